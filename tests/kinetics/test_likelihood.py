"""The likelihood against closed forms and simulation, and its gradient against differences."""

from functools import reduce
from itertools import product

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import linalg, special, stats

from vbfret_nb import Scheme
from vbfret_nb._core import exposure_workspace
from vbfret_nb._inference.kinetics.families.exposure.emitter import OUTLIER_DENSITY
from vbfret_nb._inference.kinetics.families.exposure.family import ExposureFamily
from vbfret_nb._inference.kinetics.families.exposure.fitted import FittedExposure
from vbfret_nb._inference.kinetics.families.exposure.layout import Specification
from vbfret_nb._inference.kinetics.families.exposure.mesh import Mesh, expm_each
from vbfret_nb._inference.kinetics.families.exposure.parameters import Parameters
from vbfret_nb._inference.kinetics.model.data import Data
from vbfret_nb._inference.kinetics.model.family import in_turn, roughly

GAUSSIAN_TAIL = np.arctanh([-0.35 / 0.6])
RING = Scheme([0, 0, 1, 1], [(i, (i + step) % 4) for i in range(4) for step in (1, 3)])


def free_scheme(k):
    return Scheme(range(k))


def family_of(scheme, balanced=False, **settings):
    return ExposureFamily(Specification(scheme, balanced, 0.1, **settings))


def gaussian(rates, levels, sigma):
    values = Parameters.plain(np.array(rates, float), np.array(levels, float), sigma)
    return values._replace(tail=GAUSSIAN_TAIL, log_outliers=np.array([-40.0]))


def pieces(rows):
    rows = np.atleast_2d(rows)
    frames = np.zeros((3, rows.size), np.float32)
    frames[0] = rows.ravel()
    n, length = rows.shape
    return Data(frames, np.arange(n + 1) * length, np.arange(n), np.zeros(n, int))


def log_likelihoods(data, values, exposure=1.0):
    family = family_of(free_scheme(len(values.levels)), exposure=exposure, wanders=values.wanders)
    shared, offsets = family.vector(values), np.zeros((len(data), len(values.levels) + 1))
    return family.likelihood(data, shared, in_turn).score(shared, offsets).log_likelihoods


@given(st.integers(0, 10**6), st.integers(1, 6), st.floats(0.01, 30))
def test_exponentials_and_their_derivatives_match_scipy(seed, k, size):
    random = np.random.default_rng(seed)
    matrix = size * (random.random((k, k)) + 1j * np.diag(random.normal(size=k)))
    matrix -= np.diag(matrix.real.sum(axis=1))
    direction = random.normal(size=(k, k)) + 1j * random.normal(size=(k, k))
    value, slope = linalg.expm_frechet(matrix, direction)
    assert np.allclose(expm_each(matrix[None])[0], value, atol=1e-11)
    assert np.allclose(expm_each(matrix[None], direction[None])[0], slope, atol=1e-11)


@given(st.integers(0, 10**6), st.integers(2, 5))
def test_weights_sum_to_the_transition_probabilities(seed, k):
    random = np.random.default_rng(seed)
    rates = np.exp(random.uniform(-6, 1.5, (k, k)))
    values = gaussian(rates, random.uniform(-0.4, 0.4, k), random.uniform(0.01, 0.2))
    if seed % 2:
        values = values.with_wander(random.uniform(0.005, 0.1, k), 10.0)
    weights = Mesh(free_scheme(k), values, 1.0).weights(values).lit
    assert np.allclose(weights[:, :-1].sum(axis=1), linalg.expm(values.generator), atol=1e-6)


def test_one_state_is_a_gaussian():
    signal = np.random.default_rng(0).normal(0.1, 0.2, 37).astype(np.float32)
    expected = stats.norm(0.1, np.hypot(0.2, 1e-3)).logpdf(signal.astype(float)).sum()
    assert log_likelihoods(pieces(signal), gaussian([[0]], [0.1], 0.2)) == pytest.approx(expected)


