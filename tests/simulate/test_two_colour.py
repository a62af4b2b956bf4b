import numpy as np
import pytest

import vbfret_nb as vb
from vbfret_nb.simulate import three_state_example, two_colour, validation_set


def residuals(simulation):
    pairs = zip(simulation.traces, simulation.paths, strict=True)
    return np.concatenate([trace.fret - simulation.levels[path] for trace, path in pairs])


@pytest.mark.parametrize(("lifetime", "frames"), [("fast", 4), ("slow", 15), (7, 7)])
def test_dwells_have_the_mean_lifetime_and_leave_evenly(lifetime, frames):
    simulation = two_colour(3, lifetime=lifetime, n_traces=4, frames=50_000)
    counts = np.zeros((3, 3))
    for path in simulation.paths:
        np.add.at(counts, (path[:-1], path[1:]), 1)
    observed = counts / counts.sum(axis=1, keepdims=True) * (1 - np.eye(3))
    assert observed == pytest.approx((1 - np.eye(3)) / 2 / frames, rel=0.07)
    assert simulation.rates == pytest.approx((1 - np.eye(3)) / 2 / frames)


def test_means_and_covariances_follow_the_supplement():
    simulation = two_colour([0.25], noise_factor=4, n_traces=60, frames=20_000)
    channels = [np.array([trace.donor, trace.acceptor]) for trace in simulation.traces]
    assert np.mean(channels, axis=(0, 2)) == pytest.approx([750, 250], abs=0.3)
    matrices = np.array([np.cov(pair) for pair in channels]) / 4
    for drawn, centre, width in [
        (matrices[:, 0, 0], 750, 75),
        (matrices[:, 1, 1], 250, 25),
        (matrices[:, 0, 1], 0, 125),
    ]:
        assert drawn.mean() == pytest.approx(centre, abs=width / 8)
        assert drawn.std() == pytest.approx(width / 12**0.5, rel=0.25)


def test_fret_outside_zero_to_one_is_discarded_from_trace_and_path():
    simulation = two_colour(4, noise_factor=100, n_traces=20, frames=500)
    assert 9000 < simulation.traces.n_frames < 9900
    for trace, path, jumps in zip(
        simulation.traces, simulation.paths, simulation.jumps, strict=True
    ):
        assert np.all((trace.fret > 0) & (trace.fret < 1))
        assert np.array_equal(jumps.at(np.arange(len(trace))), path)


def test_validation_set_has_the_papers_twenty_conditions():
    conditions = validation_set(n_traces=15)
    assert [speed for speed, _ in conditions] == ["fast"] * 10 + ["slow"] * 10
    assert [factor for _, factor in conditions][:10] == pytest.approx(10 ** np.linspace(0, 2, 10))
    sigmas = [residuals(simulation).std() for simulation in conditions.values()]
    assert (sigmas[0], sigmas[9]) == pytest.approx((0.0144, 0.15), rel=0.08)
    lengths = [len(trace) for key in list(conditions)[:6] for trace in conditions[key].traces]
    assert 50 <= min(lengths) < 80 and 470 < max(lengths) <= 500
    assert len(set(lengths)) > 60


def test_levels_are_the_papers():
    assert two_colour(2, n_traces=1).levels.tolist() == [0.3, 0.7]
    assert two_colour(3, n_traces=1).levels.tolist() == [0.25, 0.5, 0.75]
    assert two_colour(4, n_traces=1).levels.tolist() == [0.21, 0.41, 0.61, 0.81]
    example = three_state_example()
    assert example.levels.tolist() == [0.41, 0.61, 0.81]
    assert set(example.paths[0]) == {0, 1, 2}


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"states": 5}, "2, 3 or 4"),
        ({"states": [0, 0.5]}, "between"),
        ({"states": "three"}, "levels"),
        ({"lifetime": "quick"}, "lifetime"),
        ({"lifetime": 0.5}, "lifetime"),
        ({"noise_factor": 0}, "noise_factor"),
        ({"frames": (50, 10)}, "frames"),
    ],
)
def test_bad_arguments_are_named(options, words):
    with pytest.raises(vb.InputError, match=words):
        two_colour(**options)
