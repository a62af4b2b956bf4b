"""Whether values look like measured molecules, whichever file or array they came from."""

from collections.abc import Callable, Iterable, Sequence
from itertools import islice

import numpy as np

from .._arrays import Floats
from .._cautions import Caution
from .._display import count
from .trace import Trace

# Shorter series can look like anything.
_JUDGED = 20
_TRACES_TESTED = 30
_FRAMES_TESTED = 1000
_WINDOW = 3
# A step is clear at this many times the noise.
_CLEAR = 5
# In raw movies, stray light moves one channel alone, so even a few shared steps prove a pair.
_RARELY = 0.1
_FEWEST_STEPS = 5


def doubts_about(traces: Sequence[Trace]) -> dict[str, Caution]:
    """What speaks against `traces`, by kind: steps, ramp, stray, percent, unpaired, transposed.

    The remedy depends on where they came from, and is left to the caller.
    """
    found = {}
    judged = {at: _channels(trace) for at, trace in enumerate(traces) if len(trace) >= _JUDGED}

    def test(kind: str, fails: Callable[[list[Floats]], bool], what: str) -> None:
        if some := [at for at, channels in judged.items() if fails(channels)]:
            first = f"{traces[some[0]].label!r}" + ", ..." * (len(some) > 1)
            found[kind] = Caution(f"In {count(len(some), 'trace')} ({first}), {what}.", (), some)

    flat = "the values move in flat steps, as an idealised path does and no measurement"
    test("steps", lambda channels: any(map(is_staircase, channels)), flat)
    even = "the values rise evenly, as a time or a frame number does"
    test("ramp", lambda channels: sum(map(_is_ramp, channels)) == 1, even)
    stray = "a few whole numbers stand far outside the FRET values"
    test("stray", lambda channels: len(channels) == 1 and _has_strays(channels[0]), stray)
    signals = [trace.fret[:_FRAMES_TESTED] for trace in traces[:100] if trace.donor is None]
    if signals and is_percent(values := np.concatenate(signals)):
        typical = np.median(values[np.isfinite(values) & (values != 0)])
        found["percent"] = Caution(f"A FRET of about {typical:.0f} may be in per cent.")
    pairs = [(both[0], both[1]) for both in judged.values() if len(both) == 2]
    if _are_transposed(traces):
        shape = f"{len(traces):,} traces of {count(len(traces[0]), 'frame')}"
        found["transposed"] = Caution(f"{shape} look as if frames were taken for molecules.")
    elif step_together(pairs) is False:
        found["unpaired"] = Caution(
            "The donors and the acceptors step at different times, as if they came from different "
            "molecules."
        )
    elif pairs and all(np.array_equal(d, a) and np.ptp(d) > 0 for d, a in pairs):
        found["unpaired"] = Caution("The donors and the acceptors have the very same values.")
    return found


def _channels(trace: Trace) -> list[Floats]:
    if trace.donor is None or trace.acceptor is None:
        return [trace.fret]
    return [trace.donor, trace.acceptor]


def is_staircase(values: Floats) -> bool:
    """Whether `values` (T,) hold several levels without noise. Zeros may be padding or darkness."""
    stays = np.count_nonzero((values[1:] == values[:-1]) & (values[1:] != 0))
    if stays < 5 or stays <= 0.6 * np.count_nonzero(np.isfinite(values) & (values != 0)):
        return False
    known = np.trim_zeros(values[np.isfinite(values)], "b")
    levels, counts = np.unique(known, return_counts=True)
    if len(levels) < 2:
        return False
    # A measurement that was clipped or padded repeats one value, and has noise elsewhere.
    others = known[known != levels[counts.argmax()]]
    return bool(len(levels) <= 6 or np.count_nonzero(np.diff(others)) < 0.4 * len(others))


def _is_ramp(values: Floats) -> bool:
    if not values[0] < values[1] < values[2] < values[3] < values[4] < values[-1] < np.inf:
        return False
    steps = np.diff(values[np.isfinite(values)])
    return bool(np.ptp(steps) < 0.1 * steps.mean())


def _has_strays(fret: Floats) -> bool:
    """Whether all that lies outside FRET's range is a count or a mark, such as 999."""
    far = fret[np.abs(fret - 0.5) > 1.5]
    is_few = 0 < len(far) < len(fret) / 10 and np.isfinite(far).all()
    return bool(is_few and np.abs(far).min() >= _JUDGED and not (far % 1).any())


def is_percent(values: Floats) -> bool:
    """Whether `values` lie as FRET would if it were multiplied by 100."""
    known = values[np.isfinite(values) & (values != 0)]
    if 2 * np.count_nonzero(known > 5) <= len(known):
        return False
    low, high = np.percentile(known, [10, 90])
    return bool(low > -20 and 10 < high < 110)


def runs_along_rows(values: Floats) -> bool | None:
    """Whether time runs along the rows of a matrix; None if it does not show.

    A trace changes less from frame to frame than from molecule to molecule. Comparing values two
    apart sets donors beside donors.
    """
    corner = values[:400, :400]
    with np.errstate(all="ignore"):
        down, along = (np.abs(m[2:] - m[:-2]) for m in (corner, corner.T))
        down, along = (d[np.isfinite(d) & (d > 0)] for d in (down, along))
        if min(len(down), len(along)) < 30:
            return None
        ratio = along.mean() / down.mean()
    return True if ratio < 0.75 else False if ratio > 1 / 0.75 else None


