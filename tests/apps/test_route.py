"""sdd-fabric route, which meson names in $SDD_FABRIC."""
import json
import re
import shlex
from pathlib import Path

import pytest

MANUAL = Path(__file__).parents[2] / "docs/source-routes.md"
ENCODINGS = ["ttl", "pointer", "ids", "mpls"]
TWO_FAILURES = ("--down", "leaf0,spine1", "--down", "spine0,leaf2")


def route(planner, *arguments):
    return planner.json("route", *map(str, arguments))


def forward(directory, nodes, source, action):
    """Where a packet goes by the exported rules, as their text reads."""
    values = [int(word) for word in action.split("hops")[-1].removeprefix("mpls").split()]
    bits = int((re.search(r"bits (\d+)", action) or [0, 0])[1])
    address = sum(value << 128 - bits * (place + 1) for place, value in enumerate(values))
    fields = {"nw_ttl": 255, "ipv6_label": 1}

    def matches(rule):
        return (all(fields[name] == int(value) for name, value in re.findall(r"(\w+)=(\d+)[, ]", rule))
                and all(address >> int(low) & (2 << int(high) - int(low)) - 1 == int(value)
                        for low, high, value in re.findall(r"\[(\d+)\.\.(\d+)\]=(\d+)", rule)))

    def table(node):
        return directory / f"switches/{node}.flows"

    walk = [source] if table(source).exists() else [source, nodes[source]["ports"][0]["peer"]]
    while table(walk[-1]).exists():
        fields.update(mpls_label=values[0], mpls_bos=len(values) == 1)
        [rule] = filter(matches, table(walk[-1]).read_text().splitlines()[1:])
        fields["nw_ttl"] -= "dec_ttl" in rule
        fields.update({name: int(value) for value, name in re.findall(r"set_field:(\d+)->(\w+)", rule)})
        values = values[1:] if "pop_mpls" in rule else [fields["mpls_label"], *values[1:]]
        port = int(rule.rpartition("output:")[2])
        if port == len(nodes[walk[-1]]["ports"]) + 1:
            break
        walk.append(nodes[walk[-1]]["ports"][port - 1]["peer"])
    return walk


@pytest.mark.parametrize("command, output", re.findall(r"\$ sdd-fabric (.*?)\n(.*?)```", MANUAL.read_text(), re.DOTALL))
def test_the_manual_shows_what_is_printed(planner, command, output):
    assert planner(*shlex.split(command)).stdout.decode() == output


def test_table_1(planner):
    leaf_spine = route(planner, "leafspine:256,32", "--compare")
    assert leaf_spine["compare"] == {"paths": 2088960, "traditional": 8160, "conga": 8160, "planck": 1020}
    assert (leaf_spine["hops"], leaf_spine["leaf_entries_to_switches"]) == (16, 256)
    fat_tree = route(planner, "fattree:20", "--compare")
    from_a_leaf = 190 * 100 + 9 * 10
    assert fat_tree["compare"] == {"paths": 200 * from_a_leaf, "traditional": from_a_leaf, "conga": None, "planck": 796}
    assert fat_tree["leaf_entries"] == fat_tree["max_entries"] == 160


@pytest.mark.parametrize("encoding, entries", zip(ENCODINGS, [1280, 1280, 1280, 256]))
def test_five_hops_through_switches_of_256_ports(planner, encoding, entries):
    limit = "--labels" if encoding == "mpls" else "--hops"
    assert route(planner, "hyperx:1,256,1", "--encoding", encoding, limit, 5)["max_entries"] == entries


@pytest.mark.parametrize("encoding", ENCODINGS)
@pytest.mark.parametrize("topology", ["fattree:4", "bcube:2,1", "jellyfish:8,3,1", "vl2:4,4,1"])
def test_the_rules_deliver_every_path_of_a_policy(planner, sddctl, tmp_path, topology, encoding):
    bits = () if encoding == "ttl" else ("--bits", 7)
    options = (topology, "--encoding", encoding, *bits, "--paths", 6, "--detour", 2)
    route(planner, *options, "--export", tmp_path / "out")
    nodes = {node["name"]: node for node in json.loads((tmp_path / "out/fabric.json").read_text())["nodes"]}
    hosts = {node["address"]: name for name, node in nodes.items() if node["role"] == "host"}
    sddctl("check", tmp_path / "out/hosts/h1.sdd")
    statements = re.findall(r"path dst (\S+) via (\D*(?:\d+ hops)?)(.*)", (tmp_path / "out/hosts/h1.sdd").read_text())
    assert len(statements) == len(hosts) - 1
    for address, kind, choices in statements:
        walks = [forward(tmp_path / "out", nodes, "h1", f"{kind} {choice}") for choice in choices.split(",")]
        assert all(walk[-1] == hosts[address] and len(set(walk)) == len(walk) for walk in walks)
        assert len(set(map(tuple, walks))) == len(walks)
    assert walks == [path["nodes"] for path in route(planner, *options, "--between", f"h1,{hosts[address]}")["paths"]]


