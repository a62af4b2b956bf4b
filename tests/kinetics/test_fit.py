"""fit_kinetics on simulations with known answers, and on the kinSoftChallenge sets."""

import pickle
from concurrent.futures import Executor, Future

import numpy as np
import pytest

import vbfret_nb as vb
from tests.benchmarks.kinetics import KINSOFT, RING, VARIATION, covered, simulated, two_state

CYCLE = np.array([[0, 0.2, 0], [0, 0, 0.3], [0.1, 0, 0]])


def bare(traces, change=lambda fret: fret):
    return vb.TraceSet.from_fret([change(trace.fret) for trace in traces], traces.frame_time)


def test_two_states_are_chosen_with_their_levels_rates_and_paths(simulation, kinetics):
    assert kinetics.k == max(kinetics.evidence, key=kinetics.evidence.get) == 2
    assert np.allclose(kinetics.levels, simulation.levels, atol=0.02)
    assert np.allclose(kinetics.rates, simulation.rates, 0.12)
    assert covered(kinetics, simulation.rates).all()
    assert kinetics.level_spread == pytest.approx(0.025, rel=0.35)
    assert np.allclose(kinetics.sigmas, 0.06, 0.1)
    paths, truth = np.array([fit.path for fit in kinetics.fits]), np.array(simulation.paths)
    assert np.mean(paths == truth) > 0.97
    assert kinetics.occupancies[1] == pytest.approx(truth.mean(), abs=0.01)
    means = np.array([fit.means for fit in kinetics.fits])
    assert np.std(means - simulation.trace_levels) < 0.012


def test_a_jump_in_every_frame_leaves_no_bias():
    truth = two_state(1.0)
    traces = simulated([0.25, 0.7], truth, 0, n_traces=40)
    assert np.allclose(vb.fit_kinetics(traces, 2).rates, truth, 0.05)


def test_intervals_hold_the_truth():
    truth = two_state(0.2)
    sets = (simulated([0.3, 0.6], truth, seed, n_traces=3, frames=300) for seed in range(16))
    fits = [vb.fit_kinetics(traces, 2, workers=1) for traces in sets]
    assert np.mean([covered(each, truth) for each in fits]) >= 0.85
    assert all(np.all(each.intervals[0, 1] / each.rates[0, 1] < 1.5) for each in fits)


@pytest.fixture(scope="module")
def cycling():
    return simulated([0.2, 0.5, 0.8], CYCLE, 2, n_traces=8, noise=0.05)


def test_a_driven_cycle_gets_upper_limits_for_its_missing_rates(cycling):
    kinetics = vb.fit_kinetics(cycling, 3)
    assert np.allclose(kinetics.rates[CYCLE > 0], CYCLE[CYCLE > 0], 0.15)
    table = kinetics.to_frame()
    assert ((table.note == "upper limit") == (CYCLE[table.from_state, table.to_state] == 0)).all()
    assert table.high[table.low == 0].max() < 0.05
    balanced = vb.fit_kinetics(cycling, 3, detailed_balance=True)
    forward, backward = (np.prod(r[CYCLE > 0]) for r in (balanced.rates, balanced.rates.T))
    assert forward == pytest.approx(backward)
    assert balanced.log_evidence < kinetics.log_evidence - 50


def test_schemes_are_compared_and_keep_their_own_order(cycling):
    right = vb.Scheme([2, 0, 1], [(0, 1), (1, 2), (2, 0)])
    chain = vb.Scheme([0, 1, 2], [(0, 1), (1, 0), (1, 2), (2, 1)])
    kinetics = vb.fit_kinetics(cycling, scheme=[chain, right])
    assert kinetics.scheme == right
    assert kinetics.evidence[right] > kinetics.evidence[chain] + 20
    assert np.allclose(kinetics.levels, [0.8, 0.2, 0.5], atol=0.02)
    assert np.allclose(kinetics.rates, CYCLE[np.ix_([2, 0, 1], [2, 0, 1])], 0.15)
    assert kinetics.at(chain).rates[0, 2] == 0


