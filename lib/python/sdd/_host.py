"""The commands that a host takes."""
import json
from collections.abc import Callable, Iterable, Mapping
from typing import TYPE_CHECKING, Any, Literal

from sdd import _messages as messages
from sdd._command import Command
from sdd._values import DemandReport, HostState
from sdd._wire import Reader, Type

if TYPE_CHECKING:
    from sdd._controller import Controller


def _names(queues: str | Iterable[str]) -> Iterable[str]:
    return [queues] if isinstance(queues, str) else queues


class Host:
    """One dataplane, from Controller.add_host(). It runs its commands in order, each whole or not at all.

    A command returns at once. It raises InputError for what the protocol cannot carry, and Error if 65,536 commands to
    this host await their results. Times are nanoseconds on the host's clock.
    """

    def __init__(self, controller: "Controller", number: int, address: str) -> None:
        self.number = number
        self.address = address
        self._controller = controller

    def __str__(self) -> str:
        return self.address

    def __repr__(self) -> str:
        return f"<sdd.Host {self.address} {self.state.value}>"

    @property
    def state(self) -> HostState:
        return self._controller._state(self)

    def start(self, queue: str) -> Command[None]:
        return self.switch_queues(start=queue)

    def stop(self, queue: str) -> Command[None]:
        return self.switch_queues(stop=queue)

    def switch_queues(self, *, stop: str | Iterable[str] = (), start: str | Iterable[str] = ()) -> Command[None]:
        """Stops some queues and starts others, at one instant."""
        return self._order(messages.switch(_names(stop), _names(start)))

    def schedule(self, slots: Iterable[tuple[str | None, int]], *, at_ns: int | None = None,
                 every_ns: int | None = None, timescale: Literal["utc", "tai"] | None = None) -> Command[None]:
        """The statement `schedule`. Each slot is a queue, or None for a gap, and a length of at most 4 s."""
        return self._order(messages.schedule(slots, at_ns, every_ns, timescale))

    def merge(self, program: str) -> Command[None]:
        """Adds a program to the host's policy."""
        return self._order(messages.text(Type.MERGE, program))

    def replace(self, program: str) -> Command[None]:
        """Makes a program the host's whole policy."""
        return self._order(messages.text(Type.REPLACE, program))

    def subscribe(self, period_ns: int, *, prefix: str = "", only_backlogged: bool = False) -> Command[None]:
        """Asks for a report each period, on the queues whose names start with `prefix`. A period of 0 ends that."""
        return self._order(messages.subscribe(period_ns, prefix, only_backlogged))

    def demand(self, *, prefix: str = "", only_backlogged: bool = False) -> Command[DemandReport]:
        """Asks for one whole report."""
        def read(payload: bytes) -> DemandReport:
            time, queues = messages.read_demand(Reader(payload))
            return DemandReport(self, 0, time, True, queues)

        return self._controller._submit(self, messages.demand(prefix, only_backlogged), read)

    def request(self, request: Mapping[str, Any]) -> Command[Any]:
        """Asks what `sddctl` can ask. The request and the answer are JSON, as Python values."""
        read: Callable[[bytes], Any] = json.loads
        return self._controller._submit(self, messages.text(Type.REQUEST, json.dumps(dict(request))), read)

    def _order(self, message: messages.Message) -> Command[None]:
        return self._controller._submit(self, message, lambda _: None)
