"""Numbers that describe each trace, and selection by them."""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import TYPE_CHECKING

import numpy as np

from .._arrays import Bools, Floats
from .._checks import finite_number
from .._core.signals import runs
from .._display import count
from .._errors import InputError, warn
from .._progress import ProgressOption
from .._traces import Mask, Trace, TraceSet, as_trace_set
from .counting import Bleaching, bleaching
from .notes import noted
from .quality import Quality, anticorrelation, quality
from .steps import noise
from .survey import survey
from .work import Work, share

if TYPE_CHECKING:
    import pandas as pd

Bounds = Sequence[float | None]

QUICK_MEASURES = (
    "frames",
    "valid_frames",
    "mean_fret",
    "brightness",
    "snr",
    "anticorrelation",
    "blinks",
)
SLOW_MEASURES = (*Bleaching._fields, "cut_doubt", *Quality._fields)
MEASURES = QUICK_MEASURES + SLOW_MEASURES
_FEWEST_FOR_NOISE = 7


def measure(
    traces: TraceSet, *, workers: int | None = None, progress: ProgressOption = None
) -> pd.DataFrame:
    """One row for each trace. What cannot be measured is NaN.

    Parameters
    ----------
    traces : the whole set, since it shows which low levels are real states.
    workers, progress : as in `fit`.

    Returns
    -------
    A table with the columns `trace` (its position), `label`, and:

    frames, valid_frames : all frames, and those not masked.
    mean_fret, brightness : the means of FRET and of donor + acceptor over the valid frames.
    snr : brightness over the frame-to-frame noise of donor + acceptor.
    anticorrelation : minus the correlation of donor and acceptor over the valid frames, in
        running means of three. Near 1 for clear FRET transitions, and 0 or less for none.
    blinks : the gaps that `mask_blinks` has masked.
    donor_steps, acceptor_steps : bleaching steps of each dye, masked frames included. More than
        one points to more than one molecule in the spot.
    partial_steps : the steps that took over 30 % of a dye's light and left it shining.
    cut_doubt : from 0 to 1, the chance that `trim_bleaching`, with its defaults, is wrong by more
        than 10 frames.

    The others describe the lit frames, in which both dyes shine before the first one bleaches, and
    are the same before and after `trim_bleaching` and `mask_blinks`. In a spot with fewer than five
    lit frames, the ``lit_`` means are over the frames in which the donor shines.

    lit_frames, donor_frames : the lit frames, and those in which the donor shines.
    dark_share : the share of the frames before bleaching in which a dye is dark.
    lit_fret, lit_anticorrelation : the mean FRET, and the anticorrelation.
    highest_fret : the highest level that FRET surely keeps for three frames.
    donor_only_fret : the mean FRET while the donor shines and the acceptor is dark.
    lit_brightness, lit_snr : donor + acceptor above the background, and that over its noise.
        Without intensities, `lit_snr` is 0.5 over the noise of FRET.
    unsteadiness : the relative standard deviation of the total while the donor shines, in means of
        10 frames, at the gamma from 0.5 to 2 that makes it least.
    afterglow : the standard deviation of the total after the donor has bleached, in means of 10
        frames, over `lit_brightness`.
    """
    traces = as_trace_set(traces)
    columns = _columns(traces, workers, progress, slow=True)
    table = traces.to_frame()[["trace", "label"]].assign(**columns)
    return table.astype(dict.fromkeys(("frames", "valid_frames", "blinks"), int))


def select(traces: TraceSet, **bounds: Bounds) -> TraceSet:
    """The traces whose measures lie within all the bounds, in their order.

    Each keyword is a column of `measure`. Its value is (lowest, highest), both included, with
    None for no limit: ``select(traces, valid_frames=(50, None), donor_steps=(0, 1))``. A trace
    for which the measure is NaN is left out.
    """
    traces = as_trace_set(traces)
    within = _within(traces, bounds)
    kept = traces[_all(within)]
    failures = [f"{np.count_nonzero(~ok):,} failed on {name}" for name, ok in within.items()]
    if len(traces) and not len(kept):
        warn(f"No trace is left: {', '.join(failures)}. Look at measure(traces) for the values.")
    headline = f"kept {len(kept):,} of {count(len(traces), 'trace')}"
    return noted(traces, kept, "Selected", [headline, *failures])