def test_an_irreversible_step_from_a_prepared_start():
    traces = simulated([0.2, 0.7], [[0, 0.05], [0, 0]], 0, n_traces=80, frames=50, start=[1, 0])
    kinetics = vb.fit_kinetics(traces, scheme=vb.Scheme([0, 1], [(0, 1)]))
    assert kinetics.intervals[0, 1, 0] < 0.05 < kinetics.intervals[0, 1, 1] < 0.075
    assert kinetics.lifetimes[1] == np.inf


def test_static_molecules_get_only_upper_limits():
    traces = simulated([0.3, 0.7], np.zeros((2, 2)), 0, n_traces=24, frames=100)
    kinetics = vb.fit_kinetics(traces, (1, 2))
    assert list(kinetics.to_frame().note) == ["upper limit"] * 2
    # No jump in a time T: the limit is Jeffreys's, 2.5 / T.
    assert np.allclose(kinetics.to_frame().high * kinetics.occupancies * 2400, 2.5, 0.1)


def test_rates_too_fast_to_resolve_are_lower_limits():
    traces = simulated([0.15, 0.85], [[0, 6], [5, 0]], 0, n_traces=8, noise=0.03)
    with pytest.warns(vb.VbfretWarning, match="too fast"):
        kinetics = vb.fit_kinetics(traces, 2)
    assert list(kinetics.to_frame().note) == ["too fast"] * 2
    assert covered(kinetics, np.array([[0, 6], [5, 0]])).all()


def test_molecules_that_differ_in_rate_widen_the_intervals():
    slow, fast = (
        simulated([0.3, 0.7], two_state(k), 0, n_traces=8, frames=300) for k in (0.02, 0.5)
    )
    kinetics = vb.fit_kinetics(slow + fast, 2)
    assert any("differ in their rates" in note for note in kinetics.notes)
    assert kinetics.intervals[0, 1, 1] / kinetics.intervals[0, 1, 0] > 2


def test_unequal_dyes_do_not_bias_the_rates():
    truth = two_state(0.5)
    traces = simulated([0.25, 0.7], truth, 0, n_traces=16, gamma=2.0, **VARIATION)
    kinetics = vb.fit_kinetics(traces, 2)
    assert covered(kinetics, truth).all()
    assert np.allclose(kinetics.levels, [0.5 / 1.25, 1.4 / 1.7], atol=0.02)


def test_an_alternating_laser_is_recognised_and_earns_no_state():
    halves = simulated([0.25, 0.7], two_state(0.15), 0, n_traces=8, frames=1000, noise=0.05)
    kinetics = vb.fit_kinetics(bare(halves, lambda fret: fret[::2]), (2, 3))
    assert (kinetics.k, kinetics.exposure) == (2, 0.5)
    assert covered(kinetics, two_state(0.3)).all()


def test_masked_frames_emit_nothing_but_take_their_time(simulation):
    every_other = np.arange(250) % 2 == 1
    masked = vb.TraceSet([trace.masked(every_other) for trace in bare(simulation.traces)], 0.1)
    kinetics = vb.fit_kinetics(masked + vb.TraceSet.from_fret([[np.nan] * 3, []], 0.1), 2)
    assert np.allclose(kinetics.rates, simulation.rates, 0.2)
    assert np.all((kinetics.fits[0].path < 0) == every_other)
    assert [fit.fitted for fit in kinetics.fits[-3:]] == [True, False, False]
    assert "2 traces had no usable frame." in kinetics.notes


def test_outliers_are_not_taken_for_jumps():
    truth, random = two_state(0.02), np.random.default_rng(0)
    clean = bare(simulated([0.3, 0.6], truth, 0, n_traces=10))
    spoilt = bare(
        clean, lambda e: np.where(random.random(500) < 0.01, random.uniform(-0.4, 1.4, 500), e)
    )
    assert np.allclose(vb.fit_kinetics(spoilt, 2).rates, vb.fit_kinetics(clean, 2).rates, 0.1)


