"""The Launcher's cards and the file browser's menu, in real JupyterLab."""

import json
import sys
from contextlib import contextmanager

import pytest
from playwright.sync_api import expect

import vbfret_nb as vb
from tests.deployment.workbench import analyse_from_menu, opened, shown_workbench, write_traces
from vbfret_nb._notebooks import tutorials

from .harness import Tab

_SHUT_DOWN = """() => Promise.all(
  [...window.jupyterapp.shell.widgets("main")].map((each) => each.sessionContext?.shutdown())
)"""


@pytest.fixture(scope="module")
def lab_tab(browser, server):
    tab = Tab(browser)
    tab.page.goto(f"{server.url}/lab/workspaces/extension?token={server.token}")
    tab.page.locator(".jp-Launcher").wait_for()
    yield tab
    tab.page.evaluate(_SHUT_DOWN)
    tab.close()


@pytest.fixture
def page(lab_tab):
    yield lab_tab.page
    lab_tab.check()


def go_to(page, folder):
    script = "(path) => window.jupyterapp.commands.execute('filebrowser:go-to-path', {path})"
    page.evaluate(script, folder)


def click_card(page, label):
    page.evaluate("async () => { await window.jupyterapp.commands.execute('launcher:create') }")
    page.locator(".jp-LauncherCard[data-category=vbFRET]:visible", has_text=label).click()


@contextmanager
def kernel_named(page, server, name, *python_options):
    """Offer another kernel while the block lasts."""
    spec = server.root.parent / "jupyter_data_dir" / "kernels" / name / "kernel.json"
    spec.parent.mkdir(parents=True)
    argv = [sys.executable, *python_options, "-f", "{connection_file}"]
    spec.write_text(json.dumps({"argv": argv, "display_name": name, "language": "python"}))
    refresh = "window.jupyterapp.serviceManager.kernelspecs.refreshSpecs()"
    page.evaluate(refresh)
    try:
        yield
    finally:
        spec.unlink()
        page.evaluate(refresh)


def test_the_new_analysis_card_shows_an_empty_workbench(page, server):
    (server.root / "project").mkdir()
    (server.root / "project" / "vbfret-analysis.ipynb").write_text("mine")
    go_to(page, "/project")
    click_card(page, "New analysis")
    assert (
        shown_workbench(page, "project/vbfret-analysis-2.ipynb").value("workbench.analysis") is None
    )
    assert (server.root / "project" / "vbfret-analysis.ipynb").read_text() == "mine"


def test_the_menu_analyses_a_folder_whatever_its_name(page, server):
    name = "it's {1} & é <b>"
    write_traces(server.root / "folders" / name, 3)
    go_to(page, "/folders")
    analyse_from_menu(page, name)
    assert (
        shown_workbench(page, "folders/vbfret-it-s-1-b.ipynb").value("len(workbench.analysis)") == 3
    )


def test_the_menu_analyses_the_selected_files(page, server):
    first, _, third = write_traces(server.root / "files", 3)
    go_to(page, "/files")
    analyse_from_menu(page, first.name, third.name)
    notebook = shown_workbench(page, "files/vbfret-analysis.ipynb")
    labels = notebook.value("[trace.label for trace in workbench.analysis.raw]")
    assert labels == [first.stem, third.stem]


def test_a_saved_analysis_opens_by_a_double_click_and_is_offered_for_its_data(page, server):
    write_traces(server.root / "saved" / "day1", 3)
    analysis = vb.Analysis(server.root / "saved" / "day1")
    analysis.reject(1)
    analysis.save(server.root / "saved" / "mine.h5")
    go_to(page, "/saved")
    page.locator(".jp-DirListing-item", has_text="mine.h5").dblclick()
    page.get_by_role("button", name="Open in the vbFRET workbench").click()
    notebook = shown_workbench(page, "saved/vbfret-mine.ipynb")
    assert notebook.value("workbench.analysis.kept") == [True, False, True]
    analyse_from_menu(page, "day1")
    notebook = shown_workbench(page, "saved/vbfret-day1.ipynb")
    notebook.screenshot(page, "saved_offer")
    page.get_by_role("button", name="Open it").click()
    expect(page.locator(".vb-head:visible")).to_contain_text("1 rejected")
    expect(page.locator(".vb-offer:visible")).to_have_count(0)


def test_a_saved_study_opens_by_a_double_click(page, server):
    (folder := server.root / "studied" / "both").mkdir(parents=True)
    for name in ("mutant", "wt"):
        write_traces(folder / name, 3)
    study = vb.Study(folder)
    study["wt"].reject(1)
    study.save(server.root / "studied" / "mine.h5")
    go_to(page, "/studied")
    page.locator(".jp-DirListing-item", has_text="mine.h5").dblclick()
    page.get_by_role("button", name="Open in the vbFRET workbench").click()
    notebook = shown_workbench(page, "studied/vbfret-mine.ipynb")
    assert notebook.value("workbench.study.conditions['kept'].values") == [3, 2]
    expect(page.locator(".vb-head:visible")).to_contain_text("2 conditions from both")


def test_the_tutorials_card_keeps_an_edited_copy(page, server):
    edited = server.root / "vbfret-tutorials" / tutorials()[1].name
    edited.parent.mkdir()
    edited.write_text("my answers")
    click_card(page, "Tutorials")
    opened(page, f"vbfret-tutorials/{tutorials()[0].name}")
    expect(page.locator(".jp-NotebookPanel h1", has_text="Quick start")).to_be_visible()
    assert len(list(edited.parent.glob("*.ipynb"))) == 7
    assert edited.read_text() == "my answers"


def test_a_kernel_without_the_package_is_explained(page, server):
    without = "import sys; sys.modules['vbfret_nb'] = None; from ipykernel import kernelapp"
    with kernel_named(
        page, server, "vbfret-bare", "-c", f"{without}; kernelapp.launch_new_instance()"
    ):
        click_card(page, "New analysis")
        dialog = page.locator(".jp-Dialog")
        expect(dialog).to_contain_text('The kernel "vbfret-bare" could not run vbfret_nb')
        expect(dialog).to_contain_text("ipykernel install")
        dialog.get_by_role("button").last.click()


@pytest.mark.parametrize("moment", ["running", "shown"])
def test_a_reload_keeps_the_workbench_of_a_notebook_that_the_user_never_saved(tab, server, moment):
    write_traces(server.root / moment / "day1", 3)
    page, path = tab.page, f"{moment}/vbfret-day1.ipynb"
    page.goto(f"{server.url}/lab/workspaces/{moment}/tree/{moment}?token={server.token}")
    if moment == "running":
        # No save gets through, as when the page is reloaded before the cell has finished.
        page.route(f"**/api/contents/{path}*", _hold_saves)
    analyse_from_menu(page, "day1")
    shown_workbench(page, path).run("workbench.analysis.reject(1)")
    if moment == "shown":
        page.wait_for_function("!Object.keys(localStorage).some((key) => key.includes('vbfret'))")
    page.reload()
    notebook = shown_workbench(page, path)
    expect(page.locator(".vb-head:visible")).to_contain_text("1 rejected")
    assert notebook.value("workbench.analysis.kept") == [True, False, True]
    page.evaluate(_SHUT_DOWN)


def _hold_saves(route):
    if route.request.method != "PUT":
        route.continue_()
