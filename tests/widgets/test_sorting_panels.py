"""Sorting in the trace browser: the queue, the gallery, filters, and links from cautions."""

import threading
from importlib import import_module

import numpy as np
import pytest

import vbfret_nb as vb
from vbfret_nb._analysis import parts_of
from vbfret_nb._prepare import MEASURES

pytestmark = pytest.mark.filterwarnings("ignore::vbfret_nb.VbfretWarning")

listing = import_module("vbfret_nb._analysis.listing")

ROWS = {"first": 0, "count": 30}


@pytest.fixture(scope="module")
def movie():
    """Simulated molecules, each after an empty spot."""
    rng = np.random.default_rng(0)
    empty = (
        vb.Trace.from_intensities(*rng.normal(0, 30, (2, 600)), f"empty {i}") for i in range(15)
    )
    pairs = zip(empty, vb.simulate.example(n_traces=15).traces, strict=True)
    return vb.TraceSet([trace for pair in pairs for trace in pair], 0.1)


@pytest.fixture(autouse=True)
def _no_recovery_files(monkeypatch):
    monkeypatch.setattr(vb.Analysis, "autosave", lambda self, on=True: None)


@pytest.fixture
def analysis(movie):
    return vb.Analysis(movie)


@pytest.fixture
def browser(front, analysis):
    return front(vb.TraceBrowser(analysis))


@pytest.fixture
def queued(browser, analysis):
    analysis.rank_traces()
    browser.ask("sorting.queue", on=True)
    return browser


@pytest.fixture
def gate(monkeypatch):
    """Measuring waits until this is set, and fails on the thread that answers the browser."""
    gate, measure = threading.Event(), listing.ranking_measures

    def held(*args, **options):
        assert threading.current_thread() is not threading.main_thread()
        assert gate.wait(60)
        return measure(*args, **options)

    monkeypatch.setattr(listing, "ranking_measures", held)
    yield gate
    gate.set()


def finish(browser, gate):
    jobs = browser.widget.analysis.jobs
    gate.set()
    for job in jobs:
        job._finished.wait(60)
    gate.clear()
    return browser.ask("sorting.state")


def listed(browser):
    return [row["trace"] for row in browser.ask("trace_list.rows", **ROWS)["rows"]]


def statuses(analysis):
    return [analysis.view(index).status for index in range(len(analysis))]


def test_every_measure_has_words_and_a_histogram_of_all_its_values(browser, analysis):
    table, words = analysis.to_frame(), browser.ask("trace_list.measures")
    assert words.keys() >= set(MEASURES)
    assert len({each["label"] for each in words.values()}) == len(words)
    analysis.filter(among=range(10))
    for name, each in words.items():
        assert each["hint"].endswith(".") and "_" not in each["label"] + each["hint"], name
        spread = browser.ask("trace_list.spread", name=name)
        assert (np.diff(spread["edges"]) > 0).all(), name
        assert spread["counts"].sum() == table[name].count() == 30 - spread["unknown"], name
        assert spread["listed"].sum() == table[name][:10].count(), name


def test_answers_do_not_stretch_the_histogram_of_scores(browser, analysis):
    analysis.accept([1, 3])
    analysis.reject([0, 2, 4])
    analysis.rank_traces()
    spread = browser.ask("trace_list.spread", name="score")
    assert spread["edges"][[0, -1]].tolist() == [0, 1] and spread["counts"].sum() == 30


def test_the_queue_is_measured_in_a_job_while_the_browser_goes_on(browser, analysis, movie, gate):
    browser.ask("sorting.queue", on=True)
    state = browser.ask("sorting.state")
    assert state["isProvisional"] and state["measuring"]["state"] == "running"
    assert listed(browser) == list(range(30))
    assert browser.ask("trace_browser.state")["trace"]["reason"] is None
    assert browser.ask("gallery.page", size=4) is None
    assert (
        "nothing was rejected"
        in browser.reply("sorting.reject", group="rest", expected=30)["error"]
    )
    assert finish(browser, gate)["measuring"] is None
    ranking = vb.rank_traces(movie)
    assert listed(browser) == ranking.order.tolist() and analysis.current == ranking.order[0]
    assert (
        browser.ask("trace_browser.state")["trace"]["reason"] == ranking.reasons[analysis.current]
    )

    browser.ask("trace_browser.mark", status="accepted", advance=True)
    before, shown = listed(browser), analysis.current
    analysis.prepare(trim_bleaching=True)
    assert browser.ask("sorting.state")["isProvisional"] and listed(browser) == before
    assert not finish(browser, gate)["isProvisional"] and analysis.current == shown


def test_a_trace_that_was_gone_to_while_measuring_stays_on_show(browser, analysis, gate):
    browser.ask("sorting.queue", on=True)
    browser.ask("sorting.state")
    browser.ask("analysis.step", n=2)
    finish(browser, gate)
    assert analysis.current == 2


