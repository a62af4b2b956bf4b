"""Any table of traces: with headings or without, side by side or stacked.

This covers HaMMy's, vbFRET's and ebFRET's text, kinSoft, OpenFRET's CSV and home-made tables.
"""

import re
from bisect import bisect
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace
from itertools import cycle, pairwise

import numpy as np

from ..._cautions import Term
from ..._display import count
from ..._errors import FormatError
from ..._traces import NO_NUMBERS, is_staircase, runs_along_rows, step_together
from ..clock import BadClock, is_time, read_setting
from ..layout import in_pairs, recast, swapped
from ..options import SIGNALS, SKIP
from ..reading import NotTraces, Reading, Standing
from ..tables.accounting import account, is_smoothed, reason_by_name, reasons_in
from ..tables.assembly import add_groups
from ..tables.headings import are_paired, listed, role_of, roles_of, spaced, time_unit_of
from ..tables.label_rows import with_label_rows
from ..tables.roles import given_groups, named_groups, positional_groups
from ..tables.rows import unmelted, with_movies_apart, without_summary
from ..tables.shapes import axes_of, guess_roles, is_grouping, kind_of
from ..tables.table import Group, Table

# Headings of tables whose rows are dwells, states, rates or bins, and not frames.
_SUMMARY = re.compile(
    r"\b(dwell|dwells|duration|rate|rates|evidence|n states|from state|from level|occupancy|"
    r"lifetime|bin|bins|density|probability|frequency|valid frames|count)\b"
)
_FITTED = re.compile(r"\bideali[sz]ed\b")
_IMAGEJ = re.compile(r"(Mean|[Yy]) ?\d*|Mean\(.*\)", re.S)
NARROW = 8
"""A table no wider than this has its frames in rows."""


def read_table(table: Table, into: Reading) -> None:
    layout = into.lay_out(table.names, table)
    table = without_summary(with_label_rows(_upright(unmelted(table), into), into), into)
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
        groups = _detected_groups(table, into)
    else:
        groups = given_groups(columns, table.names, table.width)
        groups = _with_unnamed_axes(table, groups) if isinstance(columns, dict) else groups
    layout.assign(group.columns for group in groups)
    into.format = into.format or _format_name(table, groups)
    if "idealized" in groups[0].columns:
        into.stem = re.sub("_?path$", "", into.stem, flags=re.I) or into.stem
    try:
        add_groups(with_movies_apart(table, groups[0].columns), groups, into)
    except BadClock as error:
        untimed = layout.choices([SKIP if r in ("time", "frame") else r for r in layout.roles])
        raise FormatError(
            error, remedy=["If that column is not time, pass ", *untimed, "."]
        ) from None
    if columns is None and len(into.traces) > 1 and max(map(len, into.traces)) == 1:
        cause = "It has one row for each molecule, not one for each frame."
        raise NotTraces(cause, remedy=_if_traces(table, into))
    account(reasons_in(table, groups), into)
    if columns is None:
        _doubt_joins(table, into)
    read_setting("\n".join(map(" ".join, table.above)), "the lines above its numbers", into)


