"""Plays a controller, or sends raw control packets. It is copied to a node, where it finds the installed client."""
import itertools
import json
import os
import signal
import socket
import struct
import sys
import threading
import time
from contextlib import suppress
from dataclasses import asdict
from pathlib import Path
from typing import Any

import sdd

_printing = threading.Lock()


def say(what: str, **details: object) -> None:
    with _printing:
        print(json.dumps({"what": what, **details}), flush=True)


def plain(report: sdd.DemandReport) -> dict[str, object]:
    return {"number": report.number, "time_ns": report.time_ns, "last_part": report.last_part,
            "queues": [asdict(queue) for queue in report.queues]}


def outcome(command: sdd.Command[Any]) -> dict[str, object]:
    try:
        value = command.result()
    except sdd.CommandError as error:
        return {"status": type(error).__name__, "line": error.line, "column": error.column, "message": error.message}
    return {"status": "done", "value": plain(value) if isinstance(value, sdd.DemandReport) else value}


class Puppet:
    """Each public method is an order that a case can give."""

    def __init__(self, key_file: str, addresses: list[str], settings: dict[str, Any]) -> None:
        self._controller = sdd.Controller(
            key_file, **settings,
            on_state=lambda host, state: say("state", host=host.number, state=state.value),
            on_report=lambda report: say("report", **plain(report)),
            on_event=lambda event: say("event", kind=sdd.EventKind(event.kind).name.lower(), text=event.text))
        self._hosts = [self._controller.add_host(address) for address in addresses]
        self._calm = threading.Event()
        self._churned: list[object] = []

    def batch(self, commands: list[Any]) -> list[dict[str, object]]:
        """Each command is a host's number, a method's name, its arguments and its keywords."""
        with self._controller.batch():
            given = [getattr(self._hosts[host], name)(*arguments, **keywords)
                     for host, name, arguments, keywords in commands]
        return [outcome(command) for command in given]

    def reload_keys(self) -> None:
        self._controller.reload_keys()

    def churn(self, commands: list[Any]) -> None:
        """Gives the commands round after round, one at a time, until calm()."""
        def work() -> None:
            while not self._calm.is_set():
                for command in commands:
                    result, = self.batch([command])
                    self._churned.append(result.get("message", "done"))

        self._churner = threading.Thread(target=work, daemon=True)
        self._churner.start()

    def calm(self) -> dict[object, int]:
        """Returns how often each outcome came."""
        self._calm.set()
        self._churner.join()
        return {each: self._churned.count(each) for each in set(self._churned)}

    def close(self) -> None:
        self._controller.close()


def obey(pipe: str, *settings: Any) -> None:
    """Takes orders from a named pipe, one a line."""
    puppet = Puppet(*settings)
    # Since it is open for writing too, it does not end when a writer leaves.
    with open(pipe, "r+b", buffering=0), open(pipe) as orders:
        for line in orders:
            name, *arguments = json.loads(line)
            say("answer", value=getattr(puppet, name)(*arguments))


def send_payloads(address: str, port: int, path: str, endless: bool) -> None:
    """Sends a file's lines of hexadecimal as datagrams. On SIGTERM, prints the answers."""
    payloads = [bytes.fromhex(line) for line in Path(path).read_text().splitlines()]
    udp = socket.socket(type=socket.SOCK_DGRAM)
    signal.pthread_sigmask(signal.SIG_BLOCK, [signal.SIGTERM])
    print("sending", file=sys.stderr, flush=True)
    for payload in itertools.cycle(payloads) if endless else payloads:
        if signal.sigtimedwait([signal.SIGTERM], 0):
            break
        udp.sendto(payload, (address, port))
    else:
        signal.sigwait([signal.SIGTERM])
    udp.setblocking(False)
    with suppress(BlockingIOError):
        while True:
            print(udp.recv(65536).hex())


def pause(interface: str, priority: int) -> None:
    """Sends 802.1Qbb frames until SIGTERM. The other classes' timers are set too, and must be ignored."""
    raw = socket.socket(socket.AF_PACKET, socket.SOCK_RAW)
    raw.bind((interface, 0))
    header = bytes.fromhex("0180c2000001") + raw.getsockname()[4] + bytes.fromhex("8808 0101")
    frame = (header + struct.pack("!9H", 1 << priority, *[0xFFFF] * 8)).ljust(60, b"\0")
    signal.signal(signal.SIGTERM, lambda *_: sys.exit())
    # It sleeps nearly all the time, and must not wait for a core when it wakes.
    with suppress(PermissionError):
        os.sched_setscheduler(0, os.SCHED_FIFO, os.sched_param(1))
    while True:
        raw.send(frame)
        time.sleep(0.001)


if __name__ == "__main__":
    globals()[sys.argv[1]](*json.loads(sys.argv[2]))
