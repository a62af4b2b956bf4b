"""The blur switch in JupyterLab, alone and linked with other widgets."""

import pytest
from playwright.sync_api import expect

from .harness import pixels_of
from .workbench import FITTED, button, drag_round_rising_peak, tile


def test_it_fits_shows_what_cleaning_does_and_switches(notebook):
    toggle = notebook.show(f"{FITTED}\na = vb.Analysis(traces)\nvb.BlurToggle(a)")
    button(toggle, "Fit").click()
    notebook.wait_until("a.result('fits')")
    moved = notebook.value("a.kept_fits('cleaned').moved_frames()[['trace', 'frame']].values")
    share = notebook.value("vb.diagnose_blur(a.fits).shares[0]")
    expect(toggle).to_contain_text(f"Cleaning moves {len(moved)} frames")
    expect(toggle).to_contain_text("also removes a real intermediate")
    before, after = (float(x.split()[0]) for x in toggle.locator(".vb-figure").all_inner_texts())
    assert after < before == pytest.approx(100 * share, abs=0.06)

    button(toggle, "Next moved frame").click()
    notebook.press("ArrowRight")
    assert notebook.value("[a.current, a.focus]") == moved[1]
    assert pixels_of(tile(toggle, "excerpt"), "moved") > 20

    notebook.run("raw = a.fits")
    toggle.get_by_role("switch").check()
    assert notebook.value("a.shows_cleaned and a.fits.original is raw")
    notebook.press("b")
    assert notebook.value("a.fits is raw")
    expect(toggle.get_by_role("switch")).not_to_be_checked()


def test_widgets_in_a_layout_are_linked(notebook):
    widgets = notebook.show(
        f"""{FITTED}
top = ipywidgets.HBox([vb.BlurToggle(a, height=300), vb.TraceBrowser(a, height=300)])
ipywidgets.VBox([vb.TDPViewer(a, height=460), top])"""
    )
    expect(widgets).to_have_count(3)
    viewer, toggle, browser = widgets.all()
    assert toggle.bounding_box()["y"] == browser.bounding_box()["y"]

    drag_round_rising_peak(notebook, viewer)
    notebook.run("a.step_transition(len(a.selection))")
    button(viewer, "Previous transition").click()
    index, total = notebook.value("[a.current, len(a.selection)]")
    assert index == 5
    expect(browser).to_contain_text(notebook.value("a.view().trace.label"))
    expect(browser).to_contain_text(f"{total - 1} / {total}")

    toggle.get_by_role("switch").check()
    count = notebook.value("len(a.transitions(of='cleaned'))")
    expect(tile(viewer, "cleaned")).to_contain_text(f"{count} transitions")
    expect(viewer.locator(".vb-figure").first).to_have_text(str(notebook.value("len(a.selection)")))

    button(browser, "Reject").click()
    fewer = notebook.value("len(a.transitions())")
    assert fewer < count
    expect(tile(viewer, "cleaned")).to_contain_text(f"{fewer} transitions")
