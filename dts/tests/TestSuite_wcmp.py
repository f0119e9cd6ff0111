"""WCMP's exports on an uneven Clos: Linux's next hops, Open vSwitch's select groups and a host's `path` statement.

     h0 ═══ leaf0 ═══ spine0, spine1, spine2 ═══ leaf1 ═══ h1        leaf1's links are as 1 : 2 : 5
"""
import json
import statistics
from collections.abc import Callable, Mapping
from pathlib import Path

from framework.node import Node
from framework.openvswitch import OpenVswitch
from framework.routers import Routers
from framework.test_suite import TestSuite, verify
from framework.traffic import flow_rates, knock, ping

CLOS = Path(__file__).parents[2] / "docs/examples/uneven.txt"
WEIGHTS = {"spine0": 1, "spine1": 2, "spine2": 5}
FLOWS = 1200


class TestWcmp(TestSuite):
    def export(self, *command: object, events: str = "") -> Path:
        local = self.testbed.local
        directory = Path(local.directory / "wcmp")
        local.run(local.programs / "sdd-fabric", "wcmp", *command, CLOS, "--export", directory, stdin=events.encode())
        return directory

    def routers(self) -> Routers:
        """With ECMP."""
        return Routers(self.testbed, ["h0", "h1"], str(CLOS))

    def load(self, fabric: Routers, directory: Path) -> None:
        for switch in fabric.switches:
            fabric.node(switch).run("ip", "-batch", directory / f"switches/{switch}.ip")

    def verify_split(self, what: str, sender: Node, address: str, sent: Callable[[], Mapping[str, int]],
                     weights: Mapping[str, int]) -> None:
        """Sends one SYN in each of many flows, and counts the bytes that each spine is given."""
        before = sent()
        knock(sender, address, FLOWS)
        after = sent()
        total = sum(after[spine] - before[spine] for spine in WEIGHTS)
        shares = {spine: (after[spine] - before[spine]) / total for spine in WEIGHTS}
        print(f"    {what}: " + ", ".join(f"{spine} has {share:.1%}" for spine, share in shares.items()))
        for spine, share in shares.items():
            ideal = weights.get(spine, 0) / sum(weights.values())
            # Five standard deviations; on an idle link, room for ARP.
            verify(abs(share - ideal) <= (0.07 if ideal else 0.005), f"{what}: the shares are {shares}")

    def test_linux_next_hops(self) -> None:
        """Linux splits flows by the exported weights, also those that follow a failure.

        Steps:
            * Send 1,200 flows under ECMP, with the export, and with what `wcmp watch` writes when a link fails.

        Verify:
            * They split 1:1:1, then 1:2:5, then 1:2 with none towards the dead link.
        """
        fabric = self.routers()
        sender = fabric.start_plain_host("h0")
        fabric.start_plain_host("h1")

        def check(what: str, weights: Mapping[str, int]) -> None:
            ping(sender, fabric.address("h1"))
            self.verify_split(what, sender, fabric.address("h1"), lambda: fabric.bytes_sent("leaf0"), weights)

        check("ECMP", dict.fromkeys(WEIGHTS, 1))
        self.load(fabric, self.export())
        check("Linux", WEIGHTS)
        fabric.cut(("leaf1", "spine2"))
        self.load(fabric, self.export("watch", events="link down leaf1 spine2\n"))
        check("Linux, after a failure", {"spine0": 1, "spine1": 2})

    def test_select_groups(self) -> None:
        """Open vSwitch splits flows by the exported select groups.

        Steps:
            * Load each bridge with its groups and flows, ping across, and send 1,200 flows.

        Verify:
            * The ping is answered, and the flows split 1:2:5.
        """
        directory = self.export()
        nodes = {node["name"]: node for node in json.loads((directory / "fabric.json").read_text())["nodes"]}
        peers = {name: [port["peer"] for port in node["ports"]] for name, node in nodes.items()
                 if node["role"] == "switch"}
        switches = OpenVswitch(self.testbed, peers, ["h0", "h1"])
        for name in peers:
            switches.load(name, *((directory / f"switches/{name}.{kind}").read_text() for kind in ("flows", "groups")))
        for host in ("h0", "h1"):
            # The switches rewrite no MAC address, so the hosts share one and need no ARP.
            switches.host_port(host).node.run("ip", "-batch", "-", stdin=(
                "link set eth0 address 02:00:00:00:00:01 arp off up\n"
                f"address add {nodes[host]['address']}/17 dev eth0\n").encode())
        sender, address = switches.host_port("h0").node, nodes["h1"]["address"]
        ping(sender, address)
        self.verify_split("Open vSwitch", sender, address,
                          lambda: {peer: count for (switch, peer), count in switches.sent("bytes").items()
                                   if switch == "leaf0"}, WEIGHTS)

    def test_host_weights(self) -> None:
        """A host splits flows by its policy's weights, over switches that know none.

        Steps:
            * Load XPath's tables, give h0 the policy from `wcmp policy`, and send 1,200 flows.

        Verify:
            * They split 1:2:5.
        """
        fabric, local = self.routers(), self.testbed.local
        local.run(local.programs / "sdd-fabric", "wcmp", "policy", CLOS, "h0", "--to-hosts",
                  "-o", fabric.directory / "hosts/h0.sdd")
        sender = fabric.start_host("h0").node
        fabric.start_host("h1")
        ping(sender, fabric.address("h1"))
        self.verify_split("sdd", sender, fabric.address("h1"), lambda: fabric.bytes_sent("leaf0"), WEIGHTS)

    def test_spread_of_rates(self) -> None:
        """TCP flows get more even rates than under ECMP.

        Steps:
            * Hold the links to leaf1 to 5, 10 and 25 Mbps. Run 240 connections under ECMP, then with the export.

        Verify:
            * The standard deviation of their rates, as a share of the mean, falls by more than a third.
        """
        fabric = self.routers()
        sender, receiver = fabric.start_plain_host("h0"), fabric.start_plain_host("h1")
        for spine, weight in WEIGHTS.items():
            fabric.shape((spine, "leaf1"), "tbf", "rate", f"{5 * weight}mbit", "burst", "64kb", "limit", "4mb")

        def spread(what: str, port: int) -> float:
            ping(sender, fabric.address("h1"))
            rates = sorted(rate / 1e3 for rate in flow_rates(sender, receiver, fabric.address("h1"), port, 240, 4))
            deviation = statistics.pstdev(rates) / statistics.mean(rates)
            print(f"    {what}: {sum(rates) / 1e3:.1f} Mbps in all; flows from {rates[0]:.0f} to {rates[-1]:.0f} kbps,"
                  f" median {statistics.median(rates):.0f}, deviation {deviation:.0%}")
            return deviation

        ecmp = spread("ECMP", 5000)
        self.load(fabric, self.export())
        wcmp = spread("WCMP", 5001)
        verify(wcmp < ecmp * 2 / 3, f"rates deviate by {wcmp:.0%}, and under ECMP by {ecmp:.0%}")