@pytest.mark.parametrize(("up", "down"), [(0.05, 0.02), (1.0, 0.7), (4.0, 3.0)])
def test_one_frame_of_two_states_matches_the_bessel_closed_form(up, down):
    """From the low state, the density of the share of a frame spent in the high one."""
    share = (np.arange(4000) + 0.5) / 4000
    root = 2 * np.sqrt(up * down * share * (1 - share))
    bessels = up * special.i0(root) + 2 * up * down * (1 - share) * special.i1(root) / root
    blur = np.exp(-up * (1 - share) - down * share) * bessels
    signal, noise = np.linspace(-0.4, 0.4, 33), stats.norm(0, 0.07)
    expected = np.mean(blur * noise.pdf(signal[:, None] + 0.3 - 0.6 * share), axis=1)
    expected += np.exp(-up) * noise.pdf(signal + 0.3)
    values = gaussian([[0, up], [down, 0]], [-0.3, 0.3], 0.07)._replace(
        log_start=np.array([0.0, -50.0])
    )
    assert np.allclose(np.exp(log_likelihoods(pieces(signal[:, None]), values)), expected, 0.01)


@pytest.mark.parametrize(("exposure", "wander"), [(1.0, 0), (0.5, 0), (1.0, 0.04)])
def test_a_trace_with_a_gap_matches_fine_time_slicing(exposure, wander):
    rates = [[0, 0.6, 0.05], [1.5, 0, 1.2], [0.3, 0.4, 0]]
    values, slices = gaussian(rates, [-0.3, -0.1, 0.3], 0.06), 400
    half = linalg.expm(values.generator * exposure / slices / 2)
    # joint[n, i, j]: from i to j, with n steps of 0.2 / slices added to the frame's mean.
    joint = np.zeros((3 * slices + 1, 3, 3))
    joint[0] = np.eye(3)
    for _ in range(slices):
        joint = joint @ half
        joint = np.stack([np.roll(joint[..., j], n, 0) for j, n in enumerate((0, 1, 3))], 2) @ half
    joint = joint @ linalg.expm(values.generator * (1 - exposure))
    means = -0.3 + 0.2 * np.arange(len(joint)) / slices
    signal = np.array([-0.28, -0.05, 0.2, np.nan, np.nan, 0.33, 0.1, -0.12, -0.35, 0.0])
    # The wander is the sum of four telegraph signals, whose 16 settings are all kept apart here.
    flip = (1 - np.exp(-1 / 3)) / 2
    drift = reduce(np.kron, [[[1 - flip, flip], [flip, 1 - flip]]] * 4)
    shifts = wander * np.sum(list(product([-0.5, 0.5], repeat=4)), axis=1)
    weights = np.outer(np.full(16, 1 / 16), values.start)
    for value in signal:
        density = np.nan_to_num(stats.norm(means + shifts[:, None], 0.06).pdf(value), nan=1.0)
        weights = drift @ np.einsum("wi,wn,nij->wj", weights, density, joint)
    if wander:
        values = values.with_wander(np.full(3, wander), 3.0)
    assert log_likelihoods(pieces(signal), values, exposure) == pytest.approx(
        np.log(weights.sum()), abs=0.01
    )


@pytest.mark.parametrize(("exposure", "wander"), [(1.0, 0), (0.25, 0), (1.0, 0.06)])
def test_skewed_noise_is_a_density_and_replicas_follow_it(exposure, wander):
    values = gaussian([[0, 0.4], [0.3, 0]], [-0.2, 0.2], 0.05)._replace(
        skews=np.array([0.8, -0.5]), tail=np.array([0.3]), log_outliers=np.array([-4.0])
    )
    if wander:
        values = values.with_wander(np.full(2, wander), 5.0)
    signal = np.linspace(-0.5, 0.5, 801) / OUTLIER_DENSITY
    cumulative = (
        np.exp(log_likelihoods(pieces(signal[:, None]), values, exposure)).cumsum() * 0.0025
    )
    assert cumulative[-1] == pytest.approx(1, abs=2e-3)
    model = FittedExposure(free_scheme(2), values, exposure, np.zeros((3000, 3)))
    drawn = model.replica(pieces(np.zeros((3000, 1))), np.random.default_rng(0)).frames[0]
    assert stats.kstest(drawn, lambda x: np.interp(x, signal, cumulative)).pvalue > 0.01


