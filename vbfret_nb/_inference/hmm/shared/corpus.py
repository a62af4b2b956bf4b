"""A whole data set, laid out for models that sweep all of it again and again."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from hashlib import blake2b
from typing import Any, TypeVar

import numpy as np

from ...._arrays import Floats
from ...._progress import Progress
from ...scheduler import Scheduler
from ..runs import Batch

_Result = TypeVar("_Result")

_BATCH_FRAMES = 100_000
_BATCH_TRACES = (8, 2048)


@dataclass(frozen=True)
class Corpus:
    """Signals in batches, in an order that their values alone decide.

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
    def of(cls, signals: Sequence[Floats]) -> Corpus:
        keys = [(-len(signal), _digest(signal)) for signal in signals]
        positions = sorted(range(len(signals)), key=keys.__getitem__)
        fewest, most = _BATCH_TRACES
        groups: list[list[Floats]] = [[]]
        frames = 0
        for position in positions:
            if len(groups[-1]) >= (fewest if frames >= _BATCH_FRAMES else most):
                groups.append([])
                frames = 0
            groups[-1].append(signals[position])
            frames += len(signals[position])
        return cls(tuple(map(Batch.of, groups)), tuple(positions))

    @property
    def n_frames(self) -> int:
        return sum(len(batch.values) for batch in self.batches)

    def sample(self, frames: int) -> Corpus:
        """Whole signals, picked as if at random, that add up to about `frames`; or all of them."""
        if self.n_frames <= 2 * frames:
            return self
        signals = [s for batch in self.batches for s in np.split(batch.values, batch.edges[1:-1])]
        signals.sort(key=_digest)
        enough = int(np.searchsorted(np.cumsum(list(map(len, signals))), frames)) + 1
        return replace(Corpus.of(signals[: max(enough, _BATCH_TRACES[0])]), threads=self.threads)

    def split(self, rows: Floats) -> list[Floats]:
        """`rows`, one for each signal, cut into one piece for each batch."""
        return np.split(rows, np.cumsum([batch.n_traces for batch in self.batches[:-1]], dtype=int))

    def map(self, function: Callable[..., _Result], *pieces: Sequence[Any]) -> list[_Result]:
        """``function(batch, *its pieces)`` for each batch."""
        tasks = list(zip(self.batches, *pieces, strict=True))
        if self.threads is None:
            return [function(*task) for task in tasks]
        scheduler, progress = self.threads
        return scheduler.map(lambda task: function(*task), tasks, progress, [0] * len(tasks))


def _digest(signal: Floats) -> bytes:
    return blake2b(signal.tobytes(), digest_size=16).digest()
