"""The transitions inside a box on the transition density plot."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from .._arrays import Ints, frozen
from .._checks import finite_number
from .._errors import InputError
from .._inference import TraceFit
from .listing import Columns, RowCache
from .state import State


@dataclass(frozen=True, eq=False)
class Selection:
    """Selected transitions, in order of trace and time.

    Attributes
    ----------
    before, after : the box, as (low, high) levels.
    traces, frames : (n,) each transition's trace, and the first frame of its new state.
    cursor : which of them is the current trace's focus; None if none is.
    """

    before: tuple[float, float]
    after: tuple[float, float]
    traces: Ints
    frames: Ints
    cursor: int | None

    def __len__(self) -> int:
        return len(self.traces)


class Box:
    """Ranges of the level before and after. It remembers what it found in each fit."""

    def __init__(self, before: tuple[float, float], after: tuple[float, float]) -> None:
        self.before, self.after = _range("before", before), _range("after", after)
        self._found = {version: RowCache(self._search) for version in ("raw", "cleaned")}

    def frames(self, fit: TraceFit) -> Ints:
        path, means = fit.path, fit.means.tolist()
        frames = np.flatnonzero(path[1:] != path[:-1]) + 1
        # The last entry stands for the -1 of a masked frame: a gap's edge is no transition.
        starts, ends = (
            np.array([low <= mean <= high for mean in means] + [False])
            for low, high in (self.before, self.after)
        )
        return np.compress(starts[path[frames - 1]] & ends[path[frames]], frames)

    def selection(self, state: State, current: int, focus: int | None) -> Selection | None:
        if (fits := state.fits()) is None:
            return None
        found = self._found[state.version("shown")].of(fits)
        counts = np.where(state.choices.kept, found["count"], 0)
        traces = np.repeat(np.arange(len(fits)), counts)
        frames = np.concatenate([np.empty(0, np.intp), *found["frames"][counts > 0]])
        here = np.flatnonzero((traces == current) & (frames == focus))
        cursor = int(here[0]) if len(here) else None
        return Selection(self.before, self.after, frozen(traces), frozen(frames), cursor)

    def _search(self, fits: list[TraceFit]) -> Columns:
        frames = np.fromiter(map(self.frames, fits), object, len(fits))
        return {"frames": frames, "count": np.fromiter(map(len, frames), np.intp, len(fits))}


def _range(name: str, ends: Any) -> tuple[float, float]:
    if np.shape(ends) != (2,):
        raise InputError(f"{name} must be (low, high), not {ends!r}.")
    low, high = sorted(finite_number(f"Each end of {name}", end) for end in ends)
    return low, high
