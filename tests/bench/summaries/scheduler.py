"""Classification, enqueue and dequeue beside rte_sched."""
import statistics

from runs import Bench, Tables

BUILDS = ["scheduler_bench"]


def measure(bench: Bench) -> Tables:
    runs = bench.run("scheduler_bench")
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
