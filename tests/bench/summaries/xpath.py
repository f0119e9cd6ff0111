"""XPath's planner, resolution and encapsulation."""
from runs import Bench, Row, Runs, Tables

BUILDS = ["xpath_bench"]


def xpath_planner(runs: Runs) -> list[Row]:
    def row(name: str, topology: str) -> Row:
        counts = {key: round(runs.values(name, key)[0])
                  for key in ("path_sets", "paper_path_sets", "max_entries", "paper_entries", "tables_built")}
        return {"topology": topology, **counts, "seconds": runs.median(name, "real_time"),
                "paper_seconds": runs.median(name, "paper_seconds"), "peak_mib": round(max(runs.values(name, "mib")))}

    cases = sorted(runs.cases("plan"), key=lambda case: case[1])
    return [row(f"plan/{kind}/{place}", kind.replace("-", ":")) for kind, place in cases]


def xpath_resolution(runs: Runs) -> list[Row]:
    keys = ("paths", "resolve_p50_us", "resolve_p99_us", "echo_p50_us", "echo_p99_us")
    return [{"topology": f"{kind}:{k}", **{key: runs.median(f"resolve/{kind}/{k}", key) for key in keys}}
            for kind, k in runs.cases("resolve")]


def measure(bench: Bench) -> Tables:
    runs = bench.run("xpath_bench")
    return {
        "encapsulation": runs.added_time("encapsulation", "protocol", "flows"),
        "planner": xpath_planner(runs),
        "resolution": xpath_resolution(runs),
    }
