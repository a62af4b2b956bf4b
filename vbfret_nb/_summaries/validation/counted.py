"""Counted dwells as a check of a kinetic model. Counting misses events, so it should give less."""

from ..._cautions import Caution
from ..._display import rounded
from ..._inference import Kinetics
from ..dwell_times.rates import DwellRates
from ..levels.matching import matching_levels

_FEW_EVENTS = 10
_CLEAR_RATIO = 2


def counted_faster(counted: DwellRates, model: Kinetics) -> list[Caution]:
    """A caution if a counted rate is over twice the model's, and above its interval."""
    states, excesses = matching_levels(counted.levels, model.levels), []
    for row in counted.to_frame().to_dict("records"):
        i, j = states.get(row["from_state"]), states.get(row["to_state"])
        if i is None or j is None or row["transitions"] < _FEW_EVENTS or not model.rates[i, j] > 0:
            continue
        ratio = row["rate"] / model.rates[i, j]
        if ratio > _CLEAR_RATIO and row["rate"] > model.intervals[i, j, 1]:
            excesses.append((ratio, model.levels[i], model.levels[j]))
    if not excesses:
        return []
    ratio, before, after = max(excesses)
    cause = (
        f"Counted dwells give {rounded(ratio)} times the model's rate from {before:.2f} to "
        f"{after:.2f}, though counting should give less. Either the model takes a few fast "
        "molecules for noise, or the counting takes noise for transitions."
    )
    return [Caution(cause, "Look at the traces with the most transitions.")]
