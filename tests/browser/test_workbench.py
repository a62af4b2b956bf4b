"""The workbench in JupyterLab: from files to rates, by mouse and keys."""

import os
import signal
import zipfile

import numpy as np
import pandas as pd
import pytest
from playwright.sync_api import expect

import vbfret_nb as vb
from tests.mixture import SLOW

from .harness import Notebook, pixels_of
from .workbench import (
    FITTED,
    OVERFLOWING,
    UNEXPLAINED,
    button,
    downloaded,
    drag_round_rising_peak,
    go_to_tab,
    tile,
    type_into,
    write_traces,
)


def fit(notebook, workbench):
    button(workbench.locator(".vb-head"), "Fit").click()
    notebook.wait_until("w.analysis.result('fits') and not w.analysis.outdated()")


def test_from_a_folder_to_rates_that_the_copied_script_repeats(notebook, explore, tmp_path):
    write_traces(tmp_path / "day1")
    workbench = explore()
    button(workbench, "day1").click()
    expect(workbench).to_contain_text("6 files")
    button(workbench, "Open this folder").click()
    expect(tile(workbench, "data")).to_contain_text("Read 6 files")
    expect(tile(workbench, "data")).to_contain_text("rates are per frame")
    type_into(workbench, "Frame time", "0.05")
    notebook.settle()
    workbench.get_by_role("switch", name="Trim bleaching").check()
    type_into(workbench, "Gamma", "1.1")
    type_into(workbench, "Most states", "3")
    # Left without Enter, straight for the button.
    workbench.get_by_label("Restarts").fill("4")
    fit(notebook, workbench)
    assert notebook.value("w.analysis.preparation") == {
        "correct": {"gamma": 1.1},
        "trim_bleaching": {},
    }
    assert notebook.value("[w.analysis.settings[n] for n in ('states', 'restarts')]") == [
        [1, 2, 3],
        4,
    ]

    expect(workbench.get_by_role("tab", name="Traces")).to_have_attribute("aria-selected", "true")
    traces = go_to_tab(notebook, workbench, "Traces")
    notebook.press("r")
    notebook.drag(traces.locator("[data-plot=fret] .vb-over"), (0.1, 0.5), (0.8, 0.5))
    workbench.locator(".vb-head").get_by_label("Clean blur").check()
    tab = go_to_tab(notebook, workbench, "Rates")
    type_into(tab, "Levels", "0.2, 0.8")
    assert notebook.value("[w.analysis.kept.sum(), len(w.analysis.crops)]") == [5, 1]
    rates = notebook.value("w.analysis.result('dwell_rates').value.rates")
    shown = [f"{rate:#.3g}" for rate in (rates[0][1], rates[1][0])]
    expect(tile(tab, "table").locator("strong")).to_have_text(shown)
    tau = notebook.value("w.analysis.result('dwell_rates').value.exponentials().tau.values")[0]
    expect(tile(tab, "table")).to_contain_text(f"{tau:#.3g}")
    expect(tile(tab, "table")).to_contain_text("counted")

    button(workbench, "Copy as Python").click()
    expect(workbench.get_by_role("dialog")).to_contain_text("Copied")
    script, names = notebook.page.evaluate("navigator.clipboard.readText()"), {}
    notebook.press("r", "Escape")
    assert notebook.value("w.analysis.kept.sum()") == 5
    with vb._errors.collecting():
        exec(script, names)
    assert names["rates"].rates.tolist() == rates


def test_upload_of_many_files_and_a_large_one(notebook, explore, tmp_path):
    paths = write_traces(tmp_path / "mine", 150)
    (movie := tmp_path / "mine" / "movie.bin").write_bytes(np.random.default_rng(0).bytes(12 << 20))
    for name in ("field1.png", "field2.png", "notes.md"):
        (tmp_path / "mine" / name).write_text("Not traces.")
    workbench = explore()
    with notebook.page.expect_file_chooser() as chooser:
        button(workbench, "Choose a folder").click()
    chooser.value.set_files(tmp_path / "mine")
    expect(workbench.locator("[data-panel=preview]")).to_contain_text("molecule0.txt")
    button(workbench, "Open this folder").click()
    expect(workbench.locator(".vb-head")).to_contain_text("150 traces from mine")
    expect(tile(workbench, "data")).to_contain_text("movie.bin")
    expect(tile(workbench, "data")).to_contain_text("Skipped 2 pictures and 1 note")
    for path in (*paths, movie):
        assert (tmp_path / "vbfret_uploads/mine" / path.name).read_bytes() == path.read_bytes()


