"""The tidy tables, as DataFrames, CSV files and a workbook."""

import math
from collections.abc import Callable, Iterable, Iterator
from functools import partial
from typing import Any, BinaryIO

import numpy as np
import pandas as pd

from .._errors import warn
from .._inference import Posterior, frames_in_state, moved_frames
from .._summaries import DwellRates, dwells, transitions
from .contents import Files, Report, Writer
from .text import text_columns, write_csv

_FRAMES_AT_ONCE = 200_000
_CHANNELS = ("donor", "acceptor", "acceptor_direct")
_SHEET_ROWS = 1_048_575

TIDY_TABLES: dict[str, Callable[[Report], pd.DataFrame]] = {
    "traces": lambda r: r.tables["traces"] if "traces" in r.tables else r.fits.to_frame(),
    "states": lambda r: _states(r),
    "transitions": lambda r: _renumbered(transitions(r.fits), r),
    "dwells": lambda r: _renumbered(dwells(r.fits), r),
    "frames": lambda r: pd.concat(_frame_parts(r), ignore_index=True),
}
RATE_TABLES: dict[str, Callable[[DwellRates], pd.DataFrame]] = {
    "levels": DwellRates.levels_frame,
    "level_dwells": DwellRates.dwells,
    "dwell_fits": DwellRates.exponentials,
    "transition_account": DwellRates.account,
}


def all_tables(report: Report) -> dict[str, pd.DataFrame]:
    return {**_small_tables(report), "frames": TIDY_TABLES["frames"](report)}


def _small_tables(report: Report) -> dict[str, pd.DataFrame]:
    """Every table but the one with a row for each frame."""
    tables = {name: make(report) for name, make in TIDY_TABLES.items() if name != "frames"}
    return tables | dict(report.tables)


def _frame_parts(report: Report) -> Iterator[pd.DataFrame]:
    """The table of frames, a few traces at a time, since it can be far larger than the data."""
    traces = report.traces
    present = [name for name in _CHANNELS if any(getattr(t, name) is not None for t in traces)]
    batches = np.cumsum([len(trace) for trace in traces], dtype=np.int64) // _FRAMES_AT_ONCE
    for positions in np.split(np.arange(len(traces)), np.flatnonzero(np.diff(batches)) + 1):
        yield _frames(report, positions.tolist(), present)


def csv_writer(table: pd.DataFrame) -> Writer:
    def write(file: BinaryIO) -> None:
        texts = (str(cell) for name in text_columns(table) for cell in table[name].unique())
        write_csv(file, [table], all(map(str.isascii, texts)))

    return write


def csv_files(report: Report) -> Files:
    def write_frames(file: BinaryIO) -> None:
        write_csv(file, _frame_parts(report), all(map(str.isascii, report.traces.labels)))

    files: Files = {f"{name}.csv": csv_writer(t) for name, t in _small_tables(report).items()}
    return {**files, "frames.csv": write_frames}


def xlsx_files(report: Report) -> Files:
    return {"tables.xlsx": partial(_write_workbook, report)}


def _renumbered(table: pd.DataFrame, report: Report) -> pd.DataFrame:
    return table.assign(trace=report.numbers[table["trace"].to_numpy(int)])


def _joined(arrays: Iterable[Any], dtype: type = float) -> Any:
    return np.concatenate([np.empty(0, dtype), *arrays])


def _states(report: Report) -> pd.DataFrame:
    fits = report.fits
    sizes = np.array([fit.k for fit in fits], int)
    frames = _joined((frames_in_state(fit) for fit in fits), int)
    table = {
        "trace": np.repeat(report.numbers, sizes),
        "label": np.repeat(np.array(fits.traces.labels, object), sizes),
        "state": _joined(map(np.arange, sizes), int),
        "frames": frames,
        "occupancy": frames / np.repeat([fit.n_observed for fit in fits], sizes),
    }
    if posteriors := [posterior for fit in fits if (posterior := fit.posterior) is not None]:
        # The states of all traces side by side, so that their intervals take one call.
        joined = {n: _joined(getattr(p, n) for p in posteriors) for n in ("mean", "beta", "v", "W")}
        values = Posterior(np.empty(0), np.empty((0, 0)), **joined).to_frame()
        return pd.DataFrame(table).join(values.drop(columns="state"))
    means, sigmas = _joined(fit.means for fit in fits), _joined(fit.sigmas for fit in fits)
    return pd.DataFrame({**table, "mean": means, "sigma": sigmas})


def _frames(report: Report, positions: list[int], channels: list[str]) -> pd.DataFrame:
    traces, fits = [report.traces[i] for i in positions], [report.fits[i] for i in positions]
    lengths = np.array([len(trace) for trace in traces], int)
    table = {
        "trace": np.repeat(report.numbers[positions], lengths),
        "label": np.repeat(np.array([trace.label for trace in traces], object), lengths),
        "frame": _joined(map(np.arange, lengths), int),
    }
    if (seconds := report.fits.frame_time) is not None:
        table["time_s"] = np.round(table["frame"] * seconds, 9 - math.floor(math.log10(seconds)))
    for name in (*channels, "fret"):
        columns = ((getattr(trace, name), len(trace)) for trace in traces)
        table[name] = _joined(np.full(n, np.nan) if c is None else c for c, n in columns)
    table["valid"] = _joined((trace.valid for trace in traces), np.int8)
    table["state"] = _joined((fit.path for fit in fits), np.int8)
    table["idealized"] = _joined(fit.idealized for fit in fits)
    if report.fits.original is not None:
        starts = np.cumsum(lengths) - lengths
        moved = (
            start + moved_frames(report.fits, i) for start, i in zip(starts, positions, strict=True)
        )
        table["moved"] = np.bincount(_joined(moved, int), minlength=lengths.sum()).astype(np.int8)
    return pd.DataFrame(table)


def _write_workbook(report: Report, file: BinaryIO) -> None:
    from openpyxl import Workbook
    from openpyxl.cell.cell import ILLEGAL_CHARACTERS_RE, WriteOnlyCell

    def cell(sheet: Any, value: object) -> object:
        if isinstance(value, float) and not math.isfinite(value):
            return None if math.isnan(value) else str(value)
        if not isinstance(value, str):
            return None if value is pd.NA else value
        printable = ILLEGAL_CHARACTERS_RE.sub("?", value.encode(errors="replace").decode())
        text = WriteOnlyCell(sheet, printable)
        text.data_type = "s"  # Or a label that starts with = would be a formula.
        return text

    book = Workbook(write_only=True)
    for name, table in _small_tables(report).items():
        if len(table) > _SHEET_ROWS:
            warn(f"The {name} table is too long for Excel, and was left out. Export it as csv.")
            continue
        sheet = book.create_sheet(name)
        sheet.append(list(table.columns))
        for row in table.itertuples(index=False):
            sheet.append([cell(sheet, value) for value in row])
    book.save(file)
