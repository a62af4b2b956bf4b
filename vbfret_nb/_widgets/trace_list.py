"""The list of traces: the rows in view, and its order and filter."""

from collections.abc import Sequence
from typing import Literal, TypedDict

import numpy as np

from .._analysis import Analysis, parts_of
from .._arrays import Ints
from .codec import Reply, rows_of
from .measures import WORDS, Measure, Spread
from .panel import Panel, request
from .sorting import Marks, reasons_of

_MOST_ROWS = 400

Status = Literal["accepted", "rejected", "unmarked"]
Filter = str | float | bool | Sequence[str | float | None]


class Row(TypedDict):
    trace: int
    label: str
    status: Status
    tags: str
    n_states: int
    valid_frames: int
    snr: float | None
    margin: float | None
    pinned: bool
    reason: str | None


class Page(Reply):
    """Of the filter `among`, only the number of traces is sent."""

    def __init__(self, analysis: Analysis, first: int, count: int) -> None:
        visible = analysis.visible
        self.first: int = max(0, min(first, len(visible) - count))
        shown = visible[self.first : self.first + min(count, _MOST_ROWS)].tolist()
        table = {name: each[shown] for name, each in parts_of(analysis).view.columns(shown).items()}
        table["reason"] = np.array(reasons_of(analysis, shown), object)
        self.rows: list[Row] = rows_of(table, Row)
        self.current: int = analysis.current
        self.position: int | None = position_in(visible, analysis.current)
        self.listed: int = len(visible)
        self.marks: Marks = Marks(analysis)
        self.sorting: tuple[str | None, bool] = analysis.sorting
        self.filters: dict[str, Filter] = analysis.filters
        if "among" in self.filters:
            self.filters["among"] = len(analysis.filters["among"])


class TraceListPanel(Panel):
    name = "trace_list"

    @request
    def rows(self, first: int, count: int) -> Page:
        return Page(self.analysis, first, count)

    @request
    def measures(self) -> dict[str, Measure]:
        return WORDS

    @request
    def spread(self, name: str) -> Spread | None:
        """A measure's histogram; None until it has been measured."""
        state, listing = self.parts.store.state, self.parts.view.listing
        if not listing.is_at_hand(state, name):
            return None
        return Spread(name, listing.column(state, name), self.analysis.visible)

    @request
    def filter(self, **changes: Filter | None) -> None:
        """Change some parts of the filter. None removes a part, and a list is a range."""
        ranges = {name: tuple(each) for name, each in changes.items() if isinstance(each, list)}
        filters = self.analysis.filters | changes | ranges
        self.analysis.filter(**{name: each for name, each in filters.items() if each is not None})


def position_in(visible: Ints, index: int | None) -> int | None:
    """A trace's place in the list, or None if it is not listed."""
    places = np.flatnonzero(visible == index)
    return int(places[0]) if len(places) else None
