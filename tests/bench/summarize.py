"""Runs one benchmark program, and sets each of SDD's figures beside its peer's. scripts/bench calls it."""
import argparse
import json
import statistics
import subprocess
import sys
from collections import defaultdict
from pathlib import Path
from typing import Any, Callable

Row = dict[str, Any]
Tables = dict[str, list[Row]]


class Runs:
    """The repetitions of each benchmark. They are shuffled together, so a slow spell of the machine hits all alike."""

    def __init__(self, program: Path, repetitions: int) -> None:
        command = [str(program), "--benchmark_format=json", f"--benchmark_repetitions={repetitions}",
                   "--benchmark_enable_random_interleaving"]
        done = subprocess.run(command, stdout=subprocess.PIPE, check=False)
        if done.returncode != 0:
            sys.exit(f"{program.name} failed with status {done.returncode}")
        self._runs: dict[str, list[Row]] = defaultdict(list)
        for run in json.loads(done.stdout)["benchmarks"]:
            if run.get("error_occurred"):
                sys.exit(f"{run['name']}: {run['error_message']}")
            if run["run_type"] == "iteration":
                self._runs["/".join(part for part in run["run_name"].split("/") if ":" not in part)].append(run)

    def cases(self, prefix: str) -> list[tuple[str, int]]:
        """The KIND and COUNT of the benchmarks named PREFIX/KIND/COUNT."""
        tails = [name.split("/")[-2:] for name in self._runs if name.startswith(prefix + "/")]
        return sorted((kind, int(count)) for kind, count in tails)

    def values(self, name: str, key: str, scale: float = 1) -> list[float]:
        return [run[key] * scale for run in self._runs.get(name, []) if key in run]

    def median(self, name: str, key: str, scale: float = 1) -> float | None:
        values = self.values(name, key, scale)
        return round(statistics.median(values), 3) if values else None


def scheduler(runs: Runs) -> Tables:
    rows = []
    for workload, queues in runs.cases("sdd_engine"):
        ours = runs.values(f"sdd_engine/{workload}/{queues}", "items_per_second", 1e-6)
        peers = runs.values(f"rte_sched/{queues}", "items_per_second", 1e-6)
        our, peer = statistics.median(ours), statistics.median(peers)
        rows.append({"workload": workload, "queues": queues, "sdd_mpps": round(our, 2),
                     "rte_sched_mpps": round(peer, 2), "ratio": round(our / peer, 2),
                     "sdd_spread": round((max(ours) - min(ours)) / our, 2),
                     "rte_sched_spread": round((max(peers) - min(peers)) / peer, 2)})
    load = [{"workload": workload, "queues": queues, "seconds": runs.median(f"load/{workload}/{queues}", "real_time")}
            for workload, queues in runs.cases("load")]
    return {"rows": rows, "load": load, "memory": [{"bytes_per_queue": runs.median("memory", "bytes_per_queue")}]}


def lcores(runs: Runs) -> Tables:
    names = {"one lcore": "dataplane/steered/1", "two, steered": "dataplane/steered/2",
             "two, hashed": "dataplane/hashed/2", "two dataplanes": "apart"}
    rates = {case: runs.values(f"{name}/real_time", "items_per_second", 1e-6) for case, name in names.items()}
    one = statistics.median(rates["one lcore"])
    return {"rows": [{"case": case, "mpps": round(statistics.median(values), 2), "least": round(min(values), 2),
                      "most": round(max(values), 2), "ratio": round(statistics.median(values) / one, 2)}
                     for case, values in rates.items()]}


def control(runs: Runs) -> Tables:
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


def update(runs: Runs) -> Tables:
    stalls = [{"change": kind, "packets_held": held,
               **{key: runs.median(f"stall/{kind}/{held}", key) for key in ("slices", "p99_us", "longest_us")}}
              for kind, held in runs.cases("stall")]
    lines = [{"statement": kind, "queues": queues,
              **{key: runs.median(f"one_line/{kind}/{queues}", key) for key in ("median_us", "p99_us")}}
             for kind, queues in runs.cases("one_line")]
    return {"rows": stalls, "one_line": lines, "binary": [{"switch_ns": runs.median("stop_or_start", "real_time")}]}


