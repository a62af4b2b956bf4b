"""The transitions and dwells of the fitted paths, as tables."""

import math

import numpy as np

from ..._arrays import DataFrame, Floats, Ints
from ..._inference import Fits, event_table
from ..paths import Dwells, checked_fits, paths_of, transitions_of


def transitions(fits: Fits) -> DataFrame:
    """One row for each change of state on the fitted paths. None is counted across a gap.

    Returns
    -------
    A table with `trace` (position), `label`, `frame` (the first of the new state, from 0),
    `time` (s; NaN without a frame time), `from_state` and `to_state` (in that trace's own
    numbering), the levels `before` and `after`, and `dwell_frames` (of the state that was left).
    """
    states, dwells = paths_of(checked_fits(fits, "transitions"))
    left, before, after = transitions_of(fits)
    return event_table(
        fits,
        dwells.trace[left],
        frame=dwells.start[left + 1],
        time=dwells.start[left + 1] * (fits.frame_time or math.nan),
        from_state=states.number[dwells.label[left]],
        to_state=states.number[dwells.label[left + 1]],
        before=before,
        after=after,
        dwell_frames=dwells.length[left],
    )


def dwells(fits: Fits) -> DataFrame:
    """One row for each dwell in a state on the fitted paths. A gap ends a dwell.

    Returns
    -------
    A table with `trace` (position), `label`, `state` (in that trace's own numbering), `level`,
    `start` (frame, from 0), `frames`, `duration` (s; NaN without a frame time), the levels
    `before` and `after` (NaN at an end or a gap), and `complete`: whether both ends were seen.
    """
    states, dwells = paths_of(checked_fits(fits, "dwells"))
    return dwell_table(fits, dwells, states.number, states.level)


def dwell_table(fits: Fits, dwells: Dwells, numbers: Ints, levels: Floats) -> DataFrame:
    """`numbers` and `levels` give the state and the level of each label."""
    levels = np.append(levels, np.nan)
    return event_table(
        fits,
        dwells.trace,
        state=numbers[dwells.label],
        level=levels[dwells.label],
        start=dwells.start,
        frames=dwells.length,
        duration=dwells.length * (fits.frame_time or math.nan),
        before=levels[dwells.previous],
        after=levels[dwells.following],
        complete=dwells.entered & dwells.joined,
    )
