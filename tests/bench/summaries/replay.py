"""`sddctl replay` of ten million packets beside `tcpdump -r -w`, and its memory beside that for one million."""
import os
import random
import statistics
import struct
import subprocess
import sys
import tempfile
import time
from pathlib import Path

from runs import Bench, Row, Tables

BUILDS = ["programs"]
PACKETS = 10_000_000
PER_SECOND = 100_000
FLOWS = 1024
START = 1_800_000_000
FILE_HEADER = struct.pack("<IHHQII", 0xA1B23C4D, 2, 4, 0, 262144, 1)
RECORD = struct.Struct("<IIII")
RECORD_BYTES = RECORD.size + 60

MAPS = "".join(f"map udp dst 198.18.{n >> 8}.{n & 255} dport 2000 to q{n}\n" for n in range(FLOWS))
POLICIES = {
    "one queue": "link 10Gbps\n",
    # A flow averages 47 kbps, so most packets find another before them.
    "paced": "link 10Gbps\n" + "".join(f"queue q{n} rate 70kbps\n" for n in range(FLOWS)) + MAPS,
    "slots": "link 10Gbps\n" + "".join(f"queue q{n}\n" for n in range(FLOWS)) + MAPS +
             f"schedule at {START}s every {FLOWS * 50}us " + " ".join(f"slot q{n} 45us gap 5us" for n in range(FLOWS)),
}


def write_capture(path: Path, packets: int) -> None:
    """One second of 60-byte frames, at random times and of random flows, over and over."""
    dice = random.Random(1)
    head = bytes.fromhex("020000000002 020000000001 0800 4500002e 00000000 40110000 c6130001 c612")
    tail = struct.pack(">HHHH18x", 1000, 2000, 26, 0)
    second = bytearray().join(RECORD.pack(0, ns, 60, 60) + head + dice.randrange(FLOWS).to_bytes(2, "big") + tail
                              for ns in sorted(dice.sample(range(10**9), PER_SECOND)))
    with path.open("wb") as capture:
        capture.write(FILE_HEADER)
        for now in range(START, START + packets // PER_SECOND):
            for place, byte in enumerate(now.to_bytes(4, "little")):
                second[place::RECORD_BYTES] = bytes([byte]) * PER_SECOND
            capture.write(second)


def run(command: list[str], capture: Path) -> tuple[float, float]:
    """The seconds and the peak MB that a command takes to write all of the capture's packets to out.pcap."""
    folder = capture.parent
    began = time.monotonic()
    done = subprocess.run(["time", "-f", "%M", "-o", "peak", *command], cwd=folder, capture_output=True, check=False)
    seconds = time.monotonic() - began
    if done.returncode != 0 or (folder / "out.pcap").stat().st_size != capture.stat().st_size:
        sys.exit(f"{command[0]} failed, or did not write every packet: {done.stderr.decode()}")
    (folder / "out.pcap").unlink()
    return seconds, int((folder / "peak").read_text()) * 1024 / 1e6


def measure(bench: Bench) -> Tables:
    sddctl = str((bench.build / "bin/sddctl").resolve())
    tcpdump = ["tcpdump", "--nano", *(["-Z", "root"] if os.geteuid() == 0 else []), "-r", "in.pcap", "-w", "out.pcap"]
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        whole, tenth = folder / "in.pcap", folder / "tenth.pcap"
        write_capture(whole, PACKETS)
        write_capture(tenth, PACKETS // 10)
        for policy, text in POLICIES.items():
            (folder / f"{policy}.sdd").write_text(text)

        def replay(policy: str, capture: Path) -> tuple[float, float]:
            return run([sddctl, "replay", f"{policy}.sdd", capture.name, "-o", "out.pcap"], capture)

        rounds = [{"tcpdump": run(tcpdump, whole), **{policy: replay(policy, whole) for policy in POLICIES}}
                  for _ in range(bench.repetitions)]
        times = {case: [results[case][0] for results in rounds] for case in rounds[0]}
        rows: list[Row] = [
            {"case": case, "seconds": round(statistics.median(seconds), 2), "least": round(min(seconds), 2),
             "most": round(max(seconds), 2),
             "ratio": round(statistics.median(seconds) / statistics.median(times["tcpdump"]), 2),
             "peak_mb": round(rounds[0][case][1], 1),
             "peak_mb_for_a_tenth": round(replay(case, tenth)[1], 1) if case in POLICIES else None}
            for case, seconds in times.items()]
    return {"rows": rows}
