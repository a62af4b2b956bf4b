"""Rates from the dwells of the fitted paths."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, Literal

import numpy as np

from ..._arrays import Bools, Floats, Ints, frozen
from ..._checks import finite_number, positive_number, whole_number
from ..._display import Summarised, Summary, count
from ..._errors import InputError, warn
from ..._inference import Fits
from ..arguments import Range, checked_levels, checked_windows, rate_unit
from ..densities.histograms import histogram
from ..levels.bleaching import NEAR_ZERO, without_bleached_level, without_hidden_tails
from ..levels.finding import Levels, connected, find_levels, levels_in_windows, levels_near
from ..levels.roles import roles_of
from ..paths import checked_fits, paths_of, remembered
from .doubts import disagreement, notes_on, warnings_on
from .estimators import RESAMPLES, Counted, fitted_exit_rates
from .events import dwell_table
from .stays import Stays, stays_in
from .survival import Survival, Tally

if TYPE_CHECKING:
    import pandas as pd

_METHODS = {"likelihood": "maximum likelihood with censoring", "paper": "the paper's procedure"}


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
    _stays: Stays

    @property
    def levels(self) -> Floats:
        """(K,) ascending, without a bleached level."""
        return self._stays.levels.centres.copy()

    @property
    def windows(self) -> Floats:
        """(K, 2) the range of fitted levels that counts as each level."""
        return self._stays.levels.windows.copy()

    @property
    def bleached_level(self) -> float | None:
        """The level that was left out as photobleached, if any."""
        return self._stays.bleached_level

    @property
    def frame_time(self) -> float | None:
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
        runs = self._stays.runs
        return np.bincount(runs.label, runs.length, len(self.rates)) / max(1, runs.length.sum())

    def dwells(self) -> pd.DataFrame:
        """The dwells behind the rates, as `dwells` lists them; `state` is a row of `rates`."""
        return dwell_table(self._fits, self._stays.runs, np.arange(len(self.rates)), self.levels)

    def to_frame(self) -> pd.DataFrame:
        """One row for each ordered pair of levels."""
        return rate_table(
            self.levels,
            rate=self.rates,
            low=self.intervals[..., 0],
            high=self.intervals[..., 1],
            unit=self.unit,
            transitions=self.counts,
            note=np.where(self.counts == 0, "upper limit", ""),
        )

    def _summary(self) -> Summary:
        molecules = count(int(np.count_nonzero(self._stays.runs.last)), "molecule")
        title = f"Dwell-time rates of {molecules}, by {_METHODS[self.method]}"
        lines = [f"Warning: {note}" if note in self.warnings else note for note in self.notes]
        return Summary(title, lines, self.to_frame())


def rate_table(levels: Floats, **columns: Any) -> pd.DataFrame:
    """One row for each ordered pair of levels. A column is a (K, K) array or one value."""
    import pandas as pd

    source, target = np.nonzero(~np.eye(len(levels), dtype=bool))
    pairs: dict[str, Any] = {"from_state": source, "to_state": target}
    pairs |= {"from_level": levels[source], "to_level": levels[target]}
    cells = {name: c[source, target] if np.ndim(c) else c for name, c in columns.items()}
    return pd.DataFrame(pairs | cells)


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
    windows : instead of `levels`, the (low, high) range of each level.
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
    automatic = levels is None and windows is None

    def estimate(method: str) -> DwellRates:
        stays = _stays(fits, _levels(fits, method, levels, windows), method, bleached)
        counted = Counted.of(stays.runs, len(stays.levels.centres), *sampling)
        if method == "paper":
            return _as_written(fits, stays, counted, bleaching_correction, estimate("likelihood"))
        return _with_censoring(fits, stays, counted, bool(bleaching_correction))

    key = f"_rates{method, bleached, bleaching_correction, sampling}"
    result = remembered(fits, key, lambda: estimate(method)) if automatic else estimate(method)
    for message in result.warnings:
        warn(message)
    return result


def _levels(fits: Fits, method: str, guesses: Any, windows: Any) -> Levels:
    if guesses is not None and windows is not None:
        raise InputError("Give levels or windows, not both.")
    states, roles = paths_of(fits).states, roles_of(fits)
    lit = roles.solid | roles.brief
    if windows is not None:
        return levels_in_windows(states, lit, checked_windows(windows))
    if guesses is not None:
        guesses = checked_levels("levels", guesses)
    if method == "likelihood" or not roles.solid.any():
        return _with_rates(fits) if guesses is None else levels_near(fits, guesses)
    mixture = histogram(fits, idealized=True, components="auto" if guesses is None else guesses)
    return levels_in_windows(states, lit, mixture.windows)


def _with_rates(fits: Fits) -> Levels:
    """A level that nothing enters or leaves has no rates. One at zero is judged as bleached."""
    levels = find_levels(fits)
    busy = connected(paths_of(fits).states, levels)
    return levels.only(busy | (np.abs(levels.centres) <= NEAR_ZERO)) if busy.any() else levels


def _stays(fits: Fits, levels: Levels, method: str, bleached: str | float | None) -> Stays:
    """The supplement knows nothing of blur or of hidden bleaching, and is kept as written."""
    # The exposure model accounts for blur, so its short dwells are real.
    stays = stays_in(fits, levels, knows_blur=method != "paper" and fits.method != "kinetics")
    stays = without_bleached_level(stays, bleached)
    if bleached == "auto" and method != "paper":
        return without_hidden_tails(stays, roles_of(fits).noise)
    return stays


def _with_censoring(fits: Fits, stays: Stays, counted: Counted, asked: bool) -> DwellRates:
    exits = counted.exit_rates
    rates, limits = counted.rates(exits)
    curves = _curves(fits, stays, exits[0], np.ones_like(stays.runs.joined))
    notes = list(notes_on(fits, stays))
    if asked:
        notes.append("Censoring already corrects for bleaching, so nothing was subtracted.")
    doubts = tuple(warnings_on(fits, stays, counted.counts[0], rates, curves))
    arrays = _per_second(fits, rates, limits, counted)
    return DwellRates(*arrays, curves, "likelihood", (*notes, *doubts), doubts, fits, stays)


def _as_written(
    fits: Fits, stays: Stays, counted: Counted, correction: bool | float, default: DwellRates
) -> DwellRates:
    """The supplement's rates, with the doubts of the `default` ones, and checked against them."""
    runs, k = stays.runs, len(stays.levels.centres)
    exits = fitted_exit_rates(runs, k, counted.sampling)
    cut = counted.sampling.totals(runs.label, k, ~runs.joined) / np.maximum(counted.time, 1)
    lost = cut if correction is True else correction * (fits.frame_time or 1)
    arrays = _per_second(fits, *counted.rates(np.maximum(exits - lost, 0)), counted)
    doubts = (*default.warnings, *disagreement(arrays[0], default.rates))
    curves = _curves(fits, stays, exits[0], runs.joined)
    return DwellRates(
        *arrays, curves, "paper", (*notes_on(fits, stays), *doubts), doubts, fits, stays
    )


def _per_second(
    fits: Fits, rates: Floats, limits: Floats, counted: Counted
) -> tuple[Floats, Floats, Ints]:
    step = fits.frame_time or 1
    return frozen(rates / step), frozen(limits / step), frozen(counted.counts[0].astype(np.intp))


def _curves(fits: Fits, stays: Stays, exits: Floats, used: Bools) -> tuple[Survival, ...]:
    runs, curves = stays.runs, []
    for index, level in enumerate(stays.levels.centres.tolist()):
        chosen = used & (runs.label == index)
        tally = Tally.of(runs.length[chosen], runs.joined[chosen])
        curves.append(
            Survival(level, exits[index] / (fits.frame_time or 1), fits.frame_time, tally)
        )
    return tuple(curves)
