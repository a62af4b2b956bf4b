"""The compiled loops: steps in a signal, the odds of darkness, and the dark periods."""

import numpy as np

from .._arrays import Bools, Floats, Ints
from .._core.compiler import kernel

_CANDIDATES = 16


@kernel
def last_steps(values: Floats, penalty: float, previous: Ints) -> None:
    """Least-squares change points, each costing `penalty`, by optimal partitioning.

    ``previous[t]`` becomes the start of the last segment of the best fit to ``values[: t + 1]``.
    Only the most promising starts are kept, so the cost is linear also where nothing changes.
    """
    starts = np.empty(_CANDIDATES, np.int64)
    costs = np.empty(_CANDIDATES)
    means = np.empty(_CANDIDATES)
    best = 0.0
    worst = 0
    for t in range(len(values)):
        slot = t if t < _CANDIDATES else worst
        starts[slot], costs[slot], means[slot] = t, best + penalty, 0.0
        best, highest = np.inf, -np.inf
        for c in range(min(t + 1, _CANDIDATES)):
            gap = values[t] - means[c]
            shift = gap / (t - starts[c] + 1)
            means[c] += shift
            costs[c] += gap * (gap - shift)
            if costs[c] < best:
                best, previous[t] = costs[c], starts[c]
            if costs[c] > highest and c != slot:
                highest, worst = costs[c], c


@kernel
def dark_odds(
    values: Floats, levels: Floats, entering: Floats, staying: Floats, odds: Floats
) -> None:
    """The log odds of each value at zero, against a lit molecule with the same past.

    Values and levels are in noise widths. The lit molecule is a hidden Markov chain: in each frame
    it stays at a level with probability `staying`, or else draws one by the weights `entering`.
    """
    belief = entering.copy()
    for t in range(len(values)):
        total = 1e-300
        for k in range(len(levels)):
            gap = (values[t] - levels[k]) ** 2
            belief[k] *= np.exp(-0.5 * gap) if gap < 80 else 1e-18
            total += belief[k]
        odds[t] = -0.5 * min(values[t] ** 2, 200.0) - np.log(total)
        leaving = 0.0
        for k in range(len(levels)):
            belief[k] /= total
            leaving += belief[k] * (1 - staying[k])
        for k in range(len(levels)):
            belief[k] = belief[k] * staying[k] + (leaving + 1e-6) * entering[k]


@kernel
def dark_path(evidence: Floats, blink_cost: float, bleach_cost: float, dark: Bools) -> None:
    """Mark in `dark` the frames that maximise the summed evidence less the cost of each period.

    A period that reaches the last frame costs `bleach_cost`, any other `blink_cost`.
    """
    n = len(evidence)
    began = np.empty(n + 1, np.int64)  # the start of the blink that ends before frame t, or -1
    lit, blink, bleached = 0.0, -np.inf, -np.inf
    blink_start = bleach_start = 0
    for t in range(n):
        began[t] = blink_start if blink > lit else -1
        lit = max(lit, blink)
        if lit - blink_cost > blink:
            blink, blink_start = lit - blink_cost, t
        if lit - bleach_cost > bleached:
            bleached, bleach_start = lit - bleach_cost, t
        blink += evidence[t]
        bleached += evidence[t]
    end = bleach_start if bleached > lit else n
    began[n] = -1
    start = n
    for t in range(n - 1, -1, -1):
        if t < min(start, end) and began[t + 1] >= 0:
            start = began[t + 1]
        dark[t] = t >= end or t >= start
