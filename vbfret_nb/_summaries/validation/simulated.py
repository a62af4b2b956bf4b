"""The paper's tests on simulated traces: evidence against likelihood, and the prior's effect."""

from collections.abc import Mapping, Sequence
from concurrent.futures import Executor
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np

from ..._arrays import DataFrame, Floats, Ints, data_frame
from ..._display import Summarised, Summary
from ..._errors import InputError
from ..._inference import DEFAULT_PRIOR, Fits, Prior, TraceFit, fit, fit_ml
from ..._progress import Progress, ProgressOption
from ...simulate import Simulation, validation_set

_MATCH = 0.1
_SPARE_STATES = 2


@dataclass(frozen=True, repr=False, eq=False)
class Validation(Summarised):
    """How well each method recovered simulated traces, at two speeds and ten noise levels.

    Attributes
    ----------
    levels : (K,) the true levels.
    """

    levels: Floats
    _rows: tuple[dict[str, Any], ...]

    def to_frame(self) -> DataFrame:
        """One row for each `method`, `speed` and `noise_factor`; `sigma` is the noise measured.

        `overfit` and `underfit` count the traces whose path visits more or fewer than K states.
        The probabilities are:

        - `number_accuracy`: a trace's path visits K states;
        - `path_accuracy`: a frame is in its true state;
        - `sensitivity`: a transition is inferred, given a true one at that frame;
        - `specificity`: none is inferred, given no true one;
        - `paper_specificity`: there is no true one, given that none is inferred.

        For the last four, a state counts as the nearest true one if that is within 0.1.
        """
        return data_frame(list(self._rows))

    def totals(self) -> DataFrame:
        """One row for each method: its traces, and how many were overfit and underfit."""
        groups = self.to_frame().groupby("method", sort=False, as_index=False)
        return groups[["traces", "overfit", "underfit"]].sum()

    def _summary(self) -> Summary:
        levels = ", ".join(f"{level:g}" for level in self.levels)
        lines = ["to_frame() has each condition, and plots.validation draws them."]
        if any(row["method"] == "ME" for row in self._rows):
            lines.insert(0, "ME is maximum evidence (fit), and ML maximum likelihood (fit_ml).")
        return Summary(f"Validation on simulated traces with levels {levels}", lines, self.totals())


def validate(
    states: int | Sequence[float] = 3,
    *,
    n_traces: int = 100,
    restarts: int = 25,
    prior: Prior = DEFAULT_PRIOR,
    seed: int = 0,
    workers: int | None = None,
    executor: Executor | None = None,
    progress: ProgressOption = None,
) -> Validation:
    """Compare maximum evidence ("ME") with maximum likelihood ("ML"), as the paper does.

    ME tries up to two states more than the truth. ML is given that many, and one start.

    Parameters
    ----------
    states : 2, 3 or 4 for the paper's levels, or the levels themselves.
    n_traces : for each of the twenty conditions of `simulate.validation_set`.
    restarts, prior : of ME.
    seed : of the simulation and the fits.
    workers, executor, progress : as in `fit`.
    """
    methods = {"ME": partial(_fit_me, restarts=restarts, prior=prior), "ML": fit_ml}
    return _run(methods, states, n_traces, progress, seed=seed, workers=workers, executor=executor)


def hyperparameter_study(
    states: int | Sequence[float] = 3,
    *,
    priors: Mapping[str, Prior] | None = None,
    n_traces: int = 100,
    restarts: int = 25,
    seed: int = 0,
    workers: int | None = None,
    executor: Executor | None = None,
    progress: ProgressOption = None,
) -> Validation:
    """Repeat the validation of maximum evidence under several priors, on the same traces.

    Parameters
    ----------
    priors : by name. By default the paper's "default", "halved", "doubled" and "diagonal".
    states, n_traces, restarts, seed, workers, executor, progress : as in `validate`.
    """
    if priors is None:
        priors = {
            "default": DEFAULT_PRIOR,
            "halved": DEFAULT_PRIOR.halved(),
            "doubled": DEFAULT_PRIOR.doubled(),
            "diagonal": Prior.diagonal(),
        }
    if not (isinstance(priors, Mapping) and priors):
        raise InputError('priors must name each prior, as in {"wide": Prior(W=10)}.')
    methods = {str(n): partial(_fit_me, restarts=restarts, prior=p) for n, p in priors.items()}
    return _run(methods, states, n_traces, progress, seed=seed, workers=workers, executor=executor)


def _fit_me(traces: Any, most: int, **options: Any) -> Fits:
    return fit(traces, range(1, most + 1), **options)


def _run(
    methods: Mapping[str, Any], states: Any, n_traces: int, progress: ProgressOption, **options: Any
) -> Validation:
    """`options` are those that every method takes: `seed`, `workers` and `executor`."""
    conditions = validation_set(states, n_traces=n_traces, seed=options["seed"])
    levels = next(iter(conditions.values())).levels
    rows = []
    with Progress(progress, len(methods) * len(conditions), "Validating") as bar:
        # Reporting no progress from inside a fit lets the caller's function cancel it.
        options["progress"] = lambda *_: bar.advance(0)
        for name, method in methods.items():
            for (speed, factor), truth in bar.counting(conditions.items()):
                fits = method(truth.traces, len(levels) + _SPARE_STATES, **options)
                condition = {"method": name, "speed": speed, "noise_factor": factor}
                rows.append(condition | scores(fits, truth))
    return Validation(levels, tuple(rows))


def scores(fits: Fits, truth: Simulation) -> dict[str, float]:
    """The columns of `Validation.to_frame` for one condition, pooled over its frames."""
    found = [_matched(each, truth.levels) for each in fits]
    true_jumps = np.concatenate([np.diff(path) != 0 for path in truth.paths])
    found_jumps = np.concatenate([np.diff(path) != 0 for path in found])
    true_path = np.concatenate(truth.paths)
    noise = np.concatenate([trace.fret for trace in truth.traces]) - truth.levels[true_path]
    surplus = np.array([each.n_states for each in fits]) - len(truth.levels)
    return {
        "sigma": float(noise.std()),
        "traces": len(fits),
        "overfit": int(np.count_nonzero(surplus > 0)),
        "underfit": int(np.count_nonzero(surplus < 0)),
        "number_accuracy": _share(surplus == 0),
        "path_accuracy": _share(np.concatenate(found) == true_path),
        "sensitivity": _share(found_jumps[true_jumps]),
        "specificity": _share(~found_jumps[~true_jumps]),
        "paper_specificity": _share(~true_jumps[~found_jumps]),
    }


def _matched(fit: TraceFit, levels: Floats) -> Ints:
    """(T,) the path in true states. A state that matches none keeps a number beyond them."""
    distances = np.abs(fit.means[:, None] - levels)
    unmatched = len(levels) + np.arange(fit.k)
    states = np.where(distances.min(axis=1) < _MATCH, distances.argmin(axis=1), unmatched)
    return np.append(states, -1)[fit.path]


def _share(flags: Any) -> float:
    return float(np.mean(flags)) if len(flags) else float("nan")
