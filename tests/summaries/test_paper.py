"""Small versions of the results that tests/benchmarks/paper.py gives in full."""

from dataclasses import replace

import numpy as np
import pytest

import vbfret_nb as vb
from tests.benchmarks.paper import FRAME_TIMES, KINSOFT, real_intermediate
from tests.summaries.helpers import fitted, known, quietly, said
from vbfret_nb._summaries.validation.simulated import scores


def test_evidence_peaks_at_three_while_likelihood_rises():
    comparison = vb.compare_states(vb.simulate.three_state_example().traces)
    table = comparison.to_frame().set_index("k")
    assert table.log_evidence.idxmax() == comparison.me.k == 3
    assert (table.log_likelihood.diff().dropna() > 0).all()
    assert (table.me_states[5], table.ml_states[5]) == (3, 5)
    with pytest.raises(vb.InputError, match="one trace, not 2"):
        vb.compare_states(vb.simulate.two_colour(n_traces=2).traces)


def test_the_four_probabilities_on_a_worked_example():
    truth = replace(
        vb.simulate.two_colour(2, n_traces=1, frames=8, noise_factor=1),
        paths=(np.array([0, 0, 0, 1, 1, 1, 0, 0]),),
    )
    # 0.25 and 0.35 both count as the true 0.3; 0.5 matches nothing.
    found = scores(known([[0, 1, 1, 3, 3, 2, 2, 0]], [0.25, 0.35, 0.5, 0.7]), truth)
    expected = {"overfit": 1, "underfit": 0, "number_accuracy": 0, "path_accuracy": 6 / 8}
    expected |= {"sensitivity": 1 / 2, "specificity": 3 / 5, "paper_specificity": 3 / 4}
    assert {name: found[name] for name in expected} == pytest.approx(expected)


def test_evidence_hardly_overfits_and_likelihood_does():
    seen = []
    study = vb.validate(n_traces=10, restarts=8, progress=lambda *now: seen.append(now))
    me, ml = study.totals().itertuples()
    assert (me.traces, me.overfit) == (200, 0)
    assert me.underfit <= 32  # The paper's 11.6 %, and two standard errors.
    assert ml.overfit > 76  # The paper's 38 %.
    table = study.to_frame().query("method == 'ME'")
    assert table.sigma.iloc[[0, 9]].tolist() == pytest.approx([0.015, 0.15], rel=0.2)
    assert table[table.sigma < 0.05].path_accuracy.min() > 0.97
    assert seen[-1] == (40, 40)


def test_the_prior_matters_little():
    table = vb.hyperparameter_study(2, n_traces=2, restarts=4).to_frame()
    accuracy = table.groupby("method", sort=False).path_accuracy.mean()
    assert accuracy.index.tolist() == ["default", "halved", "doubled", "diagonal"]
    assert 0 < accuracy.max() - accuracy.min() < 0.03


def test_slow_rates_come_back_from_traces_of_a_few_dwells():
    truth = [[0, 0.1], [0.12, 0]]
    traces = vb.simulate.continuous([0.34, 0.56], truth, n_traces=2000, frames=300).traces
    np.testing.assert_allclose(vb.dwell_rates(vb.fit(traces, (1, 2), 4)).rates, truth, rtol=0.05)


@pytest.fixture(scope="module")
def blurred():
    return [
        vb.fit(vb.simulate.l1_trna(time, n_traces=25).traces, range(1, 5), 8)
        for time in FRAME_TIMES
    ]


def test_blur_grows_with_the_frame_time_and_lasts_one_frame(blurred):
    diagnosis = vb.diagnose_blur(blurred[::-1])
    assert diagnosis.verdict == "blur"
    assert (np.diff(diagnosis.shares) > 0).all()
    assert (diagnosis.to_frame().one_frame > 0.75).all()
    assert vb.diagnose_blur(blurred[1]).verdict == "undecided"
    with pytest.raises(vb.InputError, match="needs its frame time"):
        vb.diagnose_blur([blurred[0], blurred[1].with_frame_time(None)])


def test_cleaning_removes_blur_and_leaves_the_rates(blurred):
    cleaned = vb.clean_blur(blurred[1])
    before = vb.diagnose_blur(blurred[1])
    assert vb.diagnose_blur(cleaned, middle=before.middle).shares[0] < 0.1 < 0.4 < before.shares[0]
    raw, after = (quietly(vb.dwell_rates, fits).rates for fits in (blurred[1], cleaned))
    np.testing.assert_allclose(after, raw, rtol=0.03)
    assert len(quietly(vb.dwell_rates, vb.clean_blur(blurred[2])).levels) == 2


def test_a_real_intermediate_is_diagnosed_as_real():
    sets = [
        vb.fit(real_intermediate(t, 0.05, n_traces=20).traces, range(1, 5), 8) for t in FRAME_TIMES
    ]
    assert vb.diagnose_blur(sets).verdict == "intermediate"
    assert said(quietly(vb.dwell_rates, sets[1]), "real intermediate may be hidden")


def test_close_levels_have_no_middle():
    assert vb.diagnose_blur(fitted([0.4, 0.6], [[0, 0.1], [0.1, 0]])).verdict == "none"


def ribosome(data, kelvin):
    traces = vb.load(data / "fret_only_hdf5" / "RC_Phe_l1l9_100ms.hdf5", 0.1, dataset=kelvin)
    return vb.fit(traces, 5, restarts=4)


def test_the_measured_ribosome_has_the_known_levels(data):
    fits = ribosome(data, "298")
    assert quietly(vb.dwell_rates, fits).levels == pytest.approx([0.35, 0.58], abs=0.01)
    assert vb.histogram(fits).means == pytest.approx([0.35, 0.58], abs=0.01)


def test_the_warm_ribosome_has_two_levels_though_they_overlap(data):
    levels = quietly(vb.dwell_rates, ribosome(data, "310")).levels
    assert levels == pytest.approx([0.35, 0.58], abs=0.06)


@pytest.mark.parametrize(("name", "error"), [("training_level1", 0.05), ("training_level2", 0.12)])
def test_kinsoft_rates(data, name, error):
    rates = quietly(vb.dwell_rates, vb.fit(vb.load(data / "kinsoft" / name), restarts=8))
    truth = np.array(KINSOFT[name])
    assert np.abs(rates.rates[truth > 0] / truth[truth > 0] - 1).mean() < error
    assert said(rates, "missed events") == (error > 0.05)
