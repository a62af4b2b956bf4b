"""Does the fitted exposure model look like the data?"""

from __future__ import annotations

from concurrent.futures import Executor
from dataclasses import dataclass
from typing import TYPE_CHECKING, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from ..._arrays import Bools, Floats, Ints, frozen
from ..._checks import whole_number
from ..._core.exposure import VALUE
from ..._display import Summarised, Summary, count
from ..._errors import InputError
from ..._inference import (
    Data,
    Kinetics,
    Mesh,
    Parameters,
    Piece,
    Scale,
    Scheduler,
    assemble,
    decode,
    replica,
)
from ..._progress import Progress, ProgressOption
from ..dwell_times.survival import LifeTable

if TYPE_CHECKING:
    import pandas as pd

_MOST_FRAMES = 200_000
_BINS, _TIMES, _LONGEST_LAG = 60, 40, 500
_FEWEST_REPLICATES = 10
# The data depart from the model where they are this many of its standard deviations away, and
# also further than would matter: by this share of the curve's largest value.
_DEVIATIONS, _NEGLIGIBLE = 4.5, 0.02


class Curve(NamedTuple):
    """A statistic of the data and of the model, each (n,) over `x`.

    `model` is the mean of the simulations; `low` and `high` are two standard deviations from it.
    """

    name: str
    x: Floats
    data: Floats
    model: Floats
    low: Floats
    high: Floats


@dataclass(frozen=True, repr=False, eq=False)
class ModelCheck(Summarised):
    """The data beside simulations from the fitted model, both put through the same analysis.

    Attributes
    ----------
    histogram : probability density over FRET.
    survival : for each of `levels`, the share of dwells that last longer than `x` (Kaplan-Meier).
    autocorrelation : of the FRET signal about the whole set's mean, over the lag.
    levels : (L,) the model's distinct levels.
    time_unit : of dwells and lags, ``"s"`` or ``"frame"``.
    replicates : the number of simulated data sets.
    """

    histogram: Curve
    survival: tuple[Curve, ...]
    autocorrelation: Curve
    levels: Floats
    time_unit: str
    replicates: int

    @property
    def agrees(self) -> bool:
        """Whether every curve of the data is near the model's."""
        return not self.notes

    @property
    def notes(self) -> tuple[str, ...]:
        """A sentence for each curve that departs from the model's, saying where and how far."""
        notes = []
        for curve in self._curves:
            gaps = np.abs(curve.data - curve.model)
            chance = _DEVIATIONS * (curve.high - curve.model) / 2
            beyond = gaps > np.maximum(chance, _NEGLIGIBLE * np.nanmax(curve.model, initial=1.0))
            if beyond.any():
                worst = np.where(beyond, gaps, 0).argmax()
                x = curve.x[worst]
                where = f"FRET {x:.2f}" if curve is self.histogram else f"{x:.3g} {self.time_unit}"
                notes.append(
                    f"The {curve.name} departs from the model, most at {where}: "
                    f"{curve.data[worst]:.3g} in the data, {curve.model[worst]:.3g} in the model."
                )
        return tuple(notes)

    def to_frame(self) -> pd.DataFrame:
        """One row for each point of each curve."""
        import pandas as pd

        tables = [pd.DataFrame(curve._asdict()) for curve in self._curves]
        return pd.concat(tables, ignore_index=True).rename(columns={"name": "curve"})

    @property
    def _curves(self) -> tuple[Curve, ...]:
        return (self.histogram, *self.survival, self.autocorrelation)

    def _summary(self) -> Summary:
        agreement = (
            "The histogram, the dwell survival and the autocorrelation agree with the model."
        )
        title = f"Model check against {count(self.replicates, 'simulated data set')}"
        return Summary(title, self.notes or [agreement])


class _Task(NamedTuple):
    """Measure `data`, or with a `seed` a simulation of it, over these bins, dwells and lags."""

    data: Data
    mesh: Mesh
    values: Parameters
    own: Floats
    scale: Scale
    bins: Floats
    dwells: list[Ints]
    lags: Ints
    seed: list[int] | None = None


