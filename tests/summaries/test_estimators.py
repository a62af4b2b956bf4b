"""Rates from known paths, against closed forms and independent fits."""

import numpy as np
import pytest
from scipy.optimize import curve_fit
from scipy.stats import CensoredData, ecdf

import vbfret_nb as vb
from tests.summaries.helpers import known, path, quietly, said, true_fits

TWO = [0.3, 0.7]
SLOW = np.array([[0, 0.1], [0.15, 0]])


def test_rates_equal_the_closed_form_with_censoring_and_gaps():
    paths = [
        path((0, 10), (1, 5), (0, 7), (-1, 3), (1, 4), (2, 6)),
        path((0, 20)),
        path((1, 9), (2, 2)),
    ]
    rates = quietly(vb.dwell_rates, known(paths, [0.3, 0.5, 0.7], frame_time=0.5))
    assert rates.counts.tolist() == [[0, 1, 0], [1, 0, 2], [0, 0, 0]]
    leave = -np.log(1 - np.array([1 / (10 + 6 + 19), 3 / (5 + 4 + 9)])) / 0.5
    expected = [[0, leave[0], 0], [leave[1] / 3, 0, 2 * leave[1] / 3], [0, 0, 0]]
    np.testing.assert_allclose(rates.rates, expected)
    np.testing.assert_allclose(rates.lifetimes, [*1 / leave, np.inf])
    np.testing.assert_allclose(rates.occupancies, np.array([37, 18, 8]) / 63)
    assert rates.intervals[2, 0].tolist() == pytest.approx([0, -np.log(0.025) / (6 * 0.5)])
    assert rates.to_frame().note.tolist().count("upper limit") == 3
    assert rates.dwells().frames.tolist() == [10, 5, 7, 4, 6, 20, 9, 2]


def test_rates_are_per_frame_without_a_frame_time():
    fits = true_fits(TWO, SLOW, frames=2000)
    timed, bare = vb.dwell_rates(fits), vb.dwell_rates(fits.with_frame_time(None))
    assert (timed.unit, bare.unit) == ("1/s", "1/frame")
    np.testing.assert_allclose(bare.intervals, timed.intervals * 0.1)
    assert set(bare.to_frame().unit) == {"1/frame"}


