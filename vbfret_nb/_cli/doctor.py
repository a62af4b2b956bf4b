"""``vbfret-nb doctor``: check the installation, and give a remedy for each fault."""

import argparse
from typing import Any


def add_parser(subparsers: Any) -> None:
    parser = subparsers.add_parser(
        "doctor",
        help="check the installation",
        description="Check versions, the JupyterLab extension, usable cores and the cache of "
        "compiled code. The exit status is 1 if there is a fault.",
    )
    parser.add_argument(
        "--warm",
        action="store_true",
        help="compile all the fitting code now, so that no first fit has to wait for it",
    )
    parser.set_defaults(run=run)


def run(args: argparse.Namespace) -> int:
    from .._health import examine

    faults = 0
    for finding in examine(warm=args.warm):
        print(f"{finding.level:<6} {finding.subject:<14} {finding.text}", flush=True)
        if finding.remedy:
            print(f"{'':<21} Remedy: {finding.remedy}", flush=True)
        faults += finding.level == "FAULT"
    print(f"\n{faults or 'No'} fault{'' if faults == 1 else 's'} found.")
    return 1 if faults else 0
