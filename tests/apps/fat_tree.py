"""Forwards a packet through a fat tree as docs/pathmaps.md says that switches do, with Python's own CRCs.

It knows nothing of pathmaps, and hashes as docs/examples/hashing.yaml says.
"""
import binascii
import ipaddress
import struct
import zlib
from collections.abc import Collection, Sequence
from typing import NamedTuple


class Header(NamedTuple):
    src: str
    dst: str
    sport: int
    dport: int
    proto: int = 6
    ttl: int = 79
    label: int = 0

    def hashed(self) -> bytes:
        src, dst = ipaddress.ip_address(self.src), ipaddress.ip_address(self.dst)
        label = struct.pack("!I", self.label) if src.version == 6 else b""
        rest = struct.pack("!BHHB", self.proto, self.sport, self.dport, self.ttl & 0xF0)
        return src.packed + dst.packed + label + rest


def switch_hash(name: str, header: Header) -> int:
    if name.startswith("tor"):
        seed = 0x5EED if name == "tor0" or name.startswith("tor1") else 0
        value = zlib.crc32(header.hashed(), int(f"{seed:032b}"[::-1], 2))  # zlib keeps its register mirrored
        return (value ^ value >> 16) & 0xFFFF
    value = binascii.crc_hqx(header.hashed(), 4711)
    return (value >> 8 | value << 8) & 0xFFFF


def choose(name: str, header: Header, group: Sequence[str], down: Collection[str]) -> int:
    """Equation 4, for a group whose size is a power of two."""
    rest, bucket = divmod(switch_hash(name, header), len(group))
    live = [member for member, peer in enumerate(group) if peer not in down]
    return bucket if bucket in live else live[rest % len(live)]


def walk(k: int, header: Header, source: int, destination: int,
         down: Collection[str] = ()) -> tuple[list[int], list[str]]:
    """The choices and the switches between two ToRs of different pods. Only cores may be down."""
    half = k // 2
    aggs = [f"agg{source // half * half + port}" for port in range(half)]
    first = choose(f"tor{source}", header, aggs, down)
    cores = [f"core{first * half + port}" for port in range(half)]
    second = choose(aggs[first], header._replace(ttl=header.ttl - 1), cores, down)
    return [first, second], [f"tor{source}", aggs[first], cores[second], f"agg{destination // half * half + first}",
                             f"tor{destination}"]
