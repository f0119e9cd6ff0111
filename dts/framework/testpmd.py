"""Runs `dpdk-testpmd` as a benchmark's peer, and gives it and `sdd` the same terms and the same meter."""
import json
import os
import socket
import statistics
from collections.abc import Sequence

from framework.node import Node
from framework.process import Process
from framework.sdd import Json

# As in sdd, mbufs may cross pages. Otherwise all compete for the same sets of the caches, which nearly halves its rate.
_PACKED = ("--mp-alloc", "anon", "--no-iova-contig")


def spread(values: Sequence[float]) -> float:
    return round((max(values) - min(values)) / statistics.median(values), 2)


def eal_options(name: str, far_end: bool = False) -> tuple[str, ...]:
    """Options that need no rights. The lcore that moves packets gets the last CPU, or at a far end the first."""
    cpus = os.sched_getaffinity(0)
    own = min(cpus) if far_end else max(cpus)
    return (f"--lcores=0@{min(cpus)},1@{own}", "--no-pci", "--no-huge", "--no-shconf", f"--file-prefix={name}")


def in_scratch(node: Node) -> tuple[str, ...]:
    """Goes before a DPDK program, to keep its files in the node's directory."""
    return ("env", f"RUNTIME_DIRECTORY={node.directory}")


def start_testpmd(node: Node, devices: Sequence[str], *options: object, far_end: bool = False) -> Process:
    """By default, it forwards between two devices with no change to the frames."""
    eal = eal_options("far" if far_end else "testpmd", far_end)
    testpmd = node.start(*in_scratch(node), "stdbuf", "-oL", "dpdk-testpmd", *eal, "-m", 256,
                         *(f"--vdev={device}" for device in devices), "--", "--disable-link-check",
                         "--stats-period", 1, "--total-num-mbufs", 16384, "--mbcache", 512, *_PACKED, *options)
    testpmd.wait_for_text("Port statistics")
    return testpmd


def port_counters(node: Node, name: str, device: str) -> Json:
    """From the telemetry of the program that was given eal_options(name)."""
    with socket.socket(socket.AF_UNIX, socket.SOCK_SEQPACKET) as telemetry:
        telemetry.connect(f"{node.directory}/dpdk/{name}/dpdk_telemetry.v2")
        room = json.loads(telemetry.recv(1024))["max_output_len"]

        def ask(command: str, port: int) -> Json:
            telemetry.send(f"{command},{port}".encode())
            answer: Json = json.loads(telemetry.recv(room))[command]
            return answer

        return next(ask("/ethdev/stats", port) for port in (0, 1) if ask("/ethdev/info", port)["name"] == device)
