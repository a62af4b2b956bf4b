"""``vbfret-nb lab``: open JupyterLab on a starter notebook."""

import argparse
import glob
import os
from pathlib import Path
from typing import Any

from .._errors import InputError
from .._health import compiling_in_background
from .._notebooks import Starter, find_starter, preferred_kernel, write_starter


def add_parser(subparsers: Any) -> None:
    parser = subparsers.add_parser(
        "lab",
        help="open the workbench in JupyterLab",
        description="Open JupyterLab on a notebook that shows the workbench. The notebook is "
        "written on the first run, and opened as you left it on later runs with the same data.",
        epilog="Other options go to JupyterLab. Join each to its value with '=', as in "
        "--ServerApp.ip=127.0.0.1.",
        allow_abbrev=False,
    )
    parser.add_argument(
        "data",
        metavar="DATA",
        nargs="*",
        help="files, folders or patterns of traces, a folder with a subfolder for each condition, "
        "or a saved analysis or study (default: simulated data)",
    )
    parser.add_argument(
        "--folder",
        type=Path,
        default=Path(),
        help="where the notebook goes, and what JupyterLab shows (default: the current folder)",
    )
    parser.add_argument("--port", type=int, help="JupyterLab's port")
    parser.add_argument("--no-browser", action="store_true", help="only print the address")
    parser.set_defaults(run=run, passed_on=[])


def run(args: argparse.Namespace) -> int:
    folder = args.folder.expanduser().resolve()
    data = [_as_seen_from(folder, source) for source in args.data] or None
    earlier = find_starter(folder, data)
    starter = earlier or write_starter(folder, data, preferred_kernel())
    print(f"Opening {'your earlier' if earlier else 'a new'} notebook, {starter.path}")
    print("Leave this window open while you work. Ctrl-C stops JupyterLab.", flush=True)
    _serve(starter, _options(args))
    return 0


def _as_seen_from(folder: Path, source: str) -> str:
    """A path for the notebook. It is relative where it can be, so that the folder can move."""
    path = Path(os.path.expanduser(source))  # noqa: PTH111 (pathlib raises on an unknown user)
    if not (source and (path.exists() or glob.glob(str(path), recursive=True))):  # noqa: PTH207
        raise InputError(
            f"There is no file or folder {source!r}. Check the path, or leave it out to try "
            "simulated data."
        )
    path = Path(os.path.abspath(path))  # noqa: PTH100 (a link keeps its name and extension)
    return (path.relative_to(folder) if path.is_relative_to(folder) else path).as_posix()


def _options(args: argparse.Namespace) -> list[str]:
    options = list(args.passed_on)
    if args.port is not None:
        options.append(f"--port={args.port}")
    if args.no_browser:
        options.append("--no-browser")
    if hasattr(os, "geteuid") and os.geteuid() == 0 and "--allow-root" not in options:
        options.append("--allow-root")
    return options


@compiling_in_background()
def _serve(starter: Starter, options: list[str]) -> None:
    from jupyterlab.labapp import LabApp

    os.chdir(starter.path.parent)
    own = [
        f"--ServerApp.root_dir={starter.path.parent}",
        f"--LabApp.default_url=/lab/tree/{starter.path.name}",
    ]
    server = LabApp.initialize_server(argv=[*own, *options])
    # The extension runs this one cell, so that the workbench appears by itself.
    page = server.web_app.settings.setdefault("page_config_data", {})
    page["vbfretStarter"] = {"path": starter.path.name, "code": starter.code}
    server.start()
