"""What users get back: errors, reports and events."""
from dataclasses import dataclass
from enum import Enum, IntEnum
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from sdd._host import Host


@dataclass(frozen=True)
class Diagnostic:
    """A host's remark on a command. Lines and columns count from 1; line 0 is no place."""

    message: str
    line: int = 0
    column: int = 0

    def __str__(self) -> str:
        return f"line {self.line}, column {self.column}: {self.message}" if self.line else self.message


class Error(Exception):
    """The base of this package's exceptions."""


class InputError(Error, ValueError):
    """A bad key file or setting, or an argument that the protocol cannot carry."""


class CommandError(Error):
    """A command did not succeed. It has a line and a column if it is about a program."""

    def __init__(self, host: "Host", why: Diagnostic) -> None:
        super().__init__(f"{host}: {why}")
        self.host = host
        self.message = why.message
        self.line = why.line
        self.column = why.column


class Refused(CommandError):
    """The command is at fault, and changed nothing."""


class Failed(CommandError):
    """The host could not do it, or does not know it. It changed nothing."""


class Lost(CommandError):
    """The host fell silent or restarted first. The command may have run."""


class HostState(Enum):
    CONNECTING = "connecting"  # Commands wait, for at most the timeout.
    CONNECTED = "connected"
    REPLACED = "replaced"  # Another controller has taken the lead. This is final.


@dataclass(frozen=True, slots=True)
class QueueDemand:
    name: str
    backlog: int  # Bytes.
    cumulative: int  # All the bytes that it has sent or still holds.


@dataclass(frozen=True, slots=True)
class DemandReport:
    """A periodic report on many queues comes in parts, any of which may be lost."""

    host: "Host"
    number: int  # Counts periodic reports from 1. One that was asked for has 0.
    time_ns: int
    last_part: bool
    queues: tuple[QueueDemand, ...]


class EventKind(IntEnum):
    TRIGGER = 1  # The text is its name.
    CHANGED = 2  # Someone else changed the policy. The text says who.
    FALLBACK = 3  # The host has not heard from its controller. The text is the fallback that it took.
    RESUMED = 4  # The fallback has ended.
    OVERFLOW = 5  # The text is a number of events that were lost.
    CLOCK = 6  # The text is the state of its sync, and then any fault's cause after ": ".


@dataclass(frozen=True, slots=True)
class HostEvent:
    host: "Host"
    kind: EventKind | int  # Later hosts may send other kinds.
    time_ns: int
    text: str
