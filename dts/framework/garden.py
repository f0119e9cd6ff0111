"""Fattree(4) on Open vSwitch, loaded with what `sdd-fabric garden` exports, and a manager that serves its hosts.

     h0: kernel ─ sdd ═══ tor0 ═══ agg0 ═══ core0 ═══ agg6 ═══ tor7 ═══ sdd ─ kernel :h15
                           └─────────────── service ────────────┘
                                               └── manager

The switch `service` is the management network. Its rules carry control packets, and no others.
"""
import json
from collections.abc import Sequence
from pathlib import Path

from framework.control import copy_key, keygen
from framework.node import Node
from framework.openvswitch import OpenVswitch
from framework.process import Process
from framework.sdd import Json, Sdd
from framework.testbed import Testbed

TOPOLOGY = "fattree:4"
_CONTROL_PORT = 5733
_MANAGER_ADDRESS = "198.19.0.1"


class Garden:
    def __init__(self, testbed: Testbed, hosts: Sequence[str]) -> None:
        """Only the `hosts` asked for exist."""
        local = testbed.local
        self._export = Path(local.directory / "garden")
        local.run(local.programs / "sdd-fabric", "garden", TOPOLOGY, "--export", self._export, "--resolve", "--verify")
        self._nodes: dict[str, Json] = {node["name"]: node for node in json.loads(self._read("fabric.json"))["nodes"]}
        self.switches = [name for name, node in self._nodes.items() if node["role"] == "switch"]
        self._peers = {name: [port["peer"] for port in node["ports"]] for name, node in self._nodes.items()}
        edges = [switch for switch in self.switches if switch.startswith("tor")]
        for edge in edges:
            self._peers[edge].append("service")
        self._peers["service"] = [*edges, "manager"]

        self.ovs = OpenVswitch(testbed, {name: self._peers[name] for name in (*self.switches, "service")},
                               [*hosts, "manager"])
        for switch in self.switches:
            self.ovs.load(switch, self._read(f"switches/{switch}.flows"), self._read(f"switches/{switch}.groups"))
        for switch, peer in (*((edge, "service") for edge in edges), ("service", "manager")):
            self._serve(switch, peer, f"tp_src={_CONTROL_PORT}")

        self._desk = self.node("manager")
        for setting in (f"address add {_MANAGER_ADDRESS}/15 dev eth0", "link set eth0 up"):
            self._desk.run("ip", *setting.split())
        self._key = keygen(self._desk, "sdd.key")
        self._socket = self._desk.directory / "manager.sock"
        self._manager: Process | None = None
        self.hosts = {host: self._start_host(host) for host in hosts}

    def _read(self, name: str) -> str:
        return (self._export / name).read_text()

    def _port(self, switch: str, peer: str) -> int:
        return self._peers[switch].index(peer) + 1

    def _serve(self, switch: str, peer: str, match: str) -> None:
        self.ovs.load(switch, f"priority=65535,udp,{match},actions=output:{self._port(switch, peer)}\n")

    def _reach(self, host: str, place: str) -> None:
        """Leads the manager's packets for a host to where the topology has `place`."""
        edge = self._peers[place][0]
        for switch, peer in (("service", edge), (edge, place)):
            self._serve(switch, peer, f"nw_dst={self.address(host)},tp_dst={_CONTROL_PORT}")

    def _start_host(self, host: str) -> Sdd:
        node, port = self.node(host), self.ovs.host_port(host)
        mac = json.loads(node.run("ip", "-json", "link", "show", port.interface))[0]["address"]
        self._desk.run("ip", "neighbour", "add", self.address(host), "lladdr", mac, "dev", "eth0")
        self._reach(host, host)
        sdd = Sdd(self.ovs.testbed, port, self._read(f"hosts/{host}.sdd"), "sdd0", 2048,
                  ("--key", copy_key(self._desk, self._key, node)))
        node.run("ip", "-batch", self._export / f"hosts/{host}.ip")
        return sdd

    def node(self, name: str) -> Node:
        return self.ovs.testbed.node(name)

    def address(self, host: str) -> str:
        return str(self._nodes[host]["address"])

    def trunks(self) -> list[tuple[str, str]]:
        """Both directions of each link between the fabric's switches."""
        return [(switch, peer) for switch in self.switches for peer in self._peers[switch] if peer in self.switches]

    def manage(self, selection: str, seed: int = 1) -> None:
        """Starts a manager in place of the last, and waits until the hosts have its answers."""
        desk = self._desk
        if self._manager:
            self._manager.stop()
        settings = desk.write("manager.yaml", f"version: 1\nkey_file: {self._key.name}\ntopology: {TOPOLOGY}\n"
                              f"scheme: garden\nselection: {selection}\nseed: {seed}\nsocket: {self._socket}\n"
                              f"hosts: [{', '.join(self.hosts)}]\n")
        self._manager = desk.start(desk.programs / "sdd-controller", "paths", settings)
        self._manager.wait_for_text("managing")

        def is_ready() -> bool:
            status = self.tell("status")
            return status["settled"] and all(host["state"] == "serving" for host in status["hosts"])

        self._manager.wait_until(is_ready, "its sessions")

    def tell(self, *words: str) -> Json:
        desk = self._desk
        answer: Json = json.loads(desk.run(desk.programs / "sdd-controller", *words, "--socket", self._socket, "--json"))
        return answer

    def replug(self, host: str, place: str) -> None:
        """Moves a host's cable to the port of one that does not exist, and tells nobody."""
        edge = self._peers[place][0]
        self.ovs.replug(host, edge, self._port(edge, place))
        self._reach(host, place)
