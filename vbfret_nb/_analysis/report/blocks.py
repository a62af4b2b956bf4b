"""Tables and pictures, ready for a template. All text here is plain: the template escapes it."""

import io
from base64 import b64encode
from collections.abc import Callable
from numbers import Integral, Real
from typing import Any, BinaryIO, NamedTuple

import pandas as pd

from ..._arrays import DataFrame
from ..sentences import figures

_MOST_ROWS = 30
_ESTIMATES = ("rate", "ratio", "value")
_HEADINGS = {"sigma": "noise (SD)", "tau": "time constant", "delta_bic": "ΔBIC"}


class Grid(NamedTuple):
    """`more` counts the rows that are not shown."""

    caption: str
    headings: list[str]
    rows: list[list[str]]
    more: int


class Picture(NamedTuple):
    caption: str
    base64: str
    inches: float


def grid(caption: str, table: DataFrame, most_rows: int = _MOST_ROWS) -> Grid:
    """Each interval joins its value, and empty columns go."""
    shown = table.head(most_rows)
    cells = {str(n): [_cell(str(n), value) for value in shown[n].tolist()] for n in shown}
    has_intervals = False
    for name in list(cells):
        low, high = ("low", "high") if name in _ESTIMATES else (f"{name}_low", f"{name}_high")
        if low in cells and high in cells:
            rows = zip(cells[name], cells.pop(low), cells.pop(high), strict=True)
            cells[name] = [f"{v} ({a} to {b})" if a and b else v for v, a, b in rows]
            has_intervals = True
    cells = {name: column for name, column in cells.items() if any(column)}
    return Grid(
        caption + " In brackets are 95 % intervals." * has_intervals,
        [_HEADINGS.get(name, name.replace("_", " ")) for name in cells],
        list(map(list, zip(*cells.values(), strict=True))),
        len(table) - len(shown),
    )


def picture(caption: str, inches: float, write_png: Callable[[BinaryIO], object]) -> Picture:
    write_png(file := io.BytesIO())
    return Picture(caption.strip(), b64encode(file.getvalue()).decode(), inches)


def _cell(column: str, value: Any) -> str:
    if isinstance(value, bool):
        return "yes" if value else "no"
    if isinstance(value, Integral):
        return f"{value:,}"
    if isinstance(value, Real) and not pd.isna(value):
        # Evidences are compared by their differences, which three digits would hide.
        return f"{value:,.1f}" if "evidence" in column else figures(float(value))
    return "" if value is None or pd.isna(value) is True else str(value)
