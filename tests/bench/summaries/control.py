"""From a controller's packet to its effect."""
from runs import Bench, Row, Tables

BUILDS = ["control_bench"]


def measure(bench: Bench) -> Tables:
    runs = bench.run("control_bench")

    def latencies(name: str, *measures: str) -> Row:
        return {f"{measure}_{share}_us": runs.median(name, f"{measure}_{share}")
                for measure in measures for share in ("median", "p99")}

    rows = [{"command": kind, "gbps": int(megabits) / 1000, "queues": queues,
             **latencies(f"latency/{kind}/{megabits}/{queues}", "start", "switch", "stop")}
            for kind in ("binary", "text") for megabits, queues in runs.cases(f"latency/{kind}")]
    reports = [{"reported": kind, "queues": queues, "period_us": runs.median(f"reports/{kind}/{queues}", "period")}
               for kind, queues in runs.cases("reports")]
    updates = {"updates_per_second": runs.median("updates", "per_second"),
               **{key: round(sum(runs.values("updates", key))) for key in ("packets", "lost", "reordered")}}
    return {"rows": rows, "peer": [{"peer": "kernel socket", **latencies("kernel_socket", "start")}],
            "reports": reports, "updates": [updates]}
