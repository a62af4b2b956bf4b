"""Any table of traces: with headings or without, side by side or stacked.

This covers HaMMy's, vbFRET's and ebFRET's text, kinSoft, OpenFRET's CSV and home-made tables.
"""

import re
from collections.abc import Sequence
from dataclasses import replace

from ..._cautions import Term
from ..._errors import FormatError
from ..options import SIGNALS
from ..reading import NotTraces, Reading, Standing
from ..tables.assembly import add_groups, refuse_text
from ..tables.headings import are_paired, is_derived, role_of, spaced, time_unit_of
from ..tables.label_rows import with_label_rows
from ..tables.roles import given_groups, listed, named_groups, positional_groups
from ..tables.shapes import guess_roles, is_grouping, is_time, kind_of, runs_along_rows
from ..tables.table import Group, Table

# Headings of tables whose rows are dwells, states, rates or bins, and not frames.
_SUMMARY = re.compile(
    r"\b(dwell|dwells|duration|rate|rates|evidence|n states|from state|from level|occupancy|"
    r"lifetime|bin|bins|density|probability|frequency|valid frames|count)\b"
)
_FITTED = re.compile(r"\bideali[sz]ed\b")
NARROW = 8
"""A table no wider than this has its frames in rows."""


def read_table(table: Table, into: Reading) -> None:
    table = with_label_rows(_upright(table, into), into)
    if not len(table.values):
        raise NotTraces("It holds no rows of numbers.")
    columns = into.options.columns
    if columns is None or not into.named:
        _refuse_summaries(table, into)
    if columns is None:
        groups = _detected_groups(table, into)
    else:
        groups = given_groups(columns, table.names, table.width)
    into.format = into.format or _format_name(table, groups)
    if "idealized" in groups[0].columns:
        into.stem = re.sub("_?path$", "", into.stem, flags=re.I) or into.stem
    add_groups(table, groups, into)
    if columns is None and len(into.traces) > 1 and max(map(len, into.traces)) == 1:
        raise NotTraces(
            "It has one row for each molecule, not one for each frame.",
            remedy='If its rows are frames, give each column a role with `columns="..."`.',
        )


def _upright(table: Table, into: Reading) -> Table:
    """With time running down the columns."""
    values = table.values
    transpose = into.options.transpose
    if transpose is None and not table.names and table.width > NARROW:
        if len(values) == 1 and table.width % 3 == 0 and is_time(values[0, ::3]):
            return Table(values.reshape(-1, 3))  # SPARTAN writes HaMMy's triples on one line.
        if len(values) == 1 or runs_along_rows(values) or (len(values) <= 3 and table.width > 50):
            raise FormatError(
                f"Its {len(values):,} rows of {table.width:,} values look like time series.",
                remedy="Pass `transpose=True` if they are, or `transpose=False` if each row is a "
                "frame.",
            )
    if not transpose:
        return table
    refuse_text(table, range(1, table.width))
    if table.words:
        return Table(values[:, 1:].T, list(table.words[0].cells))
    return Table(values.T)


def _refuse_summaries(table: Table, into: Reading) -> None:
    headings = table.names or (table.above[-1] if table.above and table.width == 1 else ())
    words = " ".join(map(spaced, headings[:100]))
    roles = {role_of(name).role for name in headings[:100]}
    has_frames = {"donor", "acceptor"} <= roles or ("fret" in roles and "time" in roles)
    if not has_frames and _SUMMARY.search(words):
        raise _not_traces(headings)
    if _FITTED.search(words):
        into.standing = Standing.RESULT


def _not_traces(headings: Sequence[str]) -> NotTraces:
    return NotTraces(
        f"Its headings ({listed(headings)}) are not those of traces.",
        remedy="To read it all the same, pass `columns=`.",
    )


