"""An operator changes and watches a dataplane that carries traffic, with sddctl and with DPDK's own tools."""
import re

from framework.exception import Skip
from framework.node import Node, Unprivileged
from framework.process import PATIENCE, Process
from framework.sdd import READY, Dataplane, Json, sddctl
from framework.test_suite import TestSuite, verify
from framework.topology import add_host
from framework.traffic import UdpReceiver, ping, send_udp

PORT = 6001
POLICY = f"queue bulk limit 5000\nmap udp dport {PORT} to bulk\n"
HUGE_PAGES = 96  # Of 2 MB.


class TestOperator(TestSuite):
    def connect(self) -> None:
        self.link = self.testbed.link("sut", "peer")
        self.sut = self.link[0].node
        self.peer = add_host(self.link[1], 2)

    def start_sdd(self, *options: object, buffers: int = 16384) -> None:
        self.sdd = Dataplane(self.testbed, self.link[0], POLICY, options=options, buffers=buffers)
        self.receiver = UdpReceiver(self.peer.node, self.peer.ipv4, [PORT])
        ping(self.sut, self.peer.ipv4)

    def local(self, *arguments: object) -> Json:
        return sddctl(self.sut, *arguments, "--socket", self.sdd.socket)

    def send(self, count: int, interval: float = 0) -> None:
        send_udp(self.sut, self.peer.ipv4, [PORT], count, size=100, interval=interval)
        ping(self.sut, self.peer.ipv4)

    def verify_received(self, count: int) -> None:
        serials = [datagram.serial for datagram in self.receiver.wait_for(count)]
        verify(serials == list(range(count)), "datagrams were lost, repeated or reordered")

    def test_stop_why_apply(self) -> None:
        """A backlog outlasts changes to the policy, and leaves when `why` says.

        Steps:
            * Stop a queue and send it 100 datagrams.
            * Apply a policy in which the queue has a new parent that is closed for three seconds.

        Verify:
            * `why` blames the stop, and then the parent's condition, whose opening it names to the nanosecond.
            * All datagrams arrive in order, and none before then.
        """
        self.connect()
        self.start_sdd()
        self.local("stop", "bulk")
        self.send(100)
        why = self.local("why", "bulk")
        verify((why["cause"], why["held"], why["leaves_ns"]) == ("stopped", 100, None), f"why says {why}")

        opens = int(self.sut.now()) + 4
        self.local("apply", self.sut.write("new.sdd", f"queue top when now >= {opens}s\n{POLICY}queue bulk parent top"))
        why = self.local("why", "bulk")
        if why["now_ns"] < opens * 10**9:  # An overloaded machine may be too late to ask.
            verify((why["cause"], why["holder"], why["leaves_ns"]) == ("condition", "top", opens * 10**9),
                   f"why says {why}")
        self.verify_received(100)
        verify(self.receiver.stop()[0].time > opens - 0.002, "the backlog left early")

    def test_remote(self) -> None:
        """sddctl operates a host from another, if it has the key.

        Steps:
            * From the peer, stop a queue, apply a bad policy and a long one, read the counters and start the queue.
            * Ask with another key.

        Verify:
            * The answers are those that the socket gives, and an error has its line and caret.
            * The other key gets no answer, and is counted.
        """
        self.connect()
        peer = self.peer.node
        key, other_key = peer.directory / "sdd.key", peer.directory / "other.key"
        for path in (key, other_key):
            sddctl(peer, "keygen", path)
        host_key = self.sut.write("sdd.key", peer.read(key))
        self.sut.run("chmod", 600, host_key)
        self.start_sdd("--key", host_key)

        def start(*arguments: object) -> Process:
            return peer.start(peer.programs / "sddctl", *arguments, "--host", self.sdd.host.ipv4)

        def remote(*arguments: object) -> Json:
            return sddctl(peer, *arguments, "--host", self.sdd.host.ipv4, "--key", key)

        stranger = start("stop", "default", "--key", other_key)
        remote("stop", "bulk")
        self.send(50)
        bad = start("apply", peer.write("bad.sdd", "queue a\nstop b\n"), "--key", key)
        verify(bad.wait() == 2 and re.search(r"bad.sdd:2:6: .*\n +stop b\n +\^", bad.stderr), f"it said {bad.stderr}")
        many = peer.write("many.sdd", "".join(f"queue q{n}\n" for n in range(5000)))
        verify(remote("apply", "--merge", many)["queues_added"] == 5000, "the long program was not applied")
        verify(remote("show") == self.local("show"), "the policy differs between the two ways")
        queues = remote("stats")["queues"]
        verify(len(queues) == 5002 and queues["bulk"]["held"] == 50, f"bulk has {queues['bulk']}")
        remote("start", "bulk")
        self.verify_received(50)
        verify(stranger.wait() == 1 and "does not answer" in stranger.stderr, f"it said {stranger.stderr}")
        verify(self.local("stats")["control"]["unknown_key"] > 0, "the other key was not counted")

    def test_default_sockets(self) -> None:
        """With no flags, any number of dataplanes start, and sddctl never has to guess.

        Steps:
            * As a user without rights, start one sdd, then a second, and then kill the first and start a third.

        Verify:
            * sddctl finds the only one, lists two, and passes over the dead one's socket, which the third takes.
            * No socket is left.
        """
        node = self.testbed.node("sut")
        user = Unprivileged(node)
        runtime = user.directory / "run"
        node.run(*user.prefix, "mkdir", "-m", 700, runtime)
        prefix = (*user.prefix, "env", f"XDG_RUNTIME_DIR={runtime}")
        sdd, show = user.copy(node.programs / "sdd"), (*prefix, user.copy(node.programs / "sddctl"), "show")

        def start(name: str) -> Process:
            process = node.start(*prefix, sdd, "--policy", user.copy(node.write(name, f"queue {name}")), "--idle",
                                 "sleep", "--buffers", 1024, "--host", "net_pcap0,tx_pcap=/dev/null", "--nic",
                                 "net_pcap1,tx_pcap=/dev/null")
            process.wait_for_text(READY)
            return process

        first = start("first")
        verify(node.run(*show) == "queue first\n", "sddctl did not find the only sdd")
        second = start("second")
        unsure = node.start(*show)
        verify(unsure.wait() == 2 and unsure.stderr.count("--socket") == 2, f"it said {unsure.stderr}")
        first.signal("KILL")
        first.wait()
        verify(node.run(*show) == "queue second\n", "sddctl did not pass over the dead socket")
        third = start("third")
        verify("/sdd.sock" in third.stderr, f"the dead socket was not replaced: {third.stderr}")
        second.stop()
        third.stop()
        verify(not node.run("ls", runtime / "sdd"), "a socket was left")

    def reserve_huge_pages(self, node: Node) -> None:
        """Until the case ends. The node must be this machine, since a namespace's own mounts do not last."""
        local = self.testbed.local
        boots = {one.run("cat", "/proc/sys/kernel/random/boot_id") for one in (node, local)}
        if len(boots) > 1 or int(local.run("cat", "/proc/sys/vm/nr_hugepages")) > 0:
            raise Skip("it sets up huge pages only on this machine, and only if it has none")
        self.huge_files = local.directory / "huge"
        local.set_kernel_option("vm/nr_hugepages", HUGE_PAGES)
        if int(local.run("cat", "/proc/sys/vm/nr_hugepages")) < HUGE_PAGES:
            raise Skip("the kernel has no huge pages to spare")
        local.run("mkdir", self.huge_files)
        local.change("mount", "-t", "hugetlbfs", "none", self.huge_files, undo=("umount", self.huge_files))

    def test_dumpcap(self) -> None:
        """dpdk-dumpcap records a port, and cannot stop its traffic.

        Steps:
            * Reserve huge pages, start sdd with --capture, and capture 20 datagrams on each port.
            * Kill another capture, and send more datagrams than its ring holds.

        Verify:
            * Each file has the datagrams, with the right date.
            * Every datagram arrives, and sdd leaves no huge page taken.
        """
        self.connect()
        self.reserve_huge_pages(self.sut)
        self.start_sdd("--capture", buffers=4096)
        private = f"sdd-{self.sdd.process.pid}"
        prefix = private if private in self.sut.run("ls", "/var/run/dpdk").split() else "rte"

        def capture(port: str, *options: object) -> Process:
            # The tool takes no --no-pci, so it is shown no PCI devices.
            process = self.sut.start("unshare", "-m", "sh", "-c", 'mount -t tmpfs none /sys/bus/pci; exec "$@"', "sh",
                                     "dpdk-dumpcap", "--file-prefix", prefix, "-p", "-i", port, "-N", 256, "-w",
                                     self.sut.directory / port, *options)
            process.wait_for_text("Packets captured")
            return process

        for port in ("net_tap0", "net_af_packet0"):
            process = capture(port, "-c", 20, "-f", f"udp port {PORT}")
            self.send(20)
            process.finish(PATIENCE)
            lines = self.sut.run("tcpdump", "-ntt", "-Z", "root", "-r", self.sut.directory / port).splitlines()
            verify(len(lines) == 20 and all(f".{PORT}: " in line for line in lines), f"{port} gave {lines}")
            verify(abs(float(lines[0].split()[0]) - self.sut.now()) < 60, f"the date is wrong: {lines[0]}")

        doomed = capture("net_af_packet0")
        doomed.signal("KILL")
        doomed.wait()
        self.send(1000, interval=0.0002)
        self.receiver.wait_for(1040)
        self.sdd.stop()
        verify(not self.sut.run("ls", self.huge_files), "huge pages are still taken")
