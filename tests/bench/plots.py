"""Draws the plots of docs/performance.md from the tables of the benchmarks."""
import io
from collections.abc import Callable, Sequence
from pathlib import Path

from matplotlib.axes import Axes
from matplotlib.figure import Figure
from PIL import Image

from runs import Row, Tables

BLUE, GREEN, ORANGE, GREY = "#0072b2", "#009e73", "#d55e00", "#777777"
PAYLOAD_GBPS = 10 * 1500 / 1524  # Of frames, on a full link.
PAPERS_LIMIT = 2600  # Queues, with a second core for their conditions.


def two_panels() -> tuple[Figure, Axes, Axes]:
    figure = Figure(figsize=(9, 3.2), dpi=100, layout="constrained")
    left, right = figure.subplots(1, 2)
    for axes in (left, right):
        axes.spines[["top", "right"]].set_visible(False)
        axes.grid(axis="y", color="#e5e5e5")
        axes.set_axisbelow(True)
    return figure, left, right


def label(axes: Axes, title: str, x: str, y: str) -> None:
    axes.set_title(title, fontsize=11, loc="left")
    axes.set(xlabel=x, ylabel=y)
    axes.set_ylim(bottom=0)
    axes.legend(frameon=False, fontsize=9)


def count_queues(axes: Axes, counts: Sequence[int]) -> None:
    axes.set_xscale("log")
    axes.set_xticks(counts, [f"{count:,}" for count in counts])
    axes.minorticks_off()


def column(rows: list[Row], key: str) -> list[float]:
    return [row[key] for row in rows]


def scaling(timing: Tables) -> Figure:
    """The dissertation's Figure 5.4."""
    figure, left, right = two_panels()
    rows = timing["by_queues"]
    left.plot(column(rows, "queues"), [PAYLOAD_GBPS * row["sdd_full_percent"] / 100 for row in rows], "o-", color=BLUE,
              label="SDD, one core")
    left.axhline(PAYLOAD_GBPS, color=GREY, linestyle="--", linewidth=1, label="a full link")
    left.axvline(PAPERS_LIMIT, color=ORANGE, linestyle=":", label="2,600: the dissertation's limit")
    count_queues(left, [row["queues"] for row in rows if row["queues"] != PAPERS_LIMIT])
    left.set_ylim(top=10.5)
    label(left, "(a) Slots of 20 µs", "Queues, each with its own condition", "Sent inside the slots, Gb/s")

    rows = timing["by_rate"]
    asked = [row["flows"] * row["mbps"] / 1000 for row in rows]
    sent = [gbps * (1 + row["sdd_rate_percent"] / 100) for gbps, row in zip(asked, rows)]
    right.plot(column(rows, "mbps"), sent, "o", color=BLUE, label="SDD, one core", zorder=3)
    right.plot(column(rows, "mbps"), asked, "--", color=GREY, linewidth=1, label="asked for")
    right.set_xticks(column(rows, "mbps"))
    right.set_ylim(top=10.5)
    label(right, f"(b) {rows[0]['flows']} paced queues", "Rate of each, Mb/s", "Sent, Gb/s")
    return figure


def scheduler(tables: Tables) -> Figure:
    figure, left, right = two_panels()
    paced = [row for row in tables["rows"] if row["workload"] == "paced"]
    left.plot(column(paced, "queues"), column(paced, "rte_sched_mpps"), "s-", color=ORANGE, label="rte_sched")
    for workload, colour in (("paced", BLUE), ("gated", GREEN), ("hierarchy", GREY)):
        rows = [row for row in tables["rows"] if row["workload"] == workload]
        style = "D" if workload == "hierarchy" else "o-"
        right.plot(column(rows, "queues"), column(rows, "ratio"), style, color=colour, label=workload)
        if workload != "hierarchy":
            left.plot(column(rows, "queues"), column(rows, "sdd_mpps"), style, color=colour, label=f"SDD, {workload}")
    right.axhline(1, color=ORANGE, linewidth=1)
    for axes in (left, right):
        count_queues(axes, [row["queues"] for row in paced])
    label(left, "Classify, enqueue and dequeue, on one core", "Queues", "Mpps")
    label(right, "SDD's rate over rte_sched's", "Queues", "Times")
    return figure


PLOTS: dict[str, tuple[str, Callable[[Tables], Figure]]] = {
    "scaling.png": ("timing", scaling), "scheduler.png": ("scheduler", scheduler)}


def draw(results: dict[str, Tables], directory: Path) -> list[Path]:
    """Those for which there are results. A few colours keep the files small."""
    drawn = []
    directory.mkdir(parents=True, exist_ok=True)
    for name, (benchmark, plot) in PLOTS.items():
        if benchmark in results:
            picture = io.BytesIO()
            plot(results[benchmark]).savefig(picture, format="png")
            small = Image.open(picture).convert("RGB").quantize(64, Image.Quantize.FASTOCTREE)
            small.save(directory / name, optimize=True)
            drawn.append(directory / name)
    return drawn
