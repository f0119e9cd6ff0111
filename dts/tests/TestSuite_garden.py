"""GARDEN from the planner to the manager, on real TCP through a Fattree(4) of Open vSwitch."""
import statistics

from framework.garden import Garden
from framework.openvswitch import Link
from framework.process import wait_until
from framework.sdd import sddctl
from framework.test_suite import TestSuite, verify
from framework.traffic import Stream, transfer_together

PORT = 5000
MBPS = 2
SIZE = 150_000
WINDOW = 4  # Segments.


class TestGarden(TestSuite):
    def way(self) -> list[str]:
        """The nodes after tor0 that the stream's next messages pass. Acknowledgements are far smaller."""
        before = self.fabric.ovs.sent("bytes")
        seen = len(self.stream.arrivals())
        self.stream.wait_for_more()
        carried = (len(self.stream.arrivals()) - seen) * 1000
        onward = {one: other for (one, other), count in self.fabric.ovs.sent("bytes").items()
                  if count - before[one, other] > 0.8 * carried and "service" not in (one, other) and other != "h0"}
        nodes = ["tor0"]
        while nodes[-1] in onward:
            nodes.append(onward.pop(nodes[-1]))
        return nodes[1:] if nodes[-1] == "h15" and not onward else []

    def settled_way(self) -> list[str]:
        return wait_until(self.way, "the stream to keep to one path")

    def tables(self) -> list[str]:
        return [rule for switch in self.fabric.peers for rule in self.fabric.ovs.flows(switch) if "udp" not in rule]

    def test_connection(self) -> None:
        """One TCP connection is moved, and survives a link failure and a migration.

        Steps:
            * Start a stream from h0 to h15, and have the manager move it to each of the four cores.
            * Take its link from the core down, and then tell the manager.
            * Plug h15 into the port of h5, in another pod, and then tell the manager.

        Verify:
            * It takes each core in turn. After each event it goes on, intact, on a path that works.
            * The hosts wrote locators and restored their own addresses, and no switch's table has changed.
        """
        fabric = self.fabric = Garden(self.testbed, ["h0", "h15"])
        fabric.manage("traffic")
        self.stream = Stream(fabric.node("h0"), fabric.node("h15"), fabric.address("h15"), PORT)
        tables = self.tables()
        for core in ("core0", "core1", "core2", "core3"):
            fabric.manager.tell("move", "h0", "h15", "--via", core)
            way = self.settled_way()
            verify(len(way) == 5 and way[1] == core, f"moved to {core}, the stream takes {way}")

        since = len(self.stream.arrivals())
        fabric.ovs.cut(*way[1:3])
        fabric.manager.tell("link", "down", *way[1:3])
        way = self.settled_way()
        verify(way[1] != "core3" and way[-2] == "tor7", f"after the failure, the stream takes {way}")
        print(f"    the stream paused for {self.stream.longest_pause(since) * 1e3:.0f} ms when its link failed")

        since = len(self.stream.arrivals())
        fabric.manager.replug("h15", "h5")
        fabric.manager.tell("migrate", "h15", "h5")
        way = self.settled_way()
        verify(way[-2] == "tor2", f"after the migration, the stream takes {way}")
        print(f"    and for {self.stream.longest_pause(since) * 1e3:.0f} ms when its receiver migrated")

        verify(self.tables() == tables, "a table has changed")
        for host, sdd in fabric.hosts.items():
            counted = sddctl(sdd.node, "stats", "--socket", sdd.socket)["paths"]
            verify(counted["readdressed"] > 50 and counted["locators_restored"] > 50, f"{host} counted {counted}")

    def test_stride(self) -> None:
        """Selection by traffic spreads flows that the first locator crowds onto one core.

        Steps:
            * Limit the links between switches to 2 Mbps, and send 150 kB from each host to the fourth after it.
            * Do it with selection by traffic, with the fixed locator, and with three seeds of random ones. Print the
              rates.

        Verify:
            * With the fixed locator, four transfers share a link. By traffic, at most two do.
        """
        hosts = [f"h{number}" for number in range(16)]
        fabric = self.fabric = Garden(self.testbed, hosts)
        trunks = fabric.trunks()
        for link in trunks:
            fabric.ovs.shape(link, "tbf", "rate", f"{MBPS}mbit", "burst", 4000, "limit", 100_000)
        pairs = dict(zip(hosts, hosts[4:] + hosts[:4]))
        # All that waits in Open vSwitch's ports shares one socket's buffer, which these windows fit in.
        for host, peer in pairs.items():
            fabric.node(host).run("ip", "route", "add", fabric.address(peer), "dev", "sdd0", "initcwnd", WINDOW, "cwnd",
                                  "lock", WINDOW)
        # First, while the hosts hold no answers: a new manager is asked for those in no particular order.
        trials = [("traffic", 1), ("fixed", 1), ("random", 1), ("random", 2), ("random", 3)]
        results: dict[str, list[tuple[float, int]]] = {}
        for port, (selection, seed) in enumerate(trials, PORT):
            fabric.manage(selection, seed)
            results.setdefault(selection, []).append(self.stride(pairs, trunks, port))
        for selection, runs in results.items():
            print(f"    {selection + ':':9}{statistics.mean(rate for rate, _ in runs):5.1f} Mbps in all, with "
                  f"{[shared for _, shared in runs]} transfers on the fullest link")
        verify(results["fixed"][0][1] == 4 and results["traffic"][0][1] <= 2, f"the results are {results}")

    def stride(self, pairs: dict[str, str], trunks: list[Link], port: int) -> tuple[float, int]:
        """Returns all the data over the slowest transfer's time, in Mbps, and how many the fullest link carried."""
        fabric = self.fabric
        before = fabric.ovs.sent("bytes")
        flows = [(fabric.node(a), fabric.node(b), fabric.address(b)) for a, b in pairs.items()]
        seconds = transfer_together(flows, port, SIZE)
        after = fabric.ovs.sent("bytes")
        return len(flows) * SIZE * 8 / seconds / 1e6, max((after[link] - before[link]) // SIZE for link in trunks)
