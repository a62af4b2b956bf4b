"""How many dyes a spot held, from the steps by which its light falls."""

from typing import NamedTuple

import numpy as np

from .._arrays import Bools, Floats
from .._traces import Trace
from .chain import Darkness
from .dyes import Dyes
from .frames import finite
from .steps import Steps, median

_PLATEAU = 5
_LEAST_FALL = 0.2
"""Of the light before a step; one of up to four equal dyes takes more."""
_CLEAR_FALL = 0.3
"""Single molecules seldom lose so much by fading or wandering."""


class Bleaching(NamedTuple):
    """The columns of `measure` that count bleaching steps, and are explained there."""

    donor_steps: int
    acceptor_steps: int
    partial_steps: int


def bleaching(trace: Trace, dyes: Dyes) -> Bleaching:
    """Count the lasting falls of each dye's light, and its last fall to darkness.

    A donor's light is the total. An acceptor's is the direct channel; without that, only the loss
    of the last acceptor differs from a change of FRET.
    """
    donors = acceptors = np.empty(0)
    if trace.donor is not None and trace.acceptor is not None:
        donors = _falls(np.array([trace.donor, trace.acceptor]), dyes.seen, dyes.donor)
    if (direct := trace.acceptor_direct) is not None:
        acceptors = _falls(direct[None], dyes.seen & finite(direct), dyes.acceptor)
    return Bleaching(
        len(donors) + _bleached(dyes.donor),
        len(acceptors) + _bleached(dyes.acceptor),
        max(int(np.count_nonzero(falls > _CLEAR_FALL)) for falls in (donors, acceptors)),
    )


def _bleached(dye: Darkness) -> int:
    return int(0 < dye.end < len(dye.dark))


def _last_dyes(before: Floats, after: Floats) -> int:
    """For how many frames `after` a spot seemed to go dark, the last of many dyes still shone.

    What they leave above the floor is about as large as the step that led to it.
    """
    if len(after) < 2 * _PLATEAU:
        return 0
    steps = Steps.of(after)
    plateaus = steps.lengths >= _PLATEAU
    if np.count_nonzero(plateaus) < 2:
        return 0
    levels = steps.levels[plateaus]
    step = max(median(before[-2 * _PLATEAU :]) - levels[0], 2 * steps.noise)
    first_dark = (levels <= levels.min() + 0.7 * step).argmax()
    return int(steps.starts[plateaus][first_dark]) if first_dark else 0


def _falls(channels: Floats, seen: Bools, dye: Darkness) -> Floats:
    """The share of the light that each lasting fall takes."""
    lit = seen & ~dye.dark
    lit[dye.end :] = False
    if np.count_nonzero(lit) < 2 * _PLATEAU:
        return np.empty(0)
    later = dye.end + seen[dye.end :].nonzero()[0]
    total = channels.sum(axis=0)
    lit[later[: _last_dyes(total[lit], total[later])]] = True
    dark = total[seen & dye.dark & ~lit]
    steps = Steps.of(total[lit] - (median(dark) if len(dark) else 0.0))
    plateaus = steps.lengths >= _PLATEAU
    if np.count_nonzero(plateaus) < 2:
        return np.empty(0)
    channels = channels.compress(lit, axis=1)
    means = (np.add.reduceat(channels, steps.starts, axis=1) / steps.lengths)[:, plateaus]
    levels, lengths = steps.levels[plateaus], steps.lengths[plateaus]
    # A step is for good if it leaves the usual level so far, and no later plateau comes back.
    before = np.minimum(levels, (levels * lengths).cumsum() / lengths.cumsum())[:-1]
    after = np.maximum.accumulate(levels[::-1])[-2::-1]
    fall = before - after
    gain = np.diff(means).max(axis=0)
    lasting = fall > np.maximum(_LEAST_FALL * before, steps.noise)
    # A change of FRET lowers the total too if gamma is not 1, but then the other channel gains.
    chosen = lasting & (gain < 0.4 * fall)
    shares: Floats = fall[chosen] / np.maximum(before, fall)[chosen]
    return shares
