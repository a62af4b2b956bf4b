"""Recognises input that breaks every model here: dark frames, altered values, a wrong clock."""

from collections.abc import Callable, Iterator
from functools import wraps
from typing import TypeAlias

import numpy as np

from .._arrays import Bools, Floats
from .._cautions import Caution
from .._display import count
from .._traces import Mask, Trace, TraceSet
from .signal import FRET_LIMITS

DARK_BELOW = 0.2  # With the donor's leakage, a bleached acceptor can give this much FRET.
DARK_SIGMA = 0.25  # With no light, a ratio scatters by more than this.

_BLOCK = 8  # Frames that are judged together.
_DARK_SHARE = 0.15  # Of a trace's bright total. No change of state dims it so far.
_TOLERATED = 0.01  # The share of the frames that may be dark.
_LONG = 5  # Times the mean visit; under 1 % of a real state's visits last so long.
# Differences over two frames against those over one: 1 for white noise, 1.13 in the measured
# set that wanders most, 1.25 to 1.35 after Chung-Kennedy, and 1.4 or more after other filters.
_SMOOTH = 1.21
# Blur gives up to 1.3 where jumps come every few frames, so that steps rival the whole spread.
_SMOOTH_IF_BUSY, _BUSY = 1.33, 0.33
_PLAUSIBLE_FRAME_TIMES = (1e-6, 5.0)
_SAMPLE = 300

_Check: TypeAlias = Callable[[TraceSet], Iterator[Caution]]


def input_cautions(traces: TraceSet) -> tuple[Caution, ...]:
    """Whether the traces are untrimmed, cleaned of blur or smoothed, or their frame time is odd."""
    return (*altered_input(traces), *odd_frame_time(traces))


def altered_input(traces: TraceSet) -> tuple[Caution, ...]:
    """The faults that change the shape of the traces, and so every verdict on them."""
    return (*untrimmed(traces), *_cleaned(traces), *smoothed(traces))


def odd_frame_time(traces: TraceSet) -> Iterator[Caution]:
    shortest, longest = _PLAUSIBLE_FRAME_TIMES
    if (seconds := traces.frame_time) is None or shortest <= seconds < longest:
        return
    slip = "milliseconds or frames per second" if seconds >= longest else "another unit"
    yield Caution(
        f"A frame time of {seconds:g} s is implausible. If that number is in {slip}, every rate "
        "is wrong by the same factor.",
        "Set it in seconds `with_frame_time`.",
    )


def _cleaned(traces: TraceSet) -> Iterator[Caution]:
    if moved := [index for index, trace in enumerate(traces) if _was_moved(trace)]:
        yield Caution(
            f"{count(len(moved), 'trace')} had frames changed by the cleaning of blur. The "
            "kinetic fit needs those frames as they were measured, or rates and brief states "
            "come out wrong.",
            "Use the traces as they were before `clean_blur`.",
            moved,
        )


def _was_moved(trace: Trace) -> bool:
    """A correction also leaves a raw trace, but its FRET is still the ratio of its channels."""
    if trace.raw is None or trace.donor is None or trace.acceptor is None:
        return trace.raw is not None
    donor, acceptor, fret = (x[trace.valid] for x in (trace.donor, trace.acceptor, trace.fret))
    return not np.allclose(fret, acceptor / (donor + acceptor))


