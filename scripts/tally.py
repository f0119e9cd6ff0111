"""Counts the test cases of the steps that scripts/test ran, and prints `N passed, N failed`."""
import argparse
import json
import sys
from collections import Counter
from pathlib import Path
from xml.etree import ElementTree


def junit_cases(path: Path) -> Counter[str]:
    """Counts the cases of a JUnit file by outcome. A program that died leaves no file, or half of one."""
    tally: Counter[str] = Counter()
    try:
        cases = ElementTree.parse(path).iter("testcase")
    except (OSError, ElementTree.ParseError):
        return tally
    for case in cases:
        if case.find("failure") is not None or case.find("error") is not None:
            tally["failed"] += 1
        elif case.find("skipped") is not None or case.get("status") == "notrun":
            tally["skipped"] += 1
        else:
            tally["passed"] += 1
    return tally


def with_verdict(tally: Counter[str], succeeded: bool) -> Counter[str]:
    """A program that failed, or ran no case, is one failure even if no case is to blame."""
    if not tally["failed"] and not (succeeded and tally.total()):
        tally["failed"] = 1
    return tally


def meson_cases(log: Path) -> Counter[str]:
    """Counts the cases inside each GoogleTest program of Meson's log. Any other test is one case."""
    tally: Counter[str] = Counter()
    if not log.exists():
        return tally
    build = log.parent.parent
    gtest_results = {test["name"]: build / (test["workdir"] or "") / f"{test['name']}.xml"
                     for test in json.loads((build / "meson-info/intro-tests.json").read_text())
                     if test["protocol"] == "gtest"}
    for line in log.read_text().splitlines():
        test = json.loads(line)
        succeeded = test["result"] in ("OK", "EXPECTEDFAIL")
        results = gtest_results.get(test["name"].split(" / ")[-1])  # The log puts the suite first.
        if test["result"] == "SKIP":
            tally["skipped"] += 1
        elif results:
            # After a crash, the file that is there belongs to an earlier run. File times are coarse.
            fresh = results.exists() and results.stat().st_mtime > test["starttime"] - 1
            tally += with_verdict(junit_cases(results) if fresh else Counter(), succeeded)
        else:
            tally["passed" if succeeded else "failed"] += 1
    return tally


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--step", nargs=2, action="append", required=True, metavar=("STATUS", "RESULTS"),
                        help="a step's exit status, and its JUnit file or Meson's testlog.json")
    tally: Counter[str] = Counter()
    for status, results in parser.parse_args().step:
        count = meson_cases if results.endswith(".json") else junit_cases
        tally += with_verdict(count(Path(results)), status == "0")
    if tally["skipped"]:
        print(f"{tally['skipped']} skipped")
    print(f"{tally['passed']} passed, {tally['failed']} failed")
    return 1 if tally["failed"] else 0


if __name__ == "__main__":
    sys.exit(main())
