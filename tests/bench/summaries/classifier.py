"""Lookups, builds and edits beside rte_acl."""
from runs import Bench, Tables

BUILDS = ["classifier_bench"]


def measure(bench: Bench) -> Tables:
    runs = bench.run("classifier_bench", "--benchmark_min_time=0.1")
    rows = [{"rules": kind, "count": count,
             "sdd_ns": runs.median(f"classify/sdd/{kind}/{count}", "per_key", 1e9),
             "1000_flows_ns": runs.median(f"flows1000/{kind}/{count}", "per_key", 1e9),
             "100000_flows_ns": runs.median(f"flows100000/{kind}/{count}", "per_key", 1e9),
             "rte_acl_ns": runs.median(f"classify/rte_acl/{kind}/{count}", "per_key", 1e9),
             "sdd_build_ms": runs.median(f"build/sdd/{kind}/{count}", "real_time"),
             "rte_acl_build_ms": runs.median(f"build/rte_acl/{kind}/{count}", "real_time"),
             "sdd_edit_us": runs.median(f"edit/sdd/{kind}/{count}", "per_edit", 1e6)}
            for kind, count in runs.cases("classify/sdd")]
    parse = [{"frame": kind, "ns": runs.median(f"parse/{kind}", "per_key", 1e9)}
             for kind in ("ipv4", "ipv4_sse2", "vlan", "ipv6")]
    return {"rows": rows, "parse": parse}
