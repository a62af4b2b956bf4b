"""The list of traces: the rows in view, and its order and filter."""

from typing import Any

import numpy as np

from .panel import Panel, request

_COLUMNS = (
    "trace",
    "label",
    "status",
    "tags",
    "n_states",
    "valid_frames",
    "snr",
    "margin",
    "pinned",
)
_MOST_ROWS = 400


class TraceListPanel(Panel):
    name = "trace_list"

    @request
    def rows(self, first: int, count: int) -> dict[str, Any]:
        analysis = self.analysis
        columns, visible = self.parts.view.columns(), analysis.visible
        first = max(0, min(first, len(visible) - count))
        shown = visible[first : first + min(count, _MOST_ROWS)]
        values = [columns[name][shown].tolist() for name in _COLUMNS]
        return {
            "first": first,
            "rows": [dict(zip(_COLUMNS, row, strict=True)) for row in zip(*values, strict=True)],
            "current": analysis.current,
            "position": position_in(visible, analysis.current),
            "listed": len(visible),
            "total": len(analysis),
            "accepted": np.count_nonzero(columns["status"] == "accepted"),
            "rejected": np.count_nonzero(columns["status"] == "rejected"),
            "sorting": analysis.sorting,
            "filters": analysis.filters,
        }

    @request
    def go_to(self, index: int) -> None:
        self.analysis.go_to(index)

    @request
    def sort(self, column: str | None, descending: bool) -> None:
        self.analysis.sort(column, descending=descending)

    @request
    def filter(self, **changes: Any) -> None:
        """Change some parts of the filter. None removes a part, and a list is a range."""
        ranges = {name: tuple(each) for name, each in changes.items() if isinstance(each, list)}
        filters = self.analysis.filters | changes | ranges
        self.analysis.filter(**{name: each for name, each in filters.items() if each is not None})


def position_in(visible: Any, index: int | None) -> int | None:
    """A trace's place in the list, or None if it is not listed."""
    places = np.flatnonzero(visible == index)
    return int(places[0]) if len(places) else None
