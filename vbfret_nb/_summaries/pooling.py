"""The options that put the summaries of several sets on one footing.

Each function takes the `pooled` fits of all sets and the options that the user gave, and returns
those to add.
"""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from .._errors import warn
from .._inference import Fits, settings_of, shares_states
from .._traces import Origin, TraceSet
from .arguments import PAPER_LIMITS
from .densities.bins import bin_edges
from .densities.tdp import GRID, usual_bandwidth
from .dwell_times.counting import dwells_in_levels
from .dwell_times.diagnostics import doubtful_levels


def pooled(sets: Sequence[Fits]) -> Fits:
    """All traces' fits as one set, without a frame time."""
    settings = settings_of(sets[0])
    # One set's states are not another's, so each trace speaks for itself.
    settings = replace(settings, method="me") if shares_states(sets[0]) else settings
    originals = [each.original for each in sets if each.original is not None]
    original = pooled(originals) if len(originals) == len(sets) else None
    return Fits(tuple(fit for each in sets for fit in each), settings, None, Origin(), original)


def common_levels(pool: Fits, given: Mapping[str, Any]) -> dict[str, Any]:
    """For `dwell_rates`: the levels of the pool, unless the user gave some."""
    if given.get("levels") is not None or given.get("windows") is not None:
        return {}
    assigned = dwells_in_levels(pool)
    for doubt in doubtful_levels(pool, assigned):
        warn(doubt)
    dark = [] if assigned.bleached_level is None else [_short(assigned.bleached_level)]
    levels = sorted({*dark, *map(_short, assigned.levels.centres)})
    bleached = {"bleached": dark[0]} if dark and given.get("bleached", "auto") == "auto" else {}
    return {"levels": tuple(levels), **bleached} if levels else {}


def common_limits(pool: Fits | TraceSet, given: Mapping[str, Any]) -> dict[str, Any]:
    """For `histogram`. FRET needs none, since its limits are always the same."""
    limits = tuple(bin_edges(pool, False, 2, given.get("limits"))[[0, -1]].tolist())
    return {} if limits == PAPER_LIMITS else {"limits": limits}


def common_grid(pool: Fits, given: Mapping[str, Any]) -> dict[str, Any]:
    """For `transition_density`: the limits and the bandwidth."""
    if given.get("bandwidth") is not None:
        return common_limits(pool, given)
    edges = bin_edges(pool, True, given.get("bins", GRID), given.get("limits"))
    return {**common_limits(pool, given), "bandwidth": _short(usual_bandwidth(pool, edges))}


def _short(value: float | np.floating[Any]) -> float:
    return float(f"{value:.5g}")
