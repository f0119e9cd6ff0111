"""sdd-fabric garden, which meson names in $SDD_FABRIC."""
import itertools
import json
import re
import shlex
from pathlib import Path

import pytest

MANUAL = Path(__file__).parents[2] / "docs/garden.md"
TABLE_II = {  # Hosts, switches, and the basic and the reduced entries from the roots down.
    "Fat-tree(8)": (128, 80, [8, 20, 80], [8, 12, 24]),
    "Fat-tree(24)": (3456, 720, [24, 156, 1872], [24, 36, 168]),
    "Fat-tree(48)": (27648, 2880, [48, 600, 14400], [48, 72, 624]),
    "VL2(4)": (80, 10, [4, 6, 86], [4, 6, 44]),
    "VL2(48)": (11520, 648, [48, 600, 1032], [48, 72, 66]),
    "vl2:96,96,20": (46080, 2448, [96, 2352, 2064], [96, 144, 90]),
    "CiscoDC(2,2)": (192, 14, [5, 12, 106], [5, 11, 53]),
    "ciscodc:8,8": (3072, 146, [17, 36, 106], [17, 35, 53]),
    "cisco:16,16,24": (12288, 546, [33, 68, 106], [33, 67, 53])}


def test_the_manual_shows_what_is_printed(planner):
    command, output = re.search(r"\$ sdd-fabric (.*?)\n(.*?)```", MANUAL.read_text(), re.DOTALL).groups()
    assert planner(*shlex.split(command)).stdout.decode() == output


@pytest.mark.parametrize("topology", TABLE_II)
def test_tables_are_the_papers_and_deliver_every_pair(planner, topology):
    plan = planner.json("garden", topology, "--verify")
    keys = ("hosts", "switches", "basic_entries_by_level", "entries_by_level")
    assert tuple(plan[key] for key in keys) == TABLE_II[topology]
    assert plan["verified"]["pairs"] == plan["hosts"] * (plan["hosts"] - 1)


@pytest.mark.parametrize("tables", ["basic", "reduced"])
@pytest.mark.parametrize("topology", ["bcube:3,2", "hyperx:2,3,2", "jellyfish:60,3,2", "leafspine:1,1", "ciscodc:1,2"])
def test_fabrics_that_are_no_tree(planner, topology, tables):
    assert planner.json("garden", topology, "--tables", tables, "--verify")["verified"]["every_locator"]


def test_a_host_on_two_switches_has_locators_by_both(planner):
    (planner.folder / "net.txt").write_text("top left\ntop right\nleft a\nright a\nleft b\nright c\n")
    plan = planner.json("garden", "net.txt", "--hosts", "[abc]", "--locators", "a", "--between", "b,a", "--verify")
    assert [each["locator"] for each in plan["locators"]] == ["0.0.1", "0.1.1"]
    assert [each["knee"] for each in plan["between"]] == ["left", "top"]


def ends_of(directory, peers, switch, came_from, mac, passed=()):
    """Where a frame may go by the exported OpenFlow rules, as their text reads. None stands for a drop."""
    assert switch not in passed

    def number(text):
        return int(text.replace(":", ""), 16)

    def act(table):
        rules = re.findall(rf"^table={table},priority=(\d+),(?:in_port=(\d+),)?(?:dl_dst=(\S+)/(\S+),)?actions=(.*)",
                           (directory / f"{switch}.flows").read_text(), re.MULTILINE)
        return max((int(priority), action) for priority, port, value, mask, action in rules
                   if (not port or peers[switch][int(port) - 1] == came_from)
                   and (not value or number(mac) & number(mask) == number(value)))[1]

    action = act(1) if act(0) == "goto_table:1" else act(0)
    if action.startswith("group:"):
        action = re.search(rf"group_id={action[6:]},.*", (directory / f"{switch}.groups").read_text())[0]
    onward = [peers[switch][int(port) - 1] for port in re.findall(r"output:(\d+)", action)]
    return {end for peer in onward if peer != came_from for end in (
        [peer] if peer.startswith("h") else ends_of(directory, peers, peer, switch, mac, (*passed, switch)))} or {None}


@pytest.mark.parametrize("tables", ["basic", "reduced"])
@pytest.mark.parametrize("topology", ["ciscodc:2,1,3", "jellyfish:12,3,1"])
def test_exported_rules_deliver_the_exported_locators(planner, topology, tables):
    planner("garden", topology, "--tables", tables, "--export", "out")
    out = planner.folder / "out"
    nodes = json.loads((out / "fabric.json").read_text())["nodes"]
    peers = {node["name"]: [port["peer"] for port in node["ports"]] for node in nodes}
    for sender, receiver in itertools.permutations([node for node in nodes if node["role"] == "host"], 2):
        policy = (out / f"hosts/{sender['file']}.sdd").read_text()
        for mac in re.search(rf"dst {receiver['address']} via garden (.*)", policy)[1].split(", "):
            assert ends_of(out / "switches", peers, peers[sender["name"]][0], sender["name"], mac) == {receiver["name"]}
    for mac in ("ff:ff:ff:ff:ff:ff", "00:00:00:00:03:00"):
        assert ends_of(out / "switches", peers, peers["h0"][0], "h0", mac) == {None}


@pytest.mark.parametrize("more", [[], ["--resolve"]])
def test_exported_policies_are_valid(planner, sddctl, more):
    assert planner.json("garden", "fattree:4", "--export", "out", "--only", "h3", *more)["files"] == 3
    sddctl("check", planner.folder / "out/hosts/h3.sdd")


def test_a_tree_too_deep_for_a_mac_address_is_refused(planner):
    (planner.folder / "line.txt").write_text("".join(f"s{n} s{n + 1}\n" for n in range(120)))
    assert b"the limit is 46 bits" in planner("garden", "line.txt", "--export", "out", status=2).stderr
    assert not (planner.folder / "out").exists()


def test_basic_tables_past_their_limit_leave_the_reduced_ones(planner):
    ladder = [f"s{n}{a} s{n + 1}{b}\n" for n in range(21) for a in "ab" for b in "ab"]
    (planner.folder / "net.txt").write_text("".join(ladder) + "s21a x\ns21b y\n")
    arguments = ("garden", "net.txt", "--roots", "s0?")
    plan = planner.json(*arguments, "--verify")
    assert plan["locators_per_host"] == 2 ** 21 and plan["basic_entries_by_level"] is None
    assert not plan["verified"]["every_locator"]
    assert b"limit" in planner(*arguments, "--tables", "basic", "--verify", status=2).stderr


@pytest.mark.parametrize("arguments, cause", [
    ("ciscodc:0,2", "M, "), ("ciscodc:2,0", "A, "), ("ciscodc:2", "too few"), ("fattree:128", "limit is 16384"),
    ("fattree:4 --roots spine*", "matches `spine*`"), ("fattree:4 --roots tor0 --roots tor7", "no path from"),
    ("fattree:4 --locators tor0", "tor0 is a switch"), ("fattree:4 --table h0", "has no table"),
    ("fattree:4 --between h0,h0", "both are `h0`"), ("fattree:4 --between tor0,h3", "tor0 is a switch"),
    ("fattree:4 --between h0,h1,h2", "expected two nodes"),
    ("fattree:4 --tables small", "reduced or basic"), ("fattree:4 --resolve", "need --export"),
    ("fattree:4 --export out --format frr", "text, json or openflow")])
def test_refusals(planner, arguments, cause):
    assert cause in planner("garden", *arguments.split(), status=2).stderr.decode()
