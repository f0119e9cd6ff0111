"""`sdd-controller simulate` from the command line. tests/simulate judges the loop itself."""
import os
import re
import subprocess
from pathlib import Path

import pytest

from conftest import Sddctl

DOCS = Path(__file__).parents[2] / "docs"
RING = "0,6Gbps,0\n0,0,6Gbps\n6Gbps,0,0\n"
BACKWARDS = "0,0,6Gbps\n6Gbps,0,0\n0,6Gbps,0\n"
CONFIG = """version: 1
key_file: absent.key
fabric: {link: 10Gbps, period: 1ms, reconfig: 20us, packet_rate: 1Gbps}
marks: {circuit: {vlan: 7}}
hook: [touch, hook-ran]
hosts:
  - {name: a, address: 198.18.0.1}
  - {name: b, address: 198.18.0.2}
  - {name: c, address: 198.18.0.3, prefixes: ["2001:db8:3::/48"]}
"""
FATES = ["over_circuits", "over_packet_network", "dropped_by_switch", "dropped_by_host", "receiver_down",
         "held_at_death", "held"]


@pytest.fixture
def tool(tmp_path):
    program = Sddctl(tmp_path)
    program.program = Path(os.environ["SDD_CONTROLLER"]).resolve()
    for name, text in [("ring.csv", RING), ("back.csv", BACKWARDS), ("fabric.yaml", CONFIG)]:
        (tmp_path / name).write_text(text)
    return program


def circuits_after(result, change):
    slots = result["schedules"][result["changes"][change]["schedule"]]["slots"]
    return sorted(circuit for slot in slots for circuit in slot["circuits"])


def test_the_manual_shows_what_it_prints(tool):
    command, shown = re.search(r"\$ sdd-controller (.*)\n([^`]*)```", (DOCS / "simulation.md").read_text()).groups()
    assert tool(*command.split()).stdout.decode() == shown


def test_every_packet_is_accounted_for_under_every_fault(tool):
    result = tool.json("simulate", "--link", "2Gbps", "--packet-rate", "200Mbps", "--load", "150%", "--die", "h1@9ms",
                       "--restart", "2@4ms", "--join", "h7@3ms", "--clock-error", "9us", "--clock-offset", "h0=-40us",
                       "--control-delay", "5us", "--control-jitter", "1ms", "--control-loss", "5%", "--seed", "7")
    for packets in [result["packets"], *(host["packets"] for host in result["hosts"])]:
        assert packets["offered"] == sum(packets[fate] for fate in FATES)
        assert packets["dropped_by_switch"] == sum(packets["switch_drops"].values())
    assert all(result["packets"][fate] > 0 for fate in FATES)
    first, *others = [host["clock_offset_ns"] for host in result["hosts"]]
    assert first == -40_000 and -9000 <= min(others) < 0 < max(others) <= 9000
    assert 0.03 < result["datagrams"]["lost"] / result["datagrams"]["sent"] < 0.07


def test_own_traffic_changes_at_its_time(tool):
    result = tool.json("simulate", "--traffic", "back.csv@9.2ms", "--traffic", "ring.csv", "--duration", "24ms")
    assert [change["at_ns"] for change in result["changes"]] == [0, 9_200_000]
    assert circuits_after(result, 0) == [[0, 1], [1, 2], [2, 0]]
    assert circuits_after(result, 1) == [[0, 2], [1, 0], [2, 1]]
    assert result["packets"]["offered"] == pytest.approx(3 * 6e9 * 0.024 / 8 / 1538, abs=6)


def test_a_spreadsheet_reads_like_the_clean_file(tool):
    (tool.folder / "a@b.csv").write_text("\ufeff;h0;h1;h2\r\nh0;;6 Gb/s;\r\nh1;;;6000Mbps\r\nh2;6000000000;;\r\n")
    assert tool.json("simulate", "--traffic", "a@b.csv") == tool.json("simulate", "--traffic", "ring.csv")


def test_the_controllers_file_gives_hosts_and_marks_but_runs_nothing(tool):
    (tool.folder / "named.csv").write_text(",c,a\nc,,5Gbps\na,5Gbps,\n")
    result = tool.json("simulate", "--config", "fabric.yaml", "--traffic", "named.csv", "--mode", "start_stop")
    assert [host["name"] for host in result["hosts"]] == ["a", "b", "c"]
    assert (result["period_ns"], result["mode"]) == (1_000_000, "start_stop")
    assert circuits_after(result, 0) == [[0, 2], [2, 0]]
    assert result["packets"]["over_circuits_bytes"] == 1518 * result["packets"]["over_circuits"] > 0
    assert not (tool.folder / "hook-ran").exists()


def test_defaults_follow_the_flags_that_override_the_file(tool):
    (tool.folder / "slow.yaml").write_text(CONFIG.replace("period: 1ms", "period: 8ms"))
    flagged = tool.json("simulate", "--config", "fabric.yaml", "--period", "8ms", "--traffic", "ring.csv")
    assert flagged == tool.json("simulate", "--config", "slow.yaml", "--traffic", "ring.csv")


