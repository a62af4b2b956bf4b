"""The distribution of a frame's average level, as weights on a set of nodes.

The nodes are each level, for frames that never leave it; an even grid, for frames that do; and a
last one for outliers and masked frames, whose weights are the plain transition probabilities.
Each step of the wander has its own weights: it shifts the blur by the levels' mean amplitude.
"""

import math
from functools import cached_property
from typing import NamedTuple

import numpy as np

from ....._arrays import Floats
from ....._core.exposure_expm import Matrices, exponentials
from ...model.scheme import Scheme
from .parameters import Parameters

# Blur is shared among grid nodes by a quadratic B-spline, smoothed by a Gaussian of this width.
# That keeps its mass and its mean, and adds a known variance, which the nodes' noise gives back.
_SMOOTHING = 0.3
ADDED_VARIANCE = 0.25 + _SMOOTHING**2
_MARGIN = 2
_MOST_STEPS = 40
_STEP_IN_SIGMAS = 0.95
# A grid node's least variance in squared steps, or the blur would ripple: where the noise sets the
# step, and where it is finer than the grid, so that every frame meets this limit.
_NARROWEST = (0.25, 0.45)
_NO_DIRECTIONS = np.empty((0, 0, 0), np.complex128)


class _Spectral(NamedTuple):
    """For n frequencies.

    Attributes
    ----------
    exponents : (n + 2, K, K) the Feynman-Kac matrix of each; then of staying, and of the dark.
    turns, phases : the factors that shift a spectrum by each state's level (n, K, 1), and by each
        step of the wander (M, n, 1).
    """

    exponents: Matrices
    turns: Matrices
    phases: Matrices


class Weights(NamedTuple):
    """Probabilities of the last state given the first.

    `lit` (M, G, K, K) is over the exposure, jointly with the node, at each step of the wander.
    `dark` (K, K) is over the rest. `blurred` (n, K, K) is the spectrum of the grid's part, and
    `spectral` what it was made from.
    """

    lit: Floats
    dark: Floats
    blurred: Matrices
    spectral: _Spectral


