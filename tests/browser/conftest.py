"""One JupyterLab, one Chromium and one kernel, shared by all the browser tests."""

from pathlib import Path

import pytest

from .harness import LAPTOP, Notebook, Tab, chromium
from .servers import jupyter_server

_SET_UP = "import ipywidgets, numpy as np, vbfret_nb as vb"
_CLOSE_WIDGETS = "ipywidgets.Widget.close_all()"


def pytest_collection_modifyitems(items):
    for item in items:
        if Path(__file__).parent in item.path.parents:
            item.add_marker(pytest.mark.browser)


@pytest.fixture(scope="package")
def browser():
    with chromium() as browser:
        yield browser


@pytest.fixture(scope="package")
def server(tmp_path_factory):
    with jupyter_server(tmp_path_factory.mktemp("lab")) as server:
        yield server


@pytest.fixture
def tab(browser):
    """A fresh page, for a test that leaves the shared notebook or restarts a kernel."""
    tab = Tab(browser)
    yield tab
    tab.close()
    tab.check()


@pytest.fixture(scope="package")
def shared_tab(browser, server):
    tab = Tab(browser, permissions=["clipboard-read", "clipboard-write"])
    notebook = Notebook.create(tab.page, server)
    notebook.command("application:toggle-left-area")
    yield tab
    tab.close()


@pytest.fixture
def notebook(shared_tab):
    """The shared notebook, with `vb`, `np` and `ipywidgets` imported. Console errors fail it."""
    notebook = Notebook(shared_tab.page)
    notebook.run(_SET_UP)
    yield notebook
    notebook.settle()
    notebook.command("notebook:clear-all-cell-outputs")
    notebook.run(_CLOSE_WIDGETS)
    notebook.page.set_viewport_size(LAPTOP)
    shared_tab.check()


@pytest.fixture
def explore(notebook, tmp_path):
    """Shows `w = vb.explore(arguments)` with `tmp_path` as the kernel's working folder."""
    notebook.run(f"import os; home = os.getcwd(); os.chdir({str(tmp_path)!r})")
    yield lambda arguments="", before="": notebook.show(f"{before}\nw = vb.explore({arguments})\nw")
    notebook.run(
        "os.chdir(home); w.analysis and w.analysis.autosave(False)\n"
        "for each in vb.Analysis.recoveries() + vb.Study.recoveries(): each.discard()"
    )
