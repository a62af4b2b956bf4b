"""The package as users install it: from a wheel or a git URL, with no Node."""

import csv
import json
import secrets
import shutil
import zipfile
from pathlib import Path

import pytest

import vbfret_nb as vb
from tests.browser.harness import Tab
from tests.browser.servers import (
    LAB_OPTIONS,
    free_port,
    jupyter_environment,
    jupyter_server,
    running,
)

from .environments import CHECKOUT, as_user, make_home, run
from .workbench import LEVELS, analyse_from_menu, fit_by_click, shown_workbench, write_traces

pytestmark = pytest.mark.deployment

# Notebook 7 logs these at start with no extension loaded; all but the first are from 7.2.
_NOTEBOOKS_OWN_ERRORS = (
    "/static/notebook/notebook_core.",
    "/static/notebook/8471.bundle.js",
    "(reading 'updateRenderOption')",
    "(reading 'insertWidget')",
    "(reading 'last_modified')",
)

_FIT_AND_COUNT_COMPILATIONS = """
from numba.core import event
import vbfret_nb as vb

with event.install_recorder("numba:compile") as compilations:
    traces = vb.trim_bleaching(vb.load("traces"))
    rates = vb.dwell_rates(vb.clean_blur(vb.fit(traces)))
    vb.check_model(vb.fit_kinetics(traces, states=range(1, 4)), replicates=10)
print(len(compilations.buffer), *rates.levels)
"""


def test_the_wheel_holds_all_that_the_checkout_offers(dist):
    (wheel,) = dist.glob("*.whl")
    listing = ("git", "ls-files", "--cached", "--others", "--exclude-standard")
    expected = run(*listing, "vbfret_nb", "notebooks", cwd=CHECKOUT).splitlines()
    expected = {name.replace("notebooks/", "vbfret_nb/_tutorials/") for name in expected}
    with zipfile.ZipFile(wheel) as archive:
        packaged = {name for name in archive.namelist() if name.startswith("vbfret_nb/")}
    assert packaged == {
        name for name in expected if "_tutorials" in name or (CHECKOUT / name).exists()
    }


def test_the_extension_has_the_version_of_the_package():
    manifest = json.loads((CHECKOUT / "vbfret_nb" / "_labextension" / "package.json").read_text())
    assert manifest["version"] == vb.__version__


@pytest.mark.parametrize("source", ["from_wheel", "from_git"])
def test_the_commands_run_in_a_new_environment(source, request, tmp_path):
    environment = request.getfixturevalue(source)
    assert shutil.which("node", path=environment.variables["PATH"]) is None
    write_traces(tmp_path / "traces", 5)
    environment.run("vbfret-nb", "fit", "traces", "-o", "results", cwd=tmp_path)
    with (tmp_path / "results" / "traces.csv").open(encoding="utf-8-sig") as table:
        assert [row["n_states"] for row in csv.DictReader(table)] == ["2"] * 5
    environment.run("vbfret-nb", "tutorials", cwd=tmp_path)
    assert len(list(tmp_path.glob("vbfret-tutorials/*.ipynb"))) == 7


def test_an_unprivileged_user_fits_from_a_read_only_install_without_compiling(site, from_wheel):
    home = site.folder / "visitor"
    write_traces(home / "traces", 5)
    make_home(home, 61000)
    variables = {"HOME": str(home), "XDG_CACHE_HOME": str(home / "cache"), "USER": "visitor"}
    user = {"cwd": home, "variables": variables, **as_user(61000)}
    writable = f"import os; print(os.access({str(from_wheel.package / '_core')!r}, os.W_OK))"
    assert from_wheel.run("python", "-c", writable, **user).strip() == "False"
    printed = from_wheel.run("python", "-W", "ignore", "-c", _FIT_AND_COUNT_COMPILATIONS, **user)
    compilations, *levels = map(float, printed.splitlines()[0].split())
    assert levels == pytest.approx(LEVELS, abs=0.02)
    assert compilations == 0
    assert list(home.rglob("*.nbi"))


@pytest.mark.browser
def test_the_lab_command_of_the_wheel_shows_the_workbench(from_wheel, browser, tmp_path):
    write_traces(tmp_path / "my traces", 5)
    port, token = free_port(), secrets.token_hex(16)
    options = [each for each in LAB_OPTIONS if each != "--allow-root"]
    command = [from_wheel.prefix / "bin" / "vbfret-nb", "lab", "my traces", "--no-browser"]
    command += ["--port", str(port), "--ServerApp.ip=127.0.0.1", *options]
    variables = from_wheel.variables | jupyter_environment(tmp_path) | {"JUPYTER_TOKEN": token}
    url = f"http://127.0.0.1:{port}"
    ready = f"{url}/api/status?token={token}"
    with running(command, ready, tmp_path / "log", env=variables, cwd=tmp_path):
        tab = Tab(browser)
        tab.page.goto(f"{url}/?token={token}")
        notebook = shown_workbench(tab.page, "vbfret-my-traces.ipynb")
        assert Path(notebook.value("vb.__file__")).parent == from_wheel.package
        assert fit_by_click(notebook) == pytest.approx(LEVELS, abs=0.02)
        tab.check()

        tab.page.evaluate("window.jupyterapp.commands.execute('docmanager:save')")
        tab.page.reload()
        notebook = shown_workbench(tab.page, "vbfret-my-traces.ipynb")
        assert notebook.value("len(workbench.analysis.fits)") == 5, "a reload lost the analysis"
        tab.close()


@pytest.mark.browser
def test_notebook_7_shows_the_workbench_of_a_git_install(from_git, browser, tmp_path):
    write_traces(tmp_path / "work" / "traces", 5)
    options = {
        "python": from_git.python,
        "app": "notebook",
        "environment": {"PATH": from_git.variables["PATH"], "PYTHONPATH": ""},
    }
    with jupyter_server(tmp_path, **options) as server:
        tab = Tab(browser)
        tab.page.goto(f"{server.url}/tree?token={server.token}")
        with tab.context.expect_page() as new:
            analyse_from_menu(tab.page, "traces")
        notebook = shown_workbench(new.value, "vbfret-traces.ipynb")
        assert Path(notebook.value("vb.__file__")).parent == from_git.package
        assert fit_by_click(notebook) == pytest.approx(LEVELS, abs=0.02)
        tab.check(allow=_NOTEBOOKS_OWN_ERRORS)
        tab.close()
