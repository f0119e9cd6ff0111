"""Usage: picture.py SDDCTL|SDD-CONTROLLER OUT.png

Makes a picture for the docs. With sddctl, it is the timeline of made-up traffic, replayed under slots and rates; with
sdd-controller, that of its simulation, where the traffic changes. It needs pngquant.
"""
import random
import subprocess
import sys
import tempfile
from pathlib import Path

from browser import Browser
from captures import MS, START, US, Packet, to_pcap

POLICY = """
queue rack1
queue rack2 rate 4Gbps
queue rack3
queue video rate 500Mbps priority 0
schedule every 600us slot rack1 180us gap 20us slot rack2 180us gap 20us slot rack3 180us gap 20us
at +4500us queue video rate 1Gbps
map dst 198.18.1.0/24 to rack1
map dst 198.18.2.0/24 to rack2
map dst 198.18.3.0/24 to rack3
map dst 198.18.4.0/24 to video
"""


def traffic() -> list[Packet]:
    dice = random.Random(1)
    packets = [Packet(time, rack) for rack, gap in [(1, 4300), (2, 9 * US), (4, 11 * US)]
               for time in range(0, 12 * MS, gap)]
    for time in range(0, 12 * MS, 60 * US):
        packets += [Packet(time + dice.randrange(60 * US), 3, size=dice.randint(400, 1500))] * dice.randint(0, 9)
    return sorted(packets)


def main(program: str, picture: str) -> None:
    if program.endswith("sddctl"):
        commands = ["replay policy.sdd in.pcap -o out.pcap",
                    f"report policy.sdd out.pcap --start {START}ns --html timeline.html"]
        view, bottom = (START + 3560 * US, 1860 * US), "Math.ceil(gaps.getBoundingClientRect().bottom) + 11"
    else:
        commands = ["simulate --html timeline.html"]
        view, bottom = (13490 * US, 4530 * US), "Math.ceil(scroller.getBoundingClientRect().bottom) + 8"
    with tempfile.TemporaryDirectory() as name, Browser(1200, 745) as browser:
        folder = Path(name)
        (folder / "policy.sdd").write_text(POLICY)
        (folder / "in.pcap").write_bytes(to_pcap(traffic()))
        for command in commands:
            subprocess.run([Path(program).resolve(), *command.split()], cwd=folder, check=True)
        browser.driver.execute_cdp_cmd("Emulation.setScrollbarsHidden", {"hidden": True})
        browser.open(folder / "timeline.html", view)
        browser.run("scroller.style.maxHeight = 'none'")
        browser.resize(1200, browser.run(f"return {bottom}"))
        browser.settle()
        browser.driver.save_screenshot(str(folder / "full.png"))
        subprocess.run(["pngquant", "--force", "--nofs", "--output", picture, "128", folder / "full.png"], check=True)


if __name__ == "__main__":
    if len(sys.argv) != 3:
        sys.exit(__doc__)
    main(*sys.argv[1:])