def classifier(runs: Runs) -> Tables:
    rows = [{"rules": kind, "count": count,
             "sdd_ns": runs.median(f"classify/sdd/{kind}/{count}", "per_key", 1e9),
             "rte_acl_ns": runs.median(f"classify/rte_acl/{kind}/{count}", "per_key", 1e9),
             "sdd_build_ms": runs.median(f"build/sdd/{kind}/{count}", "real_time"),
             "rte_acl_build_ms": runs.median(f"build/rte_acl/{kind}/{count}", "real_time"),
             "sdd_edit_us": runs.median(f"edit/sdd/{kind}/{count}", "per_edit", 1e6)}
            for kind, count in runs.cases("classify/sdd")]
    parse = [{"frame": kind, "ns": runs.median(f"parse/{kind}", "per_key", 1e9)} for kind in ("ipv4", "vlan", "ipv6")]
    return {"rows": rows, "parse": parse}


def circuit(runs: Runs) -> Tables:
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


def clock(runs: Runs) -> Tables:
    def cost(name: str) -> float:
        return round(statistics.median(runs.values(name, "cpu_time")), 1)

    return {"rows": [{"rdtsc_ns": cost("bare_counter"), "sdd_ns": cost("network_time"),
                      "beyond_rdtsc_ns": round(cost("network_time") - cost("bare_counter"), 1),
                      "clock_gettime_ns": cost("kernel_time"), "comparison_ns": cost("comparison")}]}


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


def added_time(runs: Runs, name: str, label: str, counted: str) -> list[Row]:
    """Of the benchmarks NAME/KIND/COUNT that time an engine with a `path` beside one without."""
    return [{label: kind, counted: count,
             **{key: runs.median(f"{name}/{kind}/{count}", key) for key in ("plain_ns", "added_ns")}}
            for kind, count in runs.cases(name)]


def xpath(runs: Runs) -> Tables:
    return {
        "encapsulation": added_time(runs, "encapsulation", "protocol", "flows"),
        "planner": xpath_planner(runs),
        "resolution": xpath_resolution(runs),
    }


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


def repac(runs: Runs) -> Tables:
    return {
        "marking": added_time(runs, "marking", "marking", "connections"),
        "connection_table": connection_table(runs),
        "predictions": predictions(runs),
        "placement": placement(runs),
    }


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


def fabric(runs: Runs) -> Tables:
    return {
        "garden": garden_planner(runs),
        "wcmp": wcmp_failure(runs),
        "header_actions": added_time(runs, "header_action", "action", "flows"),
    }


def downtime(build: Path, repetitions: int) -> Tables:
    """From live TCP, in the lab of the end-to-end suites. Without the rights for that, it says so and gives nothing."""
    done = subprocess.run([sys.executable, str(Path(__file__).resolve().parents[2] / "dts/downtime.py"), "--programs",
                           str(build / "bin"), f"--repetitions={repetitions}"], stdout=subprocess.PIPE, check=False)
    if done.returncode != 0:
        sys.exit(f"dts/downtime.py failed with status {done.returncode}")
    rows = json.loads(done.stdout)
    return {"downtime": rows} if rows else {}


SUMMARIES: dict[str, Callable[[Runs], Tables]] = {
    "scheduler": scheduler, "lcores": lcores, "circuit": circuit,
    "control": control, "update": update, "classifier": classifier, "clock": clock, "xpath": xpath,
    "repac": repac, "fabric": fabric}


def as_text(rows: list[Row]) -> str:
    lines = [list(rows[0]), *(["-" if value is None else str(value) for value in row.values()] for row in rows)]
    widths = [max(map(len, column)) for column in zip(*lines)]
    return "\n".join("  ".join(cell.rjust(width) for cell, width in zip(line, widths)) for line in lines)


def main() -> None:
    parser = argparse.ArgumentParser(prog="scripts/bench")
    parser.add_argument("programs", type=Path, help=argparse.SUPPRESS)
    parser.add_argument("name", choices=SUMMARIES)
    parser.add_argument("--json", action="store_true", help="print one JSON object")
    parser.add_argument("--repetitions", type=int, choices=range(1, 101), default=5, metavar="N",
                        help="each figure is the median of N runs (default: 5)")
    options = parser.parse_args()
    tables = SUMMARIES[options.name](Runs(options.programs / f"{options.name}_bench", options.repetitions))
    if options.name == "repac":
        tables |= downtime(options.programs.resolve().parents[1], options.repetitions)
    print(json.dumps(tables, indent=2) if options.json else "\n\n".join(map(as_text, tables.values())))


if __name__ == "__main__":
    main()
