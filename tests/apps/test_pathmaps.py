"""sdd-fabric repac: pathmaps, marks and the hosts' policy."""
import ipaddress
import random
import re
import shutil
from pathlib import Path

import pytest
import yaml

from fat_tree import Header, walk

DOCS = Path(__file__).parents[2] / "docs"
HASHING = ("--hashing", DOCS / "examples/hashing.yaml")


def any_header(chance, ipv6=False):
    address = ipaddress.IPv6Address if ipv6 else ipaddress.IPv4Address
    src, dst = (str(address(chance.getrandbits(128 if ipv6 else 32))) for _ in range(2))
    return Header(src, dst, chance.getrandbits(16), chance.getrandbits(16), label=chance.getrandbits(20))


def marked(header, field, mark):
    return header._replace(**{field: getattr(header, field) ^ (mark << 4 if field == "ttl" else mark)})


def save_probed(planner, **hop):
    """Writes map.yaml, a pathmap of leafspine:2,4 with this hop."""
    pathmap = yaml.safe_load(planner("repac", "leafspine:2,4", "-o", "-").stdout)
    pathmap |= {"origin": "probe", "hops": [{"at": "leaf0", "next_hops": 4} | hop]}
    (planner.folder / "map.yaml").write_text(yaml.safe_dump(pathmap))


def test_the_manual_shows_what_is_printed(planner):
    for name in ("hashing.yaml", "flows.yaml"):
        shutil.copy(DOCS / "examples" / name, planner.folder)
    shown = re.findall(r"^\$ sdd-fabric (.*?)\n(.*?)```", (DOCS / "pathmaps.md").read_text(), re.DOTALL | re.MULTILINE)
    assert len(shown) == 2
    for command, output in shown:
        assert planner(*command.split()).stdout.decode() == output


def test_table_2_gives_table_3(planner):
    save_probed(planner, sport=[0b00, 0b00, 0b01, 0b00, 0b01, 0b10])
    text = planner("repac", "leafspine:2,4", "--pathmap=map.yaml", "--table=6").stdout.decode()
    assert re.findall(r"^ *(\d) +(\d+-.*)$", text, re.MULTILINE) == [
        ("0", "0-3, 8-11, 20-23, 28-31"), ("1", "4-7, 12-19, 24-27"), ("2", "32-35, 40-43, 52-55, 60-63"),
        ("3", "36-39, 44-51, 56-59")]
    marks = planner.json("repac", "leafspine:2,4", "--pathmap=map.yaml")["marks"]
    assert sorted(mark["mark"] for mark in marks) == [4, 32, 36]  # as in the paper's section 4.2.2
    assert b"knows 6 bits" in planner("repac", "leafspine:2,4", "--pathmap=map.yaml", "--table=7", status=2).stderr


