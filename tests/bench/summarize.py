"""Builds and runs benchmarks, and sets each of SDD's figures beside its peer's. scripts/bench calls it."""
import argparse
import importlib
import json
import pkgutil
import subprocess
import sys
from pathlib import Path

import summaries
from runs import Bench, Row, Tables

ROOT = Path(__file__).resolve().parents[2]
NAMES = [module.name for module in pkgutil.iter_modules(summaries.__path__)]


def build(directory: Path, jobs: str, programs: list[str]) -> None:
    targets = [f"tests/bench/{program}" for program in programs if program != "programs"]
    commands = [["ninja", "-C", str(directory), "-j", jobs, *targets]] if targets else []
    if "programs" in programs:
        commands.append([str(ROOT / "scripts/build"), "programs"])
    for command in commands:
        if subprocess.run(command, stdout=sys.stderr, check=False).returncode != 0:
            sys.exit("scripts/bench: the build failed")


def as_text(rows: list[Row]) -> str:
    lines = [list(rows[0]), *(["-" if value is None else str(value) for value in row.values()] for row in rows)]
    widths = [max(map(len, column)) for column in zip(*lines)]
    return "\n".join("  ".join(cell.rjust(width) for cell, width in zip(line, widths)) for line in lines)


def main() -> None:
    parser = argparse.ArgumentParser(prog="scripts/bench")
    parser.add_argument("build", type=Path, help=argparse.SUPPRESS)
    parser.add_argument("jobs", help=argparse.SUPPRESS)
    parser.add_argument("name", choices=NAMES)
    parser.add_argument("--json", action="store_true", help="print one JSON object")
    parser.add_argument("--repetitions", type=int, choices=range(1, 101), default=5, metavar="N",
                        help="each figure is the median of N runs (default: 5)")
    parser.add_argument("--no-build", action="store_true", help="run what was built last")
    options = parser.parse_args()
    summary = importlib.import_module(f"summaries.{options.name}")
    if not options.no_build:
        build(options.build, options.jobs, summary.BUILDS)
    tables: Tables = summary.measure(Bench(options.build, options.repetitions))
    print(json.dumps(tables, indent=2) if options.json else "\n\n".join(map(as_text, tables.values())))


if __name__ == "__main__":
    main()
