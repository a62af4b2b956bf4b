import json

import h5py
import numpy as np
import openfret
import pytest
from scipy.io import loadmat

import vbfret_nb as vb

# Formats that hold a trace without its cropped ends, and only if it was fitted.
CUT = {"vbfret": ["vbfret_summary.mat", "vbfret"], "hammy": ["hammy"]}
WHOLE = {"smd": ["tmaven_smd.hdf5"], "openfret": ["openfret.json"]}
SPANS = [slice(None), slice(30, 150), slice(None)]


@pytest.fixture(scope="module")
def folder(fits, tmp_path_factory):
    folder = tmp_path_factory.mktemp("exports")
    vb.export.write(fits, folder, [*CUT, *WHOLE, "qub"])
    return folder


@pytest.mark.parametrize("name", [*WHOLE["smd"], *WHOLE["openfret"]])
def test_data_sets_come_back_exactly(folder, traces, name):
    again = vb.load(folder / name)
    assert (again.labels, again.frame_time) == (traces.labels, 0.1)
    for ours, theirs in zip(traces, again, strict=True):
        for channel in ("donor", "acceptor", "fret", "valid"):
            np.testing.assert_array_equal(getattr(theirs, channel), getattr(ours, channel))


@pytest.mark.parametrize("name", [*CUT["vbfret"], *CUT["hammy"]])
def test_idealised_files_come_back_as_measured(folder, traces, name):
    again = vb.load(folder / name, frame_time=0.1 if name == "vbfret" else None)
    assert (len(again), again.frame_time) == (3, pytest.approx(0.1))
    for ours, span in zip(traces, SPANS, strict=False):
        (theirs,) = [trace for trace in again if trace.label.startswith(ours.label)]
        np.testing.assert_allclose(theirs.donor, ours.donor[span], atol=5e-4)
        np.testing.assert_allclose(theirs.acceptor, ours.acceptor[span], atol=5e-4)
        np.testing.assert_array_equal(theirs.valid, ours.valid[span])


@pytest.mark.filterwarnings("ignore::vbfret_nb.VbfretWarning")
def test_fret_only_traces_come_back_from_every_format(traces, tmp_path):
    fret = traces[0].fret
    fits = vb.fit(vb.TraceSet.from_fret([fret]), 2)
    for format, names in (CUT | WHOLE | {"csv": ["frames.csv"]}).items():
        vb.export.write(fits, tmp_path, format)
        for name in names:
            again = vb.load(tmp_path / name)
            np.testing.assert_allclose(again[0].fret, fret, atol=1e-6)
            assert again.frame_time is None


def test_vbfret_path_files_have_its_columns(folder, fits, traces):
    path = folder / "vbfret" / f"{traces[1].label}_PATH.dat"
    assert {len(line) for line in path.read_text().splitlines()} == {75}
    frame, _, _, fret, idealized = np.loadtxt(path).T
    np.testing.assert_array_equal(frame, np.arange(31, 151))
    np.testing.assert_allclose(fret, traces[1].fret[30:150], atol=1e-6)
    np.testing.assert_allclose(idealized, fits[1].idealized[30:150], atol=1e-6)


def test_the_vbfret_summary_has_its_variables(folder, fits, traces):
    saved = loadmat(folder / "vbfret_summary.mat")
    assert saved["vbFRETsummary"].shape == saved["path"].shape == (1, 3)
    assert saved["vbFRETunanalyzed"][0, 0] == "nothing"
    summary, fit = saved["vbFRETsummary"][0, 0][0, 0], fits[0]
    assert (summary["num_states"], summary["log_evidence"]) == (fit.n_states, fit.log_evidence)
    np.testing.assert_array_equal(summary["mu"], [fit.means])
    np.testing.assert_array_equal(summary["transition_mtx"], fit.transition_matrix)
    np.testing.assert_array_equal(saved["path"][0, 0], fit.idealized[:, None])
    first_state = fit.path == fit.path[0]
    assert saved["path2D"][0, 0][0, 0] == pytest.approx(traces[0].donor[first_state].mean())


def test_hammy_dwells_are_the_transitions(folder, fits):
    expected = vb.transitions(fits[2:3])[["before", "after", "dwell_frames"]]
    np.testing.assert_allclose(np.loadtxt(folder / "hammy" / "gapdwell.dat"), expected, atol=1e-6)


def test_qub_needs_the_frame_time(fits, tmp_path):
    with pytest.raises(vb.InputError, match="frame time is not known"):
        vb.export.write(fits.with_frame_time(None), tmp_path / "out", ["csv", "qub"])
    assert not (tmp_path / "out").exists()


def test_smd_has_all_that_a_file_from_tmaven_has(folder, data):
    with (
        h5py.File(data / "tmaven_smd" / "smd_4mol.hdf5") as theirs,
        h5py.File(folder / "tmaven_smd.hdf5") as ours,
    ):
        names = []
        theirs.visit(names.append)
        for name in names:
            assert set(theirs[name].attrs) <= set(ours[name].attrs)
            for facet in ("dtype", "ndim"):
                assert getattr(ours[name], facet, None) == getattr(theirs[name], facet, None)
        assert [ours[f"dataset/tMAVEN/{end}_list"][1] for end in ("pre", "post")] == [30, 150]


def test_openfret_is_strict_json_that_its_own_package_reads(folder, traces):
    path = folder / "openfret.json"
    json.loads(path.read_text(), parse_constant=pytest.fail)
    dataset = openfret.read_data(str(path))
    for ours, theirs in zip(traces, dataset.traces, strict=True):
        donor, acceptor = theirs.channels
        assert (donor.channel_type, acceptor.channel_type) == ("donor", "acceptor")
        assert (theirs.metadata["label"], donor.exposure_time) == (ours.label, 0.1)
        np.testing.assert_array_equal(np.array(donor.data, float), ours.donor)


def test_the_summary_has_all_that_one_from_vbfret_has(folder, data):
    theirs = loadmat(data / "written_by_peers" / "vbfret" / "summary.mat")
    ours = loadmat(folder / "vbfret_summary.mat")
    assert set(theirs) <= set(ours)
    assert ours["vbFRETsummary"][0, 0].dtype.names == theirs["vbFRETsummary"][0, 0].dtype.names
    for name in ("data", "FRET", "path", "path2D"):
        assert ours[name][0, 0].shape[1:] == theirs[name][0, 0].shape[1:]
