"""The result of `fit_kinetics`."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np
from scipy.linalg import expm

from ...._arrays import DataFrame, Floats, data_frame
from ...._cautions import Caution
from ...._display import Summarised, Summary, count, rate_table, with_interval
from ...._errors import InputError
from ...._traces import TraceSet
from ...hmm import model
from ...hmm.results import Fits, fits_from_paths
from ...screening import input_cautions
from ..model.scheme import Scheme, allowed_jumps
from .dwell_components import dwell_table
from .notes import doubts, remarks
from .scheme_fit import Comparison, SchemeFit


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
    _comparison: Comparison

    @property
    def k(self) -> int:
        """The number of states."""
        return self._fit.k

    @property
    def scheme(self) -> Scheme:
        """The states, their levels and the transitions that were allowed."""
        return self._fit.scheme

    @property
    def frame_time(self) -> float | None:
        """Seconds per frame, or None if that is not known."""
        return self.traces.frame_time

    @property
    def unit(self) -> str:
        """Of the rates: ``"1/s"`` or ``"1/frame"``."""
        return "1/frame" if self.frame_time is None else "1/s"

    @property
    def levels(self) -> Floats:
        """(K,) each state's level, in the typical molecule."""
        return self._comparison.scale.to_fret(self._levels)

    @property
    def level_intervals(self) -> Floats:
        """(K, 2) the 95 % limits of `levels`."""
        return self._comparison.scale.to_fret(self._by_state(self._fit.level_limits))

    @property
    def level_spread(self) -> float:
        """Standard deviation of a level from molecule to molecule."""
        return float(np.hypot(*self._fit.spreads[:2]) * self._stretch.mean())

    @property
    def sigmas(self) -> Floats:
        """(K,) width of the core of each state's noise, in the typical molecule."""
        return np.exp(self._by_state(self._fit.values.log_sigmas)) * self._stretch

    @property
    def wander(self) -> Floats:
        """(K,) standard deviation of each level's wander within a molecule; 0 if there is none."""
        return self._by_state(self._fit.values.amplitudes) * self._stretch

    @property
    def wander_memory(self) -> float:
        """The wander's correlation time; 0 if there is none."""
        return self._fit.values.memory * self._frame * self._fit.values.wanders

    @property
    def exposure(self) -> float:
        """The share of each frame in which light was collected, as the transitions show it."""
        return self._fit.exposure

    @property
    def rates(self) -> Floats:
        """(K, K) ``rates[i, j]`` is from state i to state j. It is 0 where the scheme has none."""
        return self._fit.values.rates / self._frame

    @property
    def intervals(self) -> Floats:
        """(K, K, 2) of the rates.

        The lower end is 0 where a rate cannot be told from zero, and the upper end is infinite
        where it may be too fast to resolve.
        """
        return self._fit.rate_limits / self._frame

    @property
    def lifetimes(self) -> Floats:
        """(K,) mean dwell time of each state; infinite where the scheme has no way out."""
        with np.errstate(divide="ignore"):
            return np.asarray(1 / self.rates.sum(axis=1))

    @property
    def lifetime_intervals(self) -> Floats:
        """(K, 2) the 95 % limits of `lifetimes`."""
        with np.errstate(divide="ignore"):
            return self._frame / self._fit.leaving_limits[:, ::-1]

    @property
    def occupancies(self) -> Floats:
        """(K,) each state's expected share of the time that was recorded."""
        return np.asarray(self._fit.times / self._fit.times.sum())

    @property
    def evidence(self) -> dict[Any, float]:
        """Approximate log evidence, for each number of states or each `Scheme` that was given.

        It is that of the FRET values, so the evidences of separate data sets add up.
        """
        fits, given = self._comparison.fits, self._comparison.schemes_given
        return {fit.scheme if given else fit.k: fit.log_evidence for fit in fits}

    @property
    def log_evidence(self) -> float:
        """The log evidence of this model."""
        return self._fit.log_evidence

    @property
    def converged(self) -> bool:
        """Whether the fit reached its optimum."""
        return self._fit.converged

    @property
    def resolved(self) -> bool:
        """Whether the data tell all levels apart, with no exchange so fast that it poses as one."""
        return self._fit.resolved

    @property
    def at_limit(self) -> bool:
        """Whether this is the best K and the largest of several, so a larger one may be better."""
        return self._comparison.at_limit

    @property
    def notes(self) -> tuple[str, ...]:
        """Whatever a reader of these rates should know, in plain words."""
        return (*doubts_of(self), *remarks(self._comparison, self.traces))

    @cached_property
    def fits(self) -> Fits:
        """Each trace's path, with its own levels. A frame has the state that fills most of it."""
        fit, pieces = self._fit, self._comparison.pieces
        molecules, lengths = pieces[:, 0], pieces[:, 2] - pieces[:, 1]
        paths = [np.full(len(trace), -1, np.int8) for trace in self.traces]
        parts = np.split(fit.path, np.cumsum(lengths)[:-1])
        for (trace, first, stop), part in zip(pieces.tolist(), parts, strict=True):
            paths[trace][first:stop] = part
        offsets = np.zeros((len(paths), fit.offsets.shape[1]))
        np.add.at(offsets, molecules, fit.offsets * lengths[:, None])
        offsets /= np.bincount(molecules, lengths, len(paths)).clip(1)[:, None]
        means = self._comparison.scale.to_fret(self._levels + offsets[:, list(self.scheme.levels)])
        sigmas = self.sigmas * np.exp(offsets[:, -1:])
        common = (fit.values.start, np.maximum(expm(fit.values.generator), 0))
        estimates = (model.PointEstimate(*common, *row) for row in zip(means, sigmas, strict=True))
        return fits_from_paths(self.traces, paths, estimates, self.converged)

    def at(self, k: int | Scheme) -> Kinetics:
        """The fit with `k` states, or of one of the schemes that were compared."""
        matches = [i for i, fit in enumerate(self._comparison.fits) if k in (fit.scheme, fit.k)]
        if len(matches) != 1:
            cause = f"{k!r} names {len(matches)} of the models that were fitted;"
            raise InputError(cause, remedy=f"choose from {list(self.evidence)}, or fit again.")
        return replace(self, _comparison=self._comparison._replace(choice=matches[0]))

    def with_frame_time(self, frame_time: float | None) -> Kinetics:
        """The same fit with another frame time, in seconds. Nothing is refitted."""
        return replace(self, traces=self.traces.with_frame_time(frame_time))

    def to_frame(self) -> DataFrame:
        """One row for each transition of the scheme, with its rate and its expected count."""
        fit, jumps = self._fit, allowed_jumps(self.scheme)
        too_fast, near_zero = fit.too_fast[:, None] | fit.too_fast, self.intervals[..., 0] == 0
        note = np.select([too_fast, near_zero], ["too fast", "upper limit"], "")
        return rate_table(self, jumps, {"rate": self.rates}, transitions=fit.jumps, note=note)

    def states_frame(self) -> DataFrame:
        """One row for each state: its level, noise, lifetime and occupancy."""
        levels = with_interval("level", self.levels, self.level_intervals)
        lifetimes = with_interval("lifetime", self.lifetimes, self.lifetime_intervals)
        columns = {"state": range(self.k), **levels, "sigma": self.sigmas, **lifetimes}
        wander = {"wander": self.wander, "wander_memory": self.wander_memory}
        return data_frame(columns | {"occupancy": self.occupancies} | wander)

    def dwells_frame(self) -> DataFrame:
        """One row for each exponential in each level's dwell times, with a 95 % interval.

        A level has as many as it has states. Schemes that the data cannot tell apart share them.
        """
        return dwell_table(self._fit, self._comparison.scale, self._frame, self.unit)

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, Kinetics):
            return NotImplemented
        return self is other or (self._identity == other._identity and self.traces == other.traces)

    def __hash__(self) -> int:
        return hash((self.scheme, self.log_evidence))

    @cached_property
    def _input_cautions(self) -> tuple[Caution, ...]:
        return input_cautions(self.traces)

    @property
    def _identity(self) -> tuple[object, ...]:
        fitted = [(e.values.log_rates.tobytes(), e.path.tobytes()) for e in self._comparison.fits]
        return self.detailed_balance, self.seed, self._comparison.choice, self.evidence, fitted

    @property
    def _fit(self) -> SchemeFit:
        return self._comparison.chosen

    @property
    def _frame(self) -> float:
        return self.frame_time or 1.0

    @property
    def _levels(self) -> Floats:
        return self._by_state(self._fit.values.levels)

    @property
    def _stretch(self) -> Floats:
        return self._comparison.scale.stretch(self._levels)

    def _by_state(self, by_level: Floats) -> Floats:
        return by_level[list(self.scheme.levels)]

    def _summary(self) -> Summary:
        noun = "simulated trace" if self.traces.origin.simulated else "trace"
        title = f"Kinetics of {count(len(self.traces), noun)}: {count(self.k, 'state')}"
        time_unit = self.unit.removeprefix("1/")
        rows = zip(self.levels, self.lifetimes, self.occupancies, strict=True)
        lines = [
            f"State {state}: level {level:.3f}, lifetime {life:.3g} {time_unit}, "
            f"{share:.1%} of the time"
            for state, (level, life, share) in enumerate(rows)
        ]
        scores = (
            f"{score:.1f} for {key if self._comparison.schemes_given else count(key, 'state')}"
            for key, score in self.evidence.items()
        )
        lines += [f"Log evidence: {'; '.join(scores)}", *self.notes]
        return Summary(title, lines, self.to_frame().drop(columns=["from_level", "to_level"]))


def comparison_of(kinetics: Kinetics) -> Comparison:
    return kinetics._comparison


def doubts_of(kinetics: Kinetics, names: Sequence[str] = ()) -> tuple[Caution, ...]:
    """The notes that earn a warning: first those on the input, which may explain the others."""
    return (*kinetics._input_cautions, *doubts(kinetics._comparison, names))
