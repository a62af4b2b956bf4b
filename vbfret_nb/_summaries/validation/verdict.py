"""Is what lies between two levels a state, or only the camera's blur?"""

import math
from concurrent.futures import Executor
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any, Literal

import numpy as np

from ..._cautions import Caution, joined
from ..._display import Summarised, Summary, count, rounded
from ..._errors import collecting
from ..._inference import DECISIVE, Kinetics, altered_input, fit_kinetics
from ..._progress import ProgressOption
from ..._traces import TraceSet
from .model_check import ModelCheck, check_model

# A middle state is at least this share of the way from each outer level to the other.
_CLEARANCE = 0.2
# One that is within so many noise widths of a neighbour must also be that much briefer than it,
# or carry most of the passages between the outer levels.
_RESOLVED, _BRIEF = 2.0, 0.25
# An outer state with less than this share of the middle one's time is itself the newcomer.
_RARE = 0.25


@dataclass(frozen=True, repr=False)
class BlurVerdict(Summarised):
    """The evidence for a real middle state, against two states and blur alone.

    Attributes
    ----------
    kinetics : the fits, with ``at(2)`` and ``at(3)``.
    check : of whichever of those two has the higher evidence. If it fails, there is no verdict.
    shown : the model that the question was asked of, if one was given.
    """

    kinetics: Kinetics
    check: ModelCheck | None = field(default=None, compare=False)
    shown: Kinetics | None = None

    @property
    def log_bayes_factor(self) -> float:
        """Log evidence of three states less that of two; +3 means odds of 20 to 1."""
        return self._three.log_evidence - self.kinetics.at(2).log_evidence

    @property
    def verdict(self) -> Literal["blur", "intermediate", "undecided"]:
        """``"blur"``, ``"intermediate"`` or ``"undecided"``."""
        if self._obstacle is not None or 0 < self.log_bayes_factor < DECISIVE:
            return "undecided"
        return "intermediate" if self.log_bayes_factor > 0 else "blur"

    @property
    def level(self) -> float:
        """The middle level of the three-state fit, whatever the verdict."""
        return float(self._three.levels[1])

    @property
    def lifetime(self) -> float:
        """The middle state's mean dwell time, in seconds, or in frames without a frame time."""
        return float(self._three.lifetimes[1])

    @property
    def lifetime_interval(self) -> tuple[float, float]:
        """The 95 % limits of `lifetime`."""
        low, high = self._three.lifetime_intervals[1].tolist()
        return low, high

    @property
    def sentence(self) -> str:
        """The verdict in plain words, and what it means for the model that was given."""
        needed = {"blur": 2, "intermediate": 3}.get(self.verdict)
        if needed is None or self._shown_levels in (None, needed):
            return self._finding
        has = count(self._shown_levels or 0, "level")
        return joined(self._finding, f" The model on show has {has}, where the data need {needed}.")

    @property
    def _shown_levels(self) -> int | None:
        return None if self.shown is None else len(set(self.shown.scheme.levels))

    @property
    def _finding(self) -> str:
        if self._obstacle is not None:
            return joined("Undecided: ", self._obstacle)
        odds = _odds(abs(self.log_bayes_factor))
        if self.verdict == "blur":
            low, high = self.kinetics.at(2).levels
            return Caution(
                f"Camera blur explains the frames between FRET {low:.2f} and {high:.2f}: the data "
                f"favour two states over a real middle state by {odds}, though one that is very "
                "brief or very rare would go unseen."
            )
        if self.verdict == "undecided":
            return Caution(
                f"Undecided: the data favour a middle state at FRET {self.level:.2f} over camera "
                f"blur by only {odds}.",
                "More traces or a shorter frame time would tell.",
            )
        return Caution(
            f"There is a real middle state at FRET {self.level:.2f}, which lasts {self._duration}: "
            f"the data favour it over camera blur alone by {odds}."
        )

    @property
    def _three(self) -> Kinetics:
        return self.kinetics.at(3)

    @property
    def _duration(self) -> str:
        unit = "frames" if self.kinetics.frame_time is None else "s"
        low, high = self.lifetime_interval
        if math.isinf(high):
            return "too long for these data to time"
        if low == 0:
            return f"at most {high:.2g} {unit}"
        return f"about {self.lifetime:.2g} {unit} (95 % interval {low:.2g} to {high:.2g})"

    @cached_property
    def _obstacle(self) -> str | None:
        """Why the comparison of two states with three does not answer the question, if so."""
        for fault in altered_input(self.kinetics.traces):
            return joined("the traces do not suit this test as they are. ", fault)
        if (self._shown_levels or 0) > 3:
            return (
                f"the model on show has {self._shown_levels} levels, and this test weighs only one "
                "middle state between two."
            )
        if (misplaced := self._misplaced_state) or self.check is None or self.check.agrees:
            return misplaced
        favoured = "camera blur alone"
        if self.log_bayes_factor > 0:
            favoured = f"a middle state at FRET {self.level:.2f}"
        return joined(
            f"the evidence leans to {favoured}, but that model fails its check, so its odds cannot "
            "be trusted. ",
            self.check.notes[0],
        )

    @property
    def _misplaced_state(self) -> str | None:
        evidence, levels = self.kinetics.evidence, self._three.levels
        resolved = [evidence[k] for k in (2, 3) if self.kinetics.at(k).resolved]
        if evidence.get(1, -math.inf) > max(resolved, default=-math.inf) - DECISIVE:
            return "the data show only one level, so there is no gap for a middle state to lie in."
        if self.log_bayes_factor <= 0:
            return None
        gaps = np.diff(levels)
        if _splits_a_level(self._three):
            return (
                f"three states fit better than two, but the third, at FRET {self.level:.2f}, lies "
                f"beside the level at {levels[2 * gaps.argmin()]:.2f}. That points to a level that "
                "drifts or hides two lifetimes, more than to an intermediate."
            )
        for side, end in enumerate((0, 2)):
            is_main = abs(self.level - self.kinetics.at(2).levels[side]) < self._three.sigmas[1]
            if is_main and self._three.occupancies[end] < _RARE * self._three.occupancies[1]:
                return Caution(
                    f"three states fit better than two, but the third, at FRET {levels[end]:.2f}, "
                    "lies outside the two main levels.",
                    "If it is a dark dye, mask it and ask again.",
                )
        return None

    def _summary(self) -> Summary:
        score = (
            f"Log Bayes factor of three states over two: {self.log_bayes_factor:+.1f} (+3 means "
            "odds of 20 to 1)"
        )
        return Summary("Blur or intermediate?", [self.sentence, score])