def test_the_signal_may_have_any_unit(simulation):
    ratio, counts = (bare(simulation.traces[:6], f) for f in (lambda e: e, lambda e: 800 * e + 50))
    first, second = vb.fit_kinetics(ratio, 2), vb.fit_kinetics(counts, 2)
    assert np.allclose(second.rates, first.rates, 1e-3)
    assert np.allclose(second.levels, 800 * first.levels + 50, 1e-3)


class Pickling(Executor):
    """Sends each task and its result through pickle, as a cluster does."""

    def submit(self, function, *arguments):
        function, arguments = pickle.loads(pickle.dumps((function, arguments)))
        future = Future()
        future.set_result(pickle.loads(pickle.dumps(function(*arguments))))
        return future


def test_workers_executors_and_order_change_nothing():
    traces = simulated([0.3, 0.7], two_state(0.1), 0, n_traces=10, frames=2200)
    alone = vb.fit_kinetics(traces, 2, workers=1)
    backwards = vb.fit_kinetics(traces[::-1], 2, workers=3, executor=Pickling())
    assert backwards.evidence == alone.evidence
    assert np.array_equal(backwards.intervals, alone.intervals)
    assert backwards.fits[::-1] == alone.fits


def test_models_that_are_finished_side_by_side_equal_those_finished_in_turn(simulation, kinetics):
    assert vb.fit_kinetics(simulation.traces, range(1, 4), workers=3) == kinetics


def test_progress_is_reported_and_can_cancel(simulation):
    calls = []
    vb.fit_kinetics(simulation.traces[:2], 2, progress=lambda *call: calls.append(call))
    assert calls == sorted(calls)
    assert calls[-1][0] == calls[-1][1]

    def cancel(done, _):
        if done:
            raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        vb.fit_kinetics(simulation.traces, progress=cancel)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"states": 11}, "at most"),
        ({"states": RING}, "by name"),
        ({"scheme": [0, 1]}, "must be a Scheme"),
        ({"scheme": vb.Scheme([0, 1], [(0, 1)]), "detailed_balance": True}, "reversible"),
        ({"detailed_balance": "no"}, "True or False"),
        ({"seed": -1}, "seed"),
    ],
)
def test_bad_arguments_are_named(simulation, options, message):
    with pytest.raises(vb.InputError, match=message):
        vb.fit_kinetics(simulation.traces, **options)


@pytest.mark.parametrize(
    ("arrays", "message"),
    [([], "usable frames"), ([[0.1, 0.5]], "usable frames"), ([[0.4] * 50], "throughout")],
)
def test_data_without_information_are_refused(arrays, message):
    with pytest.raises(vb.InputError, match=message):
        vb.fit_kinetics(vb.TraceSet.from_fret(arrays))


def test_kinsoft_rates_of_three_states(data):
    name = "training_level2"
    truth = np.array(KINSOFT[name])
    kinetics = vb.fit_kinetics(vb.load(str(data / "kinsoft" / name / "trace_*.txt")), len(truth))
    assert np.abs(kinetics.rates[truth > 0] / truth[truth > 0] - 1).mean() <= 0.07


def test_kinsoft_states_that_share_levels(data):
    traces = vb.mask_blinks(vb.load(str(data / "kinsoft" / "training_level3" / "trace_*.txt")))
    kinetics = vb.fit_kinetics(traces, scheme=RING)
    truth = np.array(KINSOFT["training_level3"])
    assert covered(kinetics, truth).all()
    # Wide intervals cover anything. The rarest jumps are seen a few times, the fastest hundreds.
    jumps, fast = truth > 0, truth > 0.4
    low, high = kinetics.intervals[..., 0], kinetics.intervals[..., 1]
    assert (high[jumps] < 5 * truth[jumps]).all()
    assert np.median(low[jumps] / truth[jumps]) > 1 / 3
    assert (high[fast] < 2 * low[fast]).all()
    assert np.median(np.abs(kinetics.rates[jumps] / truth[jumps] - 1)) < 0.25
    assert kinetics.levels[0] == kinetics.levels[1] < kinetics.levels[2] == kinetics.levels[3]
