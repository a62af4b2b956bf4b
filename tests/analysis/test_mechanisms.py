"""Schemes and populations in an analysis: saved, outdated, scripted and exported."""

import numpy as np
import pandas as pd
import pytest

import vbfret_nb as vb
from tests.mixture import FAST, FAST_RATE, SLOW, SLOW_RATE, WANDER

pytestmark = pytest.mark.filterwarnings("ignore::vbfret_nb.VbfretWarning")

MODELS = {"scheme", "populations"}
CHECKS = {"scheme_check", "populations_check"}


def outdated(analysis):
    return {name for name in MODELS | CHECKS if analysis.outdated(name)}


def test_the_exported_tables_hold_the_truth_by_the_analysis_s_own_numbers(mixture):
    mixture.export("out")
    members = pd.read_csv("out/membership.csv")
    assert members.groupby("population").trace.apply(list).tolist() == [FAST, SLOW]
    assert members.label.tolist() == [mixture.raw[i].label for i in members.trace]
    groups = pd.read_csv("out/populations.csv")
    truth = np.array([FAST_RATE, SLOW_RATE])[groups.population]
    assert np.all((groups.low < truth) & (truth < groups.high))
    np.testing.assert_allclose(pd.read_csv("out/kinetics_states.csv").wander, WANDER, rtol=0.35)
    assert pd.read_csv("out/schemes_tried.csv").status[0] == "best"
    assert (
        len(pd.read_csv("out/scheme_dwells.csv")) == len(pd.read_csv("out/scheme_states.csv")) == 3
    )


def test_each_check_is_of_its_own_model(mixture):
    best, grouped = (
        mixture.result("scheme").value.best,
        mixture.result("populations").value.kinetics,
    )
    for name, model in {"scheme_check": best, "populations_check": grouped}.items():
        assert mixture.result(name).value.misfits == vb.check_model(model, replicates=10).misfits
    assert not mixture.result("model_check").value.agrees


def test_what_outdates_them(mixture):
    mixture.configure(restarts=7)
    mixture.crop(0, 100, which=1)
    assert outdated(mixture) == set()
    for edit in (lambda: mixture.unmark(1), lambda: mixture.prepare(mask_blinks=True)):
        edit()
        assert outdated(mixture) == MODELS | CHECKS
        mixture.undo()
    mixture.find_scheme(states=2, max_states=2, wander=False)
    assert outdated(mixture) == {"scheme_check"}


def test_outdated_ones_are_not_exported(mixture):
    mixture.reject(0)
    with pytest.warns(vb.VbfretWarning) as caught:
        assert not {"membership", "populations", "scheme_rates"} & set(mixture.tables())
    assert any("The scheme is outdated: 1 trace rejected" in str(each.message) for each in caught)


def test_they_follow_the_frame_time_into_a_saved_file(mixture):
    scheme, populations = (mixture.result(name).value for name in ("scheme", "populations"))
    mixture.set_frame_time(0.2)
    assert outdated(mixture) == CHECKS
    again = vb.Analysis.load(mixture.save("slower.h5"))
    assert again == mixture
    np.testing.assert_allclose(again.result("scheme").value.best.rates, scheme.best.rates / 2)
    np.testing.assert_allclose(again.result("populations").value.rates, populations.rates / 2)


def test_the_script_makes_them_again(mixture, capsys):
    exec(mixture.to_script(), made := {})
    assert made["analysis"] == mixture
    assert made["scheme"].sentence in capsys.readouterr().out
    assert made["populations_check"].replicates == 10
