"""How long a change keeps the TX lcore from its packets."""
from runs import Bench, Tables

BUILDS = ["update_bench"]


def measure(bench: Bench) -> Tables:
    runs = bench.run("update_bench")
    stalls = [{"change": kind, "packets_held": held,
               **{key: runs.median(f"stall/{kind}/{held}", key) for key in ("slices", "p99_us", "longest_us")}}
              for kind, held in runs.cases("stall")]
    lines = [{"statement": kind, "queues": queues,
              **{key: runs.median(f"one_line/{kind}/{queues}", key) for key in ("median_us", "p99_us")}}
             for kind, queues in runs.cases("one_line")]
    return {"rows": stalls, "one_line": lines, "binary": [{"switch_ns": runs.median("stop_or_start", "real_time")}]}
