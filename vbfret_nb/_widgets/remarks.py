"""Cautions for the browser, which gives those about certain traces a link that lists them."""

from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from .._analysis import Analysis, parts_of
from .._arrays import Bools
from .._cautions import as_caution, renumbered


class AboutTraces(NamedTuple):
    """`traces` are positions in the analysis."""

    text: str
    traces: list[int]


Remark = str | AboutTraces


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
