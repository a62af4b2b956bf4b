"""Which states there are, and which jumps between them."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from itertools import permutations
from typing import Any

import numpy as np

from ...._arrays import Bools, Floats
from ...._checks import whole_number
from ...._errors import InputError

MAX_STATES = 10


@dataclass(frozen=True, init=False, repr=False)
class Scheme:
    """A kinetic scheme for `fit_kinetics`. States count from 0, and keep this order in the result.

    Parameters
    ----------
    levels : for each state, the rank of its FRET level, 0 being the lowest. States with the same
        rank share one level, and differ only in their rates.
    edges : the transitions allowed, each as (from, to); a reversible step needs both. By default,
        all are allowed.

    Examples
    --------
    A chain of three states, and a low level that hides two:

    >>> chain = Scheme(levels=[0, 1, 2], edges=[(0, 1), (1, 0), (1, 2), (2, 1)])
    >>> hidden = Scheme(levels=[0, 0, 1], edges=[(0, 1), (1, 0), (1, 2), (2, 1)])
    """

    levels: tuple[int, ...]
    edges: tuple[tuple[int, int], ...]

    def __init__(
        self, levels: Iterable[int], edges: Iterable[tuple[int, int]] | None = None
    ) -> None:
        ranks = _checked_levels(levels)
        jumps = permutations(range(len(ranks)), 2) if edges is None else edges
        object.__setattr__(self, "levels", ranks)
        object.__setattr__(self, "edges", _checked_edges(jumps, len(ranks)))

    def __repr__(self) -> str:
        return f"Scheme(levels={list(self.levels)}, edges={list(self.edges)})"

    def __str__(self) -> str:
        steps = [
            f"{i}{'<->' if (j, i) in self.edges else '->'}{j}"
            for i, j in self.edges
            if i < j or (j, i) not in self.edges
        ]
        return f"levels {list(self.levels)}: {', '.join(steps) or 'no transitions'}"


def scheme_of(ranks: Iterable[int], rates: Floats) -> Scheme:
    """With a jump wherever `rates` (K, K) is not 0."""
    return Scheme(ranks, zip(*np.nonzero(rates), strict=True))


def n_levels(scheme: Scheme) -> int:
    return max(scheme.levels) + 1


def allowed_jumps(scheme: Scheme) -> Bools:
    """(K, K) True for each edge; row = from."""
    states = range(len(scheme.levels))
    return np.array([[(i, j) in scheme.edges for j in states] for i in states])


def is_free(scheme: Scheme) -> bool:
    """Whether every state has its own level and every jump, so that labels mean nothing."""
    k = len(scheme.levels)
    return n_levels(scheme) == k and len(scheme.edges) == k * (k - 1)


def symmetries(scheme: Scheme, chosen: tuple[int, ...] = ()) -> Iterator[tuple[int, ...]]:
    """Each renumbering of the states that leaves the scheme as it is, and begins with `chosen`."""
    state, edges = len(chosen), set(scheme.edges)
    if state == len(scheme.levels):
        yield chosen
        return
    for image, rank in enumerate(scheme.levels):
        if image in chosen or rank != scheme.levels[state]:
            continue
        if all(
            ((i, state) in edges, (state, i) in edges)
            == ((other, image) in edges, (image, other) in edges)
            for i, other in enumerate(chosen)
        ):
            yield from symmetries(scheme, (*chosen, image))


def _checked_levels(levels: Any) -> tuple[int, ...]:
    if isinstance(levels, str) or not isinstance(levels, Iterable):
        raise InputError(f"levels must be a list such as [0, 0, 1], not {levels!r}.")
    name = "Each of levels is the rank of a state's level, as in [0, 0, 1], not a FRET value, and"
    ranks = tuple(whole_number(name, rank, 0) for rank in levels)
    if not 1 <= len(ranks) <= MAX_STATES:
        cause = f"levels lists {len(ranks)} states;"
        raise InputError(cause, remedy=f"give from 1 to {MAX_STATES}.")
    if len(set(ranks)) != max(ranks) + 1:
        raise InputError(f"levels must count from 0 and skip no rank, unlike {list(ranks)}.")
    if len(ranks) > 1 and max(ranks) == 0:
        cause = "All states share one level, so no transition could be seen."
        raise InputError(cause, remedy="Give two or more.")
    return ranks


def _checked_edges(edges: Any, k: int) -> tuple[tuple[int, int], ...]:
    if not isinstance(edges, Iterable):
        raise InputError(f"edges must be a list such as [(0, 1), (1, 0)], not {edges!r}.")
    jumps = set()
    for edge in edges:
        ends = list(edge) if isinstance(edge, Iterable) else []
        if len(ends) != 2:
            raise InputError(f"Each of edges must be a pair (from, to), not {edge!r}.")
        i, j = (whole_number(f"Each state of the edge {edge!r}", end, 0) for end in ends)
        if max(i, j) >= k or i == j:
            raise InputError(f"The edge {edge!r} must join two different states of 0 to {k - 1}.")
        jumps.add((i, j))
    return tuple(sorted(jumps))
