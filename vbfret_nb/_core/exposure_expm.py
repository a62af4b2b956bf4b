"""Exponentials of many small complex matrices, and their directional derivatives."""

import math
from typing import TypeAlias

import numpy as np
from numpy.typing import NDArray

from .compiler import kernel, routine

Matrices: TypeAlias = NDArray[np.complex128]

# A Taylor series of this length is exact to rounding for a matrix of this norm.
_TERMS = 12
_NORM = 0.4


@routine
def _add_product(left: Matrices, right: Matrices, factor: float, out: Matrices) -> None:
    k = len(left)
    for i in range(k):
        for j in range(k):
            total = 0j
            for m in range(k):
                total += left[i, m] * right[m, j]
            out[i, j] += complex(total.real * factor, total.imag * factor)


@routine
def _fill(out: Matrices, diagonal: float) -> None:
    for i in range(len(out)):
        for j in range(len(out)):
            out[i, j] = diagonal if i == j else 0.0


@routine
def _halvings(matrix: Matrices) -> int:
    norm = _NORM
    for i in range(len(matrix)):
        row = 0.0
        for j in range(len(matrix)):
            row += abs(matrix[i, j].real) + abs(matrix[i, j].imag)
        norm = max(norm, row)
    return math.ceil(math.log2(min(norm, 1e15) / _NORM))


@kernel
def exponentials(matrices: Matrices, directions: Matrices, out: Matrices) -> None:
    """Write expm(A) for each A of `matrices` (n, K, K) to `out`, by scaling and squaring.

    Unless `directions` is empty, write instead the derivative of expm(A + t E) at t = 0, for
    each A and its E.
    """
    count, k, _ = matrices.shape
    derive = len(directions) > 0
    work = np.empty((4, k, k), np.complex128)
    value, slope, next_value, next_slope = work[0], work[1], work[2], work[3]
    for n in range(count):
        matrix = matrices[n]
        halvings = _halvings(matrix)
        _fill(value, 1.0)
        _fill(slope, 0.0)
        for step in range(_TERMS + halvings):
            in_series = step < _TERMS
            factor = 0.5**halvings / (_TERMS - step) if in_series else 1.0
            left = matrix if in_series else value
            _fill(next_value, 1.0 if in_series else 0.0)
            _add_product(left, value, factor, next_value)
            if derive:
                _fill(next_slope, 0.0)
                _add_product(left, slope, factor, next_slope)
                _add_product(directions[n] if in_series else slope, value, factor, next_slope)
            value, next_value = next_value, value
            slope, next_slope = next_slope, slope
        for i in range(k):
            for j in range(k):
                out[n, i, j] = slope[i, j] if derive else value[i, j]
