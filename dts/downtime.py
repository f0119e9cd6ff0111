#!/usr/bin/python3
"""Measures how long TCP pauses when a spine drops its packets, and prints rows as JSON. For `scripts/bench repac`."""
import json
import statistics
import sys

from framework.cleanup import Scope
from framework.command_line import exit_with, make_parser
from framework.exception import Skip
from framework.namespaces import NamespaceTestbed
from framework.outage import Lab

Row = dict[str, object]

# Seconds after which a flow counts as stuck. TCP has then tried seven times.
LIMIT = 3


def measure(lab: Lab, marks: str, trials: int, direction: str = "data", version: int = 4, window: int = 1) -> Row:
    outcomes = [lab.outage(direction, version, window, LIMIT) for _ in range(trials)]
    flows = [(pause, outcome.stray_marks[port]) for outcome in outcomes for port, pause in outcome.pauses.items()]
    pauses = [pause * 1e3 for pause, _ in flows if pause is not None]
    return {"marks": marks, "dropped": direction, "in_flight": window, "flows": len(flows), "recovered": len(pauses),
            "on_first_mark": sum(pause is not None and not strays for pause, strays in flows)
            if direction == "data" else None,
            "median_ms": round(statistics.median(pauses)) if pauses else None,
            "mean_ms": round(statistics.mean(pauses)) if pauses else None,
            "max_ms": round(max(pauses)) if pauses else None}


def on_linear_switches(lab: Lab, trials: int) -> list[Row]:
    rows = [measure(lab, "none", 1)]
    lab.load("path tcp via repac ttl random\n")
    rows.append(measure(lab, "ttl random", trials))
    policy = lab.learn("ttl")
    rows += [measure(lab, "ttl", trials, direction, window=window)
             for direction, window in (("data", 1), ("data", 8), ("acknowledgements", 1), ("both", 1))]
    lab.load(policy.replace(" hold ", " after 1 hold "))
    rows.append(measure(lab, "ttl after 1", trials, window=8))
    for field, version in (("sport", 4), ("label", 6)):
        lab.learn(field, version)
        rows.append(measure(lab, field, trials, version=version))
    return rows


def on_linux_routers(lab: Lab, trials: int) -> list[Row]:
    lab.learn("sport")
    return [measure(lab, "sport all", trials, direction) for direction in ("data", "both")]


def main() -> int:
    parser = make_parser(__doc__)
    parser.add_argument("--repetitions", type=int, default=5, metavar="N", help="outages for each row")
    arguments = parser.parse_args()
    rows: list[Row] = []
    try:
        for name, part in (("crc", on_linear_switches), ("linux", on_linux_routers)):
            with Scope() as scope:
                lab = Lab(NamespaceTestbed(scope, arguments.programs), linear=name == "crc")
                rows += [{"hash": name, **row} for row in part(lab, arguments.repetitions)]
    except Skip as reason:
        print(f"The downtime of live TCP is left out: {reason}.", file=sys.stderr)
    print(json.dumps(rows))
    return 0


if __name__ == "__main__":
    exit_with(main)
