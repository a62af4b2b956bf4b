"""A result's numbers as CSV text in the saved file: for the record, and for other programs."""

import io
from typing import Any

import numpy as np

from ..._export import csv_text

_SAME = 1e-6


def table_of(result: Any) -> str | None:
    """None for a result that has no table."""
    return csv_text(result.to_frame()) if hasattr(result, "to_frame") else None


def is_same_table(saved: str, result: Any) -> bool:
    """Whether the numbers agree, to within what another processor could change."""
    import pandas as pd

    then, now = (
        pd.read_csv(io.StringIO(text)).select_dtypes("number")
        for text in (saved, csv_text(result.to_frame()))
    )
    shared = then.columns.intersection(now.columns)
    if len(then) != len(now):
        return False
    return np.allclose(then[shared], now[shared], rtol=_SAME, atol=1e-12, equal_nan=True)
