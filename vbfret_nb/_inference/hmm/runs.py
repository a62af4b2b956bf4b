"""Runs of expectation-maximisation, and the memory that the kernel needs for them."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ..._arrays import Bools, Floats, Ints
from ..._core import iterate as kernel
from ..._core import layout
from ..scheduler import checkpoint
from .batches import Batch
from .conjugate import prior_constant
from .model import Model

# About 20 ms of work in one kernel call, in frames times K squared.
_CALL_BUDGET = 8_000_000
# The float32 sweep counts frames in float32.
_LONGEST_QUICK = 2**24
# A restart stays if it would catch the leader by keeping up its latest gain for this many more.
_PATIENCE = 30.0


@dataclass
class Runs:
    """R runs with K states: the same number on each of N traces, in order of trace.

    Attributes
    ----------
    priors : (size,) or (N, size): the prior; for maximum likelihood, each trace's guard.
    """

    k: int
    n_traces: int
    priors: Floats
    bayesian: bool
    _states: Floats
    _ledger: Floats

    @classmethod
    def starting_from(cls, statistics: Floats, k: int, priors: Floats, bayesian: bool) -> Runs:
        """Runs from `statistics` (N, runs for each trace, size)."""
        n_traces, each, size = statistics.shape
        states = np.zeros((n_traces * each, 3, size))
        states.reshape(n_traces, each, 3, size)[:, :, kernel.TRIAL] = statistics
        ledger = np.zeros((len(states), kernel.LEDGER_COLUMNS))
        ledger[:, kernel.SCORE] = -np.inf
        return cls(k, n_traces, priors, bayesian, states, ledger)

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
    def iterations(self) -> Ints:
        return self._ledger[:, kernel.ITERATIONS].astype(np.int64)

    @property
    def running(self) -> Bools:
        return np.asarray(self._ledger[:, kernel.STATUS] == kernel.RUNNING)

    @property
    def trials(self) -> Floats:
        """(R, size) the statistics that are to be scored next."""
        return self._states[:, kernel.TRIAL]

    @property
    def accepted(self) -> Floats:
        """(R, size) the statistics whose model has the score."""
        return self._states[:, kernel.ACCEPTED]

    @property
    def expected(self) -> Floats:
        """(R, size) the statistics that this model expects of the data."""
        return self._states[:, kernel.EXPECTED]

    @property
    def _constant(self) -> float:
        return prior_constant(self.priors, self.k) if self.bayesian else 0.0

    def models(self, vectors: Floats) -> list[Model]:
        """The finished `vectors` (R, size), each with how its run ended."""
        converged = self._ledger[:, kernel.STATUS] == kernel.CONVERGED
        columns = (column.tolist() for column in (self.scores, self.iterations, converged))
        return [Model(self.k, *row) for row in zip(vectors, *columns, strict=True)]

    def reopened(self) -> Runs:
        """The best run of each trace, set to score its accepted statistics afresh."""
        best = best_runs([self])
        statistics = np.where(np.isfinite(best.raw_scores[:, None]), best.accepted, best.trials)
        runs = Runs.starting_from(statistics[:, None], self.k, self.priors, self.bayesian)
        runs._ledger[:, kernel.ITERATIONS] = best.iterations - 1
        return runs

    def prune(self) -> None:
        """Stop for good the runs that cannot catch the best of their trace."""
        scores = self.raw_scores.reshape(self.n_traces, -1)
        gains = np.abs(self._ledger[:, kernel.GAIN]).reshape(scores.shape)
        hopeless = scores + _PATIENCE * gains < scores.max(axis=1, keepdims=True)
        self._ledger[hopeless.ravel() & self.running, kernel.STATUS] = kernel.DROPPED

    def step(self, which: Ints, scores: Floats, expected: Floats, tolerance: float) -> None:
        """One iteration of these runs, from the caller's E step. `scores` become the raw ones."""
        kernel.step_runs(self.k, which, scores, expected, self._states, self._ledger, tolerance)

    def advance(
        self, batch: Batch, limit: int, tolerance: ArrayLike, exact: bool, accelerate: bool = True
    ) -> None:
        """Iterate until each run gains less than its trace's `tolerance`, or `limit` times."""
        k, n, longest = self.k, self.n_traces, int(batch.lengths.max())
        data = _aligned(kernel.LANES // 2 * longest)
        tables = _aligned(kernel.TABLES * layout.size(k) * kernel.LANES)
        # Lanes that never get a run still compute: ones keep them clear of slow NaNs and denormals.
        tables[:] = 1.0
        arguments: tuple[Any, ...] = (
            k,
            # A batch that has crossed to another process may be read-only, a type of its own.
            *(np.require(array, requirements=["C", "W"]) for array in batch),
            np.repeat(np.arange(n, dtype=np.int64), len(self._ledger) // n),
            np.array(np.broadcast_to(self.priors, (n, layout.size(k))), order="C"),
            np.full(n, tolerance, np.float64),
            self._states,
            self._ledger,
            self.bayesian,
            exact or longest > _LONGEST_QUICK,
            accelerate,
            limit,
            _CALL_BUDGET // (k * k + 4),
            np.full((2, kernel.LANES), -1, np.int64),
            tables.reshape(kernel.TABLES, -1, kernel.LANES),
            data.reshape(-1, kernel.LANES // 2),
            data.view(np.float32).reshape(-1, kernel.LANES),
            _aligned(kernel.LANES * k * (longest + 1), zeroed=False),
        )
        checkpoint()
        while not kernel.iterate(*arguments):
            checkpoint()


def best_runs(parts: Sequence[Runs]) -> Runs:
    """Each trace's run with the highest score, from one or more batches under the same prior."""
    states, ledgers = [], []
    for runs in parts:
        scores = runs.raw_scores.reshape(runs.n_traces, -1)
        best = scores.argmax(axis=1) + scores.shape[1] * np.arange(len(scores))
        states.append(runs._states[best])
        ledgers.append(runs._ledger[best])
    ledger = np.concatenate(ledgers)
    return replace(parts[0], n_traces=len(ledger), _states=np.concatenate(states), _ledger=ledger)


def _aligned(length: int, zeroed: bool = True) -> Floats:
    block = np.zeros(length + kernel.LANES) if zeroed else np.empty(length + kernel.LANES)
    skip = -block.__array_interface__["data"][0] % (8 * kernel.LANES) // 8
    return block[skip : skip + length]
