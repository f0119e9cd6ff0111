"""RePaC's marks, pathmaps and failover."""
from runs import Bench, Row, Runs, Tables

BUILDS = ["repac_bench", "programs"]


def connection_table(runs: Runs) -> list[Row]:
    count = 1_000_000
    return [{"connections": count,
             **{key: runs.median(f"connection_table/{count}", key) for key in ("bytes_each", "evicted")},
             "paper_bytes_each": 64}]


def predictions(runs: Runs) -> list[Row]:
    keys = ("whole", "links_down", "spine_down", "no_pathmap")
    return [{"spines": count, **{f"{key}_percent": runs.median(f"predict/{kind}/{count}", key, 100) for key in keys}}
            for kind, count in runs.cases("predict")]


def placement(runs: Runs) -> list[Row]:
    keys = ("planned_utilisation", "random_utilisation", "planned_imbalance", "random_imbalance")
    return [{"workload": kind, "flows": flows,
             **{key: runs.median(f"place_flows/{kind}/{flows}", key) for key in keys}}
            for kind, flows in runs.cases("place_flows")]


def downtime(bench: Bench) -> Tables:
    """From live TCP, in the lab of the end-to-end suites. Without the rights for that, it says so and gives nothing."""
    rows = bench.live("downtime.py")
    return {"downtime": rows} if rows else {}


def measure(bench: Bench) -> Tables:
    runs = bench.run("repac_bench")
    return {
        "marking": runs.added_time("marking", "marking", "connections"),
        "connection_table": connection_table(runs),
        "predictions": predictions(runs),
        "placement": placement(runs),
    } | downtime(bench)
