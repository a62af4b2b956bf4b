"""The traces that a user has accepted or rejected, however they were named."""

from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from numbers import Integral
from typing import Any, TypeAlias, cast

import numpy as np

from .._arrays import Bools, Ints
from .._checks import warn_if_mask
from .._errors import InputError

Answers: TypeAlias = Iterable[int | str] | Ints | Bools | int | str
"""Positions, labels, or a mask with one boolean for each trace."""


def answered(accepted: Answers, rejected: Answers, labels: Sequence[str]) -> tuple[Bools, Bools]:
    """Two (N,) masks, which share no trace."""
    yes, no = _mask("accepted", accepted, labels), _mask("rejected", rejected, labels)
    if len(both := np.flatnonzero(yes & no)):
        raise InputError(
            f"Trace {both[0]} ({labels[both[0]]!r}) is both accepted and rejected; "
            "leave it out of one."
        )
    return yes, no


def _mask(name: str, answers: Answers, labels: Sequence[str]) -> Bools:
    n = len(labels)
    given = answers.tolist() if isinstance(answers, np.ndarray) else answers
    several = isinstance(given, Iterable) and not isinstance(given, str | bytes | Mapping)
    items: list[Any] = list(cast(Iterable[Any], given)) if several else [given]
    kinds = set(map(type, items))
    if kinds and kinds <= {bool, np.bool_}:
        if len(items) != n:
            raise InputError(f"{name} is a mask of length {len(items)}, but there are {n} traces.")
        return np.array(items, bool)
    if odd := [kind for kind in kinds if kind is bool or not issubclass(kind, Integral | str)]:
        raise InputError(
            f"{name} must hold positions, labels, or one boolean for each trace, "
            f"not {odd[0].__name__}."
        )
    warn_if_mask(items, n, "trace")
    if any(issubclass(kind, str) for kind in kinds):
        items = _positions(name, items, labels)
    if outside := [item for item in items if not -n <= item < n]:
        raise InputError(
            f"{name} names trace {outside[0]}, but there are {n} traces, counted from 0."
        )
    mask = np.zeros(n, bool)
    mask[items] = True
    return mask


def _positions(name: str, items: list[int | str], labels: Sequence[str]) -> list[int]:
    counts, places = Counter(labels), {label: i for i, label in enumerate(labels)}
    for item in items:
        if isinstance(item, str) and counts[item] != 1:
            raise InputError(
                f"{name} names {item!r}, which is the label of {counts[item]} traces; "
                "look at traces.labels, or give a position."
            )
    return [places[item] if isinstance(item, str) else item for item in items]
