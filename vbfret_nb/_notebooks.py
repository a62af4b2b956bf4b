"""The starter notebook and the tutorials, written into a user's folder. Nothing is overwritten."""

import errno
import itertools
import json
import re
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path, PurePosixPath
from typing import Any, Literal, NamedTuple

from ._errors import InputError

TUTORIALS_FOLDER = "vbfret-tutorials"

_PACKAGE = Path(__file__).parent
_KEY = "vbfret_nb"

_INTRODUCTION = """\
# States and rates from FRET traces

{what} If the workbench is not shown below, click the next cell and press **Shift+Enter**."""
_OWN_DATA = "Check the frame time and the preparation, then press **Fit**."
_NO_DATA = "Open or upload your traces, check the frame time, then press **Fit**."
_SIMULATED = "These traces are **simulated**. Use **Open** in the workbench for your own."
_EXAMPLE = """\
example = vb.Analysis(vb.simulate.example().traces)
example.prepare(trim_bleaching=True, mask_blinks=True)
example.fit()
"""
_NEXT = """\
## Going on in Python

`workbench.analysis` holds all that you have done above, and **Copy as Python** gives a script \
that repeats it. The tutorials are in the Launcher (File ▸ New Launcher)."""
_RATES = """\
analysis = workbench.analysis
if analysis.fits is None:
    print("Press Fit above, and then run this cell again.")
else:
    shown = analysis.result("dwell_rates")  # has any levels that you typed above
    display(analysis.dwell_rates(**(shown.options if shown else {})))"""


class Starter(NamedTuple):
    """A starter notebook, and the code of its cell that shows the workbench."""

    path: Path
    code: str


class Copy(NamedTuple):
    """A tutorial in the user's folder. One that differs was edited, or is of another version."""

    path: Path
    state: Literal["copied", "already there", "differs, kept"]


class ReadOnlyFolder(InputError):
    """The user may not write in a folder."""


def preferred_kernel() -> str:
    """A kernel whose name starts with "vbfret", or else Python's own. The extension does alike."""
    from jupyter_client.kernelspec import find_kernel_specs

    ours = [name for name in find_kernel_specs() if name.startswith("vbfret")]
    return min(ours, default="python3")


def write_starter(folder: Path, data: Sequence[str] | None, kernel: str) -> Starter:
    """Write a starter notebook under the first free name.

    Parameters
    ----------
    data
        Paths with forward slashes, absolute or from `folder`. With none, the workbench starts
        empty. None stands for the simulated example.
    """
    code = _workbench_code(data)
    what = _SIMULATED if data is None else _OWN_DATA if data else _NO_DATA
    cells = [
        _cell("introduction", "markdown", _INTRODUCTION.format(what=what)),
        _cell("workbench", "code", code),
        _cell("next", "markdown", _NEXT),
        _cell("rates", "code", "" if data is not None and not data else _RATES),
    ]
    metadata = {"kernelspec": _kernelspec(kernel), _KEY: {"data": data}}
    notebook = {"cells": cells, "metadata": metadata, "nbformat": 4, "nbformat_minor": 5}
    endings = itertools.chain([""], (f"-{number}" for number in itertools.count(2)))
    paths = (folder / f"{_stem(data)}{ending}.ipynb" for ending in endings)
    with _writing_in(folder):
        path = next(path for path in paths if _create(path, notebook))
    return Starter(path, code)


def find_starter(folder: Path, data: list[str] | None) -> Starter | None:
    """The starter notebook that was written earlier for the same data, edited or not."""
    for path in sorted(folder.glob(f"{_stem(data)}*.ipynb"), key=lambda path: path.stem):
        if _read(path).get("metadata", {}).get(_KEY) == {"data": data}:
            return Starter(path, _workbench_code(data))
    return None


def tutorials() -> list[Path]:
    """The tutorials: inside the package in a wheel, beside it in a checkout."""
    packaged = _PACKAGE / "_tutorials"
    folder = packaged if packaged.is_dir() else _PACKAGE.parent / "notebooks"
    if not (found := sorted(folder.glob("[0-9][0-9]_*.ipynb"))):
        raise InputError(f"There are no tutorials in {packaged}. Install vbfret-nb again.")
    return found


