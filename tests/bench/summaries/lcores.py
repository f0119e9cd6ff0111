"""The whole dataplane on two TX lcores beside one."""
import statistics

from runs import Bench, Tables

BUILDS = ["lcores_bench"]


def measure(bench: Bench) -> Tables:
    runs = bench.run("lcores_bench")
    names = {"one lcore": "dataplane/steered/1", "two, steered": "dataplane/steered/2",
             "two, hashed": "dataplane/hashed/2", "two dataplanes": "apart"}
    rates = {case: runs.values(f"{name}/real_time", "items_per_second", 1e-6) for case, name in names.items()}
    one = statistics.median(rates["one lcore"])
    return {"rows": [{"case": case, "mpps": round(statistics.median(values), 2), "least": round(min(values), 2),
                      "most": round(max(values), 2), "ratio": round(statistics.median(values) / one, 2)}
                     for case, values in rates.items()]}
