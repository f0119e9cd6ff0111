"""Report finds replay's output exact, and other captures not."""
import random

import pytest

from captures import FRAME_NS, MS, START, US, Packet, backlog, to_pcap

MAPS = "\nmap dst 198.18.1.0/24 to a\nmap dst 198.18.2.0/24 to b"
SLOTS = "queue a\nqueue b\nschedule every 300us slot a 90us gap 10us slot b 180us gap 20us" + MAPS
TRAFFIC = backlog(900) + backlog(900, rack=2)


@pytest.mark.parametrize("policy", [
    SLOTS,
    SLOTS + "\nschedule at +700us every 100us slot b 30us slot a 30us slot a 20us",
    "queue top when now % 70us < 33us\nqueue a parent top when now % 50us >= 7us\nqueue b parent top" + MAPS,
    "link 25Gbps\nqueue a\nqueue b\nstop a\nat +100us start a\nat +200us stop a\nat +1ms start a\nstop b" + MAPS,
])
def test_every_replayed_packet_is_inside(sddctl, policy):
    sizes = random.Random(1)
    sddctl.replay(policy, [packet._replace(size=sizes.randint(60, 1514)) for packet in TRAFFIC])
    slots = sddctl.report("out.pcap", "--start", f"{START}ns")["a"]["slots"]
    assert (slots["inside"], slots["inside_share"]) == (900, 1)


def random_policy(dice):
    """A hierarchy with rates, windows and a schedule, and timed statements that change them."""
    def window():
        period = dice.choice([50, 100, 200, 300])
        opens = dice.randrange(period - 20)
        return f"when now % {period}us >= {opens}us and now % {period}us < {dice.randint(opens + 15, period)}us"

    def schedule():
        return "schedule every 200us " + " ".join(
            f"slot {dice.choice(names)} {dice.randint(15, 45)}us gap {dice.randint(0, 4)}us" for _ in range(4))

    names = ["top", "middle", "a", "b"]
    lines = ["queue top", "queue middle parent top", "queue a parent middle", "queue b parent top"]
    for name in names:
        lines.append(f"queue {name} " + dice.choice(["", window(), f"rate {dice.randint(50, 900)}Mbps"]))
    lines.append(dice.choice(["", schedule()]))
    for name in dice.choices(names, k=4):
        lines.append(f"at +{dice.randint(1, 3000)}us " + dice.choice([
            f"stop {name}", f"start {name}", f"allow {name} {window()}", f"queue {name} {window()}", schedule(),
            "link 7Gbps", "move any from a to b"]))
    return "\n".join(lines) + MAPS


@pytest.mark.parametrize("seed", range(40))
def test_report_agrees_with_replay_on_random_policies(sddctl, seed):
    dice = random.Random(seed)
    packets = [Packet(3 * US * n, rack=dice.randint(1, 2), size=dice.randint(60, 1514)) for n in range(600)]
    _, summary = sddctl.replay(random_policy(dice), packets)
    for name, queue in sddctl.report("out.pcap", "--start", f"{START}ns").items():
        assert queue["packets"] == summary["queues"][name]["sent"]
        assert queue["slots"] is None or queue["slots"]["outside"] == 0


@pytest.mark.parametrize("options", [
    "rate 300Mbps", "rate 300Mbps burst 20kB", "rate 1Gbps when now % 1ms < 300us", "when now - last_tx > 12us"])
def test_replayed_gaps_are_exact(sddctl, options):
    sizes = random.Random(2)
    sddctl.replay(f"queue a {options}\nqueue b" + MAPS, [Packet(0, size=sizes.randint(60, 1514)) for _ in range(900)])
    error = sddctl.report("out.pcap")["a"]["gap_error"]
    assert error["count"] > 850 and error["max_ns"] <= 2


def test_backlogged_slots_are_full(sddctl):
    sddctl.replay(SLOTS, backlog(730) + backlog(900, rack=2))
    slots = sddctl.report("out.pcap")["a"]["slots"]
    assert slots["used"] == 10 and slots["fill"] == pytest.approx(73 * FRAME_NS / (90 * US), rel=0.002)


def test_an_unshaped_capture_is_bad(sddctl):
    sddctl.given(SLOTS + "\nqueue a rate 100Mbps", [Packet(n * 3 * US) for n in range(1000)])
    a = sddctl.report("in.pcap")["a"]
    assert a["slots"]["inside_share"] == 0.3
    assert (a["rate_asked_bps"], a["rate_bps"]) == (10**8, 4 * 10**9)
    assert a["gap_error"]["median_ns"] == 117 * US == -a["gap_error"]["mean_ns"]
    assert "a 1000 100Mbps 4Gbps 117us 117us 117us 30.0%" in " ".join(
        sddctl("report", "p.sdd", "in.pcap").stdout.decode().split())


@pytest.mark.parametrize("delay", [40 * US, -40 * US])
def test_offset_and_tolerance_undo_a_path(sddctl, tmp_path, delay):
    sent, _ = sddctl.replay(SLOTS, TRAFFIC)
    jitter = random.Random(3)
    received = [packet._replace(time=packet.time + delay + jitter.randint(-500, 500)) for packet in sent]
    (tmp_path / "received.pcap").write_bytes(to_pcap(received))

    def inside(*options):
        return sddctl.report("received.pcap", *options)["a"]["slots"]["inside_share"]

    assert inside() < 0.6
    assert 0.95 < inside("--offset", f"{delay}ns") < 1
    assert inside("--offset", f"{delay}ns", "--tolerance", "500ns") == 1


def test_relative_times_without_start_draw_a_warning(sddctl):
    sddctl.given("stop default\nat +1ms start default", [Packet(MS)])
    assert b"p.sdd:2:1: warning: " in sddctl("report", "p.sdd", "in.pcap").stderr
    assert sddctl("report", "p.sdd", "in.pcap", "--start", "1800000000s").stderr == b""
