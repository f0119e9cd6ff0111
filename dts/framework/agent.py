"""Sends and receives test traffic. It is copied to the nodes, so it uses only the standard library."""
import argparse
import itertools
import json
import random
import select
import signal
import socket
import struct
import sys
import threading
import time
from collections.abc import Callable

# Linux's numbers, which Python does not name.
SO_RCVBUFFORCE = 33
SO_TIMESTAMPNS = 35
IP_MTU_DISCOVER = 10

SERIAL = struct.Struct("!I")
TIMESPEC = struct.Struct("@ll")
_NOISE = random.Random(0).randbytes(1 << 17)


def payload(serial: int, size: int) -> bytes:
    """A datagram that names itself, and whose every byte the receiver can predict."""
    start = serial * 31 % 65536
    return SERIAL.pack(serial) + _NOISE[start:start + size - SERIAL.size]


def family(address: str) -> socket.AddressFamily:
    return socket.AF_INET6 if ":" in address else socket.AF_INET


def send_udp(job: argparse.Namespace) -> None:
    """Sends `count` datagrams to each port in turn, a round every `interval` seconds, and prints when it began."""
    sender = socket.socket(family(job.address), socket.SOCK_DGRAM)
    sender.setsockopt(socket.IPPROTO_IP, IP_MTU_DISCOVER, 0)
    print(time.time(), flush=True)
    began = time.monotonic()
    for serial in range(job.count):
        if (early := began + serial * job.interval - time.monotonic()) > 0:
            time.sleep(early)
        for port in job.ports:
            sender.sendto(payload(serial, job.size), (job.address, port))


def receive_udp(job: argparse.Namespace) -> None:
    """Prints a line for each datagram, with the kernel's time of arrival. SIGTERM ends it once nothing waits."""
    ports = {}
    for port in job.ports:
        receiver = socket.socket(family(job.address), socket.SOCK_DGRAM)
        # A whole test fits in the buffer, so nothing is lost while this process waits for a core.
        receiver.setsockopt(socket.SOL_SOCKET, SO_RCVBUFFORCE, 1 << 26)
        receiver.setsockopt(socket.SOL_SOCKET, SO_TIMESTAMPNS, 1)
        receiver.bind((job.address, port))
        ports[receiver] = port
    stopping = threading.Event()
    signal.signal(signal.SIGTERM, lambda *_: stopping.set())
    print("listening", file=sys.stderr, flush=True)
    while True:
        last_round = stopping.is_set()
        ready = select.select(list(ports), [], [], 0.02)[0]
        if last_round and not ready:
            return
        for receiver in ready:
            data, ancillary, _, _ = receiver.recvmsg(65536, socket.CMSG_SPACE(TIMESPEC.size))
            seconds, nanoseconds = TIMESPEC.unpack(ancillary[0][2])
            serial, = SERIAL.unpack_from(data)
            print(json.dumps({"time": seconds + nanoseconds / 1e9, "port": ports[receiver], "serial": serial,
                              "size": len(data), "intact": data == payload(serial, len(data))}), flush=True)


def echo_tcp(job: argparse.Namespace) -> None:
    """Returns whatever one client sends."""
    server = socket.create_server((job.address, job.ports[0]), family=family(job.address))
    print("listening", file=sys.stderr, flush=True)
    with server.accept()[0] as connection:
        while data := connection.recv(65536):
            connection.sendall(data)


def exchange_tcp(job: argparse.Namespace) -> None:
    """Sends `size` random bytes to an echo server, and prints whether the same bytes came back."""
    data = random.Random(1).randbytes(job.size)
    connection = socket.create_connection((job.address, job.ports[0]))

    def send() -> None:
        connection.sendall(data)
        connection.shutdown(socket.SHUT_WR)

    threading.Thread(target=send, daemon=True).start()
    print(json.dumps(connection.makefile("rb").read() == data))


def send_tcp(job: argparse.Namespace) -> None:
    """Sends a numbered message every `interval` seconds, until it is stopped."""
    connection = socket.create_connection((job.address, job.ports[0]))
    connection.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
    # With so little room, the sender soon stops if no acknowledgements come.
    connection.setsockopt(socket.SOL_SOCKET, socket.SO_SNDBUF, 8 * job.size)
    for serial in itertools.count():
        connection.sendall(payload(serial, job.size))
        time.sleep(job.interval)


def receive_tcp(job: argparse.Namespace) -> None:
    """Prints the time at which each message of send_tcp() is read, and fails if one is not as it should be."""
    server = socket.create_server((job.address, job.ports[0]), family=family(job.address))
    print("listening", file=sys.stderr, flush=True)
    stream = server.accept()[0].makefile("rb")
    for serial in itertools.count():
        if stream.read(job.size) != payload(serial, job.size):
            sys.exit(f"message {serial} is damaged or missing")
        print(time.monotonic(), flush=True)


def offer_tcp(job: argparse.Namespace) -> None:
    """Connects, waits for SIGUSR1, prints the time, and sends `size` bytes."""
    signal.pthread_sigmask(signal.SIG_BLOCK, {signal.SIGUSR1})
    with socket.create_connection((job.address, job.ports[0])) as connection:
        print("connected", file=sys.stderr, flush=True)
        signal.sigwait({signal.SIGUSR1})
        print(time.time())
        connection.sendall(bytes(job.size))


def fetch_tcp(job: argparse.Namespace) -> None:
    """Prints the time at which the last of `size` bytes has come."""
    server = socket.create_server((job.address, job.ports[0]), family=family(job.address))
    print("listening", file=sys.stderr, flush=True)
    if server.accept()[0].makefile("rb").read(job.size) != bytes(job.size):
        sys.exit("the transfer is damaged or cut short")
    print(time.time())


def main() -> None:
    jobs: dict[str, Callable[[argparse.Namespace], None]] = {
        job.__name__: job
        for job in (send_udp, receive_udp, echo_tcp, exchange_tcp, send_tcp, receive_tcp, offer_tcp, fetch_tcp)}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("job", choices=jobs)
    parser.add_argument("address")
    parser.add_argument("ports", type=int, nargs="+")
    parser.add_argument("--count", type=int, default=1)
    parser.add_argument("--size", type=int, default=1000)
    parser.add_argument("--interval", type=float, default=0)
    arguments = parser.parse_args()
    jobs[arguments.job](arguments)


if __name__ == "__main__":
    main()
