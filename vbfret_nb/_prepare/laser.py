"""Frames lit by the red laser: the acceptor's channel steps in many traces of a movie at once."""

from collections import defaultdict
from collections.abc import Mapping
from typing import NamedTuple

import numpy as np
from scipy.ndimage import median_filter, uniform_filter1d

from .._arrays import Bools, Floats, Ints
from .._core.signals import lasting_jumps, runs
from .._traces import Trace
from .frames import finite
from .steps import median, noise
from .work import Work

_FEWEST = 4
_JUMP = 3.0  # noise widths
_JITTER, _GAP = 10, 20  # frames
_MOST = 0.6  # of a movie; more is the green laser, in a sample of high FRET


class Red(NamedTuple):
    """(T,) a trace's red frames, and whether the acceptor answered, at those beside a switch."""

    frames: Bools
    checks: dict[int, bool]


def red_frames(traces: Mapping[int, Trace], work: Work) -> dict[int, Red]:
    """What the red laser did in each trace that it lit."""
    # Traces of one movie share a length. Those that were cut short still share its first frames.
    lengths = np.bincount([len(trace) for trace in traces.values()])
    movies = defaultdict(list)
    for i, trace in traces.items():
        movies[len(trace) * (lengths[len(trace)] >= max(_FEWEST, len(traces) / 20))].append(i)
    found = {}
    for members in (members for members in movies.values() if len(members) >= _FEWEST):
        looked = work.map(_with_jumps, [traces[i] for i in members], counts=False)
        channels = [pair for pair, _ in looked]
        red, switches = _switches(channels, [signs for _, signs in looked])
        for i, (_, acceptor) in zip(members, channels, strict=True):
            if (frames := red[: len(acceptor)]).any():
                shares = {s.on: s.change(acceptor) / s.rise for s in switches if s.on < len(frames)}
                checks = {t: x > 0.4 for t, x in shares.items() if not 0.15 < x <= 0.4}
                found[i] = Red(frames, checks)
    return found


class _Switch(NamedTuple):
    """The frames on its two sides, and the light that the laser adds to a living acceptor."""

    off: int
    on: int
    rise: float = 0.0

    def change(self, channel: Floats) -> float:
        """What the laser adds to a channel, over three frames on each side; 0 if it has ended."""
        first, last = sorted((self.off, self.on))
        if last >= len(channel):
            return 0.0
        step = median(channel[last : last + 3]) - median(channel[max(first - 2, 0) : first + 1])
        return step if self.on > self.off else -step


def _with_jumps(trace: Trace) -> tuple[Floats, Ints]:
    """(2, T) donor and acceptor, with 0 for what is missing, and the signs of their jumps."""
    pair = np.array([trace.donor, trace.acceptor])
    pair[~finite(pair)] = 0.0
    jumps = np.zeros(pair.shape, np.int8)
    for signs, channel in zip(jumps, pair, strict=True):
        lasting_jumps(channel, _JUMP * noise(channel), signs)
    return pair, jumps


def _switches(channels: list[Floats], signs: list[Ints]) -> tuple[Bools, list[_Switch]]:
    """(T,) the red frames of one movie, and where they begin and end."""
    length = max(len(acceptor) for _, acceptor in channels)
    jumps = np.zeros((2, len(channels), length), np.int8)
    for n, own in enumerate(signs):
        jumps[:, n, : own.shape[1]] = own
    # The donors drop too, if the green laser goes off.
    votes = np.sign(jumps[1] - jumps[0])
    lead, cast = votes.sum(axis=0), np.count_nonzero(votes, axis=0)
    # Molecules switch on their own too, most of all while all are alive.
    usual = uniform_filter1d(np.minimum(cast, median_filter(cast, 25) + 2.0), 51)
    beyond_chance = np.minimum(_FEWEST + 5 * np.sqrt(usual), max(0.8 * len(channels), _FEWEST + 1))
    sudden = np.abs(lead) >= np.maximum(beyond_chance, 0.6 * cast)
    edges = [
        (start, stop, sign)
        for sign in (1, -1)
        for start, stop in zip(*runs(sudden & (lead * sign > 0)), strict=True)
    ]
    red, switches, last = np.zeros(length, bool), [], 0
    for start, stop, sign in sorted(edges):
        switch = _Switch(*(start - 1, stop)[::sign])
        answering = [
            channels[n] for n in (jumps[1, :, start:stop] == sign).any(axis=1).nonzero()[0]
        ]
        if len(answering) < _FEWEST / 2:
            continue
        gain, rise = np.median([list(map(switch.change, pair)) for pair in answering], axis=0)
        # A shutter moves the donor the same way. FRET moves it the other way, but not to nothing.
        if abs(gain) < 0.2 * rise or (gain < 0 < rise and _green_off(channels, switch, rise)):
            # Movies that were joined switch off at slightly different frames.
            red[last:stop] |= sign < 0 and (not last or start - last < _JITTER)
            red[start:stop], red[stop:] = True, sign > 0
            switches.append(switch._replace(rise=rise))
            last = stop
    return red & (red.mean() < _MOST), switches


def _green_off(channels: list[Floats], switch: _Switch, rise: float) -> bool:
    """Whether hardly any of the donors that shine without the red laser do so with it."""
    frames, shining = [switch.off, switch.on], np.zeros(2)
    for donor, acceptor in (pair for pair in channels if max(frames) < pair.shape[1]):
        green, red, total = np.quantile([donor, acceptor, donor + acceptor], 0.01, axis=1)
        # The lowest reading is background only if both channels are at their lowest together.
        goes_dark = total - green - red < 3 * noise(donor + acceptor)
        shining += donor[frames] - green * goes_dark > rise / 2
    return bool(shining[1] <= shining[0] / 4)


def red_return(channels: Floats, floor: Floats, dark: Bools) -> int:
    """In one trace, the start of a gap after which only the acceptor shines; else T."""

    def donor_share(part: slice) -> float:
        lit = channels[:, part][:, ~dark[part]] - floor[:, None]
        return float(lit[0].sum() / lit.sum()) if lit.shape[1] >= _GAP and lit.sum() > 0 else np.nan

    for start, stop in zip(*runs(dark), strict=True):
        if stop - start >= _GAP and stop < len(dark):
            before, after = slice(max(start - 500, 0), start), slice(stop, stop + 500)
            if donor_share(after) < 0.03 and donor_share(before) > 0.15:
                return int(start)
    return len(dark)
