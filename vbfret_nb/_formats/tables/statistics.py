"""Rows that sum up the frames, and are none themselves."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..._arrays import Floats, Ints
from ..reading import Reading
from .sections import FEWEST_FRAMES
from .table import Table

_SUMMARY_ROWS = 9


def without_summary(table: Table, into: Reading) -> Table:
    """Without the last rows, from the one that holds a statistic of each column."""
    values = table.values
    first = max(len(values) - _SUMMARY_ROWS, FEWEST_FRAMES)
    steps = np.diff(values[first - 2 :, 0])
    if first >= len(values) or 0 <= np.ptp(steps) < 0.01 * steps[0]:  # Time runs on to the end.
        return table
    if found := _statistic(values, first):
        row, name = found
        into.note(f"{table.place(row)} holds the {name} of the columns, and ends the frames.")
        return table.rows(np.arange(row))
    return table


def without_statistics(table: Table, dyes: list[int], rows: Ints, into: Reading) -> Ints:
    """One molecule's `rows`, without a first or last one that sums up both its `dyes`."""
    if len(rows) > FEWEST_FRAMES:
        donor = table.values[rows, dyes[0]]
        total = donor.sum()
        for edge, rest in ((0, rows[1:]), (-1, rows[:-1])):
            share = donor[edge] / total
            if min(abs(share * times - 1) for times in (2, len(rows))) < 1e-3 and (
                found := _statistic(table.values[np.append(rest, rows[edge])][:, dyes], len(rest))
            ):
                into.note(f"Set aside: rows that hold the {found[1]} of a molecule's frames.")
                return rest
    return rows


def _statistic(values: Floats, first: int) -> tuple[int, str] | None:
    """The earliest row, from `first` on, that sums up all the rows above it, and in what way."""
    columns, cells = np.ascontiguousarray(values.T), values[first:]
    known = np.isfinite(columns)
    spread = np.fmax.reduce(head := columns[:, : min(first, 1000)], 1) - np.fmin.reduce(head, 1)
    varies = np.isfinite(cells) & (cells != 0) & (spread > 0)
    several = varies.sum(axis=1, keepdims=True)
    # One column alone comes close to its mean by chance. Among several, a time may be anything.
    slack = np.minimum(np.abs(cells), 2 * spread) * np.where(several > 1, 1e-4, 1e-7)

    def above(each: NDArray[Any]) -> Floats:
        sums: Floats = each[:, first - 1 : -1].cumsum(axis=1).T + each[:, : first - 1].sum(axis=1)
        return sums

    sums, counts = above(np.where(known, columns, 0)), above(known)
    ways = {"sums": sums, "means": sums / counts, "counts": np.where(several > 1, counts, np.nan)}
    found = []
    for name, expected in ways.items():
        misses = (varies & ~(np.abs(cells - expected) < slack + 1e-9 * np.abs(cells))).sum(axis=1)
        rows = np.flatnonzero((several[:, 0] > 0) & (misses <= (several[:, 0] > 2)))
        found += [(first + int(row), name) for row in rows]
    return min(found, default=None)
