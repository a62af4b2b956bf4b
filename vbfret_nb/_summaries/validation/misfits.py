"""How far a curve of the data lies from the model's, and what that means for the rates."""

from typing import NamedTuple

import numpy as np

from ..._arrays import Floats
from ..._cautions import Caution, joined
from ..._inference import Kinetics, altered_input

# The data depart from the model where they are this many of its standard deviations away, and
# also further than would matter: by this share of the curve's largest value.
_DEVIATIONS, _NEGLIGIBLE = 4.5, 0.02
_QUANTILES = {"median dwell": 0.5, "90th percentile": 0.1}
# Dwells within this factor of the model's leave its rates good enough for most uses.
_FAIR = 1.25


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


def worst_departure(curve: Curve) -> int | None:
    """The point that is furthest from the model, if any is beyond chance."""
    gaps = np.abs(curve.data - curve.model)
    chance = _DEVIATIONS * (curve.high - curve.model) / 2
    beyond = gaps > np.maximum(chance, _NEGLIGIBLE * np.nanmax(curve.model, initial=1.0))
    return int(np.where(beyond, gaps, 0).argmax()) if beyond.any() else None


def largest_gap(curve: Curve) -> float:
    return float(np.nanmax(np.abs(curve.data - curve.model), initial=0.0))


def misplaced_share(histogram: Curve) -> float:
    """Of the frames: the total variation distance."""
    return float(np.abs(histogram.data - histogram.model).sum() * np.diff(histogram.x).mean() / 2)


def of_histogram(curve: Curve, worst: int) -> str:
    excess = "more" if curve.data[worst] > curve.model[worst] else "fewer"
    return (
        f"The {curve.name} departs from the model: {misplaced_share(curve):.1%} of the frames lie "
        f"elsewhere than it expects, and above all the data have {excess} at FRET "
        f"{curve.x[worst]:.2f}. The model may lack a level, whose frames the rates then count "
        "with the nearest one."
    )


def of_survival(curve: Curve, worst: int, unit: str) -> str:
    text = (
        f"The {curve.name} departs from the model, most at {curve.x[worst]:.3g} {unit}: "
        f"{curve.data[worst]:.0%} of the dwells last longer, against the model's "
        f"{curve.model[worst]:.0%}."
    )
    ratios = {
        name: _time_to(share, curve.x, curve.data) / _time_to(share, curve.x, curve.model)
        for name, share in _QUANTILES.items()
    }
    if not (ratios := {name: ratio for name, ratio in ratios.items() if np.isfinite(ratio)}):
        return f"{text} The rates out of this level are only an average."
    times = ", and ".join(f"the {name} is {ratio:.2f} times" for name, ratio in ratios.items())
    factor = max(max(ratio, 1 / ratio) for ratio in ratios.values())
    meaning = f"are only an average, off by a factor of {factor:.1f} for some of its dwells"
    if factor < _FAIR:
        meaning = f"still describe its typical dwells to within {factor - 1:.0%}"
    return f"{text} T{times[1:]} the model's. The rates out of this level {meaning}."


def of_autocorrelation(curve: Curve, worst: int, unit: str) -> str:
    meaning = "The signal changes faster than the rates explain, so they may be too low."
    if curve.data[worst] > curve.model[worst]:
        meaning = (
            "The signal also changes more slowly than the rates explain, so they are averages."
        )
    return (
        f"The {curve.name} departs from the model, most at {curve.x[worst]:.3g} {unit}: "
        f"{curve.data[worst]:.2f} in the data, {curve.model[worst]:.2f} in the model. {meaning}"
    )


def next_steps(kinetics: Kinetics) -> tuple[Caution, Caution]:
    """The remedies for a misfit of the histogram, and for one of the dwells or autocorrelation."""
    for fault in altered_input(kinetics.traces):
        first = joined(" First correct the traces: ", fault)
        return first, first
    levels = Caution(" ", "Next, look at those frames, and try more `states`.")
    if len(set(kinetics.scheme.levels)) == kinetics.k:
        search = (
            "Next, look for hidden states with `find_scheme`, and for populations with "
            "`fit_populations`."
        )
        return levels, Caution(" ", search)
    compare = (
        "Next, compare `find_scheme` with `fit_populations`; if both fail, quote the misfit too."
    )
    return levels, Caution(" ", compare)


def _time_to(share: float, times: Floats, survival: Floats) -> float:
    """When a survival curve falls to `share`; NaN if it does not."""
    falling = np.append(1.0, np.fmin.accumulate(survival))
    return float(np.interp(-share, -falling, np.append(0.0, times), right=np.nan))
