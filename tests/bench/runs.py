"""Runs a program of Google Benchmarks, and looks up its results."""
import json
import statistics
import subprocess
import sys
from collections import defaultdict
from dataclasses import dataclass
from pathlib import Path
from typing import Any

Row = dict[str, Any]
Tables = dict[str, list[Row]]


class Runs:
    """The repetitions of each benchmark. They are shuffled together, so a slow spell of the machine hits all alike."""

    def __init__(self, program: Path, repetitions: int, *flags: str) -> None:
        command = [str(program), "--benchmark_format=json", f"--benchmark_repetitions={repetitions}",
                   "--benchmark_enable_random_interleaving", *flags]
        done = subprocess.run(command, stdout=subprocess.PIPE, check=False)
        if done.returncode != 0:
            sys.exit(f"{program.name} failed with status {done.returncode}")
        self._runs: dict[str, list[Row]] = defaultdict(list)
        for run in json.loads(done.stdout)["benchmarks"]:
            if run.get("error_occurred"):
                sys.exit(f"{run['name']}: {run['error_message']}")
            if run["run_type"] == "iteration":
                self._runs["/".join(part for part in run["run_name"].split("/") if ":" not in part)].append(run)

    def cases(self, prefix: str) -> list[tuple[str, int]]:
        """The KIND and COUNT of the benchmarks named PREFIX/KIND/COUNT."""
        tails = [name.split("/")[-2:] for name in self._runs if name.startswith(prefix + "/")]
        return sorted((kind, int(count)) for kind, count in tails)

    def values(self, name: str, key: str, scale: float = 1) -> list[float]:
        return [run[key] * scale for run in self._runs.get(name, []) if key in run]

    def median(self, name: str, key: str, scale: float = 1) -> float | None:
        values = self.values(name, key, scale)
        return round(statistics.median(values), 3) if values else None

    def added_time(self, name: str, label: str, counted: str) -> list[Row]:
        """Of the benchmarks NAME/KIND/COUNT that time an engine with a `path` beside one without."""
        return [{label: kind, counted: count,
                 **{key: self.median(f"{name}/{kind}/{count}", key) for key in ("plain_ns", "added_ns")}}
                for kind, count in self.cases(name)]


@dataclass(frozen=True)
class Bench:
    """What scripts/bench was asked for. The installed programs are in `build`/bin."""
    build: Path
    repetitions: int

    def program(self, name: str) -> Path:
        return self.build / "tests/bench" / name

    def run(self, name: str, *flags: str) -> Runs:
        return Runs(self.program(name), self.repetitions, *flags)

    def live(self, script: str) -> list[Row]:
        """The rows of a script in dts, which runs the installed programs."""
        done = subprocess.run([sys.executable, "-B", str(Path(__file__).resolve().parents[2] / "dts" / script),
                               "--programs", str(self.build / "bin"), f"--repetitions={self.repetitions}"],
                              stdout=subprocess.PIPE, check=False)
        if done.returncode != 0:
            sys.exit(f"dts/{script} failed with status {done.returncode}")
        rows: list[Row] = json.loads(done.stdout)
        return rows