@pytest.mark.parametrize("frames", [60, 250])
def test_short_traces_do_not_bias_the_default_method(frames):
    fits = true_fits(TWO, SLOW, n_traces=500_000 // frames // 4, frames=frames)
    rates, written = vb.dwell_rates(fits), quietly(vb.dwell_rates, fits, method="paper")
    np.testing.assert_allclose(rates.rates, SLOW, rtol=0.08)
    assert written.rates[0, 1] > 1.3 * SLOW[0, 1]
    assert said(written, "differ by up to")


def test_many_gaps_do_not_bias_the_rates():
    paths = np.array(vb.simulate.continuous(TWO, SLOW, n_traces=100, frames=5000).paths)
    paths[np.repeat(np.random.default_rng(1).random((100, 500)) < 0.3, 10, axis=1)] = -1
    np.testing.assert_allclose(vb.dwell_rates(known(paths, TWO)).rates, SLOW, rtol=0.06)


@pytest.mark.parametrize(("molecules", "unlike"), [(2, 0), (25, 0), (25, 0.5)])
def test_intervals_hold_the_truth_also_when_molecules_differ(molecules, unlike):
    rng, held = np.random.default_rng(0), []
    for _ in range(100):
        leave = 0.02 * rng.uniform(1 - 2 * unlike, 1 + 2 * unlike, (molecules, 1))
        paths = np.cumsum(rng.random((molecules, 1500)) < leave, axis=1) % 2
        low, high = quietly(vb.dwell_rates, known(paths, TWO, None), resamples=300).intervals[0, 1]
        held.append(low <= -np.log(1 - 0.02) <= high)
    assert 0.9 <= np.mean(held) <= 0.995


def test_the_papers_method_is_least_squares_on_the_cumulative_distribution():
    fits = true_fits(TWO, 10 * SLOW, n_traces=10, frames=400)
    rates = quietly(vb.dwell_rates, fits, method="paper")
    table = vb.dwells(fits)
    lengths = table[(table.state == 0) & table.after.notna()].frames.to_numpy()
    frames = np.arange(lengths.max() + 1)
    longer = (lengths > frames[:, None]).sum(axis=1)
    (_, rate), _ = curve_fit(lambda t, a, k: a * np.exp(-k * t), frames * 0.1, longer, (100, 1))
    assert rates.rates[0, 1] == pytest.approx(rate, rel=1e-3)
    mixture = vb.histogram(fits, idealized=True, components=TWO)
    np.testing.assert_allclose(rates.windows, mixture.windows)


def test_the_bleaching_correction_mends_the_papers_method():
    simulation = vb.simulate.continuous(TWO, SLOW, n_traces=1500, frames=1500, donor_bleaching=0.04)
    fits = known([p[:end] for p, end in zip(simulation.paths, simulation.bleach, strict=True)], TWO)
    plain = quietly(vb.dwell_rates, fits, method="paper").rates
    assert plain[0, 1] == pytest.approx(0.14, rel=0.08)
    for correction in (True, 0.04):
        rates = quietly(vb.dwell_rates, fits, method="paper", bleaching_correction=correction)
        np.testing.assert_allclose(rates.rates, SLOW, rtol=0.1)
    default = vb.dwell_rates(fits, bleaching_correction=True)
    np.testing.assert_equal(default.rates, vb.dwell_rates(fits).rates)
    assert "nothing was subtracted" in default.notes[-1]


def test_survival_is_kaplan_meier():
    rates = vb.dwell_rates(true_fits(TWO, SLOW, n_traces=60, frames=300))
    table, curve = rates.dwells().query("state == 0"), rates.survival[0]
    cut = table.after.isna()
    expected = ecdf(CensoredData.right_censored(table.frames - 0.5 * cut, cut)).sf
    np.testing.assert_allclose(curve.fraction, expected.evaluate(np.rint(curve.times / 0.1)))
    assert (curve.n_dwells, curve.n_censored) == (len(table), cut.sum())
    assert curve.rate == pytest.approx(rates.rates[0, 1])
    assert not curve.prefers_two
    assert curve.to_frame().one_exponential.iloc[1] == pytest.approx(
        np.exp(-curve.rate * curve.times[1])
    )


def test_two_exponentials_are_recovered_and_warned_of():
    rng = np.random.default_rng(0)
    lengths = np.ceil(rng.exponential(np.where(rng.random((40, 60)) < 0.7, 20, 200))).astype(int)
    paths = [path(*(d for n in row for d in ((0, n), (1, rng.geometric(0.02))))) for row in lengths]
    with pytest.warns(vb.VbfretWarning, match="at FRET 0.30 are not one exponential"):
        curve = vb.dwell_rates(known(paths, TWO, None)).survival[0]
    assert curve.prefers_two
    assert curve.rates == pytest.approx([1 / 20, 1 / 200], rel=0.1)
    assert curve.weights == pytest.approx([0.7, 0.3], abs=0.04)
    assert np.abs(curve.two_exponentials(curve.times) - curve.fraction).max() < 0.02


def test_replicates_give_the_mean_and_standard_deviation():
    sets = [true_fits(TWO, SLOW, frames=2000, seed=seed) for seed in range(3)]
    each = np.array([vb.dwell_rates(fits).rates[0, 1] for fits in sets])
    row = vb.replicate_rates([*sets[:2], vb.dwell_rates(sets[2])]).to_frame().iloc[0]
    assert (row.rate, row.sd) == pytest.approx((each.mean(), each.std(ddof=1)))
    assert row.high - row.rate == pytest.approx(4.3027 * row.sd / np.sqrt(3), rel=1e-4)


def test_unlike_replicates_are_refused():
    fits = true_fits(TWO, SLOW, frames=2000)
    with pytest.raises(vb.InputError, match="different levels"):
        vb.replicate_rates([fits, true_fits([0.6, 0.9], SLOW, frames=2000)])
    with pytest.raises(vb.InputError, match="frame time"):
        vb.replicate_rates([fits, fits.with_frame_time(None)])
    with pytest.raises(vb.InputError, match="two or more"):
        vb.replicate_rates(fits)


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"method": "mle"}, "method must be"),
        ({"levels": 2}, "list of different levels"),
        ({"levels": [0.3, 0.3]}, "list of different levels"),
        ({"windows": (0.2, 0.4)}, "pairs"),
        ({"windows": [(0.2, 0.5), (0.4, 0.8)]}, "overlap"),
        ({"levels": TWO, "windows": [(0, 1)]}, "not both"),
        ({"bleached": "yes"}, "bleached"),
        ({"bleached": -0.5}, "No level lies near"),
        ({"bleaching_correction": -1}, "bleaching_correction"),
        ({"resamples": 5}, "resamples"),
    ],
)
def test_bad_options_are_named(options, words):
    with pytest.raises(vb.InputError, match=words):
        vb.dwell_rates(known([path((0, 9), (1, 9))], TWO), **options)
