"""A testbed on one machine: nodes are network namespaces with no route out, and links are veth pairs."""
import itertools
import os
import secrets
from collections.abc import Sequence
from pathlib import Path

from framework.cleanup import Scope
from framework.exception import CommandError, Skip
from framework.node import Node
from framework.testbed import Port, Testbed


class NamespaceTestbed(Testbed):
    def __init__(self, scope: Scope, programs: Path) -> None:
        super().__init__(scope, programs)
        # Containers can share /run/netns and still repeat each other's process ids.
        self._prefix = f"sdd-{os.getpid()}-{secrets.token_hex(3)}-"
        self._link_numbers = itertools.count()

    def link(self, first: str, second: str) -> tuple[Port, Port]:
        name = f"eth{next(self._link_numbers)}"
        ends = Port(self.node(first), name), Port(self.node(second), name)
        self.wire([ends])
        return ends

    def wire(self, links: Sequence[tuple[Port, Port]]) -> None:
        """Makes many links at once, between interfaces that the caller names."""
        def place(end: Port) -> str:
            return f"name {end.interface} netns {self._prefix}{end.node.name}"

        batch = "".join(f"link add {place(one)} type veth peer {place(other)}\n" for one, other in links)
        self.local.run("ip", "-batch", "-", stdin=batch.encode())
        ends = [end for link in links for end in link]
        for node in {end.node for end in ends}:
            # A veth passes on unfinished checksums and 64 kB segments, which no wire would carry.
            node.run("sh", "-ec", 'for name; do ethtool --offload "$name" tx off tso off gso off gro off; done', "sh",
                     *(end.interface for end in ends if end.node is node))

    def _make_node(self, name: str) -> Node:
        namespace = self._prefix + name
        try:
            self.local.change("ip", "netns", "add", namespace, undo=("ip", "netns", "delete", namespace))
            node = Node(name, lambda command: ["ip", "netns", "exec", namespace, *command], self.scope,
                        self.local.programs)
            node.run("ip", "link", "set", "lo", "up")
        except CommandError as error:
            raise Skip(f"making network namespaces takes root's rights ({str(error).splitlines()[-1]})") from None
        if not os.path.exists("/dev/net/tun"):
            raise Skip("sdd's host port needs /dev/net/tun, which this machine lacks")
        return node
