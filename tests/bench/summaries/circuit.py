"""The circuit schedulers."""
import statistics

from runs import Bench, Row, Tables

BUILDS = ["circuit_bench"]


def measure(bench: Bench) -> Tables:
    runs = bench.run("circuit_bench")

    def figures(name: str, *keys: str) -> Row:
        return {key: runs.median(name, key) for key in keys}

    def gbps(name: str) -> int:
        if "timeslots" in name:
            return round(statistics.median(runs.values(name, "bytes_per_second", 8e-9)))
        return round(statistics.median(runs.values(name, "bytes", 8e-3)) /
                     statistics.median(runs.values(name, "median_us")))

    growth = [{"algorithm": kind, "hosts": hosts, **figures(f"growth/{kind}/{hosts}", "median_us", "p99_us", "served")}
              for kind, hosts in runs.cases("growth")]
    fastpass = [{"fastpass": kind, "hosts": hosts, "gbps_per_core": gbps(f"fastpass/{kind}/{hosts}")}
                for kind, hosts in runs.cases("fastpass")]
    compared = [{"demand": kind.split(",")[0], "algorithm": kind.split(",")[1], "hosts": hosts,
                 **figures(f"compare/{kind}/{hosts}", "served", "utilisation", "below_bound", "slots", "median_us")}
                for kind, hosts in runs.cases("compare")]
    return {"rows": growth, "fastpass": fastpass, "compared": compared}
