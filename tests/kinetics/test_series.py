"""`fit_series` from the traces on: known truths, the separate fits, and bad input."""

import pickle
import warnings
from concurrent.futures import ProcessPoolExecutor
from multiprocessing import get_context

import numpy as np
import pytest

import vbfret_nb as vb
from tests.benchmarks.series import eyring, public_titration, repeated, simulated, titration, unlike
from vbfret_nb._inference import pack_series, unpack_series, with_values
from vbfret_nb._inference.kinetics.families.exposure.family import ExposureFamily
from vbfret_nb._inference.kinetics.families.exposure.layout import Specification
from vbfret_nb._inference.kinetics.families.exposure.parameters import Parameters
from vbfret_nb._inference.kinetics.model.data import prepare
from vbfret_nb._inference.kinetics.model.family import in_turn
from vbfret_nb._inference.kinetics.series.family import JointData, JointFamily


@pytest.fixture(scope="module")
def pair():
    """The mutant's upward rate is twice the wild type's, and its frames are half as long."""
    return {"wt": simulated(0.8, 1.2, 1), "mutant": simulated(1.6, 1.2, 2, frame_time=0.05)}


@pytest.fixture(scope="module")
def series(pair):
    return vb.fit_series(pair, 2)


def holds(rows, truths):
    return bool(np.all((rows["low"] <= truths) & (truths <= rows["high"])))


def quietly(*arguments, **options):
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", vb.VbfretWarning)
        return vb.fit_series(*arguments, **options)


def test_the_joint_gradient_is_that_of_the_sets_with_one_prior_for_the_levels():
    sets = [prepare(simulated(1, 2, seed, n_traces=2, frames=60)).data for seed in (1, 2)]
    plain = Parameters.plain(np.full((2, 2), 0.1), np.array([-0.25, 0.2]), 0.1)
    values = [plain, plain.with_wander(np.full(2, 0.03), 9.0)]
    specifications = [
        Specification(vb.Scheme([0, 1]), False, 0.1, wanders=w) for w in (False, True)
    ]
    families = list(map(ExposureFamily, specifications))
    joint, own = JointFamily(families, [2, 2]), list(map(ExposureFamily.vector, families, values))
    shared, offsets = joint.vector(own), np.random.default_rng(0).normal(0, 0.01, (4, 3))
    priors = sum(family.log_prior(each)[0] for family, each in zip(families, own, strict=True))
    once_too_often = -0.5 * np.sum((plain.levels / 0.35) ** 2)
    assert joint.log_prior(shared)[0] == pytest.approx(priors - once_too_often)
    likelihood = joint.likelihood(JointData.of(sets), shared, in_turn)

    def total(at):
        return likelihood.score(at, offsets).log_likelihoods.sum() + joint.log_prior(at)[0]

    steps = 1e-5 * np.eye(len(shared))
    differences = [(total(shared + step) - total(shared - step)) / 2e-5 for step in steps]
    gradient = likelihood.gradient(likelihood.score(shared, offsets)) + joint.log_prior(shared)[1]
    assert np.allclose(gradient, differences, 1e-3, 1e-3)


def test_conditions_share_their_levels_and_keep_their_own_rates_and_frame_times(series):
    assert list(series) == ["wt", "mutant"]
    assert np.allclose(series.levels, [0.3, 0.65], atol=0.015)
    assert np.array_equal(series["wt"].levels, series["mutant"].levels)
    assert holds(series.to_frame(), [0.8, 1.2, 1.6, 1.2])
    assert series.to_frame()["rate"][2] == series["mutant"].rates[0, 1]
    table = series.compare("wt", "mutant")
    assert table["differs"].tolist() == [True, False]
    assert holds(table, [2, 1])
    assert "times as fast in mutant as in wt" in table["sentence"][0]
    assert np.allclose(series.compare("mutant", "wt")["low"], 1 / table["high"], 1e-4)
    shares = series.states_frame().rename(columns=lambda name: name.removeprefix("occupancy_"))
    assert holds(shares, [0.6, 0.4, 1.2 / 2.8, 1.6 / 2.8])
    assert series.laws.empty
    assert vb.check_model(series["wt"]).agrees


def test_one_condition_alone_is_the_plain_fit(pair):
    alone, plain = vb.fit_series({"wt": pair["wt"]}, 2), vb.fit_kinetics(pair["wt"], 2)
    assert alone.log_evidence == pytest.approx(plain.log_evidence, abs=0.5)
    assert np.allclose(alone["wt"].intervals, plain.intervals, 0.01)


