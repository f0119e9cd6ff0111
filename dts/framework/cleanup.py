"""Makes sure that whatever a run creates is removed, even when a signal ends it."""
import signal
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from types import FrameType

from framework.exception import Interrupted

_shields = 0
_pending: int | None = None


def _on_signal(number: int, _frame: FrameType | None) -> None:
    global _pending
    if not _shields:
        raise Interrupted(number)
    _pending = number


def raise_on_signals() -> None:
    """Turns SIGINT, SIGTERM and SIGHUP into Interrupted, which unwinds every Scope."""
    for number in (signal.SIGINT, signal.SIGTERM, signal.SIGHUP):
        signal.signal(number, _on_signal)


@contextmanager
def uninterrupted() -> Iterator[None]:
    """Delays Interrupted until the block ends. A signal mask would do too, but children would inherit it."""
    global _shields, _pending
    _shields += 1
    try:
        yield
    finally:
        _shields -= 1
        if not _shields and _pending is not None:
            number, _pending = _pending, None
            raise Interrupted(number)


class Scope:
    """Undoes things in reverse order on leaving. Neither a failing step nor a signal stops the other steps."""

    def __init__(self) -> None:
        self._steps = ExitStack()

    def defer(self, undo: Callable[[], object]) -> None:
        self._steps.callback(undo)

    def __enter__(self) -> "Scope":
        return self

    def __exit__(self, *_: object) -> None:
        with uninterrupted():
            self._steps.close()
