"""Doubts about sorting that was begun and not finished, which lets poor spots into the rates."""

from collections.abc import Mapping

import numpy as np

from .._cautions import Caution
from .._display import count, listed
from .choices import ACCEPTED, UNMARKED, codes
from .state import State

# To leave out less than this is to drop a few odd traces, and not to sort a movie.
_SORTED_OUT = 0.25


def half_sorted(state: State) -> list[Caution]:
    """Accepting some traces does not by itself leave out the others."""
    status = codes(state.choices.status)
    accepted = int(np.count_nonzero(status == ACCEPTED))
    unmarked = np.flatnonzero((status == UNMARKED) & state.choices.kept & state.usable)
    if not accepted or not len(unmarked):
        return []
    cause = (
        f"The results use {count(len(unmarked), 'unmarked trace')} as well as the {accepted:,} "
        "accepted."
    )
    return [Caution(cause, "To leave them out, reject the rest or `accepted_only`.", unmarked)]


def unevenly_sorted(states: Mapping[str, State]) -> list[Caution]:
    """Of conditions that have no mark at all, beside others that were sorted."""
    untouched = [n for n, s in states.items() if np.all(codes(s.choices.status) == UNMARKED)]
    thinned = [
        name
        for name, state in states.items()
        if np.sum(state.usable & ~state.choices.kept) > _SORTED_OUT * state.usable.sum()
    ]
    if not untouched or not thinned:
        return []
    cause = (
        f"The traces were sorted in {listed(thinned)}, but not in {listed(untouched)}. That alone "
        "can make conditions differ."
    )
    return [Caution(cause, "Sort all of them in the same way.")]
