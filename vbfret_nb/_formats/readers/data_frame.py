"""A pandas DataFrame."""

from dataclasses import replace
from typing import Any

import numpy as np

from ..reading import NotTraces, Reading
from ..tables.headings import role_of
from ..tables.table import table_of
from .plain_table import read_table


def read_data_frame(frame: Any, into: Reading) -> None:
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
    for at, column in enumerate(series):
        if column.dtype.kind == "M" and role_of(names[at]).role == "time":
            column = column - column.min()
        if column.dtype.kind == "m":
            column, names[at] = column.dt.total_seconds(), "time (s)"
        if column.dtype.kind in "biuf":
            series[at] = column.to_numpy(np.float64, na_value=np.nan)
        else:
            series[at] = [str(cell) for cell in column.astype(object).where(column.notna(), "")]
    into.format = "DataFrame"
    is_bare = is_bare and not isinstance(into.options.columns, dict)
    table = table_of(series, () if is_bare else names, into.options.decimal or ".")
    read_table(replace(table, breaks=_joins(frame.index)), into)


def _joins(index: Any) -> dict[int, str | None]:
    """Where `pandas.concat` joined tables: the index starts again, or its key changes."""
    inner = np.asarray(index.get_level_values(-1))
    is_first = np.append(
        True, inner[1:] <= inner[:-1] if inner.dtype.kind in "iuf" else [False] * (len(inner) - 1)
    )
    keys = index.get_level_values(0) if index.nlevels > 1 else None
    if keys is not None:
        is_first[1:] |= np.asarray(keys[1:] != keys[:-1])
    rows = np.flatnonzero(is_first).tolist()
    if 2 * len(rows) > len(inner):
        return {}
    return {row: "" if keys is None else str(keys[row]) for row in rows}