def _upright(table: Table, into: Reading) -> Table:
    """With time running down the columns."""
    values = table.values
    transpose = into.options.transpose
    sides = table.words[0].cells if 0 in table.words and len(values) < table.width else ()
    is_headed = {role for role, _ in roles_of(table.names)} & {*SIGNALS}
    if transpose is None and table.width > NARROW and not is_headed:
        if len(values) == 1 and table.width % 3 == 0 and is_time(values[0, ::3]):
            return Table(values.reshape(-1, 3))  # SPARTAN writes HaMMy's triples on one line.
        is_few = 1 < len(values) <= 3 and table.width >= 2 * NARROW and not table.names
        transpose = is_few or bool({role for role, _ in roles_of(sides)} & {*SIGNALS})
        if transpose:
            into.note("Its rows were read as time series.")
        elif len(values) == 1 or runs_along_rows(values):
            raise FormatError(
                f"Its {len(values):,} rows of {table.width:,} values look like time series.",
                remedy="Pass `transpose=True` if they are, or `transpose=False` if each row is a "
                "frame.",
            )
    if not transpose:
        return table
    lead = 0
    while lead < table.width - 1 and (
        (lead in table.words and np.isnan(values[:, lead]).any())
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
    roles = {role_of(name).role for name in headings[:100]}
    has_frames = {"donor", "acceptor"} <= roles or ("fret" in roles and "time" in roles)
    if not has_frames and _SUMMARY.search(words):
        raise _not_traces(headings, table, into)
    if _FITTED.search(words):
        into.standing = Standing.RESULT


def _not_traces(headings: Sequence[str], table: Table, into: Reading) -> NotTraces:
    cause = f"Its headings ({listed(headings)}) are not those of traces."
    return NotTraces(cause, remedy=_if_traces(table, into))


def _if_traces(table: Table, into: Reading) -> list[str | Term]:
    """Advice with the likeliest ways to read a table whose headings do not help."""
    kinds = "".join(kind_of(table, at) for at in range(table.width))
    axes = axes_of(table.values, kinds) if len(table.values) > 1 else []
    roles = (axes if len(axes) < len(kinds) else []) + [SKIP] * len(kinds)
    free = [at for at, kind in enumerate(kinds) if kind != "-" and roles[at] == SKIP]
    bright, small = ([at for at in free if kinds[at] == kind] for kind in "IF")
    ways = [in_pairs(bright or small), dict.fromkeys(small or bright or free[:1], "fret")]
    if 1 < len(small) <= 3:
        ways.append({small[0]: "fret"})
    if len(bright) % 3 == 0:
        ways.insert(1, dict(zip(bright, cycle(SIGNALS[:3]))))
    choices = into.layout.choices(*(recast(roles[: len(kinds)], way) for way in ways))
    return ["If these are traces, give each column a role, as in ", *choices, "."]


def _detected_groups(table: Table, into: Reading) -> list[Group]:
    names = table.names
    is_vbfret = _are_pair_labels(names) or (into.options.format == "vbfret" and table.width > 3)
    if is_vbfret and (names or table.width != 5):  # Five bare columns may be a path file.
        lead = []
        if table.width % 2:
            if not is_time(table.values[:, 0]):
                cause = "Its first column does not count frames."
                raise FormatError(cause, remedy=_if_traces(table, into))
            is_timed = table.values[1, 0] - table.values[0, 0] != 1
            lead = ["time" if is_timed or (names and time_unit_of(names[0])) else "frame"]
        return positional_groups(lead + ["donor", "acceptor"] * (table.width // 2), names)
    groups = _headed_groups(table, into)
    if not groups or _is_fit(table, groups):
        return _guessed_groups(table, names, into)
    if _is_title(table, groups):
        return _guessed_groups(table, (), into)
    return _with_unnamed_axes(table, groups)


def _is_fit(table: Table, groups: list[Group]) -> bool:
    """Whether only a fitted path is headed as FRET, beside measured columns."""
    others = (at for at, name in enumerate(table.names) if not role_of(name).role)
    return all(
        "donor" not in columns and is_staircase(table.values[:, columns["fret"]])
        for columns, _ in groups
    ) and any(kind_of(table, at) in "IF" and not reason_by_name(table.names[at]) for at in others)


def _headed_groups(table: Table, into: Reading) -> list[Group]:
    """The molecules that the headings name, and whose values bear them out."""
    names, tags = list(table.names), tuple(table.tags)
    roles = [role for role, _ in roles_of(names)]
    signals = [at for at, role in enumerate(roles) if role in SIGNALS]
    blank = [at for at in range(min(signals, default=len(names)), len(names)) if not names[at]]
    reasons = reasons_in(table, [Group({roles[at]: at}) for at in signals]) if blank else {}
    if blank := [at for at in blank if not reasons[at]]:
        # Headings may be merged over their columns, or be given for the first molecule alone.
        spread = {at: names[signals[bisect(signals, at) - 1]] for at in blank}
        if blank[0] > signals[-1] and len(blank) % len(signals) == 0:
            spread = dict(zip(blank, cycle(names[at] for at in signals)))
        with suppress(FormatError):
            filled = tuple(spread.get(at, name) for at, name in enumerate(names))
            groups = [group.columns for group in named_groups(filled, tags)]
            pairs = (
                table.values.T[[g["donor"], g["acceptor"]]] for g in groups[1:] if "donor" in g
            )
            is_sure = step_together((donor, acceptor) for donor, acceptor in pairs)
            into.layout.assign(groups)
            confirm = ["Pass ", *into.layout.choices(into.layout.roles), " to confirm that."]
            cause = "Columns without a heading were read as more molecules."
            into.note(cause) if is_sure else into.doubt(cause, confirm)
            names = list(filled)
    if len(signals) > len(set(roles) & {*SIGNALS}):
        # Of several columns for one signal, some may be its fit or its bin.
        kinds = {at: kind_of(table, at) for at in signals}
        for role, measured in (("donor", "IF"), ("acceptor", "IF"), ("fret", "F")):
            same = [at for at in signals if roles[at] == role]
            is_any = any(kinds[at] in measured for at in same)
            for before, at in pairwise(same[:1] + same) if is_any else ():
                is_bin = (
                    role == "fret" and kinds[at] == "I" and not np.nansum(table.values[:, at] % 1)
                )
                is_copy = is_smoothed(table.values[:, at], table.values[:, before])
                names[at] = "" if kinds[at] == "S" or is_bin or is_copy else names[at]
    return named_groups(tuple(names), tags)


def _guessed_groups(table: Table, names: Sequence[str], into: Reading) -> list[Group]:
    """The molecules that the numbers show. Of the `names`, none is a signal's."""
    kinds = "".join(kind_of(table, at) for at in range(table.width))
    if not kinds.strip("-"):
        raise NotTraces(NO_NUMBERS)
    if len(table.values) < 2:
        raise NotTraces("It has only one row of numbers.", remedy=_if_traces(table, into))
    if not table.names:
        _refuse_unplaced_headings(table, into)
    guess = guess_roles(table, kinds, _other_columns(table, names, kinds, into))
    if guess is None:
        # Text that starts as a number does is a slip.
        spoilt = (
            at for at, (cells, row) in table.words.items() if re.match(r"[-+(]*\d", cells[row])
        )
        table.refuse_text(at for at in spoilt if at)
        width = len(kinds.replace("-", ""))
        is_other = table.names or width == 1 or into.stem.endswith(("dwell", "report"))
        is_other = is_other and not (into.format == "xlsx" and len(table.values) > 2 * NARROW)
        cause = f"Nothing shows what its {count(width, 'column')} hold{'s' * (width == 1)}."
        raise (NotTraces if is_other else FormatError)(cause, remedy=_if_traces(table, into))
    roles, standing, doubt, suspects = guess
    into.standing = max(standing, into.standing)
    for at, name in enumerate(names):
        # A heading such as "frame" overrules the guess for its column.
        if (role := role_of(name).role) in ("frame", "time", "trace", "label"):
            if roles[at] in SIGNALS:
                raise _not_traces(names, table, into)
            roles[at] = role
    is_vbfret = into.standing == Standing.RESULT or roles.count("donor") > 1
    is_counted = not names[0] if names else is_vbfret or into.format == "vbfret"
    if is_counted and roles[0] == "time" and table.values[1, 0] - table.values[0, 0] == 1:
        roles[0] = "frame"  # As pandas, R and vbFRET write it.
    headed = (name for name, role in zip(table.names, roles, strict=False) if role in SIGNALS)
    if "donor" in roles and not doubt and any(name.strip("0123456789.") for name in headed):
        into.standing = Standing.DOUBTFUL
        doubt = (
            f"Its headings ({listed(table.names)}) do not say which dye is which, so the donor was "
            "taken to come first."
        )
    if doubt:
        signals = [at for at, role in enumerate(roles) if role in SIGNALS]
        fewer = {at: roles[at] for place, at in enumerate(signals) if place not in suspects}
        shown = [[SKIP if role == "idealized" else role for role in roles], recast(roles, fewer)]
        shown.append(swapped(roles) if "donor" in roles else recast(roles, in_pairs(signals)))
        if "donor" in roles and all(kinds[at] == "F" for at in signals):
            shown.append(recast(roles, dict.fromkeys(signals, "fret")))
        into.doubt(doubt, ["To confirm or change that, pass ", *into.layout.choices(*shown), "."])
    return positional_groups(roles, table.names)


def _other_columns(table: Table, names: Sequence[str], kinds: str, into: Reading) -> list[int]:
    """Columns whose headings rule them out, as backgrounds, fits or statistics."""
    series = [at for at, name in enumerate(names) if kinds[at] in "IF" and name]
    # ImageJ calls each region's intensity its mean, and a plot's values Y.
    kept = [at for at in series if kinds[0] == "T" and _IMAGEJ.fullmatch(names[at])]
    kept = kept or [at for at in series if not reason_by_name(names[at])]
    if series and not kept:
        raise _not_traces(names, table, into)
    named = (at for at, name in enumerate(names) if kinds[at] == "M" and reason_by_name(name))
    return sorted({*series, *named} - {*kept})


def _is_title(table: Table, groups: list[Group]) -> bool:
    """Whether a line such as "FRET data" only happens to have a word for each column."""
    columns = groups[0].columns
    if "donor" in columns or {"time", "frame"} & columns.keys() or table.width == 1:
        return False
    kinds = {kind_of(table, at) for at in range(min(table.width, NARROW))}
    return kind_of(table, columns["fret"]) in "TI" and kinds <= {"T", "I"}


def _with_unnamed_axes(table: Table, groups: list[Group]) -> list[Group]:
    """Beside named signals, time and molecules may go by no name, or one that is not known."""
    used = dict(groups[0].columns)
    first = min(at for role, at in used.items() if role in SIGNALS)
    found: dict[str, int] = {}
    for at, name in enumerate(table.names[: 2 * NARROW]):
        if at in used.values() or role_of(name).role:
            continue
        if kind_of(table, at) == "T":
            steps = np.diff(table.values[:, at])
            is_index = np.count_nonzero(steps == 1) > len(steps) / 2
            if time_unit_of(name) in ("s", "ms", "us", "min"):
                found["time"] = at
            elif is_index and ((steps < 0).any() or not {"trace", "label"} & used.keys()):
                found.setdefault("frame", at)
            elif not is_index and at < first and not {"trace", "label", "frame"} & used.keys():
                found.setdefault("time", at)
        elif not name and at < first and "label" not in used and is_grouping(table, at):
            found.setdefault("trace", at)
    if "time" in used and {"trace", "label"} & {*used, *found}:
        found.pop("frame", None)
    return [Group(found | group.columns, group.label) for group in groups]


def _doubt_joins(table: Table, into: Reading) -> None:
    """An unused column that changes within a trace, and never changes back, may name molecules."""
    layout = into.layout
    is_one = max(map(layout.roles.count, SIGNALS)) == 1 and "trace" not in layout.roles
    for at in layout.reasons if is_one and table.names else ():
        name = table.names[at]
        is_fit = not name or role_of(name).role or reason_by_name(name)
        if not is_fit and is_grouping(table, at):
            keys = table.words[at].cells if at in table.words else table.values[:, at]
            is_remark = (
                at in table.words
                and any(layout.roles[:at].count(r) for r in SIGNALS)
                and not keys[-1]
            )
            if len(set(keys)) > len(into.traces) and not is_remark:
                split = [*layout.roles[:at], "trace", *layout.roles[at + 1 :]]
                cause = f"If the column {name!r} tells molecules apart, their rows were joined."
                into.doubt(cause, ["To split them, pass ", *layout.choices(split), "."])


def _are_pair_labels(names: Sequence[str]) -> bool:
    paired = names[len(names) % 2 :]
    is_signal = all(role in SIGNALS and not rest for role, rest in roles_of(paired))
    return are_paired(names) and all(paired) and not is_signal


def _refuse_unplaced_headings(table: Table, into: Reading) -> None:
    """Words that do not line up with the columns can still show that the usual order is wrong."""
    roles = [role for role, _ in roles_of(" ".join(table.above[-1] if table.above else ()).split())]
    if {"donor", "acceptor"} <= set(roles) and roles.index("acceptor") < roles.index("donor"):
        guess = guess_roles(table, "".join(kind_of(table, at) for at in range(table.width)))
        raise FormatError(
            "Its heading names the acceptor before the donor, but does not line up with its "
            f"{table.width} columns.",
            remedy=[
                "Give their order, as in ",
                *into.layout.choices(swapped(guess.roles if guess else [])),
                ".",
            ],
        )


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
