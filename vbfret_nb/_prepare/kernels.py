"""The compiled searches: for steps in a signal, and for its dark periods."""

import numpy as np
from numpy.typing import NDArray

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
def dark_path(
    values: NDArray[np.float32],
    levels: Floats,
    costs: Floats,
    blink_cost: float,
    bleach_cost: float,
    dark: Bools,
) -> None:
    """Mark in `dark` the frames at zero on the cheapest path through a hidden Markov model.

    Values and (K,) lit levels are in noise widths. `costs` (3, K) holds what it takes, in nats, to
    enter each level, to stay for a frame, and to leave. A dark period that reaches the last frame
    costs `bleach_cost`, and any other `blink_cost`.
    """
    n, blink = len(values), len(levels)
    bleached = blink + 1
    totals = np.full(blink + 2, np.inf)
    since = np.zeros(blink + 2, np.int64)
    # The cost of a jump is a sum of two parts, so all jumps into a frame come from one dwell.
    earlier_start = np.empty(n, np.int64)
    earlier_dark = np.empty(n, np.bool_)
    leaving, source = 0.0, 0
    for t in range(n):
        earlier_start[t], earlier_dark[t] = since[source], source == blink
        free, leaving = leaving, np.inf
        for k in range(blink + 2):
            if k < blink:
                enter, stay, leave, level = costs[0, k], costs[1, k], costs[2, k], levels[k]
            elif k == blink:
                enter, stay, leave, level = blink_cost, 0.0, 0.0, 0.0
            else:
                enter, stay, leave, level = bleach_cost, 0.0, np.inf, 0.0
            total = totals[k] + stay
            if free + enter < total:
                total, since[k] = free + enter, t
            totals[k] = total + 0.5 * (values[t] - level) ** 2
            if totals[k] + leave < leaving:
                leaving, source = totals[k] + leave, k
    totals[blink] = np.inf
    last = totals.argmin()
    start, is_dark = since[last], last == bleached
    for t in range(n - 1, -1, -1):
        dark[t] = is_dark
        if t == start:
            start, is_dark = earlier_start[t], earlier_dark[t]


@kernel
def bleaching_odds(
    values: NDArray[np.float32], levels: Floats, costs: Floats, log_odds: Floats
) -> None:
    """The model of `dark_path`, summed over all lit paths.

    ``log_odds[t]`` becomes the log odds that frames up to t are lit, against their being dark.
    """
    enter, stay, leave = np.exp(-costs[0]), np.exp(-costs[1]), np.exp(-costs[2])
    weights = enter.copy()
    total = 0.0
    for t in range(len(values)):
        nearest = np.inf
        for level in levels:
            nearest = min(nearest, 0.5 * (values[t] - level) ** 2)
        mass = leaving = 0.0
        for k in range(len(levels)):
            weights[k] *= np.exp(nearest - 0.5 * (values[t] - levels[k]) ** 2)
            mass += weights[k]
            leaving += weights[k] * leave[k]
        total += np.log(mass) - nearest + 0.5 * values[t] ** 2
        log_odds[t] = total
        for k in range(len(levels)):
            weights[k] = (weights[k] * stay[k] + leaving * enter[k]) / mass
