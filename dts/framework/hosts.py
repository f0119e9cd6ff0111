"""A testbed of real hosts and cables, as the configuration describes them, reached by ssh."""
import shlex
from collections.abc import Sequence
from functools import partial
from pathlib import Path

from framework.cleanup import Scope
from framework.config import HostConfig, PortConfig, RunConfig
from framework.exception import Skip
from framework.node import Node
from framework.testbed import Port, Testbed


def ssh_command(host: HostConfig, command: Sequence[str]) -> list[str]:
    """ssh hands its arguments to a shell as one line, so every word is quoted. It must never prompt."""
    options = ["-T", "-o", "BatchMode=yes", "-o", "ConnectTimeout=10", "-o", "ServerAliveInterval=5",
               "-o", "LogLevel=ERROR"]
    if host.user:
        options += ["-l", host.user]
    if host.ssh_port:
        options += ["-p", str(host.ssh_port)]
    sudo = ["sudo", "-n", "--"] if host.sudo else []
    return ["ssh", *options, "--", host.hostname, shlex.join([*sudo, *command])]


class HostTestbed(Testbed):
    def __init__(self, scope: Scope, programs: Path, config: RunConfig) -> None:
        super().__init__(scope, programs)
        self._hosts = config.hosts
        self._free_links = list(config.links)

    def sdd_options(self, node: Node) -> tuple[str, ...]:
        host = self._hosts[node.name]
        return (*host.eal, *(["--"] if host.eal else []), *super().sdd_options(node))

    def link(self, first: str, second: str) -> tuple[Port, Port]:
        for link in self._free_links:
            for one, other in (link, link[::-1]):
                if (one.host, other.host) == (first, second):
                    self._free_links.remove(link)
                    return self._port(one), self._port(other)
        raise Skip(f"the configuration has no free link between {first} and {second}")

    def _port(self, port: PortConfig) -> Port:
        return Port(self.node(port.host), port.interface, port.device)

    def _make_node(self, name: str) -> Node:
        if name not in self._hosts:
            raise Skip(f"the configuration has no node named {name}")
        host = self._hosts[name]
        return Node(name, partial(ssh_command, host), self.scope, host.programs)
