"""A path manager for a fabric of Open vSwitch, and the network by which it reaches the hosts.

     h0: kernel ─ sdd ═══ tor0 ═══ agg0 ═══ core0 ═══ agg6 ═══ tor7 ═══ sdd ─ kernel :h15
                           └─────────────── service ────────────┘
                                               └── manager

The rules that it adds carry control packets, and no others.
"""
import json
from collections import defaultdict
from collections.abc import Mapping, Sequence

from framework.control import copy_key, keygen
from framework.openvswitch import OpenVswitch
from framework.process import Process
from framework.sdd import Json
from framework.testbed import Testbed

_CONTROL_PORT = 5733


class Management:
    def __init__(self, testbed: Testbed, peers: Mapping[str, Sequence[str]], addresses: Mapping[str, str]) -> None:
        """Makes the switches, as OpenVswitch does. Only the hosts that have `addresses` exist."""
        edges = [switch for switch in peers if any(peer not in peers for peer in peers[switch])]
        self._peers = {switch: [*own, "service"] if switch in edges else list(own) for switch, own in peers.items()}
        self._peers["service"] = [*edges, "manager"]
        self._addresses = addresses
        ovs = self.ovs = OpenVswitch(testbed, self._peers, [*addresses, "manager"])
        self._load([(switch, peer, f"tp_src={_CONTROL_PORT}")
                    for switch, peer in (*((edge, "service") for edge in edges), ("service", "manager"))]
                   + [rule for host in addresses for rule in self._rules_to(host, host)])

        desk = self._desk = ovs.testbed.node("manager")
        setup = "address add 198.19.0.1/15 dev eth0\nlink set eth0 up\n"
        for host, address in addresses.items():
            port = ovs.host_port(host)
            mac = json.loads(port.node.run("ip", "-json", "link", "show", port.interface))[0]["address"]
            setup += f"neighbour add {address} lladdr {mac} dev eth0\n"
        desk.run("ip", "-batch", "-", stdin=setup.encode())
        self._key = keygen(desk, "sdd.key")
        self._socket = desk.directory / "manager.sock"
        self._process: Process | None = None

    def _seat(self, place: str) -> tuple[str, int]:
        """The switch and the OpenFlow port where the topology has this host."""
        return next((switch, peers.index(place) + 1) for switch, peers in self._peers.items() if place in peers)

    def _rules_to(self, host: str, place: str) -> list[tuple[str, str, str]]:
        edge, match = self._seat(place)[0], f"nw_dst={self._addresses[host]},tp_dst={_CONTROL_PORT}"
        return [("service", edge, match), (edge, place, match)]

    def _load(self, rules: Sequence[tuple[str, str, str]]) -> None:
        """Each is a switch, the peer to send to, and which UDP packets."""
        texts: dict[str, str] = defaultdict(str)
        for switch, peer, match in rules:
            texts[switch] += f"priority=65535,udp,{match},actions=output:{self._peers[switch].index(peer) + 1}\n"
        for switch, text in texts.items():
            self.ovs.load(switch, text)

    @property
    def running(self) -> bool:
        return self._process is not None

    def sdd_options(self, host: str) -> tuple[object, ...]:
        return "--key", copy_key(self._desk, self._key, self.ovs.testbed.node(host))

    def start(self, **settings: object) -> None:
        """Runs a manager with these keys in its file, in place of the last. Waits until the hosts have its answers."""
        desk = self._desk
        if self._process:
            self._process.stop()
        file = desk.write("manager.yaml", json.dumps({"version": 1, "key_file": self._key.name, **settings,
                                                      "socket": str(self._socket), "hosts": list(self._addresses)}))
        self._process = desk.start(desk.programs / "sdd-controller", "paths", file)
        self._process.wait_for_text("managing")

        def is_ready() -> bool:
            status = self.tell("status")
            return status["settled"] and all(host["state"] == "serving" for host in status["hosts"])

        self._process.wait_until(is_ready, "its sessions")

    def tell(self, *words: str) -> Json:
        program = self._desk.programs / "sdd-controller"
        answer: Json = json.loads(self._desk.run(program, *words, "--socket", self._socket, "--json"))
        return answer

    def replug(self, host: str, place: str) -> None:
        """Moves a host's cable to the port of one that does not exist, and does not tell the manager."""
        self.ovs.replug(host, *self._seat(place))
        self._load(self._rules_to(host, place))
