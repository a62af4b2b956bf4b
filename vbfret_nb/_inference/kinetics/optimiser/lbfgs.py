"""Limited-memory BFGS from a given curvature.

SciPy's takes no preconditioner, and needs many times the steps where thousands of molecules'
offsets move with the shared levels.
"""

from collections.abc import Callable
from typing import NamedTuple, TypeAlias

import numpy as np

from ...._arrays import Floats
from ..model.family import Score

_MEMORY = 20
_BACKTRACKS = 8
_LEAST_TRUST, _REGAINED = 0.1, 1.15
_History: TypeAlias = list[tuple[Floats, Floats, float]]


class Point(NamedTuple):
    position: Floats
    value: float
    gradient: Floats
    score: Score


def ascend(
    evaluate: Callable[[Floats], Point],
    point: Point,
    newton: Callable[[Floats], Floats],
    longest: Floats,
    steps: int,
    tolerance: float,
    is_safe: Callable[[Floats], bool],
) -> tuple[Point, bool]:
    """The highest point reached, and whether less than `tolerance` seems left to gain.

    `newton` turns a gradient into a step, and no coordinate moves further than its `longest` at
    once. The ascent ends early at a position that is not safe.
    """
    history: _History = []
    last_gain, trust = 0.0, 1.0
    for _ in range(steps):
        step = _direction(point.gradient, history, newton, trust)
        if _dot(step, point.gradient) < tolerance * trust and last_gain < tolerance:
            return point, True
        excess = max(1.0, (np.abs(step) / longest).max())
        higher, tries = _search_line(evaluate, point, step / excess)
        # Where the given curvature is too low, every step would otherwise have to be tried twice.
        trust = max(trust / 2, _LEAST_TRUST) if tries > 1 else min(trust * _REGAINED, 1.0)
        if higher is None:
            return point, _dot(step, point.gradient) < 10 * tolerance
        moved, turned = higher.position - point.position, point.gradient - higher.gradient
        if (bend := _dot(moved, turned)) > 1e-3 * _dot(moved, point.gradient):
            history = [*history[1 - _MEMORY :], (moved, turned, bend)]
        point, last_gain = higher, higher.value - point.value
        if not is_safe(point.position):
            break
    return point, False


def _dot(first: Floats, second: Floats) -> float:
    # BLAS would split a long sum among its threads, and the rounding would depend on their number.
    return float(np.add.reduce(first * second))


def _direction(
    gradient: Floats, history: _History, newton: Callable[[Floats], Floats], trust: float
) -> Floats:
    shares = []
    for moved, turned, bend in reversed(history):
        shares.append(_dot(moved, gradient) / bend)
        gradient = gradient - shares[-1] * turned
    step = trust * newton(gradient)
    for (moved, turned, bend), share in zip(history, reversed(shares), strict=True):
        step = step + (share - _dot(turned, step) / bend) * moved
    return step


def _search_line(
    evaluate: Callable[[Floats], Point], point: Point, step: Floats
) -> tuple[Point | None, int]:
    for tries in range(1, _BACKTRACKS + 1):
        trial, promised = evaluate(point.position + step), _dot(step, point.gradient)
        gain = trial.value - point.value
        if gain >= 1e-4 * promised and np.isfinite(trial.gradient).all():
            return trial, tries
        parabola = promised / (2 * (promised - gain)) if gain < promised else 0.1
        step = step * min(0.5, max(0.1, parabola))
    return None, _BACKTRACKS
