"""The GARDEN and WCMP planners."""
from runs import Bench, Row, Runs, Tables

BUILDS = ["fabric_bench"]


def garden_planner(runs: Runs) -> list[Row]:
    keys = ("basic", "paper_basic", "reduced", "paper_reduced")
    return [{"family": family, "size": size,
             **{key: round(runs.values(f"garden/{family}/{size}", key)[0]) for key in keys},
             "seconds": runs.median(f"garden/{family}/{size}", "real_time")}
            for family, size in runs.cases("garden")]


def wcmp_failure(runs: Runs) -> list[Row]:
    keys = ("servers", "median_ms", "worst_ms", "afresh_ms")
    return [{"family": family, "links_down": down,
             **{key: runs.median(f"wcmp_failure/{family}/{down}", key) for key in keys}}
            for family, down in runs.cases("wcmp_failure")]


def measure(bench: Bench) -> Tables:
    runs = bench.run("fabric_bench")
    return {
        "garden": garden_planner(runs),
        "wcmp": wcmp_failure(runs),
        "header_actions": runs.added_time("header_action", "action", "flows"),
    }
