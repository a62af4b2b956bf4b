"""A second family through the same optimiser and evidence, and what the data tell a family."""

import ast
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
from scipy import optimize, stats

import vbfret_nb as vb
from vbfret_nb._inference.kinetics import optimiser
from vbfret_nb._inference.kinetics.model.data import prepare
from vbfret_nb._inference.kinetics.model.family import Score, in_turn
from vbfret_nb._inference.kinetics.model.offsets import OffsetPrior
from vbfret_nb._inference.kinetics.optimiser.evidence import laplace
from vbfret_nb._inference.kinetics.optimiser.objective import Candidate
from vbfret_nb._inference.kinetics.optimiser.search import race

NOISE, PRIOR_WIDTH, SPREAD_SCALE = 0.1, 0.5, 0.05


class StaticLevels:
    """A level for each of two conditions, an offset for each piece, and known Gaussian noise."""

    offset_prior = OffsetPrior(np.ones((1, 1, 1)), np.array([SPREAD_SCALE]))
    prior_precision = np.eye(2) / PRIOR_WIDTH**2
    penalty = 0.0

    def log_prior(self, shared):
        gradient = -self.prior_precision @ shared
        return 0.5 * gradient @ shared, gradient

    def likelihood(self, data, shared, run):
        return StaticLikelihood(data)

    def relabelled(self, shared, offsets):
        return shared, offsets

    def is_admissible(self, shared, offsets):
        return True

    def hops(self, shared):
        return []

    def largest_spreads(self, shared):
        return np.array([np.inf])

    def same_peak(self, shared, other):
        return np.allclose(shared, other, 0, 0.01)

    def log_multiplicity(self, shared, covariance):
        return 0.0


class StaticLikelihood:
    longest_steps = np.ones(2)

    def __init__(self, data):
        self.data, self.design = data, np.eye(2)[data.conditions]
        self.information = np.diff(data.edges)[:, None] / NOISE**2

    def score(self, shared, offsets):
        edges = self.data.edges
        means = np.repeat(self.design @ shared + offsets[:, 0], np.diff(edges))
        residuals = self.data.frames[0] - means
        by_mean = np.add.reduceat(residuals, edges[:-1]) / NOISE**2
        log_likelihoods = np.add.reduceat(stats.norm.logpdf(residuals, 0, NOISE), edges[:-1])
        return Score(log_likelihoods, by_mean[:, None], by_mean @ self.design)

    def suits(self, shared):
        return True

    def gradient(self, score):
        return score.statistics

    def offset_information(self, score):
        return self.information[:, None]

    def shared_information(self, shared, score):
        cross = self.information * self.design
        return self.design.T @ cross, cross[:, None]


def test_a_linear_mixed_model_gets_its_exact_posterior_and_evidence():
    random = np.random.default_rng(0)
    levels = np.resize([0.4, 0.6], 24) + random.normal(0, 0.05, 24)
    arrays = [random.normal(level, 0.06, random.integers(4, 20)) for level in levels]
    data = prepare(vb.TraceSet.from_fret(arrays)).data
    data = replace(data, conditions=data.molecules % 2)
    starts = [
        Candidate(StaticLevels(), np.array(shared), np.zeros((0, 1)), np.array([0.02]))
        for shared in ([0.0, 0.0], [2.0, -3.0])
    ]
    found = laplace(data, race(data, starts, in_turn).fixed[0], in_turn)

    signal, piece = data.frames[0].astype(float), np.repeat(np.arange(24), np.diff(data.edges))
    design = np.eye(2)[data.conditions[piece]]

    def scatter(spread):
        return NOISE**2 * np.eye(len(signal)) + spread**2 * np.equal.outer(piece, piece)

    def log_evidence(spread):
        covariance = scatter(spread) + PRIOR_WIDTH**2 * design @ design.T
        hyperprior = stats.gamma(2, scale=SPREAD_SCALE).logpdf([spread, SPREAD_SCALE]) @ [1, -1]
        return stats.multivariate_normal(cov=covariance).logpdf(signal) + hyperprior

    (spread,) = found.peak.spreads
    weighted = np.linalg.solve(scatter(spread), design).T
    covariance = np.linalg.inv(weighted @ design + StaticLevels.prior_precision)
    assert found.converged
    assert found.log_evidence == pytest.approx(log_evidence(spread) + data.log_jacobian, abs=0.005)
    assert np.allclose(found.peak.shared, covariance @ weighted @ signal, 0, 1e-3)
    assert np.allclose(found.covariance, covariance, 1e-4, 1e-8)
    best = optimize.minimize_scalar(lambda s: -log_evidence(s), bounds=(0.01, 0.3))
    assert spread == pytest.approx(best.x, rel=0.1)


def test_the_optimiser_and_the_model_import_no_family():
    folder = Path(optimiser.__file__).parent
    files = [*folder.glob("*.py"), *folder.with_name("model").glob("*.py")]
    nodes = (node for file in files for node in ast.walk(ast.parse(file.read_text("utf-8"))))
    sources = {str(node.module) for node in nodes if isinstance(node, ast.ImportFrom)}
    assert "model.family" in sources
    assert [name for name in sources if name.startswith(("families", "results"))] == []


def test_pieces_know_their_molecule_and_condition():
    random = np.random.default_rng(0)
    arrays = [random.normal(level, 0.01, n) for level, n in [(0.2, 4500), (0.5, 0), (0.8, 300)]]
    data, scale, *_ = prepare(vb.TraceSet.from_fret(arrays))
    assert sorted(data.molecules) == [0, 0, 0, 2]
    assert data.conditions.tolist() == [0] * 4
    frets = np.split(scale.to_fret(data.frames[0]), data.edges[1:-1])
    assert np.allclose([fret.mean() for fret in frets], 0.2 + 0.3 * data.molecules, atol=0.01)
    head = replace(data, conditions=np.arange(4)).head(data.edges[2])
    assert head.molecules.tolist() == data.molecules[:2].tolist()
    assert head.conditions.tolist() == [0, 1]
