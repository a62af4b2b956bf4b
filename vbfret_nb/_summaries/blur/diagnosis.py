"""The paper's test of a middle level: camera blur, or a real intermediate?"""

import math
from collections.abc import Iterable
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ..._arrays import DataFrame, Floats, Ints, data_frame, frozen
from ..._cautions import Caution
from ..._display import Summarised, Summary
from ..._errors import InputError, collecting
from ..._inference import Fits
from ..arguments import Range, checked_range, within
from ..dwell_times.rates import dwell_rates
from ..paths import paths_of

_LONGEST = 10
_MARGIN = 0.2  # Of the distance between the outer levels: nearer than this is not the middle.
_FEWEST_DWELLS = 10
_SURE = 3.0  # Standard errors.
_WIDEST_BLUR = 2.5  # Blur stays below this mean dwell, in frames, while dwells can be resolved.


@dataclass(frozen=True, repr=False, eq=False)
class BlurDiagnosis(Summarised):
    """What the middle level does in n data sets, in order of frame time.

    Attributes
    ----------
    verdict : ``"blur"``, ``"intermediate"``, ``"undecided"``, or ``"none"`` if it hardly occurs.
    sentence : the verdict with its reasons.
    middle : the (low, high) range that counts as the middle; None without two levels.
    frame_times : (n,) in seconds; NaN if not known.
    transitions : (n,) all transitions.
    shares : (n,) the share of them that go to or from the middle.
    lengths : (n, 10) dwells in the middle that last 1, 2, ... 9, and 10 or more frames.
    mean_frames : (n,) their mean length; NaN without any.
    """

    verdict: str
    sentence: str
    middle: Range | None
    frame_times: Floats
    transitions: Ints
    shares: Floats
    lengths: Ints
    mean_frames: Floats

    def to_frame(self) -> DataFrame:
        """One row for each data set. `one_frame` is the share of middle dwells that short."""
        totals = self.lengths.sum(axis=1)
        columns = {
            "frame_time": self.frame_times,
            "transitions": self.transitions,
            "share": self.shares,
            "middle_dwells": totals,
            "one_frame": self.lengths[:, 0] / np.where(totals, totals, np.nan),
            "mean_frames": self.mean_frames,
        }
        return data_frame(columns)

    def _summary(self) -> Summary:
        where = "" if self.middle is None else f" ({self.middle[0]:.2f} to {self.middle[1]:.2f})"
        return Summary(f"The middle level{where}: {self.verdict}", [self.sentence], self.to_frame())


class _Middle(NamedTuple):
    """The middle level of one data set."""

    frame_time: float
    transitions: int
    share: float
    lengths: Ints

    @property
    def mean(self) -> float:
        return float(self.lengths.mean()) if len(self.lengths) else math.nan

    @property
    def capped(self) -> Ints:
        """Lengths that one trace stuck in the middle cannot dominate."""
        return np.minimum(self.lengths, _LONGEST)

    @property
    def share_variance(self) -> float:
        # A visit brings two transitions, so only half of them are independent.
        return 2 * self.share * (1 - self.share) / max(1, self.transitions)


def diagnose_blur(fits: Fits | Iterable[Fits], *, middle: Range | None = None) -> BlurDiagnosis:
    """Tell camera blur from a real intermediate by how it changes with the frame time.

    Blur takes a larger share of the transitions as frames get longer, and lasts one frame at any
    frame time. A real intermediate lasts more frames as they get shorter. With one frame time
    this can only recognise a long-lived intermediate; `blur_or_intermediate` needs no more.

    Parameters
    ----------
    fits : the fits of one sample at each frame time, or at one.
    middle : the (low, high) range of the middle level. By default, the central three fifths
        between the lowest and the highest level.
    """
    sets = list(fits) if isinstance(fits, Iterable) and not isinstance(fits, Fits) else [fits]
    if not sets or not all(isinstance(each, Fits) for each in sets):
        raise InputError(
            "diagnose_blur takes the result of fit, or a list with one per frame time."
        )
    if len(sets) > 1 and any(each.frame_time is None for each in sets):
        raise InputError("Each set needs its frame time.", remedy="Set it `with_frame_time`.")
    sets.sort(key=lambda each: each.frame_time or 0)
    middle = _central_range(sets) if middle is None else checked_range("middle", middle)
    rows = [_measure(each, middle or (math.nan, math.nan)) for each in sets]
    return BlurDiagnosis(
        *_verdict(rows, middle),
        middle,
        frozen(np.array([row.frame_time for row in rows])),
        frozen(np.array([row.transitions for row in rows])),
        frozen(np.array([row.share for row in rows])),
        frozen(np.array([np.bincount(row.capped - 1, minlength=_LONGEST) for row in rows])),
        frozen(np.array([row.mean for row in rows])),
    )


