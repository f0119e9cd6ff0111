#!/usr/bin/python3
"""Runs SDD's end-to-end suites, in network namespaces or on the hosts that --nodes describes."""
from pathlib import Path

from framework.cleanup import Scope
from framework.command_line import exit_with, make_parser
from framework.config import load_config
from framework.hosts import HostTestbed
from framework.namespaces import NamespaceTestbed
from framework.runner import run_cases
from framework.test_suite import DTS_DIRECTORY, select_cases
from framework.testbed import Testbed


def main() -> int:
    parser = make_parser(__doc__)
    parser.add_argument("names", nargs="*", metavar="SUITE[.CASE]", help="what to run; by default, everything")
    parser.add_argument("--list", action="store_true", help="name the cases instead of running them")
    parser.add_argument("--nodes", type=Path, metavar="FILE", help="real hosts and their ports")
    parser.add_argument("--test-run", type=Path, metavar="FILE", help="the links between them, and what to run")
    parser.add_argument("--output", type=Path, metavar="DIRECTORY", default=DTS_DIRECTORY.parent / "build/dts",
                        help="where the logs and results.xml go")
    arguments = parser.parse_intermixed_args()
    config = load_config(arguments.nodes, arguments.test_run)
    cases = select_cases(arguments.names or config.suites)
    if arguments.list:
        print(*cases, sep="\n")
        return 0

    def make_testbed(scope: Scope) -> Testbed:
        if config.hosts:
            return HostTestbed(scope, arguments.programs, config)
        return NamespaceTestbed(scope, arguments.programs)

    arguments.output.mkdir(parents=True, exist_ok=True)
    return 0 if run_cases(cases, make_testbed, arguments.output) else 1


if __name__ == "__main__":
    exit_with(main)
