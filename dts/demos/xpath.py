"""A TCP connection crosses a Fattree(4) of Linux routers on an explicit path, which then fails without a word."""
import socket

from framework.node import Node
from framework.pcap import ipv4_headers, make_pcap, read_frames
from framework.routers import Routers
from framework.sdd import sddctl
from framework.testbed import Testbed
from framework.traffic import Capture, Stream

PORT = 5000


def show_plan(node: Node) -> None:
    arguments = ("xpath", "fattree:4", "--to-hosts", "--verify", "--between", "h0,h15", "--table", "tor0")
    print("$ sdd-fabric", *arguments)
    print(node.run(node.programs / "sdd-fabric", *arguments), flush=True)


def live(testbed: Testbed) -> bytes:
    """Shows the failover on real traffic, and returns a capture of what h0 sent."""
    fabric = Routers(testbed, ["h0", "h15"])
    show_plan(testbed.local)
    h0, h15 = fabric.start_host("h0"), fabric.start_host("h15")
    address = fabric.address("h15")
    print(f"{len(fabric.switches)} Linux routers in namespaces have loaded their tables. h0's sdd has, among others:")
    print(*(f"  {line}" for line in fabric.policy("h0").splitlines() if f" {address} " in line))
    capture = Capture(fabric.node("tor0"), fabric.interface("tor0", "h0"))
    stream = Stream(h0.node, h15.node, address, PORT)
    route = fabric.route_in_use("h0", "h15", PORT)
    print(f"\nOne TCP connection sends a message every 10 ms from h0 to h15. Its packets take {route}.", flush=True)

    for _ in range(2):
        link = route.links[2]
        since = len(stream.arrivals())
        fabric.cut(link)
        print(f"\nThe link {link[0]} - {link[1]} now drops everything. It stays up, and no table changes.", flush=True)
        stream.wait_for_more()
        route = fabric.route_in_use("h0", "h15", PORT)
        print(f"  After a pause of {stream.longest_pause(since) * 1e3:.0f} ms, the connection goes on by {route}.")

    capture.stop()
    moves = sum(sddctl(host.node, "stats", "--socket", host.socket)["paths"]["rerouted"] for host in (h0, h15))
    print(f"\nAll {len(stream.arrivals())} messages arrived intact and in order. The hosts moved a flow {moves} times, "
          "each time\nbecause a timer of TCP ran out and it sent a segment again.")
    return fabric.node("tor0").read(capture.path)


def replay(node: Node) -> bytes:
    """Shows the plan, and what h0's sdd makes of a segment that TCP sends again and again. That makes no capture."""
    show_plan(node)
    export = node.directory / "export"
    node.run(node.programs / "sdd-fabric", "xpath", "fattree:4", "--to-hosts", "--export", export, "--only", "h0")
    segment = bytearray(ipv4_headers(socket.IPPROTO_TCP, PORT, 154) + bytes(100))
    segment[30:34] = socket.inet_aton("198.18.7.2")
    times_ms = (0, 200, 600, 1400)
    sent = node.write("in.pcap", make_pcap((time * 10**6, bytes(segment), len(segment)) for time in times_ms))
    sddctl(node, "replay", export / "hosts/h0.sdd", sent, "-o", node.directory / "out.pcap")
    print("h0 sends h15 a segment that is never acknowledged. After each timeout, sdd gives it another path:")
    for time, frame in zip(times_ms, read_frames(node.read(node.directory / "out.pcap"))):
        print(f"  {time:>5} ms  to {socket.inet_ntoa(frame[30:34])}")
    return b""
