"""Simulated traces and their truth."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from .._arrays import DataFrame, Floats, Ints, frozen
from .._core.chain import Jumps
from .._display import Summarised, Summary, count
from .._traces import Origin, Trace, TraceSet


@dataclass(frozen=True, eq=False, repr=False)
class Simulation(Summarised):
    """Simulated traces and the truth behind them: N traces, K states, T frames in a trace.

    Attributes
    ----------
    traces : the data.
    levels : (K,) the FRET level of each state, in the order given.
    rates : (K, K) row = from, diagonal 0, in 1/s. From `two_colour`, which has no time between
        frames, the probability of each transition in one frame.
    trace_levels : (N, K) each molecule's own levels.
    paths : (T,) for each trace: the state that fills most of the frame. It goes on in the dark.
    jumps : (times, states) for each trace: when each dwell begins, in frames from the start of
        the trace, and its state. Dwells far shorter than a frame are here too.
    donor_bleach, acceptor_bleach : (N,) the frame during which the dye bleaches; T if it lasts.
    blinks : (T,) for each trace: the share of the frame that a blink darkens, before bleaching.
    """

    traces: TraceSet
    levels: Floats
    rates: Floats
    trace_levels: Floats
    paths: tuple[Ints, ...]
    jumps: tuple[Jumps, ...]
    donor_bleach: Ints
    acceptor_bleach: Ints
    blinks: tuple[Floats, ...]

    @property
    def bleach(self) -> Ints:
        """(N,) the frame during which the first dye bleaches; T if both last."""
        first: Ints = np.minimum(self.donor_bleach, self.acceptor_bleach)
        return frozen(first)

    def to_frame(self) -> DataFrame:
        """One row for each trace: its transitions, bleaching frames, blinks and levels."""
        return self.traces.to_frame()[["trace", "label", "frames"]].assign(
            transitions=[len(times) - 1 for times, _ in self.jumps],
            donor_bleach=self.donor_bleach,
            acceptor_bleach=self.acceptor_bleach,
            blink_frames=[np.count_nonzero(dark) for dark in self.blinks],
            **{f"level_{state}": own for state, own in enumerate(self.trace_levels.T)},
        )

    def _summary(self) -> Summary:
        unit = "per frame" if self.traces.frame_time is None else "per s"
        rates = ", ".join(
            f"{i} to {j}: {self.rates[i, j]:.3g}" for i, j in np.argwhere(self.rates > 0)
        )
        bleached = np.count_nonzero(self.bleach < [len(trace) for trace in self.traces])
        return Summary(
            f"Simulation of {count(len(self.traces), 'trace')}, "
            f"{count(self.traces.n_frames, 'frame')}",
            [
                f"Levels: {', '.join(f'{level:g}' for level in self.levels)}",
                f"Rates {unit}: {rates or 'none'}",
                f"{bleached:,} bleach, {sum(bool(dark.any()) for dark in self.blinks):,} blink",
                "The data is in .traces",
            ],
        )


class Molecule(NamedTuple):
    """One trace with its share of the truth."""

    trace: Trace
    levels: Floats
    path: Ints
    jumps: Jumps
    donor_bleach: int
    acceptor_bleach: int
    blinks: Floats


def label(index: int) -> str:
    return f"simulated_{index + 1}"


def no_blinks(frames: int) -> Floats:
    """Read-only zeros that take no memory."""
    return np.broadcast_to(0.0, frames)


def gather(
    molecules: Sequence[Molecule], levels: Floats, rates: Floats, frame_time: float | None
) -> Simulation:
    traces, own_levels, paths, jumps, donor_bleach, acceptor_bleach, blinks = zip(
        *molecules, strict=True
    )
    return Simulation(
        TraceSet(traces, frame_time, Origin(simulated=True)),
        frozen(levels),
        frozen(rates),
        frozen(np.array(own_levels)),
        tuple(map(frozen, paths)),
        tuple(Jumps(frozen(times), frozen(states)) for times, states in jumps),
        frozen(np.array(donor_bleach)),
        frozen(np.array(acceptor_bleach)),
        tuple(map(frozen, blinks)),
    )
