"""The compiled searches, against trying every possibility."""

from itertools import groupby, pairwise, product

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from vbfret_nb._prepare.darkness import Signal

from vbfret_nb._prepare.kernels import bleaching_odds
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
def test_dark_frames_lie_on_the_cheapest_path(seed):
    rng = np.random.default_rng(seed)
    values, levels = rng.uniform(-1, 4, 6).astype(np.float32), np.array([2.0, 4.0, 0.0])
    costs, (blink, bleach) = rng.uniform(0, 1, (3, 2)), rng.uniform(0.1, 3, 2)
    costs[0] += 1  # so that staying beats leaving and coming back

    def cost(path):
        dwells = [(state, len(list(frames))) for state, frames in groupby(path)]
        total = 0.5 * np.sum((values - levels[list(path)]) ** 2)
        for (state, length), following in pairwise([*dwells, None]):
            if state == 2:
                total += blink if following else bleach
            else:
                total += costs[:, state] @ [1, length - 1, bool(following)]
        return total

    best = np.array(min(product(range(3), repeat=6), key=cost))
    assert np.array_equal(Signal(values, levels[:2], costs).dark(blink, bleach), best == 2)


@given(seeds)
def test_the_odds_of_bleaching_sum_over_all_lit_paths(seed):
    rng = np.random.default_rng(seed)
    values, levels = rng.uniform(-1, 4, 5).astype(np.float32), np.array([1.0, 3.0])
    costs, found = rng.uniform(0, 2, (3, 2)), np.empty(5)
    enter, stay, leave = np.exp(-costs)
    moves = np.outer(leave, enter) + np.diag(stay)
    ratios = np.exp(values[:, None] * levels - levels**2 / 2)

    def weight(path):
        steps = moves[path[:-1], path[1:]].prod()
        return enter[path[0]] * steps * ratios[np.arange(len(path)), path].prod()

    odds = [sum(map(weight, np.array(list(product(range(2), repeat=n))))) for n in range(1, 6)]
    bleaching_odds(values, levels, costs, found)
    assert found == pytest.approx(np.log(odds), abs=1e-5)