def _are_transposed(traces: Sequence[Trace]) -> bool:
    if len(traces) < _JUDGED or len(set(map(len, traces))) > 1:
        return False
    along = runs_along_rows(np.array([_channels(trace)[0][:400] for trace in traces[:400]]))
    return along is False or (along is None and len(traces) >= 200 and len(traces[0]) < _JUDGED)


def step_together(pairs: Iterable[tuple[Floats, Floats]]) -> bool | None:
    """Whether the two (T,) channels of each pair are one molecule's; None if it does not show.

    A change of state moves both dyes at once, and so does the loss of either while both are lit.
    """
    long = (pair for pair in islice(pairs, _TRACES_TESTED) if len(pair[0]) >= _JUDGED)
    tested = [np.array([channel[:_FRAMES_TESTED] for channel in pair]) for pair in long]
    with np.errstate(all="ignore"):
        by_steps, by_sway = _share_steps(tested), _sway_in_opposition(tested)
    if by_steps or by_sway:
        return True
    return False if False in (by_steps, by_sway) and not _are_smoothed(tested) else None


def _are_smoothed(pairs: list[Floats]) -> bool:
    """Smoothed noise wanders in each channel by itself, which can look like steps."""
    values = np.hstack(pairs)
    bends, changes = (np.abs(np.diff(values, order)) for order in (2, 1))
    # The ratio is √3 for white noise, and √2 for its running mean.
    return bool(np.median(bends[bends > 0]) < 1.52 * np.median(changes[changes > 0]))


def _sway_in_opposition(pairs: list[Floats]) -> bool | None:
    """For steps that are too small or too quick to be seen one by one. Each pair is (2, T)."""
    frames = excess = shared = 0.0
    swaying = 0
    for pair in pairs:
        pair = pair[:, np.isfinite(pair).all(axis=0)]
        if pair.shape[1] < 2 * _JUDGED:
            continue
        sums = _windows(pair).sum(axis=0)
        bends = (np.diff(pair, 2) ** 2).mean(axis=1, keepdims=True)
        # Noise alone has a variance of 1 on this scale. Clipped, one large step counts for little.
        sway = ((sums[:, _WINDOW:] - sums[:, :-_WINDOW]) / np.sqrt(bends * _WINDOW / 3)).clip(-3, 3)
        both_ways = 2 * np.minimum(*((way.clip(0) ** 2).mean(axis=1) for way in (sway, -sway))) - 1
        if both_ways.min() > 0.15 + 3 / np.sqrt(length := sway.shape[1]):
            swaying += 1
            frames += length
            excess += length * np.sqrt(both_ways.prod())
            shared += sway[0] @ sway[1]
    if not frames:
        return None
    # The correlation beyond the noise is near -1 for a molecule's dyes, and 0 for strangers.
    correlation, error = shared / excess, (frames + excess) / excess * np.sqrt(2 / frames)
    if correlation < min(-0.6, -4 * error):
        return True
    # In a raw movie, the odd spot is two molecules.
    is_common = swaying >= max(3, len(pairs) / 5)
    return False if is_common and abs(correlation) + 3 * error < 0.5 else None


def _share_steps(pairs: list[Floats]) -> bool | None:
    shared, by_chance, steps = np.zeros((3, 2))
    for changes in map(_changes, pairs):
        sizes, inner = np.abs(changes), changes[:, 1:-1]
        is_step = (np.abs(inner) > _CLEAR) & (
            np.abs(inner) >= np.maximum(sizes[:, :-2], sizes[:, 2:])
        )
        # A dye that has outlived the other bleaches alone, so both must go up as well as down.
        if all((is_step & way).any(axis=1).all() for way in (inner > 0, inner < 0)):
            steps += is_step.sum(axis=1)
            other_moves = sizes[::-1, 1:-1] > 2
            shared += (is_step & other_moves).sum(axis=1)
            by_chance += is_step.sum(axis=1) * other_moves.mean(axis=1)
    if steps.min() >= _FEWEST_STEPS and (shared < by_chance + _RARELY * steps).all():
        return False
    return True if (shared > 0.75 * steps).all() else None


def _windows(channels: Floats) -> Floats:
    """(3, 2, T - 2) each frame and the next two."""
    return np.array([channels[:, at : at - _WINDOW + 1 or None] for at in range(_WINDOW)])


def _changes(channels: Floats) -> Floats:
    """(2, T - 6) the change across each frame, in units of the noise on its two sides."""
    windows = _windows(channels)
    means, spreads = windows.mean(axis=0), np.nan_to_num(windows.var(axis=0, ddof=1))
    gap = _WINDOW + 1
    usual = np.median(spreads, axis=1, keepdims=True) / np.log(2)
    noise = np.sqrt(np.maximum((spreads[:, gap:] + spreads[:, :-gap]) / 2, usual))
    sizes: Floats = (means[:, gap:] - means[:, :-gap]) / noise
    return np.where(np.isfinite(sizes), sizes, 0)
