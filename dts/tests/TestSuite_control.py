"""A controller on the peer programs `sdd` by packet, while traffic flows from the host to the peer.

The cases must hold on an overloaded machine. A host's packets and its results leave by one port, in order, so a result
shows that whatever was free to leave before it has arrived.
"""
import hashlib
import random
import re

from framework.control import (CONTROL_PORT, Controller, Loss, Stranger, command, copy_key, dissect,
                               drop_unicast_switches, keygen, start_cpp, start_pausing)
from framework.process import wait_until
from framework.sdd import Dataplane, sddctl
from framework.test_suite import verify
from framework.topology import add_bridge, add_host
from framework.traffic import CLOCK_ERROR, UDP_HEADERS, Capture, UdpReceiver, ping, send_udp, start_udp, verify_complete
from tests.control_rig import EXAMPLES, GATES, SIZE, A, B, C, ControlRig


class TestControl(ControlRig):
    def test_reactor(self, loss: int = 0) -> None:
        """Section 5.4.1: start and stop packets gate each rack's queue.

        Steps:
            * Run reactor_controller.py, and send steadily to both racks for 2 s.

        Verify:
            * Every datagram arrives, in order, between its rack's start and the result of the stop.
        """
        share = self.run_example("reactor_controller.py", loss, error=0)
        verify(share == 1, f"only {share:.1%} of the datagrams came while their circuit was up")

    def test_reactor_with_loss(self) -> None:
        """Section 5.4.1 holds when control packets are lost.

        Steps:
            * Run the case `reactor`, and lose 20% of control packets in each direction.

        Verify:
            * What that case does, and that packets were lost both ways.
        """
        self.test_reactor(loss=20)

    def test_fastpass(self, loss: int = 0) -> None:
        """Section 5.4.2: an arbiter turns demand reports into slots ahead of time.

        Steps:
            * Run fastpass_controller.py, and send steadily to both destinations for 2 s.

        Verify:
            * Every datagram arrives, in order, and four in five within their slots. Unshaped, one in four would. The
              rest allows for sdd losing its core between choosing a burst and handing it over.
        """
        share = self.run_example("fastpass_controller.py", loss, CLOCK_ERROR)
        verify(share >= 0.8, f"only {share:.1%} of the datagrams came in their slots")

    def test_fastpass_with_loss(self) -> None:
        """Section 5.4.2 holds when control packets are lost.

        Steps:
            * Run the case `fastpass`, and lose 20% of control packets in each direction.

        Verify:
            * What that case does, and that packets were lost both ways.
        """
        self.test_fastpass(loss=20)

    def test_cpp_example(self) -> None:
        """The manual's C++ controller builds against the installed client, and works.

        Steps:
            * Build controller.cpp on the peer through pkg-config, and run it. Send its queue just enough to make 1 MB.

        Verify:
            * The queue holds all but the last datagram. With that one they all arrive, and the queue is stopped again.
        """
        port, size, count = 5201, 1000 - UDP_HEADERS, 1000
        self.set_up("")
        receiver = UdpReceiver(self.peer.node, "0.0.0.0", [port])
        example = start_cpp(self.peer.node, EXAMPLES / "controller.cpp", self.key, self.sdd.host.ipv4)
        example.wait_until(lambda: "bulk" in self.stats()["queues"], "the example's queue")
        send_udp(self.sut, self.peer.ipv4, [port], count - 1, size, 0)
        ping(self.sut, self.peer.ipv4)
        self.verify_held("bulk", count - 1)
        send_udp(self.sut, self.peer.ipv4, [port], 1, size, 0)
        receiver.wait_for(count)
        example.wait_until(lambda: example.stdout.endswith("full\nempty\n"), "both triggers")
        example.wait_until(lambda: "stop bulk" in sddctl(self.sut, "show", "--socket", self.sdd.socket)["policy"],
                           "the stop")
        verify(example.running and not example.stderr, f"the example complained:\n{example.stderr}")

    def test_demand_and_triggers(self) -> None:
        """Reports and triggers reach the controller past closed gates, under loss.

        Steps:
            * Lose 20% of control packets. Set a trigger on a stopped queue, fill it, empty it, and fill it again.
            * Stop `default` too, subscribe to reports, and ask for one on 3,000 queues.

        Verify:
            * The trigger fires once for each filling.
            * Reports have rising numbers, and the exact backlog and cumulative bytes.
        """
        self.set_up(GATES + "stop a\n" + "".join(f"queue idle{n}\n" for n in range(3000)))
        Loss(self.peer.node, 20)
        controller = self.connect()
        controller.do("merge", "trigger full when a.packets >= 50")
        self.send([A], 60)
        controller.wait_for_event("trigger", "full")
        controller.do("start", "a")
        self.receiver.wait_for(60)
        controller.do("stop", "a")
        self.send([A], 70)
        controller.do("stop", "default")
        controller.do("subscribe", 10_000_000, prefix="a")
        reports = controller.process.wait_until(lambda: controller.heard("report")[20:], "20 reports")
        due = [{"name": "a", "backlog": 70 * (SIZE + UDP_HEADERS), "cumulative": 130 * (SIZE + UDP_HEADERS)}]
        verify(all(report["queues"] == due for report in reports), f"the reports should say {due}: {reports[-1]}")
        numbers = [report["number"] for report in controller.heard("report")]
        verify(numbers == sorted(set(numbers)), f"reports were numbered {numbers}")
        whole = controller.do("demand")["queues"]
        verify(len(whole) == 3003 and due[0] in whole, f"the whole report has {len(whole)} queues, or a wrong one")
        verify(controller.events() == [("trigger", "full")] * 2, f"the events were {controller.events()}")

    def test_ipv6_and_the_kernel(self) -> None:
        """Control works over both IP versions and on another port, and the host's kernel sees none of it.

        Steps:
            * With --control-port, start one queue over IPv6 and another over IPv4. Send a datagram to the next port.

        Verify:
            * Both backlogs arrive. The tap carries that one datagram, and nothing for the control port.
        """
        self.set_up(GATES + "stop a\nstop b", "--control-port", 7000)
        capture = Capture(self.sut, self.sdd.host.interface)
        self.send([A, B], 10)
        for address, queue, total in ((f"[{self.sdd.host.ipv6}]", "a", 10), (self.sdd.host.ipv4, "b", 20)):
            Controller(self.peer.node, self.key, [f"{address}:7000"]).do("start", queue)
            verify(len(self.receiver.wait_for(total)) == total, "more than one queue was started")
        send_udp(self.peer.node, self.sdd.host.ipv4, [7001], 1)
        wait_until(lambda: capture.count("udp dst port 7001"), "the ordinary datagram on the tap")
        verify(not capture.count("udp dst port 7000"), "control packets reached the kernel")

    def test_one_packet_for_two_hosts(self) -> None:
        """A datagram to a group carries a different command for each host.

        Steps:
            * Bridge two hosts to the peer, each with two stopped queues.
            * By broadcast, and by IPv4 and IPv6 multicast, have each start another queue. Lose every unicast command.

        Verify:
            * Each host's backlog leaves from its own queue only.
        """
        links = [self.testbed.link(name, "peer") for name in ("sut", "sut2")]
        peer = add_host(add_bridge([far for _, far in links]), 2)
        key = keygen(peer.node, "sdd.key")
        hosts = [Dataplane(self.testbed, near, GATES + "stop a\nstop b", number=number,
                           options=("--key", copy_key(peer.node, key, near.node))).host
                 for (near, _), number in zip(links, (1, 3))]
        drop_unicast_switches(peer.node, hosts)
        receiver = UdpReceiver(peer.node, peer.ipv4, [A, B])
        for turn, (group, source) in enumerate((("198.18.0.255", peer.ipv4), ("239.255.0.1", peer.ipv4),
                                                ("ff05::5733", peer.ipv6)), 1):
            controller = Controller(peer.node, key, [host.ipv6 if ":" in group else host.ipv4 for host in hosts],
                                    group=group, source=source)
            controller.process.wait_until(lambda: controller.heard("state")[1:], "both connections")
            for host, size in zip(hosts, (100, 200)):
                send_udp(host.node, peer.ipv4, [A, B], 10, size)
            for name in ("start", "stop"):
                outcomes = controller.order("batch", [command(name, "a", host=0), command(name, "b", host=1)])
                verify(all(each["status"] == "done" for each in outcomes), f"through {group}: {outcomes}")
                arrived = {(datagram.port, datagram.size) for datagram in receiver.wait_for(20 * turn)}
                verify(arrived == {(A, 100), (B, 200)}, f"these ports got datagrams of these sizes: {arrived}")

    def test_long_programs_under_loss(self) -> None:
        """A program of many packets applies whole, or not at all.

        Steps:
            * Lose 20% of control packets. Send 5,000 lines of which the last is bad, and then the same without it.

        Verify:
            * The first is refused with its line and column, and changes nothing. The second makes every queue.
        """
        self.set_up(GATES + "stop a")
        self.send([A], 10)
        loss = Loss(self.peer.node, 20)
        controller = self.connect()
        program = "start a\n" + "".join(f"queue tenant{n} rate {n + 1}Mbps\n" for n in range(4998))
        outcome = controller.attempt("merge", program + "queue web wieght 3")
        verify(outcome["status"] == "Refused" and (outcome["line"], outcome["column"]) == (5000, 11)
               and "wieght" in outcome["message"], f"the bad program's outcome is {outcome}")
        self.verify_held("a", 10)
        verify(len(self.stats()["queues"]) == 3, "the bad program made queues")
        controller.do("merge", program)
        verify_complete(self.receiver.wait_for(10), A, 10)
        verify(len(self.stats()["queues"]) == 3 + 4998 and loss.both_ways(), "queues are missing, or nothing was lost")

    def test_no_key_means_off(self) -> None:
        """Without --key, nobody controls a host over the network.

        Steps:
            * Try to start a stopped queue.

        Verify:
            * The command is lost, sdd sends nothing from the control port, and the queue stays shut.
        """
        self.set_up(GATES + "stop a", keyed=False)
        capture = Capture(self.peer.node, self.peer.interface)
        self.send([A], 10)
        verify(self.connect(timeout=1).attempt("start", "a")["status"] == "Lost", "the command had a result")
        self.verify_held("a", 10)
        verify(not capture.count(f"udp src port {CONTROL_PORT}"), "sdd answered")

    def test_wrong_and_recorded_packets(self) -> None:
        """Only fresh packets under the right key count.

        Steps:
            * Record a session that starts a queue, and then stops it. Have tshark dissect it.
            * Send the recording again; a copy with a byte changed; one under another key id; and scraps.
            * Restart sdd, and send the recording again.

        Verify:
            * The dissector shows both commands and their results, and no fault.
            * The queue stays shut, and each datagram is counted under its reason, live and in the totals.
            * Nothing is answered, except with challenges after the restart. The controller connects anew.
        """
        self.set_up()
        capture = Capture(self.peer.node, self.peer.interface, whole=True)
        controller = self.connect()
        controller.do("start", "a")
        controller.do("merge", "stop a\n" + "#\n" * 1000)
        ping(self.peer.node, self.sdd.host.ipv4)
        wait_until(lambda: capture.count("icmp"), "the end of the capture")
        capture.stop()
        recording = self.peer.node.read(capture.path)
        rows = [row.split("\t") for row in dissect(self.testbed.local, recording, "sdd", "sdd.direction", "udp.payload",
                                                   "_ws.col.Info", "sdd.malformed", "_ws.lua.error")]
        story = "\n".join(row[2] for row in rows)
        verify(all(words in story for words in ("challenge", "switch #1 start a", "stop a; #", "for #1 done"))
               and not any(row[3] or row[4] for row in rows), f"tshark shows:\n{story}")
        recorded = [bytes.fromhex(row[1]) for row in rows if row[0] == "0"]
        self.send([A], 10)
        for reason, payloads in (("stale", recorded),
                                 ("forged", [data[:23] + b"\xff" + data[24:] for data in recorded]),
                                 ("unknown_key", [data[:4] + bytes(4) + data[8:] for data in recorded]),
                                 ("unknown_version", [b"SD\2" + recorded[0][3:]]),
                                 ("oversized", [recorded[0].ljust(1401)]), ("malformed", [b"", recorded[0][:30]])):
            before = self.count(reason)
            stranger = Stranger(self.peer.node, self.sdd.host.ipv4, payloads)
            self.wait_for_count(reason, before + len(payloads))
            controller.do("demand")
            verify(not stranger.stop(), f"{reason} datagrams were answered")
        self.verify_held("a", 10)
        totals = self.sdd.stop()["control"]
        verify((totals["forged"], totals["unknown_key"], totals["malformed"]) == (len(recorded), len(recorded), 2),
               f"after {len(recorded)} of each, the totals are {totals}")
        controller.process.signal("STOP")
        self.start_sdd(GATES + "stop a", "--key", self.host_key)
        self.send([A], 10)
        stranger = Stranger(self.peer.node, self.sdd.host.ipv4, recorded)
        # Asking for a challenge, by an `open` from no boot, is no fault.
        self.wait_for_count("no_session", sum(data[26] != 3 or any(data[30:38]) for data in recorded))
        verify(all(data[26] == 2 for data in stranger.stop()), "an answer was no challenge")
        self.verify_held("a", 10)
        verify(self.count("commands") == 0, "a recorded command ran")
        controller.process.signal("CONT")
        controller.process.wait_until(lambda: controller.heard("state")[2:], "the new connection")
        controller.do("start", "a")
        verify_complete(self.receiver.wait_for(10), A, 10)

    def test_key_rotation(self) -> None:
        """Keys change without a gap.

        Steps:
            * While commands flow, add a key: first on the host. Then retire the old one: first on the controller.
            * Try the old key.

        Verify:
            * Every command succeeds, and the host never meets a key that it does not know.
            * The old key then gets no answer.
        """
        self.set_up()
        old = self.peer.node.directory / "old.key"
        self.peer.node.run("cp", "-p", self.key, old)
        controller = self.connect()
        controller.order("churn", [command("stop", "a"), command("start", "a")])

        def work_a_while() -> None:
            self.wait_for_count("commands", self.count("commands") + 20)

        def wait_for_reload(times: int) -> None:
            wait_until(lambda: self.sdd.process.stderr.count("reloaded the keys") >= times, "sdd to read the keys")

        keygen(self.sut, "sdd.key", "--add")
        wait_for_reload(1)
        copy_key(self.sut, self.host_key, self.peer.node)
        controller.order("reload_keys")
        work_a_while()
        keygen(self.peer.node, "sdd.key", "--retire")
        controller.order("reload_keys")
        work_a_while()
        keygen(self.sut, "sdd.key", "--retire")
        wait_for_reload(2)
        work_a_while()
        outcomes = controller.order("calm")
        verify(list(outcomes) == ["done"] and not self.count("unknown_key"), f"there was a gap: {outcomes}")
        verify(self.connect(old, timeout=1).attempt("stop", "a")["status"] == "Lost", "the retired key still works")
        self.wait_for_count("unknown_key", 1)

    def test_flood(self) -> None:
        """Unauthenticated packets, as fast as the peer can send them, do not disturb traffic.

        Steps:
            * Flood the control port with noise, and with datagrams that have the right key id and a wrong MAC.
            * Meanwhile send 2,000 datagrams through a stopped queue, which the controller starts, and an open one.

        Verify:
            * All arrive, in order. The flood is counted, and gets no answer.
        """
        self.set_up(GATES + "stop a")
        secret = bytes.fromhex(re.findall(r"(?m)^sdd-key-v1 (\w+)", self.sut.read(self.host_key).decode())[0])
        header = b"SD\1\0" + hashlib.blake2b(b"sdd key id", key=secret, digest_size=16).digest()[:4]
        dice = random.Random(0)
        noise = [start + dice.randbytes(dice.randrange(40, 1392)) for start in (b"", header) for _ in range(20)]
        controller = self.connect()
        flood = Stranger(self.peer.node, self.sdd.host.ipv4, noise, endless=True)
        self.wait_for_count("forged", 1000)
        sender = start_udp(self.sut, self.peer.ipv4, [A, B], 2000, SIZE, 0.0005)
        controller.do("start", "a")
        sender.finish()
        datagrams = self.receiver.wait_for(4000)
        verify(not flood.stop(), "the flood was answered")
        for port in (A, B):
            verify_complete(datagrams, port, 2000)

    def test_fallback(self) -> None:
        """A host whose controller falls silent takes the policy's fallback, until it is back.

        Steps:
            * With queue a open and b stopped, freeze the controller, send to both, and thaw it.
            * Do so for `hold`, and for `open`.

        Verify:
            * Under `hold` nothing leaves, and under `open` everything. Afterwards the policy is as it was.
            * The controller is told of each fallback, and of its end.
        """
        self.set_up(GATES + "stop b")
        controller = self.connect()
        for turn, (action, held, arrived) in enumerate((("hold", 10, 10), ("open", 0, 40)), 1):
            controller.do("merge", f"fallback after 1s {action} except default")
            before = self.count("fallbacks")
            controller.process.signal("STOP")
            self.wait_for_count("fallbacks", before + 1)
            self.send([A, B], 10)
            self.verify_held("a", held)
            self.verify_held("b", held)
            controller.process.signal("CONT")
            controller.wait_for_event("fallback", action)
            controller.wait_for_event("resumed", "", turn)
            verify(len(self.receiver.wait_for(arrived)) == arrived, f"too much left after `{action}`")
        controller.do("merge", "no fallback")
        self.send([A, B], 10)
        self.verify_held("a", 0)
        self.verify_held("b", 10)

    def test_pfc(self) -> None:
        """With --pfc, 802.1Qbb frames gate the queues of their class.

        Steps:
            * Renew a pause of class 3 every millisecond, since the longest lasts 3.4 ms at 10 Gb/s.
            * Send 40 datagrams each to queues of classes 3 and 4, which let one go every 25 ms. Then stop renewing.

        Verify:
            * While class 4 sends all, class 3 sends less than half: only what slips out when a renewal is late.
            * The rest follow when the pause runs out.
        """
        rate = f"rate {(SIZE + UDP_HEADERS) * 8 * 40}bps"
        self.set_up(GATES + f"queue a pfc 3 {rate}\nqueue b pfc 4 {rate}", "--pfc", keyed=False)
        pauses = start_pausing(self.peer, 3)
        wait_until(lambda: int(self.stats()["ports"]["nic"]["pfc"]), "pause frames to be counted")
        self.send([A, B], 40)
        wait_until(lambda: sum(each.port == B for each in self.receiver.wait_for(40)) == 40, "all of class 4")
        pauses.stop()
        datagrams = self.receiver.wait_for(80)
        slipped = max(place for place, each in enumerate(datagrams) if each.port == B) + 1 - 40
        verify(slipped < 20, f"{slipped} of 40 datagrams left a paused queue")
        verify_complete(datagrams, A, 40)

    def test_hitless_updates(self) -> None:
        """Updates lose and reorder nothing.

        Steps:
            * Send three numbered flows, while the controller makes, deletes, stops and gates queues and moves flows
              between them, as fast as it can.

        Verify:
            * Every command succeeds, and each flow arrives whole and in order.
        """
        self.set_up(GATES + "queue default limit 20000")
        controller = self.connect()
        controller.order("churn", [
            command("merge", f"queue slow rate 1Mbps limit 20000\nmove udp dport {A} from a to slow"),
            command("stop", "b"),
            command("merge", f"queue shut limit 20000 when false\nmap udp dport {C} to shut"),
            command("merge", "queue a when now % 2ms < 1ms"),
            command("merge", f"move udp dport {A} from slow to a\ndelete slow"),
            command("merge", "delete shut"),
            command("start", "b"),
            command("merge", "queue a when true")])
        self.wait_for_count("commands", 1)
        self.send([A, B, C], 4000, interval=0.0005)
        outcomes = controller.order("calm")
        verify(list(outcomes) == ["done"] and outcomes["done"] >= 16, f"the updates' outcomes are {outcomes}")
        datagrams = self.receiver.wait_for(12000)
        for port in (A, B, C):
            verify_complete(datagrams, port, 4000)

    def test_operators_and_leaders(self) -> None:
        """The leader learns of others' changes, and of its successor.

        Steps:
            * Apply a file with sddctl on the host. From the peer, start a queue and read the counters with sddctl.
            * Have the leader replace the policy and ask for it. Connect a second controller.

        Verify:
            * The leader is told of the file, and remote sddctl works without taking the lead.
            * The second controller does take it, and the first can do nothing more.
        """
        self.set_up()
        first = self.connect()
        first.do("demand")
        sddctl(self.sut, "apply", self.sut.write("new.sdd", GATES + "stop a"), "--socket", self.sdd.socket)
        first.wait_for_event("changed", "sddctl")
        self.send([A], 10)
        remote = ("--host", self.sdd.host.ipv4, "--key", self.key)
        verify(sddctl(self.peer.node, "stats", *remote)["queues"]["a"]["held"] == 10, "remote stats miss the backlog")
        sddctl(self.peer.node, "start", "a", *remote)
        verify_complete(self.receiver.wait_for(10), A, 10)
        first.wait_for_event("changed", "session")
        first.do("replace", "queue only")
        shown = first.do("request", {"version": 1, "command": "show"})["result"]["policy"]
        verify("only" in shown and "map" not in shown, f"after `replace`, the policy is:\n{shown}")
        self.connect().do("demand")
        verify(first.attempt("start", "a")["status"] == "Lost", "the former leader still gives commands")
        first.process.wait_until(lambda: "replaced" in str(first.heard("state")), "the state `replaced`")
