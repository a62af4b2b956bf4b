import json
import zipfile

import numpy as np
import pytest

import vbfret_nb as vb

pytestmark = pytest.mark.filterwarnings("ignore:Where the dyes bleach")


def prepare(traces):
    return vb.mask_blinks(vb.trim_bleaching(traces))


def joined(traces, name):
    return np.concatenate([getattr(trace, name) for trace in traces])


@pytest.mark.parametrize(
    "name", ["kinsoft/challenge_level1", "kinsoft/training_level2", "mash/dataset_2chan1exc"]
)
def test_sets_that_end_before_bleaching_are_left_whole(data, name):
    traces = prepare(vb.load(data / name))
    assert not (joined(traces, "mask") & vb.Mask.BLEACHED).any()
    assert joined(traces, "valid").mean() > 0.999


def test_the_hairpin_set_loses_little(data):
    assert joined(prepare(vb.load(data / "three_column/kinsoft_expSet1")), "valid").mean() > 0.99


def test_kinsoft_blinks_of_both_dyes_are_masked(data):
    traces = prepare(vb.load(data / "kinsoft/training_level3"))
    valid = joined(traces, "valid")
    for light in ([t.donor + t.acceptor for t in traces], [t.acceptor_direct for t in traces]):
        dark = np.concatenate([values < 0.05 * np.median(values) for values in light])
        assert dark.any() and valid[dark].mean() <= 0.25
    assert valid.mean() > 0.995


@pytest.mark.parametrize("condition", [1, 2])
def test_openfret_keeps_what_its_authors_kept_and_cuts_the_tails(data, condition):
    path = data / f"openfret/cond_{condition}_framelevel_train.json.zip"
    with zipfile.ZipFile(path) as archive:
        records = json.loads(archive.read(archive.namelist()[0]))["traces"]
    labelled = np.concatenate([record["metadata"]["manual_label"] for record in records]) > 0
    valid = joined(prepare(vb.load(path)), "valid")
    assert valid[labelled].mean() > 0.95
    assert valid[~labelled].mean() < 0.25


def test_the_ha_sample_asks_for_its_background_and_then_keeps_the_bursts(data):
    raw = vb.load(data / "ha_traces/binary_example.traces")[:100]
    with pytest.warns(vb.VbfretWarning, match='background="auto"'):
        vb.trim_bleaching(raw)
    traces = prepare(vb.correct(raw, background="auto"))
    total, valid = joined(traces, "donor") + joined(traces, "acceptor"), joined(traces, "valid")
    assert valid[total < 40].mean() < 0.01
    assert valid[total > 200].mean() > 0.7
