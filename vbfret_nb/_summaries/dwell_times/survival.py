"""How long dwells last: the survival curve, and fits of one and two exponentials."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from ..._arrays import Bools, DataFrame, Floats, Ints, data_frame, frozen
from ..._display import Summarised, Summary, count
from ..arguments import rate_unit, time_unit
from .exponentials import Exponentials, VisibleDwells

TOLERATED = 0.05  # An effect on the rates that is larger than this earns a warning.


class LifeTable(NamedTuple):
    """For each length that occurs, in frames: the dwells that `ended`, and those `cut` short."""

    lengths: Ints
    ended: Ints
    cut: Ints

    @classmethod
    def of(cls, lengths: Ints, ended: Bools) -> LifeTable:
        every = np.bincount(lengths)
        seen = np.flatnonzero(every)
        complete = np.bincount(lengths[ended], minlength=len(every))[seen]
        return cls(seen, complete, every[seen] - complete)

    @property
    def chances(self) -> int:
        """Steps from one frame to the next at which a dwell could have been seen to end."""
        return int(self.lengths @ (self.ended + self.cut) - self.cut.sum())

    def survival(self, frames: Ints) -> Floats:
        """The Kaplan-Meier estimate of the share of dwells that outlast each of `frames`."""
        # A dwell cut after n frames was not watched for its step from frame n to the next.
        at_risk = np.cumsum((self.ended + self.cut)[::-1])[::-1] - self.cut
        steps = np.append(1.0, np.cumprod(1 - self.ended / np.maximum(at_risk, 1)))
        return steps[self.lengths.searchsorted(frames, "right")]

    def beyond(self, frames: int) -> LifeTable:
        """What is left of the dwells that outlast `frames`."""
        longer = self.lengths > frames
        return LifeTable(self.lengths[longer] - frames, self.ended[longer], self.cut[longer])


@dataclass(frozen=True, repr=False, eq=False)
class Survival(Summarised):
    """The share of a level's dwells that last longer than a given time.

    Attributes
    ----------
    level : the FRET level.
    rate : the rate of leaving it, to any level: the fit of one exponential.
    frame_time : seconds per frame. If it is None, times are in frames and rates per frame.
    """

    level: float
    rate: float
    frame_time: float | None
    _table: LifeTable
    _visible: VisibleDwells

    @property
    def time_unit(self) -> str:
        """The unit of `times`."""
        return time_unit(self.frame_time)

    @property
    def n_dwells(self) -> int:
        """The number of dwells, those that were cut short included."""
        return int(self._table.ended.sum()) + self.n_censored

    @property
    def n_censored(self) -> int:
        """Dwells that a trace's end, bleaching or a gap cut short."""
        return int(self._table.cut.sum())

    @property
    def times(self) -> Floats:
        """(n,) 0, and each length of dwell that occurs."""
        return np.asarray(np.append(0.0, self._table.lengths) * (self.frame_time or 1))

    @cached_property
    def fraction(self) -> Floats:
        """(n,) the Kaplan-Meier estimate at `times`; it holds until the next."""
        return frozen(self._table.survival(np.append(0, self._table.lengths)))

    @property
    def shortest(self) -> float:
        """The shortest dwell in the fits of `fits_frame`. Shorter ones are often missed."""
        return (self._visible.dead + 1) * (self.frame_time or 1)

    @property
    def rates(self) -> Floats:
        """(2,) the rates of the two-exponential fit, fast then slow."""
        if self._two is None:
            return np.full(2, self.rate)
        return np.asarray(1 / self._two.times[:, 0] / (self.frame_time or 1))

    @property
    def weights(self) -> Floats:
        """(2,) the share of the dwells in each of the two exponentials, missed ones included."""
        return np.array([1.0, 0.0]) if self._two is None else self._two.amplitudes[:, 0].copy()

    @property
    def prefers_two(self) -> bool:
        """Whether two exponentials have the lower BIC."""
        return bool(self._evidence > 0)

    def one_exponential(self, times: ArrayLike) -> Floats:
        """The fitted survival at `times`."""
        return np.asarray(np.exp(-self.rate * np.asarray(times, float)))

    def two_exponentials(self, times: ArrayLike) -> Floats:
        """The fitted survival at `times`. It joins the data where dwells are long enough to see."""
        if self._two is None:
            return self.one_exponential(times)
        frames, dead = np.asarray(times, float) / (self.frame_time or 1), self._visible.dead
        seen = self._table.survival(np.array([dead]))[0] ** np.minimum(frames / dead, 1)
        decays = np.exp(-np.maximum(frames - dead, 0)[..., None] / self._two.times[:, 0])
        return np.asarray(seen * (decays @ self._two.visible))

    def fits_frame(self) -> DataFrame:
        """A row for the fit of one exponential, and one for each part of the fit of two."""
        return fits_table([self]).drop(columns="state")

    def to_frame(self) -> DataFrame:
        """One row for each of `times`, with the data and both fits."""
        table = data_frame({"time": self.times, "unit": self.time_unit, "survival": self.fraction})
        table["one_exponential"] = self.one_exponential(self.times)
        table["two_exponentials"] = self.two_exponentials(self.times)
        return table

    @cached_property
    def _two(self) -> Exponentials | None:
        return self._visible.two()

    @property
    def _evidence(self) -> float:
        """The BIC of one exponential less that of two, which have three more parameters."""
        gain = 0.0 if self._two is None else self._two.gain
        return float(2 * gain - 3 * np.log(max(8, self._visible.exits)))

    def _summary(self) -> Summary:
        dwells = f"{count(self.n_dwells, 'dwell')}, {self.n_censored:,} censored"
        lines = [f"Exit rate: {self.rate:.3g} {rate_unit(self.frame_time)}", described(self)]
        return Summary(f"Survival at level {self.level:.3g}: {dwells}", lines)


