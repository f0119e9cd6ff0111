"""A spine drops everything without a word, and TCP leaves it by marks that were learned from the switches' hash."""
import socket

from framework.ecmp import MIN_RTO_MS
from framework.node import Node
from framework.outage import FLOWS, TOPOLOGY, Lab, Outcome
from framework.pcap import ipv4_headers, make_pcap, read_frames
from framework.sdd import sddctl
from framework.testbed import Testbed
from framework.traffic import Capture

PATIENCE_WITHOUT_MARKS = 2


def show_policy(policy: str) -> None:
    print(*(f"  {line}" for line in policy.splitlines() if line and not line.startswith("#")), sep="\n", flush=True)


def show_outage(what: str, outcome: Outcome) -> None:
    pauses = sorted(round(pause * 1e3) for pause in outcome.pauses.values() if pause is not None)
    told = [f"{len(pauses)} went on, after {', '.join(map(str, pauses))} ms"] if pauses else []
    if stuck := len(outcome.pauses) - len(pauses):
        told.append(f"{stuck} stood still until it was mended")
    print(f"  {outcome.spine} drops {what}. Of the {len(outcome.pauses)} flows there, {' and '.join(told)}.",
          flush=True)


def probe_and_load(lab: Lab, field: str) -> None:
    fabric = lab.fabric
    print(f"h0$ sdd-fabric repac probe {TOPOLOGY} {fabric.address('h1')} --field {field} -o pathmap.yaml", flush=True)
    print(fabric.start_probe("h0", fabric.address("h1"), "--field", field).finish())
    print("Both hosts' sdd now get the policy that `sdd-fabric repac --pathmap` writes:")
    policy = fabric.marking_policy(field)
    show_policy(policy)
    lab.load(policy)
    print()


def live(testbed: Testbed) -> bytes:
    """Shows the failover on real traffic, and returns a capture of what h0 sent with marks in the TTL."""
    lab = Lab(testbed, linear=True)
    print(f"Two leaves and four spines, in namespaces, spread flows by a CRC of their headers. Each time, h0 opens "
          f"{FLOWS} TCP\nconnections to h1, with a minimum timeout of {MIN_RTO_MS} ms. Then a spine fails: its links "
          f"stay up, and no table changes.\n\nWithout marks, for {PATIENCE_WITHOUT_MARKS} s:", flush=True)
    show_outage("data", lab.outage("data", limit=PATIENCE_WITHOUT_MARKS))
    print()
    probe_and_load(lab, "ttl")
    leaf = lab.fabric.node("leaf0")
    capture = Capture(leaf, lab.fabric.interface("leaf0", "h0"))
    for direction in ("data", "acknowledgements", "both"):
        show_outage(direction, lab.outage(direction))
    capture.stop()

    print("\nThe same fabric of plain Linux routers, which do not hash the TTL:\n", flush=True)
    lab = Lab(testbed, linear=False)
    probe_and_load(lab, "sport")
    show_outage("data", lab.outage("data"))
    return leaf.read(capture.path)


def replay(node: Node) -> bytes:
    """Shows the marks for a model of the fabric, and what sdd makes of a segment that TCP sends again and again."""
    policy = node.directory / "host.sdd"
    print("Nothing is probed: this pathmap is computed from a model of the switches.\n\n"
          f"$ sdd-fabric repac {TOPOLOGY} --field sport")
    print(node.run(node.programs / "sdd-fabric", "repac", TOPOLOGY, "--field", "sport", "--policy", policy))
    segment = ipv4_headers(socket.IPPROTO_TCP, 5000, 154) + bytes(100)
    times_ms = (0, 20, 60, 140)
    sent = node.write("in.pcap", make_pcap((time * 10**6, segment, len(segment)) for time in times_ms))
    sddctl(node, "replay", policy, sent, "-o", node.directory / "out.pcap")
    print("A segment is never acknowledged. From its second retransmission, sdd marks its source port:")
    for time, frame in zip(times_ms, read_frames(node.read(node.directory / "out.pcap"))):
        print(f"  {time:>5} ms  from port {int.from_bytes(frame[34:36], 'big')}")
    return b""
