"""Default rates from real fits of simulated traces: the levels found, and the warnings given."""

from dataclasses import replace

import numpy as np
import pytest

import vbfret_nb as vb
from tests.summaries.helpers import fitted, known, path, quietly, said
from vbfret_nb._inference.hmm.model import Settings

TWO = np.array([[0, 0.2], [0.25, 0]])
RING = [[0, 0.1, 0.05], [0.08, 0, 0.1], [0.06, 0.12, 0]]
CASES = {
    "spread": ([0.34, 0.56], TWO, {"level_spread": 0.03}),
    "offsets": ([0.34, 0.56], TWO, {"offset_spread": 0.06}),
    "quiet but spread": ([0.3, 0.7], TWO, {"offset_spread": 0.05, "noise": 0.02, "n_traces": 15}),
    "close": ([0.45, 0.55], TWO / 4, {"noise": 0.05}),
    "close, in one trace": ([0.45, 0.55], TWO / 4, {"n_traces": 1, "frames": 8000}),
    "three": ([0.2, 0.5, 0.8], RING, {"level_spread": 0.02}),
    "one trace": ([0.2, 0.5, 0.8], RING, {"n_traces": 1, "frames": 8000}),
    "four": ([0.21, 0.41, 0.61, 0.81], 0.05 * (1 - np.eye(4)), {"noise": 0.05}),
    "rare": ([0.25, 0.55, 0.85], [[0, 0.3, 0], [0.3, 0, 0.015], [0, 0.4, 0]], {}),
    "rare among blur": ([0.2, 0.5, 0.8], [[0, 0.01, 0.3], [0.3, 0, 0.3], [0.3, 0.01, 0]], {}),
    "blur": ([0.2, 0.9], TWO, {"noise": 0.03}),
    "low state": ([0.09, 0.59], TWO, {}),
    "mostly one state": ([0.09, 0.59], TWO / 2, {"frames": 60, "n_traces": 200}),
    "bleaching": ([0.34, 0.56], TWO, {"acceptor_bleaching": 0.02}),
    "dark donor": ([0.34, 0.6], TWO, {"donor_bleaching": 0.02}),
    "low state and bleaching": ([0.09, 0.59], TWO, {"acceptor_bleaching": 0.02}),
    "the same, unresolved": ([0.09, 0.59], TWO, {"acceptor_bleaching": 0.02, "noise": 0.09}),
}


@pytest.mark.parametrize("case", CASES)
def test_levels_and_rates_are_found(case):
    levels, truth, options = CASES[case]
    rates = quietly(vb.dwell_rates, fitted(levels, truth, **{"n_traces": 40, "seed": 1} | options))
    assert rates.levels == pytest.approx(levels, abs=0.03)
    low, high = rates.intervals[np.nonzero(truth)].T
    truth = np.array(truth)[np.nonzero(truth)]
    # Missed events lower a rate by up to a tenth here.
    assert (low <= 1.05 * truth).all()
    assert (high >= 0.9 * truth).all()


@pytest.fixture(scope="module")
def slow():
    return fitted([0.3, 0.7], TWO / 2, n_traces=30, frames=800, level_spread=0.02)


@pytest.mark.parametrize("method", ["likelihood", "paper"])
@pytest.mark.parametrize("molecules", [4, 30])
def test_the_order_of_the_traces_has_no_effect(slow, molecules, method):
    order = np.random.default_rng(0).permutation(molecules)
    first, second = (
        quietly(vb.dwell_rates, f, method=method) for f in (slow[:molecules], slow[order])
    )
    for name in ("levels", "windows", "rates", "intervals", "notes"):
        np.testing.assert_equal(getattr(first, name), getattr(second, name))


def test_good_data_raise_no_warning_and_given_levels_agree(slow):
    rates = vb.dwell_rates(slow)
    np.testing.assert_allclose(vb.dwell_rates(slow, levels=[0.75, 0.25]).rates, rates.rates)
    np.testing.assert_allclose(
        vb.dwell_rates(slow, windows=rates.windows).rates, rates.rates, rtol=0.02
    )


