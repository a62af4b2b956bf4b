"""The order in which to judge traces: best first, by a ranking that learns from each answer."""

from collections.abc import Sequence

import numpy as np

from .._arrays import Ints
from .._prepare import Ranking


class Queue:
    """An answer reorders only the traces that are still to come.

    The trace on show keeps its place, and so do those before it: stepping back retraces the user's
    own way, and stepping on reaches the best trace that has not been seen.
    """

    def __init__(self) -> None:
        self._latest: tuple[Ranking, Ints] | None = None

    def order(self, ranking: Ranking, current: int) -> Ints:
        known, order = self._latest or (None, np.empty(0, np.intp))
        if known is not ranking:
            seen = order[: np.argmax(order == current) + 1] if len(order) else order
            coming = ranking.order[~np.isin(ranking.order, seen)]
            is_answered = (ranking.accepted | ranking.rejected)[coming]
            order = np.concatenate([seen, coming[~is_answered], coming[is_answered]])
            self._latest = ranking, order
        return order

    @property
    def last_order(self) -> Ints | None:
        return None if self._latest is None else self._latest[1]

    def gather(self, page: Sequence[int]) -> None:
        """Put traces that were seen together side by side, where the foremost of them stands."""
        if self._latest is not None:
            ranking, order = self._latest
            is_on_page = np.isin(order, page)
            self._latest = ranking, np.insert(order[~is_on_page], np.argmax(is_on_page), page)
