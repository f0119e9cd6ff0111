"""Addresses, and the UDP sockets that reach them."""
import logging
import re
import selectors
import socket
from contextlib import suppress
from pathlib import Path
from typing import Any, NamedTuple

from sdd._values import InputError
from sdd._wire import MAX_DATAGRAM, PORT

_log = logging.getLogger("sdd")

_BURST = 256  # Datagrams read from a socket before the timers get their turn.
_BUFFER = 4 << 20  # The kernel may grant less.
_HOPS = 64  # The group's address sets its scope, and the default of 1 would end it at the first router.


class Address(NamedTuple):
    family: socket.AddressFamily
    place: tuple[Any, ...]


def resolve(text: str, port: int = PORT, family: int = socket.AF_UNSPEC) -> Address:
    """Takes `ADDRESS`, `NAME`, `ADDRESS:PORT` or `[IPV6]:PORT`."""
    name = text
    if parts := re.fullmatch(r"\[(.*)\](?::(.*))?", text) or re.fullmatch(r"([^:]*):([^:]*)", text):
        name = parts[1]
        if parts[2] is not None:
            if not re.fullmatch(r"[0-9]{1,5}", parts[2]) or not 0 < int(parts[2]) < 65536:
                raise InputError(f"{text!r}: a port is a number from 1 to 65535")
            port = int(parts[2])
    try:
        found = socket.getaddrinfo(name, port, family, socket.SOCK_DGRAM)[0]
    except (OSError, UnicodeError) as error:
        raise InputError(f"{text!r} is no usable address: {error.args[-1]}") from None
    return Address(found[0], found[4])


def _ipv6_interface(address: str) -> int:
    """The index of the interface that has this address, or 0."""
    digits = socket.inet_pton(socket.AF_INET6, address.partition("%")[0]).hex()
    with suppress(OSError):
        for line in Path("/proc/net/if_inet6").read_text().splitlines():
            if line.startswith(digits):
                return int(line.split()[1], 16)
    return 0


class Sockets:
    """One for each address family in use. One thread may wait() while another, one at a time, does the rest."""

    def __init__(self, source: str | None) -> None:
        self._source = resolve(source, port=0) if source else None
        self._sockets: dict[socket.AddressFamily, socket.socket] = {}
        self._selector = selectors.DefaultSelector()
        self._bell, self._rope = socket.socketpair()
        self._rope.setblocking(False)
        self._selector.register(self._bell, selectors.EVENT_READ, self._bell)

    def reach(self, text: str) -> Address:
        """Resolves an address, which may take long."""
        return resolve(text, family=self._source.family if self._source else socket.AF_UNSPEC)

    def open(self, family: socket.AddressFamily) -> None:
        if family in self._sockets:
            return
        udp = socket.socket(family, socket.SOCK_DGRAM)
        udp.setblocking(False)
        for option, value in ((socket.SO_RCVBUF, _BUFFER), (socket.SO_SNDBUF, _BUFFER), (socket.SO_BROADCAST, 1)):
            udp.setsockopt(socket.SOL_SOCKET, option, value)
        if family == socket.AF_INET:
            udp.setsockopt(socket.IPPROTO_IP, socket.IP_MULTICAST_TTL, _HOPS)
        else:
            udp.setsockopt(socket.IPPROTO_IPV6, socket.IPV6_MULTICAST_HOPS, _HOPS)
        if self._source:
            local = self._source.place
            try:
                udp.bind(local)  # For IPv4, this also picks the group's interface.
            except OSError as error:
                udp.close()
                raise InputError(f"cannot send from {local[0]}: {error.strerror}") from None
            if family == socket.AF_INET6:
                udp.setsockopt(socket.IPPROTO_IPV6, socket.IPV6_MULTICAST_IF, local[3] or _ipv6_interface(local[0]))
        self._sockets[family] = udp
        self._selector.register(udp, selectors.EVENT_READ, udp)

    def send(self, data: bytes, address: Address) -> None:
        try:
            self._sockets[address.family].sendto(data, address.place)
        except OSError as error:
            # A full buffer, a missing route or a firewall is one more way to lose a datagram.
            _log.debug("cannot send to %s: %s", address.place[0], error)

    def wait(self, seconds: float) -> list[bytes]:
        """Returns what has arrived, once something has, the time is up, or wake() is called."""
        datagrams = []
        for key, _ in self._selector.select(seconds):
            if key.data is self._bell:
                self._bell.recv(4096)
                continue
            with suppress(OSError):
                for _ in range(_BURST):
                    datagrams.append(key.data.recv(MAX_DATAGRAM + 1))
        return datagrams

    def wake(self) -> None:
        with suppress(BlockingIOError):
            self._rope.send(b"!")

    def close(self) -> None:
        self._selector.close()
        for each in (self._bell, self._rope, *self._sockets.values()):
            each.close()
