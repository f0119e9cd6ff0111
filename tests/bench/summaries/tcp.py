"""The kernel's TCP through sdd, beside dpdk-testpmd and htb."""
from runs import Bench, Tables

BUILDS = ["programs"]


def measure(bench: Bench) -> Tables:
    rows = bench.live("tcp.py")
    return {"rows": rows} if rows else {}
