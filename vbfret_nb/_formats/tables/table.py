"""Rows and columns, and what each column is for."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from typing import NamedTuple, Self

import numpy as np

from ..._arrays import Floats
from .cells import to_floats
from .headings import role_of


class Words(NamedTuple):
    """A column with text in it."""

    cells: Sequence[str]
    first: int
    """The first row that is not a number."""


@dataclass(frozen=True)
class Table:
    """Numbers (rows, columns), NaN where a cell is blank or text, and what stood around them.

    Attributes
    ----------
    names : a heading for each column; empty if there are none.
    words : the cells of each column that has text, or whose spelling matters.
    above : the rows above the numbers, split into cells.
    lines : each row's line in the file, for messages.
    short_rows : for each length of row below the full one, the first row of that length.
    break_line : the first blank line or repeated heading between rows of numbers.
    """

    values: Floats
    names: Sequence[str] = ()
    words: dict[int, Words] = field(default_factory=dict)
    above: Sequence[Sequence[str]] = ()
    lines: Sequence[int] = ()
    short_rows: dict[int, int] = field(default_factory=dict)
    break_line: int | None = None

    @property
    def width(self) -> int:
        return int(self.values.shape[1])

    def place(self, row: int) -> str:
        return f"Line {self.lines[row]}" if self.lines else f"Row {row + 1}"

    def with_first_row_as_names(self) -> Self:
        names = [
            self.words[column].cells[0] if column in self.words else number_as_label(value)
            for column, value in enumerate(self.values[0])
        ]
        return replace(
            self,
            values=self.values[1:],
            names=names,
            words={c: Words(cells[1:], max(at - 1, 0)) for c, (cells, at) in self.words.items()},
            lines=self.lines[1:],
            short_rows={width: max(row - 1, 0) for width, row in self.short_rows.items()},
        )


def table_of(
    columns: Sequence[Floats | Sequence[str]], names: Sequence[str], decimal: str
) -> Table:
    """A table from columns of numbers or of cells. Labels keep their spelling."""
    values = np.empty((len(columns[0]), len(columns)), order="F")
    words = {}
    for at, column in enumerate(columns):
        if isinstance(column, np.ndarray):
            values[:, at] = column
            continue
        values[:, at], first_text = to_floats(column, decimal)
        if first_text is not None or (names and role_of(names[at]).role == "label"):
            words[at] = Words(column, first_text or 0)
    return Table(values, names, words)


def number_as_label(value: float) -> str:
    return f"{value:.15g}".replace("nan", "")


class Group(NamedTuple):
    """The column of each role for one molecule, or for all that are stacked in those columns."""

    columns: dict[str, int]
    label: str = ""
