"""Which levels of two results are the same state."""

import numpy as np

from ..._arrays import Floats


def matching_levels(ours: Floats, theirs: Floats) -> dict[int, int]:
    """Pairs of levels that are under half as far from each other as from any other level."""
    distances = np.abs(ours[:, None] - theirs)
    return {
        i: j
        for (i, j), distance in np.ndenumerate(distances)
        if (np.r_[np.delete(distances[i], j), np.delete(distances[:, j], i)] > 2 * distance).all()
    }


def same_levels(ours: Floats, theirs: Floats) -> bool:
    """Whether every level matches the other's of the same number."""
    return matching_levels(ours, theirs) == {i: i for i in range(max(len(ours), len(theirs)))}
