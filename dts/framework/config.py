"""Reads and checks the YAML files that point a run at real hosts. dts/configurations has examples."""
import re
from dataclasses import dataclass, field
from pathlib import Path, PurePosixPath
from typing import Any, TypeVar

import yaml

from framework.exception import ConfigurationError

T = TypeVar("T")

_KINDS = {str: "text", int: "a whole number", bool: "true or false", list: "a list", dict: "a mapping"}


@dataclass(frozen=True)
class PortConfig:
    host: str
    interface: str | None
    device: str | None


@dataclass(frozen=True)
class HostConfig:
    hostname: str
    user: str | None = None
    ssh_port: int | None = None
    sudo: bool = False
    programs: PurePosixPath = PurePosixPath("/usr/local/bin")
    eal: tuple[str, ...] = ()
    ports: dict[str, PortConfig] = field(default_factory=dict)


@dataclass(frozen=True)
class RunConfig:
    """With no hosts, the run is in namespaces. With no suites, it runs them all."""

    hosts: dict[str, HostConfig] = field(default_factory=dict)
    links: tuple[tuple[PortConfig, PortConfig], ...] = ()
    suites: tuple[str, ...] = ()


def _expect(value: object, kind: type[T], place: str) -> T:
    if type(value) is not kind or not isinstance(value, kind):
        hint = " (put it in quotes)" if kind is str and isinstance(value, (int, float)) else ""
        raise ConfigurationError(f"{place}: expected {_KINDS[kind]}, found {value!r}{hint}")
    return value


class _Mapping:
    """A YAML mapping that knows its keys, and where it stands for the sake of error messages."""

    def __init__(self, value: object, place: str, keys: tuple[str, ...]) -> None:
        self.place = place
        self._values = _expect(value, dict, place)
        for key in self._values:
            if key not in keys:
                raise ConfigurationError(f"{place}: unknown key {key!r}; the keys are {', '.join(keys)}")

    def optional(self, key: str, kind: type[T]) -> T | None:
        return _expect(self._values[key], kind, f"{self.place}: {key}") if key in self._values else None

    def words(self, key: str) -> tuple[str, ...]:
        return tuple(_expect(word, str, f"{self.place}: {key}") for word in self.optional(key, list) or [])

    def name(self, key: str, pattern: str = r"\w[\w-]*") -> str:
        value = self.optional(key, str)
        if value is None:
            raise ConfigurationError(f"{self.place}: {key} is missing")
        if not re.fullmatch(pattern, value):
            raise ConfigurationError(f"{self.place}: {value!r} is not a valid {key}")
        return value


def _load(path: Path) -> Any:
    try:
        return yaml.safe_load(path.read_bytes())
    except OSError as error:
        raise ConfigurationError(f"{path}: {error.strerror}") from None
    except yaml.MarkedYAMLError as error:
        mark = error.problem_mark
        raise ConfigurationError(f"{path}:{mark.line + 1}:{mark.column + 1}: {error.problem}") from None
    except yaml.YAMLError:
        raise ConfigurationError(f"{path}: not a text file") from None


def _read_ports(node: _Mapping, host: str) -> dict[str, PortConfig]:
    ports = {}
    for number, value in enumerate(node.optional("ports", list) or [], 1):
        entry = _Mapping(value, f"{node.place}: port {number}", ("name", "interface", "device"))
        name = entry.name("name")
        port = PortConfig(host, entry.optional("interface", str), entry.optional("device", str))
        if name in ports:
            raise ConfigurationError(f"{entry.place}: another port is named {name}")
        if not port.interface and not port.device:
            raise ConfigurationError(f"{entry.place}: give the kernel's interface or DPDK's device")
        ports[name] = port
    return ports


def _read_hosts(path: Path) -> dict[str, HostConfig]:
    hosts = {}
    for number, value in enumerate(_expect(_load(path), list, str(path)), 1):
        entry = _Mapping(value, f"{path}: node {number}",
                         ("name", "hostname", "user", "ssh_port", "sudo", "programs", "eal", "ports"))
        name = entry.name("name")
        if name in hosts:
            raise ConfigurationError(f"{entry.place}: another node is named {name}")
        ssh_port = entry.optional("ssh_port", int)
        if ssh_port is not None and not 0 < ssh_port < 65536:
            raise ConfigurationError(f"{entry.place}: ssh_port must be from 1 to 65535")
        hosts[name] = HostConfig(
            hostname=entry.name("hostname", r"[\w:][\w.:%-]*"), user=entry.optional("user", str), ssh_port=ssh_port,
            sudo=bool(entry.optional("sudo", bool)), eal=entry.words("eal"), ports=_read_ports(entry, name),
            programs=PurePosixPath(entry.optional("programs", str) or HostConfig.programs))
    if not hosts:
        raise ConfigurationError(f"{path}: lists no node")
    return hosts


def _read_links(run: _Mapping, hosts: dict[str, HostConfig]) -> tuple[tuple[PortConfig, PortConfig], ...]:
    free = {f"{name}.{label}": port for name, host in hosts.items() for label, port in host.ports.items()}
    links = []
    for number, value in enumerate(run.optional("links", list) or [], 1):
        place = f"{run.place}: link {number}"
        if len(_expect(value, list, place)) != 2:
            raise ConfigurationError(f"{place}: expected two ends, as in [sut.port0, peer.port0]")
        ends = []
        for end in value:
            if _expect(end, str, place) not in free:
                raise ConfigurationError(f"{place}: {end} is not a free port of the nodes file; those are: "
                                         f"{', '.join(free) or 'none'}")
            ends.append(free.pop(end))
        links.append((ends[0], ends[1]))
    return tuple(links)


def load_config(nodes: Path | None, test_run: Path | None) -> RunConfig:
    hosts = _read_hosts(nodes) if nodes else {}
    run = _Mapping(_load(test_run) if test_run else {}, str(test_run), ("links", "suites"))
    config = RunConfig(hosts, _read_links(run, hosts), run.words("suites"))
    if hosts and not config.links:
        raise ConfigurationError(f"{nodes}: real nodes need a --test-run file whose `links` say how they are cabled")
    return config
