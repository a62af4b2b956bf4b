"""Frames lit by the red laser: the acceptor's channel steps in many traces of a movie at once."""

from collections import defaultdict
from collections.abc import Mapping

import numpy as np
from scipy.ndimage import median_filter

from .._arrays import Bools, Floats
from .._traces import Trace
from .frames import finite
from .kernels import lasting_jumps
from .steps import noise, runs

_FEWEST = 4
_JUMP = 3.0  # noise widths
_JITTER = 10
_MOST = 0.6  # of a movie; more is the green laser, in a sample of high FRET


def red_frames(traces: Mapping[int, Trace]) -> dict[int, tuple[Bools, Bools]]:
    """For each trace that has red frames: (T,) those, and (T,) those that show its acceptor."""
    # Traces of one movie share a length. Those that were cut short still share its first frames.
    lengths = np.bincount([len(trace) for trace in traces.values()])
    movies = defaultdict(list)
    for i, trace in traces.items():
        movies[len(trace) * (lengths[len(trace)] >= max(_FEWEST, len(traces) / 20))].append(i)
    found = {}
    for members in (members for members in movies.values() if len(members) >= _FEWEST):
        channels = [(_numbers(traces[i].donor), _numbers(traces[i].acceptor)) for i in members]
        red, rise = _switches(channels)
        for i, (_, acceptor) in zip(members, channels if rise else [], strict=False):
            frames = red[: len(acceptor)]
            if frames.any() and not frames.all():
                floor = np.quantile(acceptor[~frames], 0.2)
                found[i] = frames, frames & (acceptor > floor + rise / 2)
    return found


def _numbers(channel: Floats | None) -> Floats:
    assert channel is not None
    usable = finite(channel)
    return channel if usable.all() else np.where(usable, channel, 0.0)


def _switches(channels: list[tuple[Floats, Floats]]) -> tuple[Bools, float]:
    """(T,) the red frames of one movie, and the light that they add to a living acceptor."""
    length = max(len(acceptor) for _, acceptor in channels)
    votes = np.zeros((len(channels), length), np.int8)
    for row, (_, acceptor) in zip(votes, channels, strict=True):
        lasting_jumps(acceptor, _JUMP * noise(acceptor), row)
    lead, cast = votes.sum(axis=0), np.count_nonzero(votes, axis=0)
    # Molecules switch on their own too, most of all while all are alive.
    usual = median_filter(cast, 25, mode="mirror")
    sudden = np.abs(lead) >= np.maximum(_FEWEST + 4.5 * np.sqrt(usual), 0.6 * cast)
    edges = [(*run, sign) for sign in (1, -1) for run in zip(*runs(sudden & (lead * sign > 0)))]
    red, rises, last = np.zeros(length, bool), [], 0
    for start, stop, sign in sorted(edges):
        off, on = (max(start - 1, 0), min(stop, length - 1))[::sign]
        whole = [n for n, (donor, _) in enumerate(channels) if len(donor) > max(off, on)]
        answering = [channels[n] for n in whole if votes[n, start:stop].any()]
        changes = [[channel[on] - channel[off] for channel in pair] for pair in answering]
        gain, rise = np.median(changes or [[0, 0]], axis=0)
        # A shutter moves the donor the same way. FRET moves it the other way, but not to nothing.
        if abs(gain) < 0.2 * rise or (gain < 0 < rise and _green_off(channels, whole, on, rise)):
            # Movies that were joined switch off at slightly different frames.
            red[last:stop] |= sign < 0 and (not last or start - last < _JITTER)
            red[start:stop], red[stop:] = True, sign > 0
            rises.append(rise)
            last = stop
    return red, max(rises, default=0.0) * (red.mean() < _MOST)


def _green_off(
    channels: list[tuple[Floats, Floats]], members: list[int], frame: int, rise: float
) -> bool:
    """Whether at `frame` the donors are as low as they ever are, and hardly shine."""
    now = np.array([channels[n][0][frame] for n in members])
    lowest = np.array([np.quantile(channels[n][0], 0.005) for n in members])
    return bool(np.quantile(now - lowest, 0.8) < 0.25 * rise)
