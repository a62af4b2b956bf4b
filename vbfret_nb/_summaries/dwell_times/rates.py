"""Rates from the dwells of the fitted paths."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, Literal

import numpy as np

from ..._arrays import Bools, DataFrame, Floats, Ints, data_frame, frozen
from ..._cautions import Caution, joined
from ..._checks import finite_number, positive_number, whole_number
from ..._display import Summarised, Summary, count, rate_table
from ..._errors import InputError, warn
from ..._inference import Fits
from ..arguments import Range, rate_unit, time_unit
from ..levels.state_kinds import kinds_of
from ..paths import checked_fits, remembered
from .account import Account
from .assignment import Assignment
from .counting import dwells_in_levels
from .diagnostics import disagreement, input_warnings, notes_on, warnings_on
from .estimators import RESAMPLES, TransitionCounts, fitted_exit_rates
from .events import dwell_table
from .exponentials import BLURRED_FRAMES, VisibleDwells, dead_time
from .survival import LifeTable, Survival, described, fits_table

_METHODS = {"likelihood": "maximum likelihood with censoring", "paper": "the paper's procedure"}
_ALREADY_CORRECTED = Caution(
    "This method already allows for dwells that bleaching cuts short, so nothing was subtracted."
)


@dataclass(frozen=True, repr=False, eq=False)
class DwellRates(Summarised):
    """Rates between the K levels of a set of traces. Matrices have row = from, and diagonal 0.

    Attributes
    ----------
    rates : (K, K) in `unit`.
    intervals : (K, K, 2) their 95 % limits. These cover chance, not bias: see `warnings`.
    counts : (K, K) the transitions that were seen.
    survival : the dwell times of each level, with fits of one and two exponentials.
    method : ``"likelihood"`` or ``"paper"``.
    notes : what was assumed or left out, in plain words, and then the `warnings`.
    warnings : the reasons to doubt these rates.
    """

    rates: Floats
    intervals: Floats
    counts: Ints
    survival: tuple[Survival, ...]
    method: str
    notes: tuple[str, ...]
    warnings: tuple[str, ...]
    _fits: Fits
    _assigned: Assignment

    @property
    def levels(self) -> Floats:
        """(K,) ascending, without a bleached level."""
        return self._assigned.levels.centres.copy()

    @property
    def windows(self) -> Floats:
        """(K, 2) the range of fitted levels that counts as each level."""
        return self._assigned.levels.windows.copy()

    @property
    def bleached_level(self) -> float | None:
        """The level that was left out as photobleached, if any."""
        return self._assigned.bleached_level

    @property
    def frame_time(self) -> float | None:
        """Seconds per frame, or None if that is not known."""
        return self._fits.frame_time

    @property
    def unit(self) -> str:
        """``"1/s"``, or ``"1/frame"`` without a frame time."""
        return rate_unit(self.frame_time)

    @property
    def lifetimes(self) -> Floats:
        """(K,) the mean dwell, in seconds or frames; infinite where no exit was seen."""
        with np.errstate(divide="ignore"):
            return np.asarray(1 / self.rates.sum(axis=1))

    @property
    def occupancies(self) -> Floats:
        """(K,) each level's share of the counted frames."""
        frames = self._assigned.frames
        return np.asarray(frames / max(1, frames.sum()))

    def dwells(self) -> DataFrame:
        """The dwells behind the rates, as `dwells` lists them; `state` is a row of `rates`."""
        states = np.arange(len(self.rates))
        return dwell_table(self._fits, self._assigned.dwells, states, self.levels)

    def to_frame(self) -> DataFrame:
        """One row for each ordered pair of levels."""
        note = np.where(self.counts == 0, "upper limit", "")
        jumps = ~np.eye(len(self.rates), dtype=bool)
        return rate_table(self, jumps, {"rate": self.rates}, transitions=self.counts, note=note)

    def levels_frame(self) -> DataFrame:
        """One row for each level: its FRET range, frames, occupancy and lifetime."""
        table = data_frame({"state": np.arange(len(self.rates)), "level": self.levels})
        table["window_low"], table["window_high"] = self.windows.T
        table["frames"], table["occupancy"] = self._assigned.frames, self.occupancies
        return table.assign(lifetime=self.lifetimes, unit=time_unit(self.frame_time))

    def account(self) -> DataFrame:
        """Every change of state in the fits by its `fate`: counted, or why it is left out."""
        return Account.of(self._fits, self._assigned).to_frame()

    def exponentials(self) -> DataFrame:
        """Each level's dwells as one exponential and as two, with a row for each exponential.

        It gives the time constant `tau` and the `amplitude` with their 95 % limits, and whether
        that fit is the one `supported`.
        """
        return fits_table(self.survival)

    def _summary(self) -> Summary:
        molecules = count(int(np.count_nonzero(self._assigned.dwells.last)), "molecule")
        title = f"Dwell-time rates of {molecules}, by {_METHODS[self.method]}"
        lines = [joined("Warning: ", n) if n in self.warnings else n for n in self.notes]
        lines.append(Caution(Account.of(self._fits, self._assigned).sentence()))
        lines += [Caution(described(curve)) for curve in self.survival if curve.n_dwells]
        return Summary(title, lines, self.to_frame())


