import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.linalg import expm, null_space

import vbfret_nb as vb
from vbfret_nb.simulate import continuous, example, l1_l9, l1_trna, two_colour

TWO = ([0.2, 0.8], [[0, 2], [3, 0]])
CYCLE = np.array([[0, 4, 0.5], [0, 0, 2], [7, 1, 0]])
NOISELESS = {"photons": 1e12, "background_noise": 0}


def test_jumps_follow_the_rate_matrix():
    times, states = continuous([0.1, 0.5, 0.9], CYCLE, n_traces=1, frames=200_000).jumps[0]
    generator = CYCLE - np.diag(CYCLE.sum(axis=1))
    counts = np.zeros((3, 3))
    np.add.at(counts, (states[:-1], states[1:]), 1)
    seconds = 0.1 * np.bincount(states[:-1], np.diff(times))
    assert counts / seconds[:, None] == pytest.approx(CYCLE, rel=0.05)
    sampled = states[np.searchsorted(times, np.arange(200_000), side="right") - 1]
    steps = np.histogram2d(sampled[:-1], sampled[1:], 3)[0]
    assert steps / steps.sum(axis=1)[:, None] == pytest.approx(expm(0.1 * generator), abs=0.01)


def test_molecules_start_in_equilibrium_unless_told_otherwise():
    equilibrium = null_space((CYCLE - np.diag(CYCLE.sum(axis=1))).T)[:, 0]
    for start, expected in [(None, equilibrium / equilibrium.sum()), ([0, 0, 2], [0, 0, 1])]:
        simulation = continuous([0.1, 0.5, 0.9], CYCLE, n_traces=1000, frames=1, start=start)
        first = np.bincount([states[0] for _, states in simulation.jumps], minlength=3)
        assert first / 1000 == pytest.approx(expected, abs=0.045)


@pytest.mark.parametrize("frame_time", [0.02, 0.2, 2.0])
def test_camera_averaging_gives_the_variance_of_a_telegraph_signal(frame_time):
    trace = continuous(*TWO, n_traces=1, frames=60_000, frame_time=frame_time, **NOISELESS).traces[
        0
    ]
    x = 5 * frame_time
    assert trace.fret.mean() == pytest.approx(0.2 + 0.6 * 0.4, abs=0.015)
    assert trace.fret.var() == pytest.approx(
        0.36 * 0.24 * 2 * (x - 1 + np.exp(-x)) / x**2, rel=0.03
    )


@given(seed=st.integers(0, 1000), rate=st.floats(0, 200), frames=st.integers(1, 40))
def test_each_frame_is_the_exact_integral_of_the_jumps(seed, rate, frames):
    rates = [[0, rate], [rate / 2, 0]]
    simulation = continuous([0.2, 0.8], rates, n_traces=1, frames=frames, seed=seed, **NOISELESS)
    times, states = simulation.jumps[0]
    edges = np.append(times, frames)
    high = np.diff(
        np.interp(range(frames + 1), edges, np.append(0, np.cumsum(np.diff(edges) * states)))
    )
    assert simulation.traces[0].fret == pytest.approx(0.2 + 0.6 * high, abs=1e-5)
    assert np.array_equal(simulation.paths[0], high > 0.5)


@pytest.mark.parametrize("level", [0.09, 0.5, 0.9])
def test_noise_is_the_width_of_every_level(level):
    trace = continuous([level], [[0]], n_traces=1, frames=20_000, noise=0.04).traces[0]
    assert trace.fret.std() == pytest.approx(0.04, rel=0.03)


def test_channels_have_the_means_and_variances_of_the_optics():
    optics = {"leakage": 0.1, "direct_excitation": 0.05, "gamma": 1.5, "background": (30, 70)}
    light = {"photons": 400, "background_noise": 10, "alex": True}
    trace = continuous([0.4], [[0]], n_traces=1, frames=40_000, **optics, **light).traces[0]
    channels = np.array([trace.donor, trace.acceptor, trace.acceptor_direct])
    photons = np.array([240, 1.5 * (160 + 20) + 24, 600])
    assert channels.mean(axis=1) == pytest.approx(photons + np.array([30, 70, 70]), abs=0.5)
    assert channels.var(axis=1) == pytest.approx(photons + 100, rel=0.03)


def test_bleaching_is_exponential_and_darkens_the_right_channels():
    bleaching = {"donor_bleaching": 0.5, "acceptor_bleaching": 1.0}
    simulation = continuous(*TWO, n_traces=800, frames=30, **bleaching, **NOISELESS)
    assert np.mean(simulation.donor_bleach >= 20) == pytest.approx(np.exp(-1), abs=0.05)
    assert np.mean(simulation.acceptor_bleach == 30) == pytest.approx(np.exp(-3), abs=0.025)
    for trace, donor, first in zip(
        simulation.traces, simulation.donor_bleach, simulation.bleach, strict=True
    ):
        assert (trace.donor + trace.acceptor)[:donor] == pytest.approx(1e12, rel=1e-4)
        assert not trace.donor[donor + 1 :].any() and not trace.acceptor[first + 1 :].any()
        assert trace.acceptor[:first].all()


