#!/usr/bin/python3
"""Measures TCP through sdd, dpdk-testpmd and tc's htb, and prints rows as JSON. For `scripts/bench tcp`."""
import json
import os
import statistics
import sys
from collections import defaultdict
from collections.abc import Callable
from functools import partial

from framework.cleanup import Scope
from framework.command_line import exit_with, make_parser
from framework.exception import Skip
from framework.namespaces import NamespaceTestbed
from framework.sdd import READY, Json
from framework.test_suite import verify
from framework.testbed import Port
from framework.testpmd import eal_options, in_scratch, spread, start_testpmd
from framework.topology import Host, add_host, take_from_kernel

Rates = dict[str, float]

TAP = "sdd0"
PEER = "testpmd, net_tap"
RATE = "10gbit"


def transfer(host: Host, peer: Host, cpus: set[int]) -> Rates:
    """In Gb/s of payload, as one connection's receiver counts it."""
    iperf = ("taskset", "-c", ",".join(map(str, cpus)), "iperf3")
    peer.node.start(*iperf, "--server", "--forceflush").wait_for_text("listening")
    rates = {}
    for direction, flags in (("out", ()), ("in", ("--reverse",))):
        result = json.loads(host.node.run(*iperf, "--client", peer.ipv4, "--time", 1, "--json", *flags))
        verify("error" not in result, f"iperf3 failed: {result.get('error')}")
        rates[direction] = result["end"]["sum_received"]["bits_per_second"] / 1e9
    return rates


def through_tap(port: Port, peer: Host) -> Rates:
    """The forwarder has the last CPU to itself."""
    cpus = os.sched_getaffinity(0)
    return transfer(add_host(Port(port.node, TAP), 1), peer, cpus - {max(cpus)} or cpus)


def with_sdd(device: str, port: Port, peer: Host) -> Rates:
    node = port.node
    sdd = node.start(*in_scratch(node), node.programs / "sdd", *eal_options("sdd"), "--",
                     "--policy", node.write("policy.sdd", f"queue bulk rate {RATE} limit 10000\nmap tcp to bulk\n"),
                     "--host", f"{device},iface={TAP}", "--nic", take_from_kernel(port),
                     "--socket", node.directory / "sdd.sock", "--json")
    sdd.wait_for_text(READY)
    rates = through_tap(port, peer)
    totals: Json = json.loads(sdd.stop())
    verify(totals["queues"]["bulk"]["sent"] > 0.99 * (totals["in"] + totals["generated"]),
           f"the queue did not send what the host offered: {totals}")
    return rates


def with_testpmd(port: Port, peer: Host) -> Rates:
    """Its ports get what sdd gives its own: the rings' length, the tap's address and queue, and a silent kernel."""
    node = port.node
    node.set_kernel_option(f"net/ipv4/conf/{port.interface}/rp_filter", 1)
    mac = node.run("cat", f"/sys/class/net/{port.interface}/address").strip()
    start_testpmd(node, (f"net_tap0,iface={TAP},mac={mac}", f"{take_from_kernel(port)},framecnt=2048"))
    node.run("ip", "link", "set", TAP, "txqueuelen", 4096)
    return through_tap(port, peer)


def with_htb(port: Port, peer: Host) -> Rates:
    """On the link itself, with no tap, and with every CPU."""
    port.node.run("tc", "qdisc", "add", "dev", port.interface, "root", "handle", "1:", "htb", "default", 1)
    port.node.run("tc", "class", "add", "dev", port.interface, "parent", "1:", "classid", "1:1", "htb", "rate", RATE,
                  "burst", "1mb", "cburst", "1mb", "quantum", 65536)
    return transfer(add_host(port, 1), peer, os.sched_getaffinity(0))


WAYS: dict[str, Callable[[Port, Host], Rates]] = {
    PEER: with_testpmd, "sdd, net_tap": partial(with_sdd, "net_tap0"), "sdd, sdd_tap": partial(with_sdd, "sdd_tap0"),
    "tc htb": with_htb}


def main() -> int:
    parser = make_parser(__doc__)
    parser.add_argument("--repetitions", type=int, default=5, metavar="N", help="transfers for each row")
    arguments = parser.parse_args()
    rates: dict[tuple[str, str], list[float]] = defaultdict(list)
    try:
        for _ in range(arguments.repetitions):
            for name, way in WAYS.items():
                with Scope() as scope:
                    near, far = NamespaceTestbed(scope, arguments.programs).link("sut", "peer")
                    for direction, rate in way(near, add_host(far, 2)).items():
                        rates[direction, name].append(rate)
    except Skip as reason:
        print(f"TCP is left out: {reason}.", file=sys.stderr)
    print(json.dumps([{"direction": direction, "through": name, "gbps": round(statistics.median(values), 2),
                       "of_testpmd": round(statistics.median(values) / statistics.median(rates[direction, PEER]), 2),
                       "spread": spread(values)}
                      for (direction, name), values in sorted(rates.items(), key=lambda item: item[0][0] == "in")]))
    return 0


if __name__ == "__main__":
    exit_with(main)