def test_a_drop_uploads_within_the_stated_limit(notebook, explore):
    workbench = explore("upload_limit=2000")
    expect(workbench).to_contain_text("Up to 2 kB")

    def drop(rows):
        transfer = notebook.page.evaluate_handle(
            """text => { const transfer = new DataTransfer();
              transfer.items.add(new File([text], "../<img src=x>.txt")); return transfer }""",
            "donor acceptor\n" + "".join(f"{900 - i} {i}\n" for i in range(rows)),
        )
        workbench.locator(".vb-drop").dispatch_event("drop", {"dataTransfer": transfer})

    drop(500)
    expect(workbench.locator(".vb-drop")).to_contain_text("the limit is 2 kB")
    drop(50)
    button(workbench, "Open 1 file").click()
    expect(workbench.locator(".vb-head")).to_contain_text("1 trace from _img src=x_.txt")
    assert notebook.value("len(w.analysis.raw[0])") == 50


def role_menu(workbench, column):
    return workbench.get_by_label(f"Role of column {column}", exact=True)


def test_a_refused_file_is_cured_from_the_menus_and_read_differently(notebook, explore, tmp_path):
    values = np.random.default_rng(0).normal([900, 100, 500], 20, (40, 3)).round()
    heading = "donor 1,donor 2,<b>dye</b>"
    np.savetxt(tmp_path / "odd.csv", values, "%d", ",", header=heading, comments="")
    workbench = explore("'odd.csv'")
    preview = workbench.locator("[data-panel=preview]")
    expect(preview.get_by_role("alert")).to_contain_text("<b>dye</b> as acceptor")
    role_menu(workbench, 1).select_option("acceptor")
    expect(button(workbench, "Open 1 file")).to_be_disabled()
    role_menu(workbench, 2).select_option("donor")
    expect(preview).to_contain_text("1 trace · no frame time")
    assert pixels_of(preview.get_by_role("figure").first, "acceptor") > 20
    button(workbench, "Open 1 file").click()
    expect(tile(workbench, "data")).to_be_visible()
    assert notebook.value("w.analysis.raw[0].acceptor") == values[:, 0].tolist()

    button(workbench, "Read differently").click()
    expect(role_menu(workbench, 1)).to_have_value("acceptor")
    button(workbench, "Reset").click()
    button(workbench, "Roles: donor 2 as donor, <b>dye</b> as acceptor").click()
    expect(role_menu(workbench, 3)).to_have_value("acceptor")
    type_into(workbench, "Frame time", "0.25")
    expect(preview).to_contain_text("0.25 s per frame")
    # Open follows at once, and must wait for the roles.
    button(workbench, "Swap dyes").click()
    button(workbench, "Open 1 file").click()
    expect(workbench.locator(".vb-head")).to_contain_text("0.25 s per frame")
    assert notebook.value("w.analysis.raw[0].donor") == values[:, 2].tolist()


def test_a_pattern_repeats_across_a_wide_table_and_stays_in_its_folder(notebook, explore, tmp_path):
    values = np.random.default_rng(0).normal(500, 20, (60, 301)).round()
    values[:, 0] = np.arange(60) / 10
    np.savetxt(tmp_path / "wide.csv", values, "%g", ",")
    write_traces(tmp_path / "other", 1)
    workbench = explore()
    workbench.get_by_label("wide.csv").check()
    notebook.settle()
    for column, role in enumerate(["time", "acceptor", "donor", "-"], 1):
        role_menu(workbench, column).select_option(role)
    button(workbench, "Repeat").click()
    expect(workbench).to_contain_text("100 traces · 0.1 s per frame")
    button(workbench, "Next columns").click()
    expect(role_menu(workbench, 41)).to_have_value("acceptor")
    for width in (600, 960):
        notebook.page.set_viewport_size({"width": width, "height": 800})
        notebook.settle()
        assert workbench.evaluate(OVERFLOWING) == workbench.evaluate(UNEXPLAINED) == []
    button(workbench, "Open 1 file").click()
    expect(tile(workbench, "data")).to_be_visible()
    assert notebook.value("w.analysis.raw[99].donor") == values[:, 299].tolist()

    button(workbench, "Read differently").click()
    expect(role_menu(workbench, 2)).to_have_value("acceptor")
    button(workbench, "other").click()
    expect(role_menu(workbench, 1)).to_have_value("donor")
    expect(button(workbench, "Reset")).to_be_disabled()


