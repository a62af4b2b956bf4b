"""Every public sample, against the counts and first values that come with it."""

import numpy as np
import pytest

import vbfret_nb as vb

K04 = "ebfret/simulated-K04-N350-"
MASH = (10, 2085.562, 215.3612)
CROPPED = (350, 39_245, None, (20, 180.41034, 158.92795))

# path: format, traces, frames, frame time, and the first trace's length, donor and acceptor
SAMPLES = {
    "three_column/kinsoft_expSet1": ("hammy", 134, 36_604, 0.1, (176, 3928.4295, 936.89868)),
    "three_column/mash_hammy_export": ("hammy", 10, 100, 0.2, MASH),
    "tmaven_smd/smd_4mol.hdf5": ("tmaven", 4, 6800, None, (1700, 1291.14375, 43.60625)),
    "tmaven_smd/smd_2mol.hdf5": ("tmaven", 2, 3400, None, (1700, 7.07812, 755.06562)),
    "wide_unlabelled": ("vbfret", 4, 320, None, (80, 1226.96562, 35.94063)),
    "isms/iSMSNoALEX.txt": ("isms", 1, 200, None, (200, 7283.75, 329.25)),
    "kinsoft/challenge_level1": ("kinsoft", 75, 59_487, 0.2, (722, 4354, 610.1)),
    "kinsoft/training_level1": ("kinsoft", 50, 51_880, 0.2, (982, 2113, 5966)),
    "kinsoft/training_level2/*.txt": ("kinsoft", 50, 50_272, 0.1, (456, -22.59, 7527)),
    "kinsoft/training_level3": ("kinsoft", 150, 36_441, 0.2, (401, 1576, 5473)),
    K04 + "raw-stacked.dat": ("ebfret", 350, 39_595, None, (21, 176.03321, 163.30509)),
    K04 + "traces-K04.dat": ("ebfret", *CROPPED),
    K04 + "traces-K04.mat": ("ebfret", *CROPPED),
    K04 + "ebfret-session.mat": ("ebfret", *CROPPED),
    K04 + "smd-K04.mat": ("smd", *CROPPED),
    K04 + "smd-K04.json.gz": ("smd", *CROPPED),
    "ebfret/from_mash": ("ebfret", 10, 100, None, MASH),
    "ha_traces": ("ha", 505, 505 * 2004, None, (2004, 237, 223)),
    "vbfret_mat": ("vbfret", 10, 100, None, MASH),
    "qub_txt": ("text", 1, 10, None, MASH),
    "mash/dataset_2chan1exc": ("mash", 25, 11_372, 0.1, (221, 7460, -177.8)),
    "mash/variants/dataset_2chan2exc_mol1of14.txt": ("mash", 1, 221, 0.1, (221, 7460, -177.8)),
    "mash/variants/2chan1exc_mol1of40.txt": ("mash", 1, 20, 0.1, (20, 6338, 662.34)),
    "openfret/cond_1_framelevel_train.json.zip": ("openfret", 46, 92_000, None, (2000, -18, 6)),
    "openfret/cond_2_framelevel_train.json.zip": ("openfret", 40, 42_000, None, (1100, -4, 868)),
    "openfret/fret_data.json": ("openfret", 2, 6, 0.1, (3, 100, 20)),
    "openfret/csv": ("text", 2, 3000, None, (1500, 17663.32, -204.39)),
    "deepfret/Trace.txt": ("deepfret", 1, 200, None, (200, 0.4308, 0.6106)),
    "deepfret/TraceLong3State.txt": ("deepfret", 1, 1000, None, (1000, 402.5274, 540.3132)),
    "deepfret/TraceNoAA.txt": ("deepfret", 1, 200, None, (200, -0.0043, 0.2793)),
}


def first_values(traces):
    return len(traces[0]), traces[0].donor[0], traces[0].acceptor[0]


