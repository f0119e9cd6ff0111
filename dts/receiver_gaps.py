#!/usr/bin/python3
"""Sends paced flows through sdd or tc htb to a receiver, for `scripts/bench timing`.

Each line of standard input is a run, `sdd|htb FLOWS MEGABITS MILLISECONDS SEED`, and gets the receiver's line of JSON.
"""
import os
import sys
from pathlib import Path

from framework.cleanup import Scope
from framework.command_line import exit_with, make_parser
from framework.exception import Skip
from framework.namespaces import NamespaceTestbed
from framework.sdd import Dataplane
from framework.testbed import Port, Testbed
from framework.topology import Host, add_host

FIRST_PORT = 10000  # As in udp_flows.
LIMIT = 5000  # Packets for each flow.


def shape_by_sdd(testbed: Testbed, port: Port, flows: int, megabits: int) -> Host:
    policy = "".join(f"queue q{flow} rate {megabits}Mbps limit {LIMIT}\nmap udp sport {FIRST_PORT + flow} to q{flow}\n"
                     for flow in range(flows))
    return Dataplane(testbed, port, policy).host


def shape_by_htb(testbed: Testbed, port: Port, flows: int, megabits: int) -> Host:
    """The sockets' priorities name the classes, so htb needs no filter. Its burst lets it make up 2 ms, like sdd."""
    burst = max(1600, megabits * 250)
    device = f"dev {port.interface}"
    batch = f"qdisc add {device} root handle 1: htb\n" + "".join(
        f"class add {device} parent 1: classid 1:{flow:x} htb rate {megabits}mbit burst {burst} cburst {burst} "
        "quantum 1500\n" for flow in range(1, flows + 1))
    port.node.run("ip", "link", "set", port.interface, "txqueuelen", LIMIT)
    port.node.run("tc", "-batch", "-", stdin=batch.encode())
    return add_host(port, 1)


class PollingTestbed(NamespaceTestbed):
    def sdd_options(self, node: object) -> tuple[str, ...]:
        return ()


def measure(testbed: Testbed, traffic: Path, shaper: str, flows: int, megabits: int, *rest: int) -> str:
    near, far = testbed.link("sender", "receiver")
    receiver = add_host(far, 2)
    sender = (shape_by_sdd if shaper == "sdd" else shape_by_htb)(testbed, near, flows, megabits)
    sender.node.run("ip", "neighbour", "replace", receiver.ipv4, "lladdr", receiver.mac, "dev", sender.interface)
    # sdd spins on the last CPU. htb runs on its sender's, so the receiver then takes the CPU that is left.
    cpus = sorted(os.sched_getaffinity(0))
    arguments = (receiver.ipv4, flows, megabits, *rest)
    listener = receiver.node.start("taskset", "-c", cpus[0 if shaper == "sdd" else -1], traffic, "receive", *arguments)
    listener.wait_for_text("listening")
    sender.node.run("taskset", "-c", cpus[0], traffic, "send", *arguments)
    return listener.finish()


def main() -> int:
    parser = make_parser(__doc__)
    parser.add_argument("traffic", type=Path, help="the program udp_flows")
    arguments = parser.parse_args()
    try:
        for shaper, *numbers in map(str.split, sys.stdin):
            with Scope() as scope:
                testbed = PollingTestbed(scope, arguments.programs)
                print(measure(testbed, arguments.traffic, shaper, *map(int, numbers)), end="")
    except Skip as reason:
        print(f"The gaps at a receiver are left out: {reason}.", file=sys.stderr)
    return 0


if __name__ == "__main__":
    exit_with(main)
