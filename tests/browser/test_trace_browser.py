"""The trace browser in JupyterLab, by mouse and keys."""

import pytest
from playwright.sync_api import expect

from .harness import pixels_of

# Traces of 100, 110, ... frames of 0.1 s that switch between 0.2 and 0.8 every 20 frames.
TRACES = """
def made(n, frames=lambda i: 100 + 10 * i, **options):
    rng = np.random.default_rng(0)
    fret = [np.where(np.arange(frames(i)) // 20 % 2, 0.8, 0.2) for i in range(n)]
    donor, acceptor = ([1000 * x + rng.normal(0, 30, len(x)) for x in xs]
                       for xs in ([1 - x for x in fret], fret))
    return vb.TraceSet.from_intensities(donor, acceptor, 0.1, **options)
"""


@pytest.fixture
def show(notebook):
    def show(code):
        widget = notebook.show(f"{TRACES}\n{code}\nbrowser = vb.TraceBrowser(a)\nbrowser")
        widget.locator(".vb-label").click()
        return widget

    return show


@pytest.fixture
def widget(show):
    return show("a = vb.Analysis(made(6)); a.fit(progress=False)")


def plot(widget, name="fret"):
    return widget.locator(f"[data-plot={name}]")


def area(widget, name="fret"):
    return plot(widget, name).locator(".vb-over")


def button(widget, name):
    return widget.get_by_role("button", name=name, exact=True)


def frames_in_view(widget):
    return [
        int(end) for end in widget.locator(".vb-charts").get_attribute("data-frames").split(":")
    ]


def listed(widget):
    rows = widget.locator("[role=row][data-trace]")
    return rows.evaluate_all("rows => rows.map(row => Number(row.dataset.trace))")


def test_measured_traces_are_loaded_fitted_and_stepped_through(notebook, data):
    folder = data / "three_column" / "kinsoft_expSet1"
    widget = notebook.show(f"a = vb.Analysis({str(folder)!r})\nvb.TraceBrowser(a)")
    expect(widget).to_contain_text("Not fitted yet")
    button(widget, "Fit now").click()
    notebook.wait_until("a.fits is not None and not a.jobs")
    notebook.press("ArrowRight", "ArrowRight")
    assert notebook.value("len(a), a.current") == [134, 2]
    expect(widget.locator(".vb-label")).to_have_text(notebook.value("a.traces[2].label"))
    expect(widget).to_contain_text(f"{notebook.value('a.fits[2].n_states')} states")
    notebook.screenshot(widget, "trace_browser")
    with_path = pixels_of(plot(widget), "path")
    button(widget, "Path").click()
    assert with_path > 500 and pixels_of(plot(widget), "path") == 0


def test_keys_sort_traces_and_never_reach_jupyterlab(notebook, widget):
    notebook.press("a", "x", "j", "r", "k", "u", "End", "t")
    notebook.page.keyboard.type("x axis")
    notebook.press("Enter", "Home", "Shift+T")
    statuses = ["accepted", "rejected", *["unmarked"] * 4]
    assert notebook.value("a._parts.view.columns()['status']") == statuses
    assert notebook.value("a.tags") == {"0": ["x axis"], "5": ["x axis"]}
    # The button removes itself, and the keys must stay with the widget.
    button(widget, "Remove the tag x axis").click()
    notebook.press("Control+z", "Control+z", "Control+z", "Control+Shift+Z")
    assert notebook.value("a.tags") == {"5": ["x axis"]}
    notebook.press("b", "d", "d", "Escape", "Shift+Enter", "?")
    expect(widget.get_by_role("dialog")).to_contain_text("Accept, and step on")
    notebook.press("Escape")
    expect(widget.get_by_role("dialog")).to_be_hidden()
    expect(notebook.page.locator(".jp-Cell")).to_have_count(1)
    assert notebook.value("a._parts.view.columns()['status']") == statuses


def test_dragging_crops_and_refits_at_once(notebook, widget):
    notebook.drag(area(widget), (0.2, 0.5), (0.4, 0.5))
    assert notebook.value("a.crops, a.fits[0].n_states") == [{"0": [20, 40]}, 1]
    expect(widget).to_contain_text("20 of 100 frames")
    notebook.drag(area(widget, "intensity"), (0.4, 0.5), (0.9, 0.5))
    assert notebook.value("a.crops, a.fits[0].n_states") == [{"0": [20, 90]}, 2]
    button(widget, "Undo").click()
    assert notebook.value("a.crops") == {"0": [20, 40]}
    button(widget, "Uncrop").click()
    notebook.hover(area(widget), (0.1, 0.5))
    notebook.page.mouse.down()
    notebook.hover(area(widget), (0.6, 0.5))
    notebook.press("Escape")
    notebook.page.mouse.up()
    assert notebook.value("a.crops") == {}


