"""The fits on public traces."""

import numpy as np
import pytest

import vbfret_nb as vb
from tests.benchmarks import scalar


def test_idealised_values_are_nearest_the_true_level_on_kinsoft_training_1(data):
    folder = data / "kinsoft" / "training_level1"
    levels, right = np.array([0.2, 0.7333]), []
    for fit in vb.fit(vb.load(folder)):
        number = fit.label.removesuffix(".txt").rpartition("_")[2]
        _, level, _, duration = np.loadtxt(folder / f"state_time_{number}.txt", comments="%").T
        middles = 0.2 * (np.arange(len(fit.trace)) + 0.5)
        truth = level[np.searchsorted(duration.cumsum(), middles)] - 1
        nearest = np.abs(fit.idealized[:, None] - levels).argmin(axis=1)
        right.extend((nearest == truth) & (fit.path >= 0))
    assert len(right) == 51_880
    assert np.mean(right) >= 0.985


def test_search_is_as_good_as_an_exhaustive_one_on_measured_traces(data):
    fits = vb.fit(vb.load(data / "three_column" / "kinsoft_expSet1"))
    assert len(fits) == 134 and all(fit.converged for fit in fits)
    for fit in fits[::15]:
        bounds = scalar.evidence(np.array(fit._signal.values))
        assert fit.k == max(bounds, key=bounds.get)
        assert fit.log_evidence == pytest.approx(max(bounds.values()), abs=0.1)
