"""sdd-fabric xpath, which meson names in $SDD_FABRIC."""
import ipaddress
import json
import os
import pty
import re
from pathlib import Path

import pytest

MANUAL = Path(__file__).parents[2] / "docs/xpath.md"
TABLE_III = {  # The paper's path sets and entries.
    "fattree:8": (512, 116), "fattree:16": (8192, 968), "fattree:32": (131072, 7952), "fattree:64": (2097152, 64544),
    "bcube:4,2": (192, 108), "bcube:8,2": (1536, 522), "bcube:8,3": (16384, 4989), "bcube:8,4": (163840, 47731),
    "vl2:20,8,40": (800, 310), "vl2:40,16,60": (6400, 2820), "vl2:80,64,80": (102400, 49640),
    "vl2:100,96,100": (240000, 117550), "hyperx:3,4,40": (192, 103), "hyperx:3,8,60": (1536, 447),
    "hyperx:4,10,80": (40000, 8732), "hyperx:4,16,100": (262144, 36164)}


def test_the_manual_shows_what_is_printed(planner):
    command, output = re.search(r"\$ sdd-fabric (.*?)\n(.*?)```", MANUAL.read_text(), re.DOTALL).groups()
    assert planner(*command.split()).stdout.decode() == output


@pytest.mark.parametrize("topology", TABLE_III)
def test_tables_are_no_larger_than_the_papers(planner, topology):
    path_sets, entries = TABLE_III[topology]
    plan = planner.json("xpath", topology, "--sample=100")
    assert plan["path_sets"] == path_sets and plan["max_entries_exact"] and plan["verified"]["paths"] == 100
    assert plan["max_entries"] * (10 if topology in ("fattree:32", "fattree:64") else 1) <= entries
    assert len(planner.json("xpath", topology, "--table", plan["fullest"])["table"]) == plan["max_entries"]


def test_a_sample_of_tables_is_not_passed_off_as_all(planner):
    sampled = planner.json("xpath", "bcube:8,4", "--numbering=coordinated")
    assert not sampled["max_entries_exact"] and sampled["tables_built"] < sampled["tables"]


@pytest.mark.parametrize("options", [["fattree:4"], ["fattree:4", "--to-hosts"], ["bcube:3,1"], ["jellyfish:9,4,2"]])
def test_exported_policies_have_the_listed_ids(planner, options):
    plan = planner.json("xpath", *options, "--export=out", "--verify", "--between=h0,h8")
    assert plan["verified"]["from_files"] and not plan["verified"]["sampled"]
    ids = [path["id"] for path in plan["between"]]
    assert len(ids) > 1 and all(ipaddress.ip_address(id) in ipaddress.ip_network(plan["ids"]) for id in ids)
    assert "via xpath " + ", ".join(ids) in (planner.folder / "out/hosts/h0.sdd").read_text()


def test_a_corrupted_export_is_caught(planner):
    planner("xpath", "fattree:4", "--export=out")
    planner("xpath", "fattree:4", "--verify-export=out")
    file = planner.folder / "out/switches/core2.json"
    switch = json.loads(file.read_text())
    switch["table"][1]["port"] = 3
    file.write_text(json.dumps(switch))
    assert b"core2 sends it to agg7, where the plan sends it to agg3" in planner(
        "xpath", "fattree:4", "--verify-export=out", status=1).stderr


@pytest.mark.parametrize("option, complaint", [
    ("--table-size=5", "the table of tor0 needs 6 entries"), ("--table-size=many", "--table-size: expected"),
    ("--ids=198.19.0.0/28", "need 5 bits"), ("--ids=224.0.0.0/16", "do not route"), ("--ids=198.18.0.0/16", "overlap"),
    ("--paths=65", "from 1 to 64"), ("--sets=both", "convergent or disjoint"), ("--sample=0", "--sample: expected"),
    ("--between=h0", "two nodes"), ("--between=h0,h99", "no node `h99`"),
    ("--between=h0,core0", "no path starts or ends"), ("--table=h0", "has no table")])
def test_bad_input_is_named_and_nothing_is_written(planner, option, complaint):
    assert complaint in planner("xpath", "fattree:4", "--export=out", option, status=2).stderr.decode()
    assert not list(planner.folder.iterdir())


def test_a_long_run_shows_its_progress(planner):
    ours, theirs = pty.openpty()
    with open(ours, "rb", buffering=0) as terminal, open(theirs, "wb") as errors:
        planner("xpath", "bcube:8,4", "--every-table", stderr=errors)
        os.set_blocking(ours, False)
        assert re.search(rb"\[#* *\] +\d+%  tables", terminal.read(4096) or b"")
