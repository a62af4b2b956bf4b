"""Jupyter servers on loopback, each with settings and state of its own."""

import json
import os
import secrets
import socket
import subprocess
import sys
import time
import urllib.request
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path

PATIENCE = 180
"""Seconds to wait for anything. It is long because a loaded machine must not fail a test."""

LAB_OPTIONS = (
    "--allow-root",
    "--LabApp.expose_app_in_browser=True",
    "--JupyterNotebookApp.expose_app_in_browser=True",
    "--LabApp.news_url=None",
    "--LabApp.extension_manager=readonly",
    "--LabApp.check_for_updates_class=jupyterlab.NeverCheckForUpdate",
)

_SETTINGS = {
    "apputils-extension/notification": {"fetchNews": "false", "checkForUpdates": False},
    "extensionmanager-extension/plugin": {"enabled": False},
    "docmanager-extension/plugin": {"autosave": False},
}
_FOLDERS = (
    "JUPYTER_CONFIG_DIR",
    "JUPYTER_DATA_DIR",
    "JUPYTER_RUNTIME_DIR",
    "JUPYTERLAB_SETTINGS_DIR",
    "JUPYTERLAB_WORKSPACES_DIR",
    "IPYTHONDIR",
)


@dataclass(frozen=True)
class Server:
    """A running server: its address, its token, and the folder that it shows."""

    url: str
    token: str
    root: Path


def free_port():
    with socket.socket() as probe:
        probe.bind(("127.0.0.1", 0))
        return probe.getsockname()[1]


def jupyter_environment(folder):
    """Variables that keep all of Jupyter's state in `folder`, with news and updates turned off."""
    variables = {name: str(folder / name.lower()) for name in _FOLDERS}
    for plugin, values in _SETTINGS.items():
        settings = Path(variables["JUPYTERLAB_SETTINGS_DIR"])
        path = settings / "@jupyterlab" / f"{plugin}.jupyterlab-settings"
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_text(json.dumps(values))
    return variables


@contextmanager
def running(command, ready_url, log, **popen_options):
    """Run a server until the block ends. The block starts once `ready_url` answers."""
    with log.open("w") as output:
        process = subprocess.Popen(command, stdout=output, stderr=output, **popen_options)
    try:
        deadline = time.monotonic() + PATIENCE
        while not _answers(ready_url):
            if process.poll() is not None or time.monotonic() > deadline:
                raise RuntimeError(f"The server did not start:\n{log.read_text()}")
            time.sleep(0.1)
        yield process
    finally:
        process.terminate()
        try:
            process.wait(30)
        except subprocess.TimeoutExpired:
            process.kill()
            process.wait()


@contextmanager
def jupyter_server(folder, *, python=sys.executable, app="jupyterlab", environment=None):
    """JupyterLab, or with ``app="notebook"`` Notebook 7, showing ``folder / "work"``."""
    port, token, root = free_port(), secrets.token_hex(16), folder / "work"
    root.mkdir(parents=True, exist_ok=True)
    command = [
        *(str(python), "-m", app, "--no-browser", *LAB_OPTIONS),
        *("--ServerApp.ip=127.0.0.1", f"--ServerApp.port={port}", "--ServerApp.port_retries=0"),
    ]
    variables = {
        **os.environ,
        **jupyter_environment(folder),
        "JUPYTER_TOKEN": token,
        "PATH": f"{Path(python).parent}{os.pathsep}{os.environ['PATH']}",
        **(environment or {}),
    }
    # A kernel chooses its own backend, as it does for a user.
    variables.pop("MPLBACKEND", None)
    url = f"http://127.0.0.1:{port}"
    ready = f"{url}/api/status?token={token}"
    with running(command, ready, folder / "server.log", env=variables, cwd=root):
        yield Server(url, token, root)


def _answers(url):
    direct = urllib.request.build_opener(urllib.request.ProxyHandler({}))
    try:
        with direct.open(url, timeout=5):
            return True
    except OSError:
        return False
