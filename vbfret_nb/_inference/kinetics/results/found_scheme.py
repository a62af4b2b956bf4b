"""The result of `find_scheme`."""

from __future__ import annotations

import re
from collections.abc import Iterator
from dataclasses import dataclass, replace
from itertools import combinations
from typing import NamedTuple

import numpy as np

from ...._arrays import DataFrame, data_frame
from ...._cautions import Caution
from ...._display import Summarised, Summary, count, listed, rounded
from ...._traces import TraceSet
from ..model.scheme import Scheme, n_levels
from .kinetics import Kinetics, comparison_of, doubts_of
from .notes import remarks, state_names
from .scheme_fit import SchemeFit

# A time constant whose interval spans a larger factor is not quoted in words.
_WIDEST = 20.0


class Tried(NamedTuple):
    scheme: Scheme
    log_evidence: float
    resolved: bool

    @classmethod
    def of(cls, fit: SchemeFit) -> Tried:
        return cls(fit.scheme, fit.log_evidence, fit.resolved)


@dataclass(frozen=True, repr=False)
class FoundScheme(Summarised):
    """The simplest scheme that the data need, and those that they cannot tell from it.

    Attributes
    ----------
    best : its fit. The states are in order of level.
    """

    best: Kinetics
    _tried: tuple[Tried, ...]
    _max_states: int
    _level_counts: tuple[int, ...]

    @property
    def traces(self) -> TraceSet:
        """The traces that were fitted."""
        return self.best.traces

    @property
    def tied(self) -> tuple[Kinetics, ...]:
        """The fits of the other schemes that the data cannot tell from the best."""
        return tuple(self.best.at(scheme) for scheme in self._schemes[1:])

    @property
    def sentence(self) -> str:
        """What was found, and what can be quoted, in plain words."""
        levels, scheme = self._level_names, self.best.scheme
        if len(levels) == 1:
            return f"The data show one level, at FRET {levels[0]}, so there is no scheme to find."
        behind = zip(np.bincount(scheme.levels).tolist(), levels, strict=True)
        states = listed([f"{count(number, 'state')} at FRET {level}" for number, level in behind])
        names = state_names(comparison_of(self.best))
        steps = re.sub(r"\d+", lambda state: names[int(state[0])], str(scheme).partition(": ")[2])
        found = f"The data need {states}, with the steps {steps}."
        if len(self._schemes) == 1:
            return f"{found} No other scheme that was tried fits as well. {self._time_constants}"
        others = count(len(self._schemes) - 1, "other scheme")
        return (
            f"{found} The data cannot tell that from {others}, so quote only what all share. "
            f"{' '.join(self._agreements())}"
        )

    @property
    def notes(self) -> tuple[str, ...]:
        """Whatever a reader of this scheme should know, in plain words."""
        comparison = comparison_of(self.best)
        alone = comparison._replace(fits=comparison.fits[:1])
        return (*scheme_doubts(self), *self._hints(), *remarks(alone, self.traces))

    def to_frame(self) -> DataFrame:
        """One row for each scheme that was tried, with the best and the tied first."""
        status = dict.fromkeys(self._schemes, "tied") | {self.best.scheme: "best"}
        rows = sorted(
            self._tried, key=lambda it: (it.scheme not in status, it.scheme != self.best.scheme)
        )
        return data_frame(
            {
                "scheme": [str(row.scheme) for row in rows],
                "states": [len(row.scheme.levels) for row in rows],
                "steps": [len(row.scheme.edges) // 2 for row in rows],
                "log_evidence": [row.log_evidence for row in rows],
                "status": [
                    status.get(row.scheme, "" if row.resolved else "unresolved") for row in rows
                ],
            }
        )

    def with_frame_time(self, frame_time: float | None) -> FoundScheme:
        """The same result with another frame time, in seconds. Nothing is refitted."""
        return replace(self, best=self.best.with_frame_time(frame_time))

    @property
    def _schemes(self) -> list[Scheme]:
        return list(self.best.evidence)

    @property
    def _level_names(self) -> list[str]:
        return [f"{level:.2f}" for level in np.unique(self.best.levels)]

    @property
    def _time_constants(self) -> str:
        table, parts = self.best.dwells_frame(), []
        unit = "s" if self.best.frame_time else "frames"
        for level, rows in table.groupby("level"):
            is_known = rows.time_constant_high < _WIDEST * rows.time_constant_low
            known = [f"{rounded(each, 3)} {unit}" for each in rows.time_constant[is_known]]
            others = [f"{(~is_known).sum()} that the data hardly determine"] * (not is_known.all())
            parts.append(f"at {level:.2f}, {listed(known + others)}")
        return f"The dwells' time constants are: {'; '.join(parts)}."

    def _hints(self) -> Iterator[Caution]:
        larger = [each for each in self._tried if len(each.scheme.levels) > self.best.k]
        leads = [each.log_evidence - self.best.log_evidence for each in larger if each.resolved]
        if (lead := max(leads, default=0.0)) > 1:
            yield Caution(
                f"A further state would raise the log evidence by {lead:.1f}, which could be "
                "chance when so many schemes are tried. More traces would tell."
            )

    def _agreements(self) -> Iterator[str]:
        names, schemes = self._level_names, self._schemes
        counts = np.array([np.bincount(scheme.levels) for scheme in schemes])
        ranges = zip(names, counts.min(axis=0), counts.max(axis=0), strict=True)
        if doubtful := [f"{low} to {high} at {name}" for name, low, high in ranges if low < high]:
            yield f"They differ in their numbers of states: {listed(doubtful)}."
        else:
            yield f"All have these numbers of states. {self._time_constants}"
        joined = [{(each.levels[i], each.levels[j]) for i, j in each.edges} for each in schemes]
        for i, j in combinations(range(len(names)), 2) if len(names) > 2 else ():
            if len(answers := {(i, j) in each for each in joined}) == 1:
                who = "All have" if answers.pop() else "None has"
                yield f"{who} a direct step between {names[i]} and {names[j]}."

    def _summary(self) -> Summary:
        noun = "simulated trace" if self.traces.origin.simulated else "trace"
        title = f"Scheme of {count(len(self.traces), noun)}, from {len(self._tried)} tried"
        table = self.to_frame()[: len(self._schemes)]
        return Summary(title, [*self.notes, self.sentence], table)


def scheme_doubts(found: FoundScheme) -> Iterator[Caution]:
    """The notes that earn a warning."""
    best, tried = found.best, found._level_counts
    yield from doubts_of(best)
    if len(tried) > 1 and n_levels(best.scheme) == tried[-1]:
        cause = f"The number of levels, {tried[-1]}, is the largest tried."
        yield Caution(cause, "Allow more with `states`.")
    if best.k >= found._max_states and best.k > 1:
        yield Caution(
            f"The search stopped at its limit of {best.k} states, and more may fit better. Many "
            "states often stand for a spread of rates between molecules, not for a mechanism.",
            "Compare `fit_populations`, or raise `max_states`.",
        )
    comparison = comparison_of(best)
    frames = np.bincount(comparison.pieces[:, 0], np.diff(comparison.pieces[:, 1:])[:, 0])
    relaxations = np.sort(np.abs(np.linalg.eigvals(comparison.chosen.values.generator).real))
    if best.k > n_levels(best.scheme) and relaxations[1] * frames[frames > 0].mean() < 0.5:
        yield Caution(
            "Few molecules pass through all these states within their trace, so the molecules "
            "may differ permanently.",
            "`fit_populations` tests that.",
        )


def search_of(found: FoundScheme) -> tuple[tuple[Tried, ...], int, tuple[int, ...]]:
    return found._tried, found._max_states, found._level_counts
