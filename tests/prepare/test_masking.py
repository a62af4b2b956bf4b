import warnings
from itertools import groupby

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from hypothesis.extra.numpy import arrays

import vbfret_nb as vb
from vbfret_nb import Mask
from vbfret_nb.simulate import continuous, example, l1_l9, l1_trna, two_colour

STABLE = {"donor_bleaching": 0, "acceptor_bleaching": 0, "acceptor_blinking": (0, 0)}
BLEACHING = {"donor_bleaching": 0.05, "acceptor_bleaching": 0.05}
OPTICS = {"background": (200, 160), "leakage": 0.08, "direct_excitation": 0.05, "gamma": 1.3}


pytestmark = pytest.mark.filterwarnings("ignore:Where the dyes bleach|A background near")


def prepare(traces):
    return vb.mask_blinks(vb.trim_bleaching(traces))


def ends(traces):
    return np.array([np.count_nonzero(trace.mask & Mask.BLEACHED == 0) for trace in traces])


def masked(traces):
    return np.concatenate([trace.mask & (Mask.BLEACHED | Mask.BLINK) > 0 for trace in traces])


def ratios(traces):
    return vb.TraceSet.from_fret([trace.fret for trace in traces])


def molecule(fret, light=1.0, seed=0, sigma=8.0):
    """A trace of 200 counts whose FRET and light are given for each frame."""
    fret, noise = np.asarray(fret), np.random.default_rng(seed).normal(0, sigma, (2, len(fret)))
    return vb.Trace.from_intensities(*(200 * light * np.array([1 - fret, fret]) + noise))


@pytest.mark.parametrize(
    "simulation",
    [
        lambda: example(n_traces=200, noise=0.02),
        lambda: example(n_traces=200),
        lambda: example(n_traces=200, **OPTICS),
        lambda: example(n_traces=200, alex=True, noise=0.1),
        lambda: l1_l9(n_traces=200, noise=0.12, **BLEACHING),
        lambda: l1_trna(0.1, n_traces=200, **BLEACHING),
    ],
)
def test_95_percent_of_bleaching_points_are_within_two_frames(simulation):
    truth = simulation()
    bleached = truth.bleach < [len(trace) for trace in truth.traces]
    errors = (ends(vb.trim_bleaching(truth.traces)) - truth.bleach)[bleached]
    assert len(errors) > 100 and np.mean(abs(errors) <= 2) >= 0.95


@pytest.mark.parametrize(
    "simulation",
    [
        lambda: l1_trna(0.025),
        lambda: l1_trna(0.1, level_spread=0.02),
        lambda: l1_trna(alex=True),
        lambda: continuous([0.09, 0.59], [[0, 0.03], [0.03, 0]], n_traces=100),
        lambda: continuous([0.09, 0.59], [[0, 5], [0.05, 0]], n_traces=100),
        lambda: continuous([0, 0.6], [[0, 1], [1, 0]], n_traces=50),
        lambda: example(gamma=0.4, **STABLE),
        lambda: example(gamma=2.5, background=(100, 60), **STABLE),
        lambda: two_colour(4, noise_factor=20, n_traces=50),
    ],
)
def test_traces_that_neither_bleach_nor_blink_are_left_whole(simulation):
    traces = simulation().traces
    assert not masked(prepare(traces)).any()
    assert not masked(prepare(ratios(traces[:20]))).any()


@pytest.mark.parametrize("seed", range(5))
def test_a_long_last_dwell_in_a_low_state_is_kept_while_a_fall_to_zero_is_cut(seed):
    before = ([0.09] * 10 + [0.59] * 15) * 4
    low, dark = (molecule([*before, *[last] * 900], seed=seed) for last in (0.09, 0.0))
    assert not masked(prepare([low])).any()
    assert ends(prepare([low, dark])) == pytest.approx([1000, 99], abs=2)


@pytest.mark.parametrize("n_traces", [1, 10])
@pytest.mark.parametrize("light", [np.linspace(1, 0.4, 600), np.repeat([1, 0.6], 300)])
def test_fading_or_dimming_is_not_bleaching(light, n_traces):
    fret = np.tile(np.repeat([0.3, 0.7], 15), 20)
    assert not masked(prepare([molecule(fret, light, seed) for seed in range(n_traces)])).any()


@pytest.mark.parametrize(
    ("light", "end", "slack"),
    [
        (np.repeat([1, 0.45], 300), 300, 3),
        (np.interp(range(600), [100, 300], [1, 0.4]), 233, 30),
        (np.repeat([1, 0.75], 300), 600, 0),
        (np.tile(np.repeat([1, 0.5], 75), 4), 600, 0),
    ],
    ids=["step", "fade", "small step", "a dim state"],
)
def test_a_noisy_spot_is_cut_where_it_has_lost_two_fifths_for_good(light, end, slack):
    fret, light = np.tile(np.repeat([0.3, 0.7], 15), 24), np.pad(light, (0, 120))
    traces = vb.trim_bleaching([molecule(fret, light, seed, 22) for seed in range(5)], margin=0)
    assert np.median(ends(traces)) == pytest.approx(end, abs=slack)
    assert ("grew too faint" in repr(traces)) == (end < 600)


