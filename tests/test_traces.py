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
