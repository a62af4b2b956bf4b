"""Cautions for the browser, which gives those about certain traces a link that lists them."""

from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from .._analysis import Analysis, parts_of
from .._arrays import Bools
from .._cautions import Caution, as_caution, renumbered


class AboutTraces(NamedTuple):
    """`traces` are positions in the analysis."""

    text: str
    traces: list[int]


Remark = str | AboutTraces

# The library begins a refusal with the argument's name, and a user knows the field's.
_FIELDS = {
    "frame_time": "The frame time",
    "dark_fret": "“Dark acceptor”",
    "background": "Background",
    "leakage": "Leakage",
    "direct_excitation": "Direct excitation",
    "gamma": "Gamma",
    "threshold": "Threshold",
    "smooth": "Smoothing",
    "restarts": "Restarts",
    "seed": "Seed",
    "states": "The number of states",
    "max_states": "The state limit",
    "levels": "Levels",
    "bandwidth": "Smoothing",
}


def refusal(message: str) -> str:
    """An error's message, with a typed field called what the screen calls it."""
    caution = as_caution(message)
    name, _, rest = caution.cause.partition(" ")
    if name not in _FIELDS or not rest.startswith(("must ", "is ", "goes ", "(in ")):
        return message
    return Caution(f"{_FIELDS[name]} {rest}", caution.remedy, caution.traces)


def remarks(messages: Iterable[str], kept: Bools | None = None) -> list[Remark]:
    """A result's own notes count among the traces that it was made from: give those as `kept`."""
    cautions = list(map(as_caution, messages))
    if kept is not None:
        positions = np.flatnonzero(kept).tolist()
        cautions = [renumbered(each, positions) for each in cautions]
    return [AboutTraces(each, list(each.traces)) if each.traces else each for each in cautions]


def kept_in(analysis: Analysis, name: str) -> Bools:
    """(N,) the traces that were in use when a result was made."""
    return parts_of(analysis).store.state.results[name].basis.kept
