"""This package's exports come back through `load`, and are not mistaken for measurements."""

from dataclasses import replace

import numpy as np
import pytest

import vbfret_nb as vb
from tests.formats.writers import assert_holds, molecules, text, timed

PAIRS = molecules()
LABELS = ('=a,"b"', "007", "#μ\n2")


@pytest.fixture(scope="module")
def exported(tmp_path_factory):
    made = vb.TraceSet.from_intensities(*zip(*(pair.T for pair in PAIRS), strict=True))
    traces = [replace(t.masked([9, 10]), label=n) for t, n in zip(made, LABELS, strict=True)]
    fits = vb.fit(vb.TraceSet(traces, 0.05), states=2, restarts=1)
    folder = tmp_path_factory.mktemp("exported")
    vb.export.write(fits, folder, formats=vb.export.FORMATS)
    return folder


@pytest.mark.parametrize(
    "name", ["frames.csv", "openfret.json", "tmaven_smd.hdf5", "vbfret_summary.mat"]
)
def test_values_labels_masks_and_frame_time_come_back(exported, name):
    traces = vb.load(exported / name)
    assert_holds(traces, PAIRS)
    assert (traces.labels, traces.frame_time) == (LABELS, 0.05)
    assert all(np.flatnonzero(~trace.valid).tolist() == [9, 10] for trace in traces)


@pytest.mark.parametrize("name", ["vbfret", "hammy"])
def test_path_files(exported, name):
    traces = vb.load(exported / name, 0.05)
    assert len(traces) == 3
    assert_holds([traces["007"]], PAIRS[1:2])
    assert np.flatnonzero(~traces["007"].valid).tolist() == [9, 10]


def test_exports_beside_the_data_are_skipped(exported, write):
    folder = write(text(timed(PAIRS[0])), "data/mol1.dat").parent
    for path in exported.rglob("*.*"):
        write(path.read_bytes(), f"data/{path.name}")
    assert vb.load(folder).labels == ("mol1",)