def test_the_evidence_prefers_shared_levels_only_where_they_are_shared(pair, series):
    apart = {name: vb.fit_kinetics(each, 2).log_evidence for name, each in pair.items()}
    # Sharing saves the price of two levels, a few units each.
    assert 0 < series.log_evidence - sum(apart.values()) < 12
    assert sum(each.log_evidence for each in series.values()) == pytest.approx(series.log_evidence)
    shifted = simulated(0.8, 1.2, 3, levels=[0.3, 0.74])
    with pytest.warns(
        vb.VbfretWarning, match=r"the level at 0\.\d\d lies nearer 0\.(6[456]|7[345])"
    ):
        joint = vb.fit_series({"wt": pair["wt"], "shifted": shifted}, 2)
    assert joint.log_evidence < apart["wt"] + vb.fit_kinetics(shifted, 2).log_evidence - 10


def test_the_number_of_states_is_chosen_and_a_rare_state_is_placed():
    def three(entry, seed):
        rates = [[0, 1, 0], [1, 0, entry], [0, 1.5, 0]]
        return vb.simulate.continuous([0.2, 0.5, 0.8], rates, n_traces=8, seed=seed).traces

    values = {"none": 0, "little": 0.02, "much": 1, "more": 2}
    sets = {name: three(c, seed) for seed, (name, c) in enumerate(values.items())}
    with pytest.warns(vb.VbfretWarning, match=r"In none, the state at 0\.80 is seldom or never"):
        series = vb.fit_series(sets, range(2, 5), concentrations=values)
    assert np.allclose(series.levels, [0.2, 0.5, 0.8], atol=0.01)
    assert series["little"].intervals[1, 2, 0] <= 0.02 <= series["little"].intervals[1, 2, 1] < 0.1
    laws = series.laws.set_index(["from_state", "to_state"])
    assert holds(laws, [1, 0, 1, 1, 0, 1.5])
    assert laws.index[laws["law"] != "constant"].tolist() == [(1, 2)]
    assert series.equilibria[["from_state", "to_state"]].to_numpy().tolist() == [[1, 2]]
    assert any("may be zero" in sentence for sentence in series.sentences)


def test_a_state_that_a_mutant_never_enters_gets_limits_and_no_made_up_rates(pair):
    dead = vb.simulate.continuous([0.3], [[0]], n_traces=10, level_spread=0.02).traces
    with pytest.warns(vb.VbfretWarning, match="In dead, the state at 0.65 is seldom or never seen"):
        series = vb.fit_series({"wt": pair["wt"], "dead": dead}, 2)
    # No visit in 500 s.
    assert np.allclose(series["dead"].intervals[0, 1], [0, 2.51 / 500], atol=2e-4)
    table = series.compare("wt", "dead")
    assert table["differs"].tolist() == [True, False]
    assert table["high"].tolist() == [pytest.approx(0.007, abs=0.002), np.inf]
    assert np.isnan(series.to_frame()["rate"][3])


@pytest.mark.parametrize(
    ("law", "truths", "dissociation"),
    [("proportional", [0.25, 1], 4), ("saturating", [4, 5, 1], 5 * 1 / (1 + 4))],
)
def test_a_titration_gives_its_laws_and_constants(law, truths, dissociation):
    series = titration(law, 0)
    assert series.laws.drop_duplicates("from_state")["law"].tolist() == [law, "constant"]
    assert holds(series.laws, truths)
    assert np.allclose(series.laws["value"], truths, 0.25)
    assert holds(series.equilibria, [dissociation])
    assert np.allclose(
        series.law_at(1, 0, [7])[0], series.laws.iloc[-1][["value", "low", "high"]].tolist()
    )
    axes = vb.plots.series_rates(series)
    assert (axes.get_xscale(), len(axes.containers), len(axes.collections)) == ("log", 2, 4)


def test_temperatures_give_enthalpy_and_entropy():
    kelvin = {"cold": 283, "mild": 295, "warm": 307}
    sets = {n: simulated(eyring(t, 70, -10), eyring(t, 40, -110), t) for n, t in kelvin.items()}
    series = vb.fit_series(sets, 2, temperatures=kelvin)
    assert holds(series.laws, [70, -10, 40, -110])
    assert np.allclose(series.laws["value"][::2], [70, 40], atol=8)
    assert holds(series.equilibria, [30, 100])
    x, y = vb.plots.eyring(series).containers[0].lines[0].get_data()
    assert np.allclose(x, [1000 / t for t in kelvin.values()])
    assert np.allclose(y, [np.log(series[n].rates[0, 1] / t) for n, t in kelvin.items()])


def test_molecules_that_differ_widen_the_ratio():
    def width(spread):
        table = vb.fit_series({n: unlike(spread, 7, n) for n in (0, 1)}, 2).compare("0", "1")
        assert not table["differs"].any()
        return np.log(table["high"] / table["low"]).mean()

    assert width(0.8) > 2 * width(0.0)


