"""Rates over independent experiments, as in the paper's Table 1."""

from collections.abc import Iterable
from dataclasses import dataclass
from itertools import combinations
from typing import Any

import numpy as np

from ..._arrays import DataFrame, Floats
from ..._cautions import joined
from ..._display import Summarised, Summary, count, rate_table
from ..._errors import InputError, collecting, warn
from ..._inference import Fits
from ..arguments import listed
from ..levels.matching import same_levels
from .rates import DwellRates, dwell_rates


@dataclass(frozen=True, repr=False, eq=False)
class ReplicateRates(Summarised):
    """The mean and scatter of rates over replicates, which count equally.

    In a matrix, entry ``[i, j]`` is from level i to level j.

    Attributes
    ----------
    replicates : the rates of each.
    notes : the replicates' warnings. The traces of each are positions in the replicate it names.
    """

    replicates: tuple[DwellRates, ...]
    notes: tuple[str, ...]

    @property
    def levels(self) -> Floats:
        """(K,) the mean of each level."""
        return np.asarray(np.mean([each.levels for each in self.replicates], axis=0))

    @property
    def rates(self) -> Floats:
        """(K, K) the mean of each rate."""
        return np.asarray(np.mean([each.rates for each in self.replicates], axis=0))

    @property
    def sd(self) -> Floats:
        """(K, K) the sample standard deviation of each rate."""
        return np.asarray(np.std([each.rates for each in self.replicates], axis=0, ddof=1))

    @property
    def intervals(self) -> Floats:
        """(K, K, 2) 95 % limits of the mean by Student's t; an upper limit if none was seen."""
        from scipy.special import stdtrit

        n = len(self.replicates)
        reach = stdtrit(n - 1, 0.975) * self.sd / np.sqrt(n)
        with np.errstate(divide="ignore"):
            unseen = 1 / np.sum([1 / each.intervals[..., 1] for each in self.replicates], axis=0)
        high = np.where(self.rates > 0, self.rates + reach, unseen)
        return np.stack([np.maximum(self.rates - reach, 0), high], axis=-1)

    @property
    def unit(self) -> str:
        """Of the rates: ``"1/s"``, or ``"1/frame"`` without a frame time."""
        return self.replicates[0].unit

    def to_frame(self) -> DataFrame:
        """One row for each ordered pair of levels."""
        estimates = {"rate": self.rates, "sd": self.sd}
        jumps = ~np.eye(len(self.levels), dtype=bool)
        return rate_table(self, jumps, estimates, replicates=len(self.replicates))

    def _summary(self) -> Summary:
        title = f"Mean rates of {count(len(self.replicates), 'replicate')}"
        return Summary(title, [joined("Warning: ", note) for note in self.notes], self.to_frame())


def replicate_rates(replicates: Iterable[Fits | DwellRates], **options: Any) -> ReplicateRates:
    """The mean and standard deviation of each rate over independent experiments.

    Parameters
    ----------
    replicates : two or more fits, or results of `dwell_rates`. They must have the same levels.
    **options : those of `dwell_rates`, for the fits.
    """
    is_list = isinstance(replicates, Iterable) and not isinstance(replicates, Fits)
    given = list(replicates) if is_list else []
    if len(given) < 2 or not all(isinstance(each, Fits | DwellRates) for each in given):
        raise InputError(
            "replicates must be a list of two or more results of fit or dwell_rates, one for "
            "each experiment.",
            remedy="For a single one, use `dwell_rates`.",
        )
    if options and any(isinstance(each, DwellRates) for each in given):
        cause = f"{', '.join(options)} cannot change finished rates."
        raise InputError(cause, remedy="Pass the fits.")
    with collecting():
        results = tuple(dwell_rates(r, **options) if isinstance(r, Fits) else r for r in given)
    _check_alike(results)
    notes = [
        joined(f"Replicate {number}: ", warning)
        for number, each in enumerate(results, 1)
        for warning in each.warnings
    ]
    for note in notes:
        warn(note)
    return ReplicateRates(results, tuple(notes))


def _check_alike(results: tuple[DwellRates, ...]) -> None:
    if len({each.unit for each in results}) > 1:
        cause = "Only some replicates have a frame time."
        raise InputError(cause, remedy="Set it `with_frame_time`.")
    levels = [each.levels for each in results]
    if all(same_levels(*pair) for pair in combinations(levels, 2)):
        return
    found = "; ".join(listed(each) or "none" for each in levels)
    cause = f"The replicates have different levels ({found}), so their rates cannot be averaged."
    raise InputError(cause, remedy="Give the same `levels=` or `windows=` for all.")
