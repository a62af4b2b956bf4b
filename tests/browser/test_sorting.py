"""Sorting in JupyterLab, by mouse and keys: the queue, the gallery and the histogram filters."""

import numpy as np
import pytest
from playwright.sync_api import expect

import vbfret_nb as vb

from .harness import pixels_of
from .workbench import button, go_to_tab, tile, type_into

SIMULATED = (
    "a = vb.Analysis(vb.simulate.example(n_traces=40).traces); a.prepare(trim_bleaching=True)"
)
MARKED = (
    "[np.flatnonzero(a._parts.view.columns()['status'] == s) for s in ('accepted', 'rejected')]"
)


def page_of(widget):
    return [int(each) for each in widget.locator(".vb-thumbs").get_attribute("data-page").split()]


def ticked(widget):
    cards = widget.locator(".vb-thumb[aria-selected=true]")
    return cards.evaluate_all("cards => cards.map(card => Number(card.dataset.trace))")


def measured(notebook):
    notebook.wait_until("a._parts.view.listing.is_measured(a._state) and not a.jobs")


def choose_measure(notebook, widget, label):
    widget.get_by_role("combobox", name="Measure").select_option(label=label)
    notebook.settle()
    return widget.locator("[data-panel=limits]")


@pytest.fixture
def widget(notebook):
    widget = notebook.show(f"{SIMULATED}\nvb.TraceBrowser(a)")
    widget.locator(".vb-label").click()
    return widget


@pytest.mark.filterwarnings("ignore::vbfret_nb.VbfretWarning")
def test_a_measured_movie_is_sorted_and_fitted(notebook, data):
    movie = data / "raw_movie" / "hel1.traces"
    workbench = notebook.show(
        f"w = vb.explore({str(movie)!r}); a = w.analysis; a.autosave(False)\nw"
    )
    type_into(workbench, "Background", "auto")
    type_into(workbench, "Most states", "2")
    type_into(workbench, "Restarts", "1")
    notebook.settle()
    button(workbench, "Sort best first").click()
    button(workbench, "Trim bleaching").click()
    link = workbench.get_by_role("alert").get_by_role("button", name="List the")
    link.wait_for()
    measured(notebook)
    expect(workbench.get_by_role("button", name="Reject the rest")).to_be_disabled()
    notebook.press("g")
    cards = workbench.locator(".vb-thumbs").bounding_box()
    assert link.bounding_box()["y"] > cards["y"] + cards["height"]
    link.click()
    notebook.settle()
    notebook.press("g")
    doubtful = notebook.value("a.traces.origin.notes[0].traces")
    assert sorted(notebook.value("a.visible")) == doubtful != []
    workbench.get_by_role("button", name="Remove the filter").click()
    notebook.press("Home")
    reason = notebook.value("a.rank_traces().reasons[a.current]")
    expect(workbench.locator(".vb-identity")).to_contain_text(reason)

    first = notebook.value("a.current")
    notebook.press("a", "r", "g")
    page = page_of(workbench)
    notebook.press("a")
    workbench.locator(".vb-thumb").nth(1).click()
    notebook.screenshot(workbench, "sorting_gallery")
    notebook.press("Enter", "f")
    good = sorted([first, page[0], *page[2:]])
    assert notebook.value(MARKED)[0] == good and not set(page_of(workbench)) & set(page)

    limits = choose_measure(notebook, workbench, "Frames with both dyes")
    notebook.drag(limits.locator(".vb-over"), (0.1, 0.5), (0, 0.5))
    notebook.screenshot(workbench, "sorting_filter")
    workbench.get_by_role("button", name="Reject the filtered").click()
    most = notebook.value("a.filters")["lit_frames"][1]
    short = notebook.value(f"np.flatnonzero(a.to_frame().lit_frames <= {most})")
    assert len(short) > 50 and set(notebook.value(MARKED)[1]) >= set(short) - set(good)
    workbench.get_by_label("Use accepted only").check()
    expect(workbench.locator(".vb-head")).to_contain_text(f"only the {len(good)} accepted in use")
    expect(tile(go_to_tab(notebook, workbench, "Data"), "sort")).to_contain_text(
        f"{len(good)} of 520 in use"
    )

    button(workbench.locator(".vb-head"), "Fit").click()
    notebook.wait_until("a.result('fits') and not a.jobs")
    expect(tile(go_to_tab(notebook, workbench, "Rates"), "table")).to_contain_text("→")
    exec(notebook.value("a.to_script()"), names := {})
    assert np.flatnonzero(names["analysis"].kept).tolist() == good
    assert names["rates"].rates.tolist() == notebook.value("a.result('dwell_rates').value.rates")
    expected = vb.fit(names["analysis"].traces[good], states=range(1, 3), restarts=1)
    assert notebook.value("[fit.k for fit in a.kept_fits()]") == [fit.k for fit in expected]


