"""The transitions in a box on the transition density plot, and their rate."""

from dataclasses import dataclass, replace
from math import nan
from typing import Any

import numpy as np

from ..._arrays import Ints, frozen
from ..._cautions import Caution
from ..._display import Summarised, Summary, count
from ..._errors import collecting, warn
from ..._inference import Fits
from ..arguments import Range, checked_range, within
from ..paths import checked_fits, paths_of, transitions_of
from .estimators import RESAMPLES, TransitionCounts
from .exponentials import VisibleDwells
from .rates import DwellRates, assignment_of, dwell_rates
from .survival import LifeTable, Survival

_MOST = 0.8  # A box that has this share of its transitions between two levels stands for them.

_EMPTY = (Caution("No transition lies in this box."),)
_ON_DIAGONAL = Caution("The box crosses the diagonal, so it has no rate.", "Draw it to one side.")
_BY_BOX = Caution(
    "The rate is the number of transitions in the box, divided by the time spent in its range of "
    "FRET before the transition."
)
_NO_PEAK = Caution(
    "This box is not one peak between two of the levels found: it may hold blur, bleaching "
    "or several peaks. Its rate depends on where its edges lie."
)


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
    notes : how the rate was found, and then any reason to doubt it.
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
        """The number of transitions in the box."""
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
    dwells = paths_of(checked_fits(fits, "transition_peak")).dwells
    before, after = checked_range("before", before), checked_range("after", after)
    rows, level_before, level_after = transitions_of(fits)
    left = rows[within(level_before, before) & within(level_after, after)]
    with collecting():
        rates = dwell_rates(fits, **options)
    traces, frames = frozen(dwells.trace[left + 1]), frozen(dwells.start[left + 1])
    peak = TransitionPeak(before, after, traces, frames, nan, (nan, nan), rates.unit, None, _EMPTY)
    if len(left):
        peak = _between_levels(peak, fits, rates, left) or _between_ranges(peak, fits)
    for warning in peak.notes[1:]:
        warn(warning)
    return peak


def _between_levels(
    peak: TransitionPeak, fits: Fits, rates: DwellRates, left: Ints
) -> TransitionPeak | None:
    """With the rate between the two levels that the box stands for, if it does."""
    labels, k = paths_of(fits).dwells.label, len(rates.rates)
    source, target = (assignment_of(rates).levels.of_state[labels[left + step]] for step in (0, 1))
    counted = (source >= 0) & (target >= 0) & (source != target)
    pairs = np.bincount((source * k + target)[counted], minlength=1)
    if pairs.max() < _MOST * len(left):
        return None
    i, j = divmod(int(pairs.argmax()), k)
    note = Caution(
        f"The rate is that of all {count(int(rates.counts[i, j]), 'transition')} from level "
        f"{rates.levels[i]:.2f} to {rates.levels[j]:.2f}."
    )
    rate, interval = float(rates.rates[i, j]), tuple(rates.intervals[i, j].tolist())
    notes = (note, *rates.warnings)
    return replace(peak, rate=rate, interval=interval, survival=rates.survival[i], notes=notes)


def _between_ranges(peak: TransitionPeak, fits: Fits) -> TransitionPeak:
    """With the box's own transitions, over all the time spent in its first range."""
    before, after = peak.before, peak.after
    if max(before[0], after[0]) < min(before[1], after[1]):
        return replace(peak, notes=(_ON_DIAGONAL,))
    states, dwells = paths_of(fits)
    labels = np.select([within(states.level, before), within(states.level, after)], [0, 1], 2)
    dwells = dwells.relabelled(labels[dwells.label])
    counted = TransitionCounts.of(dwells, 3, RESAMPLES, seed=0)
    step, waiting = fits.frame_time or 1.0, dwells.label == 0
    rates, limits = counted.rates(counted.exit_rates / step)
    level = float(np.average(states.level[labels == 0], weights=states.frames[labels == 0]))
    table = LifeTable.of(dwells.length[waiting], dwells.joined[waiting])
    curve = Survival(
        level, float(rates[0].sum()), fits.frame_time, table, VisibleDwells(dwells, waiting)
    )
    rate, interval = float(rates[0, 1]), tuple(limits[0, 1].tolist())
    return replace(peak, rate=rate, interval=interval, survival=curve, notes=(_BY_BOX, _NO_PEAK))
