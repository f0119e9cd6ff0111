"""A topology as Linux routers in namespaces, loaded with what `sdd-fabric xpath` exports and nothing else.

     h0: kernel ─ sdd ═══ tor0 ═══ agg0 ═══ core0 ═══ agg6 ═══ tor7 ═══ sdd ─ kernel :h15

Paths go on to the hosts, whose `sdd` decapsulates, so the kernel needs no IP-in-IP. Only the hosts asked for exist.
"""
import itertools
import json
import re
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path, PurePosixPath

from framework.namespaces import NamespaceTestbed
from framework.node import Node
from framework.sdd import Json, Sdd
from framework.testbed import Port, Testbed
from framework.traffic import ping

# Routers that hash alike all make the same choice, and half of the cores would lie idle under ECMP. So each level
# hashes the ports with other fields (those of fib_multipath_hash_fields).
_HASHED_FIELDS = (0x37, 0x31, 0x32)
_ROUTER_SETTINGS = """cd /proc/sys/net
echo 1 >ipv4/ip_forward
for setting in ipv4/conf/*/rp_filter; do echo 0 >"$setting"; done
echo 1 >ipv6/conf/all/disable_ipv6
echo 3 >ipv4/fib_multipath_hash_policy
echo "$1" >ipv4/fib_multipath_hash_fields
ip -batch "$0"
"""


@dataclass(frozen=True)
class Route:
    id: str
    nodes: tuple[str, ...]  # From host to host.

    @property
    def links(self) -> list[tuple[str, str]]:
        return list(itertools.pairwise(self.nodes))

    def __str__(self) -> str:
        return f"{self.id} ({' '.join(self.nodes[1:-1])})"


class Routers:
    """It always runs on this machine. The routers forward from the start, and a host from start_host()."""

    def __init__(self, testbed: Testbed, hosts: Sequence[str], topology: str = "fattree:4",
                 options: Sequence[str] = (), to_hosts: bool = True) -> None:
        """`options` are more for the export."""
        self.testbed = NamespaceTestbed(testbed.scope, Path(testbed.local.programs))
        self.topology = topology
        self._plan_options = ["--to-hosts"] if to_hosts else []
        self.hosts: dict[str, Sdd] = {}
        self.directory = self.testbed.local.directory / "export"
        self.plan("xpath", "--export", self.directory, "--ecmp", "--verify", *options)
        self._nodes: dict[str, Json] = {node["name"]: node for node in json.loads(self.read("fabric.json"))["nodes"]}
        self.switches = [name for name, node in self._nodes.items() if node["role"] == "switch"]

        def far_end(switch: str, peer: str) -> Port:
            if peer in self.switches:
                return self.port(peer, switch)
            return Port(self.node(peer), "eth0") if peer in hosts else Port(self.node(switch), f"no-{peer}")

        self.testbed.wire([(self.port(switch, peer), far_end(switch, peer)) for switch in self.switches
                           for peer in self.peers(switch) if peer not in self.switches or switch < peer])
        for switch in self.switches:
            fields = _HASHED_FIELDS[self._nodes[switch]["level"] % len(_HASHED_FIELDS)]
            self.node(switch).run("sh", "-ec", _ROUTER_SETTINGS, self.directory / f"switches/{switch}.ip", fields)

    def plan(self, command: str, *arguments: object) -> Json:
        local = self.testbed.local
        result: Json = json.loads(local.run(local.programs / "sdd-fabric", command, self.topology, *arguments,
                                            *self._plan_options, "--json"))
        return result

    def read(self, name: str | PurePosixPath) -> str:
        return Path(self.directory, name).read_text()

    def node(self, name: str) -> Node:
        return self.testbed.node(name)

    def address(self, host: str) -> str:
        return str(self._nodes[host]["address"])

    def peers(self, name: str) -> list[str]:
        return [port["peer"] for port in self._nodes[name]["ports"]]

    def interface(self, switch: str, peer: str) -> str:
        return str(self._nodes[switch]["ports"][self.peers(switch).index(peer)]["interface"])

    def port(self, switch: str, peer: str) -> Port:
        return Port(self.node(switch), self.interface(switch, peer))

    def routes(self, source: str, destination: str) -> list[Route]:
        paths = self.plan("xpath", "--between", f"{source},{destination}")["between"]
        return [Route(path["id"], tuple(path["nodes"])) for path in paths]

    def policy(self, host: str) -> str:
        return self.read(f"hosts/{host}.sdd")

    def start_host(self, name: str, first_lines: str = "", options: Sequence[object] = ()) -> Sdd:
        """Runs its exported policy, before which `first_lines` go."""
        node = self.node(name)
        self.hosts[name] = Sdd(self.testbed, Port(node, "eth0"), first_lines + self.policy(name), "sdd0", 2048, options)
        self._load_host(name)
        return self.hosts[name]

    def start_plain_host(self, name: str) -> Node:
        """One without sdd."""
        self.node(name).run("ip", "link", "set", "eth0", "name", "sdd0")
        self._load_host(name)
        return self.node(name)

    def _load_host(self, name: str) -> None:
        self.node(name).run("ip", "-batch", self.directory / f"hosts/{name}.ip")
        ping(self.node(name), self._nodes[name]["ports"][0]["peer_address"])

    def route_in_use(self, source: str, destination: str, port: int) -> Route:
        """Waits at the source's ToR for a TCP segment to or from `port`, and returns the path that its ID names."""
        tor = self.peers(source)[0]
        seen = self.node(tor).run("tcpdump", "-n", "-Z", "root", "-c", 1, "--immediate-mode", "-Q", "in", "-i",
                                  self.interface(tor, source),
                                  f"ip proto 4 and ip[29] = 6 and (ip[40:2] = {port} or ip[42:2] = {port})")
        path_id = re.findall(r"> ([\d.]+):", seen)[0]
        return {route.id: route for route in self.routes(source, destination)}[path_id]

    def shape(self, link: tuple[str, str], *discipline: object) -> None:
        """Gives one direction of a link between routers a queueing discipline."""
        self.node(link[0]).run("tc", "qdisc", "replace", "dev", self.interface(*link), "root", *discipline)

    def cut(self, link: tuple[str, str], both_ways: bool = True) -> None:
        """The link drops everything, but stays up, and nobody is told."""
        for direction in (link, link[::-1]) if both_ways else (link,):
            self.shape(direction, "pfifo", "limit", 0)

    def mend(self, link: tuple[str, str]) -> None:
        for direction in (link, link[::-1]):
            self.shape(direction, "pfifo", "limit", 1000)

    def bytes_sent(self, switch: str) -> dict[str, int]:
        """So far, to each peer."""
        links = json.loads(self.node(switch).run("ip", "-json", "-stats", "link"))
        sent = {link["ifname"]: link["stats64"]["tx"]["bytes"] for link in links}
        return {peer: sent[self.interface(switch, peer)] for peer in self.peers(switch)}
