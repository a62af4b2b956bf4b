"""Traces as kinetic models see them: rescaled, cut into pieces, in an order of their own."""

from __future__ import annotations

import hashlib
import sys
from collections.abc import Iterator, Sequence
from copy import copy
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import pairwise
from typing import Any, NamedTuple, Self, TypeAlias

import numpy as np
from numpy.typing import NDArray

from ...._arrays import Floats, frozen
from ...._core.exposure import BRIGHTNESS, EXCESS, VALUE
from ...._errors import InputError
from ...._traces import TraceSet
from ...signal import FRET_LIMITS

_LONGEST_PIECE = 2000
_BATCH_FRAMES = 20_000
_SAMPLE_FRAMES = 500_000
# With more of its frames beyond the limits of FRET than this, a bare signal is something else.
_MOST_OUTLIERS = 0.2
_FEWEST_FRAMES = 10
_BRIGHTNESS_RANGE = (0.1, 10.0)
_GAMMA_RANGE = (0.25, 4.0)
_FARTHEST = 1e3

Piece: TypeAlias = tuple[int, int, int]
"""A trace's position, the first of its frames in the piece, and one past the last."""


class Scale(NamedTuple):
    """From FRET to the model's signal: balance the dyes by `gamma`, then centre and divide."""

    gamma: float
    centre: float
    span: float

    def to_fret(self, signal: Floats) -> Floats:
        ratio = signal * self.span + self.centre
        # Beyond the range of a ratio the map goes on straight, and so never meets its pole.
        return np.asarray(ratio * self.gamma / (1 + (self.gamma - 1) * np.clip(ratio, 0, 1)))

    def stretch(self, signal: Floats) -> Floats:
        """FRET per unit of the signal, near `signal`."""
        return (self.to_fret(signal + 1e-4) - self.to_fret(signal - 1e-4)) / 2e-4


