"""Any table of traces: with headings or without, side by side or stacked.

This covers HaMMy's, vbFRET's and ebFRET's text, kinSoft, OpenFRET's CSV and home-made tables.
"""

import re
from dataclasses import replace

import numpy as np

from ..._cautions import Term
from ..._errors import FormatError
from ..._traces import runs_along_rows
from ..clock import BadClock, is_time, read_setting
from ..options import SIGNALS, SKIP
from ..reading import NotTraces, Reading, Standing
from ..tables.accounting import account, reasons_in
from ..tables.assembly import add_groups
from ..tables.detection import (
    NARROW,
    are_pair_labels,
    detected_groups,
    doubt_joins,
    if_traces,
    not_traces,
    with_unnamed_axes,
)
from ..tables.headings import is_summary, role_of, roles_of, spaced
from ..tables.label_rows import with_label_rows
from ..tables.roles import given_groups, named_groups
from ..tables.rows import unmelted, with_movies_apart
from ..tables.sections import without_side_tables
from ..tables.statistics import without_summary
from ..tables.table import Group, Table

_FITTED = re.compile(r"\bideali[sz]ed\b")


def read_table(table: Table, into: Reading) -> None:
    layout = into.lay_out(table.names, table)
    table = unmelted(_upright(table, into))
    table = without_summary(with_label_rows(without_side_tables(table, into), into), into)
    if not len(table.values):
        raise NotTraces("It holds no rows of numbers.")
    layout.names, layout.roles, layout.is_upright = table.names, [SKIP] * table.width, True
    layout.table = layout.table and table
    if into.stops_at_table:
        return
    columns = into.options.columns
    if columns is None or not into.named:
        _refuse_summaries(table, into)
    if columns is None:
        groups = detected_groups(table, into)
    else:
        groups = given_groups(columns, table.names, table.width)
        groups = with_unnamed_axes(table, groups) if isinstance(columns, dict) else groups
    layout.assign(group.columns for group in groups)
    into.format = into.format or _format_name(table, groups)
    if "idealized" in groups[0].columns:
        into.stem = re.sub("_?path$", "", into.stem, flags=re.I) or into.stem
    try:
        add_groups(with_movies_apart(table, groups[0].columns), groups, into)
    except BadClock as error:
        untimed = layout.choices([SKIP if r in ("time", "frame") else r for r in layout.roles])
        remedy: list[str | Term] = ["If that column is not time, pass ", *untimed, "."]
        unused = (at for at, role in enumerate(layout.roles[:NARROW]) if role == SKIP)
        keys = [at for at in unused if at in table.words or not (table.values[:, at] % 1).any()]
        if keys and "trace" not in layout.roles:
            split = ([*layout.roles[:at], "trace", *layout.roles[at + 1 :]] for at in keys)
            remedy += [" If another names the molecules, pass ", *layout.choices(*split), "."]
        raise FormatError(error, remedy=remedy) from None
    if columns is None and len(into.traces) > 1 and max(map(len, into.traces)) == 1:
        cause = "It has one row for each molecule, not one for each frame."
        raise NotTraces(cause, remedy=if_traces(table, into))
    account(reasons_in(table, groups), into)
    if columns is None:
        doubt_joins(table, into)
    if table.above or table.below:
        read_setting("\n".join(map(" ".join, table.above)), "the lines above its numbers", into)
        constants = (at for at, reason in layout.reasons.items() if reason == "constant")
        rows = [*table.below, *([layout.title(at)[1:-1], table.cells(0)[at]] for at in constants)]
        read_setting("\n".join(map(" ".join, rows)), "the settings beside its numbers", into)


def _upright(table: Table, into: Reading) -> Table:
    """With time running down the columns."""
    values = table.values
    transpose = into.options.transpose
    worded = (table.words[at].cells for at in (0, 1) if at in table.words)
    sides = [cell for cells in worded for cell in cells] if len(values) < table.width else []
    is_headed = {role for role, _ in roles_of(table.names)} & {*SIGNALS}
    if transpose is None and table.width > NARROW and not is_headed:
        if len(values) == 1 and table.width % 3 == 0 and is_time(values[0, ::3]):
            return Table(values.reshape(-1, 3))  # SPARTAN writes HaMMy's triples on one line.
        is_one = len(values) == 2 or (len(values) == 3 and is_time(values[0]))
        is_few = is_one and table.width >= 2 * NARROW and not table.names
        transpose = is_few or bool({role for role, _ in roles_of(sides)} & {*SIGNALS})
        if transpose:
            into.note("Its rows were read as time series.")
        elif len(values) == 1 or runs_along_rows(values) or (len(values) <= 3 and table.width > 50):
            raise FormatError(
                f"Its {len(values):,} rows of {table.width:,} values look like time series.",
                remedy="Pass `transpose=True` if they are, or `transpose=False` if each row is a "
                "frame.",
            )
    if not transpose:
        return table
    lead = 0
    while lead < table.width - 1 and (
        any(at in table.words and np.isnan(values[:, at]).any() for at in (lead, lead + (not lead)))
        or (table.names and role_of(table.names[lead] or "label").role in ("trace", "label"))
    ):
        lead += 1
    table.refuse_text(range(lead, table.width))
    firsts = replace(table, values=values[:, :lead])
    names = [" ".join(firsts.cells(row)) for row in range(len(values) if lead else 0)]
    if names and role_of(names[0]).role in ("trace", "label"):
        names[0] = ""  # The corner heads the column of names, and not the row of times.
    return Table(values[:, lead:].T, names, above=table.above)


def _refuse_summaries(table: Table, into: Reading) -> None:
    headings = table.names or (table.above[-1] if table.above and table.width == 1 else ())
    words = " ".join(map(spaced, headings[:100]))
    if is_summary(headings[:100]):
        raise not_traces(headings, table, into)
    if _FITTED.search(words):
        into.standing = Standing.RESULT


def _format_name(table: Table, groups: list[Group]) -> str:
    roles = groups[0].columns.keys()
    if table.names and table.names[1:2] == ["Idd (a.u.)"]:
        return "kinsoft"
    if "donor" in roles and len(groups) > 1:
        return "vbfret" if not table.names or are_pair_labels(table.names) else "text"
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