def test_a_fit_shows_progress_leaves_the_kernel_free_and_can_be_cancelled(notebook, explore):
    many = "a = vb.Analysis(vb.simulate.two_colour(n_traces=3000).traces)"
    # Minutes of work, so that the fit cannot end before the click on Cancel.
    workbench = explore("a", f"{many}; a.configure(restarts=500)")
    head = workbench.locator(".vb-head")
    button(head, "Fit").click()
    expect(head.locator(".vb-percent")).to_contain_text("%")
    assert 0 < notebook.value_now("a.jobs[0].fraction") < 1
    expect(button(head, "Fit")).to_have_attribute("title", "A fit is running.")
    button(head, "Cancel").click()
    expect(workbench).to_contain_text("Cancelled")
    assert notebook.value("[a._parts.jobs.last.state, a.fits]") == ["cancelled", None]
    expect(button(head, "Fit")).to_be_enabled()


def test_the_first_fit_is_shown_even_if_the_page_hears_of_it_before_its_job_ends(notebook, explore):
    held = (
        "import threading; go_on = threading.Event()\n"
        "a = vb.Analysis(vb.simulate.two_colour(n_traces=3).traces)"
    )
    workbench = explore("a", held)
    notebook.run("a.subscribe(lambda topics: 'fits' in topics and go_on.wait(60))")
    button(workbench.locator(".vb-head"), "Fit").click()
    notebook.wait_until("a.result('fits') and a.jobs")
    notebook.run("go_on.set()")
    expect(workbench.get_by_role("tab", name="Traces")).to_have_attribute("aria-selected", "true")


def test_every_view_tells_once_of_a_fit_that_failed(notebook, explore):
    explore("a", f"{FITTED}a.configure(restarts=2)")
    views = notebook.show("display(w, w)")
    expect(views).to_have_count(2)
    notebook.run("a._parts.results.fit = lambda *_: vb.load('nowhere')")
    button(views.first, "Fit again").click()
    notebook.wait_until("a._parts.jobs.last and not a.jobs")
    for view in views.all():
        expect(view.get_by_role("alert")).to_contain_text("nowhere")
        button(view.get_by_role("alert"), "Dismiss").click()
    notebook.run("a.configure(restarts=4)")
    expect(views.get_by_role("alert")).to_have_count(0)


def test_a_refused_value_is_explained_and_a_change_marks_results_as_outdated(notebook, explore):
    workbench = explore("a", FITTED)
    go_to_tab(notebook, workbench, "Data")
    type_into(workbench, "Frame time", "-1")
    expect(workbench.locator(".vb-notices")).to_contain_text("The frame time")
    expect(workbench.get_by_label("Frame time")).to_have_value("0.1")
    workbench.get_by_label("Consensus").check()
    tab = go_to_tab(notebook, workbench, "Export")
    expect(workbench.locator(".vb-banner")).to_contain_text("outdated")
    assert "outdated" in button(tab, "Rates").last.get_attribute("title")
    button(workbench.locator(".vb-head"), "Undo").click()
    expect(workbench.locator(".vb-banner")).to_be_hidden()
    expect(button(tab, "PNG")).to_be_enabled()


def test_a_notice_goes_with_its_cause(notebook, explore):
    workbench = explore("a", FITTED)
    alerts = workbench.locator(".vb-notices").get_by_role("alert")
    go_to_tab(notebook, workbench, "Data")
    for remedy in (
        lambda: type_into(workbench, "Frame time", "0.3"),
        lambda: notebook.run("a.set_frame_time(0.2)"),
        lambda: notebook.run("a.autosave(False); w.analysis = vb.Analysis(traces[:2])"),
    ):
        type_into(workbench, "Frame time", "-1")
        expect(alerts).to_contain_text("The frame time")
        remedy()
        expect(alerts).to_have_count(0)


