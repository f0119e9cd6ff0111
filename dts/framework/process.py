"""A program that runs on a node, under a time limit that the node itself enforces."""
import os
import re
import shlex
import signal
import subprocess
import tempfile
import time
from collections.abc import Callable, Sequence
from contextlib import suppress
from typing import IO, TypeVar

from framework.exception import CommandError

# Turns a command into the local command that runs it on a node.
Transport = Callable[[Sequence[str]], list[str]]
T = TypeVar("T")

# Seconds for what normally takes a moment. Only a failure waits this long, so it can be generous.
PATIENCE = 30

# The shell announces its process id and then becomes the program, so signals can be sent to the program itself.
_LAUNCH = 'export PATH="$PATH:/usr/sbin:/sbin" LC_ALL=C; echo "dts-pid $$"; exec "$@"'
_ANNOUNCEMENT = re.compile(rb"dts-pid (\d+)\n")


def wait_until(probe: Callable[[], T | None], what: str, limit: float = PATIENCE) -> T:
    """Returns the first true value of `probe`."""
    deadline = time.monotonic() + limit
    while not (value := probe()):
        if time.monotonic() > deadline:
            raise CommandError(f"waited {limit:g} s in vain for {what}")
        time.sleep(0.02)
    return value


def _contents(file: IO[bytes]) -> bytes:
    return os.pread(file.fileno(), os.fstat(file.fileno()).st_size, 0)


class Process:
    """Output goes to local files, so a program never blocks on a reader. The creator must call close()."""

    def __init__(self, transport: Transport, command: Sequence[str], limit: float, stdin: bytes = b"") -> None:
        self.title = shlex.join(command)
        self._transport = transport
        self._limit = limit
        self._stdout = tempfile.TemporaryFile()
        self._stderr = tempfile.TemporaryFile()
        # `timeout` runs on the node, so the program ends even if this process is killed or ssh is cut off.
        limited = ["timeout", "--kill-after=5", f"{limit:g}", "sh", "-c", _LAUNCH, "sh", *command]
        with tempfile.TemporaryFile() as source:
            os.pwrite(source.fileno(), stdin, 0)
            # In a session of its own, it misses the terminal's Ctrl-C, and is stopped in order instead.
            self._child = subprocess.Popen(transport(limited), stdin=source, stdout=self._stdout, stderr=self._stderr,
                                           start_new_session=True)

    @property
    def running(self) -> bool:
        return self._child.poll() is None

    @property
    def pid(self) -> int:
        """The program's process id on its node."""
        return int(self.wait_until(lambda: _ANNOUNCEMENT.search(_contents(self._stdout)), "its start")[1])

    @property
    def output(self) -> bytes:
        """Standard output so far, without whatever a login printed before the program began."""
        parts = _ANNOUNCEMENT.split(_contents(self._stdout), maxsplit=1)
        return parts[2] if len(parts) == 3 else b""

    @property
    def stdout(self) -> str:
        return self.output.decode(errors="replace")

    @property
    def stderr(self) -> str:
        return _contents(self._stderr).decode(errors="replace")

    def wait_until(self, probe: Callable[[], T | None], what: str) -> T:
        """Like the function of this name, but gives up at once if the program ends first."""
        def probe_while_running() -> T | None:
            running = self.running
            value = probe()
            if not value and not running:
                raise self._failure(f"ended with status {self._child.returncode} before {what}")
            return value

        return wait_until(probe_while_running, f"{what} of `{self.title}`")

    def wait_for_text(self, text: str) -> None:
        self.wait_until(lambda: text in self.stdout + self.stderr, f"the words {text!r}")

    def signal(self, name: str) -> None:
        """Sends a signal, such as "HUP", unless the program has ended."""
        if self.running:
            subprocess.run(self._transport(["sh", "-c", f"kill -s {name} {self.pid}"]), stdin=subprocess.DEVNULL,
                           capture_output=True, timeout=PATIENCE, start_new_session=True)

    def wait(self, limit: float | None = None) -> int:
        """Returns the exit status."""
        try:
            status = self._child.wait(limit or self._limit + PATIENCE)
        except subprocess.TimeoutExpired as late:
            raise self._failure(f"was still running after {late.timeout:.0f} s") from None
        if status == 124:
            raise self._failure(f"ran into its time limit of {self._limit:g} s")
        return status

    def finish(self, limit: float | None = None) -> str:
        """Waits for success, and returns standard output."""
        if status := self.wait(limit):
            raise self._failure(f"ended with status {status}")
        return self.stdout

    def stop(self) -> str:
        """Asks the program to end, which it must do with success, and returns standard output."""
        self.signal("TERM")
        return self.finish(PATIENCE)

    def close(self) -> str:
        """Ends the program by whatever it takes, and returns a record of it for the log."""
        for name in ("TERM", "KILL"):
            with suppress(CommandError, subprocess.TimeoutExpired):
                self.signal(name)
                self._child.wait(10)
        if self.running:
            os.killpg(self._child.pid, signal.SIGKILL)
        record = f"{self.title} -> {self._child.wait()}\n{self.stdout[-4000:]}{self.stderr[-4000:]}"
        self._stdout.close()
        self._stderr.close()
        return record

    def _failure(self, what: str) -> CommandError:
        return CommandError(f"`{self.title}` {what}\n{(self.stderr or self.stdout)[-1000:]}".rstrip())
