"""The whole process between in-memory ports, beside dpdk-testpmd."""
from runs import Bench, Tables

BUILDS = ["programs"]


def measure(bench: Bench) -> Tables:
    return {"rows": bench.live("forwarding.py")}
