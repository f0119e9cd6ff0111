"""Fattree(4) on Open vSwitch, loaded with what `sdd-fabric garden` exports, and hosts that ask a manager."""
import json
from collections.abc import Sequence
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

from framework.management import Management
from framework.node import Node
from framework.sdd import Json, Sdd
from framework.testbed import Testbed

TOPOLOGY = "fattree:4"


class Garden:
    def __init__(self, testbed: Testbed, hosts: Sequence[str]) -> None:
        """Only the `hosts` asked for exist."""
        local = testbed.local
        self._export = Path(local.directory / "garden")
        local.run(local.programs / "sdd-fabric", "garden", TOPOLOGY, "--export", self._export, "--resolve", "--verify")
        self._nodes: dict[str, Json] = {node["name"]: node for node in json.loads(self._read("fabric.json"))["nodes"]}
        self.peers = {name: [port["peer"] for port in node["ports"]]
                      for name, node in self._nodes.items() if node["role"] == "switch"}
        self.manager = Management(testbed, self.peers, {host: self.address(host) for host in hosts})
        self.ovs = self.manager.ovs
        for switch in self.peers:
            self.ovs.load(switch, self._read(f"switches/{switch}.flows"), self._read(f"switches/{switch}.groups"))
        # Most of an sdd's start is waiting.
        with ThreadPoolExecutor(len(hosts)) as pool:
            self.hosts = dict(zip(hosts, pool.map(self._start_host, hosts)))

    def _read(self, name: str) -> str:
        return (self._export / name).read_text()

    def _start_host(self, host: str) -> Sdd:
        sdd = Sdd(self.ovs.testbed, self.ovs.host_port(host), self._read(f"hosts/{host}.sdd"), "sdd0", 2048,
                  self.manager.sdd_options(host))
        sdd.node.run("ip", "-batch", self._export / f"hosts/{host}.ip")
        return sdd

    def node(self, name: str) -> Node:
        return self.ovs.testbed.node(name)

    def address(self, host: str) -> str:
        return str(self._nodes[host]["address"])

    def trunks(self) -> list[tuple[str, str]]:
        """Both directions of each link between the fabric's switches."""
        return [(switch, peer) for switch, peers in self.peers.items() for peer in peers if peer in self.peers]

    def manage(self, selection: str, seed: int = 1) -> None:
        self.manager.start(topology=TOPOLOGY, scheme="garden", selection=selection, seed=seed)
