"""Rows of plain decimal numbers, from the bytes of a text."""

from fractions import Fraction

import numpy as np
from numba import int64, uint64
from numpy.typing import NDArray

from .._arrays import Floats
from .compiler import allocation_free_kernel, inlined

Bytes = NDArray[np.uint8]

_TAB, _NEWLINE, _SPACE, _PLUS, _MINUS, _POINT, _ZERO, _E = b"\t\n +-.0e"
_LOWER_CASE = 32
_FULL = np.uint64(10**18)  # One more digit still fits in 64 bits.
_EXACT = np.uint64(2**53)
_MOST_EXACT_POWER, _MOST_POWER = 22, 100
_SPLITTER = 2.0**27 + 1
# Each power of ten as the nearest float, and what that misses.
_POWERS = np.array(
    [
        (float(power), float(power - Fraction(float(power))))
        for power in (Fraction(10) ** n for n in range(-_MOST_POWER, _MOST_POWER + 1))
    ]
)


@inlined
def _halves(x: float) -> tuple[float, float]:
    """Two floats that add up to x, and whose products are exact (Dekker's split)."""
    upper = x * _SPLITTER - (x * _SPLITTER - x)
    return upper, x - upper


@inlined
def _scaled(digits: np.uint64, power: int) -> float:
    """The float nearest to ``digits * 10**power``; NaN if twice the precision cannot tell."""
    x = float(digits)
    if digits <= _EXACT and -_MOST_EXACT_POWER <= power <= 0:
        return float(x / _POWERS[_MOST_POWER - power, 0])
    if not -_MOST_POWER <= power <= _MOST_POWER:
        return np.nan
    y, y_missed = _POWERS[_MOST_POWER + power, 0], _POWERS[_MOST_POWER + power, 1]
    (a, b), (c, d), product = _halves(x), _halves(y), x * y
    rest = (a * c - product + a * d + b * c + b * d) + (
        x * y_missed + int64(digits - uint64(x)) * y
    )
    low, high = product + (rest - product * 2.0**-98), product + (rest + product * 2.0**-98)
    return float(low) if low == high else np.nan


@inlined
def _number(text: Bytes, at: int) -> tuple[float, int]:
    """The number that starts `at` a byte, or NaN, and where it ends."""
    sign = -1.0 if text[at] == _MINUS else 1.0
    at += text[at] == _MINUS or text[at] == _PLUS
    digits, first, point = uint64(0), at, -1
    while _ZERO <= text[at] <= _ZERO + 9 or (text[at] == _POINT and point < 0):
        if text[at] == _POINT:
            point = at
        elif digits < _FULL:
            digits = digits * uint64(10) + uint64(text[at] - _ZERO)
        else:
            return np.nan, at
        at += 1
    if at - first == (point >= 0):
        return np.nan, at
    power = point + 1 - at if point >= 0 else 0
    if text[at] | _LOWER_CASE == _E:
        direction = -1 if text[at + 1] == _MINUS else 1
        first = at = at + 1 + (text[at + 1] == _MINUS or text[at + 1] == _PLUS)
        exponent = 0
        while _ZERO <= text[at] <= _ZERO + 9 and at < first + 4:
            exponent, at = 10 * exponent + text[at] - _ZERO, at + 1
        if at == first:
            return np.nan, at
        power += direction * exponent
    return sign * _scaled(digits, power), at


@allocation_free_kernel
def read_rows(text: Bytes, separator: int, columns: Floats) -> bool:
    """Fill `columns` (width, rows) just as `float` would, or give up and return False.

    Each row of `text` ends in a newline. A `separator` of -1 means spaces or tabs.
    """
    width, rows = columns.shape
    at, blank = int64(0), _SPACE if separator == _TAB else _TAB
    for row in range(rows):
        if at == len(text):
            return False
        for column in range(width):
            while text[at] == _SPACE or text[at] == blank:
                at += 1
            value, end = _number(text, at)
            columns[column, row], at = value, end
            while text[at] == _SPACE or text[at] == blank:
                at += 1
            if value != value:
                return False
            if text[at] == (_NEWLINE if column == width - 1 else separator):
                at += 1
            elif separator >= 0 or at == end or column == width - 1:
                return False
    return bool(at == len(text))