@pytest.mark.parametrize("gamma", [0.5, 2])
def test_a_change_of_state_is_not_dimming_whatever_gamma(gamma):
    rates = [[0, 0.03], [0.03, 0]]
    traces = continuous([0.2, 0.95], rates, n_traces=60, gamma=gamma, noise=0.15).traces
    assert ends(vb.trim_bleaching(traces)).min() == len(traces[0])


@pytest.mark.parametrize(
    ("lengths", "end"), [([300, 150, 400], 300), ([300, 60, 400], 760), ([100, 150, 600], 850)]
)
def test_light_after_a_long_gap_is_kept_only_if_it_is_the_main_part(lengths, end):
    lit = np.repeat([1, 0, 1], lengths)
    for trace in (molecule([0.5] * len(lit), lit), molecule(0.5 * lit)):
        assert ends(vb.trim_bleaching(trace, dark_fret=0, margin=0)).tolist() == [end]


@pytest.mark.parametrize(
    ("level", "advice", "by_default", "dark_fret", "overruled"),
    [(0.1, "dark_fret=0", 100, 0, 300), (0.27, "dark_fret=0.27", 300, 0.27, 100)],
)
def test_a_level_that_is_never_left_gives_a_warning_whose_advice_works(
    level, advice, by_default, dark_fret, overruled
):
    traces = [molecule([0.6] * 100 + [level] * 200, seed=seed) for seed in range(6)]
    with pytest.warns(vb.VbfretWarning, match=advice):
        assert ends(vb.trim_bleaching(traces, margin=0)).tolist() == [by_default] * 6
    assert (
        ends(vb.trim_bleaching(traces, dark_fret=dark_fret, margin=0)).tolist() == [overruled] * 6
    )


def test_a_state_at_zero_is_cut_only_when_its_last_dwell_is_far_too_long():
    moving = ([0.0] * 10 + [0.6] * 10) * 10
    traces = prepare([molecule(moving + [0.0] * last) for last in (25, 400)])
    # The acceptor may have lived for the first frames of that dwell, as for any other.
    assert ends(traces)[0] == 225 and 199 <= ends(traces)[1] <= 210
    assert "taken as a state" in repr(traces)


def test_a_red_laser_check_after_bleaching_is_not_a_return():
    fret, light = np.repeat([0.5, 0.5, 1.0], [200, 50, 300]), np.repeat([1, 0, 1], [200, 50, 300])
    assert ends(prepare([molecule(fret, light)])).tolist() == [199]
    late = molecule(
        np.repeat([0.5, 0.5, 1], [100, 900, 600]), np.repeat([1, 0, 1], [100, 900, 600])
    )
    assert ends(prepare(ratios([late]))) == pytest.approx([99], abs=2)


@pytest.mark.parametrize(
    ("options", "share"),
    [({"donor_blinking": (0.05, 3)}, 0.99), ({"alex": True}, 0.99), ({}, 0.9)],
)
def test_blinks_are_masked_and_little_else(options, share):
    options = (
        STABLE | ({} if "donor_blinking" in options else {"acceptor_blinking": (0.05, 2)}) | options
    )
    simulation = example(n_traces=60, **options)
    hidden, dark = masked(prepare(simulation.traces)), np.concatenate(simulation.blinks)
    assert hidden[dark > 0.9].mean() >= share
    assert hidden[np.convolve(dark, np.ones(5), "same") == 0].mean() < 0.001


def test_margins_widen_the_masks():
    trace = molecule([0.5] * 100, np.repeat([1, 0, 1, 0], [30, 3, 47, 20]))
    assert np.flatnonzero(vb.mask_blinks(trace, margin=0)[0].mask & Mask.BLINK).tolist() == [
        30,
        31,
        32,
    ]
    assert np.count_nonzero(vb.mask_blinks(trace, margin=3)[0].mask & Mask.BLINK) == 9
    assert ends(vb.trim_bleaching(trace, margin=5)).tolist() == [75]


def test_fret_alone_shows_either_dye_bleach_and_other_signals_are_left_alone():
    truth = example(n_traces=100)
    errors = (ends(vb.trim_bleaching(ratios(truth.traces))) - truth.bleach)[truth.bleach < 600]
    assert np.mean(abs(errors) <= 2) >= 0.9
    other = prepare(vb.TraceSet.from_fret([trace.donor for trace in truth.traces[:5]]))
    assert not masked(other).any() and "not FRET ratios" in repr(other)


