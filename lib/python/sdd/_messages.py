"""The bodies of commands, results, events and reports."""
import operator
from collections.abc import Iterable
from dataclasses import dataclass, field
from struct import Struct
from typing import NamedTuple

from sdd._values import Diagnostic, InputError, QueueDemand
from sdd._wire import NUMBER, Reader, Type

MAX_MESSAGE = 64 << 20

DONE, REFUSED = 0, 1  # A result's status. Any other is a failure.

_RESULT = Struct("!QBB")
_REMARK = Struct("!IIH")
_EVENT = Struct("!BQ")
_AMOUNTS = Struct("!QQ")


@dataclass(frozen=True)
class Message:
    type: Type
    body: bytes
    # Of a switch: the queues that it stops, and those that it starts, each with the offset of the byte that says so.
    stops: frozenset[str] = frozenset()
    starts: dict[str, int] = field(default_factory=dict)

    def __post_init__(self) -> None:
        if len(self.body) > MAX_MESSAGE:
            raise InputError(f"a command may have at most 64 MiB, and this has {len(self.body):,} bytes")


class Result(NamedTuple):
    segment: int
    status: int
    remarks: tuple[Diagnostic, ...]
    payload: bytes


def _utf8(text: str) -> bytes:
    try:
        return str.encode(text)
    except UnicodeEncodeError as error:
        raise InputError(f"character {error.start + 1} of the text cannot be written in UTF-8") from None


def _name(text: str) -> bytes:
    if len(data := _utf8(text)) > 255:
        raise InputError(f"a name may have at most 255 bytes, and {text[:20]!r}... has {len(data)}")
    return bytes([len(data)]) + data


def _nanoseconds(value: int, what: str, size: int = 8) -> bytes:
    try:
        return operator.index(value).to_bytes(size, "big")
    except (TypeError, OverflowError):
        raise InputError(f"{what} must be an int from 0 to {256 ** size - 1:,} nanoseconds, not {value!r}") from None


def switch(stop: Iterable[str], start: Iterable[str]) -> Message:
    """A queue that is in both is started."""
    stopped = dict.fromkeys(stop)
    body = bytearray().join(b"\0" + _name(queue) for queue in stopped)
    starts = {}
    for queue in dict.fromkeys(start):
        starts[queue] = len(body)
        body += b"\1" + _name(queue)
    return Message(Type.SWITCH, bytes(body), frozenset(stopped.keys() - starts.keys()), starts)


def schedule(slots: Iterable[tuple[str | None, int]], at: int | None, every: int | None,
             timescale: str | None = None) -> Message:
    if timescale not in (None, "utc", "tai"):
        raise InputError(f"the timescale must be 'utc' or 'tai', not {timescale!r}")
    flags = (at is not None) | (every is not None) << 1 | (timescale == "utc") << 2 | (timescale == "tai") << 3
    head = bytes([flags]) + _nanoseconds(0 if at is None else at, "at_ns")
    head += _nanoseconds(0 if every is None else every, "every_ns")
    entries = (_nanoseconds(length, "a slot's length", 4) + _name(queue or "") for queue, length in slots)
    return Message(Type.SCHEDULE, head + b"".join(entries))


def text(kind: Type, content: str) -> Message:
    return Message(kind, _utf8(content))


def demand(prefix: str, only_backlogged: bool) -> Message:
    return Message(Type.DEMAND, bytes([bool(only_backlogged)]) + _name(prefix))


def subscribe(period: int, prefix: str, only_backlogged: bool) -> Message:
    return Message(Type.SUBSCRIBE, _nanoseconds(period, "period_ns") + demand(prefix, only_backlogged).body)


def read_result(body: bytes) -> Result:
    reader = Reader(body)
    segment, status, count = reader.fields(_RESULT)
    remarks = []
    for _ in range(count):
        line, column, size = reader.fields(_REMARK)
        remarks.append(Diagnostic(reader.take(size).decode(errors="replace"), line, column))
    return Result(segment, status, tuple(remarks), reader.rest())


def read_event(body: bytes) -> tuple[int, int, str]:
    """Returns the kind, the time and the text."""
    reader = Reader(body)
    kind, time = reader.fields(_EVENT)
    return kind, time, reader.rest().decode(errors="replace")


def read_demand(reader: Reader) -> tuple[int, tuple[QueueDemand, ...]]:
    """Returns the time and the entries."""
    time, = reader.fields(NUMBER)
    queues = []
    while reader:
        name = reader.take(reader.take(1)[0]).decode(errors="replace")
        queues.append(QueueDemand(name, *reader.fields(_AMOUNTS)))
    return time, tuple(queues)