def _detected_groups(table: Table, into: Reading) -> list[Group]:
    names = table.names
    if _are_pair_labels(names) or (into.options.format == "vbfret" and table.width > 3):
        pairs = ["donor", "acceptor"] * (table.width // 2)
        if table.width % 2 and not is_time(table.values[:, 0]):
            raise FormatError(
                "Its first column does not count frames.", remedy='Pass `columns="..."`.'
            )
        is_timed = table.width % 2 and table.values[1, 0] - table.values[0, 0] != 1
        is_timed = is_timed or (names and time_unit_of(names[0]))
        lead = ["time" if is_timed else "frame"] * (table.width % 2)
        if names or table.width != 5:  # Five bare columns may be a path file.
            return positional_groups(lead + pairs, names)
    if (groups := named_groups(tuple(names))) and not _is_title(table, groups):
        return _with_unnamed_axes(table, _with_labels_from_above(table, groups), into)
    if not names:
        _refuse_unplaced_headings(table)
    roles = _with_named_axes(guess_roles(table, into), () if groups else names)
    groups = positional_groups(roles, names)
    signals = (name for name, role in zip(names, roles, strict=False) if role in SIGNALS)
    unknown = [name for name in signals if name.strip("0123456789.")]
    if unknown and all(map(is_derived, unknown)):
        raise _not_traces(names)
    if unknown and "donor" in roles:
        into.standing = Standing.DOUBTFUL
        into.doubt(
            f"Its headings ({listed(names)}) do not say which dye is which, so the donor was taken "
            "to come first.",
            f'''Confirm or change that with `columns="{",".join(_unit(roles))}"`.''',
        )
    is_vbfret = into.standing == Standing.RESULT or len(groups) > 1 or into.format == "vbfret"
    if not names and "time" in roles and is_vbfret:
        groups = _counting_frames(table, groups)
    return groups


def _is_title(table: Table, groups: list[Group]) -> bool:
    """Whether a line such as "FRET data" only happens to have a word for each column."""
    columns = groups[0].columns
    if "donor" in columns or {"time", "frame"} & columns.keys() or table.width == 1:
        return False
    kinds = {kind_of(table, at) for at in range(min(table.width, NARROW))}
    return kind_of(table, columns["fret"]) in "TI" and kinds <= {"T", "I"}


def _with_unnamed_axes(table: Table, groups: list[Group], into: Reading) -> list[Group]:
    """Beside named signals, time and molecules may go by names that are not known."""
    used = groups[0].columns
    spare = [at for at, name in enumerate(table.names[:NARROW]) if not role_of(name).role]
    if "time" not in used:
        for at in spare:
            if time_unit_of(table.names[at]) in ("s", "ms", "us") and kind_of(table, at) == "T":
                return [Group(g.columns | {"time": at}, g.label) for g in groups]
    if not {"time", "frame", "trace", "label"} & used.keys():
        signals = ",".join(f"{role}={table.names[at]}" for role, at in used.items())
        for at in spare:
            if is_grouping(table, at) and not is_derived(table.names[at]):
                name = table.names[at]
                cause = f"All its rows were read as one molecule. If the column {name!r} tells"
                given = Term("columns", f'"trace={name},{signals}"')
                into.doubt(f"{cause} molecules apart,", ["pass ", given, "."])
    return groups


def _unit(roles: list[str]) -> list[str]:
    """`roles` without the pairs that only repeat the first."""
    end = roles.index("acceptor") + 1
    return roles[:end] if set(roles[end:]) == {"donor", "acceptor"} else roles


def _are_pair_labels(names: Sequence[str]) -> bool:
    paired = names[len(names) % 2 :]
    is_signal = all(role_of(name) in ((role, "") for role in SIGNALS) for name in paired)
    return are_paired(names) and all(paired) and not is_signal


def _with_named_axes(roles: list[str], names: Sequence[str]) -> list[str]:
    """A heading such as "frame" overrules the guess for its column."""
    for at, name in enumerate(names):
        role = role_of(name).role
        if role in ("frame", "time", "trace", "label"):
            if roles[at] in SIGNALS:
                raise _not_traces(names)
            roles[at] = role
        elif at == 0 and not name and roles[0] == "time":
            roles[0] = "frame"  # The row numbers that pandas and R write.
    return roles


def _counting_frames(table: Table, groups: list[Group]) -> list[Group]:
    """In vbFRET's files, a first column that rises by one counts frames."""
    at = groups[0].columns["time"]
    if table.values[1, at] - table.values[0, at] != 1:
        return groups
    renamed = ({"frame" if r == "time" else r: c for r, c in g.columns.items()} for g in groups)
    return [Group(columns) for columns in renamed]


def _refuse_unplaced_headings(table: Table) -> None:
    """Words that do not line up with the columns can still show that the usual order is wrong."""
    roles = [role_of(word).role for row in table.above[-1:] for word in " ".join(row).split()]
    if {"donor", "acceptor"} <= set(roles) and roles.index("acceptor") < roles.index("donor"):
        raise FormatError(
            "Its heading names the acceptor before the donor, but does not line up with its "
            f"{table.width} columns.",
            remedy='Give their order, as in `columns="time,acceptor,donor"`.',
        )


def _with_labels_from_above(table: Table, groups: list[Group]) -> list[Group]:
    """Spreadsheets often name each molecule in a row above its pair of headings."""
    if len(groups) < 2 or groups[0].label or len(table.above) < 2:
        return groups
    row = table.above[-2]
    firsts = [min(at for role, at in g.columns.items() if role in SIGNALS) for g in groups]
    labels = [row[at] if at < len(row) else "" for at in firsts]
    if not all(labels):
        return groups
    return [group._replace(label=label) for group, label in zip(groups, labels, strict=True)]


def _format_name(table: Table, groups: list[Group]) -> str:
    roles = groups[0].columns.keys()
    if table.names and table.names[1:2] == ["Idd (a.u.)"]:
        return "kinsoft"
    if "donor" in roles and len(groups) > 1:
        return "vbfret" if not table.names or _are_pair_labels(table.names) else "text"
    if table.names or "donor" not in roles:
        return "text"
    if "trace" in roles:
        return "ebfret"
    return "hammy" if roles == {"time", "donor", "acceptor"} else "text"


def read_with_usual(roles: tuple[str, ...], table: Table, into: Reading) -> None:
    """A format that the user has named settles columns that neither headings nor they describe."""
    is_open = into.options.columns is None and not named_groups(tuple(table.names))
    if is_open and table.width == len(roles):
        into.options = replace(into.options, columns=roles)
    elif is_open and len(table.values) > 1:
        raise NotTraces(f"It has {table.width} columns, where {into.format} has {len(roles)}.")
    read_table(table, into)
