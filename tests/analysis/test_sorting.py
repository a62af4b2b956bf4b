"""The best-first queue, and using the accepted traces only."""

import numpy as np
import pytest

import vbfret_nb as vb

pytestmark = pytest.mark.filterwarnings("ignore::vbfret_nb.VbfretWarning")


@pytest.fixture(scope="module")
def movie():
    """Molecules of every quality, each followed by an empty spot."""
    rng = np.random.default_rng(0)
    empty = (
        vb.Trace.from_intensities(*rng.normal(0, 30, (2, 600)), f"empty {i}") for i in range(15)
    )
    pairs = zip(vb.simulate.example(n_traces=15).traces, empty, strict=True)
    return vb.TraceSet([trace for pair in pairs for trace in pair], 0.1)


def test_the_ranking_is_that_of_the_marks(movie):
    analysis = vb.Analysis(movie)
    analysis.accept([0, 2])
    analysis.reject(4)
    analysis.crop(0, 20, which=6)
    expected, table = vb.rank_traces(movie, [0, 2], [4]), analysis.to_frame()
    np.testing.assert_array_equal(analysis.start("rank_traces").wait().scores, expected.scores)
    np.testing.assert_array_equal(table["score"], expected.scores)
    assert tuple(table["reason"]) == expected.reasons
    analysis.filter(reason=expected.reasons[1])
    assert set(analysis.visible) >= set(range(1, 30, 2))


def test_answers_reorder_only_what_is_to_come(movie):
    analysis = vb.Analysis(movie)
    analysis.sort("queue")
    first = analysis.visible
    np.testing.assert_array_equal(first, vb.rank_traces(movie).order)
    analysis.go_to(first[0])
    seen = []
    for answer in [analysis.reject, analysis.reject, None, analysis.accept] * 3:
        seen.append(analysis.current)
        if answer:
            answer()
        assert analysis.visible[: len(seen)].tolist() == seen
        analysis.step(1)
        best = next(index for index in analysis.rank_traces().order if index not in seen)
        assert analysis.current == best
    assert not np.array_equal(analysis.visible, first)
    analysis.undo()
    assert analysis.visible[: len(seen)].tolist() == seen
    assert sorted(analysis.visible) == list(range(30))


def test_a_reopened_queue_starts_with_the_best_unmarked_trace(movie):
    analysis = vb.Analysis(movie)
    analysis.sort("queue")
    analysis.accept(analysis.visible[:3])
    analysis.filter(among=[*range(20), "empty 14"])
    again = vb.Analysis.load(analysis.save("a.h5"))
    assert (again.sorting[0], again.filters) == ("queue", {"among": (*range(20), 29)})
    assert again.view(again.visible[0]).status == "unmarked"


def test_using_the_accepted_only_is_undone_saved_and_scripted(fitted, traces):
    fitted.accept([1, 4, 5])
    fitted.dwell_rates()
    fitted.use_accepted_only()
    assert "5 traces left out since" in fitted.outdated("dwell_rates")
    assert fitted.kept_fits().traces == traces[[1, 4, 5]]
    assert fitted.tables()["traces"].query("kept")["trace"].tolist() == [1, 4, 5]
    fitted.dwell_rates()
    exec(fitted.to_script(), script := {})
    assert script["analysis"] == fitted == vb.Analysis.load(fitted.save("a.h5"))
    assert script["analysis"].accepted_only
    fitted.undo()
    assert fitted.kept.all()


def test_with_none_accepted_there_is_a_message(fitted):
    fitted.use_accepted_only()
    for call in (fitted.dwell_rates, fitted.fit_kinetics, fitted.tables):
        with pytest.raises(vb.InputError, match="Only accepted traces are in use"):
            call()
