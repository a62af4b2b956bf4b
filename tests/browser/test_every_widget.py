"""What the shared frame gives each widget: themes, narrow panes, labels, closing, reopening."""

import nbconvert
import pytest
from playwright.sync_api import expect

from .harness import Notebook, pixels_of

BOTH = """
a = vb.Analysis(vb.simulate.example(n_traces=4).traces)
a.prepare(trim_bleaching=True); a.fit(progress=False); a.crop(5, 500); a.tag("a tag")
widgets = [vb.TraceBrowser(a), vb.EvidenceExplorer(a)]
display(*widgets)
"""

STICKING_OUT = """root => {
  const outer = root.getBoundingClientRect();
  return [...root.querySelectorAll("button, input, .vb-plot, .vb-title")]
    .filter(each => each.checkVisibility() && each.getBoundingClientRect().right > outer.right + 1)
    .map(each => each.outerHTML.slice(0, 80));
}"""
UNLABELLED = """root => [...root.querySelectorAll("button, input, select, .vb-plot")]
  .filter(each => each.checkVisibility() && !each.ariaLabel && !each.textContent.trim())
  .filter(each => !each.labels?.[0]?.textContent.trim())
  .map(each => each.outerHTML)"""
HAS_PICTURE = """png =>
  JSON.stringify(window.jupyterapp.shell.currentWidget.model.toJSON()).includes(png)"""


@pytest.fixture
def widgets(notebook):
    widgets = notebook.show(BOTH)
    expect(widgets).to_have_count(2)
    notebook.settle()
    return widgets


def test_plots_follow_the_theme(notebook, widgets):
    plots = widgets.locator("[data-plot=fret], [data-plot=fit]").all()
    try:
        notebook.set_theme("Dark")
        expect(widgets.first).to_have_attribute("data-theme", "dark")
        assert all(pixels_of(plot, "path") > 100 for plot in plots)
        notebook.screenshot(widgets.last, "evidence_explorer_dark")
    finally:
        notebook.set_theme("Light")


def test_controls_are_labelled_and_stay_inside_a_narrow_pane(notebook, widgets):
    notebook.page.set_viewport_size({"width": 480, "height": 900})
    for widget in widgets.all():
        widget.scroll_into_view_if_needed()
        notebook.settle()
        assert widget.bounding_box()["width"] < 400
        assert widget.evaluate(STICKING_OUT) == widget.evaluate(UNLABELLED) == []


def test_closing_releases_the_listeners(notebook, widgets):
    session = notebook.page.context.new_cdp_session(notebook.page)

    def listeners():
        document = session.send("Runtime.evaluate", {"expression": "document"})["result"]
        found = session.send("DOMDebugger.getEventListeners", {"objectId": document["objectId"]})
        return len(found["listeners"])

    before = listeners()
    notebook.run("for widget in widgets: widget.close()")
    expect(widgets).to_have_count(0)
    assert listeners() <= before - 2
    assert notebook.value("len(a._parts.store.observers)") == 1


def test_a_reopened_or_exported_notebook_shows_a_picture(tab, server):
    notebook = Notebook.create(
        tab.page, server, "reopened.ipynb", route="lab/workspaces/reopened/tree"
    )
    code = "import vbfret_nb as vb\nvb.TraceBrowser(vb.Analysis(vb.simulate.example().traces))"
    notebook.show(code)
    picture = tab.page.locator(".jp-NotebookPanel:visible .jp-OutputArea img")
    expect(picture).to_have_count(1)
    expect(picture).to_be_hidden()
    notebook.command("docmanager:save")
    tab.page.evaluate("window.jupyterapp.shell.currentWidget.sessionContext.shutdown()")
    tab.page.reload()
    expect(picture).to_be_visible()
    expect(tab.page.get_by_text("model not found")).to_have_count(1)
    expect(tab.page.get_by_text("model not found")).to_be_hidden()
    Notebook(tab.page).screenshot(tab.page, "reopened")
    tab.check(allow=["widget model not found"])
    html, _ = nbconvert.HTMLExporter().from_filename(server.root / "reopened.ipynb")
    assert "data:image/png;base64," in html


def test_the_picture_follows_other_data_while_the_user_works_on_and_after_a_reload(tab, server):
    notebook = Notebook.create(
        tab.page, server, "pictured.ipynb", route="lab/workspaces/pictured/tree"
    )
    workbench = notebook.show(
        "import base64, vbfret_nb as vb\ntraces = vb.simulate.example(n_traces=3).traces\n"
        "w = vb.explore(traces[:1])\nw"
    )

    def open_other(source):
        notebook.run(f"w.analysis = vb.Analysis({source})")
        for name in ("Traces", "Data"):
            workbench.get_by_role("tab", name=name).click()
        png = notebook.value("base64.b64encode(w._picture._png()).decode()")
        tab.page.wait_for_function(HAS_PICTURE, arg=png)
        notebook.command("docmanager:save")
        assert png in nbconvert.HTMLExporter().from_filename(server.root / "pictured.ipynb")[0]

    open_other("traces[1:]")
    tab.page.reload()
    workbench.wait_for()
    notebook.wait_for_kernel()
    open_other("traces[2:]")
    tab.page.evaluate("window.jupyterapp.shell.currentWidget.sessionContext.shutdown()")
