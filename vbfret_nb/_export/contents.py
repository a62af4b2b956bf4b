"""What an export is made from."""

from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, field
from typing import BinaryIO, TypeAlias

import numpy as np

from .._arrays import Bools, DataFrame, Floats, Ints
from .._inference import Fits, TraceFit
from .._traces import Mask, Trace, TraceSet

Writer: TypeAlias = Callable[[BinaryIO], object]
Files: TypeAlias = dict[str, Writer]
"""What writes each file, by its path below the folder."""

# FRET-only traces get this total in formats that need a donor and an acceptor.
_NOMINAL_TOTAL = 1000.0


@dataclass(frozen=True)
class Report:
    """Fits, with what an analysis knows beyond them.

    Attributes
    ----------
    numbers : (N,) the number that each trace goes by in the tables.
    tables : more tables, such as the rates. One named "traces" replaces the fits' own.
    about : gives the version, cautions and settings, as text to go with the files.
    """

    fits: Fits
    numbers: Ints
    tables: Mapping[str, DataFrame] = field(default_factory=dict)
    about: Callable[[], str] = str

    @property
    def traces(self) -> TraceSet:
        """As measured: the values that cleaning moved are never passed on as data."""
        return (self.fits if self.fits.original is None else self.fits.original).traces

    def fitted(self) -> Iterator[tuple[Trace, TraceFit]]:
        return (pair for pair in zip(self.traces, self.fits, strict=True) if pair[1].fitted)


def channels(trace: Trace) -> Floats:
    """(T, 2) donor and acceptor. Without intensities, a pair whose ratio is the trace's value."""
    if trace.donor is None or trace.acceptor is None:
        return np.column_stack([_NOMINAL_TOTAL * (1 - trace.fret), _NOMINAL_TOTAL * trace.fret])
    return np.column_stack([trace.donor, trace.acceptor])


def left_out(trace: Trace) -> Bools:
    """(T,) True where a frame was masked on purpose, and not merely undefined."""
    return np.asarray((trace.mask & ~np.uint8(Mask.UNDEFINED)) > 0)


def span(trace: Trace) -> slice:
    """The trace without its cropped or bleached ends."""
    wanted = np.flatnonzero(~left_out(trace))
    return slice(int(wanted[0]), int(wanted[-1]) + 1) if len(wanted) else slice(0, 0)


def runs(values: Ints | Bools) -> tuple[Ints, Ints]:
    """The start and the stop of each run of equal values."""
    changes = np.flatnonzero(values[1:] != values[:-1]) + 1
    edges = np.concatenate([[0], changes, [len(values)]]) if len(values) else np.zeros(1, int)
    return edges[:-1], edges[1:]
