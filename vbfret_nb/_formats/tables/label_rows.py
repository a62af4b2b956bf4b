"""Rows of numbers that are labels, and not frames."""

from dataclasses import replace

import numpy as np

from ..._errors import FormatError
from ..clock import is_time
from ..reading import Reading
from .headings import are_paired
from .table import Table

_CONFIRM = "Pass `label_row=True` to confirm that, or `label_row=False` if it is a frame."


def with_label_rows(table: Table, into: Reading) -> Table:
    """`table` with its numeric labels, if it has any, taken out of the data."""
    if into.options.label_row is False or len(table.values) < 2:
        return table
    if table.names:
        # Under a dye's merged heading, the molecules may be numbered.
        is_merged = "" in table.names[1:] and not table.tags
        if is_merged and (into.options.label_row or _starts_with_labels(table, into)):
            return replace(table.rows(np.arange(1, len(table.values))), tags=table.cells(0))
        return table
    if table.width == 3 and not table.words and (stacked := _stacked(table, into)) is not None:
        return stacked
    if into.options.label_row or _starts_with_labels(table, into):
        return replace(table.rows(np.arange(1, len(table.values))), names=table.cells(0))
    return table


def _starts_with_labels(table: Table, into: Reading) -> bool:
    first, rest = table.values[0], table.values[1:]
    shown = " ".join(f"{value:g}" for value in first[:6].tolist())
    is_paired = table.width > 3 and are_paired(first.tolist()) and np.ptp(first[table.width % 2 :])
    # pandas numbers the columns, and leaves a blank above its row numbers.
    numbers = first[1:] if np.isnan(first[0]) else first
    if is_paired or (len(numbers) > 1 and numbers[0] in (0, 1) and (np.diff(numbers) == 1).all()):
        into.doubt(f"Its first row ({shown}) was taken for labels.", _CONFIRM)
        return True
    may_be_labels = table.width > 3 or (table.width == 2 and first[0] == first[1])
    may_be_labels |= table.width == 2 and bool((np.abs(first - 600) < 200).all())  # Wavelengths.
    if may_be_labels and (first % 1 == 0).all() and first.any() and not is_time(rest[:, 0]):
        measured = rest[np.isfinite(rest) & (rest != 0)]
        if np.count_nonzero(measured % 1) > 0.8 * len(measured):
            raise FormatError(
                f"Its first row ({shown}) has whole numbers, unlike the rest.",
                remedy="Pass `label_row=True` if they are labels, or `label_row=False` if they "
                "are a frame.",
            )
    return False


def _stacked(table: Table, into: Reading) -> Table | None:
    """ebFRET takes the first row of each stacked molecule for its label; few files have one."""
    numbers, donor, acceptor = table.values.T
    is_first = np.append(True, np.diff(numbers) != 0)
    if 2 * np.count_nonzero(is_first) > len(numbers):
        return None
    labels = donor[is_first]
    if into.options.label_row is None:
        if (labels != acceptor[is_first]).any() or (donor == acceptor).all() or not labels.any():
            return None
        cause = "The first row of each molecule has one number twice, and was taken for its label."
        into.doubt(cause, _CONFIRM)
    values = table.values.copy()
    if len(np.unique(labels)) == len(labels):
        values[:, 0] = labels[is_first.cumsum() - 1]
    return Table(values[~is_first], ("trace", "donor", "acceptor"))
