from itertools import groupby

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import vbfret_nb as vb
from tests.summaries.helpers import known, path, quietly
from vbfret_nb._summaries import paths as runs

LEVELS = [0.3, 0.5, 0.8]
PATHS = st.lists(st.lists(st.integers(-1, 2), max_size=25), max_size=6)


@given(PATHS)
def test_transitions_are_the_changes_between_neighbouring_seen_frames(paths):
    expected = [
        (trace, frame, LEVELS[states[frame - 1]], LEVELS[states[frame]])
        for trace, states in enumerate(paths)
        for frame in range(1, len(states))
        if min(states[frame - 1], states[frame]) >= 0 and states[frame - 1] != states[frame]
    ]
    table = vb.transitions(known(paths, LEVELS))
    assert list(table[["trace", "frame", "before", "after"]].itertuples(False, None)) == expected


@given(PATHS)
def test_dwells_are_the_runs_of_each_path(paths):
    expected = [
        (trace, state, len(list(frames)))
        for trace, states in enumerate(paths)
        for state, frames in groupby(states)
        if state >= 0
    ]
    table = vb.dwells(known(paths, LEVELS))
    assert list(table[["trace", "state", "frames"]].itertuples(False, None)) == expected


def test_a_gap_ends_a_dwell_and_hides_a_transition():
    fits = known([path((0, 3), (1, 4), (0, 2), (-1, 2), (2, 5))], LEVELS, frame_time=0.5)
    table = vb.dwells(fits)
    assert table.start.tolist() == [0, 3, 7, 11]
    assert table.duration.tolist() == [1.5, 2, 1, 2.5]
    assert table.complete.tolist() == [False, True, False, False]
    np.testing.assert_equal(table.after.to_numpy(), [0.5, 0.3, np.nan, np.nan])
    assert vb.transitions(fits).time.tolist() == [1.5, 3.5]
    assert vb.transitions(fits.with_frame_time(None)).time.isna().all()


def test_batches_do_not_show_in_the_result(monkeypatch):
    paths = np.random.default_rng(0).integers(-1, 3, (30, 20))
    whole, timed = vb.dwells(known(paths, LEVELS)), vb.time_histogram(known(paths, LEVELS))
    monkeypatch.setattr(runs, "_FRAMES_PER_BATCH", 50)
    assert vb.dwells(known(paths, LEVELS)).equals(whole)
    np.testing.assert_equal(vb.time_histogram(known(paths, LEVELS)).counts, timed.counts)


@pytest.mark.parametrize("fit", [vb.fit, vb.fit_ml, vb.fit_consensus, vb.fit_hierarchical])
def test_tables_agree_with_every_kind_of_fit(fit):
    fits = fit(vb.simulate.two_colour(n_traces=6, frames=120).traces, 3, restarts=2)
    table = vb.dwells(fits)
    for index, each in enumerate(fits):
        rows = table[table.trace == index]
        assert set(rows.label) == {each.label}
        np.testing.assert_equal(np.repeat(rows.level, rows.frames).to_numpy(), each.idealized)
    np.testing.assert_allclose(runs.paths_of(fits).states.sigma[:3], fits[0].sigmas)
    assert quietly(vb.dwell_rates, fits).levels == pytest.approx([0.25, 0.5, 0.75], abs=0.02)


def test_state_counts_include_unfitted_traces():
    table = vb.state_counts(known([[0, 0], [0, 2], [1, 2], [-1, -1]], LEVELS))
    assert table.to_numpy().tolist() == [[0, 1, 0.25], [1, 1, 0.25], [2, 2, 0.5]]


@settings(max_examples=25)
@given(PATHS)
def test_no_paths_break_a_summary(paths):
    fits = known(paths, [0.02, 0.5, 0.8])
    results = [
        quietly(vb.dwell_rates, fits, resamples=100),
        quietly(vb.dwell_rates, fits, method="paper", resamples=100),
        quietly(vb.transition_peak, fits, (0.4, 0.6), (0, 1), resamples=100),
        vb.histogram(fits),
        vb.time_histogram(fits),
        vb.transition_density(fits, bins=10),
        vb.diagnose_blur(fits),
    ]
    assert all(repr(result) and result._repr_html_() for result in results)
    for rates in results[:2]:
        assert np.isfinite(rates.rates).all()
        assert (rates.intervals[..., 0] <= rates.rates).all()
        assert (rates.rates <= rates.intervals[..., 1]).all()


@pytest.mark.parametrize(
    "summary", [vb.transitions, vb.dwells, vb.dwell_rates, vb.transition_density, vb.state_counts]
)
def test_traces_are_refused_where_fits_are_needed(summary):
    with pytest.raises(vb.InputError, match="result of fit, not TraceSet"):
        summary(vb.TraceSet.from_fret([[0.1, 0.2]]))
