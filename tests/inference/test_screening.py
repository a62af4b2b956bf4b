"""Input that breaks the models is named, and ordinary input is left in peace."""

import numpy as np
import pytest
from scipy.ndimage import median_filter
from scipy.signal import lfilter

import vbfret_nb as vb
from vbfret_nb._inference import input_cautions


def simulated(levels=(0.25, 0.7), rate=0.6, **options):
    rates = rate * (1 - np.eye(len(levels)))
    options = {"n_traces": 12, "frames": 400, **options}
    return vb.simulate.continuous(levels, rates, **options).traces


def as_fret(traces, change=lambda values: values):
    return vb.TraceSet.from_fret([change(trace.fret) for trace in traces], 0.1)


def chung_kennedy(values):
    """Means of the frames before and after, weighted by how well they have been predicting."""
    means, weights = [], []
    for way in (1, -1):
        ordered = values[::way]
        for width in (2, 4, 8):
            mean = lfilter(np.r_[0, np.ones(width) / width], 1, ordered - ordered[0]) + ordered[0]
            means.append(mean[::way])
            weights.append((lfilter(np.ones(5), 1, (ordered - mean) ** 2)[::way] + 1e-9) ** -5)
    return np.average(means, axis=0, weights=weights)


FILTERS = {
    "mean of 2": lambda x: np.convolve(x, np.ones(2) / 2, "valid"),
    "mean of 9": lambda x: np.convolve(x, np.ones(9) / 9, "valid"),
    "median": lambda x: median_filter(x, 3),
    "Chung-Kennedy": chung_kennedy,
    "interpolated": lambda x: np.interp(np.arange(0, len(x) - 1, 0.5), np.arange(len(x)), x),
}


@pytest.mark.parametrize("name", FILTERS)
def test_smoothing_is_named(name):
    (caution,) = input_cautions(as_fret(simulated(), FILTERS[name]))
    assert "smoothed" in caution.cause
    assert len(caution.traces) >= 11


def test_smoothed_traces_among_others_are_picked_out():
    traces = as_fret(simulated(frames=1500, n_traces=8))
    (caution,) = input_cautions(traces[:6] + as_fret(traces[6:], FILTERS["median"]))
    assert caution.traces == (6, 7)


@pytest.mark.parametrize("form", [lambda traces: traces, as_fret])
@pytest.mark.parametrize(
    ("flaw", "words"),
    [
        ({"acceptor_bleaching": 0.03}, "acceptor bleaches"),
        ({"acceptor_bleaching": 0.03, "levels": (0.08, 0.6)}, "acceptor bleaches"),
        ({"donor_bleaching": 0.02}, "donor bleaches or blinks"),
        ({"donor_blinking": (0.08, 0.8)}, "donor bleaches or blinks"),
    ],
)
def test_dark_frames_are_named_until_they_are_masked(form, flaw, words):
    traces = simulated(**flaw)
    (caution,) = input_cautions(form(traces))
    assert words in caution.cause
    assert "trim_bleaching" in caution
    prepared = vb.mask_blinks(vb.trim_bleaching(traces))
    assert all(
        (prepared[i].mask & (vb.Mask.BLEACHED | vb.Mask.BLINK)).any() for i in caution.traces
    )
    assert input_cautions(prepared) == ()


@pytest.mark.parametrize("form", [lambda traces: vb.correct(traces, leakage=0.02), as_fret])
def test_cleaning_is_named_and_a_correction_is_not(form):
    traces = form(simulated((0.15, 0.75), 2.5, n_traces=4))
    cleaned = vb.clean_blur(vb.fit(traces, range(2, 4), restarts=3))
    (caution,) = input_cautions(cleaned.traces)
    assert "clean_blur" in caution
    assert set(caution.traces) == set(cleaned.moved_frames()["trace"])
    assert input_cautions(traces) == ()


def test_a_frame_time_in_milliseconds_is_named():
    traces = simulated(n_traces=2)
    assert "100 s is implausible" in input_cautions(traces.with_frame_time(100))[0]
    assert not any(input_cautions(traces.with_frame_time(time)) for time in (None, 1e-4, 2))


@pytest.mark.parametrize("noise", [0.002, 0.02, 0.08])
@pytest.mark.parametrize("levels", [(0.25, 0.7), (0.1, 0.5, 0.9), (0.02, 0.6)])
def test_fast_switching_and_a_state_near_zero_pass(levels, noise):
    for rate in (0.1, 1, 2, 4, 10):
        assert input_cautions(simulated(levels, rate, noise=noise)) == ()


def test_wander_rounding_and_scraps_pass():
    rng = np.random.default_rng(0)

    def wandering(values):
        return values + lfilter([0.04 * np.sqrt(1 - 0.8**2)], [1, -0.8], rng.normal(size=400))

    assert input_cautions(as_fret(simulated(noise=0.04), wandering)) == ()
    assert input_cautions(as_fret(simulated(noise=0.02), lambda x: x.round(2))) == ()
    scraps = [[], [0.5], [np.nan] * 50, [0.3] * 50]
    assert input_cautions(vb.TraceSet(map(vb.Trace.from_fret, scraps))) == ()
    assert input_cautions(vb.TraceSet([])) == ()


def test_measured_sets_pass(data):
    for name in ("three_column/kinsoft_expSet1", "fret_only_hdf5/RC_Phe_l1l9_100ms.hdf5"):
        assert input_cautions(vb.load(data / name)) == ()


def test_a_large_set_is_judged_by_a_sample_but_every_faulty_trace_is_named():
    traces = as_fret(simulated(n_traces=700, frames=150))
    assert input_cautions(traces) == ()
    (caution,) = input_cautions(as_fret(traces, FILTERS["median"]))
    assert len(caution.traces) > 650
