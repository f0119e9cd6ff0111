"""What the cases of the suite `control` share: a host that has a key, and a peer that controls it."""
from collections.abc import Sequence
from pathlib import PurePosixPath

from framework.control import Controller, Loss, copy_key, keygen, start_python
from framework.process import Process, wait_until
from framework.sdd import Dataplane, Json, sddctl
from framework.test_suite import DTS_DIRECTORY, TestSuite, verify
from framework.topology import add_host, ipv4_address
from framework.traffic import UdpReceiver, ping, send_udp, start_udp, verify_complete

A, B, C = 6001, 6002, 6003  # UDP ports
SIZE = 200
GATES = f"queue a limit 20000\nqueue b limit 20000\nmap udp dport {A} to a\nmap udp dport {B} to b\n"
EXAMPLES = DTS_DIRECTORY.parent / "docs/examples"


def windows(example: Process) -> list[tuple[str, float, float]]:
    """The queue of each window that an example controller has printed, and its ends in seconds."""
    lines = (line.split() for line in example.stdout.split("\n")[:-1])
    return [(queue, int(since) / 1e9, int(until) / 1e9) for _, queue, since, until in lines]


class ControlRig(TestSuite):
    def set_up(self, policy: str = GATES, *options: object, keyed: bool = True) -> None:
        """Gives both nodes a key, and starts sdd and a receiver for the ports A, B and C."""
        self.port, far = self.testbed.link("sut", "peer")
        self.sut, self.peer = self.port.node, add_host(far, 2)
        self.host_key = keygen(self.sut, "sdd.key")
        self.key = copy_key(self.sut, self.host_key, self.peer.node)
        self.receiver = UdpReceiver(self.peer.node, "0.0.0.0", [A, B, C])
        self.start_sdd(policy, *options, *(("--key", self.host_key) if keyed else ()))

    def start_sdd(self, policy: str, *options: object) -> None:
        self.sdd = Dataplane(self.testbed, self.port, policy, options=options)
        ping(self.sut, self.peer.ipv4)

    def connect(self, key: PurePosixPath | None = None, **settings: object) -> Controller:
        return Controller(self.peer.node, key or self.key, [self.sdd.host.ipv4], **settings)

    def send(self, ports: Sequence[int], count: int, interval: float = 0) -> None:
        """Returns when sdd has read them all."""
        send_udp(self.sut, self.peer.ipv4, ports, count, SIZE, interval)
        ping(self.sut, self.peer.ipv4)

    def stats(self) -> Json:
        return sddctl(self.sut, "stats", "--socket", self.sdd.socket)

    def count(self, counter: str) -> int:
        return int(self.stats()["control"][counter])

    def wait_for_count(self, counter: str, least: int) -> None:
        wait_until(lambda: self.count(counter) >= least, f"the counter {counter} to reach {least}")

    def verify_held(self, queue: str, count: int) -> None:
        counts = self.stats()["queues"][queue]
        verify(counts["held"] == count, f"{queue} should hold {count} packets, and has {counts}")

    def run_example(self, name: str, loss: int, error: float) -> float:
        """Sends to two destinations under an example controller. Returns the share that came in their windows."""
        self.set_up("")
        for subnet in (1, 2):
            address = ipv4_address(1, subnet)
            for node, *what in ((self.peer.node, "address", address, "dev", self.peer.interface),
                                (self.sut, "route", address, "via", self.peer.ipv4)):
                node.change("ip", what[0], "add", *what[1:], undo=("ip", what[0], "delete", *what[1:]))
        dropper = Loss(self.peer.node, loss) if loss else None
        example = start_python(self.peer.node, EXAMPLES / name, self.key, self.sdd.host.ipv4)
        example.wait_until(lambda: len(self.stats()["queues"]) == 3, "the example's queues")
        ports = {1: A, 2: B}
        for sender in [start_udp(self.sut, ipv4_address(1, n), [ports[n]], 500, SIZE, 0.004) for n in ports]:
            sender.finish()
        datagrams = self.receiver.wait_for(1000)
        if not error:  # A circuit is printed only when it is over.
            example.wait_until(lambda: any(until > datagrams[-1].time for *_, until in windows(example)), "its end")
        if dropper:
            wait_until(dropper.both_ways, "lost control packets")
        verify(example.running and not example.stderr, f"the example complained:\n{example.stderr}")
        inside = 0
        for subnet, port in ports.items():
            verify_complete(datagrams, port, 500)
            own = [(since, until) for queue, since, until in windows(example) if queue.endswith(str(subnet))]
            inside += sum(any(since - error <= datagram.time <= until + error for since, until in own)
                          for datagram in datagrams if datagram.port == port)
        return inside / 1000