def dwell_rates(
    fits: Fits,
    *,
    method: Literal["likelihood", "paper"] = "likelihood",
    levels: Sequence[float] | None = None,
    windows: Sequence[Range] | None = None,
    bleached: Literal["auto"] | float | None = "auto",
    bleaching_correction: bool | float = False,
    resamples: int = RESAMPLES,
    seed: int = 0,
) -> DwellRates:
    """Rates between the levels that the traces share, from the dwells of their fitted paths.

    Counting dwells misses short ones, so fast rates come out low; `fit_kinetics` has no such
    bias. A warning is given for this and for every other reason to doubt the result.

    Parameters
    ----------
    fits : from any of the fitting functions, or from `clean_blur`.
    method : ``"likelihood"`` also uses the dwells that a trace's end, bleaching or a gap cut
        short. ``"paper"`` follows the supplement of Bronson et al.: half-maximum windows of a
        mixture fitted to the idealised histogram, and an exponential fitted to the cumulative
        distribution of the dwells that end.
    levels : rough levels, if those found automatically are not the ones wanted.
    windows : instead of `levels`, the (low, high) range of FRET that counts as each level.
    bleached : the level of a bleached acceptor, which is kept out of the rates; None if there is
        none. By default, a level below 0.2 that molecules enter and do not leave.
    bleaching_correction : for ``method="paper"``, a rate to subtract from each exit rate; True
        takes the rate at which that level's dwells are cut short. The default method needs none.
    resamples : bootstrap samples of the molecules.
    seed : chooses those samples.
    """
    checked_fits(fits, "dwell_rates")
    if not isinstance(method, str) or method not in _METHODS:
        raise InputError(f'method must be "likelihood" or "paper", not {method!r}.')
    if not isinstance(bleaching_correction, bool):
        positive_number("bleaching_correction (a rate, True or False)", bleaching_correction)
    if bleached is not None and bleached != "auto":
        finite_number('bleached (a level, "auto" or None)', bleached)
    sampling = whole_number("resamples", resamples, 100), whole_number("seed", seed, 0)
    estimate = remembered(_estimate) if levels is None and windows is None else _estimate
    result = estimate(fits, method, bleached, bleaching_correction, sampling, levels, windows)
    for message in result.warnings:
        warn(message)
    return result


def assignment_of(rates: DwellRates) -> Assignment:
    return rates._assigned


def with_levels(data: Fits | DwellRates) -> tuple[Fits, Assignment]:
    """The fits behind some rates, in their levels; or fits in the levels that rates would have."""
    if isinstance(data, DwellRates):
        return data._fits, data._assigned
    return data, dwells_in_levels(data)


def _estimate(
    fits: Fits,
    method: str,
    bleached: str | float | None,
    correction: bool | float,
    sampling: tuple[int, int],
    guesses: Any,
    windows: Any,
) -> DwellRates:
    assigned = dwells_in_levels(fits, method, bleached, guesses, windows)
    dwells, k, step = assigned.dwells, len(assigned.levels.centres), fits.frame_time or 1
    counted = TransitionCounts.of(dwells, k, *sampling)
    notes = list(notes_on(fits, assigned))
    if method == "paper":
        exits = fitted_exit_rates(dwells, k, counted.sampling)
        cut = counted.sampling.totals(dwells.label, k, ~dwells.joined) / np.maximum(counted.time, 1)
        lost = cut if correction is True else correction * step
        rates, limits = counted.rates(np.maximum(exits - lost, 0))
        curves = _curves(fits, assigned, exits[0], dwells.joined)
        # The supplement's rates share the warnings of the default ones, and are checked by them.
        default = _estimate(fits, "likelihood", bleached, False, sampling, guesses, windows)
        warnings = (*default.warnings, *disagreement(rates / step, default.rates))
    else:
        exits = counted.exit_rates
        rates, limits = counted.rates(exits)
        curves = _curves(fits, assigned, exits[0], np.ones_like(dwells.joined))
        doubts = warnings_on(fits, assigned, counted.counts[0], rates, curves)
        warnings = (*input_warnings(fits, bleached == "auto"), *doubts)
        if correction:
            notes.append(_ALREADY_CORRECTED)
    arrays = frozen(rates / step), frozen(limits / step), frozen(counted.counts[0].astype(np.intp))
    return DwellRates(*arrays, curves, method, (*notes, *warnings), warnings, fits, assigned)


def _curves(fits: Fits, assigned: Assignment, exits: Floats, used: Bools) -> tuple[Survival, ...]:
    dwells, centres, curves = assigned.dwells, assigned.levels.centres, []
    gaps = np.r_[np.inf, np.diff(centres), np.inf]
    # Half of the dwells are missed at the dead time, and hardly any at twice that.
    dead = 2 * dead_time(np.minimum(gaps[1:], gaps[:-1]) / kinds_of(fits).noise, exits)
    for index, level in enumerate(centres.tolist()):
        own = dwells.label == index
        table = LifeTable.of(dwells.length[own & used], dwells.joined[own & used])
        visible = VisibleDwells(dwells, own, round(np.clip(dead[index], BLURRED_FRAMES, 1e6)))
        rate = exits[index] / (fits.frame_time or 1)
        curves.append(Survival(level, rate, fits.frame_time, table, visible))
    return tuple(curves)
