"""Masking the frames in which a dye is bleached or blinking."""

from dataclasses import replace

import numpy as np

from .._arrays import Bools, frozen
from .._cautions import Caution
from .._checks import finite_number, whole_number
from .._core.signals import runs
from .._display import count
from .._errors import InputError, warn
from .._progress import ProgressOption
from .._traces import Mask, Trace, TraceSet, as_trace_set
from .dyes import Dyes
from .notes import noted
from .survey import Survey, survey
from .thresholds import DEFAULTS, first_crossing
from .work import Work

_TOO_SHORT = 25  # vbFRET discards shorter traces
_DOUBTFUL = 0.3


def trim_bleaching(
    traces: TraceSet,
    *,
    method: str = "steps",
    dark_fret: float | None = None,
    threshold: float | None = None,
    smooth: int = 1,
    margin: int | None = None,
    workers: int | None = None,
    progress: ProgressOption = None,
) -> TraceSet:
    """Mask each trace from the frame where its first dye bleaches, as `Mask.BLEACHED`.

    No value changes and no trace is dropped. A second call replaces the masks of the first.
    The summary of the result says what was found, and a warning which cuts are doubtful. With
    "steps", frames before the cut that a red laser lit are masked as `Mask.BLINK`.

    Parameters
    ----------
    traces : the set. Pass it whole: it shows which low levels are real states.
    method : "steps" finds the frame at which either dye goes dark for good, or the spot grows too
        faint. The others are vbFRET's rules, which cut at the first frame where FRET is more than
        `threshold` outside 0 to 1 ("fret"), either channel is below it ("channel"), or their sum
        is ("total").
    dark_fret : for "steps", the FRET that a dark acceptor reads, above the background. By default
        it is learned from the set. If given, that level is never taken for a state.
    threshold : for vbFRET's rules; by default 0.1, 1 and 300.
    smooth : for vbFRET's rules, each channel is first averaged over this many frames, from each
        frame on.
    margin : frames masked before the one found. By default 1, or 2 with vbFRET's rules.
    workers, progress : as in `fit`.
    """
    traces = as_trace_set(traces)
    margin = whole_number(
        "margin", (1 if method == "steps" else 2) if margin is None else margin, 0
    )
    if method == "steps":
        if threshold is not None or smooth != 1:
            raise InputError('threshold and smooth need method="fret", "channel" or "total".')
        found = _survey(traces, dark_fret, workers, progress)
        ends, remarks = _step_ends(traces, found)
        red = {i: dyes.red for i, dyes in found.dyes.items() if dyes.red.any()}
    else:
        red = {}
        work = Work(traces, "Finding dark frames", workers, progress)
        ends, remarks = _threshold_ends(traces, method, dark_fret, threshold, smooth, work)
    trimmed = []
    for i, (trace, end) in enumerate(zip(traces, ends, strict=True)):
        gone = slice(max(end - margin, 0) if end < len(trace) else end, None)
        trimmed.append(_remasked(trace, gone, Mask.BLEACHED))
        if i in red:
            trimmed[i] = trimmed[i].masked(red[i][:end].nonzero()[0], Mask.BLINK)
    cut = [end - margin for trace, end in zip(traces, ends, strict=True) if end < len(trace)]
    headline = f"masked in {len(cut):,} of {count(len(traces), 'trace')}"
    if short := sum(end < _TOO_SHORT for end in cut):
        headline += f", {short:,} of them within the first {_TOO_SHORT} frames"
    return noted(traces, trimmed, "Bleaching", [headline, *remarks])


def mask_blinks(
    traces: TraceSet,
    *,
    dark_fret: float | None = None,
    margin: int = 1,
    workers: int | None = None,
    progress: ProgressOption = None,
) -> TraceSet:
    """Mask the frames in which a dye is dark for a while, or a red laser on, as `Mask.BLINK`.

    No value changes, and time passes through the gaps. A second call replaces the masks of the
    first. Darkness that lasts to the end is left to `trim_bleaching`.

    Parameters
    ----------
    traces : the set. Pass it whole: it shows which low levels are real states.
    dark_fret : as in `trim_bleaching`.
    margin : frames masked on each side of a blink, where the dye was dark for part of the frame.
    workers, progress : as in `fit`.
    """
    traces = as_trace_set(traces)
    margin = whole_number("margin", margin, 0)
    found = _survey(traces, dark_fret, workers, progress)
    masked, blinks, frames = [], 0, 0
    for i, trace in enumerate(traces):
        dark = (
            blink_frames(found.dyes[i], margin) if i in found.dyes else np.zeros(len(trace), bool)
        )
        masked.append(_remasked(trace, dark, Mask.BLINK))
        blinks += len(runs(dark)[0])
        frames += int(np.count_nonzero(dark))
    headline = f"{blinks:,} masked, {count(frames, 'frame')} in all"
    return noted(traces, masked, "Blinks", [headline, *found.notes, *found.doubts])


