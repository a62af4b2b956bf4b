"""Files that vbFRET, SPARTAN, ebFRET and tMAVEN wrote with their own code."""

import numpy as np
import pytest
from scipy.io import loadmat

import vbfret_nb as vb

FIVE = [120, 150, 80, 100, 130]
SPARTAN = [56, 45, 60]
PADDED = [60, 60, 60, 40, 40, 40]

# path: the usable frames of each trace, the frame time, and the arguments that it needs
FILES = {
    "spartan/two_colour_40ms.traces": (SPARTAN, 0.04, {}),
    "spartan/fast_0p5ms.traces": (SPARTAN, 0.0005, {}),
    "spartan/frames.rawtraces": (SPARTAN, None, {}),
    "spartan/alex.traces": (SPARTAN, 0.1, {}),
    "spartan/three_colour.traces": (SPARTAN, 0.1, {"columns": "donor=donor,acceptor=acceptor"}),
    "spartan/two_colour_40ms_HaMMy0001.dat": ([56], 0.04, {"frame_time": 0.04}),
    "spartan/two_colour_40ms_vbFRET.dat": (SPARTAN, None, {}),
    "spartan/two_colour_40ms.qub.txt": ([180], None, {}),
    "vbfret/session.mat": (FIVE, None, {}),
    "vbfret/session_debleached.mat": ([63, 28, 80, 100, 61], None, {}),
    "vbfret/session_one_trace.mat": ([120], None, {}),
    "vbfret/idealized.mat": (FIVE, None, {}),
    "vbfret/mol1_PATH.dat": ([120], None, {}),
    "vbfret/raw.mat": (FIVE, None, {}),
    "vbfret/raw_mol1.dat": ([120], None, {"format": "vbfret"}),
    "vbfret/raw_one_file.dat": (FIVE, None, {"label_row": True}),
    "vbfret/raw_one_file_text_labels.dat": (FIVE, None, {}),
    "vbfret/raw_one_file_one_trace.dat": ([120], None, {"label_row": True}),
    "vbfret/summary.mat": (FIVE, None, {}),
    "ebfret/export_all_columns.dat": ([50] * 3, None, {}),
    "ebfret/export_fret_and_mean.dat": ([50] * 3, None, {"format": "ebfret"}),
    "tmaven/raw.npy": (PADDED, None, {}),
    "tmaven/two_sources.hdf5": ([60, 45, *PADDED[2:]], None, {}),
}


@pytest.fixture(scope="module")
def peers(data):
    return data / "written_by_peers"


@pytest.mark.parametrize("path", FILES)
def test_file(peers, path):
    usable, frame_time, arguments = FILES[path]
    traces = vb.load(peers / path, **arguments)
    assert ([trace.valid.sum() for trace in traces], traces.frame_time) == (usable, frame_time)
    assert traces[0].fret[:2] == pytest.approx([0.692577, 0.727853], abs=1e-5)
    if traces[0].donor is not None:
        assert traces[0].donor[:2] == pytest.approx([313.492, 258.628], abs=0.01)


def test_what_comes_with_the_intensities(peers):
    assert vb.load(peers / "spartan/alex.traces")[0].acceptor_direct[0] == 900
    assert vb.load(peers / "tmaven/two_sources.hdf5")[2].metadata["class"] == 3
    whole = vb.load(peers / "vbfret/session_debleached.mat", dataset="raw_bkup")
    assert list(map(len, whole)) == FIVE
    with pytest.warns(vb.VbfretWarning, match="idealised path"):
        assert list(map(len, vb.load(peers / "vbfret/concatenated_PATH.dat"))) == FIVE


def test_evidence_and_paths_are_those_of_the_original_vbfret(peers):
    theirs = loadmat(peers / "vbfret/vbem_reference.mat", simplify_cells=True)
    traces = vb.load(peers / "input_traces.mat")
    for states in (1, 2, 3):
        for at, fit in enumerate(vb.fit(traces, states=states, workers=1)):
            assert fit.evidence[states] == pytest.approx(theirs["F"][at, states - 1], abs=1e-4)
            levels, path = np.unique(theirs["Z"][at][states - 1], return_inverse=True)
            our_levels, our_path = np.unique(fit.idealized, return_inverse=True)
            np.testing.assert_array_equal(our_path, path)
            np.testing.assert_allclose(our_levels, levels, atol=1e-3)
