"""iperf3 and ping under TDMA slots, a rate limit and a shared hierarchy."""
import re
import socket
import time
from dataclasses import dataclass
from pathlib import Path, PurePosixPath

from framework.node import Node
from framework.pcap import ipv4_headers, make_pcap
from framework.sdd import Dataplane, Json, sddctl
from framework.testbed import Testbed
from framework.topology import add_host
from framework.traffic import UDP_HEADERS, Capture, ping

POLICY = Path(__file__).with_suffix(".sdd")
WARM_UP, MEASURED = 2, 8  # seconds
FRAME = 1250  # bytes, for UDP and replay. At 40 Mbps a slot holds a whole number of them.
PING_INTERVAL = 0.1


@dataclass(frozen=True)
class Flow:
    queue: str
    protocol: int
    port: int
    asked_bps: int  # What the policy leaves it: its rate, times its part of the cycle or of its parent.

    @property
    def offered_bps(self) -> int:
        return self.asked_bps * 3 // 2


FLOWS = (Flow("red", socket.IPPROTO_UDP, 5201, 10_000_000),
         Flow("blue", socket.IPPROTO_TCP, 5202, 20_000_000),
         Flow("paced", socket.IPPROTO_UDP, 5203, 10_000_000),
         Flow("gold", socket.IPPROTO_TCP, 5204, 30_000_000),
         Flow("bronze", socket.IPPROTO_TCP, 5205, 10_000_000))

Row = tuple[str, str, str, str]


def report_rows(node: Node, capture: PurePosixPath) -> list[Row]:
    queues: Json = sddctl(node, "report", node.write(POLICY.name, POLICY.read_text()), capture)["queues"]
    rows: list[Row] = []

    def add_rate(name: str, traffic: str, asked_bps: int) -> None:
        measured = queues[name]["rate_bps"] or 0
        rows.append((name, f"{traffic} rate", f"{asked_bps / 1e6:.2f} Mbps", f"{measured / 1e6:.2f} Mbps"))

    for flow in FLOWS:
        queue = queues[flow.queue]
        add_rate(flow.queue, "TCP" if flow.protocol == socket.IPPROTO_TCP else "UDP", flow.asked_bps)
        if not queue["packets"]:
            continue
        if queue["slots"]:
            rows.append(("", "packets inside their slots", "100.0 %", f"{queue['slots']['inside_share'] * 100:.1f} %"))
        elif queue["parent"]:
            rows.append(("", f"share of {queue['parent']}", f"{queue['share_asked'] * 100:.1f} %",
                         f"{queue['share'] * 100:.1f} %"))
        elif queue["gap_error"]:
            for label, key in (("median", "median_ns"), ("99th percentile", "p99_ns")):
                rows.append(("", f"gap error, {label}", "0.0 us", f"{queue['gap_error'][key] / 1e3:.1f} us"))
    add_rate("tenant", "gold and bronze:", queues["tenant"]["rate_asked_bps"])
    return rows


def print_table(rows: list[Row]) -> None:
    print()
    for queue, measure, asked, measured in [("queue", "measure", "asked", "measured"), *rows]:
        print(f"{queue:<8}{measure:<28}{asked:>12}{measured:>14}")
    print()


def iperf_options(flow: Flow) -> tuple[object, ...]:
    if flow.protocol == socket.IPPROTO_UDP:
        return "--udp", "--bitrate", flow.offered_bps, "--length", FRAME - UDP_HEADERS
    # Reno fills a queue until it drops, and every kernel has it. Others, such as BBR, leave slots unused.
    return "--congestion", "reno"


def live(testbed: Testbed) -> bytes:
    """Shows the policy on real traffic, and returns the receiver's capture."""
    near, far = testbed.link("sut", "peer")
    print(POLICY.read_text())
    peer = add_host(far, 2)
    sdd = Dataplane(testbed, near, POLICY.read_text())
    # Where it is allowed, a real-time priority lets sdd wake on time although iperf3 and tcpdump keep the cores busy.
    near.node.start("chrt", "--all-tasks", "--fifo", "--pid", 1, sdd.process.pid).wait()
    ping(near.node, peer.ipv4)
    servers = [peer.node.start("iperf3", "--server", "--one-off", "--forceflush", "--bind", peer.ipv4,
                               "--port", flow.port) for flow in FLOWS]
    for server in servers:
        server.wait_for_text("listening")

    seconds = WARM_UP + MEASURED + 1
    print(f"Sending for {seconds} s: iperf3 and ping -> tap -> sdd -> veth -> tcpdump in another namespace", flush=True)
    clients = [near.node.start("iperf3", "--client", peer.ipv4, "--port", flow.port, "--time", seconds,
                               *iperf_options(flow)) for flow in FLOWS]
    time.sleep(WARM_UP)
    capture = Capture(peer.node, peer.interface)
    pings = near.node.start("ping", "-n", "-i", PING_INTERVAL, "-c", round(MEASURED / PING_INTERVAL), peer.ipv4)
    time.sleep(MEASURED)
    capture.stop()
    for process in (*clients, pings):
        process.finish()
    totals = sdd.stop()

    times = sorted(float(value) for value in re.findall(r"time=([\d.]+) ms", pings.stdout))
    print_table([*report_rows(peer.node, capture.path),
                 ("urgent", "pings answered", str(round(MEASURED / PING_INTERVAL)), str(len(times))),
                 ("", "round trip, median", "", f"{times[len(times) // 2]:.2f} ms")])
    print_totals(totals)
    print("sdd slept between packets and shared its core, so the timing includes this machine's wake-up delays.")
    return peer.node.read(capture.path)


def replay(node: Node) -> bytes:
    """Shows the policy on generated traffic in virtual time, and returns the departures."""
    print(POLICY.read_text())
    print(f"Replaying {MEASURED} s of generated traffic through the same engine", flush=True)
    streams = [(flow.protocol, flow.port, FRAME, FRAME * 8 * 10**9 // flow.offered_bps) for flow in FLOWS]
    streams.append((socket.IPPROTO_ICMP, 0, 98, round(PING_INTERVAL * 1e9)))
    start = int(time.time()) * 10**9
    frames = sorted((start + offset, ipv4_headers(protocol, port, length), length)
                    for protocol, port, length, gap in streams for offset in range(0, MEASURED * 10**9, gap))
    departures = node.directory / "departures.pcap"
    totals = sddctl(node, "replay", POLICY, node.write("offered.pcap", make_pcap(frames)), "-o", departures)
    print_table([*report_rows(node, departures),
                 ("urgent", "pings sent", str(round(MEASURED / PING_INTERVAL)),
                  str(totals["queues"]["urgent"]["sent"]))])
    print_totals(totals)
    return node.read(departures)


def print_totals(totals: Json) -> None:
    print(f"{totals['in']:,} packets in = {totals['sent']:,} sent + {totals['dropped']:,} dropped + "
          f"{totals['held']:,} held. Drops are the excess that was offered on purpose.")
