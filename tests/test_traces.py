import subprocess
import sys

import numpy as np
import pytest

import vbfret_nb as vb


def test_bad_frames_are_masked_and_kept():
    trace = vb.Trace.from_intensities([3, 0, -2, np.nan, 1], [1, 0, 1, 1, 3])
    assert trace.valid.tolist() == [True, False, False, False, True]
    assert trace.fret[trace.valid].tolist() == [0.25, 0.75]
    assert trace.donor[2] == -2


def test_values_are_copied_and_frozen():
    values = np.array([0.1, 0.2])
    trace = vb.TraceSet.from_fret([values])[0]
    values[0] = 9
    assert trace.fret[0] == 0.1
    with pytest.raises(ValueError, match="read-only"):
        trace.fret[0] = 9


def test_a_crop_replaces_the_last_and_leaves_other_masks():
    trace = vb.Trace.from_fret([0.1, np.nan, 0.3, 0.4, 0.5]).masked([3], vb.Mask.BLINK)
    assert trace.cropped(2, 3).cropped(0, 4).valid.tolist() == [True, False, True, False, False]
    assert trace.cropped(2, 3).unmasked(vb.Mask.CROPPED) == trace


def test_indexing():
    traces = vb.TraceSet.from_fret(np.zeros((3, 4)), 0.1, labels=["a", "b", "c"])
    assert traces["b"] is traces[1] is traces[-2]
    assert traces[1:] == traces[[1, 2]] == traces[np.array([False, True, True])]
    assert traces[1:].frame_time == 0.1
    assert len(traces[[]]) == 0


def test_sets_with_different_frame_times_are_not_joined():
    with pytest.raises(vb.InputError, match="different frame times"):
        vb.TraceSet.from_fret([0.5], 0.1) + vb.TraceSet.from_fret([0.5], 0.2)


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda: vb.TraceSet.from_fret([["a"]]), "not numbers"),
        (lambda: vb.TraceSet.from_fret(np.zeros((2, 2, 2))), "one value per frame"),
        (lambda: vb.TraceSet.from_fret([[0.1]], frame_time=0), "frame_time"),
        (lambda: vb.TraceSet.from_intensities([[1, 2]], [[1]]), "2 donor frames but 1"),
        (lambda: vb.TraceSet.from_intensities([[1], [1]], [[1]]), "2 donors but 1"),
        (lambda: vb.fit(np.zeros(5)), "must be a TraceSet"),
    ],
)
def test_bad_input_is_named(make, message):
    with pytest.raises(vb.InputError, match=message):
        make()


def test_import_loads_no_heavy_library():
    code = "import sys, vbfret_nb; print(*sys.modules)"
    loaded = set(subprocess.check_output([sys.executable, "-c", code], text=True).split())
    assert not loaded & {"numba", "matplotlib", "pandas", "scipy", "ipywidgets", "h5py"}


@pytest.fixture(scope="module")
def dyes():
    rates = [[0, 0.5], [0.8, 0]]
    traces = vb.simulate.continuous([0.25, 0.7], rates, n_traces=12, frames=300).traces
    return np.array([[trace.donor for trace in traces], [trace.acceptor for trace in traces]])


@pytest.mark.parametrize(
    ("spoil", "message"),
    [
        (lambda d, a: (d.T, a.T), "frames were taken for molecules"),
        (lambda d, a: (d[::2], d[1::2]), "step at different times"),
        (lambda d, a: (d, d), "very same values"),
        (lambda d, a: (np.tile(np.arange(300) / 10, (12, 1)), a), "rise evenly"),
        (lambda d, a: ((a / (d + a)).T,), "frames were taken for molecules"),
        (lambda d, a: (100 * a / (d + a),), "per cent"),
        (lambda d, a: (np.repeat([0.2, 0.7, 0.2], 30),), "flat steps"),
        (lambda d, a: (np.append(a[0] / (d + a)[0], -999),), "whole numbers"),
    ],
)
def test_arrays_are_checked_against_their_values(dyes, spoil, message):
    arrays = spoil(*dyes)
    make = vb.TraceSet.from_intensities if len(arrays) == 2 else vb.TraceSet.from_fret
    with pytest.warns(vb.VbfretWarning, match=message):
        (note,) = make(*arrays).origin.notes
    assert message in note


def test_ordinary_arrays_pass(dyes):
    donors, acceptors = dyes
    fret = acceptors / (donors + acceptors)
    counts = np.random.default_rng(0).poisson(0.3, (2, 12, 300))
    sets = [vb.TraceSet.from_intensities(*each) for each in (dyes, counts, dyes[:, :, :5])]
    clipped, padded = fret.clip(0, 0.28), np.pad(fret, ((0, 0), (0, 900)))
    sets += map(vb.TraceSet.from_fret, (fret, fret.round(2), clipped, padded, donors + acceptors))
    assert not any(each.origin.notes for each in sets)
