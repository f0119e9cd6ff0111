"""One `sdd` carries a host's traffic to a peer: kernel, net_tap, sdd, NIC port, link, peer's kernel.

The cases must hold on an overloaded machine, yet fail if nothing were shaped. A busy machine only ever delays packets,
so they verify that nothing is early, in what order a backlog leaves, and how many packets arrive.
"""
import json
import socket
import statistics
import time
from collections import Counter
from collections.abc import Sequence
from itertools import pairwise
from typing import Any

from framework.node import Unprivileged
from framework.pcap import ipv4_headers, make_pcap
from framework.process import PATIENCE, wait_until
from framework.sdd import READY, Dataplane, Json
from framework.test_suite import TestSuite, verify
from framework.topology import add_host, set_link
from framework.traffic import CLOCK_ERROR, UDP_HEADERS, Capture, UdpReceiver, echo_tcp, ping, send_udp, verify_complete

A, B, C = 6001, 6002, 6003  # UDP ports
SIZE = 1250 - UDP_HEADERS  # A frame of 10,000 bits, which takes 10 ms at 1 Mbps.


def verify_balanced(totals: Json) -> None:
    verify(totals["in"] + totals["generated"] == totals["sent"] + totals["dropped"] + totals["held"],
           f"the totals do not add up: {totals}")


