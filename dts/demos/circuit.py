"""Four hosts around an emulated circuit switch, scheduled by sdd-controller as their traffic changes."""
import re
import time

from framework.circuit import LINK_BPS, PERIOD, Fabric
from framework.node import Node
from framework.process import Process
from framework.testbed import Testbed
from framework.traffic import Capture

SETTLING, MEASURED = 3, 3  # seconds
UDP_BPS = LINK_BPS // 2

Flows = dict[str, int]  # For each source and destination, the rate of UDP, or 0 for TCP.


def measure(fabric: Fabric, title: str, flows: Flows) -> None:
    print(f"\n{title}", flush=True)
    time.sleep(SETTLING)
    before = fabric.traffic()
    time.sleep(MEASURED)
    seen = fabric.traffic() - before
    print("  plan:", re.findall(r"plan: (.*)", fabric.controller.stderr)[-1])
    print(f"  {'flow':<22}{'by circuit':>12}{'by packets':>14}")
    for pair, udp_bps in flows.items():
        source, destination = pair[0], pair[1]
        flow = f"{source} > {destination}  " + (f"UDP at {udp_bps / 1e6:g} Mbps" if udp_bps else "TCP")
        circuit, packet = (seen.bps(fate, source, destination) / 1e6 for fate in ("circuit", "packet"))
        print(f"  {flow:<22}{circuit:>7.2f} Mbps{packet:>9.2f} Mbps", flush=True)


def start(fabric: Fabric, flows: Flows) -> list[Process]:
    return [fabric.start_iperf(pair[0], pair[1], udp_bps) for pair, udp_bps in flows.items()]


def live(testbed: Testbed) -> bytes:
    """Shows the loop on real traffic, and returns a capture of what host a sent."""
    fabric = Fabric(testbed, "abcd")
    print(fabric.settings("schedule", "abcd"))
    print(f"Four sdd processes in namespaces, with periods stretched to {PERIOD * 1e3:g} ms. The switch measures.")
    fabric.start_controller("schedule")
    capture = Capture(fabric.node, "eth0")

    first = {"ab": 0, "ac": 0, "db": UDP_BPS, "dc": UDP_BPS}
    senders = start(fabric, first)
    measure(fabric, "Two hosts send to the same two others, so they must take turns:", first)
    for sender in senders:
        sender.signal("TERM")
    second = {"ba": 0, "ca": 0, "da": 0, "ad": LINK_BPS // 50}
    senders = start(fabric, second)
    measure(fabric, "Three send to one, which sends a trickle back:", second)

    since = len(fabric.controller.stderr)
    fabric.hosts["c"].process.signal("KILL")
    senders[list(second).index("ca")].signal("KILL")  # Its connection would back off for longer than the demo lasts.
    fabric.wait_for_log("c has fallen silent", since)
    measure(fabric, "Host c has been killed, and the others get its time:", second)
    fabric.start_host("c")
    fabric.wait_for_log("c is ready", since)
    fabric.start_iperf("c", "a")
    measure(fabric, "It is back with a new connection, and has its queues again:", second)

    capture.stop()
    totals, seen = fabric.stop_controller(), fabric.traffic()
    print(f"\n{totals['periods']} periods, {totals['changes']} changes of plan, {seen.configurations} configurations "
          f"through the hook.\nThe circuit switch carried {seen.frames['circuit']:,} frames, and dropped "
          f"{seen.frames['reconfiguring']} while reconfiguring and {seen.frames['wrong_circuit']} on a wrong circuit.")
    return fabric.node.read(capture.path)


def replay(node: Node) -> bytes:
    """Shows the loop at full speed in virtual time. That makes no capture."""
    print(node.run(node.programs / "sdd-controller", "simulate"), end="")
    return b""
