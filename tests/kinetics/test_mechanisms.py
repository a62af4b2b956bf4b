"""find_scheme and fit_populations, on simulations with known answers and on kinSoft's."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import vbfret_nb as vb
from tests.benchmarks.kinetics import KINSOFT, simulated
from tests.benchmarks.mechanisms import FLAWS, TWO, mixture, modes, time_constants
from tests.kinetics.test_fit import Pickling
from vbfret_nb._errors import collecting
from vbfret_nb._inference import pack_populations, pack_scheme, unpack_populations, unpack_scheme
from vbfret_nb._inference.kinetics.fit import level_work
from vbfret_nb._inference.kinetics.neighbours import standard

HIDDEN = np.array([[0, 0.01, 0], [0.02, 0, 0.3], [0, 0.2, 0]])


@pytest.fixture(scope="module")
def found():
    return vb.find_scheme(simulated([0.3, 0.3, 0.7], HIDDEN, 0, n_traces=20, **FLAWS), 2)


def test_a_hidden_state_is_found_with_its_time_constants(found):
    assert found.best.scheme.levels == (0, 0, 1)
    table, truth = found.best.dwells_frame(), time_constants(HIDDEN, [0, 0, 1])
    assert np.all((table.time_constant_low < truth) & (truth < table.time_constant_high))
    assert np.all(table.time_constant_high < 2.5 * table.time_constant_low)
    assert np.allclose(table.groupby("level").amplitude.sum(), 1)
    assert table.amplitude[1] == pytest.approx(0.065, abs=0.03)
    assert vb.check_model(found.best, replicates=12).agrees


def test_its_equivalent_is_listed_and_agrees_on_what_can_be_quoted(found):
    """A chain and a fork of three states on two levels have the same likelihood (Kienker 1989)."""
    chain, fork = ((0, 1), (0, 2), (1, 0), (2, 0)), ((0, 2), (1, 2), (2, 0), (2, 1))
    (other,) = found.tied
    assert {found.best.scheme.edges, other.scheme.edges} == {chain, fork}
    assert np.allclose(
        other.dwells_frame().time_constant, found.best.dwells_frame().time_constant, 0.1
    )
    assert "cannot tell that from 1 other scheme" in found.sentence
    assert list(found.to_frame().status[:3]) == ["best", "tied", ""]


def test_words_name_a_state_by_its_level_and_by_number_only_if_it_shares_that(found):
    low, _, high = (f"{level:.2f}" for level in found.best.levels)
    assert f"{low} (state 0)<->{high}" in found.sentence
    assert f"{low} (state 1)" in found.sentence
    rates = [[0, 0.05, 0], [0.04, 0, 0.06], [0, 0.05, 0]]
    chain = vb.fit_kinetics(simulated([0.2, 0.5, 0.8], rates, 0, n_traces=8, noise=0.05), 3)
    low, _, high = (f"{level:.2f}" for level in chain.levels)
    assert any(f"limit: {low} to {high}, {high} to {low}." in note for note in chain.notes)


def test_a_found_scheme_is_saved_and_takes_another_frame_time(found):
    again = unpack_scheme(pack_scheme(found), found.traces)
    assert (again, repr(again)) == (found, repr(found))
    assert np.allclose(found.with_frame_time(0.1).best.rates, 10 * found.best.rates)
    assert "Scheme of 20 simulated traces" in found._repr_html_()


def test_only_the_steps_that_the_data_need_are_kept_whatever_the_workers():
    rates = [[0, 0.05, 0], [0.04, 0, 0.06], [0, 0.05, 0]]
    traces = simulated([0.2, 0.5, 0.8], rates, 0, n_traces=8, noise=0.05)
    alone = vb.find_scheme(traces, 3, max_states=4, workers=1)
    assert alone.best.scheme == vb.Scheme(range(3), [(0, 1), (1, 0), (1, 2), (2, 1)])
    assert alone.tied == ()
    spread = vb.find_scheme(traces[::-1], 3, max_states=4, executor=Pickling())
    assert spread.to_frame().equals(alone.to_frame())


def test_one_level_has_no_scheme_and_no_populations():
    traces = simulated([0.5], [[0]], 0, n_traces=3, frames=200)
    assert "one level" in vb.find_scheme(traces, (1, 2)).sentence
    with pytest.warns(vb.VbfretWarning, match="only 3 traces"):
        groups = vb.fit_populations(traces, (1, 2))
    assert (groups.shares.tolist(), groups.rates.shape, len(groups.to_frame())) == (
        [1],
        (1, 1, 1),
        0,
    )
    assert "one level" in repr(groups)


def test_static_molecules_get_no_time_constant_in_words():
    traces = mixture((1e-9,), (12,), 0, frames=100)
    assert vb.find_scheme(traces, 2).sentence.count("that the data hardly determine") == 2
    assert "all static" in vb.fit_populations(traces, 2).sentence


@given(st.integers(0, 10**6))
def test_renumbered_schemes_have_one_standard_form(seed):
    random = np.random.default_rng(seed)
    ranks, order = np.array([0, 1, *random.integers(0, 2, 3)]), random.permutation(5)
    steps = np.triu(random.random((5, 5)) < 0.5, 1)
    rates = (steps | steps.T) * random.random((5, 5))
    assert standard(ranks, rates)[0] == standard(ranks[order], rates[np.ix_(order, order)])[0]


def test_kinsoft_has_two_states_at_each_level(data):
    traces = vb.mask_blinks(vb.load(str(data / "kinsoft" / "training_level3" / "trace_*.txt")))
    best = vb.find_scheme(traces, 2).best
    assert best.scheme.levels == (0, 0, 1, 1)
    truth = time_constants(np.array(KINSOFT["training_level3"]), [0, 0, 1, 1])
    assert np.abs(best.dwells_frame().time_constant / truth - 1).mean() < 0.15


@pytest.fixture(scope="module")
def groups():
    empty = vb.TraceSet.from_intensities([[np.nan] * 5], [[np.nan] * 5], 1)
    return vb.fit_populations(mixture((1 / 7, 1), (16, 24), 0) + empty, 2)


def test_fast_and_slow_molecules_are_told_apart(groups):
    assert np.allclose(groups.shares, [0.6, 0.4], 0, 0.04)
    assert np.mean(groups.molecules_frame().population == [1] * 16 + [0] * 24 + [-1]) >= 0.95
    truth, (low, high) = np.array([TWO[1], TWO[1] / 7]), np.moveaxis(groups.intervals, -1, 0)
    assert np.all((low <= truth) & (truth <= high) & (high <= 3 * low))
    assert np.allclose(groups.levels, TWO[0], 0, 0.015)
    # With every molecule placed, a share is as certain as a count of 24 in 40.
    assert np.allclose(groups.share_intervals[0], [0.445, 0.737], 0, 0.03)
    assert np.isnan(groups.membership[-1]).all()
    assert np.allclose(groups.membership[:-1].sum(axis=1), 1)
    assert (groups.persistence, groups.static.any()) == ("lasting", False)


def test_populations_do_not_depend_on_the_executor_and_both_searches_can_be_cancelled():
    traces = mixture((1 / 7, 1), (3, 3), 0, frames=200)
    alone = vb.fit_populations(traces, 2, (1, 2), workers=1)
    spread = vb.fit_populations(traces, 2, (1, 2), executor=Pickling())
    assert spread.evidence == alone.evidence
    assert np.array_equal(spread.membership, alone.membership)

    def cancel(done, _):
        if done > level_work([2]):
            raise KeyboardInterrupt

    for search in (vb.find_scheme, vb.fit_populations):
        with pytest.raises(KeyboardInterrupt):
            search(traces, 2, progress=cancel)


def test_populations_are_saved_and_take_another_frame_time(groups):
    again = unpack_populations(pack_populations(groups), groups.traces)
    assert (again, repr(again)) == (groups, repr(groups))
    assert np.allclose(groups.with_frame_time(0.1).intervals, 10 * groups.intervals)
    with pytest.raises(vb.FormatError, match="damaged"):
        unpack_populations(pack_populations(groups) | {"membership": [1.0]}, groups.traces)


def test_static_molecules_are_a_population_and_a_long_trace_is_one_molecule():
    found = vb.fit_populations(mixture((1, 1e-9), (4, 3), 0, frames=2300), 2, (1, 2, 3))
    assert np.array_equal(found.membership.round(), np.repeat(np.eye(2), (4, 3), axis=0))
    assert found.static.tolist() == [False, True]
    assert list(found.to_frame().note) == ["", "", "upper limit", "upper limit"]
    assert "static" in found.sentence
    low, high = (f"{level:.2f} of population 1" for level in found.levels)
    assert any(f"{low} to {high}" in note for note in found.notes)


def test_alike_molecules_are_not_split(simulation):
    found = vb.fit_populations(simulation.traces, 2)
    assert (found.shares.tolist(), found.persistence) == ([1], "alike")
    assert np.allclose(found.rates[0], simulation.rates, 0.12)


def test_modes_are_told_from_lasting_differences_unless_traces_are_too_short():
    with collecting():
        long = vb.fit_populations(modes(0, 300, n_traces=10, frames=2000), 2, (1, 2))
        short = vb.fit_populations(mixture((4, 0.3), (25, 25), 0, frames=30), 2, (1, 2))
    assert (long.persistence, short.persistence) == ("switching", "undecided")
    assert "too short to tell" in short.sentence
    fast = long.rates.sum(axis=(1, 2)).argmax()
    assert np.allclose(long.rates[fast], TWO[1], 0.25)


@pytest.mark.parametrize(
    ("call", "options", "message"),
    [
        (vb.find_scheme, {"max_states": 11}, "at most"),
        (vb.find_scheme, {"wander": "yes"}, "True, False or None"),
        (vb.fit_populations, {"populations": []}, "empty"),
        (vb.fit_populations, {"populations": 0}, "populations"),
        (vb.fit_populations, {"states": 4, "populations": 3}, "more than 10 states"),
    ],
)
def test_bad_arguments_are_named(simulation, call, options, message):
    with pytest.raises(vb.InputError, match=message):
        call(simulation.traces, **options)
