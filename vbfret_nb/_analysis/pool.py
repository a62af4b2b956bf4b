"""The fits of all conditions of a study, from which each takes its levels and its axes."""

from __future__ import annotations

from collections.abc import Mapping, Sequence

import numpy as np

from .._arrays import Bools
from .._inference import Fits
from .._summaries import pooled


class Pool:
    """A snapshot that costs nothing until a summary asks for its `fits`.

    Parameters
    ----------
    members : for each version of the fits, each condition's fits and its kept traces.
    """

    def __init__(self, members: Mapping[str, Sequence[tuple[Fits, Bools]]]) -> None:
        self._members = members
        self._pooled: dict[str, Fits] = {}

    def fits(self, version: str) -> Fits | None:
        """Those of the kept traces. None unless there are two conditions to pool."""
        if len(members := self._members[version]) > 1 and version not in self._pooled:
            self._pooled[version] = pooled([fits[kept] for fits, kept in members])
        return self._pooled.get(version)

    def holds_the_same(self, other: Pool) -> bool:
        return all(
            len(ours) == len(theirs := other._members[version])
            and all(
                a[0] is b[0] and np.array_equal(a[1], b[1])
                for a, b in zip(ours, theirs, strict=True)
            )
            for version, ours in self._members.items()
        )
