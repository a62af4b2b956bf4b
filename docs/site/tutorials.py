"""The tutorials with their output. A run is kept until its notebook or the package changes.

The tests keep their runs here too, so the site can be built after them without running any again.
"""

import hashlib
import os
import re
from copy import deepcopy
from pathlib import Path
from tempfile import TemporaryDirectory

import nbformat
from nbclient import NotebookClient

ROOT = Path(__file__).parents[2]
NOTEBOOKS = sorted((ROOT / "notebooks").glob("*.ipynb"))
RUNS = ROOT / "build" / "tutorial-runs"
WIDGET = "application/vnd.jupyter.widget-view+json"
_WARNING = re.compile(r"^\S+:\d+: (\w+Warning: .*\n).*\n", re.MULTILINE)


def run(notebook, folder):
    """Execute `notebook` in place, with its temporary and recovery files in `folder`."""
    environment = {name: value for name, value in os.environ.items() if name != "MPLBACKEND"}
    environment |= {"TMPDIR": str(folder), "JUPYTER_DATA_DIR": str(folder)}
    where = {"metadata": {"path": folder}}
    client = NotebookClient(notebook, timeout=600, store_widget_state=False, resources=where)
    client.execute(env=environment)


def keep(path, executed):
    """Keep a run of the notebook at `path`, without any cells that were added to its end."""
    notebook = deepcopy(executed)
    del notebook.cells[len(nbformat.read(path, 4).cells) :]
    for cell in notebook.cells:
        if cell.cell_type == "code":
            cell.outputs = list(_for_reading(cell.outputs))
    RUNS.mkdir(parents=True, exist_ok=True)
    for earlier in RUNS.glob(f"{path.stem}.*"):
        earlier.unlink()
    nbformat.write(notebook, _kept(path))


def with_output(path):
    if not _kept(path).exists():
        print(f"Running {path.name}", flush=True)
        notebook = nbformat.read(path, 4)
        with TemporaryDirectory() as folder:
            run(notebook, folder)
        keep(path, notebook)
    return nbformat.read(_kept(path), 4)


def _kept(path):
    sources = [path, *sorted((ROOT / "vbfret_nb").rglob("*.py"))]
    digest = hashlib.sha256(b"".join(source.read_bytes() for source in sources))
    return RUNS / f"{path.stem}.{digest.hexdigest()[:16]}.ipynb"


def _for_reading(outputs):
    """Without progress bars, widgets (each has a picture too), or the code behind a warning."""
    for output in outputs:
        if output.get("name") == "stderr":
            output.text = _WARNING.sub(r"\1", output.text)
        if WIDGET not in output.get("data", {}) and not output.get("text", "").startswith("\r"):
            yield output
