import numpy as np
import pytest

import vbfret_nb as vb


def noisy(levels):
    return np.array(levels) + np.random.default_rng(0).normal(0, 0.01, len(levels))


def test_only_single_frames_between_their_neighbours_move():
    low, high = [0.1] * 15, [0.9] * 15
    levels = [*low, 0.46, *high, 0.54, *low, 0.5, *low, 0.5, 0.5, *high, 0.5, np.nan, *low]
    traces = vb.TraceSet.from_fret([noisy(levels), noisy(low + high)])
    before = traces[0].fret.copy()
    fits = vb.fit(traces)
    cleaned = vb.clean_blur(fits)
    moves = cleaned.moved_frames()
    assert moves.frame.tolist() == [15, 31]
    assert moves.before.tolist() == before[[15, 31]].tolist()
    assert moves.after.tolist() == fits[0].means[[0, 2]].tolist()
    assert cleaned.original is fits and cleaned[1] is fits[1]
    np.testing.assert_array_equal(fits[0].trace.fret, before)
    assert cleaned[0].evidence == vb.fit(cleaned.traces)[0].evidence


def test_a_state_of_blur_alone_goes_away():
    fits = vb.fit(vb.TraceSet.from_fret(noisy(([0.1] * 12 + [0.5] + [0.9] * 12 + [0.5]) * 6)[:-1]))
    assert (fits[0].n_states, vb.clean_blur(fits)[0].n_states) == (3, 2)


def test_traces_are_not_fits():
    with pytest.raises(vb.InputError, match="result of fit"):
        vb.clean_blur(vb.TraceSet.from_fret([0.1, 0.2]))
