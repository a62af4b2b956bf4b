"""Time columns: their step, their gaps, and the one frame time of a set."""

import math
import re
from collections.abc import Sequence

import numpy as np

from .._arrays import Floats, Ints
from .._cautions import Caution, Term
from .._errors import FormatError
from .reading import Reading, Step
from .tables.headings import time_unit_of

_SECONDS = {"s": 1.0, "ms": 1e-3, "us": 1e-6, "min": 60.0, "h": 3600.0}
# Frame times closer than this share are the same, but for the camera's jitter.
_TOLERANCE = 0.01
# A time that needs more missing frames than this for each frame present is a slip, not a gap.
_MOST_MISSING = 100
_PASS = "pass `frame_time=`"
_NUMBER = r"(?P<number>\d{1,9}(?:[.,]\d{1,20})?(?:e-?\d\d?)?)(?![\d:.,])"
_SETTINGS = (
    re.compile(
        r"\b(?:(?P<rate>frames? ?(?:per sec(?:ond)?|/ ?s|rate)|fps)|"
        r"(?P<exposure>exposure|integration)|(?:frame|sampling) ?(?:time|interval|duration|period)|"
        r"cycle|time ?(?:per frame|step|resolution|interval|unit)|dt)(?: ?time)?"
        rf"[\s(\[]{{0,3}}(?P<unit>[mµu]?s(?:ec)?|hz|fps|1/s)?[\s)\]:=]{{1,9}}{_NUMBER}"
        r"[ \t]{0,3}(?P<after>[mµu]?s(?:ec\w*)?\b)?",
        re.I,
    ),
    re.compile(
        rf"(?<![\w.,]){_NUMBER} ?(?:(?P<rate>fps)|(?P<unit>[mµu]?s) ?(?:/|per) ?frame)\b", re.I
    ),
)


class BadClock(FormatError):
    """A fault in a time column, without which the rest may be read."""