def blur_or_intermediate(
    traces: TraceSet | Kinetics,
    *,
    seed: int = 0,
    workers: int | None = None,
    executor: Executor | None = None,
    progress: ProgressOption = None,
) -> BlurVerdict:
    """Weigh a real middle state against camera blur alone, from one data set.

    Both models allow for transitions within a frame, so blur alone does not favour a third state.
    The better one must also pass `check_model`.

    Parameters
    ----------
    traces : the data; or a result of `fit_kinetics`, which is used as it is if it has K = 1 to 3.
    seed, workers, executor, progress : as in `fit_kinetics`.
    """
    states, shown = (1, 2, 3), traces if isinstance(traces, Kinetics) else None
    options: dict[str, Any] = {"workers": workers, "executor": executor, "progress": progress}
    if shown is not None and set(states) <= set(shown.evidence):
        found = shown
    else:
        balanced = shown is not None and shown.detailed_balance
        traces = traces.traces if isinstance(traces, Kinetics) else traces
        # The fit's warnings are about the model that it chose, and stay in its notes.
        with collecting():
            found = fit_kinetics(traces, states, detailed_balance=balanced, seed=seed, **options)
    favoured = found.at(3 if found.evidence[3] > found.evidence[2] else 2)
    return BlurVerdict(found, check_model(favoured, seed=seed, **options), shown)


def _splits_a_level(three: Kinetics) -> bool:
    """Whether the middle state is a variant of an outer one, more than a state between them."""
    gaps, rates = np.diff(three.levels), three.rates
    if gaps.min() < _CLEARANCE * gaps.sum() or not three.resolved:
        return True
    nearer = 2 * int(gaps.argmin())
    overlaps = gaps.min() < _RESOLVED * three.sigmas[[1, nearer]].max()
    is_brief = three.lifetimes[1] < _BRIEF * three.lifetimes[nearer]
    flow = three.occupancies[:, None] * rates
    through = (flow[0, 1] * rates[1, 2] + flow[2, 1] * rates[1, 0]) * three.lifetimes[1]
    return bool(overlaps and not is_brief and through < flow[0, 2] + flow[2, 0])


def _odds(nats: float) -> str:
    if nats > math.log(1e6):
        return "more than a million to one"
    return f"{rounded(math.exp(nats))} to one"