def test_save_then_open_other_data_and_return(notebook, explore, tmp_path):
    workbench = explore("a", f"{FITTED}\nvb.Analysis(traces).save('theirs.h5')")
    button(workbench, "Save").click()
    type_into(workbench, "File", "theirs.h5")
    expect(button(workbench, "Replace")).to_be_visible()
    assert vb.Analysis.load(tmp_path / "theirs.h5").fits is None
    type_into(workbench, "File", "mine")
    expect(workbench.locator(".vb-head")).to_contain_text("saved as mine.h5")
    assert notebook.value("vb.Analysis.load('mine.h5') == a")

    go_to_tab(notebook, workbench, "Traces")
    notebook.press("r")
    button(workbench, "Open").click()
    workbench.get_by_label("theirs.h5").check()
    button(workbench, "Open 1 file").click()
    expect(workbench.locator(".vb-head")).to_contain_text("saved as theirs.h5")
    button(workbench, "Open").click()
    button(workbench, "Return").click()
    expect(workbench.locator(".vb-head")).to_contain_text("1 rejected")
    assert notebook.value("w.analysis is a")

    button(workbench, "Save").click()
    type_into(workbench, "File", "theirs.h5")
    button(workbench, "Replace").click()
    expect(workbench.locator(".vb-notices")).to_contain_text("kept beside it as theirs.earlier-")


def test_downloads(notebook, explore):
    tab = go_to_tab(notebook, explore("a", FITTED), "Export")
    button(tab, "Transition density").click()
    for kind, start in {"png": b"\x89PNG", "svg": b"<?xml", "pdf": b"%PDF"}.items():
        name, path = downloaded(notebook, button(tab, kind.upper()))
        assert name == f"simulated-transition_density.{kind}"
        assert path.read_bytes().startswith(start)
    _, path = downloaded(notebook, button(tile(tab, "tables"), "Rates"))
    expected = notebook.value("a.dwell_rates().to_frame()['rate'].values")
    assert pd.read_csv(path)["rate"].tolist() == pytest.approx(expected)
    tab.get_by_label("All figures").uncheck()
    tab.get_by_label("Excel workbook").check()
    type_into(tab, "x axis", "1, 0")
    notice = notebook.page.locator(".vb-notices")
    expect(notice).to_contain_text("lower limit")
    zipper = button(tab, "Download zip").bounding_box()
    assert zipper["y"] + zipper["height"] <= notice.bounding_box()["y"]
    _, path = downloaded(notebook, button(tab, "Download zip"))
    with zipfile.ZipFile(path) as archive:
        assert {"rates.csv", "frames.csv", "tables.xlsx"} <= set(archive.namelist())
    name, path = downloaded(notebook, button(tab, "Report"))
    assert name == "simulated-report.html"
    assert "These data are simulated" in path.read_text("utf-8")
    button(tab, "Current trace").click()
    type_into(tab, "Title", "Wild type")
    tab.get_by_label("Both dyes").check()
    drawn = downloaded(notebook, button(tab, "SVG"))[1].read_text("utf-8")
    assert "Wild type" in drawn and "Acceptor" in drawn
    notebook.screenshot(tab, "export")
    button(tab, "Histogram").click()
    expect(tab.get_by_label("Title")).to_have_value("")


def test_kinetics_and_every_tab_at_every_width(notebook, explore):
    workbench = explore("a", FITTED)
    tab = go_to_tab(notebook, workbench, "Kinetics")
    type_into(tab, "Fewest levels", "2")
    type_into(tab, "Most levels", "3")
    button(tab, "Fit kinetics").click()
    notebook.wait_until("a.result('verdict')")
    notebook.run("k = a.result('kinetics').value")
    assert notebook.value("list(k.evidence)") == [2, 3]
    pair = [f"{x:#.3g}" for x in notebook.value("[k.rates[0, 1], a.dwell_rates().rates[0, 1]]")]
    expect(tab.locator("tbody tr").first.locator("strong")).to_have_text(pair)
    expect(tab.get_by_role("img", name="State diagram")).to_contain_text(pair[0])
    expect(tab).to_contain_text(notebook.value("a.result('verdict').value.sentence"))
    expect(tile(tab, "check").locator("canvas")).to_have_count(3)

    drag_round_rising_peak(notebook, go_to_tab(notebook, workbench, "Transitions"))
    button(workbench, "Show in Traces").click()
    expect(workbench.get_by_role("tabpanel", name="Traces")).to_contain_text("Transition 1 /")
    for width, height in ((1366, 768), (960, 700), (600, 800)):
        notebook.page.set_viewport_size({"width": width, "height": height})
        assert workbench.bounding_box()["height"] <= height - 140
        go_to_tab(notebook, workbench, "Data")
        for _ in range(8):
            notebook.press("]")
            assert workbench.evaluate(OVERFLOWING) == workbench.evaluate(UNEXPLAINED) == []

    notebook.run("a.reject(0)")
    expect(go_to_tab(notebook, workbench, "Kinetics")).to_contain_text("model is outdated")


