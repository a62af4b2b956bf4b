"""A pandas DataFrame."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np

from ..reading import NotTraces, Reading
from ..tables.cells import to_floats
from ..tables.headings import role_of
from ..tables.table import Table, Words
from .plain_table import read_table

if TYPE_CHECKING:
    import pandas as pd


def read_data_frame(frame: pd.DataFrame, into: Reading) -> None:
    if frame.empty:
        raise NotTraces("It is empty.")
    # Columns numbered 0, 1, 2 are what pandas makes of a table without headings.
    is_bare = np.array_equal(frame.columns, range(frame.shape[1]))
    names = [" ".join(map(str, n)) if isinstance(n, tuple) else str(n) for n in frame.columns]
    series = [column for _, column in frame.items()]
    for level, name in reversed(list(enumerate(frame.index.names))):
        if role_of(str(name)).role and str(name) not in names and not is_bare:
            names.insert(0, str(name))
            series.insert(0, frame.index.get_level_values(level).to_series())
    values = np.empty((len(frame), len(series)), order="F")
    words = {}
    for at, column in enumerate(series):
        if column.dtype.kind == "M" and role_of(names[at]).role == "time":
            column = column - column.min()
        if column.dtype.kind == "m":
            column, names[at] = column.dt.total_seconds(), "time (s)"
        if column.dtype.kind in "biuf":
            values[:, at] = column.to_numpy(np.float64, na_value=np.nan)
            continue
        cells = [str(cell) for cell in column.astype(object).where(column.notna(), "")]
        values[:, at], first_text = to_floats(cells, into.options.decimal or ".")
        if first_text is not None or role_of(names[at]).role in ("label", "trace"):
            words[at] = Words(cells, first_text or 0)
    into.format = "DataFrame"
    is_bare = is_bare and not isinstance(into.options.columns, dict)
    read_table(Table(values, () if is_bare else names, words), into)
