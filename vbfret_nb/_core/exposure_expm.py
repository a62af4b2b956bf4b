"""Exponentials of many small complex matrices, and their directional derivatives.

Each lane has a matrix, in arrays (K, K, 2, LANES) of real and imaginary parts.
"""

import math
from typing import TypeAlias

import numpy as np
from numpy.typing import NDArray

from .compiler import kernel, routine
from .exposure_workspace import LANES, Array
from .lane_access import read, write
from .lanes import Vector, filled

Matrices: TypeAlias = NDArray[np.complex128]

# A Taylor series of this length is exact to rounding for a matrix of this norm.
_TERMS = 12
_NORM = 0.4


@routine
def _product(left: Array, right: Array, factor: Vector, added: Array, out: Array) -> None:
    for i in range(len(left)):
        for j in range(len(left)):
            real = imaginary = crossed = other = filled(factor, 0.0)
            for m in range(len(left)):
                a, b = read(left, (i, m, 0, 0)), read(left, (i, m, 1, 0))
                c, d = read(right, (m, j, 0, 0)), read(right, (m, j, 1, 0))
                real, imaginary = real + a * c, imaginary + b * d
                crossed, other = crossed + a * d, other + b * c
            write(out, (i, j, 0, 0), (real - imaginary) * factor + read(added, (i, j, 0, 0)))
            write(out, (i, j, 1, 0), (crossed + other) * factor + read(added, (i, j, 1, 0)))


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
    derive, halvings = len(directions) > 0, np.empty(LANES, np.int64)
    work, shrink = np.zeros((8, k, k, 2, LANES)), np.zeros(LANES)
    matrix, direction, zero, one = work[0], work[1], work[2], work[3]
    value, slope, next_value, next_slope = work[4], work[5], work[6], work[7]
    for first in range(0, count, LANES):
        lanes, most = min(LANES, count - first), 0
        for n in range(lanes):
            halvings[n] = _halvings(matrices[first + n])
            shrink[n], most = 0.5 ** halvings[n], max(most, halvings[n])
            for i in range(k):
                for j in range(k):
                    given = matrices[first + n, i, j]
                    turned = directions[first + n, i, j] if derive else 0j
                    matrix[i, j, 0, n], matrix[i, j, 1, n] = given.real, given.imag
                    direction[i, j, 0, n], direction[i, j, 1, n] = turned.real, turned.imag
                    one[i, j, 0, n] = i == j
        for step in range(_TERMS + most):
            in_series, factor = step < _TERMS, read(shrink, (0,))
            factor = factor / (_TERMS - step) if in_series else filled(factor, 1.0)
            left, right = matrix if in_series else value, value if step else one
            _product(left, right, factor, one if in_series else zero, next_value)
            if derive:
                _product(direction if in_series else slope, right, factor, zero, next_slope)
                _product(left, slope if step else zero, factor, next_slope, next_slope)
            value, next_value = next_value, value
            slope, next_slope = next_slope, slope
            found = slope if derive else value
            for n in range(lanes):
                for i in range(k if step + 1 == _TERMS + halvings[n] else 0):
                    for j in range(k):
                        out[first + n, i, j] = complex(found[i, j, 0, n], found[i, j, 1, n])