def passes(traces: TraceSet, **bounds: Bounds) -> Bools:
    """(N,) True for the traces that `select` would keep."""
    return _all(_within(traces, bounds))


def _all(within: dict[str, Bools]) -> Bools:
    kept: Bools = np.logical_and.reduce(list(within.values()))
    return kept


def _within(traces: TraceSet, bounds: dict[str, Bounds]) -> dict[str, Bools]:
    if not bounds:
        raise InputError("Give at least one bound, such as valid_frames=(50, None).")
    limits = {name: _limits(name, value) for name, value in bounds.items()}
    columns = _columns(traces, None, None, slow=any(name in SLOW_MEASURES for name in bounds))
    return {
        name: (columns[name] >= low) & (columns[name] <= high)
        for name, (low, high) in limits.items()
    }


def _limits(name: str, bounds: Bounds) -> tuple[float, float]:
    if name not in MEASURES:
        raise InputError(f"{name!r} is not a measure. Choose from {', '.join(MEASURES)}.")
    if not isinstance(bounds, list | tuple) or len(bounds) != 2:
        raise InputError(
            f"{name} must be (lowest, highest), with None for no limit, such as {name}=(1, None); "
            f"got {bounds!r}."
        )
    low, high = (
        default if limit in (None, default) else finite_number(f"A limit of {name}", limit)
        for limit, default in zip(bounds, (-math.inf, math.inf), strict=True)
    )
    if low > high:
        raise InputError(f"{name}={bounds!r} is empty; give the lowest value first.")
    return low, high


def quick_measures(traces: TraceSet) -> dict[str, Floats]:
    return _named(QUICK_MEASURES, list(map(_simple, traces)))


def slow_measures(
    traces: TraceSet, dark_fret: float | None, workers: int | None, progress: ProgressOption
) -> tuple[dict[str, Floats], list[str]]:
    """The (N,) columns that need a reading of the whole set's dyes, and the doubts about that."""
    members = list(traces)
    found = survey(members, dark_fret, workers=workers, progress=share(progress, 0, 70))

    def row(i: int) -> tuple[float, ...]:
        if (dyes := found.dyes.get(i)) is None:
            return (math.nan,) * len(SLOW_MEASURES)
        with np.errstate(all="ignore"):
            return *bleaching(members[i], dyes), dyes.doubt, *quality(members[i], dyes)

    with Work(traces, "Measuring", workers, share(progress, 70, 100)) as work:
        return _named(SLOW_MEASURES, work.map(row, range(len(traces)))), found.doubts


def _columns(
    traces: TraceSet, workers: int | None, progress: ProgressOption, *, slow: bool
) -> dict[str, Floats]:
    with Work(traces, "Measuring", workers, share(progress, 0, 10)) as work:
        columns = _named(QUICK_MEASURES, work.map(_simple, list(traces)))
    if slow:
        columns |= slow_measures(traces, None, workers, share(progress, 10, 100))[0]
    return columns


def _named(names: Sequence[str], rows: list[tuple[float, ...]]) -> dict[str, Floats]:
    return dict(zip(names, np.array(rows, np.float64).reshape(-1, len(names)).T, strict=True))


def _simple(trace: Trace) -> tuple[float, ...]:
    with np.errstate(all="ignore"):
        return _quick_row(trace)


def _quick_row(trace: Trace) -> tuple[float, ...]:
    valid = trace.valid
    n = np.count_nonzero(valid)
    brightness = snr = opposition = math.nan
    if n and trace.donor is not None and trace.acceptor is not None:
        donor, acceptor = trace.donor[valid], trace.acceptor[valid]
        total = donor + acceptor
        brightness = total.mean()
        if n >= _FEWEST_FOR_NOISE:
            snr = brightness / noise(total)
            opposition = anticorrelation(donor, acceptor)
    blinks = len(runs(trace.mask & np.uint8(Mask.BLINK) != 0)[0])
    mean_fret = trace.fret[valid].mean() if n else math.nan
    return len(trace), int(n), mean_fret, brightness, snr, opposition, blinks