def test_the_unit_of_the_signal_has_no_effect(slow):
    traces = vb.TraceSet.from_fret([5000 + 1000 * trace.fret for trace in slow.traces], 0.1)
    rates = vb.dwell_rates(vb.fit(traces, range(1, 4), 8, vb.Prior.from_data(traces)))
    assert rates.levels == pytest.approx([5300, 5700], abs=15)
    np.testing.assert_allclose(rates.rates, vb.dwell_rates(slow).rates, rtol=0.03)


def test_a_missing_window_is_warned_of(slow):
    rates = quietly(vb.dwell_rates, slow, windows=[(0.2, 0.4), (0.9, 1.0)])
    assert said(rates, "belong to no level")
    assert said(rates, "no transition")
    assert said(quietly(vb.dwell_rates, slow, windows=[(0, 1)]), "counts as the same level")


def test_static_molecules_are_counted_and_warned_of(slow):
    static = fitted([0.3], [[0]], n_traces=15, frames=800)
    mixed = vb.fit(slow.traces + static.traces, range(1, 4), 8)
    rates = quietly(vb.dwell_rates, mixed)
    assert said(rates, "molecules show no transition")
    assert rates.rates[0, 1] < 0.7 * vb.dwell_rates(slow).rates[0, 1]
    assert said(quietly(vb.dwell_rates, static), "1 level and no transition")


def test_a_level_that_nothing_enters_or_leaves_is_left_out(slow):
    junk = fitted([0.5], [[0]], n_traces=8, frames=800)
    with pytest.warns(vb.VbfretWarning, match="typically at 0.50"):
        rates = vb.dwell_rates(vb.fit(slow.traces + junk.traces, range(1, 5), 8))
    np.testing.assert_allclose(rates.rates, vb.dwell_rates(slow).rates)


def test_short_dwells_are_warned_of_with_the_size_of_the_bias():
    truth = vb.simulate.l1_l9("fMet+EFG 1uM", n_traces=40)
    with pytest.warns(vb.VbfretWarning, match="missed events") as caught:
        rates = vb.dwell_rates(vb.fit(truth.traces, range(1, 4), 8))
    foretold = float(str(caught[0].message).split("roughly ")[1].split("%")[0]) / 100
    assert 1 - rates.rates[1, 0] / truth.rates[1, 0] == pytest.approx(foretold, abs=0.08)


def test_spare_states_of_other_fits_are_warned_of():
    traces = vb.simulate.continuous([0.34, 0.56], TWO, offset_spread=0.06, frames=400).traces
    assert said(quietly(vb.dwell_rates, vb.fit_ml(traces)), "Spare states fit noise")
    assert said(quietly(vb.dwell_rates, vb.fit_consensus(traces, 4, 2)), "may be one state")


def test_a_bleached_level_is_kept_out_unless_the_user_says_otherwise():
    paths = [path(*[(1, 40 + n), (2, 60 - n)] * 3, (0, 100)) for n in range(12)]
    rates = quietly(vb.dwell_rates, known(paths, [0.0, 0.35, 0.6]))
    assert (rates.bleached_level, *rates.levels) == pytest.approx([0, 0.35, 0.6])
    assert rates.counts.tolist() == [[0, 36], [24, 0]]
    assert quietly(vb.dwell_rates, known(paths, [0.0, 0.35, 0.6]), bleached=None).counts[2, 0] == 12
    assert said(quietly(vb.dwell_rates, known(paths, [0.12, 0.35, 0.6])), "not at zero")
    high = known(paths, [0.25, 0.45, 0.7])
    assert len(quietly(vb.dwell_rates, high).levels) == 3
    assert len(quietly(vb.dwell_rates, high, bleached=0.25).levels) == 2


def test_blinks_are_warned_of():
    dwells = [(1, 50), (0, 5), (1, 30), (2, 60), (1, 20)]
    assert said(
        quietly(vb.dwell_rates, known([path(*dwells)] * 9, [0, 0.35, 0.6])), "blinking acceptor"
    )
    rates = quietly(vb.dwell_rates, known([path(*dwells, (0, 90))] * 9, [0, 0.35, 0.6]))
    assert len(rates.levels) == 2
    assert said(rates, "taken for blinking")


def test_states_that_share_a_level_count_as_one():
    fits = known([path((0, 30), (1, 20), (2, 40), (1, 10))], [0.3, 0.3, 0.7])
    assert quietly(vb.dwell_rates, fits).dwells().frames.tolist() == [50, 40, 10]


