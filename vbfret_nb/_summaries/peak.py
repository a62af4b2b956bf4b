"""The transitions in a box on the transition density plot, and their rate."""

from __future__ import annotations

import math
from dataclasses import dataclass
from typing import Any

import numpy as np

from .._arrays import Bools, Ints, frozen
from .._display import Summarised, Summary, count
from .._errors import collecting, warn
from .._inference.results import Fits
from .arguments import Range, checked_range, within
from .events import jumps_of
from .rates import DwellRates, dwell_rates
from .runs import checked_fits, paths_of
from .survival import Survival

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
    spent waiting for them. Any other box is rated with its own two ranges as the windows.

    Parameters
    ----------
    fits : from any of the fitting functions, or from `clean_blur`.
    before, after : the (low, high) range of the level that is left, and of the one reached.
    **options : those of `dwell_rates`.
    """
    runs = paths_of(checked_fits(fits, "transition_peak")).runs
    before, after = checked_range("before", before), checked_range("after", after)
    jumps = jumps_of(fits)
    inside = within(jumps.before, before) & within(jumps.after, after)
    with collecting():
        rates = dwell_rates(fits, **options)
        pair, note = _pair_of_levels(fits, rates, inside)
        own_windows = pair is None and bool(inside.any())
        if own_windows:
            rates, pair, note = _own_windows(fits, before, after, rates, options)
    rate, interval, survival, doubts = math.nan, (math.nan, math.nan), None, [note] * own_windows
    if pair is not None:
        rate, survival = float(rates.rates[pair]), rates.survival[pair[0]]
        interval = tuple(rates.intervals[pair].tolist())
        doubts += rates.warnings
    for doubt in doubts:
        warn(doubt)
    new = jumps.run[inside] + 1
    where = frozen(runs.trace[new]), frozen(runs.start[new])
    notes = tuple(dict.fromkeys([note, *doubts]))
    return TransitionPeak(before, after, *where, rate, interval, rates.unit, survival, notes)


def _pair_of_levels(
    fits: Fits, rates: DwellRates, inside: Bools
) -> tuple[tuple[int, int] | None, str]:
    """The two levels of `rates` that the box stands for, if it does."""
    if not inside.any():
        return None, "No transition lies in this box."
    left, labels = jumps_of(fits).run[inside], paths_of(fits).runs.label
    source, target = (rates._stays.levels.of_state[labels[left + step]] for step in (0, 1))
    k = len(rates.rates)
    counted = (source >= 0) & (target >= 0) & (source != target)
    tally = np.bincount((source * k + target)[counted], minlength=1)
    if tally.max() < _MOST * len(left):
        return None, ""
    pair = divmod(int(tally.argmax()), k)
    return pair, (
        f"The rate is that of all {count(int(rates.counts[pair]), 'transition')} from level "
        f"{rates.levels[pair[0]]:.2f} to {rates.levels[pair[1]]:.2f}."
    )


def _own_windows(
    fits: Fits, before: Range, after: Range, usual: DwellRates, options: dict[str, Any]
) -> tuple[DwellRates, tuple[int, int] | None, str]:
    """Rates with the box's ranges as windows, and everything else as the windows around them."""
    (a, b), (c, d) = sorted([before, after])
    if c < b:
        return usual, None, "The box crosses the diagonal, so it has no rate. Draw it to one side."
    cuts = np.unique([-np.inf, a, b, c, d, np.inf])
    windows = np.column_stack([cuts[:-1], cuts[1:]])
    chosen = options | {"levels": None, "windows": windows, "bleached": None}
    rates = dwell_rates(fits, **chosen)
    source, target = np.searchsorted(cuts, [before[0], after[0]]).tolist()
    note = (
        "This box is not a peak between two of the levels found, so its own ranges are the "
        "windows: the rate depends on where its edges lie."
    )
    return rates, (source, target), note
