"""The transitions in a box on the transition density plot, and their rate."""

from __future__ import annotations

import math
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from ..._arrays import Ints, frozen
from ..._display import Summarised, Summary, count
from ..._errors import collecting, warn
from ..._inference import Fits
from ..arguments import Range, checked_range, within
from ..paths import checked_fits, paths_of
from .estimators import RESAMPLES, Counted
from .events import jumps_of
from .rates import DwellRates, dwell_rates
from .survival import Survival, Tally

_MOST = 0.8  # A box that has this share of its transitions between two levels stands for them.


@dataclass(frozen=True, repr=False, eq=False)
class TransitionPeak(Summarised):
    """The transitions whose levels lie in a box.

    Attributes
    ----------
    before, after : the box.
    traces, frames : (count,) each transition's trace, and the first frame of its new state.
    rate, interval : the rate of these transitions and its 95 % limits, in `unit`; NaN if the box
        gives none.
    survival : all dwells in the level that they leave; None if there is no rate.
    notes : how the rate was found, and any reason to doubt it.
    """

    before: Range
    after: Range
    traces: Ints
    frames: Ints
    rate: float
    interval: Range
    unit: str
    survival: Survival | None
    notes: tuple[str, ...]

    @property
    def count(self) -> int:
        return len(self.frames)

    def _summary(self) -> Summary:
        box = " to ".join(f"{low:.3g}–{high:.3g}" for low, high in (self.before, self.after))
        low, high = self.interval
        rate = f"Rate: {self.rate:.3g} {self.unit} (95 %: {low:.3g} to {high:.3g})"
        lines = self.notes if self.survival is None else (rate, *self.notes)
        return Summary(f"{count(self.count, 'transition')} from {box}", lines)


def transition_peak(fits: Fits, before: Range, after: Range, **options: Any) -> TransitionPeak:
    """The transitions in a box on the transition density plot, with their rate.

    A box round the peak between two levels gives the rate that `dwell_rates` gives for them,
    however much of the peak it holds: a box that clips a peak loses transitions, but not the time
    spent waiting for them. Any other box gives its own transitions over the time in `before`.

    Parameters
    ----------
    fits : from any of the fitting functions, or from `clean_blur`.
    before, after : the (low, high) range of the level that is left, and of the one reached.
    **options : those of `dwell_rates`.
    """
    runs = paths_of(checked_fits(fits, "transition_peak")).runs
    before, after = checked_range("before", before), checked_range("after", after)
    jumps = jumps_of(fits)
    left = jumps.run[within(jumps.before, before) & within(jumps.after, after)]
    with collecting():
        rates = dwell_rates(fits, **options)
    if not len(left):
        rated = _Rated(note="No transition lies in this box.")
    else:
        rated = _between_levels(fits, rates, left) or _between_ranges(fits, before, after)
    for doubt in rated.doubts:
        warn(doubt)
    where = frozen(runs.trace[left + 1]), frozen(runs.start[left + 1])
    notes = (rated.note, *rated.doubts)
    return TransitionPeak(
        before, after, *where, rated.rate, rated.interval, rates.unit, rated.survival, notes
    )


class _Rated(NamedTuple):
    note: str
    rate: float = math.nan
    interval: Range = (math.nan, math.nan)
    survival: Survival | None = None
    doubts: tuple[str, ...] = ()


def _between_levels(fits: Fits, rates: DwellRates, left: Ints) -> _Rated | None:
    """The rate between the two levels that the box stands for, if it does."""
    labels, k = paths_of(fits).runs.label, len(rates.rates)
    source, target = (rates._stays.levels.of_state[labels[left + step]] for step in (0, 1))
    counted = (source >= 0) & (target >= 0) & (source != target)
    tally = np.bincount((source * k + target)[counted], minlength=1)
    if tally.max() < _MOST * len(left):
        return None
    i, j = divmod(int(tally.argmax()), k)
    note = (
        f"The rate is that of all {count(int(rates.counts[i, j]), 'transition')} from level "
        f"{rates.levels[i]:.2f} to {rates.levels[j]:.2f}."
    )
    low, high = rates.intervals[i, j].tolist()
    return _Rated(note, float(rates.rates[i, j]), (low, high), rates.survival[i], rates.warnings)


def _between_ranges(fits: Fits, before: Range, after: Range) -> _Rated:
    """The box's own transitions, over all the time spent in its first range."""
    if max(before[0], after[0]) < min(before[1], after[1]):
        return _Rated("The box crosses the diagonal, so it has no rate. Draw it to one side.")
    states, runs = paths_of(fits)
    labels = np.select([within(states.level, before), within(states.level, after)], [0, 1], 2)
    runs = runs.relabelled(labels[runs.label])
    counted = Counted.of(runs, 3, RESAMPLES, seed=0)
    step, waiting = fits.frame_time or 1.0, runs.label == 0
    rates, limits = counted.rates(counted.exit_rates / step)
    level = float(np.average(states.level[labels == 0], weights=states.frames[labels == 0]))
    tally = Tally.of(runs.length[waiting], runs.joined[waiting])
    low, high = limits[0, 1].tolist()
    return _Rated(
        "The rate is the box's transitions over the time spent in its first range.",
        float(rates[0, 1]),
        (low, high),
        Survival(level, float(rates[0].sum()), fits.frame_time, tally),
        (
            "This box is not one peak between two of the levels found: it may hold blur, bleaching "
            "or several peaks. Its rate depends on where its edges lie.",
        ),
    )