@dataclass(frozen=True)
class Data:
    """`frames` (3, T) holds all pieces end to end, and `edges` (N + 1,) where each begins.

    Its rows are the signal (NaN where masked), 1 - 1 / b and log b, where b is the frame's total
    intensity over the piece's usual one. `molecules` (N,) has the position of each piece's trace,
    which a long trace's pieces share, and `conditions` (N,) that of its data set: 0 for a lone set.
    `log_jacobian` turns a log density of the signal into one of the FRET values.
    """

    frames: NDArray[np.float32]
    edges: NDArray[np.int64]
    molecules: NDArray[np.int64]
    conditions: NDArray[np.int64]
    log_jacobian: float = 0.0

    def __len__(self) -> int:
        return len(self.edges) - 1

    @cached_property
    def batches(self) -> list[slice]:
        """Runs of pieces, each a few milliseconds' work. They do not depend on the workers."""
        count = -(-int(self.edges[-1]) // _BATCH_FRAMES)
        cuts = np.unique(np.searchsorted(self.edges, np.linspace(0, self.edges[-1], count + 1)))
        return [slice(*pair) for pair in pairwise(cuts.tolist())]

    def in_one_batch(self) -> Self:
        """For work that never shares its batches out, and would only pay for each."""
        twin, batches = copy(self), [slice(0, len(self))]
        vars(twin).update(batches=batches, variances=self.variances, mean_squares=self.mean_squares)
        return twin

    @cached_property
    def mean_squares(self) -> Floats:
        """(3,) of each row."""
        return np.asarray(np.nanmean(self.head(_SAMPLE_FRAMES).frames.astype(float) ** 2, axis=1))

    @cached_property
    def noise(self) -> float:
        """A first guess at the signal's noise, from the steps between frames."""
        steps = np.abs(np.diff(self.head(_SAMPLE_FRAMES).frames[VALUE]))
        steps = steps[np.isfinite(steps)]
        return float(np.clip(np.median(steps) / 0.954, 0.003, 0.5)) if len(steps) else 0.1

    @cached_property
    def variances(self) -> Floats:
        """(2, N) of each piece's signal: the part that lasts to the next frame, and the rest."""
        found = np.zeros((2, len(self)))
        for n, signal in enumerate(np.split(self.frames[VALUE].clip(-1, 1), self.edges[1:-1])):
            steps = np.diff(signal)
            if np.isfinite(steps).any():
                white = np.nanmean(steps**2) / 2
                found[:, n] = np.nanvar(signal) - white, white
        return found

    @cached_property
    def bounds(self) -> tuple[float, float]:
        """The range of the signal, without frames that stand out alone."""
        pairs = np.sort([self.frames[VALUE, 1:], self.frames[VALUE, :-1]], axis=0)
        low, high = pairs[:, np.isfinite(pairs[1])]
        return float(high.min(initial=-0.5)), float(low.max(initial=0.5))

    def head(self, frames: int) -> Self:
        """The first pieces, to about this many frames. Their order makes them a random sample."""
        if self.edges[-1] <= frames:
            return self
        n = int(self.edges.searchsorted(frames))
        first = np.ascontiguousarray(self.frames[:, : self.edges[n]])
        owners: dict[str, Any] = {
            "molecules": self.molecules[:n],
            "conditions": self.conditions[:n],
        }
        return replace(self, frames=first, edges=self.edges[: n + 1], **owners)


class Prepared(NamedTuple):
    """`pieces` (N, 3) has a `Piece` in each row, and `n_wild` counts the ratios left out."""

    data: Data
    scale: Scale
    pieces: NDArray[np.int64]
    n_wild: int


class _Series(NamedTuple):
    fret: Floats
    total: Floats | None


def prepare(traces: TraceSet, whole: bool = False, scale: Scale | None = None) -> Prepared:
    """The usable frames of `traces`, each of which is one piece if it must stay `whole`.

    Sorting pieces by content makes the traces' order moot. Sets that share levels share a `scale`.
    """
    limits, longest = _limits(traces), sys.maxsize if whole else _LONGEST_PIECE
    pieces = [each for index in range(len(traces)) for each in _cut(traces, index, limits, longest)]
    pieces.sort(key=lambda piece: _digest(_series(traces, piece, limits)))
    sample = pieces[: _edges(pieces).searchsorted(_SAMPLE_FRAMES)]
    series = [_series(traces, piece, limits) for piece in sample]
    if sum(np.count_nonzero(np.isfinite(each.fret)) for each in series) < _FEWEST_FRAMES:
        raise InputError(
            f"The traces have fewer than {_FEWEST_FRAMES} usable frames between them, too few for "
            "any rate.",
            remedy="Check their masks, and that the ratios lie between 0 and 1.",
        )
    scale = scale or _scale(series)
    data = assemble(traces, pieces, scale)
    n_valid = sum(int(np.count_nonzero(trace.valid)) for trace in traces)
    n_wild = n_valid - int(np.count_nonzero(np.isfinite(data.frames[VALUE])))
    return Prepared(data, scale, frozen(np.array(pieces, np.int64)), n_wild)


def assemble(traces: TraceSet, pieces: Sequence[Piece], scale: Scale) -> Data:
    limits, edges = _limits(traces), _edges(pieces)
    frames, log_jacobian = np.zeros((3, edges[-1]), np.float32), 0.0
    for piece, span in zip(pieces, pairwise(edges), strict=True):
        fret, total = _balanced(_series(traces, piece, limits), scale.gamma)
        rows = frames[:, slice(*span)]
        rows[VALUE] = np.clip((fret - scale.centre) / scale.span, -_FARTHEST, _FARTHEST)
        log_jacobian -= float(np.nansum(np.log(scale.stretch(rows[VALUE].astype(float)))))
        if total is not None:
            brightness = np.clip(total / np.median(total[np.isfinite(total)]), *_BRIGHTNESS_RANGE)
            rows[EXCESS], rows[BRIGHTNESS] = 1 - 1 / brightness, np.log(brightness)
    molecules = np.array([index for index, _, _ in pieces], np.int64)
    return Data(frames, edges, molecules, np.zeros_like(molecules), log_jacobian)


def _edges(pieces: Sequence[Piece]) -> NDArray[np.int64]:
    return np.cumsum([0, *(stop - first for _, first, stop in pieces)], dtype=np.int64)


def _limits(traces: TraceSet) -> tuple[float, float]:
    """One choice for the whole set, so that no level is cut off in only some traces."""
    low, high = FRET_LIMITS
    bare = [trace for trace in traces if trace.donor is None]
    outside = sum(np.count_nonzero(t.valid & ((t.fret < low) | (t.fret > high))) for t in bare)
    usable = sum(np.count_nonzero(trace.valid) for trace in bare)
    return (-1e150, 1e150) if outside > _MOST_OUTLIERS * usable else FRET_LIMITS


def _series(traces: TraceSet, piece: Piece, limits: tuple[float, float]) -> _Series:
    trace, frames = traces[piece[0]], slice(*piece[1:])
    fret = trace.fret[frames]
    usable = (trace.mask[frames] == 0) & (fret >= limits[0]) & (fret <= limits[1])
    total = None
    if trace.donor is not None and trace.acceptor is not None:
        with np.errstate(all="ignore"):
            total = np.where(usable, trace.donor[frames] + trace.acceptor[frames], np.nan)
    return _Series(np.where(usable, fret, np.nan), total)


def _cut(
    traces: TraceSet, index: int, limits: tuple[float, float], longest: int
) -> Iterator[Piece]:
    whole = _series(traces, (index, 0, len(traces[index])), limits)
    usable = np.flatnonzero(np.isfinite(whole.fret))
    if len(usable):
        count = -(-(usable[-1] + 1 - usable[0]) // longest)
        cuts = usable.searchsorted(np.linspace(usable[0], usable[-1] + 1, count + 1))
        for first, stop in pairwise(np.unique(cuts)):
            yield index, int(usable[first]), int(usable[stop - 1]) + 1


def _digest(series: _Series) -> bytes:
    content = b"".join(row.tobytes() for row in series if row is not None)
    return hashlib.sha256(content).digest()


def _scale(sample: Sequence[_Series]) -> Scale:
    gamma = _gamma(sample)
    values = np.concatenate([_balanced(series, gamma).fret for series in sample])
    low, high = np.nanquantile(values, [0.002, 0.998]).tolist()
    if not high > low:
        raise InputError(f"The signal is {low:g} throughout, so there is nothing to fit.")
    return Scale(gamma, (low + high) / 2, high - low)


def _gamma(sample: Sequence[_Series]) -> float:
    """The acceptor's rise over the donor's fall when the state changes; 1 if it cannot be told.

    Each frame's intensities are set against its neighbours' FRET, whose noise is not theirs.
    """
    rise = fall = variance = 0.0
    for fret, total in sample:
        if total is None:
            return 1.0
        neighbours, here = fret[:-2] + fret[2:], (fret * total)[1:-1]
        usable = np.isfinite(neighbours + here)
        if usable.sum() > 2:
            guide = (neighbours[usable] - neighbours[usable].mean()) / total[1:-1][usable].mean()
            acceptor, donor = here[usable], (total[1:-1] - here)[usable]
            rise, fall = rise + guide @ acceptor, fall - guide @ donor
            variance += guide @ guide * (acceptor.var() + donor.var())
    if not min(rise, fall) > 10 * np.sqrt(variance):
        return 1.0
    return float(np.clip(rise / fall, *_GAMMA_RANGE))


def _balanced(series: _Series, gamma: float) -> _Series:
    """The series with a total that does not depend on the state, so that blur is linear."""
    if series.total is None:
        return series
    change = 1 + (1 / gamma - 1) * np.clip(series.fret, 0, 1)
    return _Series(series.fret / gamma / change, series.total * change)