_FIT_COLUMNS = (
    "state level exponentials component tau tau_low tau_high unit amplitude amplitude_low "
    "amplitude_high supported delta_bic dwells shortest"
)


def fits_table(curves: Sequence[Survival]) -> DataFrame:
    """A row for each exponential of each fit. A level with too few dwells has none."""
    rows = []
    for state, curve in enumerate(curves):
        for fit in filter(None, (curve._visible.one(), curve._two)):
            n, times = len(fit.times), fit.times * (curve.frame_time or 1)
            verdict = (n == 2) == curve.prefers_two, curve._evidence
            for part, name in enumerate(["single"] if n == 1 else ["fast", "slow"]):
                estimates = *times[part], curve.time_unit, *fit.amplitudes[part]
                basis = curve._visible.size, curve.shortest
                rows.append((state, curve.level, n, name, *estimates, *verdict, *basis))
    return data_frame(rows, columns=_FIT_COLUMNS.split())


def described(curve: Survival) -> str:
    """The fit that the dwells support, with its 95 % intervals."""
    fit = curve._two if curve.prefers_two else curve._visible.one()
    if fit is None:
        return f"Dwells at {curve.level:.2f} are too few for a fit of exponentials."
    parts = []
    for times, shares in zip(fit.times * (curve.frame_time or 1), fit.amplitudes, strict=True):
        parts.append("{:.3g} {unit} ({:.3g} to {:.3g})".format(*times, unit=curve.time_unit))
        parts[-1] += " for {:.0%} ({:.0%} to {:.0%})".format(*shares) * curve.prefers_two
    verdict = "need two exponentials" if curve.prefers_two else "need only one exponential"
    return f"Dwells at {curve.level:.2f} {verdict}: {', and '.join(parts)}."


def is_mixed(curve: Survival) -> bool:
    """Whether the dwells are so far from one exponential that its rate misleads."""
    if curve._two is None or not curve.prefers_two:
        return False
    rates, main = curve.rates, curve.rates[np.argmax(curve._two.visible)]
    return bool(rates[0] > 2 * rates[1] and abs(curve.rate - main) > TOLERATED * main)
