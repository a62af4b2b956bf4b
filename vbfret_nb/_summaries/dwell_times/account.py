"""What became of each transition on the fitted paths."""

from typing import NamedTuple

import numpy as np

from ..._arrays import DataFrame, Ints, data_frame
from ..._display import count
from ..._inference import Fits
from ..paths import Dwells, paths_of
from .assignment import Assignment

FATES = (
    "counted",
    "within one level",
    "blur or a brief spike",
    "to or from no level",
    "to or from a bleached stretch",
    "across a gap",
)
COUNTED, WITHIN, BLUR, NO_LEVEL, BLEACHED, GAP = range(len(FATES))


class Account(NamedTuple):
    """Each change of state in the fits: its `trace`, and its `fate` as a position in `FATES`."""

    trace: Ints
    fate: Ints

    @classmethod
    def of(cls, fits: Fits, assigned: Assignment) -> "Account":
        own = paths_of(fits).dwells
        rows = np.flatnonzero(~own.last & (own.label != np.roll(own.label, -1)))
        sides = np.array([rows, rows + 1])
        holder = _holders(own, assigned.dwells)[sides]
        stray = _holders(own, assigned.unassigned)[sides] >= 0
        level = assigned.levels.of_state[own.label[sides]]
        fates = {
            GAP: ~own.joined[rows],
            BLEACHED: ((holder < 0) & ~stray).any(axis=0),
            NO_LEVEL: stray.any(axis=0),
            COUNTED: holder[0] != holder[1],
            WITHIN: (level[0] == level[1]) & (level[0] >= 0),
        }
        return cls(own.trace[rows], np.select(list(fates.values()), list(fates), BLUR))

    @property
    def totals(self) -> Ints:
        return np.bincount(self.fate, minlength=len(FATES))

    @property
    def left_out(self) -> str:
        """Such as "12 within one level, 3 across a gap"."""
        pairs = zip(self.totals[1:], FATES[1:], strict=True)
        return ", ".join(f"{number:,} {fate}" for number, fate in pairs if number)

    def sentence(self) -> str:
        counted = f"Counted {self.totals[COUNTED]:,} of {count(len(self.fate), 'transition')}"
        return f"{counted} in the fits." + f" Left out: {self.left_out}." * bool(self.left_out)

    def to_frame(self) -> DataFrame:
        traces = [len(np.unique(self.trace[self.fate == fate])) for fate in range(len(FATES))]
        shares = self.totals / max(1, len(self.fate))
        columns = {"fate": FATES, "transitions": self.totals, "share": shares, "traces": traces}
        return data_frame(columns)


def _holders(own: Dwells, merged: Dwells) -> Ints:
    """For each of the `own` dwells, the row of `merged` that it has become part of, or -1."""
    starts, firsts = ((each.trace.astype(np.int64) << 32) + each.start for each in (own, merged))
    rows = np.searchsorted(firsts, starts, "right") - 1
    return np.where(starts < np.append(firsts + merged.length, 0)[rows], rows, -1)