class Mesh:
    """Nodes laid out for `values`, and good for parameters near them: see `suits`.

    Light is collected for the first `exposure` of each frame, a share of at most 1.
    `membership` (K, L) is 1 where the state has the level.
    """

    def __init__(self, scheme: Scheme, values: Parameters, exposure: float) -> None:
        self.exposure = exposure
        self.membership = np.eye(len(values.levels))[list(scheme.levels)]
        self._same_level = self.membership @ self.membership.T
        self.values = values
        self.n_levels = len(values.levels)
        low, high = _reach(values)
        narrowest = np.exp(values.log_sigmas.min())
        self.step = max(_STEP_IN_SIGMAS * narrowest, (high - low) / _MOST_STEPS)
        self.narrowest = np.clip(_NARROWEST[0] * self.step / narrowest, *_NARROWEST)
        count = math.ceil((high - low) / self.step + 2 * _MARGIN) + 1 if self.n_levels > 1 else 0
        self._centre = (low + high) / 2
        offsets = (np.arange(count) - (count - 1) / 2) * self.step
        self.grid = self._centre + offsets
        cycles = np.arange(2 * count + 1) / max(count, 1)
        self._frequencies = 2j * np.pi * cycles / self.step
        window = np.sinc(cycles) ** 3 * np.exp(-2 * (np.pi * cycles * _SMOOTHING) ** 2)
        window *= np.where(cycles > 0, 2, 1) / max(count, 1)
        self._transform = window * np.exp(-np.outer(offsets, self._frequencies))

    def suits(self, values: Parameters) -> bool:
        """Whether the grid still covers the levels finely enough, and their mixtures still hold."""
        old, new = self.values, values
        beyond = np.max((_reach(new) - _reach(old)) * [-1, 1])
        moved = np.abs(new.levels - old.levels).max()
        narrowed = old.log_sigmas.min() - new.log_sigmas.min()
        return bool(beyond < 0.7 * self.step and moved < 2 * self.step and abs(narrowed) < 0.25)

    @cached_property
    def mixtures(self) -> Floats:
        """(G - 1, L) the share of a frame that is spent at each level, given its node."""
        values = self.values
        damped = np.eye(len(values.start)) - 200 * values.generator
        visits = np.linalg.solve(damped.T, values.start)
        chances = values.chain.equilibrium
        times = np.einsum("smgij,m,i->gs", self.times(values), chances, visits)[self.n_levels : -1]
        # Nodes that the blur hardly reaches take after the nearest level.
        nearest = np.abs(self.grid[:, None] - values.levels).argmin(axis=1)
        shares = times @ self.membership + 1e-5 * times.sum() * np.eye(self.n_levels)[nearest]
        shares += 1e-300
        return np.vstack([np.eye(self.n_levels), shares / shares.sum(axis=1, keepdims=True)])

    def weights(self, values: Parameters) -> Weights:
        spectral = self._spectral(values)
        spectrum = expm_each(spectral.exponents)
        lit, blurred = self._on_nodes(spectrum[:-1], spectral)
        return Weights(lit, spectrum[-1].real, blurred, spectral)

    def times(self, values: Parameters) -> Floats:
        """(K, M, G, K, K) the weights, each times the share of the exposure spent in one state."""
        _, dark, _, spectral = self.weights(values)
        exponents = spectral.exponents
        clocks = (np.broadcast_to(np.diag(row), exponents.shape) for row in np.eye(len(dark)))
        lit = [self._on_nodes(expm_each(exponents, c)[:-1], spectral)[0] for c in clocks]
        return np.array(lit) @ dark

    def pull_back(
        self, values: Parameters, weights: Weights, by_weight: Floats
    ) -> tuple[Floats, Floats, float]:
        """From derivatives by weight, those by generator (K, K), level (L,) and mean amplitude."""
        levels, k, (exponents, turns, phases) = self.n_levels, len(weights.dark), weights.spectral
        by_dark = weights.lit.reshape(-1, k).T @ by_weight.reshape(-1, k)
        by_weight = by_weight @ weights.dark.T
        by_grid = by_weight[:, levels:-1].reshape(len(by_weight), -1, k * k)
        by_shifted = self._transform.T @ by_grid * phases
        by_spectrum = by_shifted.sum(axis=0).reshape(-1, k, k)
        by_shift = (by_shifted * weights.blurred.reshape(-1, k * k)).sum(axis=2) @ self._frequencies
        by_unblurred, by_weight = by_spectrum * turns, by_weight.sum(axis=0)
        by_staying = np.einsum("lij,il->ij", by_weight[:levels], self.membership)
        by_staying = (by_staying - by_unblurred.sum(axis=0).real) * self._same_level
        directions = np.concatenate([by_spectrum, [by_staying, by_dark]])
        directions[0] += by_weight[-1]
        by_exponent = expm_each(exponents.transpose(0, 2, 1), directions)
        by_lit = by_exponent[:-2].sum(axis=0) + by_exponent[-2] * self._same_level
        by_generator = self.exposure * by_lit + (1 - self.exposure) * by_exponent[-1]
        unblurred = (by_unblurred * weights.lit[0, :levels].sum(axis=0)).sum(axis=2)
        by_phase = np.einsum("nii->ni", by_exponent[:-2]) - unblurred
        by_level = (self._frequencies[:, None] * by_phase).sum(axis=0).real @ self.membership
        return by_generator.real, by_level, float(by_shift.real @ values.chain.shifts)

    def _spectral(self, values: Parameters) -> _Spectral:
        frequencies, generator = self._frequencies[:, None, None], values.generator
        angles = frequencies * (self.membership @ values.levels - self._centre)[:, None]
        lit, dark = self.exposure * generator, (1 - self.exposure) * generator
        tilted = lit + angles * np.eye(len(lit))
        shifts = values.chain.shifts[:, None, None] * values.amplitudes.mean()
        exponents = np.concatenate([tilted, [lit * self._same_level, dark]])
        return _Spectral(exponents, np.exp(angles), np.exp(shifts * frequencies[:, 0]))

    def _on_nodes(self, spectrum: Matrices, spectral: _Spectral) -> tuple[Floats, Matrices]:
        staying, phases = spectrum[-1].real, spectral.phases
        blurred, levels = spectrum[:-1] - staying * spectral.turns, self.n_levels
        weights = np.empty((len(phases), levels + len(self.grid) + 1, *staying.shape))
        on_grid = self._transform @ (phases * blurred.reshape(len(blurred), -1))
        weights[:, :levels] = self.membership.T[:, :, None] * staying
        weights[:, levels:-1] = on_grid.real.reshape(len(phases), -1, *staying.shape)
        weights[:, -1] = spectrum[0].real
        return np.maximum(weights, 0), blurred


def _reach(values: Parameters) -> Floats:
    """(2,) the lowest and the highest mean of a blurred frame."""
    shift = values.chain.shifts[-1] * values.amplitudes.mean()
    return np.array([values.levels.min() - shift, values.levels.max() + shift])


def expm_each(
    matrices: Matrices | Floats, directions: Matrices | Floats = _NO_DIRECTIONS
) -> Matrices:
    """The exponential of each matrix, or its derivative in each of the `directions`."""
    out = np.empty(matrices.shape, np.complex128)
    directions = np.array(directions, np.complex128, order="C")
    exponentials(np.ascontiguousarray(matrices, np.complex128), directions, out)
    return out