def is_time(values: Floats) -> bool:
    """Whether `values` rise in steps that are mostly equal, perhaps starting again at times."""
    if len(values) and values[-1] == 0:
        values = np.trim_zeros(values, "b")
        if len(values) <= 3:
            return False
    changes = np.diff(values)
    if len(values) < 2 or np.count_nonzero(changes > 0) < 0.8 * len(changes):
        return False
    if len(changes) > 10 and _is_even(values):
        return True
    usual = np.sort(changes)[len(changes) // 2]
    slack = 0.55 if len(changes) > 20 and changes.min() > 0 else 0.02
    return bool(np.count_nonzero(np.abs(changes - usual) <= slack * usual) >= 0.7 * len(changes))


def read_setting(text: str, where: str, into: Reading) -> None:
    """Record a frame time or a frame rate that `text` states, unless the data have their own."""
    if any(step.unit == "s" or (not step.unit and step.size < 1) for step in into.steps):
        return
    found: dict[bool, float] = {}
    text = text[:100_000].replace("_", " ")
    for match in (each.groupdict() for setting in _SETTINGS for each in setting.finditer(text)):
        number, unit = float(match["number"].replace(",", ".")), match["unit"] or match.get("after")
        scale = _SECONDS.get(time_unit_of(unit or ""), 1.0 if number < 1 and not unit else 0)
        if number > 0 and (match["rate"] or scale):
            seconds = 1 / number if match["rate"] else number * scale
            found.setdefault(bool(match.get("exposure")), seconds)
    if found:
        into.steps = [Step(found[min(found)], "s", f"from {where}")]
        if min(found) and into.options.frame_time is None:
            into.doubt(
                "Its exposure time was taken as the frame time, which may be a little longer.",
                f"Pass `frame_time={found[True]:g}` to confirm that.",
            )


def _is_even(times: Floats) -> bool:
    """Whether `times` (T,) rise in equal steps, but for rounding and jitter."""
    step = (times[-1] - times[0]) / (len(times) - 1)
    drift = np.abs(times - times[0] - step * np.arange(len(times))).max()
    intervals = np.diff(times)
    return bool(drift < 0.75 * step and intervals.min() > 0 and intervals.max() < 1.7 * step)


def read_times(times: Floats, unit: str, into: Reading) -> Ints | None:
    """Record the step of one trace's `times` (T,). With gaps, return each row's frame number."""
    if unit not in ("", "frames", *_SECONDS):
        if into.options.frame_time is None:
            into.doubt(f"Its unit of time, {unit}, is not known.", "Pass `frame_time=` in seconds.")
        unit = "frames"
    known = np.isfinite(times)
    rows = np.flatnonzero(known)
    if len(rows) < 2:
        return None
    if not known.all():
        slope = (times[rows[-1]] - times[rows[0]]) / (rows[-1] - rows[0])
        times = np.where(known, times, times[rows[0]] + slope * (np.arange(len(times)) - rows[0]))
    frames = None if _is_even(times) else _frames_with_gaps(times, into)
    span = len(times) - 1 if frames is None else int(frames[-1])
    scale = _SECONDS.get(unit, 1.0)
    size = float(times[-1] - times[0]) / span * scale
    if not 0 < size < math.inf:
        raise BadClock("Its times do not rise.")
    error = float(np.ptp(np.diff(times))) / span * scale if frames is None else 0.0
    into.steps.append(Step(size, "s" if unit in _SECONDS else unit, frames=span + 1, error=error))
    return frames


def _frames_with_gaps(times: Floats, into: Reading) -> Ints | None:
    intervals = np.diff(times)
    usual = np.sort(intervals)[(len(intervals) - 1) // 2]
    if usual > 0:
        usual = intervals[(intervals > 0.5 * usual) & (intervals < 1.5 * usual)].mean()
    counts = np.rint(intervals / usual)
    if not counts.min() >= 1 or not counts.sum() <= _MOST_MISSING * len(times):
        at = int(np.argmin(counts) if counts.min() < 1 else np.argmax(counts))
        raise BadClock(
            f"Its time goes from {times[at]:g} to {times[at + 1]:g}, out of step with the rest. "
            "Correct that row."
        )
    if counts.max() == 1:
        into.doubt("Its times are unevenly spaced; the mean step is used.")
        return None
    into.doubt("Its time column has gaps. Masked frames stand in for the missing ones.")
    return np.concatenate([[0], np.cumsum(counts)]).astype(np.intp)


def settle(
    files: Sequence[Reading], given: float | None, whole: Reading
) -> tuple[float | None, str]:
    """The frame time of all `files` in seconds, and where it came from. Doubts go to `whole`."""
    timed = [(step, file.name) for file in files for step in file.steps if step.unit != "frames"]
    if given is not None:
        for step, name in timed:
            if not _allows(step, given):
                clash = f" is used, but {name} steps by {_in_words(step)}. "
                given_as = Term("frame_time", f"{given:g}")
                whole.doubt("", [given_as, clash, Term("frame_time"), " is in seconds."])
                break
        return given, "given"
    if not timed:
        return None, Caution("not in the data;", "pass `frame_time=` in seconds")
    step, name = max(timed, key=lambda entry: entry[0].frames)
    for other, other_name in timed:
        if not _close(other, step.size, step.error):
            raise FormatError(
                f"The frame times differ: {_in_words(step)} in {name}, but {_in_words(other)} in "
                f"{other_name}.",
                remedy="Load them apart or, if they are in truth the same, pass `frame_time=` in "
                "seconds.",
            )
    size = _tidy(step.size)
    stated = any(other.unit for other, _ in timed)
    if not stated and size > 1 - _TOLERANCE:
        whole.doubt(
            f"The time column of {name} steps by {size:g} and has no unit: it may count frames, "
            "milliseconds or seconds.",
            "Rates will be per frame unless you pass `frame_time=` in seconds "
            f"(`frame_time={size / 1000:g}` if these are milliseconds).",
        )
        return None, Caution(f"the time column steps by {size:g} and has no unit;", _PASS)
    bare = (f for f in files if all(step.unit == "frames" for step in f.steps))
    untimed = next((f for f in bare if any(len(trace) > 1 for trace in f.traces)), None)
    if untimed is not None:
        whole.doubt(
            f"{name} has a frame time of {size:g} s, but {untimed.name} has none. Rates will be "
            "per frame.",
            f"If it holds for all files, pass `frame_time={size:g}`.",
        )
        return None, Caution("only some files have one;", _PASS)
    return size, step.basis if stated else f"{step.basis}, which has no unit: taken as seconds"


def _close(step: Step, size: float, error: float = 0.0) -> bool:
    return abs(step.size - size) <= _TOLERANCE * size + step.error + error


def _allows(step: Step, seconds: float) -> bool:
    """Whether some reading of `step` agrees with a frame time of `seconds`."""
    if step.unit:
        return _close(step, seconds)
    return _close(step, 1.0) or any(_close(step, seconds / unit) for unit in _SECONDS.values())


def _in_words(step: Step) -> str:
    return f"{step.size:.6g} {step.unit}".strip()


def _tidy(size: float) -> float:
    """Without the noise that subtraction and single precision leave: 0.1, not 0.09999999."""
    short = float(f"{size:.4g}")
    return short if math.isclose(short, size, rel_tol=1e-6) else float(f"{size:.12g}")