def _central_range(sets: list[Fits]) -> Range | None:
    with collecting():
        found = [levels for each in sets if len(levels := dwell_rates(each).levels) > 1]
    if not found:
        return None
    low, high = np.median([levels[[0, -1]] for levels in found], axis=0).tolist()
    return low + _MARGIN * (high - low), high - _MARGIN * (high - low)


def _measure(fits: Fits, middle: Range) -> _Middle:
    states, dwells = paths_of(fits)
    inside = within(states.level, middle)[dwells.label]
    transitions = int(np.count_nonzero(dwells.joined))
    share = np.count_nonzero(dwells.joined & (inside | np.roll(inside, -1))) / max(1, transitions)
    visits = dwells.relabelled(inside.astype(np.intp))
    lengths = visits.length[(visits.label == 1) & visits.entered & visits.joined]
    return _Middle(fits.frame_time or math.nan, transitions, float(share), lengths)


def _verdict(rows: list[_Middle], middle: Range | None) -> tuple[str, str]:
    seen = [row for row in rows if len(row.lengths) >= _FEWEST_DWELLS]
    if middle is None:
        return "none", "There are not two levels, so nothing lies between them."
    if not seen:
        return "none", f"Fewer than {_FEWEST_DWELLS} dwells lie in the middle: too few to judge."
    fine, coarse = seen[0], seen[-1]
    if fine.capped.mean() > _WIDEST_BLUR and np.median(fine.lengths) > 1:
        return "intermediate", (
            f"Dwells in the middle last {fine.mean:.1f} frames on average, which blur cannot "
            "explain. Unless levels drift or differ between molecules, it is a real state, and "
            "cleaning would remove its shortest dwells."
        )
    error = math.sqrt(sum(row.capped.var() / len(row.lengths) for row in (fine, coarse)))
    if fine.capped.mean() - coarse.capped.mean() > max(_SURE * error, 0.1):
        return "intermediate", (
            f"Dwells in the middle grow from {coarse.mean:.1f} frames at {_ms(coarse)} to "
            f"{fine.mean:.1f} at {_ms(fine)}, as those of a real intermediate do."
        )
    return _blur_or_undecided(rows[0], rows[-1], float(np.mean(fine.lengths == 1)))


def _blur_or_undecided(fine: _Middle, coarse: _Middle, single: float) -> tuple[str, str]:
    brief = f"{single:.0%} of the dwells in the middle last one frame"
    if not coarse.frame_time > fine.frame_time:
        return "undecided", Caution(
            f"{fine.share:.0%} of transitions go to or from the middle, and {brief}. Blur and a "
            "short-lived intermediate both do that:",
            "add another frame time, or use `blur_or_intermediate`.",
        )
    shares = f"{fine.share:.0%} at {_ms(fine)} and {coarse.share:.0%} at {_ms(coarse)}"
    error = math.sqrt(fine.share_variance + coarse.share_variance)
    if single > 0.5 and coarse.share - fine.share > _SURE * error:
        return "blur", Caution(
            f"The middle's share of transitions grows with the frame time ({shares}), and "
            f"{brief}, as for camera blur. An intermediate much shorter than {_ms(fine)} would "
            "look the same;",
            "`blur_or_intermediate` can find one.",
        )
    return "undecided", Caution(
        f"The middle's share of transitions is {shares}, and {brief}. That fits neither blur nor "
        "an intermediate clearly:",
        "use `blur_or_intermediate`.",
    )


def _ms(row: _Middle) -> str:
    return f"{1000 * row.frame_time:g} ms"
