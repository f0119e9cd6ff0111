"""Datagrams and records, as docs/protocol.md lays them out."""
import hmac
from collections.abc import Iterable, Iterator, Sequence
from enum import IntEnum
from struct import Struct
from typing import Any, NamedTuple

from sdd._keys import MAC_SIZE, Key

PORT = 5733
MAX_DATAGRAM = 1400
MAX_HOSTS = 65536

TO_HOST, TO_CONTROLLER = 0, 1

_HEADER = Struct("!2sBB4sQQ")
_RECORD = Struct("!HBBH")
_MAGIC, _VERSION = b"SD", 1
_ROOM = MAX_DATAGRAM - _HEADER.size - MAC_SIZE

CHALLENGE = OPEN = Struct("!QQQ")
ACK = Struct("!QQ")
NUMBER = Struct("!Q")


class Type(IntEnum):
    HELLO = 1
    CHALLENGE = 2
    OPEN = 3
    CLOSE = 4
    ACK = 5
    REPORT = 6
    SWITCH = 64
    SCHEDULE = 65
    MERGE = 66
    REPLACE = 67
    SUBSCRIBE = 68
    DEMAND = 69
    REQUEST = 70
    RESULT = 128
    EVENT = 129


FIRST_MESSAGE_TYPE = 64

LEAD, SEND_EVENTS = 1, 2  # Flags of `open`,
REPLACED = 1  # of `close`,
MORE, NOT_FIRST = 1, 2  # and of pieces. A report has only the first.


class Unusable(Exception):
    """What arrived must be ignored. The argument is the reason under which it is counted."""


class Record(NamedTuple):
    host: int
    type: int
    flags: int = 0
    body: bytes = b""


class Datagram(NamedTuple):
    session: int
    sequence: int
    records: Sequence[Record]


class Reader:
    """Takes fields from the front of some bytes. It is true while any are left."""

    def __init__(self, data: bytes) -> None:
        self._data = data
        self._at = 0

    def __bool__(self) -> bool:
        return self._at < len(self._data)

    def take(self, size: int) -> bytes:
        start, self._at = self._at, self._at + size
        if self._at > len(self._data):
            raise Unusable("malformed")
        return self._data[start:self._at]

    def fields(self, layout: Struct) -> tuple[Any, ...]:
        return layout.unpack(self.take(layout.size))

    def rest(self) -> bytes:
        return self.take(len(self._data) - self._at)


def seal(datagram: Datagram, direction: int, key: Key) -> bytes:
    data = _HEADER.pack(_MAGIC, _VERSION, direction, key.id, datagram.session, datagram.sequence)
    data += b"".join(_RECORD.pack(host, kind, flags, len(body)) + body for host, kind, flags, body in datagram.records)
    return data + key.mac(data)


def unseal(data: bytes, direction: int, keys: Sequence[Key]) -> Datagram:
    """Looks at no record before the MAC has been checked."""
    signed, mac = data[:-MAC_SIZE], data[-MAC_SIZE:]
    reader = Reader(signed)
    magic, version, way, key_id, session, sequence = reader.fields(_HEADER)
    if (magic, version, way) != (_MAGIC, _VERSION, direction) or not reader or len(data) > MAX_DATAGRAM:
        raise Unusable("malformed")
    if not (candidates := [key for key in keys if key.id == key_id]):
        raise Unusable("unknown_key")
    if not any(hmac.compare_digest(key.mac(signed), mac) for key in candidates):
        raise Unusable("forged")
    records = []
    while reader:
        host, kind, flags, size = reader.fields(_RECORD)
        records.append(Record(host, kind, flags, reader.take(size)))
    return Datagram(session, sequence, records)


def pack(records: Iterable[Record]) -> Iterator[list[Record]]:
    """Divides records among datagrams, in order."""
    load: list[Record] = []
    room = _ROOM
    for record in records:
        size = _RECORD.size + len(record.body)
        if size > room:
            yield load
            load, room = [], _ROOM
        load.append(record)
        room -= size
    if load:
        yield load


class ReplayWindow:
    """Admits each sequence number above `base` once, unless it is far behind."""

    SIZE = 1024

    def __init__(self, base: int) -> None:
        self.base = base
        self._highest = base
        self._taken = 0  # Bit i stands for highest - i.

    def admit(self, sequence: int) -> bool:
        behind = self._highest - sequence
        if behind < 0:
            self._taken = (self._taken << min(-behind, self.SIZE) | 1) & ((1 << self.SIZE) - 1)
            self._highest = sequence
        elif sequence <= self.base or behind >= self.SIZE or self._taken >> behind & 1:
            return False
        else:
            self._taken |= 1 << behind
        return True
