"""UDP packets to 198.18.RACK.1, and nanosecond pcap files of them."""
import struct
from collections.abc import Iterable
from typing import NamedTuple

US, MS, S = 10**3, 10**6, 10**9
START = 1_800_000_000 * S
FRAME_NS = 1219.2  # what 1,500 bytes take of a 10 Gb/s link


class Packet(NamedTuple):
    time: int  # nanoseconds from START
    rack: int = 1
    flow: int = 1
    size: int = 1500


def backlog(count: int, **fields: int) -> list[Packet]:
    return [Packet(0, **fields)] * count


def to_record(packet: Packet) -> bytes:
    """Only the headers are captured."""
    ip = struct.pack("!BxH4xBB2x8B", 0x45, packet.size - 14, 64, 17, 198, 18, 0, 1, 198, 18, packet.rack, 1)
    frame = bytes(12) + b"\x08\0" + ip + struct.pack("!HHH2x", packet.flow, 5201, packet.size - 34)
    return struct.pack("<4I", *divmod(START + packet.time, S), len(frame), packet.size) + frame


def to_pcap(packets: Iterable[Packet]) -> bytes:
    return struct.pack("<IHH8xII", 0xA1B23C4D, 2, 4, 262144, 1) + b"".join(map(to_record, packets))


def from_pcap(data: bytes) -> list[Packet]:
    assert data[:24] == to_pcap([])
    return [Packet(seconds * S + ns - START, frame[32], int.from_bytes(frame[34:36], "big"), size)
            for seconds, ns, _, size, frame in struct.iter_unpack("<4I42s", data[24:])]
