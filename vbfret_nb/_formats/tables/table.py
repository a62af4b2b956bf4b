"""Rows and columns, and what each column is for."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field, replace
from typing import NamedTuple, Self

import numpy as np

from ..._arrays import Floats, Ints
from ..._errors import FormatError
from .cells import clock_seconds, to_floats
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
    above, below : the rows around the numbers, split into cells.
    lines : each row's line in the file, for messages.
    short_rows : for each length of row below the full one, the first row of that length.
    breaks : the rows that follow an interruption, with its title: empty for repeated headings,
        None for a blank line or a remark.
    tags : a second row of headings, which may name the molecules.
    """

    values: Floats
    names: Sequence[str] = ()
    words: dict[int, Words] = field(default_factory=dict)
    above: Sequence[Sequence[str]] = ()
    lines: Sequence[int] = ()
    short_rows: dict[int, int] = field(default_factory=dict)
    breaks: dict[int, str | None] = field(default_factory=dict)
    tags: Sequence[str] = ()
    below: Sequence[Sequence[str]] = ()

    @property
    def width(self) -> int:
        return int(self.values.shape[1])

    def place(self, row: int) -> str:
        return f"Line {self.lines[row]}" if self.lines else f"Row {row + 1}"

    def cells(self, row: int) -> list[str]:
        return [
            self.words[column].cells[row] if column in self.words else number_as_label(value)
            for column, value in enumerate(self.values[row])
        ]

    def rows(self, kept: Ints) -> Self:
        """The table of only the rows `kept`, which are in order."""

        def moved(row: int) -> int:
            return int(np.searchsorted(kept, row))

        words = {at: w for at, w in self.words.items() if w.first <= kept[-1]}
        return replace(
            self,
            values=self.values[kept],
            words={
                at: Words([w.cells[row] for row in kept], moved(w.first)) for at, w in words.items()
            },
            lines=np.array(self.lines)[kept].tolist() if self.lines else (),
            short_rows={n: moved(row) for n, row in self.short_rows.items() if row <= kept[-1]},
            breaks={moved(row): title for row, title in self.breaks.items()},
        )

    def refuse_text(self, columns: Iterable[int]) -> None:
        for at in columns:
            if at in self.words:
                cells, row = self.words[at]
                raise FormatError(
                    f"{self.place(row)} has {cells[row][:40]!r} in column {at + 1}, which is not a "
                    "number. Correct it, or write NaN if it is missing."
                )


def table_of(
    columns: Sequence[Floats | Sequence[str]], names: Sequence[str], decimal: str
) -> Table:
    """A table from columns of numbers or of cells. Labels keep their spelling."""
    values = np.empty((len(columns[0]), len(columns)), order="F")
    words, names = {}, list(names)
    for at, column in enumerate(columns):
        if isinstance(column, np.ndarray):
            values[:, at] = column
            continue
        values[:, at], first_text = to_floats(column, decimal)
        role = role_of(names[at]).role if names else ""
        is_clock = first_text is not None and role in ("", "time")
        if is_clock and (seconds := clock_seconds(column)) is not None:
            values[:, at] = seconds
            if names:
                names[at] = f"{names[at].partition('(')[0].strip()} (s)"
        elif first_text is not None or role == "label":
            words[at] = Words(column, first_text or 0)
    return Table(values, names, words)


def number_as_label(value: float) -> str:
    return f"{value:.15g}".replace("nan", "")


class Group(NamedTuple):
    """The column of each role for one molecule, or for all that are stacked in those columns."""

    columns: dict[str, int]
    label: str = ""
