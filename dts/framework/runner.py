"""Runs cases one after another, and reports them on the terminal and as JUnit."""
import logging
import re
import signal
import textwrap
import time
import traceback
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import Literal
from xml.etree import ElementTree

from framework.cleanup import Scope
from framework.exception import DtsError, Skip
from framework.node import LIFETIME, log
from framework.test_suite import Case
from framework.testbed import Testbed

Outcome = Literal["passed", "failed", "skipped"]


@dataclass(frozen=True)
class Result:
    case: Case
    outcome: Outcome
    message: str
    seconds: float


@contextmanager
def logging_to(path: Path) -> Iterator[None]:
    """Records every command, with its status and the end of its output."""
    handler = logging.FileHandler(path, "w", encoding="utf-8")
    handler.setFormatter(logging.Formatter("%(asctime)s %(message)s"))
    log.setLevel(logging.DEBUG)
    log.addHandler(handler)
    try:
        yield
    finally:
        log.removeHandler(handler)
        handler.close()


@contextmanager
def _time_limit(seconds: float) -> Iterator[None]:
    def expire(*_: object) -> None:
        raise DtsError(f"the case ran into its time limit of {seconds:g} s")

    signal.signal(signal.SIGALRM, expire)
    signal.setitimer(signal.ITIMER_REAL, seconds)
    try:
        yield
    finally:
        signal.setitimer(signal.ITIMER_REAL, 0)


def run_case(case: Case, make_testbed: Callable[[Scope], Testbed], limit: float = LIFETIME) -> Result:
    began = time.monotonic()
    outcome: Outcome = "failed"
    try:
        with Scope() as scope, _time_limit(limit):
            case.run(make_testbed(scope))
        outcome, message = "passed", ""
    except Skip as reason:
        outcome, message = "skipped", str(reason)
    except DtsError as error:
        message = str(error)
    except Exception:
        message = traceback.format_exc()
    return Result(case, outcome, message, time.monotonic() - began)


def write_junit(results: Sequence[Result], path: Path) -> None:
    suite = ElementTree.Element("testsuite", name="dts", tests=str(len(results)))
    for result in results:
        element = ElementTree.SubElement(suite, "testcase", classname=result.case.suite, name=result.case.name,
                                         time=f"{result.seconds:.3f}")
        if result.outcome != "passed":
            # XML has no way to write most control characters, and a program's output may hold any.
            message = re.sub(r"[\x00-\x08\x0b-\x1f]", "?", result.message)
            ElementTree.SubElement(element, "failure" if result.outcome == "failed" else "skipped", message=message)
    ElementTree.ElementTree(suite).write(path, encoding="utf-8", xml_declaration=True)


def run_cases(cases: Sequence[Case], make_testbed: Callable[[Scope], Testbed], output: Path) -> bool:
    """Leaves a log for each case and results.xml in `output`. Returns whether nothing failed."""
    results = []
    for case in cases:
        log_path = output / f"{case}.log"
        with logging_to(log_path):
            result = run_case(case, make_testbed)
        results.append(result)
        print(f"{str(case):<48} {result.outcome:<8} {result.seconds:5.1f} s", flush=True)
        if result.outcome != "passed":
            where = f"\nlog: {log_path}" if result.outcome == "failed" else ""
            print(textwrap.indent(result.message.rstrip() + where, "    "), flush=True)
    write_junit(results, output / "results.xml")
    outcomes: list[str] = [result.outcome for result in results]
    print("dts:", ", ".join(f"{outcomes.count(outcome)} {outcome}" for outcome in ("passed", "failed", "skipped")))
    return "failed" not in outcomes