def test_a_page_holds_still_is_answered_as_one_step_and_comes_back(notebook, widget):
    notebook.press("b")
    measured(notebook)
    notebook.press("g")
    page = page_of(widget)
    assert page == notebook.value("a.visible")[: len(page)]
    assert all(
        pixels_of(widget.locator(".vb-thumb").first, dye) > 20 for dye in ("donor", "acceptor")
    )
    notebook.press("Space", "ArrowRight", "ArrowRight", "o")
    expect(widget.locator(".vb-label")).to_have_text(notebook.value(f"a.raw[{page[2]}].label"))
    notebook.press("a")
    assert (page_of(widget), ticked(widget)) == (page, [page[0], page[2]])
    expect(widget.get_by_role("button", name="Reject the rest")).to_be_disabled()
    notebook.press("r")
    assert ticked(widget) == [page[2]]
    widget.locator(".vb-thumb").last.click()
    button(widget, f"Accept 2, reject {len(page) - 2}").click()
    assert notebook.value(MARKED) == [sorted([page[2], page[-1]]), sorted(page[:2] + page[3:-1])]
    assert not set(page_of(widget)) & set(page)
    notebook.press("Control+z")
    assert notebook.value(MARKED) == [[page[2]], []]
    assert (page_of(widget), ticked(widget)) == (page, [page[2], page[-1]])
    notebook.page.set_viewport_size({"width": 700, "height": 900})
    expect(widget.locator(".vb-thumb")).not_to_have_count(len(page))
    assert page_of(widget) == page[: len(page_of(widget))]


def test_limits_are_dragged_and_typed_with_a_live_count(notebook, widget):
    frames = np.array(notebook.value("[trace.valid.sum() for trace in a.traces]"))
    notebook.press("f")
    limits = choose_measure(notebook, widget, "Usable frames")
    notebook.hover(limits.locator(".vb-over"), (0.5, 0.5))
    notebook.page.mouse.down()
    notebook.hover(limits.locator(".vb-over"), (1, 0.5), steps=4)
    least, most = notebook.value("a.filters")["valid_frames"]
    assert most is None and least == pytest.approx((frames.min() + frames.max()) / 2, rel=0.05)
    expect(limits).to_contain_text(f"{(frames >= least).sum()} of 40 listed")
    notebook.press("Escape")
    notebook.page.mouse.up()
    assert notebook.value("a.filters") == {}
    limits.get_by_label("Lowest").fill("200")
    notebook.press("Enter")
    button(widget, f"Reject the rest ({(frames < 200).sum()})").click()
    assert notebook.value("a.kept") == (frames >= 200).tolist()


def test_a_trace_opens_on_its_unbleached_part(notebook, widget):
    notebook.run("a.go_to(int(np.argmin([abs(t.valid.sum() - 200) for t in a.traces])))")
    end, length = notebook.value("np.flatnonzero(a.view().trace.valid)[-1], len(a.view().trace)")
    charts = widget.locator(".vb-charts")
    opening = charts.get_attribute("data-frames")
    assert end + 10 < int(opening.removeprefix("0:")) < 1.3 * end < length
    for key, frames in [("0", f"0:{length}"), ("w", f"0:{length}"), ("w", opening)]:
        notebook.press(key)
        expect(charts).to_have_attribute("data-frames", frames)
