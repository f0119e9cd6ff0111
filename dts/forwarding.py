#!/usr/bin/python3
"""Measures sdd beside dpdk-testpmd between in-memory ports, and prints rows as JSON. For `scripts/bench forwarding`."""
import json
import random
import socket
import statistics
import time
from pathlib import PurePosixPath

from framework.cleanup import Scope
from framework.command_line import exit_with, make_parser
from framework.node import Node
from framework.pcap import ipv4_headers, make_pcap
from framework.sdd import READY, Json
from framework.test_suite import verify
from framework.testpmd import eal_options, in_scratch, port_counters, spread, start_testpmd

QUEUES = 1024
FIRST_PORT = 10000
SECONDS = 0.5
FRAMES = 8 * QUEUES  # They come round in a loop.
CASES = (("memif", 60), ("memif", 1514), ("null", 60), ("null", 1514))
MOST_LOST = 0.03  # The meters are read one after the other, and a ring overflows when its reader is interrupted.
WINDOWS = 5  # One that loses more is measured again, for either program.


def host_port(node: Node, size: int) -> str:
    """A device that writes each frame into a fresh mbuf, for ever. Every queue has as many, in random order."""
    ports = [FIRST_PORT + number % QUEUES for number in range(FRAMES)]
    random.Random(1).shuffle(ports)
    capture = make_pcap((0, ipv4_headers(socket.IPPROTO_UDP, port, size).ljust(size, b"\0"), size) for port in ports)
    return f"net_pcap0,rx_pcap={node.write('frames.pcap', capture)},infinite_rx=1"


def nic_port(node: Node, kind: str) -> str:
    """Through memif, a process on another CPU reads every frame, as a NIC would. net_null only frees it."""
    if kind == "null":
        return "net_null0,no-rx=1"
    device = f"net_memif0,socket={node.directory}/memif.sock,socket-abstract=no"
    start_testpmd(node, (f"{device},role=server",), "--forward-mode", "rxonly", far_end=True)
    return f"{device},role=client,rsize=12"


def packet_rate(node: Node, program: str, nic: str) -> float:
    """In Mpps, at the NIC port. Verifies that what came in meanwhile went out."""
    def sample(device: str, counter: str) -> tuple[int, float]:
        return port_counters(node, program, device.partition(",")[0])[counter], time.monotonic()

    meters = (("net_pcap0", "ipackets"), (nic, "opackets"))
    time.sleep(0.1)
    for _ in range(WINDOWS):
        starts = [sample(*meter) for meter in meters]
        time.sleep(SECONDS)
        ends = [sample(*meter) for meter in meters]
        offered, sent = ((after - before) / (end - start) / 1e6 for (before, start), (after, end) in zip(starts, ends))
        if sent >= (1 - MOST_LOST) * offered:
            break
    verify(sent >= (1 - MOST_LOST) * offered, f"{program} sent {sent:.2f} of {offered:.2f} Mpps")
    return sent


def run_testpmd(node: Node, host: str, nic: str) -> float:
    start_testpmd(node, (host, nic), "--no-flush-rx")
    return packet_rate(node, "testpmd", nic)


def run_sdd(node: Node, host: str, nic: str, size: int, peer_mpps: float) -> float:
    """The queues' rates add up to a quarter more than the peer forwards, so packets often wait and none is lost."""
    rate = round(1.25 * peer_mpps * 1e6 * size * 8 / QUEUES)
    policy = "link 800Gbps\n" + "".join(f"queue q{n} rate {rate}bps\nmap udp dport {FIRST_PORT + n} to q{n}\n"
                                        for n in range(QUEUES))
    sdd = node.start(*in_scratch(node), node.programs / "sdd", *eal_options("sdd"), "--",
                     "--policy", node.write("policy.sdd", policy), "--host", host, "--nic", nic,
                     "--socket", node.directory / "sdd.sock", "--json")
    sdd.wait_for_text(READY)
    mpps = packet_rate(node, "sdd", nic)
    totals: Json = json.loads(sdd.stop())
    verify(totals["sent"] >= (1 - MOST_LOST) * totals["in"], f"sdd sent {totals['sent']} of {totals['in']} packets")
    verify(all(totals["queues"][f"q{n}"]["sent"] > 0 for n in range(QUEUES)), "a queue had no traffic")
    return mpps


def main() -> int:
    parser = make_parser(__doc__)
    parser.add_argument("--repetitions", type=int, default=5, metavar="N", help="runs of each program for each row")
    arguments = parser.parse_args()
    rows = []
    for kind, size in CASES:
        peers: list[float] = []
        ours: list[float] = []
        for _ in range(arguments.repetitions):
            for is_peer in (True, False):
                with Scope() as scope:
                    node = Node("local", list, scope, PurePosixPath(arguments.programs))
                    host, nic = host_port(node, size), nic_port(node, kind)
                    if is_peer:
                        peers.append(run_testpmd(node, host, nic))
                    else:
                        ours.append(run_sdd(node, host, nic, size, max(peers)))
        our, peer = statistics.median(ours), statistics.median(peers)
        rows.append({"nic": kind, "bytes": size, "sdd_mpps": round(our, 2), "testpmd_mpps": round(peer, 2),
                     "ratio": round(our / peer, 2), "sdd_spread": spread(ours), "testpmd_spread": spread(peers)})
    print(json.dumps(rows))
    return 0


if __name__ == "__main__":
    exit_with(main)
