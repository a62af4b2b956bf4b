"""The quick ways to read rows that are all alike. They give up on anything unusual."""

import io
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from ..._arrays import Floats
from .cells import to_floats
from .extent import Extent
from .heading_rows import find_names
from .headings import role_of
from .separators import split
from .table import Table, table_of

# With fewer rows, going cell by cell takes less time than importing pandas.
_LONG = 20_000


def read_grid(
    body: list[str], above: Sequence[str], separator: str | None, decimal: str, extent: Extent
) -> Table | None:
    values = None if extent.is_labelled else _numbers_only(body, separator, decimal)
    if values is not None:
        names, tags, heads = find_names(above, separator, values.shape[1])
        if not any(role_of(name).role == "label" for name in names):
            return Table(np.asfortranarray(values), names, above=heads, tags=tags)
    if separator is None or len(body) < _LONG or any(map(extent.is_comment, body)):
        return None
    return _with_words_and_blanks(body, above, separator, decimal)


def _numbers_only(body: list[str], separator: str | None, decimal: str) -> Floats | None:
    if separator is not None and body[0].rstrip(" ").endswith(separator):
        body = [line.rstrip(separator + " ") for line in body]
    if decimal == ",":
        if separator == "," or any("." in line for line in body):
            return None
        body = [line.replace(",", ".") for line in body]
    if not body[0].strip():
        return None
    try:
        values = np.loadtxt(body, delimiter=separator, comments=None, ndmin=2)
    except ValueError:
        return None
    return values if len(values) == len(body) else None


def _with_words_and_blanks(
    body: list[str], above: Sequence[str], separator: str, decimal: str
) -> Table | None:
    import pandas as pd

    width = len(split(body[0], separator))
    names, tags, heads = find_names(above, separator, width)
    # pandas would fill short rows in silence.
    is_full = all(line.count(separator) >= width - 1 for line in body)
    if not is_full or len(split(body[-1], separator)) != width or not set(above).isdisjoint(body):
        return None
    labels = {at for at, name in enumerate(names) if role_of(name).role == "label"}
    worded = labels | {
        at
        for line in (body[0], body[-1])
        for at, cell in enumerate(split(line, separator))
        if to_floats([cell], decimal)[1] is not None
    }
    # From pandas 3.1 on, every number is read exactly and the option is on its way out.
    is_old = tuple(map(int, pd.__version__.split(".")[:2])) < (3, 1)
    options: dict[str, Any] = {"float_precision": "round_trip"} if is_old else {}
    options["na_values"] = {at: ["", "NaN", "nan"] for at in range(width) if at not in worded}
    try:
        frame: pd.DataFrame = pd.read_csv(
            io.BytesIO("\n".join(body).encode()),
            sep=separator,
            decimal=decimal,
            header=None,
            dtype={at: "category" if at in worded else "float64" for at in range(width)},
            keep_default_na=False,
            skipinitialspace=True,
            **options,
        )
    except ValueError:
        return None
    if frame.shape != (len(body), width):
        return None
    columns = [
        np.array([cell.strip() for cell in c.cat.categories], object)[c.cat.codes].tolist()
        if at in worded
        else c.to_numpy()
        for at, (_, c) in enumerate(frame.items())
    ]
    # A blank row or last column is left to the slow way, which knows how to treat it.
    blank = np.array(
        [np.isnan(c) if isinstance(c, np.ndarray) else [not x for x in c] for c in columns]
    )
    if blank.all(axis=0).any() or blank[-1].all():
        return None
    return replace(table_of(columns, names, decimal), above=heads, tags=tags)