def test_from_a_found_scheme_to_a_drawn_one_and_to_a_population(notebook, explore, saved_mixture):
    workbench = explore("a", f"a = vb.Analysis.load({str(saved_mixture)!r})")
    tab = go_to_tab(notebook, workbench, "Kinetics")
    cautions, diagram = tile(tab, "cautions"), tile(tab, "diagram")
    expect(cautions).to_contain_text("look for hidden states with “Find scheme”")
    assert cautions.bounding_box()["y"] < diagram.bounding_box()["y"]
    expect(tile(tab, "table")).to_contain_text("Wander (memory")

    button(tab, "Scheme").click()
    expect(tile(tab, "finding")).to_contain_text("The data need")
    tile(tab, "table").get_by_role("button").nth(1).click()
    notebook.run("tied = a.result('scheme').value.tied[0]")
    expect(diagram).to_contain_text("A tied scheme")
    expect(diagram).to_contain_text(f"{notebook.value('tied.lifetimes[0]'):#.3g} s")
    button(diagram, "Edit").click()
    expect(diagram).to_contain_text("3 states, 2 steps")
    button(tab, "Start from the model").click()

    # From 0 <-> 1 on two levels, to 0 <-> 1 <-> 2 -> 0 with the first two on one level.
    def state(number):
        return tab.get_by_role("button", name=f"State {number} at")

    expect(button(tab, "Remove state 0")).to_have_count(0)
    button(tab, "Add a state beside 0").click()
    button(tab, "Add a level").click()
    button(tab, "Remove state 3").click()
    state(0).click()
    state(2).click()
    expect(tab).to_contain_text("No step joins")
    tab.locator("[data-pair='1-2']").click()
    state(2).press("Enter")
    expect(state(2)).to_be_focused()
    state(0).press("Shift+Enter")
    tab.get_by_label("Wander").select_option("Off")
    button(tab, "Fit this scheme").click()
    notebook.wait_until("a.result('kinetics').value.k == 3")
    drawn = "vb.Scheme([0, 0, 1], [(0, 1), (1, 0), (1, 2), (2, 1), (2, 0)])"
    assert notebook.value(f"a.result('kinetics').value.scheme == {drawn}")
    assert notebook.value("a.result('kinetics').options['wander']") is False
    expect(tile(tab, "table")).to_contain_text("Time constant (s)")
    notebook.wait_until("a.result('verdict') and not a.jobs")

    button(tab, "Populations").click()
    type_into(tab, "Most populations", "3")
    button(tab, "Find populations").click()
    notebook.wait_until("len(a.result('populations').value.evidence) == 3")
    notebook.wait_until("not a.outdated('populations_check')")
    notebook.page.set_viewport_size({"width": 600, "height": 800})
    for view in ("Editor", "Scheme", "Populations"):
        button(tab, view).click()
        notebook.settle()
        assert workbench.evaluate(OVERFLOWING) == workbench.evaluate(UNEXPLAINED) == []
    button(tab.get_by_role("group", name="Population 1"), "List the 4 traces").click()
    expect(workbench.get_by_role("tabpanel", name="Traces")).to_be_visible()
    assert notebook.value("a.visible") == SLOW


def test_sorting_by_hand_survives_a_killed_kernel(tab, server):
    write_traces(server.root / "precious")
    code = "import os, vbfret_nb as vb\nw = vb.explore('precious')\nw"
    # In the default workspace, the shared notebook would open too and could come to the front.
    notebook = Notebook.create(tab.page, server, "killed.ipynb", route="lab/workspaces/killed/tree")
    go_to_tab(notebook, notebook.show(code), "Traces")
    notebook.press("r", "a", "r")
    notebook.wait_until("any('2 rejected' in r.description for r in vb.Analysis.recoveries())")
    os.kill(notebook.value("os.getpid()"), getattr(signal, "SIGKILL", signal.SIGTERM))
    tab.page.locator(".jp-Dialog .jp-mod-accept").click()
    notebook.wait_for_kernel()

    workbench = notebook.show(code)
    expect(workbench.locator(".vb-offer")).to_contain_text("1 accepted, 2 rejected")
    assert notebook.value("w.analysis.kept.all()")
    button(workbench, "Recover").click()
    expect(workbench.locator(".vb-offer")).to_be_hidden()
    assert notebook.value("w.analysis.kept[:4]") == [False, True, False, True]
    tab.page.evaluate("window.jupyterapp.shell.currentWidget.sessionContext.shutdown()")
