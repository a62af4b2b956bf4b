"""``vbfret-nb tutorials``: copy the tutorial notebooks for the user."""

import argparse
from pathlib import Path
from typing import Any

from .._notebooks import TUTORIALS_FOLDER, copy_tutorials, preferred_kernel


def add_parser(subparsers: Any) -> None:
    parser = subparsers.add_parser(
        "tutorials",
        help="copy the tutorial notebooks to a folder",
        description="Copy the tutorial notebooks to a folder. No file there is overwritten.",
    )
    parser.add_argument(
        "folder",
        metavar="FOLDER",
        nargs="?",
        type=Path,
        default=Path(TUTORIALS_FOLDER),
        help="where the copies go (default: %(default)s)",
    )
    parser.set_defaults(run=run)


def run(args: argparse.Namespace) -> int:
    copies = copy_tutorials(args.folder.expanduser(), preferred_kernel())
    for copy in copies:
        print(f"{copy.state:<14} {copy.path}")
    if any(copy.state == "differs, kept" for copy in copies):
        print("For a fresh copy of one that differs, rename yours and run this again.")
    print("Open them in JupyterLab, which `vbfret-nb lab` starts.")
    return 0