def test_cancelled_measuring_waits_to_be_resumed(browser, analysis, gate):
    browser.ask("trace_list.filter", lit_frames=[50, None])
    assert "least, most" in browser.reply("trace_list.filter", lit_snr="high")["error"]
    browser.ask("sorting.state")
    browser.ask("sorting.cancel")
    assert finish(browser, gate)["measuring"]["state"] == "cancelled" and not analysis.jobs
    browser.ask("sorting.resume")
    assert browser.ask("sorting.state")["measuring"]["state"] == "running"
    finish(browser, gate)
    assert listed(browser) == np.flatnonzero(vb.measure(analysis.raw)["lit_frames"] >= 50).tolist()


def test_a_saved_queue_and_filter_open_without_waiting(front, analysis, tmp_path, request):
    analysis.sort("queue")
    analysis.filter(lit_frames=(50, None))
    expected, path = analysis.visible.tolist(), analysis.save(tmp_path / "a.h5")
    gate = request.getfixturevalue("gate")
    again = vb.Analysis.load(path)
    first, second = front(vb.TraceBrowser(again)), front(vb.TraceBrowser(again))
    jobs = {each.ask("sorting.state")["measuring"]["number"] for each in (first, second)}
    assert len(jobs) == 1 and len(listed(first)) == 30
    finish(first, gate)
    assert listed(second) == expected and again.current == expected[0]


def test_of_many_traces_only_those_in_view_are_measured_at_once(browser, analysis, monkeypatch):
    monkeypatch.setattr(listing, "_BATCH", 10)
    expected = vb.measure(analysis.raw)
    rows = browser.ask("trace_list.rows", first=4, count=3)["rows"]
    assert [row["snr"] for row in rows] == expected["snr"][4:7].tolist()
    assert browser.ask("trace_list.spread", name="snr") is None
    browser.ask("analysis.sort", column="snr")
    assert parts_of(analysis).view.awaited() == ["snr"]
    browser.ask("sorting.state")
    finish(browser, threading.Event())
    assert listed(browser) == np.argsort(expected["snr"].to_numpy(), kind="stable").tolist()


def test_doubts_about_the_ranking_are_shown_in_the_workbenchs_words(front):
    raw = vb.simulate.example(n_traces=20).traces
    lifted = ([getattr(each, dye) + 80 for each in raw] for dye in ("donor", "acceptor"))
    analysis = vb.Analysis(vb.TraceSet.from_intensities(*lifted))
    analysis.rank_traces()
    assert (
        "set Background to auto" in front(vb.explore(analysis)).ask("sorting.state")["warnings"][0]
    )


def test_a_page_is_one_step_and_is_followed_by_the_best_of_the_rest(queued, analysis, movie):
    page = [card["trace"] for card in queued.ask("gallery.page", size=4)["cards"]]
    assert page == vb.rank_traces(movie).order[:4].tolist()
    step = queued.ask("gallery.answer", page=page, accepted=page[2:3])
    ranking = vb.rank_traces(movie, page[2:3], [*page[:2], page[3]])
    assert analysis.rank_traces().scores.tolist() == ranking.scores.tolist()
    sheet = queued.ask("gallery.page", size=4)
    assert [card["trace"] for card in sheet["cards"]] == ranking.order[1:5].tolist()
    assert sheet["position"] == 4 and listed(queued)[:4] == page
    assert queued.ask("shell.undo") == step == "accept 1 and reject 3 traces"
    assert set(statuses(analysis)) == {"unmarked"}


def test_a_page_stays_while_answers_reorder_the_queue(queued, analysis):
    sheet = queued.ask("gallery.page", size=6)
    page = [card["trace"] for card in sheet["cards"]]
    held = {"held": page, "key": sheet["key"], "at": sheet["current"]}

    def shown(size=6):
        return [card["trace"] for card in queued.ask("gallery.page", size=size, **held)["cards"]]

    analysis.reject(page[1:3])
    assert listed(queued)[:6] != page == shown()
    assert shown(4) == page[:4] and shown(8)[:6] == page and len(set(shown(8))) == 8
    queued.ask("gallery.turn", page=page, by=1)
    assert listed(queued)[:7] == [*page, analysis.current] and not set(shown()) & set(page)
    queued.ask("gallery.turn", page=shown(), by=-6)
    assert analysis.current == page[0]
    analysis.filter(text="no such label")
    assert shown() == []


def test_a_view_opens_on_the_unbleached_part_before_and_after_trimming(front):
    rng = np.random.default_rng(0)
    ends = np.array([200, 300, 400, 2000, 250, 350])
    light = 500 * (np.arange(2000) < ends[:, None])
    donor, acceptor = light + rng.normal(0, 25, (2, *light.shape))
    analysis = vb.Analysis(vb.TraceSet.from_intensities(list(donor), list(acceptor)))
    browser = front(vb.TraceBrowser(analysis))
    assert browser.ask("trace_browser.state")["trace"]["opening"] == 2000
    analysis.rank_traces()
    for is_trimmed in (False, True):
        analysis.prepare(trim_bleaching=is_trimmed)
        trace, cards = (
            browser.ask("trace_browser.state")["trace"],
            browser.ask("gallery.page", size=6)["cards"],
        )
        assert [card["shown"] for card in cards] == pytest.approx(
            np.minimum(1.15 * ends, 2000), abs=3
        )
        assert trace["opening"] == cards[0]["shown"] and bool(trace["notes"]) != is_trimmed
        assert browser.ask("sorting.state")["untrimmed"] == (0 if is_trimmed else 5)
        assert np.isnan(cards[0]["curves"]["fret"][201:]).all()
        np.testing.assert_allclose(
            cards[3]["curves"]["donor"], donor[3].reshape(-1, 5).mean(1), 1e-6
        )


