"""Runs of expectation-maximisation, and the memory that the kernel needs for them."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ..._arrays import Bools, Floats, Ints
from ..._core import iterate as kernel
from ..._core import layout
from ..scheduler import checkpoint
from .conjugate import prior_constant

# About 20 ms of work in one kernel call, in frames times K squared.
_CALL_BUDGET = 8_000_000
# The float32 sweep counts frames in float32.
_LONGEST_QUICK = 2**24


class Batch(NamedTuple):
    """Signals end to end, with the edges (N + 1,) between them. NaN is a masked frame."""

    values: Floats
    edges: NDArray[np.int64]

    @classmethod
    def of(cls, signals: Sequence[Floats]) -> Batch:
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


@dataclass
class Runs:
    """R runs with K states on the N traces of a batch.

    Attributes
    ----------
    trace_of : (R,) the trace of each run.
    priors : (size,) or (N, size): the prior; for maximum likelihood, each trace's guard.
    """

    k: int
    batch: Batch
    trace_of: NDArray[np.int64]
    priors: Floats
    bayesian: bool
    _states: Floats
    _ledger: Floats

    @classmethod
    def starting_from(
        cls, statistics: Floats, k: int, batch: Batch, priors: Floats, bayesian: bool
    ) -> Runs:
        """Runs from `statistics` (N, runs for each trace, size)."""
        n_traces, each, size = statistics.shape
        states = np.zeros((n_traces * each, 3, size))
        states.reshape(n_traces, each, 3, size)[:, :, kernel.TRIAL] = statistics
        ledger = np.zeros((len(states), kernel.LEDGER_COLUMNS))
        ledger[:, kernel.SCORE] = -np.inf
        trace_of = np.repeat(np.arange(n_traces, dtype=np.int64), each)
        return cls(k, batch, trace_of, priors, bayesian, states, ledger)

    @property
    def scores(self) -> Floats:
        """(R,) the evidence bound, or the log likelihood, of the accepted statistics."""
        return self._ledger[:, kernel.SCORE] - self._constant

    @property
    def raw_scores(self) -> Floats:
        """(R,) the scores, up to a constant for each trace."""
        return self._ledger[:, kernel.SCORE]

    @property
    def log_normalisers(self) -> Floats:
        """(R,) the scores without the posterior's divergence from the prior."""
        return np.asarray(self._ledger[:, kernel.SCORE] + self._ledger[:, kernel.DIVERGENCE])

    @property
    def divergences(self) -> Floats:
        return self._ledger[:, kernel.DIVERGENCE] + self._constant

    @property
    def gains(self) -> Floats:
        """(R,) how much the last accepted step added to the score."""
        return self._ledger[:, kernel.GAIN]

    @property
    def iterations(self) -> Ints:
        return self._ledger[:, kernel.ITERATIONS].astype(np.int64)

    @property
    def converged(self) -> Bools:
        return np.asarray(self._ledger[:, kernel.STATUS] == kernel.CONVERGED)

    @property
    def running(self) -> Bools:
        return np.asarray(self._ledger[:, kernel.STATUS] == kernel.RUNNING)

    @property
    def accepted(self) -> Floats:
        """(R, size) the statistics whose model has the score."""
        return self._states[:, kernel.ACCEPTED]

    @property
    def expected(self) -> Floats:
        """(R, size) the statistics that this model expects of the data."""
        return self._states[:, kernel.EXPECTED]

    @property
    def best_of_each(self) -> Ints:
        """(N,) each trace's run with the highest score."""
        scores = self.raw_scores.reshape(self.batch.n_traces, -1)
        return np.asarray(scores.argmax(axis=1) + scores.shape[1] * np.arange(len(scores)))

    @property
    def _constant(self) -> float:
        return prior_constant(self.priors, self.k) if self.bayesian else 0.0

    def leaders(self) -> Runs:
        """The best run of each trace, set to score its accepted statistics afresh."""
        best = self.best_of_each
        scored = np.isfinite(self.raw_scores[best, None])
        statistics = np.where(scored, self.accepted[best], self._states[best, kernel.TRIAL])
        runs = Runs.starting_from(
            statistics[:, None], self.k, self.batch, self.priors, self.bayesian
        )
        runs._ledger[:, kernel.ITERATIONS] = self._ledger[best, kernel.ITERATIONS] - 1
        return runs

    def drop(self, which: Bools) -> None:
        """Stop these runs for good, if they are running."""
        self._ledger[which & self.running, kernel.STATUS] = kernel.DROPPED

    def advance(
        self, max_iterations: int, tolerance: float | Floats, *, exact: bool, accelerate: bool
    ) -> None:
        """Iterate until each run gains less than its trace's `tolerance`, or reaches the limit."""
        k, longest = self.k, int(self.batch.lengths.max())
        data = _aligned(4 * longest)
        arguments: tuple[Any, ...] = (
            k,
            # A batch that has crossed to another process may be read-only, a type of its own.
            *(np.require(array, requirements=["C", "W"]) for array in self.batch),
            self.trace_of,
            np.array(
                np.broadcast_to(self.priors, (self.batch.n_traces, layout.size(k))), order="C"
            ),
            np.full(self.batch.n_traces, tolerance, np.float64),
            self._states,
            self._ledger,
            self.bayesian,
            exact or longest > _LONGEST_QUICK,
            accelerate,
            max_iterations,
            _CALL_BUDGET // (k * k + 4),
            np.full((2, kernel.LANES), -1, np.int64),
            _tables(k),
            data.reshape(-1, 4),
            data.view(np.float32).reshape(-1, 8),
            _aligned(8 * k * (longest + 1), zeroed=False),
        )
        checkpoint()
        while not kernel.iterate(*arguments):
            checkpoint()


def _tables(k: int) -> Floats:
    tables = _aligned(kernel.TABLES * layout.size(k) * kernel.LANES)
    # Lanes that never get a run still compute: ones keep them clear of slow NaNs and denormals.
    tables[:] = 1.0
    return tables.reshape(kernel.TABLES, -1, kernel.LANES)


def _aligned(length: int, zeroed: bool = True) -> Floats:
    block = np.zeros(length + 8) if zeroed else np.empty(length + 8)
    skip = -block.__array_interface__["data"][0] % 64 // 8
    return block[skip : skip + length]