def test_three_molecules_with_a_few_jumps_show_their_three_levels():
    rng = np.random.default_rng(0)
    molecules = [
        ([0.15, 0.9, 0.15, 0.6], [150, 120, 200, 90]),
        ([0.22, 0.55, 0.22], [260, 220, 150]),
        ([0.48, 0.87, 0.52, 0.87], [180, 110, 100, 160]),
    ]
    values = [np.repeat(*each) + rng.normal(0, 0.07, sum(each[1])) for each in molecules]
    rates = quietly(vb.dwell_rates, vb.fit(vb.TraceSet.from_fret(values, 0.1), restarts=6))
    assert rates.levels == pytest.approx([0.2, 0.55, 0.87], abs=0.04)
    assert rates.counts.sum() == 8


def test_broad_levels_hold_when_a_few_traces_are_left_out():
    fits = fitted([0.3, 0.65], TWO, n_traces=40, level_spread=0.08, noise=0.08, seed=2)
    whole = quietly(vb.dwell_rates, fits)
    for seed in range(8):
        fewer = quietly(vb.dwell_rates, fits[np.random.default_rng(seed).permutation(40)[2:]])
        assert fewer.windows[0, 1] == pytest.approx(whole.windows[0, 1], abs=0.015)
        assert fewer.occupancies == pytest.approx(whole.occupancies, abs=0.03)


def test_measured_levels_hold(data):
    """A smear lies between this hairpin's two levels, in which half of a set can see a third."""
    fits = vb.fit(vb.load(data / "three_column/kinsoft_expSet1"), restarts=4)
    for seed in range(8):
        half = quietly(vb.dwell_rates, fits[np.random.default_rng(seed).permutation(134)[:67]])
        assert half.levels == pytest.approx([0.24, 0.79], abs=0.04)
        assert half.windows[0, 1] == pytest.approx(0.51, abs=0.02)


def test_a_level_that_three_molecules_show_is_in_doubt_until_it_is_given():
    rare = path((0, 100), (1, 100), (2, 40), (1, 100))
    paths = [rare] * 3 + [path((0, 100), (1, 100), (0, 100))] * 27
    fits = replace(known(paths, [0.3, 0.6, 0.9]), _settings=Settings("ml"))
    rates = quietly(vb.dwell_rates, fits)
    assert len(rates.levels) == 3
    assert said(rates, "number of levels is in doubt: these data support 2 levels (0.30, 0.60)")
    assert not said(quietly(vb.dwell_rates, fits, levels=rates.levels), "in doubt")
    assert not said(quietly(vb.dwell_rates, fits[[0, 1, 2] * 5]), "doubt")


def test_a_trace_that_was_trimmed_keeps_its_last_low_dwell():
    """Molecules that end a little lower than others, for a little longer, are not bleached."""
    paths = [path(*[(1, 20 + n), (2, 30)] * 4, (0, 70), (-1, 5)) for n in range(12)]
    fits = known(paths, [0.04, 0.16, 0.7])
    windows = [(-0.1, 0.3), (0.6, 0.8)]
    assert said(quietly(vb.dwell_rates, fits, windows=windows), "seem to end bleached")
    cut = [replace(fit, trace=fit.trace.masked([-1], vb.Mask.BLEACHED)) for fit in fits]
    rates = quietly(vb.dwell_rates, replace(fits, _fits=tuple(cut)), windows=windows)
    assert rates.counts[1, 0] == 48


def test_input_that_breaks_the_count_is_named(slow):
    assert said(quietly(vb.dwell_rates, slow.with_frame_time(100)), "100 s is implausible")
    assert said(quietly(vb.dwell_rates, fitted([0.3, 0.7], TWO, acceptor_bleaching=0.03)), "masked")
    smooth = [np.convolve(trace.fret, np.ones(3) / 3, "valid") for trace in slow.traces[:5]]
    with pytest.warns(vb.VbfretWarning, match="smoothed"):
        fits = vb.fit(vb.TraceSet.from_fret(smooth), 2, 2)
    assert said(quietly(vb.dwell_rates, fits), "smoothed")
