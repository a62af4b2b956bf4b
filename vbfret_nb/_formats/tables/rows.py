"""Which rows are frames, and of which molecule."""

import re
from collections.abc import Iterator, Mapping
from dataclasses import replace

import numpy as np

from ..._arrays import Bools, Floats, Ints
from ..._errors import FormatError
from ..clock import BadClock, is_time
from ..options import SIGNALS
from ..reading import Reading
from .headings import listed, role_of, roles_of, spaced
from .sections import FEWEST_FRAMES
from .table import Table, Words, number_as_label

# The apostrophe that keeps a spreadsheet from running a label as a formula.
_KEPT_AS_TEXT = re.compile(r"^'(?=['\t]|\s*[=+\-@])|(?<=[;\t\n])'(?=[ \"]*[=+\-@])")
_MOVIE = re.compile(
    r"(movie|video|file|well|fov|field|sample|condition|experiment|run) ?(name|id)?"
)
_CHANNEL = re.compile(r"ch|channel|dye|colou?r")
_LONGEST_GAP = 3
_MARKS = (-1, -99, -999, -9999, 999, 9999, 99999)


def unmelted(table: Table) -> Table:
    """With a column for each dye, where the table has a row for each and a column that names it."""
    if {"donor", "acceptor"} <= {role for role, _ in roles_of(table.names)}:
        return table
    is_fret = any(role_of(name).role == "fret" for name in table.names)
    channels = [at for at, name in enumerate(table.names) if _CHANNEL.fullmatch(spaced(name))]
    for at in [*channels, *table.words]:
        cells = _column(table, at)
        kinds = list(dict.fromkeys(cells))
        roles = {role for role, _ in roles_of(kinds[:5])}
        is_channel = at in channels and len(kinds) == 2 and not is_fret
        is_dye = {"donor", "acceptor"} <= roles or is_channel
        if not table.names or len(kinds) > 4 or not is_dye:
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
        kinds = [f"channel {kind}" if kind.isdigit() else kind for kind in kinds]
        names = [*table.names, *kinds[1:]]
        names[differing[0]] = kinds[0]
        values = np.hstack([first.values, *(other.values[:, differing] for other in others)])
        table.refuse_text(differing)
        values[:, at] = np.nan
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
    if not clocks and len(gaps := _gaps(table, columns, into)):
        breaks = dict.fromkeys(gaps.tolist(), "") | table.breaks
        table, rows = replace(table, breaks=breaks), np.delete(rows, gaps)
    starts = _blocks(table, clocks, rows, into)
    for at in clocks:
        if at == clocks[0] or is_time(table.values[rows, at]):
            starts.update(_restarts(table, at, rows))
    runs = np.split(rows, sorted(starts)) if starts else [rows]
    titles = [table.breaks.get(row) or "" for run in runs for row in run[:1].tolist()]
    yield from zip(titles if runs[1:] and all(titles) else [""] * len(runs), runs, strict=True)


def _gaps(table: Table, columns: Mapping[str, int], into: Reading) -> Ints:
    """The rows of NaN, or of a mark such as -1, that lie between molecules."""
    signals = [at for role, at in columns.items() if role in SIGNALS]
    values, asked = table.values[:, signals], into.options.split_at_gaps
    is_gap = is_filler(values.T)
    if not is_gap.any():
        return np.empty(0, np.intp)
    if len(signals) == 1 and (np.abs(values[~is_gap]) < 0.05).any():
        is_gap &= values[:, 0] != 0
    gaps, frames = np.flatnonzero(is_gap), np.flatnonzero(~is_gap)
    strides = np.diff(frames)
    if asked is False or not (strides > 1).any():
        return gaps[:0]
    if asked:
        return gaps
    lengths = np.diff([-1, *np.flatnonzero(strides > 1), len(strides)])
    is_alone = into.layout.roles.count("donor" if "donor" in columns else "fret") <= 1
    if is_alone and strides.max() <= _LONGEST_GAP + 1 and lengths.min() >= FEWEST_FRAMES:
        # Missing frames do not come at even intervals, but the gaps between molecules may.
        if len(gaps) > 1 and not np.ptp(lengths):
            return gaps
        if lengths.min() >= 2 * FEWEST_FRAMES:
            place = table.place(gaps[gaps > frames[0]][0])
            into.doubt(
                f"{place} has no measurement, and was read as a frame within one molecule.",
                "Pass `split_at_gaps=True` if such rows lie between molecules, or "
                "`split_at_gaps=False` if they are missing frames.",
            )
    return gaps[:0]


def is_filler(signals: Floats) -> Bools:
    """(T,) where all `signals` (channels, T) are blank, or all have the same mark, such as -1."""
    filler: Bools = np.logical_and.reduce(~(np.abs(signals) > 0))
    same = np.flatnonzero((signals == np.rint(signals[0])).all(axis=0))
    if len(same):
        filler[same] |= np.isin(signals[0, same], _MARKS)
    return filler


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
    if into.options.split_at_gaps is False:
        breaks = {at: title for at, title in breaks.items() if title is not None}
    if not breaks:
        return set()
    if clocks:
        steps = np.diff(table.values[rows, clocks[0]])
        return {
            at for at, title in breaks.items() if title or steps[at - 1] > 2.5 * np.median(steps)
        }
    lengths = np.diff([0, *breaks, len(rows)])
    is_uneven = np.ptp(lengths) or lengths[0] < FEWEST_FRAMES
    if None in breaks.values() and is_uneven and into.options.split_at_gaps is None:
        into.doubt(
            f"The rows are interrupted before {table.place(rows[min(breaks)]).lower()}, and each "
            "block was read as a molecule.",
            "Pass `split_at_gaps=True` to confirm that, or `split_at_gaps=False` if a blank line "
            "is a missing frame.",
        )
    return set(breaks)


def _restarts(table: Table, clock: int, rows: Ints) -> list[int]:
    """The places in `rows` where time starts again, and with it another molecule."""
    times = table.values[rows, clock]
    # Zeros that pad a time column are no molecule.
    if len(times) and not abs(times[-1]) > 0:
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
