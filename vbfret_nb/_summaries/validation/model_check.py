"""Does the fitted kinetic model look like the data?"""

from concurrent.futures import Executor
from dataclasses import dataclass
from functools import partial

import numpy as np
from numpy.typing import ArrayLike

from ..._arrays import Bools, DataFrame, Floats, Ints, data_frame, frozen
from ..._cautions import Caution, joined
from ..._checks import whole_number
from ..._display import Summarised, Summary, count
from ..._errors import InputError
from ..._inference import Kinetics, Replicator, Scheduler
from ..._progress import Progress, ProgressOption
from ..dwell_times.survival import LifeTable
from . import misfits
from .misfits import Curve

_MOST_FRAMES = 200_000
_BINS, _TIMES, _LONGEST_LAG = 60, 40, 500
_FEWEST_REPLICATES = 10
_AGREEMENT = "The histogram, the dwell survival and the autocorrelation agree with the model."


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
    _next_steps: tuple[str, str] = ("", "")

    @property
    def misfits(self) -> dict[str, float]:
        """The size of each curve's misfit, whether or not it is beyond chance.

        For the histogram it is the share of frames that lie elsewhere than the model expects, and
        for the others the largest difference between data and model.
        """
        sizes = {curve.name: misfits.largest_gap(curve) for curve in self._curves}
        return sizes | {self.histogram.name: misfits.misplaced_share(self.histogram)}

    @property
    def agrees(self) -> bool:
        """Whether every curve of the data is near the model's."""
        return not self.notes

    @property
    def notes(self) -> tuple[str, ...]:
        """For each curve that departs from the model's: how far, what that means, and what next."""
        found = [(curve, misfits.worst_departure(curve)) for curve in self._curves]
        departing = [(curve, worst) for curve, worst in found if worst is not None]
        # The dwells and the autocorrelation share a remedy, which is given once.
        return tuple(self._departure(*each, each is departing[-1]) for each in departing)

    def to_frame(self) -> DataFrame:
        """One row for each point of each curve."""
        import pandas as pd

        tables = [data_frame(curve._asdict()) for curve in self._curves]
        return pd.concat(tables, ignore_index=True).rename(columns={"name": "curve"})

    @property
    def _curves(self) -> tuple[Curve, ...]:
        return (self.histogram, *self.survival, self.autocorrelation)

    def _departure(self, curve: Curve, worst: int, is_last: bool) -> Caution:
        if curve is self.histogram:
            return joined(misfits.of_histogram(curve, worst), self._next_steps[0])
        words = misfits.of_autocorrelation if curve is self.autocorrelation else misfits.of_survival
        return joined(words(curve, worst, self.time_unit), self._next_steps[1] if is_last else "")

    def _summary(self) -> Summary:
        title = f"Model check against {count(self.replicates, 'simulated data set')}"
        return Summary(title, self.notes or [_AGREEMENT])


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
    source = Replicator(kinetics, _MOST_FRAMES)
    bins = np.linspace(source.bounds[0], source.bounds[1], _BINS + 1)
    dwells, lags = _dwell_times(source), _spaced(min(_LONGEST_LAG, source.median_length // 2))
    measure = partial(_measure, source, bins, dwells, lags)
    seeds = [None, *([seed, index] for index in range(replicates))]
    with (
        Scheduler(workers, executor) as scheduler,
        Progress(progress, len(seeds), "Simulating") as bar,
    ):
        histograms, *survivals, correlations = zip(*scheduler.map(measure, seeds, bar), strict=True)
    levels, frame = source.levels, kinetics.frame_time or 1.0
    # A bin that no simulation happened to reach is not impossible.
    one_frame = 1 / (np.sum(source.path >= 0) * (bins[1] - bins[0]))
    histogram = _curve("FRET histogram", (bins[1:] + bins[:-1]) / 2, histograms, one_frame)
    survival = tuple(
        _curve(f"dwell survival at {level:.2f}", times * frame, measured)
        for level, times, measured in zip(levels, dwells, survivals, strict=True)
    )
    correlation = _curve("autocorrelation", lags * frame, correlations)
    time_unit = kinetics.unit.removeprefix("1/")
    steps = misfits.next_steps(kinetics)
    return ModelCheck(
        histogram, survival, correlation, frozen(levels), time_unit, replicates, steps
    )


def _dwell_times(source: Replicator) -> list[Ints]:
    """For each level, the frames at which its survival is compared."""
    levels, stays, ended = _dwells(source.edges, source.path)
    # Beyond the last few dwells a survival curve says nothing.
    ordered = (np.sort(stays[(levels == level) & ended]) for level in range(len(source.levels)))
    return [_spaced(each[-5] if len(each) >= 10 else 0) for each in ordered]


def _spaced(longest: int) -> Ints:
    """Whole numbers from 1 to `longest`, closer together at first."""
    spaced: Ints = np.unique(np.rint(np.linspace(0, 1, _TIMES) ** 2 * longest).astype(np.intp))
    return spaced[spaced > 0]


def _measure(
    source: Replicator, bins: Floats, dwells: list[Ints], lags: Ints, seed: list[int] | None
) -> list[Floats]:
    """Each curve of the data, or with a `seed` of a simulation of them."""
    fret, path = source.observe(seed)
    observed = fret[np.isfinite(fret)]
    histogram = np.histogram(observed, bins)[0] / (len(observed) * np.diff(bins))
    levels, stays, ended = _dwells(source.edges, path)
    survivals = [
        LifeTable.of(stays[levels == level], ended[levels == level]).survival(times)
        for level, times in enumerate(dwells)
    ]
    # Wild values would swamp the variance.
    clipped = np.clip(fret, bins[0], bins[-1])
    return [histogram, *survivals, _autocorrelation(source.edges, clipped, lags)]


def _dwells(edges: Ints, path: Ints) -> tuple[Ints, Ints, Bools]:
    """Of each dwell whose start was seen: its level, its frames, and whether its end was seen."""
    levels = np.insert(path, edges, -1)
    starts = np.flatnonzero(np.diff(levels)) + 1
    first, stop = starts[:-1], starts[1:]
    seen = (levels[first] >= 0) & (levels[first - 1] >= 0)
    return levels[first][seen], (stop - first)[seen], levels[stop][seen] >= 0


def _autocorrelation(edges: Ints, fret: Floats, lags: Ints) -> Floats:
    piece = np.repeat(np.arange(len(edges) - 1), np.diff(edges))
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