def test_zoom_pan_hover_and_layers(notebook, widget):
    button(widget, "Zoom").click()
    notebook.drag(area(widget, "intensity"), (0.5, 0.5), (0.7, 0.5))
    assert frames_in_view(widget) == [50, 70]
    button(widget, "Pan").click()
    notebook.drag(area(widget), (0.25, 0.5), (0.75, 0.5))
    assert frames_in_view(widget) == [40, 60]
    notebook.hover(area(widget), (0.525, 0.5))
    readout = widget.locator(".vb-readout")
    expect(readout).to_contain_text("5.00 s · frame 50")
    expect(readout).to_contain_text(f"FRET{notebook.value('a.traces[0].fret[50]'):.3f}")
    assert notebook.value("a.crops") == {}
    notebook.press("c", "0", "m")
    assert notebook.value("a.crops") == {"0": [40, 60]} and frames_in_view(widget) == [0, 100]
    button(widget, "Path").click()
    assert pixels_of(plot(widget), "ml") > 100
    assert pixels_of(plot(widget, "intensity"), "donor") > 20
    button(widget, "Donor").click()
    assert pixels_of(plot(widget, "intensity"), "donor") == 0


def test_the_list_is_virtual_sortable_and_filterable(notebook, show):
    widget = show("a = vb.Analysis(made(600, lambda i: 30 + i % 300))")
    assert 10 < len(listed(widget)) < 60
    widget.get_by_role("grid").evaluate("grid => { grid.scrollTop = 1e6 }")
    widget.locator("[role=row][data-trace='599']").click()
    assert notebook.value("a.current") == 599
    for _ in range(2):
        button(widget, "Sort by Frames").click()
        notebook.settle()
    assert listed(widget)[:3] == [299, 599, 298]
    notebook.press("ArrowDown")
    assert notebook.value("a.sorting, a.current") == [["valid_frames", True], 298]
    notebook.press("/")
    notebook.page.keyboard.type("trace_59")
    button(widget, "Filter").click()
    widget.get_by_label("Frames max").fill("321")
    notebook.press("Enter")
    assert listed(widget) == notebook.value("a.visible") == [591, 590, 589, 58]
    notebook.run("a.filter(status='accepted')")
    expect(widget).to_contain_text("No trace matches")
    button(widget, "Remove the filter accepted").click()
    assert notebook.value("a.filters") == {}


def test_stepping_through_selected_transitions(notebook, show):
    widget = show(
        "a = vb.Analysis(made(2, lambda i: 400)); a.fit(progress=False)\n"
        "a.select_transitions(before=(0.6, 1), after=(0, 0.4))"
    )
    notebook.press(*"nnnnnnnnnnnnnn", "Shift+N")
    assert notebook.value("a.current, a.focus") == [1, 160]
    expect(widget).to_contain_text("Transition 13 / 18")
    assert frames_in_view(widget)[0] == 100
    button(widget, "Clear the selected transitions").click()
    assert notebook.value("a.selection") is None


def test_outdated_fits_say_so_until_they_are_fitted_again(notebook, widget):
    notebook.run("a.configure(states=3)")
    expect(widget.locator(".vb-banner")).to_contain_text("outdated")
    button(widget, "Fit again").click()
    notebook.wait_until("a.outdated() is None")
    expect(widget.locator(".vb-banner")).to_be_hidden()
    notebook.press("n")
    expect(widget.get_by_role("alert")).to_contain_text("No transitions are selected")


def test_markup_stays_text_and_odd_traces_are_shown(notebook, show):
    label = "<img src=x onerror=alert(1)> $x^2$ <b>"
    widget = show(
        f"a = vb.Analysis(vb.TraceSet.from_fret([[0.2, 0.8] * 9, []], labels=[{label!r}, 'no']))\n"
        f"a.fit(progress=False); a.tag({label!r})"
    )
    notebook.press("a", "Control+z", "Home")
    expect(widget.locator(".vb-label")).to_have_text(label)
    expect(widget.locator("img, b, mjx-container")).to_have_count(0)
    expect(widget.locator(".vb-time-unit")).to_have_text("Frame")
    expect(plot(widget, "intensity")).to_be_hidden()
    notebook.press("End")
    expect(widget).to_contain_text("This trace has no frames")


def test_a_million_frames_can_be_zoomed_to_single_frames_and_panned(notebook, show):
    widget = show("a = vb.Analysis(made(1, lambda i: 1_000_000))")
    charts = widget.locator(".vb-charts")
    expect(charts).to_have_attribute("data-stride", "256")
    notebook.press(*"+" * 14)
    notebook.hover(area(widget, "overview"), (0.9, 0.5))
    notebook.page.mouse.down()
    notebook.page.mouse.up()
    notebook.press("Shift+ArrowRight")
    expect(charts).to_have_attribute("data-stride", "1")
    assert frames_in_view(widget)[0] == pytest.approx(900_000, abs=2000)
    notebook.hover(area(widget), (0.5, 0.5))
    heading, *_ = widget.locator(".vb-readout").inner_text().splitlines()
    frame = int(heading.split()[-1].replace(",", ""))
    fret = notebook.value(f"a.traces[0].fret[{frame}]")
    expect(widget.locator(".vb-readout")).to_contain_text(f"FRET{fret:.3f}")