def blink_frames(dyes: Dyes, margin: int) -> Bools:
    """(T,) the dark frames before bleaching, with `margin` more on each side."""
    dark = np.zeros(len(dyes.seen), bool)
    for start, stop in zip(*runs((dyes.donor.dark | dyes.acceptor.dark)[: dyes.cut]), strict=True):
        dark[max(int(start) - margin, 0) : min(int(stop) + margin, dyes.cut)] = True
    dark[: dyes.cut] |= dyes.red[: dyes.cut]
    return dark


def _remasked(trace: Trace, frames: Bools | slice, reason: Mask) -> Trace:
    """With these frames, and no others, masked for that `reason`."""
    mask = trace.mask & ~np.uint8(reason)
    mask[frames] |= np.uint8(reason)
    return replace(trace, mask=frozen(mask))


def _survey(
    traces: TraceSet, dark_fret: float | None, workers: int | None, progress: ProgressOption
) -> Survey:
    found = survey(traces, dark_fret, workers=workers, progress=progress)
    for doubt in found.doubts:
        warn(doubt)
    return found


def _step_ends(traces: TraceSet, found: Survey) -> tuple[list[int], list[str]]:
    ends = [found.dyes[i].cut if i in found.dyes else len(trace) for i, trace in enumerate(traces)]
    acceptors = sum(dyes.acceptor.end < dyes.donor.end for dyes in found.dyes.values())
    remarks = [f"the acceptor went first in {acceptors:,}"] if acceptors else []
    if alone := sum(dyes.had_donor and not dyes.had_acceptor for dyes in found.dyes.values()):
        remarks.append(f"{alone:,} showed no acceptor")
    if faint := sum(dyes.dim is not None for dyes in found.dyes.values()):
        remarks.append(f"{faint:,} grew too faint before they bleached")
    if doubtful := [i for i, dyes in found.dyes.items() if dyes.doubt > _DOUBTFUL]:
        cause = f"Where the dyes bleach is doubtful in {count(len(doubtful), 'trace')}."
        remedy = "Look at those with the highest `cut_doubt`, and crop or reject them."
        remarks.append(Caution(cause, remedy, doubtful))
        warn(remarks[-1])
    return ends, [*remarks, *found.notes, *found.doubts]


def _threshold_ends(
    traces: TraceSet,
    method: str,
    dark_fret: float | None,
    threshold: float | None,
    smooth: int,
    work: Work,
) -> tuple[list[int], list[str]]:
    if not isinstance(method, str) or method not in DEFAULTS:
        raise InputError(f'method must be "steps", "fret", "channel" or "total", not {method!r}.')
    if dark_fret is not None:
        raise InputError('dark_fret needs method="steps".')
    threshold = finite_number("threshold", DEFAULTS[method] if threshold is None else threshold)
    smooth = whole_number("smooth", smooth)
    with work:
        ends = work.map(
            lambda trace: first_crossing(trace, method, threshold, smooth), list(traces)
        )
    remarks = [f'by the "{method}" rule at {threshold:g}']
    lost = [i for i, end in enumerate(ends) if end < min(_TOO_SHORT, len(traces[i]) / 4)]
    if 2 * len(lost) > len(traces):
        cause = (
            f'The "{method}" rule leaves under {_TOO_SHORT} frames in {len(lost):,} of '
            f"{count(len(traces), 'trace')}. Noise alone may cross {threshold:g}."
        )
        remedy = 'Change `threshold` or `smooth`, or use `method="steps"`.'
        remarks.append(Caution(cause, remedy, lost))
        warn(remarks[-1])
    return ends, remarks
