"""How long dwells last: the survival curve, and fits of one and two exponentials."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from ..._arrays import Bools, DataFrame, Floats, Ints, data_frame, frozen
from ..._display import Summarised, Summary, count
from ..arguments import rate_unit, time_unit

TOLERATED = 0.05  # An effect on the rates that is larger than this earns a warning.
_ITERATIONS = 300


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


class Mixture(NamedTuple):
    """Two exponentials, fast then slow, per frame; `gain` is in nats over a single one."""

    rates: Floats
    weights: Floats
    gain: float


def exit_rate(exits: ArrayLike, chances: ArrayLike) -> Floats:
    """Maximum-likelihood rate per frame of an exponential dwell that is seen once a frame."""
    exits, chances = np.asarray(exits, float), np.asarray(chances, float)
    # If no dwell outlasts a frame the likelihood has no maximum; half a frame keeps it finite.
    return np.asarray(np.log1p(exits / np.maximum(chances - exits, 0.5)))


def two_exponentials(table: LifeTable) -> Mixture:
    """Maximum likelihood by expectation-maximisation, with the cut dwells censored."""
    rate = float(exit_rate(table.ended.sum(), table.chances))
    single = Mixture(np.array([rate, rate]), np.array([1.0, 0.0]), 0.0)
    if table.ended.sum() < 2:
        return single
    dwells = np.r_[table.ended, table.cut]
    survived = np.tile(table.lengths - 1.0, 2)[dwells > 0]
    exits = np.repeat([1.0, 0.0], len(table.lengths))[dwells > 0]
    dwells = dwells[dwells > 0]
    baseline = dwells @ (exits * np.log(-np.expm1(-rate)) - survived * rate)
    rates, weights, gain = rate * np.array([3.0, 0.4]), np.full(2, 0.5), -np.inf
    for _ in range(_ITERATIONS):
        logs = np.outer(np.log(-np.expm1(-rates)), exits) - np.outer(rates, survived)
        logs += np.log(weights)[:, None]
        total = np.logaddexp(*logs)
        previous, gain = gain, float(dwells @ total - baseline)
        if gain - previous < 1e-5 + 1e-7 * dwells.sum():
            break
        shares = np.exp(logs - total) * dwells
        rates = np.maximum(exit_rate(shares @ exits, shares @ (exits + survived)), 1e-12)
        weights = np.maximum(shares.sum(axis=1) / dwells.sum(), 1e-12)
    order = np.argsort(-rates)
    return Mixture(rates[order], weights[order], gain) if gain > 0 else single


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

    @property
    def time_unit(self) -> str:
        return time_unit(self.frame_time)

    @property
    def n_dwells(self) -> int:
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
    def rates(self) -> Floats:
        """(2,) the rates of the two-exponential fit, fast then slow."""
        return self._mixture.rates / (self.frame_time or 1)

    @property
    def weights(self) -> Floats:
        """(2,) the share of the dwells in each of the two exponentials."""
        return self._mixture.weights.copy()

    @property
    def prefers_two(self) -> bool:
        """Whether two exponentials have the lower BIC."""
        return bool(self._mixture.gain > np.log(max(8, self._table.ended.sum())))

    def one_exponential(self, times: ArrayLike) -> Floats:
        """The fitted survival at `times`."""
        return np.asarray(np.exp(-self.rate * np.asarray(times, float)))

    def two_exponentials(self, times: ArrayLike) -> Floats:
        """The fitted survival at `times`."""
        return np.asarray(np.exp(-np.asarray(times, float)[..., None] * self.rates) @ self.weights)

    def to_frame(self) -> DataFrame:
        """One row for each of `times`, with the data and both fits."""
        table = data_frame({"time": self.times, "unit": self.time_unit, "survival": self.fraction})
        table["one_exponential"] = self.one_exponential(self.times)
        table["two_exponentials"] = self.two_exponentials(self.times)
        return table

    @cached_property
    def _mixture(self) -> Mixture:
        return two_exponentials(self._table)

    def _summary(self) -> Summary:
        unit = rate_unit(self.frame_time)
        parts = zip(self.rates, self.weights, strict=True)
        dwells = f"{count(self.n_dwells, 'dwell')}, {self.n_censored:,} censored"
        one = f"One exponential: {self.rate:.3g} {unit}"
        two = "Two: " + " and ".join(f"{rate:.3g} {unit} ({share:.0%})" for rate, share in parts)
        choice = f"BIC prefers {'two' if self.prefers_two else 'one'}."
        return Summary(f"Survival at level {self.level:.3g}: {dwells}", [one, two, choice])


def is_mixed(curve: Survival) -> bool:
    """Whether the dwells are so far from one exponential that its rate misleads."""
    # Blur and missed events distort the first frames, so those are not judged.
    rates, weights, gain = two_exponentials(curve._table.beyond(2))
    main = rates[np.argmax(weights)] / (curve.frame_time or 1)
    return bool(gain > 8 and rates[0] > 2 * rates[1] and abs(curve.rate - main) > TOLERATED * main)
