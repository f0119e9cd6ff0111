"""How exactly the live loop keeps gaps and slots: at the port, and at a receiver."""
import json
import math
import random
import statistics
import subprocess
import sys
from collections import defaultdict
from collections.abc import Sequence
from pathlib import Path

from runs import Bench, Row, Tables

BUILDS = ["timing_bench", "udp_flows", "programs"]

# The dissertation's Table 5.2: flows and Mb/s for each, and the RMS error of their gaps in µs.
TABLE_5_2 = {(10, 1): 3.1, (100, 1): 6.9, (1000, 1): 17.1, (1, 10): 1.7, (10, 10): 2.6, (100, 10): 4.1,
             (1, 100): 1.6, (10, 100): 2.6, (1, 1000): 1.4, (2, 1000): 3.1}
AT_A_RECEIVER = [(1, 100), (10, 10), (100, 1), (1000, 1)]
SLOTS_US = [10, 20, 50, 200]
GUARD_NS = 100
FRAME_BITS = 12_000

Case = tuple[object, ...]


def interleave(command: Sequence[object], cases: Sequence[Case], repetitions: int,
               seeded: bool = True) -> dict[Case, list[Row]]:
    """Gives `command` a line for each run, with the cases in a new order in each repetition."""
    runs = [(case, seed) for seed in range(repetitions) for case in random.sample(cases, len(cases))]
    lines = "".join(" ".join(map(str, (*case, seed) if seeded else case)) + "\n" for case, seed in runs)
    done = subprocess.run(list(map(str, command)), input=lines, stdout=subprocess.PIPE, text=True, check=False)
    if done.returncode != 0:
        sys.exit(f"{' '.join(map(str, command))} failed with status {done.returncode}")
    results = defaultdict(list)
    for (case, _), line in zip(runs, done.stdout.splitlines()):
        results[case].append(json.loads(line))
    return results


def figures_of(run: Row) -> dict[str, float]:
    sizes = sorted(abs(error) / 1000 for error in run["errors_ns"])
    return {"median_us": sizes[len(sizes) // 2], "p99_us": sizes[len(sizes) * 99 // 100],
            "rms_us": math.sqrt(statistics.fmean(size * size for size in sizes)),
            "rate_percent": 100 * (run["gap_ns"] / (run["gap_ns"] + statistics.fmean(run["errors_ns"])) - 1)}


def gap_figures(sender: str, runs: list[Row]) -> Row:
    if any(run["silent_flows"] for run in runs):
        sys.exit(f"{sender} sent nothing of some flows")
    each = [figures_of(run) for run in runs]
    tails = [figures["p99_us"] for figures in each]
    return {**{f"{sender}_{key}": round(statistics.median(figures[key] for figures in each), 3) for key in each[0]},
            f"{sender}_p99_least": min(tails), f"{sender}_p99_most": max(tails)}


def milliseconds(flows: int, megabits: int) -> int:
    """Long enough for 500 gaps, and for over a hundred of the machine's interruptions."""
    return max(150, FRAME_BITS // (2 * flows * megabits))


def at_the_port(bench: Bench) -> list[Row]:
    cases = {(sender, row): ("gaps", sender, *row, milliseconds(*row))
             for row in TABLE_5_2 for sender in ("sdd", "spin")}
    results = interleave([bench.program("timing_bench")], list(cases.values()), bench.repetitions)
    rows = [{"flows": row[0], "mbps": row[1], **gap_figures("sdd", results[cases["sdd", row]]),
             **gap_figures("spin", results[cases["spin", row]]), "paper_rms_us": paper}
            for row, paper in TABLE_5_2.items()]
    return [row | {"p99_ratio": round(row["sdd_p99_us"] / max(row["spin_p99_us"], 0.001), 2)} for row in rows]


def at_a_receiver(bench: Bench) -> list[Row]:
    """Without the rights for the lab, it says so and gives nothing."""
    command = [sys.executable, Path(__file__).resolve().parents[3] / "dts/receiver_gaps.py",
               "--programs", bench.build / "bin", bench.program("udp_flows")]
    cases = {(shaper, row): (shaper, *row, 600) for row in AT_A_RECEIVER for shaper in ("sdd", "htb")}
    results = interleave(command, list(cases.values()), bench.repetitions)
    return [{"flows": row[0], "mbps": row[1], **gap_figures("sdd", results[cases["sdd", row]]),
             **gap_figures("htb", results[cases["htb", row]])} for row in AT_A_RECEIVER if results]


def slot_figures(sender: str, runs: list[Row]) -> Row:
    inside = [100 * run["inside"] / run["packets"] for run in runs]
    full = [100 * run["full"] for run in runs]
    return {f"{sender}_inside_percent": round(statistics.median(inside), 3),
            f"{sender}_inside_least": round(min(inside), 3),
            f"{sender}_full_percent": round(statistics.median(full), 1), f"{sender}_full_least": round(min(full), 1)}


def slots(bench: Bench) -> list[Row]:
    cases = {(sender, slot): ("slots", sender, 1000, slot, 200, GUARD_NS)
             for slot in SLOTS_US for sender in ("sdd", "spin")}
    results = interleave([bench.program("timing_bench")], list(cases.values()), bench.repetitions, seeded=False)
    return [{"slot_us": slot, **slot_figures("sdd", results[cases["sdd", slot]]),
             **slot_figures("spin", results[cases["spin", slot]])} for slot in SLOTS_US]


def by_queues(bench: Bench) -> list[Row]:
    """The dissertation's Figure 5.4(a)."""
    cases = [("slots", "sdd", queues, 20, 200, GUARD_NS) for queues in (10, 100, 1000, 2600, 10_000)]
    results = interleave([bench.program("timing_bench")], cases, bench.repetitions, seeded=False)
    return [{"queues": case[2], **slot_figures("sdd", results[case])} for case in cases]


def by_rate(bench: Bench) -> list[Row]:
    """Its Figure 5.4(b)."""
    flows = 500
    cases = [("gaps", "sdd", flows, megabits, 200) for megabits in (1, 2, 5, 10, 15, 19)]
    results = interleave([bench.program("timing_bench")], cases, bench.repetitions)
    return [{"flows": flows, "mbps": case[3], **gap_figures("sdd", results[case])} for case in cases]


def measure(bench: Bench) -> Tables:
    parts = {"rows": at_the_port, "receiver": at_a_receiver, "slots": slots, "by_queues": by_queues, "by_rate": by_rate}
    return {name: rows for name, part in parts.items() if (rows := part(bench))}
