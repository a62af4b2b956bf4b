"""The schemes that are one change away from a fitted one. Every step is reversible."""

from collections.abc import Iterator, Sequence
from itertools import chain, combinations, permutations, product
from typing import TypeAlias

import numpy as np
from scipy.sparse.csgraph import connected_components

from ..._arrays import Floats
from .model.scheme import Scheme, scheme_of

Neighbour: TypeAlias = tuple[Scheme, Floats]
"""A scheme in its standard numbering, and rates (K, K) per frame from which to fit it."""

# A new state starts as so many times as long-lived as its level, or as brief.
_CONTRAST = 6.0


def with_another_state(scheme: Scheme, rates: Floats) -> Iterator[Neighbour]:
    """At any level, a slow or a fast state that hangs from any one state, or doubles it."""
    ranks, leaving = np.array(scheme.levels), rates.sum(axis=1).clip(1e-3)
    for rank, state in product(range(ranks.max() + 1), range(len(ranks))):
        usual = leaving[ranks == rank]
        for speed in (usual.min() / _CONTRAST, usual.max() * _CONTRAST / 2):
            grown = np.pad(rates, (0, 1))
            grown[state, -1], grown[-1, state] = min(0.2 * leaving[state], speed), min(speed, 1.0)
            yield standard([*ranks, rank], grown)
        if rank == ranks[state]:
            twins = [*range(len(ranks)), state]
            grown = rates[np.ix_(twins, twins)]
            grown[:, [state, -1]] /= 2
            grown[[state, -1]] *= np.array([[0.4], [2.5]])
            yield standard([*ranks, rank], grown)


def with_other_steps(scheme: Scheme, rates: Floats) -> Iterator[Neighbour]:
    """With a step added, taken away, or led to another state; all states stay connected."""
    steps, leaving = list(combinations(range(len(rates)), 2)), rates.sum(axis=1)
    present, absent = ([s for s in steps if (rates[s] > 0) == wanted] for wanted in (True, False))
    changes = [((old,), ()) for old in present] + [((), (new,)) for new in absent]
    moves = [((old,), (new,)) for old, new in product(present, absent) if set(old) & set(new)]
    for gone, added in chain(changes, moves):
        changed = rates.copy()
        for i, j in gone:
            changed[i, j] = changed[j, i] = 0
        for i, j in added:
            # A state keeps its lifetime if it can.
            lost = leaving - changed.sum(axis=1)
            changed[[i, j], [j, i]] = np.maximum(lost[[i, j]], 0.1 * leaving[[i, j]].min())
        if connected_components(changed > 0, directed=False)[0] == 1:
            yield standard(scheme.levels, changed)


def standard(ranks: Sequence[int], rates: Floats) -> Neighbour:
    """Numbered by level, and within levels so that equal schemes come out equal."""
    groups = [np.flatnonzero(np.equal(ranks, rank)).tolist() for rank in range(max(ranks) + 1)]
    orders = (list(chain(*each)) for each in product(*map(permutations, groups)))
    order = max(orders, key=lambda each: (rates > 0)[np.ix_(each, each)].tobytes())
    rates = rates[np.ix_(order, order)]
    return scheme_of(sorted(ranks), rates), rates
