"""sdd-fabric's topologies and exports, as users meet them."""
import json
import re
import resource
from pathlib import Path

import pytest

MANUAL = (Path(__file__).parents[2] / "docs/topologies.md").read_text()
AWKWARD_NAMES = ["../up", "-rf", ".hidden", "a\nroute flush all", "back\\", "é \"x\" #1", "$(id)", "/" * 250]


def files_in(folder):
    return {path.relative_to(folder): path.read_bytes() for path in folder.rglob("*") if path.is_file()}


def test_the_manual_shows_what_is_printed(planner):
    command, output = re.search(r"\$ sdd-fabric (.*?)\n(.*?)```", MANUAL, re.DOTALL).groups()
    assert planner(*command.split()).stdout.decode() == output


@pytest.mark.parametrize("heading", ["Edge lists", "DOT"])
def test_the_manuals_files_are_planned(planner, heading):
    text = re.search(rf"### {heading}\n\n```\n(.*?)```", MANUAL, re.DOTALL)[1].encode()
    assert planner.json("show", "-", input=text)["nodes_by_level"] == [2, 2, 2]
    assert planner.json("xpath", "-", "--verify", input=text)["verified"]["paths"] == 4


def test_names_stay_text_in_every_export(planner, sddctl, tmp_path):
    def quoted(name):
        return '"' + name.replace('"', '""') + '"'

    def export(names, folder):
        rows = [f"{quoted(name)},spine{number}\n" for name in names for number in (1, 2)]
        (tmp_path / "t.csv").write_text("".join(rows + [f"{quoted(name)},{quoted(name + '!')}\n" for name in names]))
        planner("xpath", "t.csv", "--export", folder, "--ecmp", "--to-hosts", "--verify")
        return json.loads((tmp_path / folder / "fabric.json").read_text())["nodes"]

    def commands(path):
        return [words for line in (tmp_path / path).read_text().split("\n") if (words := re.split("[#!]", line)[0])]

    awkward, plain = export(AWKWARD_NAMES, "awkward"), export([f"s{n}" for n in range(len(AWKWARD_NAMES))], "plain")
    assert {node["name"] for node in awkward} >= set(AWKWARD_NAMES)
    assert sorted(path.name for path in tmp_path.iterdir()) == ["awkward", "plain", "t.csv"]
    for one, other in zip(awkward, plain, strict=True):
        folder, endings = ("hosts", ("sdd", "ip")) if one["role"] == "host" else ("switches", ("frr", "ip"))
        for ending in endings:
            path = f"awkward/{folder}/{one['file']}.{ending}"
            assert commands(path) == commands(f"plain/{folder}/{other['file']}.{ending}")
            assert "\\\n" not in (tmp_path / path).read_text()
        if one["role"] == "host":
            assert not sddctl("check", f"awkward/hosts/{one['file']}.sdd").stderr


@pytest.mark.parametrize("arguments", [["bcube:3,1"], ["jellyfish:8,3,2"], ["vl2:4,4,2", "--resolve", "--to-hosts"]])
def test_policies_pass_the_check(planner, sddctl, tmp_path, arguments):
    planner("xpath", *arguments, "--export", "out", "--only", "h[03]")
    assert sorted(path.name for path in tmp_path.glob("out/hosts/*.sdd")) == ["h0.sdd", "h3.sdd"]
    assert "via xpath" in (tmp_path / "out/hosts/h3.sdd").read_text()
    assert not sddctl("check", "out/hosts/h3.sdd").stderr


def test_options_choose_formats_ports_and_addresses(planner, tmp_path):
    planner("xpath", "fattree:4", "--export", "out", "--format", "frr", "--only", "core0", "--switch-port", "swp1",
            "--link-addresses", "10.9.0.0/24")
    assert sorted(map(str, files_in(tmp_path / "out"))) == ["fabric.json", "switches/core0.frr"]
    assert "interface swp4\n ip address 10.9.0.57/31\n" in (tmp_path / "out/switches/core0.frr").read_text()


def test_a_failed_export_leaves_the_last_one(planner, tmp_path):
    planner("xpath", "fattree:4", "--export", "out")
    before = files_in(tmp_path / "out")
    small_files = {"preexec_fn": lambda: resource.setrlimit(resource.RLIMIT_FSIZE, (8192, 8192))}
    assert b"cannot write out/" in planner("xpath", "fattree:6", "--export", "out", status=1, **small_files).stderr
    assert files_in(tmp_path / "out") == before


@pytest.mark.parametrize("arguments, complaint", [
    (["fattree:4", "--only", "spine*"], "no node's name matches `spine*`"),
    (["fattree:4", "--format", "yaml"], "--format: expected json, ip or frr"),
    (["fattree:4", "--switch-port", "eth0 up"], "--switch-port: expected an interface's name"),
    (["fattree:4", "--host-addresses", "198.19.0.0/16"], "overlap the hosts' addresses"),
    (["fattree:4", "--hosts", "tor*"], "has its own hosts"),
    (["vl2:80,64,80"], "choose some with --only"),
    (["fattree:32"], "choose some with --only"),
    (["missing.csv"], "missing.csv: cannot read the topology"),
])
def test_bad_input_is_named_and_nothing_is_written(planner, tmp_path, arguments, complaint):
    assert complaint in planner("xpath", *arguments, "--export", "out", status=2).stderr.decode()
    assert not list(tmp_path.iterdir())


@pytest.mark.parametrize("command", ["xpath", "route", "garden", "wcmp"])
def test_every_planner_reads_names_alike(planner, command):
    (planner.folder / "net.dot").write_text("""graph {
        "a,1" -- top; "a,1" -- "top,2"; b -- top; b -- "top,2"; "x,1" -- "a,1"; y -- b; z -- b }""")
    down = ("--down", "a,1, top,2") if command in ("route", "wcmp") else ()
    plan = planner.json(command, "net.dot", "--between", "x,1, y", *down)
    assert "top" in str(plan) and ("top,2" in str(plan)) != bool(down)
    assert planner.json(command, "fattree:4", "--between", "H0, H15") == planner.json(
        command, "fattree:4", "--between", "h0,h15")
