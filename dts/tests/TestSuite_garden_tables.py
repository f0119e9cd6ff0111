"""What `sdd-fabric garden` exports for a fabric with horizontal links, on Open vSwitch and sdd, with no manager."""
import json
from pathlib import Path

from framework.openvswitch import OpenVswitch
from framework.sdd import Sdd
from framework.test_suite import TestSuite, verify
from framework.traffic import ping

HOSTS = ("h0", "h1", "h3")  # On tor0, on its peer, and in the other module.
ECHOES = 20


class TestGardenTables(TestSuite):
    def _carry(self, tables: str) -> None:
        local = self.testbed.local
        out = Path(local.directory, tables)
        local.run(local.programs / "sdd-fabric", "garden", "ciscodc:2,1,1", "--tables", tables, "--export", out)
        nodes = {node["name"]: node for node in json.loads((out / "fabric.json").read_text())["nodes"]}
        peers = {name: [port["peer"] for port in node["ports"]] for name, node in nodes.items() if "level" in node}
        switches = OpenVswitch(self.testbed, peers, HOSTS)
        for name in peers:
            switches.load(name, *((out / f"switches/{name}.{kind}").read_text() for kind in ("flows", "groups")))
        hosts = {name: Sdd(switches.testbed, switches.host_port(name), (out / f"hosts/{name}.sdd").read_text(), "sdd0",
                           2048).node for name in HOSTS}
        for name, node in hosts.items():
            node.run("ip", "-batch", out / f"hosts/{name}.ip")

        def crossed_on_the_way_to(name: str) -> set[str]:
            ping(hosts["h0"], nodes[name]["address"])
            before = switches.sent()
            ping(hosts["h0"], nodes[name]["address"], "-c", ECHOES, "-i", 0.01)
            return {end for link, count in switches.sent().items() if count - before[link] >= ECHOES for end in link}

        near = crossed_on_the_way_to("h1")
        verify(near == {"h0", "tor0", "tor1", "h1"}, f"the horizontal link was not the only one used: {near}")
        far = crossed_on_the_way_to("h3")
        verify(bool(far & {"core0", "core1"}) and not far & {"tor1", "tor2"}, f"not a shortest path: {far}")

    def test_reduced_tables(self) -> None:
        """Steps: load the reduced tables and the hosts' files; ping the next rack, then the other module.

        Verify: all echoes return, by the horizontal link and by a core switch.
        """
        self._carry("reduced")

    def test_basic_tables(self) -> None:
        """Steps: the same, with the basic tables.

        Verify: the same.
        """
        self._carry("basic")
