"""SPARTAN's rules for reading our files, restated from its source."""

import numpy as np
import pytest
from scipy.io import loadmat

import vbfret_nb as vb


def states_in(path, n_traces, length):
    """(N, T) classes from 1, and 0 for none. Each division is rounded down, as there."""
    states = np.zeros((n_traces, length), int)
    for number, segment in enumerate(path.read_text().split("Segment: ")[1:], 1):
        head, *dwells = map(str.split, segment.splitlines())
        assert head[1:8:2] == ["Dwells:", "Sampling(ms):", "Start(ms):", "ClassCount:"]
        assert (int(head[0]), int(head[2])) == (number, len(dwells))
        assert len(head) == 9 + 2 * int(head[8])
        sampling = float(head[4])
        offset = float(head[6]) / sampling
        assert offset + length <= n_traces * length
        classes, times = np.array(dwells, float).T
        row = np.repeat(classes + 1, np.floor(times / sampling).astype(int))
        states[int(offset / length), : len(row)] = row
    return states


def padded(fits):
    length = max(map(len, fits.traces))
    return np.array([np.pad(fit.path + 1, (0, length - len(fit.path))) for fit in fits])


@pytest.mark.parametrize("seconds", [0.1, 0.0333, 1 / 30, 0.0005, 0.0001, 0.01234, 1.7])
def test_every_frame_of_a_dwt_file_lands_in_its_place(fits, tmp_path, seconds):
    many = fits[[3, 0, 1, 2] * 5].with_frame_time(seconds)
    (path,) = vb.export.write(many, tmp_path, "qub")
    np.testing.assert_array_equal(states_in(path, *padded(many).shape), padded(many))
    head = path.read_text().splitlines()[0].split()[1:]
    assert float(head[4]) == pytest.approx(1000 * seconds, rel=1e-7)
    np.testing.assert_allclose(np.array(head[9::2], float), fits[0].means, atol=1e-6)


@pytest.mark.filterwarnings("ignore:(?!vbfret_summary):vbfret_nb.VbfretWarning")
def test_the_paths_lie_over_spartans_own_file(data, tmp_path):
    analysis = vb.Analysis(data / "written_by_peers" / "spartan" / "two_colour_40ms.traces")
    analysis.fit(states=2)
    analysis.export(tmp_path / "all", "vbfret")
    analysis.reject(1)
    with pytest.warns(vb.VbfretWarning, match="1 path over the wrong trace.*format qub"):
        analysis.export(tmp_path, ["vbfret", "qub"])
    expected = padded(analysis.fits) * analysis.kept[:, None]
    assert (expected[0] == 0).sum() == 4
    np.testing.assert_array_equal(states_in(tmp_path / "qub.dwt", 3, 60), expected)


def test_a_gap_in_the_summary_is_a_dark_state_of_its_own(fits, tmp_path):
    """The converter numbers a path's distinct values, and a dwell ends where the number changes."""
    vb.export.write(fits, tmp_path, "vbfret")
    saved = loadmat(tmp_path / "vbfret_summary.mat")
    assert all(np.isfinite(cell).all() for name in ("path", "path2D") for cell in saved[name][0])
    levels, numbers = np.unique(saved["path"][0, 2].ravel(), return_inverse=True)
    np.testing.assert_array_equal(levels, [0, *fits[2].levels])
    np.testing.assert_array_equal(numbers == 0, ~fits.traces[2].valid)
