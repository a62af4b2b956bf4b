"""The result of `fit_kinetics`."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray
from scipy.linalg import expm

from ..._arrays import Floats, frozen
from ..._display import Summarised, Summary, count
from ..._errors import InputError
from ..._traces import TraceSet
from ..hmm import model
from ..hmm.results import Fits, fits_from_paths
from .data import Scale
from .estimate import Estimate
from .notes import DECISIVE, doubts, remarks
from .scheme import Scheme

if TYPE_CHECKING:
    import pandas as pd


@dataclass(frozen=True, repr=False, eq=False)
class Kinetics(Summarised):
    """Levels and rates of a whole data set, for the chosen model; `at` gives the others.

    States are in order of level, or in a `Scheme`'s own order. Rates are per second and times in
    seconds; without a frame time they are per frame and in frames (see `unit`). Intervals are 95 %.

    Attributes
    ----------
    traces, detailed_balance, seed : as given to the fit.
    """

    traces: TraceSet
    detailed_balance: bool
    seed: int
    _estimates: tuple[Estimate, ...]
    _choice: int
    _of_schemes: bool
    _scale: Scale
    _pieces: NDArray[np.int64]
    _n_wild: int

    @property
    def k(self) -> int:
        """The number of states."""
        return self.scheme._k

    @property
    def scheme(self) -> Scheme:
        return self._estimate.scheme

    @property
    def frame_time(self) -> float | None:
        return self.traces.frame_time

    @property
    def unit(self) -> str:
        """Of the rates: ``"1/s"`` or ``"1/frame"``."""
        return f"1/{self._time_unit}"

    @property
    def levels(self) -> Floats:
        """(K,) each state's level, in the typical molecule."""
        return self._scale.to_fret(self._levels)

    @property
    def level_intervals(self) -> Floats:
        """(K, 2)"""
        return self._scale.to_fret(self._by_state(self._estimate.level_limits))

    @property
    def level_spread(self) -> float:
        """Standard deviation of a level from molecule to molecule."""
        return float(np.hypot(*self._estimate.spreads[:2]) * self._stretch.mean())

    @property
    def sigmas(self) -> Floats:
        """(K,) width of the core of each state's noise, in the typical molecule."""
        return np.exp(self._by_state(self._estimate.values.log_sigmas)) * self._stretch

    @property
    def exposure(self) -> float:
        """The share of each frame in which light was collected: 1 unless jumps are too sharp."""
        return self._estimate.exposure

    @property
    def rates(self) -> Floats:
        """(K, K) row = from. The diagonal, and jumps that the scheme forbids, are 0."""
        return self._estimate.values.rates / self._frame

    @property
    def intervals(self) -> Floats:
        """(K, K, 2) of the rates.

        The lower end is 0 where a rate cannot be told from zero, and the upper end is infinite
        where it may be too fast to resolve.
        """
        return self._estimate.rate_limits / self._frame

    @property
    def lifetimes(self) -> Floats:
        """(K,) mean stay in each state; infinite where the scheme has no way out."""
        with np.errstate(divide="ignore"):
            return np.asarray(1 / self.rates.sum(axis=1))

    @property
    def lifetime_intervals(self) -> Floats:
        """(K, 2)"""
        with np.errstate(divide="ignore"):
            return self._frame / self._estimate.leaving_limits[:, ::-1]

    @property
    def occupancies(self) -> Floats:
        """(K,) each state's expected share of the time that was recorded."""
        return np.asarray(self._estimate.times / self._estimate.times.sum())

    @property
    def evidence(self) -> dict[Any, float]:
        """Approximate log evidence in nats, for each K or for each `Scheme` that was given."""
        return {self._key(each): each.log_evidence for each in self._estimates}

    @property
    def log_evidence(self) -> float:
        return self._estimate.log_evidence

    @property
    def converged(self) -> bool:
        return self._estimate.converged

    @property
    def at_limit(self) -> bool:
        """Whether this is the best K and the largest of several, so a larger one may be better."""
        last = len(self._estimates) - 1
        return not self._of_schemes and 0 < last == self._choice == preferred(self._estimates)

    @property
    def notes(self) -> tuple[str, ...]:
        """Whatever a reader of these rates should know, in plain words."""
        return (*doubts(self), *remarks(self))

    @cached_property
    def fits(self) -> Fits:
        """Each trace's path, with its own levels. A frame has the state that fills most of it."""
        estimate, lengths = self._estimate, self._pieces[:, 2] - self._pieces[:, 1]
        paths = [np.full(len(trace), -1, np.int8) for trace in self.traces]
        parts = np.split(estimate.path, np.cumsum(lengths)[:-1])
        for (trace, first, stop), part in zip(self._pieces.tolist(), parts, strict=True):
            paths[trace][first:stop] = part
        own = np.zeros((len(paths), estimate.own.shape[1]))
        np.add.at(own, self._pieces[:, 0], estimate.own * lengths[:, None])
        own /= np.bincount(self._pieces[:, 0], lengths, len(paths)).clip(1)[:, None]
        means = self._scale.to_fret(self._levels + own[:, list(self.scheme.levels)])
        sigmas = self.sigmas * np.exp(own[:, -1:])
        common = (estimate.values.start, np.maximum(expm(estimate.values.generator), 0))
        estimates = (model.PointEstimate(*common, *row) for row in zip(means, sigmas, strict=True))
        return fits_from_paths(self.traces, paths, estimates, self.converged)

    def at(self, k: int | Scheme) -> Kinetics:
        """The fit with `k` states, or of one of the schemes that were compared."""
        matches = [
            i for i, each in enumerate(self._estimates) if k in (each.scheme, each.scheme._k)
        ]
        if len(matches) != 1:
            raise InputError(
                f"{k!r} names {len(matches)} of the models that were fitted; "
                f"choose from {list(self.evidence)}, or fit again."
            )
        return replace(self, _choice=matches[0])

    def with_frame_time(self, frame_time: float | None) -> Kinetics:
        """The same fit with another frame time, in seconds. Nothing is refitted."""
        return replace(self, traces=self.traces.with_frame_time(frame_time))

    def to_frame(self) -> pd.DataFrame:
        """One row for each jump of the scheme, with the number of times it is expected to occur."""
        import pandas as pd

        edges = starts, ends = np.nonzero(self.scheme._allowed)
        low, high = self.intervals[edges].T
        too_fast = self._estimate.too_fast[starts] | self._estimate.too_fast[ends]
        return pd.DataFrame(
            {
                "from_state": starts,
                "to_state": ends,
                "from_level": self.levels[starts],
                "to_level": self.levels[ends],
                "rate": self.rates[edges],
                "low": low,
                "high": high,
                "unit": self.unit,
                "transitions": self._estimate.jumps[edges],
                "note": np.select([too_fast, low == 0], ["too fast", "upper limit"], ""),
            }
        )

    def states_frame(self) -> pd.DataFrame:
        """One row for each state: its level, noise, lifetime and occupancy."""
        import pandas as pd

        return pd.DataFrame(
            {
                "state": range(self.k),
                "level": self.levels,
                "level_low": self.level_intervals[:, 0],
                "level_high": self.level_intervals[:, 1],
                "sigma": self.sigmas,
                "lifetime": self.lifetimes,
                "lifetime_low": self.lifetime_intervals[:, 0],
                "lifetime_high": self.lifetime_intervals[:, 1],
                "occupancy": self.occupancies,
            }
        )

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, Kinetics):
            return NotImplemented
        return self is other or (self._identity == other._identity and self.traces == other.traces)

    def __hash__(self) -> int:
        return hash((self.scheme, self.log_evidence))

    @property
    def _identity(self) -> tuple[object, ...]:
        fitted = [(e.values.log_rates.tobytes(), e.path.tobytes()) for e in self._estimates]
        return self.detailed_balance, self.seed, self._choice, self.evidence, fitted

    @property
    def _estimate(self) -> Estimate:
        return self._estimates[self._choice]

    @property
    def _frame(self) -> float:
        return self.frame_time or 1.0

    @property
    def _time_unit(self) -> str:
        return "frame" if self.frame_time is None else "s"

    @property
    def _levels(self) -> Floats:
        return self._by_state(self._estimate.values.levels)

    @property
    def _stretch(self) -> Floats:
        return self._scale.stretch(self._levels)

    def _by_state(self, by_level: Floats) -> Floats:
        return frozen(by_level[list(self.scheme.levels)])

    def _key(self, estimate: Estimate) -> int | Scheme:
        return estimate.scheme if self._of_schemes else estimate.scheme._k

    def _summary(self) -> Summary:
        noun = "simulated trace" if self.traces.origin.simulated else "trace"
        title = f"Kinetics of {count(len(self.traces), noun)}: {count(self.k, 'state')}"
        lines = [
            f"State {state}: level {level:.3f}, lifetime {life:.3g} {self._time_unit}, "
            f"{share:.1%} of the time"
            for state, (level, life, share) in enumerate(
                zip(self.levels, self.lifetimes, self.occupancies, strict=True)
            )
        ]
        label = "{}" if self._of_schemes else "K={}"
        scores = (f"{label.format(key)}: {score:.1f}" for key, score in self.evidence.items())
        lines += [f"Log evidence: {'; '.join(scores)}", *self.notes]
        return Summary(title, lines, self.to_frame().drop(columns=["from_level", "to_level"]))


def preferred(estimates: Sequence[Estimate]) -> int:
    """The place of the simplest model that the best does not beat decisively."""
    enough = max(each.log_evidence for each in estimates) - DECISIVE
    ranks = [
        (each.log_evidence < enough, each.scheme._k, len(each.scheme.edges), -each.log_evidence)
        for each in estimates
    ]
    return ranks.index(min(ranks))