def test_steps_repeat_harmlessly_commute_and_change_no_value():
    raw = example().traces
    once = prepare(raw)
    assert prepare(once) == once == vb.trim_bleaching(vb.mask_blinks(raw))
    assert prepare(once).origin == once.origin
    assert prepare(raw[::-1]) == once[::-1]
    assert [trace.unmasked(Mask.BLEACHED | Mask.BLINK) for trace in once] == list(raw)
    assert vb.trim_bleaching(vb.trim_bleaching(raw, method="channel")) == vb.trim_bleaching(raw)


@pytest.mark.parametrize("scale", [1e-6, 1e9])
def test_units_do_not_matter(scale):
    raw = example().traces
    scaled = [vb.Trace.from_intensities(t.donor * scale, t.acceptor * scale) for t in raw]
    assert np.array_equal(masked(prepare(scaled)), masked(prepare(raw)))


def test_cropped_and_missing_frames_are_passed_over():
    light = np.repeat([0, 1, np.nan, 1, 0], [40, 50, 10, 50, 50])
    result = prepare([molecule([0.5] * 200, light).cropped(40)])[0]
    assert np.flatnonzero(result.valid).tolist() == [*range(40, 90), *range(100, 149)]
    assert not (result.mask & Mask.BLINK).any()


def test_data_without_noise():
    fret = np.repeat([0.6, 0.09, 0.6, 0.0], 50)
    assert ends(prepare([molecule(fret, sigma=0), molecule(fret[:100], sigma=0)])).tolist() == [
        149,
        100,
    ]
    assert ends(prepare([molecule([0.5] * 90, np.repeat([1, 0], 45), sigma=0)])).tolist() == [44]


@pytest.mark.parametrize(
    ("options", "end"),
    [
        ({"method": "fret"}, 8),
        ({"method": "fret", "threshold": 0.5}, 30),
        ({"method": "fret", "smooth": 2}, 30),
        ({"method": "channel"}, 8),
        ({"method": "channel", "threshold": -500}, 30),
        ({"method": "total"}, 18),
        ({"method": "total", "margin": 0}, 20),
    ],
)
@pytest.mark.filterwarnings("ignore:.*flat steps:vbfret_nb.VbfretWarning")
def test_vbfret_rules(options, end):
    donor, acceptor = np.full((2, 30), 500.0)
    donor[10], acceptor[10] = 1200, -200
    donor[20:] = acceptor[20:] = 100
    traces = vb.TraceSet.from_intensities(donor, acceptor)
    assert ends(vb.trim_bleaching(traces, **options)).tolist() == [end]


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"method": "best"}, "method must be"),
        ({"method": "total"}, "needs intensities"),
        ({"threshold": 300}, "need method"),
        ({"method": "fret", "dark_fret": 0}, "dark_fret"),
        ({"dark_fret": 7}, "dark_fret"),
        ({"margin": -1}, "margin"),
    ],
)
def test_bad_options_are_named(options, words):
    with pytest.raises(vb.InputError, match=words):
        vb.trim_bleaching(vb.TraceSet.from_fret([0.5] * 20), **options)


any_values = st.floats() | st.floats(-5, 300) | st.sampled_from([0, 100])
any_channels = arrays(float, st.tuples(st.just(3), st.integers(0, 12)), elements=any_values)


@given(st.lists(st.tuples(any_channels, st.integers(1, 30), st.integers(0, 2)), max_size=4))
def test_any_numbers_give_a_result_or_our_own_error(drawn):
    traces = []
    for channels, repeats, kind in drawn:
        donor, acceptor, direct = channels.repeat(repeats, axis=1)
        paired = vb.Trace.from_intensities(
            donor, acceptor, acceptor_direct=direct if kind else None
        )
        traces.append(vb.Trace.from_fret(donor / 100) if kind == 2 else paired)
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", vb.VbfretWarning)
        assert list(map(len, prepare(traces))) == vb.measure(traces).frames.tolist()
        assert len(vb.trim_bleaching(traces, method="fret", smooth=3)) == len(traces)
        for option in ("background", "leakage", "direct_excitation", "gamma"):
            try:
                assert len(vb.correct(traces, **{option: "auto"})) == len(traces)
            except vb.InputError as error:
                assert "needs" in str(error)


@pytest.mark.parametrize("step", [vb.trim_bleaching, vb.mask_blinks])
@pytest.mark.parametrize("kind", ["two colours", "alex", "fret"])
def test_progress_counts_the_whole_search(step, kind, monkeypatch):
    monkeypatch.setattr("vbfret_nb._progress._CALLBACK_INTERVAL", 0)
    seed = len(step.__name__)  # A set that was just read is not read again.
    traces = example(n_traces=6, alex=kind == "alex", donor_bleaching=0, seed=seed).traces
    if kind == "fret":
        traces = vb.TraceSet.from_fret([trace.fret for trace in traces])
    calls = []
    assert step(traces, progress=lambda *call: calls.append(call)) == step(traces)
    total = calls[0][1]
    # Between steps it is also called with the same count, so that it can cancel.
    assert [done for done, _ in groupby(done for done, _ in calls)] == [*range(total + 1)]
