"""The evidence explorer in JupyterLab, linked to a trace browser in an ipywidgets layout."""

import pytest
from playwright.sync_api import expect

SET_UP = """
options = dict(n_traces=3, lifetime=15, frames=(200, 201), noise_factor=4)
two, three = (vb.simulate.two_colour(states, **options).traces for states in (2, 3))
a = vb.Analysis(two + three)
a.fit(progress=False)
explorer = vb.EvidenceExplorer(a, height=470)
ipywidgets.VBox([explorer, vb.TraceBrowser(a, height=260)])
"""


@pytest.fixture
def widgets(notebook):
    widgets = notebook.show(SET_UP)
    expect(widgets).to_have_count(2)
    notebook.settle()
    return widgets.all()


def button(widget, name):
    return widget.get_by_role("button", name=name, exact=True)


def test_a_click_shows_a_k_and_a_pin_reaches_the_browser(notebook, widgets):
    explorer, browser = widgets
    button(explorer, "Show the fit with K = 4").click()
    assert notebook.value("explorer.fit.k, a.fits[0].k") == [4, 2]
    expect(explorer).to_contain_text("Preview with K = 4")
    expect(explorer.locator("tbody tr")).to_have_count(4)
    low, high = notebook.value("a.fits[0].at(4).posterior.mean_intervals[3]")
    expect(explorer.locator("tbody tr").last).to_contain_text(f"{low:.3f}–{high:.3f}")
    notebook.press("1", "p")
    assert notebook.value("a.pins, a.fits[0].k") == [{"0": 1}, 1]
    expect(browser).to_contain_text("1 state (K = 1, pinned)")
    button(explorer, "Unpin K = 1").click()
    assert notebook.value("a.pins") == {}
    button(browser, "Next trace").click()
    expect(explorer).to_contain_text("simulated_2")


def test_a_slider_refits_this_trace_and_a_button_refits_all(notebook, widgets):
    explorer, _ = widgets
    before = explorer.locator("tbody").inner_text()
    notebook.drag(explorer.get_by_label("Noise σ"), (0.5, 0.5), (0.75, 0.5))
    sigma = notebook.value("explorer.prior.typical_sigma")
    assert 0.15 < sigma < 0.3 and explorer.locator("tbody").inner_text() != before
    assert notebook.value("explorer.fit == vb.fit(a.traces[0], prior=explorer.prior)[0]")
    notebook.press("ArrowRight")
    assert notebook.value("explorer.prior.typical_sigma") > sigma
    assert notebook.value("a.current, a.fits.prior == vb.Prior()") == [0, True]
    button(explorer, "Refit all traces").click()
    notebook.wait_until("a.fits.prior != vb.Prior() and not a.jobs")
    assert notebook.value("a.fits.prior.typical_sigma") > sigma
    expect(button(explorer, "Refit all traces")).to_be_disabled()
    button(explorer, "Defaults").click()
    assert notebook.value("explorer.prior == vb.Prior()")


def test_a_click_on_the_distribution_filters_the_browser(notebook, widgets):
    explorer, browser = widgets
    three = button(explorer, "List only the traces with 3 states")
    three.click()
    assert notebook.value("a.visible, a.current") == [[3, 4, 5], 3]
    expect(browser).to_contain_text("3 of 6 traces")
    three.click()
    assert notebook.value("a.filters") == {}


def test_unfitted_traces_can_be_fitted_from_here(notebook):
    code = "a = vb.Analysis(vb.simulate.three_state_example().traces)\nvb.EvidenceExplorer(a)"
    explorer = notebook.show(code)
    expect(button(explorer, "Pin")).to_have_attribute("title", "There is no fit to pin.")
    button(explorer, "Fit").click()
    expect(explorer).to_contain_text("Fit with K = 3")
