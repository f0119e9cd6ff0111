"""Reading the time."""
import statistics

from runs import Bench, Tables

BUILDS = ["clock_bench"]


def measure(bench: Bench) -> Tables:
    runs = bench.run("clock_bench")

    def cost(name: str) -> float:
        return round(statistics.median(runs.values(name, "cpu_time")), 1)

    return {"rows": [{"rdtsc_ns": cost("bare_counter"), "sdd_ns": cost("network_time"),
                      "beyond_rdtsc_ns": round(cost("network_time") - cost("bare_counter"), 1),
                      "clock_gettime_ns": cost("kernel_time"), "comparison_ns": cost("comparison")}]}
