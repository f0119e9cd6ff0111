"""What the entry points share."""
import argparse
import sys
from collections.abc import Callable
from pathlib import Path
from typing import NoReturn

from framework.cleanup import raise_on_signals
from framework.exception import ConfigurationError, DtsError, Interrupted
from framework.test_suite import DTS_DIRECTORY


def make_parser(description: str | None) -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(description=description)
    parser.add_argument("--programs", type=lambda text: Path(text).resolve(), metavar="DIRECTORY",
                        default=DTS_DIRECTORY.parent / "build/bin", help="where sdd and sddctl are on this machine")
    return parser


def exit_with(main: Callable[[], int]) -> NoReturn:
    """Exits with what `main` returns, 2 for bad input, 1 for another failure, or 128 plus a signal's number."""
    raise_on_signals()
    try:
        sys.exit(main())
    except (DtsError, OSError) as error:
        print(error, file=sys.stderr)
        sys.exit(2 if isinstance(error, ConfigurationError) else 1)
    except Interrupted as interruption:
        print("\nInterrupted; everything that was made has been removed.", file=sys.stderr)
        sys.exit(interruption.exit_status)
