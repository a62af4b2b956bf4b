"""Signals laid end to end, and cut into batches for the kernel."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from hashlib import blake2b
from typing import NamedTuple, Self, TypeVar

import numpy as np
from numpy.typing import NDArray

from ..._arrays import Floats, Ints
from ..._progress import Progress
from ..scheduler import Scheduler

_Result = TypeVar("_Result")

# Late in a search each trace has a run or two left, so it takes several traces to fill the lanes.
_FEWEST_TRACES = 8
# The same on every processor, since the batches decide the order of a whole set's sums.
_FEWEST_RUNS = 8
_PACKED_FRAMES, _PACKED_TRACES = 100_000, 2048


class Batch(NamedTuple):
    """Signals end to end, with the edges (N + 1,) between them. NaN is a masked frame."""

    values: Floats
    edges: NDArray[np.int64]

    @classmethod
    def of(cls, signals: Sequence[Floats]) -> Self:
        edges = np.cumsum([0, *map(len, signals)], dtype=np.int64)
        return cls(np.concatenate(signals), edges)

    @property
    def lengths(self) -> NDArray[np.int64]:
        return np.diff(self.edges)

    @property
    def observed(self) -> Ints:
        """(N,) frames that are not masked."""
        return np.add.reduceat(self.values == self.values, self.edges[:-1], dtype=np.int64)

    @property
    def n_traces(self) -> int:
        return len(self.edges) - 1


def batches_by_length(
    lengths: Sequence[int], runs_each: int, work: int, most_runs: int, ratio: float = math.inf
) -> list[list[int]]:
    """Positions in `lengths`, longest first, in groups of about `work` frames times runs.

    The lengths in a group stay within `ratio` of each other, if it has runs enough for the lanes.
    """
    batches: list[list[int]] = []
    frames = 0
    for index in sorted(range(len(lengths)), key=lambda i: -lengths[i]):
        last = batches[-1] if batches else [index]
        runs = runs_each * len(last)
        is_full = (frames * runs_each >= work and len(last) >= _FEWEST_TRACES) or runs >= most_runs
        is_unlike = lengths[last[0]] > ratio * lengths[index] + 20
        if not batches or (runs >= _FEWEST_RUNS and (is_full or is_unlike)):
            batches.append([])
            frames = 0
        batches[-1].append(index)
        frames += lengths[index]
    return batches


@dataclass(frozen=True)
class PackedTraces:
    """A whole set's signals in batches, in an order that their values alone decide.

    Sums over them are therefore the same to the last bit, whatever the order they came in and
    however many threads there are.

    Attributes
    ----------
    positions : where each signal, in the batches' order, was in the list given.
    threads : what runs the batches; without it, they run one after another.
    """

    batches: tuple[Batch, ...]
    positions: tuple[int, ...]
    threads: tuple[Scheduler, Progress] | None = None

    @classmethod
    def of(cls, signals: Sequence[Floats]) -> Self:
        order = sorted(range(len(signals)), key=lambda i: _digest(signals[i]))
        lengths = [len(signals[i]) for i in order]
        groups = batches_by_length(lengths, 1, _PACKED_FRAMES, _PACKED_TRACES)
        batches = (Batch.of([signals[order[i]] for i in group]) for group in groups)
        return cls(tuple(batches), tuple(order[i] for group in groups for i in group))

    @property
    def n_frames(self) -> int:
        return sum(len(batch.values) for batch in self.batches)

    def sample(self, frames: int) -> Self:
        """Whole signals, picked as if at random, that add up to about `frames`; or all of them."""
        if self.n_frames <= 2 * frames:
            return self
        signals = [s for batch in self.batches for s in np.split(batch.values, batch.edges[1:-1])]
        signals.sort(key=_digest)
        enough = int(np.searchsorted(np.cumsum(list(map(len, signals))), frames)) + 1
        return replace(self.of(signals[: max(enough, _FEWEST_TRACES)]), threads=self.threads)

    def by_signal(self, columns: Sequence[Sequence[_Result]]) -> list[list[_Result]]:
        """Each signal's row of `columns`, back from the batches' order to the one given."""
        return [[column[i] for column in columns] for i in np.argsort(self.positions).tolist()]

    def map(self, function: Callable[..., _Result], *arrays: Floats) -> list[_Result]:
        """``function(batch, *its rows)`` for each batch. `arrays` have a row for each signal."""
        cuts = np.cumsum([batch.n_traces for batch in self.batches[:-1]], dtype=int)
        tasks = list(zip(self.batches, *(np.split(rows, cuts) for rows in arrays), strict=True))
        if self.threads is None:
            return [function(*task) for task in tasks]
        scheduler, progress = self.threads
        return scheduler.map(lambda task: function(*task), tasks, progress, [0] * len(tasks))


def _digest(signal: Floats) -> bytes:
    return blake2b(signal.tobytes(), digest_size=16).digest()
