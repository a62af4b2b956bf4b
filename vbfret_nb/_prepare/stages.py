"""What the channels read before and after each bleaching step."""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from .._arrays import Bools, Floats, Ints
from .._errors import InputError
from .._progress import ProgressOption
from .._traces import Trace
from .background import WINDOW, Backgrounds, Profile
from .dyes import Dyes
from .frames import finite, intensities, seen_frames
from .laser import red_frames
from .survey import survey
from .work import Work

_SHORTEST = 5


class Stages(NamedTuple):
    """Mean readings (N, 3) of donor, acceptor and direct channel; NaN where there is none.

    Attributes
    ----------
    lit : with both dyes lit.
    before, after : on the two sides of the acceptor's bleaching, with the donor lit.
    orphan : just after the donor has bleached and left the acceptor.
    spent : just after the donor has followed the acceptor.
    """

    lit: Floats
    before: Floats
    after: Floats
    orphan: Floats
    spent: Floats

    @classmethod
    def of(cls, traces: Sequence[Trace], workers: int | None, progress: ProgressOption) -> Stages:
        readings = np.full((len(cls._fields), len(traces), 3), np.nan)
        for i, dyes in survey(traces, workers=workers, progress=progress).dyes.items():
            trace = traces[i]
            channels = (trace.donor, trace.acceptor, trace.acceptor_direct)
            present = np.array([channel for channel in channels if channel is not None])
            for stage, frames in enumerate(_stage_frames(dyes)):
                if len(frames) >= _SHORTEST:
                    readings[stage, i, : len(present)] = present[:, frames].mean(axis=1)
        return cls(*readings)


def _stage_frames(dyes: Dyes) -> list[Ints]:
    """The frames of each stage. Those beside a step are partly on its other side."""
    donor_end, acceptor_end = dyes.donor.end, dyes.acceptor.end
    lit = dyes.lit.nonzero()[0]
    alone = (dyes.seen & ~dyes.donor.dark).nonzero()[0]
    alone = alone[(alone > acceptor_end) & (alone < donor_end - 1)]
    dark = dyes.seen.nonzero()[0]
    dark = dark[dark > donor_end][:WINDOW]
    orphan = dark[(dark < acceptor_end - 1) & ~dyes.acceptor.dark[dark]]
    return [
        lit,
        lit[-WINDOW - 1 : -1],
        alone[:WINDOW],
        orphan,
        dark[: len(dark) * bool(len(alone))],
    ]


def dark_readings(traces: Sequence[Trace], work: Work) -> tuple[Floats, Bools]:
    """(N, 3) what the three channels read in the dark, and (N,) if the trace itself shows it."""
    red = red_frames(dict(enumerate(traces)), work)
    seen = [
        seen_frames(t) & ~red[i][0] if i in red else seen_frames(t) for i, t in enumerate(traces)
    ]
    pairs = {i: intensities(trace, seen[i]) for i, trace in enumerate(traces)}
    direct = {
        i: channel[None, seen[i] & finite(channel)]
        for i, trace in enumerate(traces)
        if (channel := trace.acceptor_direct) is not None
    }
    values, own = _floors(pairs, len(traces), work)
    if not own.any():
        raise InputError(
            "",
            remedy='`background="auto"` needs traces that go dark, and there are none. '
            "Give the numbers: `give_background`.",
        )
    checked, shown = _floors(direct, len(traces), work)
    return np.column_stack([values, checked[:, 0] if shown.any() else values[:, 1]]), own


def _floors(signals: dict[int, Floats], n: int, work: Work) -> tuple[Floats, Bools]:
    """(N, channels) backgrounds, the set's where a trace has no signal, and (N,) if its own."""
    some = {i: channels for i, channels in signals.items() if channels.size}
    profiles = dict(zip(some, work.map(Profile.of, list(some.values())), strict=True))
    own = np.zeros(n, bool)
    if not profiles:
        return np.zeros((n, 1)), own
    found = Backgrounds.of(list(profiles.values()), expected=True)
    values = np.tile(np.median(found.values, axis=0), (n, 1))
    values[list(profiles)], own[list(profiles)] = found.values, found.own
    return values, own
