import numpy as np
import pytest
from scipy.stats import norm

import vbfret_nb as vb
from tests.summaries.helpers import fitted, known, path, quietly


@pytest.fixture(scope="module")
def fits():
    return fitted([0.2, 0.75], [[0, 0.15], [0.2, 0]], n_traces=30, frames=600, level_spread=0.02)


@pytest.fixture(scope="module")
def mixed():
    rng = np.random.default_rng(0)
    values = np.r_[rng.normal(0.3, 0.05, 14_000), rng.normal(0.6, 0.08, 6000)]
    return vb.TraceSet.from_fret(np.r_[values, np.nan, 7.0])


@pytest.mark.parametrize("components", ["auto", 2, [0.7, 0.2]])
def test_the_mixture_is_recovered(mixed, components):
    result = vb.histogram(mixed, components=components)
    assert result.means == pytest.approx([0.3, 0.6], abs=0.004)
    assert result.sigmas == pytest.approx([0.05, 0.08], abs=0.004)
    assert result.weights == pytest.approx([0.7, 0.3], abs=0.01)
    for curve, (low, high), mean in zip(range(2), result.windows, result.means, strict=True):
        ends, top = np.split(result.curves([low, high, mean])[curve], [2])
        assert ends == pytest.approx([top[0] / 2] * 2)


def test_a_histogram_counts_each_usable_frame_once(mixed, fits):
    result = vb.histogram(mixed, components=None)
    np.testing.assert_equal(result.counts, np.histogram(mixed[0].fret[:-2], 50, (-0.2, 1.2))[0])
    assert (result.n_outside, len(result.means)) == (1, 0)
    assert result.density @ np.diff(result.edges) == pytest.approx(1)
    idealized = np.concatenate([each.idealized for each in fits])
    result = vb.histogram(fits, idealized=True, bins=20, limits=(0, 1))
    np.testing.assert_equal(
        result.to_frame().frames.to_numpy(), np.histogram(idealized, 20, (0, 1))[0]
    )
    assert result.means == pytest.approx([0.2, 0.75], abs=0.015)


def test_another_signal_gets_its_own_limits(mixed):
    result = vb.histogram(vb.TraceSet.from_fret(1000 * mixed[0].fret[:-2]))
    assert result.means == pytest.approx([300, 600], abs=5)


def test_frames_beyond_the_default_limits_are_warned_of():
    with pytest.warns(vb.VbfretWarning, match="25% of the frames lie outside"):
        vb.histogram(vb.TraceSet.from_fret([0.2, 0.3, 0.4, 3]))


def test_time_evolution_counts_each_frame_at_its_time():
    fits = known([[0, 0, 1], [0, -1, 1, 1]], [0.25, 0.75], frame_time=0.5)
    for data, idealized in ((fits, True), (fits.traces, False)):
        result = vb.time_histogram(data, idealized=idealized, bins=2, limits=(0, 1))
        assert result.counts.tolist() == [[2, 0], [1, 0], [0, 2], [0, 1]]
        assert result.time_edges.tolist() == [0, 0.5, 1, 1.5, 2]
    assert result.to_frame().frames.sum() == 6


def test_a_long_trace_is_pooled_without_loss():
    result = vb.time_histogram(known([np.zeros(1234)], [0.5], None))
    assert (len(result.counts), result.counts.sum(), result.time_edges[-1]) == (412, 1234, 1234)


def test_synchronising_starts_at_each_arrival_even_through_blur():
    paths = [path((0, 3), (2, 2), (0, 1), (1, 1), (2, 9)), path((0, 2), (-1, 1), (2, 4))]
    result = vb.time_histogram(
        known(paths, [0.15, 0.5, 0.85], None),
        bins=3,
        limits=(0, 1),
        frames=3,
        synchronize=((0, 0.3), (0.7, 1)),
    )
    assert result.n_events == 2
    assert result.time_edges.tolist() == [-1, 0, 1, 2, 3]
    assert result.counts.tolist() == [[1, 1, 0], [0, 0, 2], [0, 0, 2], [1, 0, 1]]


def test_the_density_is_a_sum_of_gaussians(fits):
    result, table = vb.transition_density(fits, bandwidth=0.04), vb.transitions(fits)
    before, after = (norm.pdf(result.centres[:, None], table[c], 0.04) for c in ("before", "after"))
    expected = after @ before.T / len(table)
    np.testing.assert_allclose(result.density, expected, atol=0.02 * expected.max())
    assert result.density.sum() * np.diff(result.edges)[0] ** 2 == pytest.approx(1, abs=1e-3)
    assert result.count == len(table)


def test_the_density_has_before_across_and_after_up():
    table = vb.transition_density(known([[0, 1]], [0.3, 0.8])).to_frame()
    top = table.loc[table.density.idxmax()]
    assert (top.before, top.after) == pytest.approx((0.3, 0.8), abs=0.01)


def test_a_box_round_a_peak_gives_the_rate_of_the_table(fits):
    rates, table = vb.dwell_rates(fits), vb.transitions(fits)
    for before in ((0.1, 0.3), (0.2, 0.3)):
        peak = vb.transition_peak(fits, before, (0.65, 0.85))
        rows = table[table.before.between(*before) & table.after.between(0.65, 0.85)]
        assert (peak.traces.tolist(), peak.frames.tolist()) == (
            rows.trace.tolist(),
            rows.frame.tolist(),
        )
        assert (peak.rate, *peak.interval) == (rates.rates[0, 1], *rates.intervals[0, 1])
        assert peak.survival is rates.survival[0]


def test_any_other_box_is_rated_by_its_own_ranges():
    fits = known([path((0, 10), (1, 5), (0, 20), (2, 5), (0, 11))], [0.3, 0.5, 0.8], None)
    with pytest.warns(vb.VbfretWarning, match="not one peak"):
        peak = vb.transition_peak(fits, (0.2, 0.4), (0.45, 0.9))
    assert (peak.count, peak.rate) == (2, pytest.approx(-np.log(1 - 2 / 40)))
    assert (peak.survival.n_dwells, peak.survival.n_censored) == (3, 1)
    for box in (((0, 1), (0, 1)), ((0.9, 1), (0, 0.1))):
        peak = quietly(vb.transition_peak, fits, *box)
        assert np.isnan(peak.rate)
        assert peak.survival is None


@pytest.mark.parametrize(
    ("call", "words"),
    [
        (lambda fits: vb.histogram(fits.traces, idealized=True), "Only fits"),
        (lambda fits: vb.histogram(fits, bins=1), "bins"),
        (lambda fits: vb.histogram(fits, limits=(1, 0)), "low below high"),
        (lambda fits: vb.histogram(fits, components="two"), "components"),
        (lambda fits: vb.time_histogram(fits, synchronize=(0.2, 0.7)), "synchronize"),
        (lambda fits: vb.time_histogram(fits.traces, synchronize=((0, 1), (1, 2))), "Only fits"),
        (lambda fits: vb.transition_density(fits, bandwidth=0), "bandwidth"),
        (lambda fits: vb.transition_peak(fits, 0.2, (0, 1)), "before"),
    ],
)
def test_bad_options_are_named(fits, call, words):
    with pytest.raises(vb.InputError, match=words):
        call(fits)
