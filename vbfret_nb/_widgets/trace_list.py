"""The list of traces: the rows in view, and its order and filter."""

from collections.abc import Sequence
from typing import Literal, TypedDict

import numpy as np

from .._analysis import Analysis, parts_of
from .._arrays import Ints
from .codec import Reply, rows_of
from .panel import Panel, request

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


class Page(Reply):
    def __init__(self, analysis: Analysis, first: int, count: int) -> None:
        columns, visible = parts_of(analysis).view.columns(), analysis.visible
        self.first: int = max(0, min(first, len(visible) - count))
        shown = visible[self.first : self.first + min(count, _MOST_ROWS)]
        self.rows: list[Row] = rows_of({name: each[shown] for name, each in columns.items()}, Row)
        self.current: int = analysis.current
        self.position: int | None = position_in(visible, analysis.current)
        self.listed: int = len(visible)
        self.total: int = len(analysis)
        self.accepted: int = int(np.count_nonzero(columns["status"] == "accepted"))
        self.rejected: int = int(np.count_nonzero(columns["status"] == "rejected"))
        self.sorting: tuple[str | None, bool] = analysis.sorting
        self.filters: dict[str, Filter] = analysis.filters


class TraceListPanel(Panel):
    name = "trace_list"

    @request
    def rows(self, first: int, count: int) -> Page:
        return Page(self.analysis, first, count)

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