@pytest.mark.parametrize("encoding", ["ids", "mpls"])
def test_policies_that_ask_the_manager(planner, sddctl, tmp_path, encoding):
    route(planner, "fattree:4", "--encoding", encoding, "--export", "out", "--resolve", "--only", "h3")
    sddctl("check", "out/hosts/h3.sdd")
    assert (tmp_path / "out/hosts/h3.sdd").read_text().endswith(" resolve\n")


def test_detours(planner):
    def paths(*options):
        return [path["nodes"] for path in route(planner, "leafspine:3,2,1", "--between", "h0,h2", *options)["paths"]]

    assert paths(*TWO_FAILURES) == ["h0 leaf0 spine0 leaf1 spine1 leaf2 h2".split()]
    assert paths("--down", "spine0") == ["h0 leaf0 spine1 leaf2 h2".split()]
    assert [len(path) for path in paths("--detour", 9, "--paths", 99)] == [5, 5, 7, 7]


def test_a_pairs_first_paths_share_no_link(planner):
    paths = route(planner, "fattree:8", "--between", "h0,h127")["paths"]
    links = [link for path in paths for link in zip(path["nodes"][1:], path["nodes"][2:-1])]
    assert len(links) == len(set(links)) == 16


def test_hosts_that_are_cut_off_draw_a_warning(planner):
    result = planner("route", "leafspine:3,2,1", "--down", "leaf1", "--export", "out")
    assert b"4 pairs of hosts have no path left" in result.stderr


def test_throughput_of_a_leaf_spine_grows_with_each_path(planner):
    # Between two leaves, paths are disjoint, so the answer is known.
    found = route(planner, "throughput", "leafspine:2,6")
    assert [(row["paths"], row["rate_bps"]) for row in found["rows"]] == [(k, k * 10**10) for k in (1, 2, 4, 6)]
    assert found["any_path_bps"] == 6 * 10**10


def test_dense_traffic_needs_fewer_paths(planner):
    def shares(traffic):
        found = route(planner, "throughput", "fattree:6", "--traffic", traffic, "--paths", "2,9")
        return [row["throughput"] for row in found["rows"]]

    (dense, full), (sparse, also_full) = shares("all"), shares("matching")
    assert sparse < 0.7 and dense > 0.9 and full == also_full == 1


def test_any_path_takes_detours_and_capacities(planner, tmp_path):
    # Each pair of a triangle has its own link, and the slow one's traffic can go round: t + (t - 1) = 10.
    (tmp_path / "triangle.txt").write_text("a b 1Gbps\nb c 10Gbps\na c 10Gbps\n")
    found = route(planner, "throughput", "triangle.txt", "--no-hosts", "--traffic", "all")
    assert [row["rate_bps"] for row in found["rows"]] == [10**9] and found["any_path_bps"] == 5_500_000_000


@pytest.mark.parametrize("arguments, words", [
    ("fattree:4 --bits 32 --between h0,h15", "has 5 hops, but an address of 128 bits holds at most 4 hops of 32 bits"),
    ("fattree:4 --encoding ids --bits 25 --export out", "at most 4 hops of 25 bits, and the host's ID"),
    ("fattree:4 --encoding mpls --labels 4 --export out", "has 5 hops, but the rules are for 4"),
    ("fattree:4 --encoding mpls --through h0,tor0,agg0,tor1,agg1,core2,agg3,tor2,h4", "3 labels holds at most 6 hops"),
    ("fattree:4 --hops 17", "at most 16 hops of 8 bits"),
    ("fattree:8 --bits 2", "takes 3 bits, not 2"),
    ("fattree:4 --encoding mpls --bits 10", "two ports of at most 9 bits"),
    ("fattree:4 --encoding mpls --labels 17", "1 to 16 labels"),
    ("fattree:4 --encoding vlan", "expected ttl, pointer, ids or mpls"),
    ("fattree:4 --through h0,tor0,tor1,h2", "no link joins `tor0` and `tor1`"),
    ("fattree:4 --through h0,tor0,agg0,tor0,h1", "comes to `tor0` twice"),
    ("fattree:4 --through h0,tor0,agg0", "from host to host"),
    ("fattree:4 --through h0,tor0,agg0,tor1,h2 --down agg0", "is down"),
    ("fattree:4 --between h0,h2 --down agg0 --down agg1", "no path is left from `h0` to `h2`"),
    ("fattree:4 --paths 0", "expected 1 to"),
    ("fattree:48 --export out", "the limit is 20000000"),
    ("fattree:66 --export out --only h0", "at most 65536 `path` statements"),
    ("throughput fattree:32 --traffic all", "the limit is 100000"),
    ("throughput fattree:4 --down tor0", "no path is left"),
])
def test_refusals_name_the_limit(planner, tmp_path, arguments, words):
    assert words in planner("route", *arguments.split(), status=2).stderr.decode()
    assert not (tmp_path / "out").exists()
