"""The one way from fits to the levels of a set, and the dwells that count in each."""

from typing import Any

import numpy as np

from ..._errors import InputError
from ..._inference import Fits
from ..arguments import PAPER_BINS, checked_levels, checked_windows, within
from ..densities.bins import bin_edges
from ..densities.mixture import fit_mixture, half_maximum_windows
from ..levels.bleaching import NEAR_ZERO, is_trimmed, without_bleached_level, without_hidden_tails
from ..levels.finding import Levels, connected, find_levels, levels_in_windows, levels_near
from ..levels.state_kinds import kinds_of
from ..paths import paths_of, remembered
from .assignment import Assignment, assign_dwells


def dwells_in_levels(
    fits: Fits,
    method: str = "likelihood",
    bleached: str | float | None = "auto",
    guesses: Any = None,
    windows: Any = None,
) -> Assignment:
    """The arguments are those of `dwell_rates`."""
    if guesses is None and windows is None:
        return _in_found_levels(fits, method, bleached)
    return _assign(fits, _levels(fits, method, guesses, windows), method, bleached)


@remembered
def _in_found_levels(fits: Fits, method: str, bleached: str | float | None) -> Assignment:
    found = _levels(fits, method, None, None)
    return _assign(fits, found, method, bleached)._replace(automatic=True)


def _levels(fits: Fits, method: str, guesses: Any, windows: Any) -> Levels:
    if guesses is not None and windows is not None:
        raise InputError("Give levels or windows, not both.")
    states, kinds = paths_of(fits).states, kinds_of(fits)
    lit = kinds.stable | kinds.transient
    if windows is not None:
        return levels_in_windows(states, lit, checked_windows(windows))
    if guesses is not None:
        guesses = checked_levels("levels", guesses)
    if method == "likelihood" or not kinds.stable.any():
        return _with_rates(fits) if guesses is None else levels_near(fits, guesses)
    edges = bin_edges(fits, True, PAPER_BINS, None)
    counts = np.histogram(states.level, edges, weights=states.frames)[0]
    if guesses is None:
        found = find_levels(fits).centres
        guesses = found[within(found, (edges[0], edges[-1]))]
    means, sigmas, _ = fit_mixture(edges, counts, guesses)
    return levels_in_windows(states, lit, half_maximum_windows(means, sigmas))


def _with_rates(fits: Fits) -> Levels:
    """A level that nothing enters or leaves has no rates. One at zero is judged as bleached."""
    levels = find_levels(fits)
    busy = connected(paths_of(fits).states, levels)
    return levels.only(busy | (np.abs(levels.centres) <= NEAR_ZERO)) if busy.any() else levels


def _assign(fits: Fits, levels: Levels, method: str, bleached: str | float | None) -> Assignment:
    """The supplement knows nothing of blur or of hidden bleaching, and is kept as written."""
    # The exposure model accounts for blur, so its short dwells are real.
    knows_blur = method != "paper" and fits.method != "kinetics"
    assigned = without_bleached_level(assign_dwells(fits, levels, knows_blur), bleached)
    if bleached == "auto" and method != "paper" and not is_trimmed(fits):
        return without_hidden_tails(assigned, kinds_of(fits).noise)
    return assigned