@pytest.mark.parametrize(
    ("scheme", "balanced"),
    [(free_scheme(k), False) for k in (1, 2, 3, 5)] + [(RING, False), (RING, True)],
)
@pytest.mark.parametrize("wanders", [False, True])
def test_the_gradient_matches_finite_differences(scheme, balanced, wanders):
    random, k = np.random.default_rng(3), len(scheme.levels)
    family = family_of(
        scheme, balanced, bounds=(-0.3, 0.3), exposure=0.5 if k > 3 else 1.0, wanders=wanders
    )
    data = pieces(random.normal(0, 0.25, (3, 45)))
    data.frames[1:] = random.normal(0, 0.2, (2, 135))
    data.frames[0, [4, 5, 60]] = np.nan
    levels = np.linspace(-0.3, 0.3, max(scheme.levels) + 1)
    values = Parameters.plain(np.full((k, k), 0.3), levels, 0.09)
    shared = family.vector(values.with_wander(levels * 0 + 0.05, 4.0) if wanders else values)
    shared += random.normal(0, 0.03, family.size)
    position = np.append(shared, random.normal(0, 0.03, 3 * (len(levels) + 1)))
    likelihood = family.likelihood(data, shared, in_turn)

    def evaluate(at):
        shared, offsets = np.split(at, [family.size])
        found = likelihood.score(shared, offsets.reshape(3, -1))
        prior, by_prior = family.log_prior(shared)
        gradient = np.append(likelihood.gradient(found) + by_prior, found.by_offsets)
        return found.log_likelihoods.sum() + prior, gradient

    steps = 1e-6 * np.eye(len(position))
    differences = [(evaluate(position + s)[0] - evaluate(position - s)[0]) / 2e-6 for s in steps]
    assert np.allclose(evaluate(position)[1], differences, 1e-4, 1e-4)


@pytest.mark.parametrize("scheme", [free_scheme(1), free_scheme(3), free_scheme(10), RING])
@pytest.mark.parametrize("wanders", [False, True])
def test_the_rough_likelihood_is_near_the_exact_one_whatever_the_scratch_holds(scheme, wanders):
    random, k = np.random.default_rng(0), len(scheme.levels)
    family, levels = family_of(scheme, wanders=wanders), np.unique(scheme.levels)
    values = Parameters.plain(np.full((k, k), 0.02), 0.08 * levels - 0.4, 0.03)
    values = values.with_wander(levels * 0 + 0.02, 9.0) if wanders else values
    # Lengths on both sides of the kernel's spans, with a gap and a wild frame.
    edges, offsets = (
        np.cumsum([0, 1, 47, 48, 49, 500]),
        random.normal(0, 0.01, (5, len(levels) + 1)),
    )
    data = Data(pieces(np.zeros(edges[-1])).frames, edges, np.arange(5), np.zeros(5, int))
    data = FittedExposure(scheme, values, 1.0, offsets).replica(data, random)
    data.frames[0, 200:260], data.frames[0, 300] = np.nan, 900
    shared = family.vector(values)
    likelihood = family.likelihood(data, shared, in_turn)
    exact = likelihood.score(shared, offsets)
    for each, tolerance in ((likelihood, 0), (roughly(likelihood), 0 if scheme == RING else 1e-3)):
        exposure_workspace._thread.memory[:] = 255
        found = each.score(shared, offsets)
        assert np.allclose(found.log_likelihoods, exact.log_likelihoods, 0, tolerance)
        assert np.allclose(found.by_offsets, exact.by_offsets, tolerance, 10 * tolerance)
        assert np.allclose(each.gradient(found), each.gradient(exact), tolerance, 10 * tolerance)