def _sample_first(check: _Check) -> _Check:
    """Go through a large set only if a sample of it fails. The traces' order has no effect."""

    @wraps(check)
    def sampled(traces: TraceSet) -> Iterator[Caution]:
        if (step := len(traces) // _SAMPLE) > 1:
            order = sorted(traces, key=lambda trace: trace.fret[:4].tobytes())
            if not any(check(TraceSet(order[::step]))):
                return
        yield from check(traces)

    return sampled


@_sample_first
def smoothed(traces: TraceSet) -> Iterator[Caution]:
    each = np.array([_roughness(trace) for trace in traces]).reshape(-1, 4)
    whole = each.sum(axis=0)
    if _is_smooth(whole, errors=1):
        clear = _is_smooth(each.T, errors=-1, fewest=1)
    else:
        # One trace is one of many that are tried, so it must be clearer than the set.
        clear = _is_smooth(each.T, errors=3)
        clear &= each[clear, 0].sum() > 0.1 * whole[0]
    if clear.any():
        yield Caution(
            f"{count(int(clear.sum()), 'trace')} look smoothed or interpolated: neighbouring "
            "frames share their noise. That makes false states and hides short dwells, so levels "
            "and rates cannot be trusted.",
            "Use the values as they were measured, without a filter.",
            np.flatnonzero(clear),
        )


def _is_smooth(roughness: Floats, errors: float, fewest: int = 100) -> Bools:
    runs, near, far, busy = roughness
    limit = np.where(busy > _BUSY * runs, _SMOOTH_IF_BUSY, _SMOOTH)
    margin = 0.7 * errors / np.sqrt(np.maximum(runs, 1))
    return np.asarray((runs >= fewest) & (far > near * (limit + margin)))


def _roughness(trace: Trace) -> tuple[float, ...]:
    """Sums over a trace: its runs of three frames without a jump, their differences over one frame
    and over two, and for each run the trace's mean step as a share of its spread.

    Runs are chosen by their range, which ignores their order, so that independent noise differs
    as much over one frame as over two, whatever its distribution.
    """
    values = np.where(trace.valid, trace.fret, np.nan)
    with np.errstate(all="ignore"):
        steps, far = np.abs(np.diff(values)), np.abs(values[2:] - values[:-2])
        moves = steps[steps > 1e-9 * np.abs(values[1:])]
        # A path without noise moves only when it jumps.
        if len(moves) < max(_BLOCK, 0.2 * np.count_nonzero(steps >= 0)):
            return (0.0,) * 4
        reach = 10 * np.partition(moves, len(moves) // 4)[len(moves) // 4]
        quiet = np.maximum(np.maximum(steps[1:], steps[:-1]), far) < reach
        near, seen = (steps[1:] + steps[:-1])[quiet] / 2, values[trace.valid]
        busy = len(near) * moves.sum() / np.abs(seen - seen.mean()).sum()
        return len(near), near.sum() / reach, far[quiet].sum() / reach, busy


@_sample_first
def untrimmed(traces: TraceSet) -> Iterator[Caution]:
    """A blink of the acceptor alone looks like a state near zero, and is not recognised."""
    blocks = [_blocks(trace.fret[trace.valid]) for trace in traces]
    dark = np.array(list(map(_frames_without_light, traces, blocks)), np.intp)
    usable = sum(int(np.count_nonzero(trace.valid)) for trace in traces)
    for frames, what, remedy in (
        (dark, "go dark, as when the donor bleaches or blinks", " and `mask_blinks`"),
        (_dead_tails(blocks), "end near zero for good, as when the acceptor bleaches", ""),
    ):
        if frames.sum() > _TOLERATED * usable:
            yield Caution(
                f"{count(int(np.count_nonzero(frames)), 'trace')} {what}, and those frames "
                f"({frames.sum() / usable:.0%} of all) are not masked. They can pass for a state.",
                f"Use `trim_bleaching`{remedy} before fitting, or crop those traces.",
                np.flatnonzero(frames),
            )


def _blocks(values: Floats) -> Floats:
    """(n, 8) the values in blocks, each sorted, without the first few that are left over."""
    return np.sort(values[len(values) % _BLOCK :].reshape(-1, _BLOCK), axis=1)


def _frames_without_light(trace: Trace, blocks: Floats) -> int:
    if len(blocks) < 3:
        return 0
    if trace.donor is not None and trace.acceptor is not None:
        # Darkness leaves half of its frames without a ratio; they show where the others are.
        total = (trace.donor + trace.acceptor)[trace.mask <= Mask.UNDEFINED]
        total = total[np.isfinite(total) & (total != 0)]
        # Not the very brightest block, which a flash or a second molecule may have lit.
        bright = np.sort(_blocks(total)[:, _BLOCK // 2])[-2 - len(blocks) // 20]
        dim = total < _DARK_SHARE * bright
        return int(np.count_nonzero(dim[2:] & dim[1:-1] & dim[:-2] & (total[1:-1] > 0)))
    # A bare ratio shows darkness only by its scatter, which no jump between states can match.
    wild = (blocks[:, 0] < FRET_LIMITS[0]) | (blocks[:, -1] > FRET_LIMITS[1])
    scatter = (blocks[:, -2] - blocks[:, 1]) / 2
    is_lit = ~wild & (scatter < DARK_SIGMA / 2)
    dark = wild & (scatter > DARK_SIGMA)
    return _BLOCK * int(dark.sum()) if min(is_lit.sum(), dark.sum()) >= 2 else 0


def _dead_tails(blocks: list[Floats]) -> Floats:
    """(N,) the frames of each trace's last stretch near zero, if that is no visit to a state.

    Visits to a real state end, and are as often found at a trace's start as at its end.
    """
    heads, tails = np.zeros((2, len(blocks)))
    visits = [np.empty(0, np.intp)]
    for index, block in enumerate(blocks):
        middle = block[:, _BLOCK // 2 - 1] / 2 + block[:, _BLOCK // 2] / 2
        lit = np.flatnonzero(np.abs(middle) > DARK_BELOW)
        if len(lit):
            heads[index], tails[index] = lit[0], len(block) - 1 - lit[-1]
            visits.append(np.diff(lit, prepend=-1) - 1)
    ended = np.concatenate(visits)
    long = max(2, _LONG * ended.sum() / max(1, np.count_nonzero(ended)))
    lost, began = np.count_nonzero(tails > long), np.count_nonzero(heads > long)
    by_chance = 2 * began + 0.02 * np.count_nonzero(tails)
    is_dead = lost >= min(3, len(blocks)) and lost > by_chance + 2 * np.sqrt(by_chance)
    return np.asarray(_BLOCK * tails * (tails > long) * is_dead)
