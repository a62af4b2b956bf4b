"""Which rows are frames, and of which molecule."""

import re
from collections.abc import Iterator, Mapping

import numpy as np

from ..._arrays import Ints
from ..._errors import FormatError
from ..clock import BadClock, is_time
from ..options import SIGNALS
from ..reading import Reading
from .table import Table, number_as_label

# The apostrophe that keeps a spreadsheet from running a label as a formula.
_KEPT_AS_TEXT = re.compile(r"^'(?=['\t]|\s*[=+\-@])|(?<=[;\t\n])'(?=[ \"]*[=+\-@])")
_SUMMARY_ROWS = 6
_SHORTEST_BLOCK = 10


def without_summary(table: Table, into: Reading) -> Table:
    """Without the last rows, if one of them holds the sum or the mean of each column."""
    first = max(len(table.values) - _SUMMARY_ROWS, _SHORTEST_BLOCK)
    # A summary may follow other statistics, which a blank line or a blank cell sets apart.
    for row in range(first, len(table.values)):
        above, cells = table.values[:row], table.values[row]
        totals = np.nansum(above, axis=0)
        varies = np.isfinite(cells) & (cells != 0) & (above[-3:] != cells).any(axis=0)
        for name, values in (("sums", totals), ("means", totals / np.isfinite(above).sum(axis=0))):
            close = np.abs(cells - values)[varies] < 2e-5 * np.abs(cells[varies])
            if close.any() and np.count_nonzero(~close) <= (len(close) > 2):
                into.note(
                    f"{table.place(row)} holds the {name} of the columns, and ends the frames."
                )
                return table.rows(slice(row))
    return table


def molecules(
    table: Table, columns: Mapping[str, int], into: Reading
) -> Iterator[tuple[str, Ints]]:
    """The name and the rows of each molecule that is stacked in `columns`."""
    clocks = [columns[role] for role in ("time", "frame") if role in columns]
    clocks = [at for at in clocks if at in table.words or np.isfinite(table.values[:, at]).any()]
    rows = _frames(table, columns, clocks[0], into) if clocks else np.arange(len(table.values))
    key = columns.get("trace", columns.get("label"))
    if key is not None:
        for some in _rows_by_value(table, key, rows):
            name = _name(table, columns.get("label", key), some[0])
            yield from ((name, run) for run in _in_time(table, clocks, some))
        return
    starts = _blocks(table, clocks, rows, into)
    for at in clocks:
        if at == clocks[0] or is_time(table.values[rows, at]):
            starts.update(_restarts(table, at, rows))
    runs = np.split(rows, sorted(starts))
    titles = [table.breaks.get(row) or "" for run in runs for row in run[:1].tolist()]
    yield from zip(titles if runs[1:] and all(titles) else [""] * len(runs), runs, strict=True)


def _frames(table: Table, columns: Mapping[str, int], clock: int, into: Reading) -> Ints:
    """The rows that have a time, unless so many lack one that it was only noted now and then."""
    is_timed = np.isfinite(table.values[:, clock])
    if is_timed.all():
        return np.arange(len(is_timed))
    signals = table.values[:, [at for role, at in columns.items() if role in SIGNALS]]
    timed, lacking = (
        np.flatnonzero(is_timed),
        np.flatnonzero(~is_timed & (np.abs(signals) > 0).any(axis=1)),
    )
    if len(lacking) > len(timed) / 4:
        into.doubt("Many of its rows have no time. They were read as frames, evenly spaced.")
        return np.arange(len(is_timed))
    if len(lacking):
        more = f" and {len(lacking) - 1:,} more" if len(lacking) > 1 else ""
        # Just below the headings, such a row holds wavelengths or other remarks.
        tell = into.note if lacking[-1] < min(timed[0], 3) else into.doubt
        tell(f"Set aside: {table.place(lacking[0]).lower()}{more} (no time, so not a frame).")
    return timed


def _blocks(table: Table, clocks: list[int], rows: Ints, into: Reading) -> set[int]:
    """The places in `rows` where a title or a blank line starts another molecule."""
    breaks = {int(np.searchsorted(rows, row)): title for row, title in table.breaks.items()}
    breaks = {at: title for at, title in breaks.items() if 0 < at < len(rows)}
    if clocks and breaks:
        steps = np.diff(table.values[rows, clocks[0]])
        return {
            at for at, title in breaks.items() if title or steps[at - 1] > 2.5 * np.median(steps)
        }
    lengths = np.diff([0, *breaks, len(rows)])
    if None in breaks.values() and (np.ptp(lengths) or lengths[0] < _SHORTEST_BLOCK):
        into.doubt(
            f"The rows are interrupted before {table.place(rows[min(breaks)]).lower()}, and each "
            "block was read as a molecule. If only a frame is missing there, write NaN."
        )
    return set(breaks)


def _restarts(table: Table, clock: int, rows: Ints) -> list[int]:
    """The places in `rows` where time starts again, and with it another molecule."""
    times = table.values[rows, clock]
    # Zeros that pad a time column are no molecule.
    times = times[: len(np.trim_zeros(np.nan_to_num(times), "b"))]
    starts = np.flatnonzero(times[1:] < times[:-1]) + 1
    for start in starts:
        # Rows out of order only step back a little, or leap and come back.
        before, after = np.diff(times[max(start - 3, 0) : start]), np.diff(times[start : start + 3])
        steps = np.concatenate([before, after])
        if not (len(before) and len(after) and 0 < steps.max() < 2.5 * steps.min()) or (
            times[start - 1] - times[start] < 1.5 * steps.min() and times[start] > times[0]
        ):
            raise BadClock(
                f"{table.place(rows[start])} goes back in time, from {times[start - 1]:g} to "
                f"{times[start]:g}. Sort the rows by time, or add a column that numbers the "
                "molecules."
            )
    return list(starts)


def _rows_by_value(table: Table, key: int, rows: Ints) -> list[Ints]:
    """Rows that share a value in the column `key`. A blank cell continues the one above."""
    keys = table.words[key].cells if key in table.words else table.values[:, key].tolist()
    codes: dict[object, int] = {}
    numbered = np.array(
        [codes.setdefault(k, len(codes)) if k == k and k != "" else -1 for k in keys]
    )
    numbered = numbered[np.maximum.accumulate(np.where(numbered < 0, 0, np.arange(len(keys))))]
    order = rows[np.argsort(numbered[rows], kind="stable")]
    return np.split(order, np.flatnonzero(np.diff(numbered[order])) + 1)


def _in_time(table: Table, clocks: list[int], rows: Ints) -> list[Ints]:
    """One number's `rows` in order of time; in several runs if each movie uses the number."""
    if not clocks:
        if rows[-1] - rows[0] >= len(rows) and len(np.unique(np.diff(rows))) > 1:
            raise FormatError(
                f"The molecule that starts at {table.place(rows[0]).lower()} comes again further "
                "down. Give each molecule a number of its own, or add a time column."
            )
        return [rows]
    times = table.values[rows, clocks[-1]]
    if not np.isfinite(times).all():
        return [rows]
    starts = np.flatnonzero(times[1:] < times[:-1]) + 1
    if (
        len(starts)
        and len(np.unique(times)) < len(times)
        and np.diff(starts, prepend=0, append=len(rows)).min() > 1
    ):
        return np.split(rows, starts)
    return [rows[np.argsort(times, kind="stable")]]


def _name(table: Table, column: int, row: int) -> str:
    if column not in table.words:
        return number_as_label(table.values[row, column])
    return _KEPT_AS_TEXT.sub("", table.words[column].cells[row])
