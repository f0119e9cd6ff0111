"""sdd-controller plan, which meson names in $SDD_CONTROLLER."""
import os
import shutil
from pathlib import Path
from xml.etree import ElementTree

import pytest

from captures import FRAME_NS, US, backlog
from conftest import Sddctl

FABRIC = {"--link": "10Gbps", "--period": "1500us", "--reconfig": "30us", "--packet-rate": "1Gbps"}
ALGORITHMS = ["solstice", "eclipse", "fastpass", "rotor", "maxmin"]
EXAMPLE = Path(__file__).parents[2] / "docs/examples/demand.csv"


@pytest.fixture
def controller(tmp_path):
    program = Sddctl(tmp_path)
    program.program = Path(os.environ.get("SDD_CONTROLLER") or shutil.which("sdd-controller")).resolve()
    shutil.copy(EXAMPLE, tmp_path / "d.csv")
    return program


def plan(*more, **changes):
    options = FABRIC | {"--" + name.replace("_", "-"): value for name, value in changes.items()}
    return ["plan", "d.csv", *(f"{name}={value}" for name, value in options.items() if value), *more]


def test_the_manual_shows_what_is_printed(controller):
    assert controller(*plan()).stdout.decode() in (EXAMPLE.parents[1] / "circuits.md").read_text()


@pytest.mark.parametrize("algorithm", ALGORITHMS)
def test_hosts_that_follow_their_policies_send_only_in_their_slots(controller, sddctl, algorithm):
    prefixes = [f"--prefix=rack{rack}=198.18.{rack}.0/24" for rack in range(6)]
    made = controller.json(*plan("--policies=out", *prefixes, algorithm=algorithm))
    for rack in range(6):
        assert sddctl.json("check", f"out/rack{rack}.sdd")["warnings"] == 0

    departures, _ = sddctl.replay((sddctl.folder / "out/rack0.sdd").read_text(), backlog(1000, rack=1))
    first_period = [packet.time for packet in departures if packet.time < 1500 * US]
    slots = [(slot["start_ns"], slot["duration_ns"]) for slot in made["slots"] if [0, 1] in slot["circuits"]]
    inside = sum(start <= time <= start + length - FRAME_NS for time in first_period for start, length in slots)
    held = sum(length for _, length in slots)
    rate = sum(pair["rate_bps"] for pair in made["rates"] if (pair["source"], pair["destination"]) == (0, 1))
    assert inside == pytest.approx(held / FRAME_NS, abs=len(slots))
    assert len(first_period) - inside == pytest.approx(rate / 1e10 * (1500 * US - held) / FRAME_NS, abs=len(slots) + 2)


@pytest.mark.parametrize("algorithm", ALGORITHMS)
@pytest.mark.parametrize("demand", ["0", "0,0\n0,0", "9,0\n0,9", "0,1e30\n18446744073709551615,0"])
def test_extreme_demands_give_plans(controller, algorithm, demand):
    (controller.folder / "d.csv").write_text(demand)
    made = controller.json(*plan("--svg=p.svg", algorithm=algorithm, packet_rate="0bps"))
    assert made["circuit_bytes"] + made["packet_bytes"] <= made["upper_bound_bytes"] <= made["demand_bytes"]
    assert (made["share_served"] == 1) == ("e" not in demand)


def test_weights_follow_the_hosts_names(controller):
    (controller.folder / "d.csv").write_text(",a,b,c\na,,1GB,1GB\nb,,,\nc,,,")
    (controller.folder / "w.csv").write_text(";c;a\nc;;\na;3;")
    slots = controller.json(*plan(weights="w.csv", packet_rate="0"))["slots"]
    assert [(slot["circuits"], slot["duration_ns"]) for slot in slots] == [([[0, 2]], 1080 * US), ([[0, 1]], 360 * US)]


def test_the_controllers_file_gives_hosts_and_marks(controller):
    (controller.folder / "d.csv").write_text(",b,a\nb,,1MB\na,,")
    (controller.folder / "c.yaml").write_text("""
version: 1
key_file: none
fabric: {link: 10Gbps, period: 1ms, reconfig: 10us}
marks: {circuit: {vlan: 7}}
hosts:
  - {name: a, address: 198.18.0.1, prefixes: [198.18.1.0/24]}
  - {name: b, address: 198.18.0.2, prefixes: [198.18.2.0/24]}
""")
    made = controller.json("plan", "d.csv", "--config=c.yaml", "--period=2ms", "--policies=.")
    assert (made["hosts"], made["period_ns"], made["slots"][0]["circuits"]) == (["a", "b"], 2000 * US, [[1, 0]])
    policy = (controller.folder / "b.sdd").read_text()
    assert "mark vlan 7" in policy and "map dst 198.18.1.0/24 to circuit_a" in policy


def test_hosts_may_differ_only_in_letter_case(controller):
    (controller.folder / "d.csv").write_text(",a,B\na,,1MB\nB,,")
    (controller.folder / "c.yaml").write_text("""
version: 1
key_file: none
fabric: {link: 10Gbps, period: 1ms}
hosts: [{name: A, address: 198.18.0.1}, {name: a, address: 198.18.0.2}, {name: b, address: 198.18.0.3}]
""")
    assert controller.json("plan", "d.csv", "--config=c.yaml")["slots"][0]["circuits"] == [[1, 2]]


def test_names_stay_text(controller, sddctl):
    (controller.folder / "d.csv").write_text('../up,<b>&,"two\nlines",198.18.9.0/24\n' + "1MB,1MB,1MB,1MB\n" * 4)
    controller(*plan("--policies=out", "--svg=p.svg"))
    policies = list((controller.folder / "out").glob("[!.]*.sdd"))
    assert sorted(sddctl.json("check", policy)["mappings"] for policy in policies) == [0, 1, 1, 1]
    assert "<b>&" in ElementTree.parse(controller.folder / "p.svg").getroot().itertext()


@pytest.mark.parametrize("arguments, cause", [
    (plan(link=None), "--link"),
    (plan(link="0bps"), "--link: "),
    (plan(period="1500"), "--period: "),
    (plan(period="0us"), "period"),
    (plan(reconfig="-1us"), "--reconfig: "),
    (plan(reconfig="1500us"), "no room"),
    (plan(shortest_slot="2ms"), "no room"),
    (plan(paths="2"), "path"),
    (plan(algorithm="magic"), "solstice, eclipse"),
    (plan(weights="missing.csv"), "missing.csv: "),
    (plan(weights="d.csv"), "d.csv:2:8: row 2, column 3: a weight"),
    (plan(prefix="rack9=198.18.0.0/24"), "no host named"),
    (plan(prefix="rack1=nowhere"), "--prefix"),
    (plan(svg="d.csv"), "would replace"),
])
def test_bad_input_exits_with_2_and_names_the_cause(controller, arguments, cause):
    done = controller(*arguments, status=2)
    assert cause in done.stderr.decode() and not done.stdout
    assert (controller.folder / "d.csv").read_bytes() == EXAMPLE.read_bytes()


def test_a_failure_leaves_every_output_as_it_was(controller):
    (controller.folder / "out/rack5.sdd").mkdir(parents=True)
    kept = [controller.folder / "p.svg", controller.folder / "out/rack0.sdd"]
    for file in kept:
        file.write_text("old")
    controller(*plan("--policies=out", "--svg=p.svg"), status=1)
    assert [file.read_text() for file in kept] == ["old", "old"]
