"""A timeline page in headless Chromium, seen and worked as a user would."""
import os
import shutil
from pathlib import Path
from typing import Any

from selenium import webdriver
from selenium.webdriver.chrome.service import Service

FLAGS = ["--headless", "--disable-gpu", "--disable-quic", "--no-first-run", "--disable-background-networking",
         "--disable-component-update", "--disable-sync", "--disable-dev-shm-usage"]

SETTLE = """const done = arguments[0];
const look = () => document.body.ariaBusy === 'false' ? done() : setTimeout(look, 2);
requestAnimationFrame(look);"""

# The runs of pixels, in one line of a canvas, that have one of the style sheet's colours.
RUNS = """const [id, y, name] = arguments, canvas = document.getElementById(id), runs = [];
const colour = getComputedStyle(canvas).getPropertyValue('--' + name).match(/\\w\\w/g).map(hex => parseInt(hex, 16));
const copy = new OffscreenCanvas(canvas.width, 1).getContext('2d');
copy.drawImage(canvas, 0, -y);
const {data} = copy.getImageData(0, 0, canvas.width, 1);
for (let x = 0; x < canvas.width; ++x) {
  if (data[4 * x + 3] === 0 || colour.some((part, i) => Math.abs(part - data[4 * x + i]) > 3)) continue;
  if (runs.at(-1)?.[1] === x) ++runs.at(-1)[1];
  else runs.push([x, x + 1]);
}
return runs;"""


def installed() -> bool:
    return bool(shutil.which("chromium") and shutil.which("chromedriver"))


class Browser:
    def __init__(self, width: int = 1280, height: int = 900) -> None:
        selenium: Any = webdriver  # only partly typed
        options = selenium.ChromeOptions()
        options.binary_location = shutil.which("chromium")
        for flag in FLAGS + ["--no-sandbox"] * (os.geteuid() == 0):
            options.add_argument(flag)
        options.set_capability("goog:loggingPrefs", {"browser": "ALL"})
        self.driver = selenium.Chrome(service=Service(str(shutil.which("chromedriver"))), options=options)
        self.driver.set_script_timeout(60)
        self.resize(width, height)

    def __enter__(self) -> "Browser":
        return self

    def __exit__(self, *_: object) -> None:
        self.driver.quit()

    def resize(self, width: int, height: int) -> None:
        self.driver.execute_cdp_cmd("Emulation.setDeviceMetricsOverride",
                                    {"width": width, "height": height, "deviceScaleFactor": 1, "mobile": False})

    def prefer(self, scheme: str) -> None:
        self.driver.execute_cdp_cmd("Emulation.setEmulatedMedia",
                                    {"features": [{"name": "prefers-color-scheme", "value": scheme}]})

    def open(self, page: Path, view: tuple[int, int] | None = None) -> None:
        """`view` is the first nanosecond to show, and how many."""
        self.driver.get("about:blank")
        self.driver.get(page.resolve().as_uri() + (f"#from={view[0]}&span={view[1]}" if view else ""))
        self.settle()

    def settle(self) -> None:
        self.driver.execute_async_script(SETTLE)

    def run(self, script: str, *arguments: object) -> Any:
        return self.driver.execute_script(script, *arguments)

    def texts(self, selector: str) -> list[str]:
        return list(self.run("return [...document.querySelectorAll(arguments[0])].map(e => e.textContent)", selector))

    def text(self, selector: str) -> str:
        return "".join(self.texts(selector))

    def runs(self, canvas: str, y: int, colour: str) -> list[list[int]]:
        return list(self.run(RUNS, canvas, y, colour))

    def press(self, *keys: str) -> None:
        self.driver.switch_to.active_element.send_keys(*keys)
        self.settle()

    def mouse(self, kind: str, element: str, x: float, y: float, **more: object) -> None:
        left, top = self.run("const box = document.getElementById(arguments[0]).getBoundingClientRect();"
                             "return [box.left, box.top]", element)
        self.driver.execute_cdp_cmd("Input.dispatchMouseEvent", {"type": kind, "x": left + x, "y": top + y, **more})
        self.settle()

    def complaints(self) -> list[str]:
        """What reached the console since the last call."""
        return [entry["message"] for entry in self.driver.get_log("browser")]
