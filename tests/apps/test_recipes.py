"""Each policy in docs/examples does what docs/recipes.md says."""
from collections import Counter
from pathlib import Path

import pytest

from captures import FRAME_NS, MS, US, backlog

EXAMPLES = Path(__file__).resolve().parents[2] / "docs" / "examples"


def example(name):
    return (EXAMPLES / f"{name}.sdd").read_text(encoding="utf-8")


def count_within(departures, rack, start, end):
    return sum(packet.rack == rack and start <= packet.time <= end - FRAME_NS for packet in departures)


def test_reactor_fills_each_circuit_and_sends_nothing_in_the_dark(sddctl):
    sent, summary = sddctl.replay(example("reactor"), backlog(1000) + backlog(1000, rack=2))
    counts = [count_within(sent, 1 + n % 2, (500 * n + 30) * US, (500 * n + 500) * US) for n in range(4)]
    assert counts == [int(470 * US / FRAME_NS)] * 4
    assert (len(sent), summary["dropped"]) == (sum(counts), 0)


def test_fastpass_sends_one_packet_for_each_slot(sddctl):
    sent, summary = sddctl.replay(example("fastpass"), backlog(10) + backlog(10, rack=2))
    allocations = [(1, 10_000, 11_250), (2, 11_250, 15_000), (1, 20_000, 22_500), (2, 30_000, 31_250)]
    assert [count_within(sent, *allocation) for allocation in allocations] == [1, 3, 2, 1]
    assert summary["held"] == 13


@pytest.mark.parametrize("rack, extra_ns", [(1, 1), (2, 0)])
def test_rate_limits_keep_their_gaps_and_follow_the_update(sddctl, rack, extra_ns):
    sent, _ = sddctl.replay(example("rate_limit"), backlog(200, rack=rack))
    gaps = [(before.time, after.time, after.time - before.time) for before, after in zip(sent, sent[1:])]
    assert [gap for _, after, gap in gaps if after < 6 * MS] == [120 * US + extra_ns] * 49
    assert [gap for before, _, gap in gaps if before >= 6 * MS] == [12 * US + extra_ns] * 149


def test_hierarchy_shares_by_weight_and_then_by_flow(sddctl):
    web = backlog(600, flow=1) + backlog(300, flow=2) + backlog(300, flow=3)
    sent, _ = sddctl.replay(example("hierarchy"), web + backlog(800, rack=2, flow=4))
    while_all_wait = Counter(packet.flow for packet in sent[:1000])
    assert while_all_wait == pytest.approx({1: 250, 2: 250, 3: 250, 4: 250}, abs=5)
    assert [packet.time for packet in sent] == [12 * US * n for n in range(2000)]
    assert sddctl.report("out.pcap")["tenant"]["rate_bps"] == 10**9


@pytest.mark.parametrize("path", sorted(EXAMPLES.glob("*.sdd")), ids=lambda path: path.name)
def test_examples_are_valid(sddctl, path):
    assert sddctl.json("check", path)["mappings"] > 0
