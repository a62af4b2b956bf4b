"""The result of `fit_populations`."""

from __future__ import annotations

import math
from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import Any, Literal

import numpy as np
from scipy.special import expit, logit

from ...._arrays import Bools, DataFrame, Floats, Ints, data_frame
from ...._cautions import Caution
from ...._display import Summarised, Summary, count, rounded
from ...._traces import TraceSet
from ..model.scheme import n_levels
from .kinetics import Kinetics, comparison_of, doubts_of
from .notes import remarks
from .scheme_fit import Z_95, SchemeFit

# A difference counts as lasting if it is known to outlast so many traces, and so many dwells.
_LASTING_TRACES, _LASTING_DWELLS = 2.0, 30.0
# Modes that last fewer dwells than this are better thought of as hidden states.
_BRIEF_DWELLS = 4.0
_SURE, _FEWEST_MOLECULES = 0.9, 3.0


@dataclass(frozen=True, repr=False, eq=False)
class Populations(Summarised):
    """P groups of N molecules, largest first, with rates of their own on the same K levels.

    Rates are per second, or per frame without a frame time (see `unit`). Intervals are 95 %.

    Attributes
    ----------
    kinetics : the same model as one scheme, with a run of K states for each group, slowest first.
        It can be given to `check_model`.
    evidence : approximate log evidence, for each number of groups that was tried.
    """

    kinetics: Kinetics
    evidence: dict[int, float]
    _membership: Floats
    _mode_frames: tuple[float, float, float]
    _wanted: tuple[int, ...]

    @property
    def traces(self) -> TraceSet:
        """The traces that were fitted."""
        return self.kinetics.traces

    @property
    def unit(self) -> str:
        """Of the rates: ``"1/s"`` or ``"1/frame"``."""
        return self.kinetics.unit

    @property
    def shares(self) -> Floats:
        """(P,) each population's share of the molecules."""
        return np.asarray(np.nanmean(self.membership, axis=0))

    @property
    def share_intervals(self) -> Floats:
        """(P, 2) the 95 % limits of `shares`."""
        fit, shares = self._fit, self.shares
        if len(shares) == 1:
            return np.ones((1, 2))
        inside = (np.arange(fit.k) // self._k == self._order[:, None]) * fit.values.start
        outside = fit.values.start - inside
        slopes = inside / inside.sum(axis=1)[:, None] - outside / outside.sum(axis=1)[:, None]
        errors = np.sqrt(np.sum(slopes @ fit.covariance[-fit.k :, -fit.k :] * slopes, axis=1))
        return np.asarray(expit(logit(shares)[:, None] + np.outer(errors, [-Z_95, Z_95])))

    @property
    def levels(self) -> Floats:
        """(K,) the FRET levels, in the typical molecule."""
        return self.kinetics.levels[: self._k]

    @property
    def rates(self) -> Floats:
        """(P, K, K) ``rates[p, i, j]`` is population p's rate from level i to level j."""
        return self._by_population(self.kinetics.rates)

    @property
    def intervals(self) -> Floats:
        """(P, K, K, 2) of the rates. The lower end is 0 where a rate cannot be told from zero."""
        return self._by_population(self.kinetics.intervals)

    @property
    def static(self) -> Bools:
        """(P,) the groups of which no rate can be told from zero."""
        return np.asarray(~self.intervals[..., 0].any(axis=(1, 2)))

    @property
    def membership(self) -> Floats:
        """(N, P) each molecule's probability of being in each group; NaN with no usable frame.

        If molecules switch between the groups, it is their expected share of time in each.
        """
        return self._membership[:, self._order]

    @property
    def persistence(self) -> Literal["alike", "lasting", "switching", "undecided"]:
        """Whether molecules are alike, keep to their population, or switch slowly between them."""
        if len(self._order) == 1:
            return "alike"
        if any(i // self._k != j // self._k for i, j in self.kinetics.scheme.edges):
            return "switching"
        length = np.diff(comparison_of(self.kinetics).pieces[:, 1:]).mean()
        enough = max(_LASTING_TRACES * length, _LASTING_DWELLS * self._dwell_frames)
        return "lasting" if self._mode_frames[1] > enough else "undecided"

    @property
    def sentence(self) -> str:
        """What was found, in plain words."""
        if self._k == 1:
            return "The data show one level and no rates, so there are no populations to find."
        if self.persistence == "alike":
            if len(self.evidence) == 1:
                return "Only one population was tried."
            alike = "all static" if self.static[0] else "alike in their rates"
            return f"The molecules are {alike}, as far as these traces can tell."
        groups = ", ".join(
            f"{share:.0%} ({low:.0%} to {high:.0%}){' static' * int(static)}"
            for share, (low, high), static in zip(
                self.shares, self.share_intervals, self.static, strict=True
            )
        )
        usual, low, high = map(self._duration, self._mode_frames)
        verdicts = {
            "lasting": f"Each molecule keeps to its population, for at least {low} on average.",
            "switching": f"Molecules switch between them, about once in {usual} ({low} to {high}).",
            "undecided": "The traces are too few or too short to tell whether molecules keep to "
            f"their population or switch slowly: they could change once in {low}.",
        }
        return f"There are {len(self.shares)} populations: {groups}. {verdicts[self.persistence]}"

    @property
    def notes(self) -> tuple[str, ...]:
        """Whatever a reader of these groups should know, in plain words."""
        general = remarks(comparison_of(self.kinetics), self.traces, self._state_names)
        return (*population_doubts(self), *self._remarks(), *general)

    def to_frame(self) -> DataFrame:
        """One row for each rate of each population, beside that population's share."""
        group, source, target = np.nonzero(np.ones_like(self.rates) - np.eye(self._k))
        (low, high), shares = self.intervals[group, source, target].T, self.share_intervals[group]
        columns: dict[str, Any] = {"population": group, "share": self.shares[group]}
        columns |= {"share_low": shares[:, 0], "share_high": shares[:, 1]}
        columns |= {"from_state": source, "to_state": target}
        columns |= {"from_level": self.levels[source], "to_level": self.levels[target]}
        columns |= {"rate": self.rates[group, source, target], "low": low, "high": high}
        note = np.select([np.isinf(high), low == 0], ["too fast", "upper limit"], "")
        return data_frame(columns | {"unit": self.unit, "note": note})

    def molecules_frame(self) -> DataFrame:
        """One row for each trace: its likeliest population (-1 if none), and its `membership`."""
        membership = self.membership
        likeliest = np.where(np.isnan(membership[:, 0]), -1, np.nan_to_num(membership).argmax(1))
        columns = {"label": [trace.label for trace in self.traces], "population": likeliest}
        return data_frame(columns | {f"in_{p}": each for p, each in enumerate(membership.T)})

    def with_frame_time(self, frame_time: float | None) -> Populations:
        """The same result with another frame time, in seconds. Nothing is refitted."""
        return replace(self, kinetics=self.kinetics.with_frame_time(frame_time))

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, Populations):
            return NotImplemented
        return self.kinetics == other.kinetics and self.evidence == other.evidence

    def __hash__(self) -> int:
        return hash(self.kinetics)

    @property
    def _fit(self) -> SchemeFit:
        return comparison_of(self.kinetics).chosen

    @property
    def _k(self) -> int:
        return n_levels(self.kinetics.scheme)

    @property
    def _order(self) -> Ints:
        return np.argsort(-np.nansum(self._membership, axis=0), kind="stable")

    @property
    def _state_names(self) -> list[str]:
        """Of the states of `kinetics`, by level and population."""
        suffixes = [f" of population {p}" * (len(self._order) > 1) for p in np.argsort(self._order)]
        return [f"{level:.2f}{suffix}" for suffix in suffixes for level in self.levels]

    @property
    def _dwell_frames(self) -> float:
        return float(self._fit.times.sum() / max(self._fit.jumps.sum(), 1.0))

    def _by_population(self, matrix: Floats) -> Floats:
        runs = (slice(p * self._k, (p + 1) * self._k) for p in self._order)
        return np.array([matrix[run, run] for run in runs])

    def _duration(self, frames: float) -> str:
        if math.isinf(frames):
            return "never"
        time = rounded(frames * (self.kinetics.frame_time or 1))
        return f"{time} {'s' if self.kinetics.frame_time else 'frames'}"

    def _remarks(self) -> Iterator[Caution]:
        chosen = len(self._order)
        for other, evidence in self.evidence.items():
            if other != chosen and (lead := evidence - self.evidence[chosen]) > 0:
                yield Caution(
                    f"The evidence does not decide between {chosen} and {other} populations "
                    f"(their log evidence differs by only {lead:.1f})."
                )
        unsure = np.flatnonzero(self.membership.max(axis=1) < _SURE)
        if len(unsure) and self.persistence != "switching":
            cause = (
                f"{count(len(unsure), 'trace')} cannot be assigned to a population with "
                f"{_SURE:.0%} certainty."
            )
            yield Caution(cause, traces=unsure)

    def _summary(self) -> Summary:
        noun = "simulated trace" if self.traces.origin.simulated else "trace"
        scores = "; ".join(
            f"{score:.1f} for {count(p, 'population')}" for p, score in self.evidence.items()
        )
        lines = [*self.notes, self.sentence, f"Log evidence: {scores}"]
        table = self.to_frame().drop(columns=["from_state", "to_state", "share_low", "share_high"])
        return Summary(f"Populations of {count(len(self.traces), noun)}", lines, table)


def population_doubts(found: Populations) -> Iterator[Caution]:
    """The notes that earn a warning."""
    yield from doubts_of(found.kinetics, found._state_names)
    chosen, members = len(found.shares), np.nansum(found.membership, axis=0)
    if chosen == max(found.evidence) and len(found._wanted) > 1 and found._k > 1:
        yield Caution(
            f"The number of populations, {chosen}, is the largest tried. The molecules may have a "
            "continuous spread of rates, of which these groups are only a summary.",
            "Try more with `populations`." * (chosen == found._wanted[-1]),
        )
    if members.sum() < 2 * _FEWEST_MOLECULES - 0.5:
        yield Caution(
            f"With only {count(round(members.sum()), 'trace')}, populations are hard to detect.",
            "If a trace joins several molecules end to end, give each its own.",
        )
    elif found.persistence == "switching":
        if found._mode_frames[0] < _BRIEF_DWELLS * found._dwell_frames:
            yield Caution(
                "Molecules switch population every few dwells, so the populations are more like "
                "hidden states.",
                "Look for those with `find_scheme`.",
            )
    elif chosen > 1 and members[-1] < _FEWEST_MOLECULES:
        yield Caution(
            "The smallest population rests on fewer than three molecules.",
            "Look at them before quoting it.",
            np.flatnonzero(found.membership[:, -1] > 0.5),
        )


def grouping_of(found: Populations) -> tuple[Floats, tuple[float, float, float], tuple[int, ...]]:
    return found._membership, found._mode_frames, found._wanted
