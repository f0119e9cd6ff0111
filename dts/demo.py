#!/usr/bin/python3
"""Sends traffic through sdd under a policy, and prints what was asked beside what was measured."""
import importlib
import os
import pkgutil
from pathlib import Path

import demos
from framework.cleanup import Scope
from framework.command_line import exit_with, make_parser
from framework.exception import Skip
from framework.namespaces import NamespaceTestbed


def main() -> int:
    parser = make_parser(__doc__)
    parser.add_argument("name", nargs="?", default="dataplane",
                        choices=[module.name for module in pkgutil.iter_modules(demos.__path__)])
    parser.add_argument("--replay", action="store_true", help="use virtual time, even with the rights to run live")
    parser.add_argument("--capture", type=Path, metavar="FILE", help="keep the capture that was measured")
    arguments = parser.parse_args()
    if arguments.capture and (arguments.capture.is_dir() or not os.access(arguments.capture.parent, os.W_OK)):
        parser.error(f"cannot write {arguments.capture}: give --capture a file in a directory of your own")
    demo = importlib.import_module(f"demos.{arguments.name}")

    with Scope() as scope:
        testbed = NamespaceTestbed(scope, arguments.programs)
        try:
            capture = demo.replay(testbed.local) if arguments.replay else demo.live(testbed)
        except Skip as reason:
            print(f"This cannot run live: {reason}.\nHere is the same in replay.\n")
            capture = demo.replay(testbed.local)
    if arguments.capture and not capture:
        parser.error("this demonstration makes a capture only when it runs live")
    if arguments.capture:
        arguments.capture.write_bytes(capture)
    return 0


if __name__ == "__main__":
    exit_with(main)
