"""Usage: report_bench.py SDDCTL [PACKETS [QUEUES]]

Measures `sddctl report --html` and its page, by default with 10,000,000 packets in 8 queues. The capture is hard to
compress: slots of 90 us, random lengths, jitter, and now and then a packet past its slot. It takes 58 bytes a packet in
the temporary directory.
"""
import os
import random
import statistics
import struct
import subprocess
import sys
import tempfile
import time
from pathlib import Path

sys.path.append(str(Path(__file__).resolve().parent.parent / "apps"))
from browser import Browser  # noqa: E402
from captures import S, START, US, Packet, to_pcap, to_record  # noqa: E402

# From a key to the frame that shows its result.
TIME_KEY = """const [key, done] = arguments, began = performance.now();
document.getElementById('plots').dispatchEvent(new KeyboardEvent('keydown', {key}));
const look = () => document.body.ariaBusy === 'false' ? done(performance.now() - began) : setTimeout(look);
requestAnimationFrame(() => setTimeout(look));"""


def write_inputs(folder: Path, packets: int, queues: int) -> None:
    names = range(1, queues + 1)
    (folder / "p.sdd").write_text("".join(f"queue q{n} rate 8Gbps\nmap sport {n} to q{n}\n" for n in names) +
                                  "schedule at 1800000000s every " + f"{100 * queues}us " +
                                  " ".join(f"slot q{n} 90us gap 10us" for n in names))
    dice = random.Random(1).random
    frames = [to_record(Packet(0, size=size))[8:] for size in range(60, 1515)]
    record = struct.Struct("<II42s2s6s").pack
    with open(folder / "in.pcap", "wb") as capture:
        capture.write(to_pcap([]))
        slot = 0
        while packets > 0:
            now, flow = START + slot * 100 * US, (slot % queues + 1).to_bytes(2, "big")
            end = now + (92 if dice() < 0.0005 else 88) * US
            while now < end and packets > 0:
                extra = int(dice() * len(frames))
                capture.write(record(now // S, now % S, frames[extra], flow, frames[extra][44:]))
                now += 60 + extra + int(dice() * 200)
                packets -= 1
            slot += 1


def cost(folder: Path, *command: str) -> str:
    with subprocess.Popen(command, cwd=folder, stdout=subprocess.DEVNULL) as process:
        _, status, usage = os.wait4(process.pid, 0)
    if status != 0:
        sys.exit("sddctl failed")
    return f"{usage.ru_utime + usage.ru_stime:.1f} s of CPU, {usage.ru_maxrss * 1024 / 1e6:.0f} MB at most"


def measure_page(page: Path) -> None:
    print(f"page           {page.stat().st_size / 1e6:.1f} MB")
    with Browser() as browser:
        began = time.monotonic()
        browser.open(page)
        loaded = time.monotonic() - began
        drawn = browser.run("return performance.getEntriesByName('drawn')[0].startTime") / 1000
        print(f"open           drawn after {drawn:.2f} s, all read after {loaded:.2f} s  {browser.text('#summary')}")
        for _ in range(8):
            first = max(browser.driver.execute_async_script(TIME_KEY, "+") for _ in range(2))
            pans = [browser.driver.execute_async_script(TIME_KEY, key) for key in ["ArrowLeft", "ArrowRight"] * 4]
            print(f"zoom {first:4.0f} ms, pan {statistics.median(pans):4.0f} ms  {browser.text('#detail')}")
        if complaints := browser.complaints():
            sys.exit("\n".join(complaints))


def main(sddctl: str, packets: str = "10000000", queues: str = "8") -> None:
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        write_inputs(folder, int(packets), int(queues))
        report = [str(Path(sddctl).resolve()), "report", "p.sdd", "in.pcap"]
        print("report        ", cost(folder, *report))
        print("report --html ", cost(folder, *report, "--html", "t.html"))
        measure_page(folder / "t.html")


if __name__ == "__main__":
    if not 2 <= len(sys.argv) <= 4:
        sys.exit(__doc__)
    main(*sys.argv[1:])
