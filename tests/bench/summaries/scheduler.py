"""Classification, enqueue and dequeue beside rte_sched."""
import statistics

from runs import Bench, Tables

BUILDS = ["scheduler_bench"]


def spread(values: list[float]) -> float:
    return round((max(values) - min(values)) / statistics.median(values), 2)


def measure(bench: Bench) -> Tables:
    runs = bench.run("scheduler_bench")

    def mpps(name: str) -> list[float]:
        return runs.values(name, "items_per_second", 1e-6)

    rows, scaling = [], []
    for workload, queues in runs.cases("sdd_engine"):
        ours = mpps(f"sdd_engine/{workload}/{queues}")
        our = statistics.median(ours)
        is_flat = workload in ("paced", "gated")
        if peers := mpps(f"rte_sched/{'flat' if is_flat else workload}/{queues}"):
            peer = statistics.median(peers)
            rows.append({"workload": workload, "queues": queues, "sdd_mpps": round(our, 2),
                         "rte_sched_mpps": round(peer, 2), "ratio": round(our / peer, 2),
                         "sdd_spread": spread(ours), "rte_sched_spread": spread(peers)})
        if is_flat and queues >= 65_536:
            base = statistics.median(mpps(f"sdd_engine/{workload}/1024"))
            scaling.append({"workload": workload, "queues": queues, "ns_per_packet": round(1000 / our, 1),
                            "times_cost_at_1024": round(base / our, 2), "spread": spread(ours)})
    load = [{"workload": workload, "queues": queues, "seconds": runs.median(f"load/{workload}/{queues}", "real_time")}
            for workload, queues in runs.cases("load")]
    return {"rows": rows, "scaling": scaling, "load": load,
            "memory": [{"bytes_per_queue": runs.median("memory", "bytes_per_queue")}]}
