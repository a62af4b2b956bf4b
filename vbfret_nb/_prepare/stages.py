"""What the channels read before and after each bleaching step."""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from .._arrays import Bools, Floats, Ints
from .._errors import InputError
from .._traces import Trace
from .baseline import WINDOW, find_baselines
from .frames import finite, intensities, seen_frames
from .steps import Steps
from .survey import Dyes, survey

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
    def of(cls, traces: Sequence[Trace], *, leaks: bool) -> Stages:
        readings = np.full((len(cls._fields), len(traces), 3), np.nan)
        for i, dyes in survey(traces, leaks=leaks).dyes.items():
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


def dark_readings(traces: Sequence[Trace]) -> tuple[Floats, Bools]:
    """(N, 3) what the three channels read in the dark, and (N,) if the trace itself shows it."""
    seen = [seen_frames(trace) for trace in traces]
    steps = [Steps.of(channels.sum(axis=0)) for channels in map(intensities, traces, seen)]
    baselines = find_baselines(map(intensities, traces, seen), steps, expected=True)
    if not any(baselines.own):
        raise InputError(
            "",
            remedy='`background="auto"` needs traces that go dark, and there are none. '
            "Give the numbers: `give_background`.",
        )
    values = baselines.values[:, [0, 1, 1]]
    direct = {
        i: channel[seen[i] & finite(channel)]
        for i, trace in enumerate(traces)
        if (channel := trace.acceptor_direct) is not None
    }
    signals = [channel[None] for channel in direct.values()]
    found = find_baselines(signals, list(map(Steps.of, direct.values())), expected=True)
    if any(found.own):
        values[list(direct), 2] = found.values[:, 0]
    return values, np.array(baselines.own)
