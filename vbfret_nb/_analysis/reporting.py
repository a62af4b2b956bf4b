"""What an analysis exports."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np

from .._errors import InputError, warn
from .._export import Report
from .computing import Computing

if TYPE_CHECKING:
    import pandas as pd


def report_of(analysis: Computing) -> Report:
    """The shown fits of the kept traces, their rates, and a row for every trace.

    A file outlives a warning, so nothing outdated goes into one. `analysis` must not change
    meanwhile: pass a copy.
    """
    if (reason := analysis.outdated()) is not None:
        raise InputError(f"Nothing was exported. {reason}")
    fits = analysis.kept_fits()
    rates = analysis.dwell_rates(**analysis._options_of("dwell_rates"))
    tables = {"traces": _traces(analysis), "rates": rates.to_frame()}
    if (kinetics := analysis.result("kinetics")) is not None:
        if kinetics.outdated is None:
            tables["kinetics_rates"] = kinetics.value.to_frame()
            tables["kinetics_states"] = kinetics.value.states_frame()
        else:
            warn(f"The kinetics were left out of the export. {kinetics.outdated}")
    return Report(fits, np.flatnonzero(analysis.kept), tables)


def _traces(analysis: Computing) -> pd.DataFrame:
    assert analysis.fits is not None
    table, listed = analysis.fits.to_frame(), analysis.to_frame()
    table.insert(2, "status", listed["status"])
    table.insert(3, "tags", listed["tags"])
    crops = analysis.crops
    for end, name in enumerate(("crop_start", "crop_stop")):
        table[name] = (
            table["trace"].map({i: crop[end] for i, crop in crops.items()}).astype("Int64")
        )
    measures = listed.columns.difference([*table.columns, "cropped", "margin"], sort=False)
    return table.join(listed[measures])
