"""sdd-fabric wcmp: weights, exports and damping."""
import itertools
import json
import re
import subprocess
from pathlib import Path

import pytest

DOCS = Path(__file__).parents[2] / "docs"
UNEVEN = DOCS / "examples/uneven.txt"
FLAPS = DOCS / "examples/flaps.txt"


def test_figure_3_2(planner):
    group = planner.json("wcmp", "rotation:3,3,4", "--between", "leaf1,leaf2", "--cable", "10Gbps")
    assert group["next_hops"] == ["spine0", "spine0", "spine1", "spine2"] and group["weights"] == [1, 1, 2, 2]


def test_a_shared_bottleneck_counts_once(planner):
    (planner.folder / "t").write_text("s a\ns b\ns c\na m\nb m\nc n\nm d\nn d\ns h0\nd h1\n")
    assert planner.json("wcmp", "t", "--between", "h0,h1")["weights"] == [1, 1, 2]


def test_group_striping_gives_three_pairs_their_whole_uplinks(planner):
    def throughputs(family):
        cables = planner.json("wcmp", "stripe", f"{family}:6,6,8")["cables"]
        return sorted(sum(map(min, one, other)) for one, other in itertools.combinations(cables, 2))

    assert throughputs("grouped") == [6] * 12 + [8] * 3
    assert throughputs("rotation") == [6] * 9 + [7] * 6


def test_a_table_limit_holds_at_every_switch(planner):
    free, fitted = (planner.json("wcmp", "rotation:6,6,8", "--cable", "10Gbps", *limit)
                    for limit in ((), ("--table-size", "32")))
    assert fitted["max_entries"] <= 32 < free["max_entries"]
    assert free["oversubscription"] == 1 < fitted["oversubscription"] <= fitted["ecmp_oversubscription"]


def test_exported_weights_fit_their_formats(planner):
    (planner.folder / "t").write_text("a x 1Mbps\na y 100Gbps\nb x 100Gbps\nb y 100Gbps\na h0 1G\nb h1 1G\n")
    planner("wcmp", "t", "--export", "out")
    switches = planner.folder / "out/switches"
    assert re.findall(r"weight (\d+)", (switches / "b.ip").read_text()) == ["1", "256"]
    assert re.findall(r"weight:(\d+)", (switches / "b.groups").read_text()) == ["1", "65535"]


@pytest.mark.parametrize("down, weights", [((), ["1", "2", "5"]), (("--down", "spine1"), ["1", "5"])])
def test_a_hosts_policy(planner, sddctl, down, weights):
    planner("wcmp", "policy", UNEVEN, "h0", *down, "-o", "h0.sdd")
    assert sorted(re.findall(r"weight (\d+)", (planner.folder / "h0.sdd").read_text())) == weights
    sddctl("check", "h0.sdd")


def updates(planner, *arguments, **options):
    lines = planner("wcmp", "watch", UNEVEN, "--json", *arguments, **options).stdout.splitlines()
    return [json.loads(line) for line in lines]


def test_a_flapping_link_is_held_and_then_let_back(planner):
    seen = updates(planner, "--events", FLAPS)
    assert [bool(update["changes"]) for update in seen] == [True] * 5 + [False, True]
    # The penalty is 1 + 2^(-2/60) + 2^(-4/60) at 4 s, and must fall to 1.25.
    assert seen[5]["held_until_ns"] == seen[6]["time_ns"] == pytest.approx(77.8e9, rel=1e-3)
    assert seen[6]["released"] and seen[6]["changes"] == seen[1]["changes"]
    assert seen == updates(planner, input=FLAPS.read_bytes())
    assert all(update["changes"] for update in updates(planner, "--events", FLAPS, "--flaps", "0"))


def test_rare_failures_are_not_held_and_no_hold_is_endless(planner):
    def holds(interval):
        events = "".join(f"{interval * step} link {('down', 'up')[step % 2]} leaf1 spine2\n" for step in range(200))
        return [update["held_until_ns"] / 1e9 - update["time_ns"] / 1e9
                for update in updates(planner, input=events.encode()) if update["held_until_ns"]]

    assert holds(60) == [] and max(holds(1)) == pytest.approx(239, abs=0.01)


def test_a_hold_ends_while_the_input_is_silent(planner):
    with subprocess.Popen(["timeout", "60", planner.program, "wcmp", "watch", UNEVEN, "--json", "--flaps", "1",
                           "--half-life", "50ms"], stdin=subprocess.PIPE, stdout=subprocess.PIPE) as watch:
        watch.stdin.write(b"link down leaf1 spine2\nlink up leaf1 spine2\n")
        watch.stdin.flush()
        assert [json.loads(watch.stdout.readline())["released"] for _ in range(3)] == [False, False, True]


def test_a_bad_line_is_skipped_in_a_stream_and_refuses_a_file(planner):
    events = b"link down leaf1 spine2\nlink down leaf1 spine9\nswitch down spine0"
    done = planner("wcmp", "watch", UNEVEN, "--json", input=events, status=2)
    assert len(done.stdout.splitlines()) == 2 and b"<stdin>:2:17:" in done.stderr
    (planner.folder / "e").write_bytes(events)
    done = planner("wcmp", "watch", UNEVEN, "--events", "e", "--export", "out", status=2)
    assert done.stderr.startswith(b"e:2:17:") and not done.stdout and not (planner.folder / "out").exists()


@pytest.mark.parametrize("arguments, message", [
    ("reduce 2,2,3,5 --size 3", "at least 4"),
    ("reduce 2,2,3,5 --size 0", "at least 4"),
    ("reduce 2,2,3,5 1,2 --table-size 5", "at least 6"),
    ("reduce 2,0,3 --size 7", "weight 2 is `0`, but a weight is a whole number, at least 1"),
    ("reduce -2,1 --size 7", "weight 1 is `-2`, but a weight is a whole number, at least 1"),
    ("reduce 2,3 --oversubscription 0.99", "at least 1"),
    ("reduce 2,3", "give --size"),
    ("leafspine:2,4 --table-size 3", "leaf0: a table of 3 is too small"),
    ("leafspine:2,4 --cable 3Gbps", "cables of 3Gbps"),
    ("leafspine:2,129,1 --export out", "the limit for `ip` is 128"),
    ("stripe grouped:5,3,4", "K must divide L times N"),
    ("watch leafspine:2,4 --size 3", "at least 4"),
])
def test_refusals_name_the_limit(planner, arguments, message):
    assert message in planner("wcmp", *arguments.split(), status=2, input=b"").stderr.decode()
    assert not list(planner.folder.iterdir())


def test_the_manual_shows_real_output(planner):
    examples = re.findall(r"^\$ sdd-fabric (.*)\n((?:[^$`].*\n)*)", (DOCS / "wcmp.md").read_text(), re.MULTILINE)
    assert len(examples) >= 4
    planner.folder = DOCS / "examples"
    for command, output in examples:
        assert planner(*command.split()).stdout.decode() == output