@pytest.mark.parametrize("path", SAMPLES)
def test_sample_is_detected_and_read(data, path):
    name, count, frames, frame_time, first = SAMPLES[path]
    traces = vb.load(data / path)
    assert {source.format for source in traces.origin.sources} == {name}
    assert (len(traces), traces.n_frames, traces.frame_time) == (count, frames, frame_time)
    assert first_values(traces) == pytest.approx(first, rel=1e-6)
    assert len(set(traces.labels)) == count
    if frames < 2000:
        assert vb.load(data / path, format=name) == traces


def test_a_time_column_in_ones_needs_the_frame_time(data):
    with pytest.warns(vb.VbfretWarning, match=r"frames, milliseconds or seconds.*frame_time="):
        assert vb.load(data / "three_column/fretboard").frame_time is None
    traces = vb.load(data / "three_column/fretboard", frame_time=0.1)
    assert first_values(traces) == (788, 18.746152, 76.574426)


def test_mash_without_a_fret_column_does_not_say_which_dye_is_which(data):
    path = data / "mash/variants/2chan1exc_mol1on10.txt"
    with pytest.warns(vb.VbfretWarning, match="columns="):
        guessed = vb.load(path)
    traces = vb.load(path, columns="donor=I_1at129nm,acceptor=I_2at129nm")
    assert (traces.frame_time, *first_values(traces)) == (0.2, 100, 148, 126)
    assert guessed == traces


@pytest.mark.parametrize("name", ["example.json", "example.json.gz", "example.mat"])
def test_published_smd(data, name):
    traces = vb.load(data / "smd" / name)
    assert (len(traces), traces.n_frames, len(traces[0])) == (10, 855, 82)
    assert traces[0].fret[0] == pytest.approx(0.70989055)
    assert vb.load(data / "smd" / name, columns="fret=state")[0].fret[0] == 3


def test_ribosome_arrays(data):
    traces = vb.load(data / "fret_only_hdf5")
    assert traces.labels == ("298", "301", "304", "307", "310")
    assert [len(trace) for trace in traces] == [64_281, 68_000, 72_474, 68_879, 46_057]
    assert traces[0].fret[:2] == pytest.approx([0.019941, 0.254548], abs=1e-6)
    assert "joined end to end" in repr(traces)
    assert list(vb.load(data / "fret_only_hdf5", dataset="301")) == [traces["301"]]


def test_what_comes_with_the_intensities(data):
    cropped = vb.load(data / "tmaven_smd/smd_4mol.hdf5")
    assert [int(np.count_nonzero(t.mask & vb.Mask.CROPPED)) for t in cropped] == [1, 0, 0, 0]
    assert cropped[0].metadata["class"] == 2
    assert vb.load(data / "ha_traces")[1].donor[0] == 238
    for path, direct in {
        "kinsoft/training_level1/trace_1.txt": 6828,
        "deepfret/Trace.txt": 0.9641,
        "mash/variants/dataset_2chan2exc_mol1of14.txt": 8011,
    }.items():
        assert vb.load(data / path)[0].acceptor_direct[0] == direct
    labelled = vb.load(data / "openfret/cond_1_framelevel_train.json.zip")
    assert sum(sum(trace.metadata["manual_label"]) for trace in labelled) == 16_995


def test_true_paths_and_dwell_lists_are_skipped(data):
    traces = vb.load(data / "kinsoft/training_level1")
    assert traces.labels[:11] == tuple(f"trace_{number}" for number in range(1, 12))
    assert len(traces.origin.skipped) == 53
    for name in ("state_time_1.txt", "dwellTimes_state_1.txt"):
        with pytest.raises(vb.FormatError, match="not those of traces"):
            vb.load(data / "kinsoft/training_level1" / name)


def test_frame_times_that_lie_beside_the_values(data):
    assert vb.load(data / "raw_movie").frame_time == 0.10174
    assert vb.load(data / "titration").frame_time == 0.1


def test_a_raw_movie_keeps_its_labels_and_gives_no_warning(data):
    traces = vb.load(data / "sorted_by_people/preq1/rib1-1.mltraces", 0.1)
    used = [sum(trace.metadata["label"]) for trace in traces]
    assert (len(traces), np.count_nonzero(used), sum(used)) == (204, 31, 25_890)
