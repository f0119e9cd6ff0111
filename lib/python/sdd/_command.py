"""A command on its way, and then its outcome."""
import logging
from collections.abc import Callable
from concurrent.futures import Future
from functools import partial
from typing import Protocol, TypeVar

from sdd._values import CommandError, Diagnostic

_log = logging.getLogger("sdd")

T = TypeVar("T")


class Owner(Protocol):
    def _release(self) -> None: ...
    def _call(self, function: Callable[[], object]) -> None: ...
    def _notice(self, error: BaseException) -> None: ...


class Command(Future[T]):
    """A standard future, which cannot be cancelled. result() waits, and raises Refused, Failed or Lost.

    A failure that nobody looks at is logged, and raised by Controller.finish().
    """

    def __init__(self, owner: Owner) -> None:
        super().__init__()
        self.set_running_or_notify_cancel()
        self.warnings: tuple[Diagnostic, ...] = ()
        self._owner = owner
        self._unnoticed: CommandError | None = None

    def result(self, timeout: float | None = None) -> T:
        self.exception(timeout)
        return super().result()

    def exception(self, timeout: float | None = None) -> BaseException | None:
        if not self.done():
            self._owner._release()
        if error := super().exception(timeout):
            self._unnoticed = None
            self._owner._notice(error)
        return error

    def add_done_callback(self, fn: Callable[[Future[T]], object]) -> None:
        """Has `fn` called with the command, on the handlers' thread."""
        super().add_done_callback(lambda command: self._owner._call(partial(fn, command)))

    def _fail(self, error: CommandError) -> None:
        self._unnoticed = error
        self.set_exception(error)

    def __del__(self) -> None:
        if self._unnoticed:
            _log.warning("%s", self._unnoticed)