@pytest.mark.parametrize("k", [4, 8, 16])
@pytest.mark.parametrize("field, ipv6", [("ttl", False), ("sport", False), ("label", True), ("ttl", True)])
def test_the_pathmap_predicts_an_independent_walk(planner, k, field, ipv6):
    hops = planner.json("repac", f"fattree:{k}", *HASHING, *["--ipv6"] * ipv6)["hops"]
    chance, racks = random.Random(k), k * k // 2
    for _ in range(500):
        header, source = any_header(chance, ipv6), chance.randrange(racks)
        ends = source, (source + k // 2) % racks
        mark = chance.getrandbits(len(hops[0]["offsets"][field]))
        predicted = walk(k, header, *ends)[0]
        for step, hop in enumerate(hops):
            for bit, offset in enumerate(hop["offsets"][field]):
                predicted[step] ^= offset * (mark >> bit & 1)
        assert walk(k, marked(header, field, mark), *ends)[0] == predicted


def test_a_dead_core_spoils_only_its_own_share_of_predictions(planner):
    report = planner.json("repac", "fattree:16", *HASHING, "--field=sport", "--down=core9")
    assert report["predicted"] == pytest.approx(63 / 64, abs=0.005)
    chance, mark, hits = random.Random(1), report["marks"][0], 0
    for _ in range(5000):
        header = any_header(chance)
        predicted = [choice ^ offset for choice, offset in zip(walk(16, header, 0, 8)[0], mark["offsets"])]
        hits += walk(16, marked(header, "sport", mark["mark"]), 0, 8, {"core9"})[0] == predicted
    assert hits / 5000 == pytest.approx(63 / 64, abs=0.007)


@pytest.mark.parametrize("field", ["ttl", "sport"])
def test_marks_lead_to_different_paths_and_the_first_to_a_disjoint_one(planner, field):
    marks = planner.json("repac", "fattree:8", *HASHING, "--field", field)["marks"]
    changed = [mark["hops_changed"] for mark in marks]
    assert changed[0] == 2 and changed == sorted(changed, reverse=True) and changed[-1] > 0
    chance = random.Random(2)
    for _ in range(100):
        header = any_header(chance)
        paths = [walk(8, marked(header, field, mark), 3, 20)[1] for mark in [0, *(mark["mark"] for mark in marks)]]
        assert len(set(map(tuple, paths))) == len(paths)
        assert set(paths[0]) & set(paths[1]) == {"tor3", "tor20"}


@pytest.mark.parametrize("rules, reason", [
    ("{groups: modulo}", "no power of two"), ("{names: [agg1], hash: xor16}", "hash differently"),
    ("{level: 2, hash: xor16}, {names: [agg1], seed: 1}", "different seeds")])
def test_a_fabric_that_is_not_linear_is_told(planner, rules, reason):
    (planner.folder / "h.yaml").write_text(f"switches: [{rules}]")
    report = planner.json("repac", "fattree:6", "--hashing=h.yaml")
    assert not report["linear"] and reason in report["hops"][1]["not_linear"] and "predicted" not in report


def test_a_field_that_is_not_hashed_is_not_marked(planner):
    (planner.folder / "h.yaml").write_text("switches: [{fields: [src, dst, proto, sport, dport]}]")
    assert planner.json("repac", "fattree:4", "--hashing=h.yaml")["field"] == "sport"
    done = planner("repac", "fattree:4", "--hashing=h.yaml", "--field=ttl", "--policy=p.sdd", status=2)
    assert b"no safe mark in ttl" in done.stderr
    assert b"mark 2 changes no path" in planner("repac", "fattree:4", "--hashing=h.yaml", "--marks=2").stderr


@pytest.mark.parametrize("options", [
    ["fattree:8"], ["fattree:6", "--field=sport"], ["vl2:8,4,2", "--ipv6", "--field=label", "--hold=250ms"],
    ["bcube:4,2"], ["hyperx:3,4,2"], ["jellyfish:20,4,2"], ["leafspine:2,4", "--marks=1,0x2,4"],
    ["leafspine:2,4", "--ipv6", "--field=sport", "--match=tcp dst 2001:db8::/32"]])
def test_hosts_accept_the_policy(planner, sddctl, options):
    policy = planner.json("repac", *options, "--policy=p.sdd")["policy"]
    assert (planner.folder / "p.sdd").read_text() == policy and "via repac" in policy
    assert sddctl("check", "p.sdd").stderr == b""


def test_with_two_spines_a_flow_returns_to_its_own(planner, sddctl):
    assert "via repac ttl 1, 0 hold" in planner.json("repac", "leafspine:2,2", "--policy=p.sdd")["policy"]
    assert sddctl("check", "p.sdd").stderr == b""


def test_marks_are_written_as_in_a_policy(planner):
    assert "ttl 10, 11, 4 hold" in planner.json("repac", "fattree:8", "--marks=10,0xB,0b100")["policy"]


def test_without_linearity_hosts_try_all_marks(planner, sddctl):
    save_probed(planner, not_linear="a check failed", moved_by=["sport"])
    policy = planner.json("repac", "leafspine:2,4", "--pathmap=map.yaml", "--policy=p.sdd")["policy"]
    assert "via repac sport all" in policy and "\nunmark 198.18." in policy
    sddctl("check", "p.sdd")


def test_a_saved_pathmap_serves_the_same_fabric_however_it_is_written(planner):
    computed = planner.json("repac", "fattree:4", *HASHING, "-o", "map.yaml")
    (planner.folder / "site.dot").write_bytes(planner("show", "fattree:4", "--dot").stdout)
    loaded = planner.json("repac", "site.dot", "--pathmap=map.yaml")
    assert loaded["hops"] == computed["hops"] and loaded["policy"] == computed["policy"]


@pytest.mark.parametrize("topology, old, new, message", [
    ("leafspine:2,8", "", "", r"map.yaml:\d+:\d+: .*for another fabric.* 6 switches and 8 links.* 10 and 16"),
    ("leafspine:4,2", "", "", "for another fabric.*named or wired otherwise"),
    ("leafspine:2,4", "version: 1", "version: 2", r"map.yaml:2:\d+: .*version"),
    ("leafspine:2,4", "version: 1", "", "version"),
    ("leafspine:2,4", "next_hops: 4", "next_hops: 2", r"map.yaml:\d+:\d+: ")])
def test_a_wrong_pathmap_is_refused(planner, topology, old, new, message):
    text = planner("repac", "leafspine:2,4", "-o", "-").stdout.decode()
    (planner.folder / "map.yaml").write_text(text.replace(old, new))
    (planner.folder / "p.sdd").write_text("kept")
    done = planner("repac", topology, "--pathmap=map.yaml", "--policy=p.sdd", status=2)
    assert re.search(message, done.stderr.decode()) and (planner.folder / "p.sdd").read_text() == "kept"


@pytest.mark.parametrize("options, message", [
    (["hyperx:14,2,1", "--marks=1,4"], "mark 4 could expire the TTL: it turns 64 into 15"),
    (["fattree:4", "--marks=16"], "from 1 to 15"), (["fattree:4", "--marks=2,2"], "twice"),
    (["fattree:4", "--field=label"], "only IPv6"), (["fattree:4", "--field=dst"], "but not dst"),
    (["fattree:4", "--down=core9"], "core9"), (["leafspine:2,1"], "only one path"),
    (["fattree:4", "--hold=7200s"], "hold"), (["fattree:4", "--match=udp", "--field=ttl"], "TCP"),
    (["fattree:4", "--hashing=p.sdd"], "also an input"), (["p.sdd"], "also an input")])
def test_bad_options_leave_the_policy_as_it_was(planner, options, message):
    (planner.folder / "p.sdd").write_text("kept")
    assert message in planner("repac", *options, "--policy=p.sdd", status=2).stderr.decode()
    assert (planner.folder / "p.sdd").read_text() == "kept"


@pytest.mark.parametrize("rule, message", [
    ("hash: pearson", "no hash that can be modelled"), ("fold: 12", "folds to"), ("names: ['x*']", "matches no switch"),
    ("level: 9", "level 9"), ("seed: 0x123456789", "eight hexadecimal"), ("fields: []", "at least one")])
def test_bad_hashing_is_refused_with_its_place(planner, rule, message):
    (planner.folder / "h.yaml").write_text(f"switches:\n  - {rule}\n")
    error = planner("repac", "fattree:4", "--hashing=h.yaml", status=2).stderr.decode()
    assert "h.yaml:2:" in error and message in error