def copy_tutorials(folder: Path, kernel: str) -> list[Copy]:
    """Copy each tutorial that `folder` lacks."""
    sources = tutorials()
    with _writing_in(folder):
        return [_copy(source, folder / source.name, kernel) for source in sources]


def answer(request: str) -> str:
    """Serve the JupyterLab extension, which calls this in a kernel. Both texts are JSON."""
    asked = json.loads(request)
    try:
        if asked["write"] == "tutorials":
            first = copy_tutorials(Path(TUTORIALS_FOLDER), asked["kernel"])[0]
            return json.dumps({"path": first.path.as_posix()})
        starter = write_starter(Path(), asked["data"], asked["kernel"])
        return json.dumps({"path": starter.path.name, "code": starter.code})
    except InputError as error:
        return json.dumps({"error": str(error), "readOnly": isinstance(error, ReadOnlyFolder)})


def _workbench_code(data: Sequence[str] | None) -> str:
    set_up, argument = (_EXAMPLE, "example") if data is None else ("", _paths_code(data))
    return f"import vbfret_nb as vb\n\n{set_up}workbench = vb.explore({argument})\nworkbench"


def _paths_code(data: Sequence[str]) -> str:
    # A leading tilde would be read as a home folder.
    literals = [repr(f"./{path}" if path.startswith("~") else path) for path in data]
    if len(literals) < 2:
        return "".join(literals)
    return "[\n" + "".join(f"    {literal},\n" for literal in literals) + "]"


def _stem(data: Sequence[str] | None) -> str:
    if data is None:
        return "vbfret-example"
    words = re.findall(r"[A-Za-z0-9_]+", PurePosixPath(data[0]).stem) if len(data) == 1 else []
    return f"vbfret-{'-'.join(words)[:60] or 'analysis'}"


def _cell(name: str, kind: str, source: str) -> dict[str, Any]:
    unrun: dict[str, Any] = {"execution_count": None, "outputs": []} if kind == "code" else {}
    return {"cell_type": kind, "id": name, "metadata": {}, "source": source, **unrun}


def _kernelspec(name: str) -> dict[str, str]:
    return {"name": name, "display_name": name, "language": "python"}


def _copy(source: Path, target: Path, kernel: str) -> Copy:
    notebook = json.loads(source.read_bytes())
    notebook["metadata"]["kernelspec"] = _kernelspec(kernel)
    if _create(target, notebook):
        return Copy(target, "copied")
    same = _sources(_read(target)) == _sources(notebook)
    return Copy(target, "already there" if same else "differs, kept")


def _sources(notebook: dict[str, Any]) -> list[str]:
    return ["".join(cell.get("source", "")) for cell in notebook.get("cells", [])]


def _read(path: Path) -> dict[str, Any]:
    """A notebook of the user's, or nothing if it cannot be read."""
    try:
        notebook = json.loads(path.read_bytes())
    except (OSError, ValueError):
        return {}
    return notebook if isinstance(notebook, dict) else {}


def _create(path: Path, notebook: dict[str, Any]) -> bool:
    """Write a notebook unless its name is taken."""
    if path.exists():
        return False
    try:
        with path.open("x", encoding="utf-8") as file:
            file.write(json.dumps(notebook, indent=1) + "\n")
    except FileExistsError:
        return False
    except OSError as error:
        if error.errno in (errno.ENOSPC, errno.EDQUOT):
            path.unlink(missing_ok=True)  # Half a notebook would be kept as the user's own.
        raise
    return True


@contextmanager
def _writing_in(folder: Path) -> Iterator[None]:
    try:
        folder.mkdir(parents=True, exist_ok=True)
        yield
    except OSError as error:
        denied = isinstance(error, PermissionError) or error.errno == errno.EROFS
        cause = "it is a file" if isinstance(error, FileExistsError) else error.strerror
        raise (ReadOnlyFolder if denied else InputError)(
            f"Cannot write a notebook in {folder.absolute()}: {cause}. Choose another folder."
        ) from error
