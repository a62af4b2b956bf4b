"""Files of simulated data in format version 1. They are never written again, and must always open.

The numbers are those that the analyses held before they were saved.
"""

from pathlib import Path

import numpy as np
import pytest

import vbfret_nb as vb

HERE = Path(__file__).parent


@pytest.fixture(scope="module")
def analysis():
    return vb.Analysis.load(HERE / "version_1.h5")


def test_data_and_choices(analysis):
    assert (len(analysis), analysis.frame_time) == (4, 0.1)
    assert analysis.raw.origin.simulated
    assert analysis.fingerprint == "0edb2ac7aeab2de8"
    assert analysis.raw[0].donor[0] == 452.9739032969357
    assert analysis.traces[0].acceptor[0] == 65.55807186271456
    assert analysis.preparation == {"correct": {"leakage": 0.02}, "trim_bleaching": {}}
    assert (analysis.crops, analysis.pins) == ({1: (10, 140)}, {2: 2})
    assert analysis.tags == {0: ("good",), 2: ("good",)}
    statuses = [analysis.view(index).status for index in range(4)]
    assert statuses == ["accepted", "unmarked", "unmarked", "rejected"]
    assert (analysis.settings["seed"], analysis.settings["prior"]) == (7, vb.Prior())
    assert (analysis.current, analysis.sorting, len(analysis.selection)) == (2, ("snr", False), 13)


def test_fits(analysis):
    fits = analysis.fits
    assert [fit.n_states for fit in fits] == [2, 3, 2, 3]
    assert (fits[0].log_evidence, len(fits.moved_frames())) == (210.72140544523566, 7)
    np.testing.assert_allclose(fits[0].means, [0.19981968, 0.79323669], atol=1e-8)
    assert analysis.result("ml").value[0].log_likelihood == 240.7669698307044


def test_kinetics_and_summaries(analysis):
    kinetics = analysis.result("kinetics").value
    np.testing.assert_allclose(kinetics.rates, [[0, 0.90000486], [0.75826215, 0]], atol=1e-8)
    np.testing.assert_allclose(kinetics.intervals[0, 1], [0.52189311, 1.37945592], atol=1e-8)
    # These are worked out again, so a better estimator may move them a little.
    rates = analysis.result("dwell_rates").value.rates
    np.testing.assert_allclose(rates, [[0, 0.829], [0.734, 0]], rtol=0.1)
    assert analysis.result("verdict").value.verdict == "blur"
    assert analysis.result("model_check").value.replicates == 10
    assert len(analysis.result("histogram").value.counts) == 20
    assert analysis.result("transition_density").value.density.shape == (12, 12)


def test_a_shared_model():
    analysis = vb.Analysis.load(HERE / "version_1_shared.h5")
    assert "crop of 1 trace" in analysis.outdated()
    analysis.uncrop(1)
    np.testing.assert_allclose(analysis.fits.levels, [0.21362636, 0.79334444], atol=1e-8)
    assert analysis.fits[1].log_evidence == 207.58311027879245
