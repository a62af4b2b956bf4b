"""Checks of the simulators' arguments."""

from collections.abc import Iterator, Sequence

import numpy as np
from numpy.typing import ArrayLike

from .._arrays import Floats
from .._checks import MAX_STATES, whole_number
from .._errors import InputError


def numbers(name: str, value: ArrayLike, shape: tuple[int, ...], meaning: str) -> Floats:
    """`value` as a new array of that shape, with nothing below zero."""
    array = _array(value)
    if array.shape != shape or not np.all(np.isfinite(array) & (array >= 0)):
        raise InputError(f"{name} must be {meaning}, finite and not negative; got {value!r}.")
    return array


def amount(name: str, value: float) -> float:
    return float(numbers(name, value, (), "one number"))


def fret_levels(levels: ArrayLike) -> Floats:
    array = _array(levels)
    if array.ndim != 1 or not 1 <= len(array) <= MAX_STATES or not np.all(abs(array - 0.5) <= 0.5):
        raise InputError(
            f"The levels must be a list of 1 to {MAX_STATES} FRET values from 0 to 1, "
            f"not {levels!r}."
        )
    return array


def rate_matrix(rates: ArrayLike, k: int) -> Floats:
    """`rates` with a diagonal of 0. A generator's negative diagonal is accepted too."""
    array = _array(rates)
    if array.shape == (k, k):
        if np.any(np.diag(array) > 0):
            raise InputError(
                "rates has a positive diagonal, like a matrix of probabilities. Give rates in "
                "1/s, row = from, with 0 on the diagonal."
            )
        np.fill_diagonal(array, 0)
        rates = array.tolist()
    return numbers("rates", rates, (k, k), f"a {k} x {k} matrix (a row for each level) in 1/s")


def length_range(frames: int | Sequence[int]) -> tuple[int, int]:
    given = list(frames) if isinstance(frames, Sequence | np.ndarray) else [frames, frames]
    if len(given) != 2:
        raise InputError(f"frames must be a number or (shortest, longest), not {frames!r}.")
    shortest = whole_number("frames", given[0])
    return shortest, whole_number("frames", given[1], shortest)


def generators(n_traces: int, seed: int, *key: int) -> Iterator[np.random.Generator]:
    """One generator for each trace, so that asking for more traces keeps the first ones."""
    seed = whole_number("seed", seed, 0)
    for index in range(whole_number("n_traces", n_traces)):
        yield np.random.default_rng(np.random.SeedSequence(seed, spawn_key=(*key, index)))


def _array(value: ArrayLike) -> Floats:
    try:
        return np.array(value, dtype=np.float64)
    except (TypeError, ValueError):
        return np.array(np.nan)