def test_replicates_are_pooled_with_an_interval_that_holds_their_scatter():
    series = repeated(1, repeats=2)
    rates = series.to_frame()
    assert (series.groups, rates["replicates"][0]) == ({"a": ("a0", "a1"), "b": ("b0", "b1")}, 2)
    assert holds(rates, [0.8, 1.2] * 2)
    shares = series.states_frame().rename(columns=lambda name: name.removeprefix("occupancy_"))
    assert holds(shares, [0.6, 0.4] * 2)
    assert np.all(shares["high"] - shares["low"] < 0.3)
    assert any("between replicates" in note for note in series.notes)
    with pytest.raises(KeyError, match="group of replicates"):
        series["a"]


def test_the_public_titration_gives_ten_and_ten(data):
    sets, concentrations = public_titration()
    series = quietly(sets, 2, concentrations=concentrations)
    assert series.laws["law"].tolist() == ["proportional", "constant"]
    assert holds(series.laws, [10, 10])
    assert np.all(series.laws["high"] / series.laws["low"] < 1.25)


def test_order_workers_and_processes_change_nothing(pair, series):
    turned = {name: pair[name][::-1] for name in ("mutant", "wt")}
    with ProcessPoolExecutor(1, get_context("spawn")) as pool:
        other = vb.fit_series(turned, 2, workers=1, executor=pool)
    assert other.evidence == series.evidence
    assert np.allclose(
        other.compare("wt", "mutant")["low"], series.compare("wt", "mutant")["low"], 1e-9
    )


def test_a_cancel_from_the_progress_stops_it(pair):
    def cancel(*_):
        raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        vb.fit_series(pair, 2, progress=cancel)


def test_it_survives_packing_and_pickling_and_takes_values_without_a_refit(pair, series):
    described = with_values(series, concentrations={"wt": 1, "mutant": 2}, concentration_unit="nM")
    assert described != series
    assert described["wt"] is series["wt"]
    assert described.laws["unit"].tolist() == ["1/s per nM", "1/s"]
    for copy in (
        unpack_series(pack_series(described), pair),
        pickle.loads(pickle.dumps(described)),
    ):
        assert copy == described
        assert copy.laws.equals(described.laws)
        assert copy.notes == described.notes


def test_names_stay_text(pair):
    series = vb.fit_series({"<b>$x$": pair["wt"][:4], "_y": pair["mutant"][:4]}, 2)
    assert "<b>$" not in series._repr_html_()
    axes = vb.plots.series_occupancies(series)
    axes.figure.canvas.draw()
    assert [label.get_text() for label in axes.get_xticklabels()] == [r"<b>\$x\$", "_y"]


def test_the_same_traces_twice_are_pointed_out(pair):
    with pytest.warns(vb.VbfretWarning, match="b and a have traces in common"):
        vb.fit_series({"a": pair["wt"][:4], "b": pair["wt"][3:7]}, 2)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"concentrations": {"wt": 1}}, "'mutant' has no concentration"),
        ({"concentrations": {"wt": 1, "mut": 2}}, "names 'mut', but the conditions are"),
        ({"concentrations": [1, 2]}, "must be a dict"),
        ({"concentrations": {"wt": -1, "mutant": 2}}, "below zero"),
        ({"concentrations": {"wt": "1 uM", "mutant": 2}}, "of 'wt' must be a finite number"),
        ({"temperatures": {"wt": 25, "mutant": 37}}, "in kelvin"),
        ({"temperatures": {"wt": 298}, "concentrations": {"wt": 1}}, "not both"),
        ({"replicates": {"wt": "mutant", "mutant": "x"}}, "which is itself one of"),
        ({"replicates": {"wt": "mutant"}, "concentrations": {"wt": 1, "mutant": 2}}, "differ in"),
    ],
)
def test_a_bad_description_is_refused_before_any_work(pair, options, message):
    with pytest.raises(vb.InputError, match=message):
        vb.fit_series(pair, **options)


def test_bad_conditions_are_named(pair, series):
    wt = pair["wt"]
    for conditions, message in [
        ([wt, wt], "as a dict"),
        ({}, "as a dict"),
        ({"a": wt, "b": wt.with_frame_time(None)}, "frame time of 'b' is not known"),
        ({"a": wt, "b": vb.TraceSet.from_fret([[0.5] * 3], 0.1)}, "'b': The traces have fewer"),
        ({"a": wt, "b": "folder"}, "Condition 'b'"),
        ({1: wt, "1": wt}, "both named '1'"),
    ]:
        with pytest.raises(vb.InputError, match=message):
            vb.fit_series(conditions, 2)
    with pytest.raises(vb.InputError, match="no condition 'x'"):
        series.compare("wt", "x")
    with pytest.raises(vb.InputError, match="no data in common"):
        series.compare("wt", "wt")
    with pytest.raises(vb.InputError, match="with temperatures"):
        vb.plots.eyring(series)
