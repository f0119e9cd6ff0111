"""Carries news from the network thread to users' code, which may be slow and must never hold that thread up."""
import logging
import threading
from collections import deque
from collections.abc import Callable, Iterator
from queue import SimpleQueue
from typing import Generic, TypeVar

from sdd._values import Error

_log = logging.getLogger("sdd")

T = TypeVar("T")


class Closed(Error):
    def __init__(self) -> None:
        super().__init__("the controller is closed")


class Handlers:
    """A thread that runs users' callbacks, one at a time and in order."""

    def __init__(self) -> None:
        self._calls: SimpleQueue[Callable[[], object] | None] = SimpleQueue()
        self._lock = threading.Lock()
        self._closed = False
        self._thread = threading.Thread(target=self._run, name="sdd-handlers", daemon=True)
        self._thread.start()

    def call(self, function: Callable[[], object]) -> None:
        """After close(), the caller runs it."""
        with self._lock:
            if not self._closed:
                return self._calls.put(function)
        function()

    def close(self) -> None:
        """Lets those that are due run first."""
        with self._lock:
            self._closed = True
            self._calls.put(None)
        if threading.current_thread() is not self._thread:
            self._thread.join()

    def _run(self) -> None:
        while function := self._calls.get():
            try:
                function()
            except Closed:
                pass  # No handler can know that the controller is about to close.
            except BaseException:
                _log.exception("a handler raised an exception")


class Inbox(Generic[T]):
    """Keeps items for a handler if there is one, and otherwise for iteration."""

    def __init__(self, handlers: Handlers, handler: Callable[[T], object] | None) -> None:
        self._handlers = handlers
        self._handler = handler
        self._items: deque[T] = deque()
        self._changed = threading.Condition()
        self._closed = False

    def put(self, item: T, limit: int) -> T | None:
        """If `limit` items wait already, drops the oldest and returns it."""
        with self._changed:
            self._items.append(item)
            if len(self._items) > limit:
                return self._items.popleft()
            self._changed.notify()
        if self._handler:
            self._handlers.call(self._handle)
        return None

    def iterate(self, timeout: float | None) -> Iterator[T]:
        if self._handler:
            raise Error("these go to the handler that the controller was given, so there are none to iterate over")
        return iter(lambda: self._take(timeout), None)

    def close(self) -> None:
        with self._changed:
            self._closed = True
            self._changed.notify_all()

    def _take(self, timeout: float | None) -> T | None:
        with self._changed:
            self._changed.wait_for(lambda: self._items or self._closed, timeout)
            return self._items.popleft() if self._items else None

    def _handle(self) -> None:
        if self._handler and (item := self._take(0)):
            self._handler(item)