def test_a_name_too_long_for_a_queue_is_refused(tool):
    (tool.folder / "long.csv").write_text(",{0},b\n{0},,1Gbps\nb,,\n".format("x" * 250))
    assert b"too long for a queue" in tool("simulate", "--traffic", "long.csv", status=2).stderr


@pytest.mark.parametrize("spelled", ["max-min", "Max_Min", "MAXMIN"])
def test_an_algorithm_has_the_same_spellings_in_a_flag_and_in_the_file(tool, spelled):
    (tool.folder / "rates.yaml").write_text(f"{CONFIG}algorithm: {spelled}\n")
    for arguments in [("--config", "rates.yaml"), ("--algorithm", spelled)]:
        assert tool.json("simulate", *arguments, "--duration", "2ms")["algorithm"] == "maxmin"


@pytest.mark.parametrize("arguments, message", [
    ("--hosts 257", "2 to 256 hosts"),
    ("--hosts 4 --workload fanout", "at least 8 hosts"),
    ("--workload storm", "groups or fanout"),
    ("--algorithm best", "solstice"),
    ("--mode rate_limit --algorithm rotor", "maxmin"),
    ("--period 1us --reconfig 0ns --shortest-slot 0ns --link 100Gbps", "the period must be from"),
    ("--lead 1s", "the lead must be"),
    ("--duration 10000s", "1000000 periods"),
    ("--control-loss 5", "--control-loss: expected a share"),
    ("--control-loss nan", "--control-loss: expected a share"),
    ("--control-delay 5", "--control-delay: "),
    ("--die h9@1ms", "--die: there is no host h9"),
    ("--die h1", "such as h0@4ms"),
    ("--die h1@1s --duration 10ms", "would never happen"),
    ("--traffic ring.csv --traffic back.csv", "a time of its own"),
    ("--traffic ring.csv --hosts 4", "ring.csv: this has 3 rows"),
    ("--traffic ring.csv --link 100Mbps", "ring.csv:1:3: row 1, column 2: `6Gbps` is over 1Gbps"),
    ("--traffic ring.csv --load 50%", "do not go with --traffic"),
    ("--traffic absent.csv", "absent.csv: cannot read the traffic"),
])
def test_bad_input_is_refused_and_the_page_is_kept(tool, arguments, message):
    (tool.folder / "t.html").write_text("earlier")
    assert message in tool("simulate", *arguments.split(), "--html", "t.html", status=2).stderr.decode()
    assert (tool.folder / "t.html").read_text() == "earlier"


def test_the_page_replaces_no_input(tool):
    tool("simulate", "--traffic", "ring.csv@1ms", "--html", "./ring.csv", status=2)
    assert (tool.folder / "ring.csv").read_text() == RING


def test_a_long_run_shows_progress_on_a_terminal(tool):
    screen, terminal = os.openpty()
    with subprocess.Popen([tool.program, "simulate", "--duration", "60s"], stderr=terminal) as process:
        os.close(terminal)
        try:
            assert re.match(rb"\r\[[# ]+\] +\d+% +\d+ packets", os.read(screen, 200))
        finally:
            process.kill()
            os.close(screen)


def test_the_page_has_a_lane_for_each_host_and_a_colour_for_each_destination(tool):
    chromium = pytest.importorskip("browser", reason="it needs python3-selenium")
    if not chromium.installed():
        pytest.skip("it needs chromium and chromium-driver")
    (tool.folder / "odd.csv").write_text(",a,<i>b,c\na,,4.5Gbps,4.5Gbps\n<i>b,,,\nc,50Mbps,,\n")
    result = tool.json("simulate", "--traffic", "odd.csv", "--clock-offset", "a=-20us", "--html", "t.html")
    lane, in_slots, under_slots = 42, 22, 36  # pixels
    with chromium.Browser() as page:
        page.prefer("light")
        page.open(tool.folder / "t.html", (3_000_000, 1_500_000))
        assert page.texts("#names .name") == ["a", "<i>b", "c"]
        assert page.text("#verdict") == f"▼ {result['packets']['dropped_by_switch']} packets dropped by the switch"
        assert page.runs("lanes", in_slots, "outside")

        width = page.run("return document.getElementById('lanes').width")
        for half, slot in enumerate(result["schedules"][result["changes"][0]["schedule"]]["slots"]):
            destination = dict(slot["circuits"])[0]
            left, right = max(page.runs("lanes", in_slots, f"tint-{destination}"), key=lambda run: run[1] - run[0])
            assert half * width / 2 < (left + right) / 2 < (half + 1) * width / 2 and right - left > width / 3
            page.mouse("mouseMoved", "lanes", (left + right) / 2, in_slots)
            name = result["hosts"][destination]["name"]
            assert f"a to {name}, by circuit" in page.text("#tip") and f"slot to {name} of 720us" in page.text("#tip")
        assert page.run(f"return lanes.getContext('2d').getImageData(0, {2 * lane + under_slots}, {width}, 1)"
                        ".data.some((value, i) => i % 4 === 2 && value > 140 && value < 190)")
        assert page.complaints() == []
