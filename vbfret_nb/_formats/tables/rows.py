"""Which rows are frames, and of which molecule."""

import re
from collections.abc import Iterator, Mapping
from dataclasses import replace

import numpy as np

from ..._arrays import Floats, Ints
from ..._errors import FormatError
from ..clock import BadClock, is_time
from ..options import SIGNALS
from ..reading import Reading
from .headings import listed, role_of, roles_of, spaced
from .table import Table, Words, number_as_label

# The apostrophe that keeps a spreadsheet from running a label as a formula.
_KEPT_AS_TEXT = re.compile(r"^'(?=['\t]|\s*[=+\-@])|(?<=[;\t\n])'(?=[ \"]*[=+\-@])")
_MOVIE = re.compile(
    r"(movie|video|file|well|fov|field|sample|condition|experiment|run) ?(name|id)?"
)
_SUMMARY_ROWS = 6
_SHORTEST_BLOCK = 10


def unmelted(table: Table) -> Table:
    """With a column for each dye, where the table has a row for each and a column that names it."""
    for at, (cells, _) in table.words.items():
        kinds = list(dict.fromkeys(cells))
        roles = [role for role, _ in roles_of(kinds[:5])]
        if not table.names or len(kinds) > 4 or not {"donor", "acceptor"} <= {*roles}:
            continue
        rows = [np.flatnonzero(np.array(cells) == kind) for kind in kinds]
        if len(set(map(len, rows))) > 1:
            raise FormatError(f"It does not have as many rows for each of {listed(kinds)}.")
        first, *others = (table.rows(some) for some in rows)
        differing = [
            column
            for column in range(table.width)
            if column != at
            and table.names[column]
            and _column(first, column) != _column(others[0], column)
        ]
        if len(differing) != 1 or role_of(table.names[differing[0]]).role not in ("", *SIGNALS):
            raise FormatError(f"Its rows for {listed(kinds)} do not match. Sort them alike.")
        names = [*table.names, *kinds[1:]]
        names[differing[0]] = kinds[0]
        values = np.hstack([first.values, *(other.values[:, differing] for other in others)])
        table.refuse_text(differing)
        return replace(first, values=values, names=names, tags=())
    return table


def _column(table: Table, at: int) -> list[str]:
    if at in table.words:
        return list(table.words[at].cells)
    return list(map(number_as_label, table.values[:, at]))


def with_movies_apart(table: Table, columns: Mapping[str, int]) -> Table:
    """Where each movie numbers its molecules afresh, with the movie in each molecule's name."""
    key = columns.get("trace", columns.get("label"))
    movie = next((at for at, name in enumerate(table.names) if _MOVIE.fullmatch(spaced(name))), key)
    if key is None or movie is None or movie in columns.values():
        return table
    numbers = _column(table, key)
    both = [f"{name}/{number}" for name, number in zip(_column(table, movie), numbers, strict=True)]
    if len(set(both)) == len(set(numbers)) or any(name.startswith("/") for name in both):
        return table
    return replace(table, words=table.words | {key: Words(both, 0)})


def without_summary(table: Table, into: Reading) -> Table:
    """Without the last rows, from the one that holds the sum or the mean of each column."""
    for row in range(max(len(table.values) - _SUMMARY_ROWS, _SHORTEST_BLOCK), len(table.values)):
        if name := _statistic(table.values[row], table.values[:row]):
            into.note(f"{table.place(row)} holds the {name} of the columns, and ends the frames.")
            return table.rows(np.arange(row))
    return table


def without_statistics(table: Table, dyes: list[int], rows: Ints, into: Reading) -> Ints:
    """One molecule's `rows`, without a first or last one that sums up both its `dyes`."""
    if len(rows) > _SHORTEST_BLOCK:
        donor = table.values[rows, dyes[0]]
        for edge, rest in ((0, rows[1:]), (-1, rows[:-1])):
            is_near = (
                min(abs(donor[edge] * times / donor.sum() - 1) for times in (2, len(rows))) < 1e-3
            )
            if is_near and (
                name := _statistic(*(table.values[some][..., dyes] for some in (rows[edge], rest)))
            ):
                into.note(f"Set aside: rows that hold the {name} of a molecule's frames.")
                return rest
    return rows


def _statistic(cells: Floats, others: Floats) -> str:
    """Whether a row's `cells` are the "sums" or the "means" of the `others`; empty if neither."""
    spread = np.fmax.reduce(others[:1000]) - np.fmin.reduce(others[:1000])
    varies = np.isfinite(cells) & (cells != 0) & (spread > 0)
    # One column alone comes close to its mean by chance. Among several, a time may be anything.
    slack = np.minimum(np.abs(cells), 2 * spread) * (1e-4 if varies.sum() > 1 else 1e-7)
    totals = np.nansum(others, axis=0)
    for name, values in (("sums", totals), ("means", totals / np.isfinite(others).sum(axis=0))):
        close = (np.abs(cells - values) < slack + 1e-9 * np.abs(cells))[varies]
        if close.any() and np.count_nonzero(~close) <= (len(close) > 2):
            return name
    return ""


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
    gaps = (
        np.flatnonzero(np.isnan(table.values).all(axis=1))
        if not clocks and table.width <= 8
        else rows[:0]
    )
    if (
        len(gaps) > 1
        and gaps[0] >= _SHORTEST_BLOCK
        and np.array_equal(gaps, rows[gaps[0] :: gaps[0] + 1])
    ):
        # Missing frames do not come at even intervals, but the NaN between molecules may.
        table, rows = replace(table, breaks=dict.fromkeys(gaps.tolist(), "")), np.delete(rows, gaps)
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
        # Whole numbers just below the headings, over fractions, are wavelengths or the like.
        is_remark = lacking[-1] < timed[0] and not (signals[lacking] % 1).any()
        tell = into.note if is_remark and (signals[timed] % 1).any() else into.doubt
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
