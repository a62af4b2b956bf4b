"""The ``vbfret-nb`` command. Each module's `add_parser` adds one subcommand."""

import argparse
import io
import sys
from collections.abc import Sequence

from .._errors import VbfretError, plain_message
from .._version import __version__
from . import doctor, fit, lab, tutorials

_INTERRUPTED = 130


def main(argv: Sequence[str] | None = None) -> int:
    """Run a command, and return its exit status."""
    for stream in (sys.stdout, sys.stderr):
        # A label that the console cannot show must not end the run.
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="backslashreplace")
    parser = _parser()
    args, unknown = parser.parse_known_args(argv)
    if hasattr(args, "passed_on"):
        args.passed_on = unknown
    elif unknown:
        parser.error(f"unrecognized arguments: {' '.join(unknown)}")
    try:
        return int(args.run(args))
    except KeyboardInterrupt as interrupt:
        print(f"\nInterrupted. {interrupt}".rstrip(), file=sys.stderr)
        return _INTERRUPTED
    except Exception as error:
        if sys.flags.dev_mode:
            raise
        print(f"vbfret-nb: error: {plain_message(error)}", file=sys.stderr)
        if not isinstance(error, VbfretError | OSError | MemoryError):
            print("For the details, run it as: python -X dev -m vbfret_nb ...", file=sys.stderr)
        return 1


def _parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(
        prog="vbfret-nb", description="States and rates from single-molecule FRET traces."
    )
    parser.add_argument("--version", action="version", version=f"%(prog)s {__version__}")
    subparsers = parser.add_subparsers(title="commands", metavar="COMMAND", required=True)
    for command in (lab, fit, tutorials, doctor):
        command.add_parser(subparsers)
    return parser