def check_model(
    kinetics: Kinetics,
    *,
    replicates: int = 20,
    seed: int = 0,
    workers: int | None = None,
    executor: Executor | None = None,
    progress: ProgressOption = None,
) -> ModelCheck:
    """Simulate from a fitted model, and compare its histogram, dwells and autocorrelation.

    The simulations have the data's lengths, masks, brightness and molecule-to-molecule offsets.
    Of a larger set, a random 200,000 frames are used.

    Parameters
    ----------
    kinetics : the result of `fit_kinetics`, or of its `at`.
    replicates : simulated data sets; at least 10.
    seed, workers, executor, progress : as in `fit`.
    """
    if not isinstance(kinetics, Kinetics):
        raise InputError(
            f"check_model takes the result of fit_kinetics, not {type(kinetics).__name__}."
        )
    replicates = whole_number("replicates", replicates, _FEWEST_REPLICATES)
    seed = whole_number("seed", seed, 0)
    task = _task(kinetics)
    tasks = [task, *(task._replace(seed=[seed, index]) for index in range(replicates))]
    with (
        Scheduler(workers, executor) as scheduler,
        Progress(progress, len(tasks), "Simulating") as bar,
    ):
        histograms, *survivals, correlations = zip(
            *scheduler.map(_measure, tasks, bar), strict=True
        )
    levels, frame = task.scale.to_fret(task.values.levels), kinetics._frame
    # A bin that no simulation happened to reach is not impossible.
    one_frame = 1 / (np.isfinite(task.data.frames[VALUE]).sum() * (task.bins[1] - task.bins[0]))
    return ModelCheck(
        _curve("FRET histogram", (task.bins[1:] + task.bins[:-1]) / 2, histograms, one_frame),
        tuple(
            _curve(f"dwell survival at {level:.2f}", dwells * frame, measured)
            for level, dwells, measured in zip(levels, task.dwells, survivals, strict=True)
        ),
        _curve("autocorrelation", task.lags * frame, correlations),
        frozen(levels),
        kinetics._time_unit,
        replicates,
    )


def _task(kinetics: Kinetics) -> _Task:
    estimate, scale, lengths = kinetics._estimate, kinetics._scale, np.diff(kinetics._pieces[:, 1:])
    used = int(np.cumsum(lengths).searchsorted(_MOST_FRAMES)) + 1
    data = assemble(
        kinetics.traces, [Piece(*row) for row in kinetics._pieces[:used].tolist()], scale
    )
    mesh = Mesh(estimate.scheme, estimate.values, estimate.exposure)
    low, high = scale.to_fret(np.array([-0.6, 0.6]))
    levels, stays, ended = _dwells(data, mesh, estimate.path[: data.edges[-1]])
    # Beyond the last few dwells a survival curve says nothing.
    ordered = (
        np.sort(stays[(levels == level) & ended]) for level in range(estimate.scheme._n_levels)
    )
    dwells = [_spaced(each[-5] if len(each) >= 10 else 0) for each in ordered]
    lags = _spaced(min(_LONGEST_LAG, int(np.median(lengths)) // 2))
    bins = np.linspace(low, high, _BINS + 1)
    return _Task(data, mesh, estimate.values, estimate.own[:used], scale, bins, dwells, lags)


def _spaced(longest: int) -> Ints:
    """Whole numbers from 1 to `longest`, closer together at first."""
    spaced: Ints = np.unique(np.rint(np.linspace(0, 1, _TIMES) ** 2 * longest).astype(np.intp))
    return spaced[spaced > 0]


def _measure(task: _Task) -> list[Floats]:
    data, model = task.data, (task.mesh, task.values, task.own)
    if task.seed is not None:
        data = replica(data, *model, np.random.default_rng(task.seed))
    fret = task.scale.to_fret(data.frames[VALUE].astype(float))
    observed = fret[np.isfinite(fret)]
    histogram = np.histogram(observed, task.bins)[0] / (len(observed) * np.diff(task.bins))
    levels, stays, ended = _dwells(data, task.mesh, decode(data, *model))
    survivals = [
        LifeTable.of(stays[levels == level], ended[levels == level]).survival(times)
        for level, times in enumerate(task.dwells)
    ]
    # Wild values would swamp the variance.
    clipped = np.clip(fret, task.bins[0], task.bins[-1])
    return [histogram, *survivals, _autocorrelation(data, clipped, task.lags)]


def _dwells(data: Data, mesh: Mesh, path: Ints) -> tuple[Ints, Ints, Bools]:
    """Of each dwell whose start was seen: its level, its frames, and whether its end was seen."""
    levels = np.insert(np.append(mesh.membership.argmax(axis=1), -1)[path], data.edges, -1)
    starts = np.flatnonzero(np.diff(levels)) + 1
    first, stop = starts[:-1], starts[1:]
    seen = (levels[first] >= 0) & (levels[first - 1] >= 0)
    return levels[first][seen], (stop - first)[seen], levels[stop][seen] >= 0


def _autocorrelation(data: Data, fret: Floats, lags: Ints) -> Floats:
    piece = np.repeat(np.arange(len(data)), np.diff(data.edges))
    present = np.isfinite(fret)
    standard = np.where(present, (fret - fret[present].mean()) / fret[present].std(), 0.0)
    correlations = np.empty(len(lags))
    for index, lag in enumerate(lags.tolist()):
        pairs = (piece[lag:] == piece[:-lag]) & present[lag:] & present[:-lag]
        correlations[index] = np.sum(standard[lag:] * standard[:-lag] * pairs) / max(1, pairs.sum())
    return correlations


def _curve(name: str, x: ArrayLike, measured: tuple[Floats, ...], least: float = 0.0) -> Curve:
    data, *simulated = measured
    model, spread = np.mean(simulated, axis=0), np.hypot(np.std(simulated, axis=0, ddof=1), least)
    arrays = (np.array(x, float), data, model, model - 2 * spread, model + 2 * spread)
    return Curve(name, *map(frozen, arrays))
