"""Single passes over a signal, for each of which NumPy would take several."""

import numpy as np
from numpy.typing import NDArray

from .._arrays import Bools, Floats, Ints
from .compiler import kernel


@kernel
def jump_sizes(values: Floats) -> tuple[Floats, float]:
    """The sizes of the changes from frame to frame that are not 0, and the mean absolute value."""
    sizes, found = np.empty(len(values)), 0
    total = abs(values[0]) if len(values) else 0.0
    for t in range(1, len(values)):
        sizes[found] = size = abs(values[t] - values[t - 1])
        found += size > 0
        total += abs(values[t])
    return sizes[:found], total / (len(values) or 1)


@kernel
def lasting_jumps(values: Floats, least: float, signs: NDArray[np.int8]) -> None:
    """Mark with 1 or -1 the frames whose next three all lie above, or below, the three before."""
    last = len(values) - 1
    for t in range(1, last):
        a, b, c = values[max(t - 3, 0)], values[max(t - 2, 0)], values[t - 1]
        x, y, z = values[t + 1], values[min(t + 2, last)], values[min(t + 3, last)]
        signs[t] = int(min(x, y, z) - max(a, b, c) > least) - (min(a, b, c) - max(x, y, z) > least)


@kernel
def runs(flags: Bools) -> tuple[Ints, Ints]:
    """Where each run of True starts, and where it stops."""
    edges, found, last = np.empty(len(flags) + 1, np.int64), 0, False
    for t in range(len(flags)):
        if flags[t] != last:
            edges[found], last = t, flags[t]
            found += 1
    edges[found] = len(flags)
    return edges[:found:2], edges[1 : found + last : 2]


@kernel
def block_means(values: Floats, size: int) -> Floats:
    """(T,) values as (T // size,) means."""
    means = np.empty(len(values) // size)
    for block in range(len(means)):
        total = 0.0
        for t in range(block * size, (block + 1) * size):
            total += values[t]
        means[block] = total / size
    return means


@kernel
def relative_spreads(first: Floats, second: Floats, factors: Floats) -> Floats:
    """For each factor, the standard deviation of ``factor * first + second`` over its mean."""
    n, first_mean, second_mean = len(first), 0.0, 0.0
    for t in range(n):
        first_mean += first[t]
        second_mean += second[t]
    first_mean, second_mean = first_mean / n, second_mean / n
    spreads = np.zeros(len(factors))
    for t in range(n):
        a, b = first[t] - first_mean, second[t] - second_mean
        for k in range(len(factors)):
            gap = factors[k] * a + b
            spreads[k] += gap * gap
    for k in range(len(factors)):
        spreads[k] = np.sqrt(spreads[k] / n) / (abs(factors[k] * first_mean + second_mean) + 1e-100)
    return spreads


@kernel
def running_correlation(first: Floats, second: Floats) -> float:
    """The correlation of two (T,) signals about their means, in running sums of three frames."""
    n, first_mean, second_mean = len(first), 0.0, 0.0
    for t in range(n):
        first_mean += first[t]
        second_mean += second[t]
    first_mean, second_mean = first_mean / n, second_mean / n
    aa = ab = bb = 0.0
    for t in range(n - 2):
        a = (first[t] - first_mean) + (first[t + 1] - first_mean) + (first[t + 2] - first_mean)
        b = (second[t] - second_mean) + (second[t + 1] - second_mean)
        b += second[t + 2] - second_mean
        aa, ab, bb = aa + a * a, ab + a * b, bb + b * b
    correlation: float = ab / np.sqrt(aa * bb)
    return correlation