def test_bulk_rejections_say_how_many_and_spare_the_accepted(browser, analysis, tmp_path):
    analysis.accept([0, 1])
    analysis.reject(2)
    state = browser.ask("sorting.state")
    assert (state["listed"], state["rest"]) == (0, 27)
    browser.ask("trace_list.filter", text="empty")
    state = browser.ask("sorting.state")
    assert (state["listed"], state["rest"]) == (13, 14)
    assert "changed" in browser.reply("sorting.reject", group="listed", expected=14)["error"]
    browser.ask("sorting.reject", group="rest", expected=14)
    assert statuses(analysis)[:5] == ["accepted", "accepted", "rejected", "rejected", "unmarked"]
    browser.ask("shell.undo")
    browser.ask("sorting.reject", group="listed", expected=13)
    assert np.flatnonzero(analysis.kept).tolist() == [0, *range(1, 30, 2)]
    browser.ask("analysis.use_accepted_only", on=True)
    exec(analysis.to_script(tmp_path), script := {})
    assert np.flatnonzero(script["analysis"].kept).tolist() == [0, 1]


def test_counts_and_empty_states_know_that_only_the_accepted_are_in_use(front, analysis):
    page = front(vb.explore(analysis))
    analysis.fit(states=2, restarts=1, progress=False)
    analysis.reject(0)
    analysis.use_accepted_only()
    assert page.ask("rates.state")["title"] == "No trace is accepted"
    analysis.accept(1)
    marks = {"total": 30, "accepted": 1, "rejected": 1, "unmarked": 28, "kept": 1}
    for name in ("workbench.status", "setup.state", "sorting.state"):
        assert page.ask(name)["marks"] == marks | {"acceptedOnly": True}


def test_cautions_name_traces_by_their_positions_in_the_analysis(front):
    traces = list(
        vb.simulate.continuous([0.2, 0.8], [[0, 1], [1, 0]], n_traces=5, frames=200).traces
    )
    dark = np.random.default_rng(0).normal(0, 0.02, 200)
    traces[4] = vb.Trace.from_fret(np.where(np.arange(200) // 25 % 3 == 1, dark, traces[4].fret))
    traces[3] = vb.Trace.from_fret([np.nan] * 30)
    analysis = vb.Analysis(vb.TraceSet(traces, 0.1))
    page = front(vb.explore(analysis))
    analysis.reject([0, 1])
    analysis.fit(states=range(2, 4), restarts=3, progress=False)
    analysis.fit_kinetics(states=2, progress=False)
    analysis.select_transitions((0.1, 0.4), (0.6, 1))

    def about(reply, words):
        remarks = [each for name in ("warnings", "notes", "fitted") for each in reply.get(name, ())]
        return [each["traces"] for each in remarks if words in str(each)]

    assert about(page.ask("setup.state"), "1 trace not fitted") == [[3]]
    assert about(page.ask("rates.state"), "could not be fitted") == [[3]]
    for name in ("rates.state", "tdp_viewer.peak"):
        assert about(page.ask(name), "blinking") == [[4]]
    analysis.unmark(0)  # The kinetic model is still that of the traces in use before.
    assert about(page.ask("kinetics.state")["model"], "no usable frame") == [[3]]
    analysis.filter(status="accepted")
    page.ask("shell.list_traces", traces=[3])
    assert (analysis.visible.tolist(), analysis.current) == ([3], 3)


def test_the_dark_level_holds_for_each_step_that_reads_the_dyes(front, analysis):
    page, level = front(vb.explore(analysis)), {"dark_fret": 0.25}
    page.ask("setup.set_dark_fret", **level)
    page.ask("setup.prepare", step="mask_blinks", on=True, changes={})
    assert analysis.preparation == {"trim_bleaching": level, "mask_blinks": level}
    expected = vb.rank_traces(analysis.raw, **level).scores.tolist()
    assert (
        analysis.rank_traces().scores.tolist()
        == expected
        != vb.rank_traces(analysis.raw).scores.tolist()
    )
    page.ask("setup.prepare", step="trim_bleaching", on=True, changes={"method": "total"})
    assert analysis.preparation == {"trim_bleaching": {"method": "total"}, "mask_blinks": level}
    assert "-0.5 to 0.5" in page.reply("setup.set_dark_fret", dark_fret=3)["error"]
    assert page.ask("setup.state")["darkFret"] == 0.25
    page.ask("setup.set_dark_fret", dark_fret=None)
    assert analysis.preparation["mask_blinks"] == {}
