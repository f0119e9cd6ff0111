"""What a test case may ask for: nodes by name, and links between them."""
from abc import ABC, abstractmethod
from dataclasses import dataclass
from pathlib import Path, PurePosixPath

from framework.cleanup import Scope
from framework.node import Node


@dataclass(frozen=True)
class Port:
    """One end of a link."""

    node: Node
    interface: str | None  # The kernel's name for it; none while it is bound to a DPDK driver.
    device: str | None = None  # DPDK's name for it; none if DPDK must go through the kernel's interface.


class Testbed(ABC):
    """Lasts for one case. What it cannot provide raises Skip."""

    def __init__(self, scope: Scope, programs: Path) -> None:
        self.scope = scope
        # The machine on which dts runs, outside the testbed. No traffic is sent from it.
        self.local = Node("local", list, scope, PurePosixPath(programs))
        self._nodes: dict[str, Node] = {}

    def node(self, name: str) -> Node:
        if name not in self._nodes:
            self._nodes[name] = self._make_node(name)
        return self._nodes[name]

    def sdd_options(self, node: Node) -> tuple[str, ...]:
        """What goes first on sdd's command line on this node."""
        return ("--idle", "sleep")

    @abstractmethod
    def link(self, first: str, second: str) -> tuple[Port, Port]:
        """Returns the ends of a link between two nodes that this case has not used yet."""

    @abstractmethod
    def _make_node(self, name: str) -> Node:
        """Is called once for each name."""