@pytest.mark.parametrize("dye", ["donor", "acceptor"])
def test_blinks_take_their_share_of_time_and_of_light(dye):
    blinking = {f"{dye}_blinking": (0.5, 2.0)}
    simulation = continuous([0.6], [[0]], n_traces=1, frames=100_000, **blinking, **NOISELESS)
    trace, dark = simulation.traces[0], simulation.blinks[0]
    assert dark.mean() == pytest.approx(0.2, rel=0.06)
    assert np.allclose(trace.acceptor / 1e12, 0.6 * (1 - dark), atol=1e-4)
    donor = 0.4 * (1 - dark) + (dark if dye == "acceptor" else 0)
    assert np.allclose(trace.donor / 1e12, donor, atol=1e-4)


def test_molecules_differ_as_asked_and_shared_levels_stay_shared():
    spreads = {"level_spread": 0.03, "offset_spread": 0.04, "brightness_spread": 0.2}
    light = {"photons": 1e9, "background_noise": 0}
    simulation = continuous(
        [0.3, 0.3, 0.7], np.zeros((3, 3)), n_traces=800, frames=1, **spreads, **light
    )
    low, same, high = simulation.trace_levels.T
    assert np.array_equal(low, same)
    assert np.cov(low, high) == pytest.approx(0.04**2 + 0.03**2 * np.eye(2), rel=0.15)
    totals = np.array([trace.donor[0] + trace.acceptor[0] for trace in simulation.traces])
    assert (totals.mean() / 1e9, np.log(totals).std()) == pytest.approx((1, 0.2), abs=0.02)
    own = simulation.trace_levels[range(800), np.concatenate(simulation.paths)]
    assert [trace.fret[0] for trace in simulation.traces] == pytest.approx(own, abs=1e-3)


@pytest.mark.parametrize("simulate", [example, l1_l9, l1_trna, two_colour])
def test_seeds_repeat_and_more_traces_keep_the_first(simulate):
    traces = simulate(n_traces=2).traces
    assert traces == simulate(n_traces=3).traces[:2] != simulate(n_traces=2, seed=1).traces
    assert traces.origin.simulated


@pytest.mark.parametrize(
    ("row", "closing", "opening"),
    [
        ("Phe", 0.66, 1),
        ("fMet", 0.53, 1.7),
        ("fMet+EFG 1uM", 3.1, 1.3),
        ("fMet+EFG 0.5uM", 2.6, 1.5),
    ],
)
def test_l1_l9_has_the_rates_of_table_1(row, closing, opening):
    simulation = l1_l9(row, n_traces=1)
    assert simulation.levels.tolist() == [0.34, 0.56]
    assert simulation.rates.tolist() == [[0, opening], [closing, 0]]


@pytest.mark.parametrize(("frame_time", "sigma"), [(0.025, 0.085), (0.05, 0.06), (0.1, 0.0424)])
def test_l1_trna_noise_scales_as_shot_noise(frame_time, sigma):
    traces = l1_trna(frame_time, n_traces=10).traces
    totals = np.concatenate([trace.donor + trace.acceptor for trace in traces])
    assert totals.std() / totals.mean() == pytest.approx(2 * sigma, rel=0.05)
    assert len(traces[0]) * traces.frame_time == pytest.approx(20)


def test_the_truth_is_frozen_and_summarised():
    simulation = example()
    for array in (simulation.levels, simulation.paths[0], simulation.blinks[0], simulation.bleach):
        assert not array.flags.writeable
    table = simulation.to_frame()
    assert f"{np.sum(table[['donor_bleach', 'acceptor_bleach']].min(axis=1) < 600)} bleach" in repr(
        simulation
    )
    assert table.blink_frames.any()


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"levels": [0.2, 1.5]}, "from 0 to 1"),
        ({"rates": [[0, 1, 2]]}, "2 x 2"),
        ({"rates": [[0, -1], [1, 0]]}, "not negative"),
        ({"rates": [[0.9, 0.1], [0.1, 0.9]]}, "probabilities"),
        ({"rates": [[0, 1e9], [1e9, 0]]}, "transitions in a trace"),
        ({"noise": 0.05, "photons": 100}, "either"),
        ({"donor_blinking": (1, 0)}, "never comes back"),
        ({"start": [0, 0]}, "start"),
        ({"leakage": float("nan")}, "leakage"),
        ({"n_traces": 0}, "n_traces"),
    ],
)
def test_bad_arguments_are_named(options, words):
    with pytest.raises(vb.InputError, match=words):
        continuous(**dict(zip(("levels", "rates"), TWO, strict=True)) | options)


def test_presets_catch_milliseconds_and_unknown_rows():
    with pytest.raises(vb.InputError, match="seconds"):
        l1_trna(50)
    with pytest.raises(vb.InputError, match="fMet"):
        l1_l9("Lys")
