"""The compiled searches, against trying every possibility."""

from itertools import groupby, product

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from vbfret_nb._core import signals
from vbfret_nb._core.dye_searches import posterior
from vbfret_nb._prepare.steps import Steps, noise

seeds = st.integers(0, 10_000)


@given(seeds)
def test_steps_are_the_best_penalised_partition(seed):
    rng = np.random.default_rng(seed)
    values = rng.normal(0, 4, 3).repeat(3) + rng.normal(size=9)

    def cost(starts):
        parts = np.split(values, starts[1:])
        return sum(len(part) * part.var() + 2 * np.log(100) + 2 for part in parts)

    cuts = product([False, True], repeat=8)
    best = min((np.flatnonzero([True, *cut]) for cut in cuts), key=cost)
    assert np.array_equal(Steps.of(values, 1.0).starts, best)


def test_a_small_step_is_found_after_a_long_quiet_stretch():
    values = np.random.default_rng(0).normal(size=200_000) + (np.arange(200_000) >= 150_000)
    assert Steps.of(values).starts == pytest.approx([0, 150_000], abs=15)
    assert noise(values) == pytest.approx(1, rel=0.02)


@given(seeds)
def test_the_chances_of_a_dye_sum_over_all_paths(seed):
    rng = np.random.default_rng(seed)
    rows, table, odds = rng.integers(0, 3, 4), rng.random((3, 2)), rng.uniform(0.1, 3, 4)
    start, moves, entry = rng.random(4), rng.random((4, 4)) / 4, rng.dirichlet([1, 1], 4).T.copy()
    level, condition = np.divmod(np.arange(8), 4)
    steps = moves[condition][:, condition] * entry.ravel() + np.diag(1 - moves.sum(1)[condition])
    seen = table[rows][:, level] * np.where(condition >= 2, odds[:, None], 1)
    paths = np.array(list(product(range(8), repeat=4)))
    weights = (start * entry).ravel()[paths[:, 0]] * steps[paths[:, :-1], paths[:, 1:]].prod(1)
    weights *= seen[np.arange(4), paths].prod(1)
    chances = [np.bincount(frame, weights / weights.sum()) for frame in condition[paths].T]
    assert np.allclose(posterior(rows, table, odds, start, moves, entry), chances)


@given(st.lists(st.booleans(), max_size=12))
def test_runs_are_the_groups_of_true(flags):
    groups = (list(run) for on, run in groupby(range(len(flags)), flags.__getitem__) if on)
    found = zip(*signals.runs(np.array(flags, bool)), strict=True)
    assert list(found) == [(run[0], run[-1] + 1) for run in groups]


@given(seeds, st.integers(7, 60))
def test_single_passes_agree_with_numpy(seed, n):
    first, second = np.random.default_rng(seed).normal(5, 2, (2, n)).round()
    sizes, mean = signals.jump_sizes(first)
    assert np.array_equal(sizes, np.abs(np.diff(first))[np.diff(first) != 0])
    assert mean == pytest.approx(np.abs(first).mean())
    assert np.allclose(signals.block_means(first, 4), first[: n // 4 * 4].reshape(-1, 4).mean(1))
    factors = np.array([0.5, 1, 2])
    totals = factors[:, None] * first + second
    spreads = signals.relative_spreads(first, second, factors)
    assert np.allclose(spreads, totals.std(axis=1) / totals.mean(axis=1))
    a, b = (np.convolve(x - x.mean(), np.ones(3), "valid") for x in (first, second))
    cosine = a @ b / np.linalg.norm(a) / np.linalg.norm(b)
    assert signals.running_correlation(first, second) == pytest.approx(cosine)