class TestDataplane(TestSuite):
    def connect(self) -> None:
        self.link = self.testbed.link("sut", "peer")
        self.sut = self.link[0].node
        self.peer = add_host(self.link[1], 2)

    def start_sdd(self, policy: str, **settings: Any) -> None:
        self.sdd = Dataplane(self.testbed, self.link[0], policy, **settings)

    def set_up(self, policy: str, **settings: Any) -> None:
        """Starts sdd, and a receiver for the ports A, B and C, and checks that the peer answers."""
        self.connect()
        self.start_sdd(policy, **settings)
        self.receiver = UdpReceiver(self.peer.node, self.peer.ipv4, [A, B, C])
        self.ping()

    def ping(self) -> None:
        ping(self.sut, self.peer.ipv4)

    def send(self, ports: Sequence[int], count: int, size: int = SIZE, interval: float = 0) -> float:
        return send_udp(self.sut, self.peer.ipv4, ports, count, size, interval)

    def test_ping_and_tcp(self) -> None:
        """Unmodified programs talk through sdd, whichever side begins.

        Steps:
            * From each host, ping the other, and send it 4 MB over TCP to be echoed.
            * Send 100 datagrams from the peer.

        Verify:
            * The same bytes come back.
            * Each datagram arrives once, though the kernel also sees the NIC port's interface.
            * sdd counted them, so they did not go round it.
        """
        self.set_up("queue stream\nmap tcp to stream")
        size = 4_000_000
        for client, server in ((self.sdd.host, self.peer), (self.peer, self.sdd.host)):
            ping(client.node, server.ipv4)
            verify(echo_tcp(client.node, server.node, server.ipv4, size), f"{client.node.name} got other bytes back")
        inbound = UdpReceiver(self.sut, self.sdd.host.ipv4, [A])
        send_udp(self.peer.node, self.sdd.host.ipv4, [A], 100)
        self.ping()
        verify_complete(inbound.stop(), A, 100)
        totals = self.sdd.stop()
        verify(totals["queues"]["stream"]["sent"] > 2 * size / 1500, f"too few packets went out through sdd: {totals}")
        verify(totals["inbound"]["sent"] > 2 * size / 1500, f"too few packets came in through sdd: {totals}")

    def test_ipv6(self) -> None:
        """IPv6 is carried and classified.

        Steps:
            * Map one IPv6 UDP port to a closed queue.
            * Ping both ways, echo 1 MB over TCP, and send UDP to that port and another, all over IPv6.

        Verify:
            * Only the mapped port gets nothing.
        """
        self.set_up(f"queue shut when false\nmap udp dst 2001:db8::/32 dport {B} to shut")
        ping(self.sut, self.peer.ipv6)
        ping(self.peer.node, self.sdd.host.ipv6)
        verify(echo_tcp(self.sut, self.peer.node, self.peer.ipv6, 1_000_000), "other bytes came back")
        receiver = UdpReceiver(self.peer.node, self.peer.ipv6, [A, B])
        send_udp(self.sut, self.peer.ipv6, [B, A], 100)
        datagrams = receiver.wait_for(100)
        verify_complete(datagrams, A, 100)
        verify_complete(datagrams, B, 0)

    def test_udp_order(self) -> None:
        """No flow is reordered.

        Steps:
            * Send three flows of 2,000 datagrams at once: two take turns in a paced queue, and one is free.

        Verify:
            * Each flow arrives whole, in order and intact.
        """
        self.set_up(f"queue turns rate 100Mbps share round_robin limit 4000\nmap udp dport {A}-{B} to turns\n"
                    "queue default limit 4000")
        self.send([A, B, C], 2000)
        datagrams = self.receiver.wait_for(6000)
        for port in (A, B, C):
            verify_complete(datagrams, port, 2000)

    def test_full_mtu_and_fragments(self) -> None:
        """The longest frames pass, and fragments follow the first of their datagram.

        Steps:
            * Ping with 1,500-byte packets that may not be fragmented, and with 5,000 bytes, over IPv4 and IPv6.
            * Send 50 datagrams of three fragments each to a mapped port.

        Verify:
            * Every ping is answered, and every datagram is intact.
            * The port's queue sent all 150 fragments, though only 50 name the port.
        """
        self.set_up(f"queue pieces\nmap udp dport {A} to pieces")
        for address, headers in ((self.peer.ipv4, 28), (self.peer.ipv6, 48)):
            ping(self.sut, address, "-M", "do", "-s", 1500 - headers)
            ping(self.sut, address, "-s", 5000)
        self.send([A], 50, size=4000)
        verify_complete(self.receiver.wait_for(50), A, 50)
        sent = self.sdd.stop()["queues"]["pieces"]["sent"]
        verify(sent == 150, f"the queue sent {sent} of 150 fragments")

    def test_rate_limit(self) -> None:
        """A queue's rate spaces its packets.

        Steps:
            * Send 150 datagrams at once to a queue whose rate allows one every 10 ms.

        Verify:
            * All arrive, and none before its turn.
            * The median gap is near 10 ms.
        """
        self.set_up(f"queue paced rate 1Mbps\nmap udp dport {A} to paced")
        began = self.send([A], 150)
        datagrams = self.receiver.wait_for(150)
        verify_complete(datagrams, A, 150)
        early = max(began + datagram.serial * 0.010 - datagram.time for datagram in datagrams)
        verify(early < CLOCK_ERROR, f"a datagram came {early * 1e3:.1f} ms before its turn")
        gap = statistics.median(later.time - earlier.time for earlier, later in pairwise(datagrams))
        verify(0.007 < gap < 0.015, f"the median gap is {gap * 1e3:.2f} ms, not 10 ms")

    def test_outside_rate_and_marks(self) -> None:
        """A queue sends outside its slots at its outside rate, and marks tell the two kinds of frame apart.

        Steps:
            * Give a queue 100 ms of a 400 ms cycle, and a frame every 10 ms outside, each with its own DSCP. Send to it
              twice as fast as that for three cycles.
            * Send frames of the full MTU to a queue that tags them.

        Verify:
            * The first queue's datagrams all arrive, so their checksums are right.
            * Each DSCP is on as many frames as sdd counted, and the outside ones are no more than the rate allows.
            * The others reach the peer's link with their tag.
        """
        self.set_up(f"queue both mark dscp 10 outside 1Mbps dscp 20\nmap udp dport {A} to both\n"
                    f"queue tagged mark vlan 7\nmap udp dport {B} to tagged\n"
                    "schedule every 400ms slot both 100ms gap 300ms")
        assert self.link[1].interface
        capture = Capture(self.peer.node, self.link[1].interface)
        self.send([B], 10, size=1514 - UDP_HEADERS)
        began = self.send([A], 240, interval=0.005)
        datagrams = self.receiver.wait_for(240)
        verify_complete(datagrams, A, 240)
        outside = self.sdd.stop()["queues"]["both"]["outside"]
        capture.stop()
        allowed = 1 + (datagrams[-1].time - began + CLOCK_ERROR) / 0.010
        verify(0 < outside <= allowed, f"{outside} frames left outside the slots, where the rate allows {allowed:.0f}")
        for wanted, count in ((f"udp port {A} and ip[1] = {20 << 2}", outside),
                              (f"udp port {A} and ip[1] = {10 << 2}", 240 - outside),
                              (f"len = 1518 and vlan 7 and udp port {B}", 10)):
            verify(capture.count(wanted) == count, f"{capture.count(wanted)} frames match `{wanted}`, not {count}")

    def test_tdma_slots(self) -> None:
        """Scheduled queues send only in their slots.

        Steps:
            * Give two queues 100 ms each of a 400 ms cycle, and send to both steadily for four cycles.

        Verify:
            * All datagrams arrive, nine in ten within their slots. Unshaped, one in four would. The rest allows for
              sdd losing its core between choosing a packet and handing it over.
        """
        self.set_up(f"queue a\nqueue b\nmap udp dport {A} to a\nmap udp dport {B} to b\n"
                    "schedule every 400ms slot a 100ms gap 100ms slot b 100ms gap 100ms")
        self.send([A, B], 400, interval=0.004)
        datagrams = self.receiver.wait_for(800)
        for port, opens in ((A, 0.0), (B, 0.2)):
            verify_complete(datagrams, port, 400)
            inside = sum((datagram.time - opens + CLOCK_ERROR) % 0.4 < 0.1 + 2 * CLOCK_ERROR
                         for datagram in datagrams if datagram.port == port)
            verify(inside >= 360, f"only {inside} of 400 datagrams to port {port} came in their slot")

    def test_weights_in_a_hierarchy(self) -> None:
        """Weights divide a parent's rate, level by level.

        Steps:
            * Share a tenant 3:1 between a group and queue c, and the group 2:1 between queues a and b.
            * Send 300 datagrams to each. The tenant opens only when all of them wait, so timing plays no part.

        Verify:
            * The first 400 to arrive are divided 2:1:1.
        """
        self.set_up(f"""
            queue tenant rate 20Mbps when packets >= 900 or sent_packets > 0
            queue group parent tenant weight 3
            queue a parent group weight 2
            queue b parent group
            queue c parent tenant
            map udp dport {A} to a
            map udp dport {B} to b
            map udp dport {C} to c""")
        self.send([A, B, C], 300)
        shares = Counter(datagram.port for datagram in self.receiver.wait_for(900)[:400])
        for port, due in ((A, 200), (B, 100), (C, 100)):
            verify(abs(shares[port] - due) <= 10, f"port {port} got {shares[port]} of the first 400, not {due}")

    def test_timed_start_and_stop(self) -> None:
        """`at` starts and stops a queue.

        Steps:
            * Put 4 s of backlog into a stopped, paced queue.
            * Load a policy that starts it after 0.5 s and stops it 1 s later, and wait 2 s.

        Verify:
            * Datagrams arrive, none before the start, and no more than 1 s allows. A late control lcore may delay the
              stop by 0.3 s; without the stop, 150 or more would leave.
            * The rest is still held.
        """
        policy = f"queue timed rate 1Mbps\nmap udp dport {A} to timed\nstop timed\n"
        self.set_up(policy)
        self.send([A], 400)
        self.ping()
        before = self.sut.now()
        verify(self.sdd.reload(policy + "at +500ms start timed\nat +1500ms stop timed"), "the policy was refused")
        time.sleep(2)
        queue = self.sdd.stop()["queues"]["timed"]
        verify(0 < queue["sent"] <= 130, f"{queue['sent']} datagrams left in a second that fits 100")
        verify(queue["held"] == 400 - queue["sent"], f"the rest is not held: {queue}")
        first = self.receiver.wait_for(queue["sent"])[0].time - before
        verify(first > 0.5 - CLOCK_ERROR, f"the first datagram came after only {first:.3f} s")

    def test_neighbours_past_closed_gates(self) -> None:
        """ARP and neighbour discovery bypass the queues.

        Steps:
            * Stop the only queue, and send datagrams to the peer over IPv4 and IPv6.

        Verify:
            * The host learns the peer's MAC address for both.
            * No datagram arrives.
        """
        self.connect()
        self.start_sdd("stop default")
        mac = self.peer.mac
        for address in (self.peer.ipv4, self.peer.ipv6):
            receiver = UdpReceiver(self.peer.node, address, [A])

            def learnt() -> bool:
                send_udp(self.sut, address, [A], 5)
                return mac in self.sut.run("ip", "neighbour", "show", address)

            wait_until(learnt, f"the MAC address of {address}")
            verify(not receiver.stop(), "a datagram passed a stopped queue")
        totals = self.sdd.stop()
        verify(totals["held"] >= 10 and totals["sent"] == totals["bypassed"], f"more than bypass was sent: {totals}")

    def test_closed_queue_cannot_take_every_buffer(self) -> None:
        """Backlog behind a closed gate starves neither open queues nor receiving.

        Steps:
            * With 2,048 buffers, send 10,000 datagrams to a closed queue whose limit would hold them all, mixed with
              500 to an open one. Then echo 1 MB over TCP.

        Verify:
            * The open traffic is complete.
            * The closed queue sent nothing, and holds or counted as dropped all that it was given.
        """
        self.set_up(f"queue shut limit 100000 when false\nmap udp dport {B} to shut", buffers=2048)
        self.send([B] * 20 + [A], 500)
        verify_complete(self.receiver.wait_for(500), A, 500)
        verify(echo_tcp(self.sut, self.peer.node, self.peer.ipv4, 1_000_000), "other bytes came back")
        shut = self.sdd.stop()["queues"]["shut"]
        verify(shut["sent"] == 0 and 1024 < shut["held"] <= 2048, f"the closed queue did not fill up: {shut}")
        verify(shut["held"] + shut["dropped"] == 10000, f"the closed queue lost count: {shut}")

    def test_link_down(self) -> None:
        """A link that goes down hangs nothing, and what it loses is counted.

        Steps:
            * Take the link down, send 5,000 datagrams, more than a port's ring holds, and reload the policy.
            * Bring the link up, and send 100 more.

        Verify:
            * sdd answers while the link is down, and the later datagrams all arrive.
            * Each of the earlier ones arrived late, or is counted as dropped.
        """
        self.set_up("")
        # Without ARP to wait for, the kernel hands every datagram to sdd.
        self.sut.run("ip", "neighbour", "replace", self.peer.ipv4, "lladdr", self.peer.mac,
                     "dev", self.sdd.host.interface)
        set_link(self.link, "down")
        self.send([A], 5000, interval=0.0002)
        verify(self.sdd.reload(""), "the policy was refused")
        set_link(self.link, "up")
        self.ping()
        self.send([B], 100)
        self.ping()
        totals = self.sdd.stop()
        datagrams = self.receiver.stop()
        verify_complete(datagrams, B, 100)
        verify_balanced(totals)
        lost = 5100 - len(datagrams)
        verify(totals["dropped"] >= lost, f"{lost} datagrams were lost, but fewer are counted: {totals}")

    def test_idle_mode_sleeps(self) -> None:
        """With `--idle sleep`, waiting costs almost nothing.

        Steps:
            * Leave packets behind a gate that opens in an hour, and send nothing for 2 s.

        Verify:
            * sdd uses under a tenth of a core, and still wakes for a ping.
        """
        self.set_up(f"queue later\nmap udp dport {A} to later\nstop later\nat +3600s start later")
        self.send([A], 10)
        self.ping()
        began, used = time.monotonic(), self.sdd.cpu_seconds()
        time.sleep(2)
        share = (self.sdd.cpu_seconds() - used) / (time.monotonic() - began)
        verify(share < 0.1, f"idle, sdd used {share:.0%} of a core")
        self.ping()

    def test_reload(self) -> None:
        """SIGHUP applies a good file, and nothing of a bad one.

        Steps:
            * Put 100 datagrams into a closed queue.
            * Reload a file that opens the queue but has an error further down, and then the file without the error.

        Verify:
            * The bad file is refused with its line and column, and releases nothing.
            * The good file releases all 100 in order.
        """
        policy = f"queue gate when {{}}\nmap udp dport {A} to gate\n"
        self.set_up(policy.format("false"))
        self.send([A], 100)
        verify(not self.sdd.reload(policy.format("true") + "queue other rate fast"), "a bad file was taken")
        verify(f"{self.sdd.policy_path}:3:18: " in self.sdd.process.stderr, "the error does not name its place")
        self.send([B], 1)
        verify_complete(self.receiver.wait_for(1), A, 0)
        verify(self.sdd.reload(policy.format("true")), "a good file was refused")
        verify_complete(self.receiver.wait_for(101), A, 100)

    def test_totals_at_exit(self) -> None:
        """SIGTERM drains for a bounded time, and the totals are true.

        Steps:
            * Capture at the peer from before sdd starts.
            * Send 200 datagrams each to an open queue, a closed one with room for 50, and one that needs 200 s.
            * Send SIGTERM.

        Verify:
            * sdd exits with success, long before the slow queue could empty.
            * The totals add up, in all and for each queue.
            * The capture holds exactly the packets that sdd says it sent.
        """
        self.connect()
        capture = Capture(self.peer.node, self.peer.interface)
        self.start_sdd(f"queue open\nqueue shut limit 50 when false\nqueue slow rate 10kbps\n"
                       f"map udp dport {A} to open\nmap udp dport {B} to shut\nmap udp dport {C} to slow")
        from_sdd = f"ether src {self.sdd.host.mac}"
        self.ping()
        self.send([A, B, C], 200)
        self.ping()
        totals = self.sdd.stop()
        verify_balanced(totals)
        sent: int = totals["sent"]
        wait_until(lambda: capture.count(from_sdd) >= sent, f"{sent} frames in the capture")
        capture.stop()
        verify(capture.count(from_sdd) == sent, f"the capture holds more than sdd counted: {totals}")
        slow = capture.count(f"udp dst port {C}")
        for name, port, due in (("open", A, (200, 0, 0)), ("shut", B, (0, 150, 50)),
                                ("slow", C, (slow, 0, 200 - slow))):
            queue = totals["queues"][name]
            verify((queue["sent"], queue["dropped"], queue["held"]) == due, f"{name} is {queue}, not {due}")
            verify(capture.count(f"udp dst port {port}") == queue["sent"], f"the capture disagrees about {name}")
        verify(0 < slow < 200, f"the slow queue sent {slow} of 200")

    def test_pcap_ports_without_root(self) -> None:
        """On net_pcap, sdd needs no rights.

        Steps:
            * As an unprivileged user, run sdd from one capture file to another. Every second frame meets a closed gate.
              The input ends in a cut, and the output exists already.

        Verify:
            * The other frames are written unchanged and in order, and the totals say so.
            * sdd warns of the cut.
        """
        node = self.testbed.node("sut")
        user = Unprivileged(node)
        frames = [ipv4_headers(socket.IPPROTO_UDP, port, 100) + bytes([serial]) * (100 - UDP_HEADERS)
                  for serial in range(50) for port in (B, A)]
        source = user.copy(node.write("in.pcap", make_pcap((0, frame, 100) for frame in frames) + bytes(7)))
        empty = user.copy(node.write("empty.pcap", make_pcap([])))
        policy = user.copy(node.write("policy.sdd", f"queue shut when false\nmap udp dport {B} to shut"))
        node.run(*user.prefix, "cp", policy, "out.pcap")
        sdd = node.start(*user.prefix, user.copy(node.programs / "sdd"), "--policy", policy, "--idle", "sleep",
                         "--host", f"net_pcap0,rx_pcap={source},tx_pcap=back.pcap",
                         "--nic", f"net_pcap1,rx_pcap={empty},tx_pcap=out.pcap", "--drain", "0ms", "--json")
        sdd.wait_for_text(READY)
        output = user.directory / "out.pcap"
        sdd.wait_until(lambda: frames[-1] in node.read(output), "the last frame")
        totals = json.loads(sdd.stop())
        written = node.read(output)
        # A file header of 24 bytes, and 16 before each frame.
        verify([written[at:at + 100] for at in range(24 + 16, len(written), 116)] == frames[1::2], "other frames left")
        verify((totals["in"], totals["sent"], totals["held"]) == (100, 50, 50), f"the totals are {totals}")
        verify("cut short or damaged after packet 100" in sdd.stderr, f"no warning of the cut:\n{sdd.stderr}")

    def test_errors_are_one_sentence(self) -> None:
        """A start that cannot succeed says why, without EAL's log.

        Steps:
            * Start sdd on an interface that does not exist, without the right to make a tap, and with 16 MB.
            * Start it with a kernel interface's name for a device, while the other port is to write an existing file.

        Verify:
            * Each ends with status 1, and one line that names the cause or the remedy.
            * The file is as it was.
        """
        node = self.testbed.node("sut")
        user = Unprivileged(node)
        sdd = user.copy(node.programs / "sdd")
        policy = user.copy(node.write("policy.sdd", ""))
        output = node.write("out.pcap", "precious")
        rest = ("--policy", policy, "--host", "net_tap0,iface=sdd1", "--nic")
        for command, word in (((sdd, *rest, "net_af_packet0,iface=missing0"), "missing0"),
                              ((*user.prefix, sdd, *rest, "net_null0"), "root"),
                              ((sdd, "--no-pci", "--no-huge", "--no-shconf", "-m", 16, "--", *rest, "net_null0"),
                               "memory"),
                              ((sdd, "--policy", policy, "--host", "lo", "--nic", f"net_pcap0,tx_pcap={output}"),
                               "net_af_packet0,iface=lo")):
            process = node.start(*command, limit=PATIENCE)
            status, said = process.wait(), process.stdout + process.stderr
            verify(status == 1 and len(said.splitlines()) == 1 and word in said and "EAL:" not in said,
                   f"`{process.title}` should fail with one line about {word}; its status is {status}, after:\n{said}")
        verify(node.read(output) == b"precious", "a start that failed overwrote its output")
