"""The transitions and dwells of the fitted paths, as tables."""

from __future__ import annotations

import math
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from ..._arrays import Floats, Ints, frozen
from ..._inference import Fits
from ..paths import Runs, checked_fits, paths_of, remembered

if TYPE_CHECKING:
    import pandas as pd


class Jumps(NamedTuple):
    """One row for each transition. `run` is the row of the run that it ends."""

    run: Ints
    before: Floats
    after: Floats


def jumps_of(fits: Fits) -> Jumps:
    def compute() -> Jumps:
        states, runs = paths_of(fits)
        left = np.flatnonzero(runs.joined)
        levels = states.level[runs.label]
        return Jumps(left, frozen(levels[left]), frozen(levels[left + 1]))

    return remembered(fits, "_jumps", compute)


def transitions(fits: Fits) -> pd.DataFrame:
    """One row for each change of state on the fitted paths. None is counted across a gap.

    Returns
    -------
    A table with `trace` (position), `label`, `frame` (the first of the new state, from 0),
    `time` (s; NaN without a frame time), `from_state` and `to_state` (in that trace's own
    numbering), the levels `before` and `after`, and `dwell_frames` (of the state that was left).
    """
    states, runs = paths_of(checked_fits(fits, "transitions"))
    left, before, after = jumps_of(fits)
    return _table(
        fits,
        runs.trace[left],
        frame=runs.start[left + 1],
        time=runs.start[left + 1] * (fits.frame_time or math.nan),
        from_state=states.number[runs.label[left]],
        to_state=states.number[runs.label[left + 1]],
        before=before,
        after=after,
        dwell_frames=runs.length[left],
    )


def dwells(fits: Fits) -> pd.DataFrame:
    """One row for each stay in a state on the fitted paths. A gap ends a dwell.

    Returns
    -------
    A table with `trace` (position), `label`, `state` (in that trace's own numbering), `level`,
    `start` (frame, from 0), `frames`, `duration` (s; NaN without a frame time), the levels
    `before` and `after` (NaN at an end or a gap), and `complete`: whether both ends were seen.
    """
    states, runs = paths_of(checked_fits(fits, "dwells"))
    return dwell_table(fits, runs, states.number, states.level)


def dwell_table(fits: Fits, runs: Runs, numbers: Ints, levels: Floats) -> pd.DataFrame:
    """`numbers` and `levels` give the state and the level of each label."""
    levels = np.append(levels, np.nan)
    return _table(
        fits,
        runs.trace,
        state=numbers[runs.label],
        level=levels[runs.label],
        start=runs.start,
        frames=runs.length,
        duration=runs.length * (fits.frame_time or math.nan),
        before=levels[runs.previous],
        after=levels[runs.following],
        complete=runs.entered & runs.joined,
    )


def _table(fits: Fits, trace: Ints, **columns: Any) -> pd.DataFrame:
    import pandas as pd

    labels = pd.Series([fit.label for fit in fits], dtype=str).array
    table = pd.DataFrame({"trace": trace, "label": labels.take(trace), **columns})
    return table.astype(dict.fromkeys(table.select_dtypes("int32"), "int64"))
