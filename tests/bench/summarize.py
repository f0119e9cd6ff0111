"""Builds and runs benchmarks, and sets each of SDD's figures beside its peer's. scripts/bench calls it."""
import argparse
import importlib
import json
import pkgutil
import subprocess
import sys
from pathlib import Path
from types import ModuleType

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


def show(tables: Tables) -> str:
    return "\n\n".join(as_text(rows) for rows in tables.values() if rows)


def measure_all(modules: dict[str, ModuleType], bench: Bench, quiet: bool) -> dict[str, Tables]:
    """Leaves out those that fail, so that one does not cost the results of the rest."""
    results = {}
    for name, module in modules.items():
        print(f"\n== {name}", file=sys.stderr if quiet else sys.stdout, flush=True)
        try:
            results[name] = module.measure(bench)
        except (SystemExit, OSError) as failure:
            print(failure, file=sys.stderr)
        else:
            if not quiet:
                print(show(results[name]), flush=True)
    return results


def main() -> None:
    parser = argparse.ArgumentParser(prog="scripts/bench")
    parser.add_argument("build", type=Path, help=argparse.SUPPRESS)
    parser.add_argument("jobs", help=argparse.SUPPRESS)
    parser.add_argument("--name", choices=NAMES, help=argparse.SUPPRESS)
    parser.add_argument("--json", action="store_true", help="print one JSON object")
    parser.add_argument("--repetitions", type=int, choices=range(1, 101), default=5, metavar="N",
                        help="each figure is the median of N runs (default: 5)")
    parser.add_argument("--plots", type=Path, metavar="DIRECTORY",
                        help="where to draw the plots (default without a name: docs/images)")
    parser.add_argument("--no-build", action="store_true", help="run what was built last")
    options = parser.parse_args()
    modules = {name: importlib.import_module(f"summaries.{name}") for name in NAMES if options.name in (None, name)}
    if not options.no_build:
        build(options.build, options.jobs, sorted({program for one in modules.values() for program in one.BUILDS}))

    bench = Bench(options.build, options.repetitions)
    if options.name:
        results = {options.name: modules[options.name].measure(bench)}
        print(json.dumps(results[options.name], indent=2) if options.json else show(results[options.name]))
    else:
        results = measure_all(modules, bench, options.json)
        if options.json:
            print(json.dumps(results, indent=2))

    if options.plots or not options.name:
        import plots  # Only this needs Matplotlib.
        for path in plots.draw(results, options.plots or ROOT / "docs/images"):
            print(f"Drew {path}", file=sys.stderr)
    if failed := [name for name in modules if name not in results]:
        sys.exit(f"scripts/bench: these failed: {', '.join(failed)}")


if __name__ == "__main__":
    try:
        main()
    except OSError as error:
        sys.exit(f"scripts/bench: {error}")
