"""What a JupyterLab that is started from this environment would load."""

import json
import shutil
import sys
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from .._notebooks import preferred_kernel
from .finding import Finding, fault, ok
from .packages import PACKAGE, REINSTALL

_OURS = "vbfret-nb"
_PROVIDERS = {"anywidget": "anywidget", "@jupyter-widgets/jupyterlab-manager": "jupyterlab-widgets"}


def extensions() -> Iterator[Finding]:
    from jupyter_core.paths import jupyter_path
    from jupyterlab.commands import get_app_dir
    from jupyterlab_server.config import get_page_config

    folders = jupyter_path("labextensions")
    page = get_page_config(folders, str(Path(get_app_dir(), "settings")))
    for name in (_OURS, *_PROVIDERS):
        copies = [Path(each, name) for each in folders if Path(each, name, "package.json").exists()]
        yield _extension(name, copies, disabled=name in page.get("disabledExtensions", ()))


def _extension(name: str, copies: list[Path], *, disabled: bool) -> Finding:
    """Judge an extension by the first of its copies, which is the one that JupyterLab loads."""
    if not copies:
        pip = f"{sys.executable} -m pip install --force-reinstall --no-deps"
        remedy = REINSTALL if name == _OURS else f"{pip} {_PROVIDERS[name]}"
        return fault("extension", f"{name} is not installed", remedy)
    if disabled:
        return fault("extension", f"{name} is disabled", f"jupyter labextension enable {name}")
    manifest = _manifest(copies[0])
    if name == _OURS and manifest != _manifest(PACKAGE / "_labextension"):
        remedy = f"delete that folder, which hides {copies[1]}" if copies[1:] else REINSTALL
        return fault("extension", f"{name} in {copies[0]} is of another build", remedy)
    return ok("extension", f"{name} {manifest['version']}")


def _manifest(folder: Path) -> Any:
    return json.loads((folder / "package.json").read_bytes())


def kernel() -> Iterator[Finding]:
    from jupyter_client.kernelspec import get_kernel_spec

    name = preferred_kernel()
    command = get_kernel_spec(name).argv[0]
    if _is_this_python(command):
        yield ok("kernel", f"{name} runs this Python")
    else:
        new_name = name if name.startswith("vbfret") else "vbfret"
        remedy = f"{sys.executable} -m ipykernel install --user --name {new_name}"
        yield fault("kernel", f"{name} runs {command}, not this Python", remedy)


def _is_this_python(command: str) -> bool:
    major, minor = sys.version_info[:2]
    # Jupyter replaces these names with its own interpreter.
    if command in ("python", f"python{major}", f"python{major}.{minor}"):
        return True
    # Environments link to one interpreter, so it is their folders that tell them apart.
    folder = Path(shutil.which(command) or command).parent
    return folder.resolve() == Path(sys.executable).parent.resolve()
