"""A mask of 0 and 1, where positions are expected."""

import numpy as np
import pytest

import vbfret_nb as vb


def picks(size):
    """Each way to choose among `size` traces or frames, giving the positions that it took."""
    values = np.random.default_rng(0).random((size, 30))
    traces = vb.TraceSet.from_fret(values, labels=map(str, range(size)))

    def rejected(which):
        analysis = vb.Analysis(traces)
        analysis.reject(which)
        return np.flatnonzero(~analysis.kept)

    return [
        lambda which: traces[which].labels,
        lambda which: vb.fit(traces, 1)[which].traces.labels,
        lambda which: np.flatnonzero(vb.Trace.from_fret(values[:, 0]).masked(which).mask),
        rejected,
        lambda which: np.flatnonzero(vb.rank_traces(traces, which).accepted),
    ]


@pytest.mark.parametrize("mask", [[1, 0, 0, 1], np.array([0, 1, 1], np.uint8), (1, 1)])
def test_it_is_pointed_out_and_the_advice_works(mask):
    for pick in picks(len(mask)):
        with pytest.warns(vb.VbfretWarning, match="taken as positions.*True and False"):
            assert set(map(int, pick(mask))) == set(mask)
        assert list(map(int, pick(np.array(mask, bool)))) == list(np.flatnonzero(mask))


@pytest.mark.parametrize(
    ("size", "which"), [(2, [0, 1]), (2, [1, 0]), (1, [0]), (4, [0, 1, 1]), (3, [0, 2, 2]), (2, [])]
)
def test_ordinary_positions_pass_in_silence(size, which):
    for pick in picks(size):
        assert set(map(int, pick(which))) == set(which)
