"""The molecules in a table, from its headings and its numbers together."""

import re
from bisect import bisect
from collections.abc import Sequence
from contextlib import suppress
from itertools import cycle, pairwise

import numpy as np

from ..._cautions import Term
from ..._display import count
from ..._errors import FormatError
from ..._traces import NO_NUMBERS, is_staircase, step_together
from ..clock import is_time
from ..layout import in_pairs, recast, swapped
from ..options import SIGNALS, SKIP
from ..reading import NotTraces, Reading, Standing
from .accounting import reason_by_name, reasons_in
from .headings import are_paired, listed, role_of, roles_of, time_unit_of
from .likeness import is_average, is_copy, is_smoothed
from .roles import is_version, named_groups, positional_groups
from .shapes import axes_of, guess_roles, is_grouping, kind_of
from .table import Group, Table

_IMAGEJ = re.compile(r"(Mean|[Yy]) ?\d*|Mean\(.*\)", re.S)
NARROW = 8
"""A table no wider than this has its frames in rows."""


def not_traces(headings: Sequence[str], table: Table, into: Reading) -> NotTraces:
    cause = f"Its headings ({listed(headings)}) are not those of traces."
    return NotTraces(cause, remedy=if_traces(table, into))


def if_traces(table: Table, into: Reading) -> list[str | Term]:
    """Advice with the likeliest ways to read a table whose headings do not help."""
    kinds = "".join(kind_of(table, at) for at in range(table.width))
    axes = axes_of(table.values, kinds) if len(table.values) > 1 else []
    roles = (axes if len(axes) < len(kinds) else []) + [SKIP] * len(kinds)
    free = [at for at, kind in enumerate(kinds) if kind != "-" and roles[at] == SKIP]
    bright, small = ([at for at in free if kinds[at] == kind] for kind in "IF")
    ways = [in_pairs(bright or small), dict.fromkeys(small or bright or free[:1], "fret")]
    if 1 < len(small) <= 3:
        ways.append({small[0]: "fret"})
    if len(bright) > 2:
        ways.append(in_pairs(bright[:2]))
    if table.names and len(bright) == 2:
        ways.insert(1, in_pairs(bright[::-1]))
    if len(bright) % 3 == 0:
        ways.insert(1, dict(zip(bright, cycle(SIGNALS[:3]))))
    choices = into.layout.choices(*(recast(roles[: len(kinds)], way) for way in ways))
    return ["If these are traces, give each column a role: ", *choices, "."]


def detected_groups(table: Table, into: Reading) -> list[Group]:
    names = table.names
    is_vbfret = are_pair_labels(names) or (into.options.format == "vbfret" and table.width > 3)
    if is_vbfret and (names or table.width != 5):  # Five bare columns may be a path file.
        lead = []
        if table.width % 2:
            if not is_time(table.values[:, 0]):
                cause = "Its first column does not count frames."
                raise FormatError(cause, remedy=if_traces(table, into))
            is_timed = table.values[1, 0] - table.values[0, 0] != 1
            lead = ["time" if is_timed or (names and time_unit_of(names[0])) else "frame"]
        return positional_groups(lead + ["donor", "acceptor"] * (table.width // 2), names)
    groups = _headed_groups(table, into)
    if not groups or _is_fit(table, groups):
        return _guessed_groups(table, names, into)
    if _is_title(table, groups):
        return _guessed_groups(table, (), into)
    return with_unnamed_axes(table, groups)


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
            more = (group for group in groups[1:] if "donor" in group)
            columns = table.values.T
            is_sure = step_together((columns[g["donor"]], columns[g["acceptor"]]) for g in more)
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
                column = table.values[:, at]
                is_bin = role == "fret" and kinds[at] == "I" and not np.nansum(column % 1)
                # Between a raw and a corrected version, the user must choose.
                is_open = is_version(f"{table.names[at]} {tags[at] if tags else ''}")
                test = is_smoothed if is_open or role != "fret" else is_copy
                is_derived = at != before and test(column, table.values[:, before])
                is_derived |= at == same[-1] and is_average(column, table.values[:, same[:-1]])
                names[at] = "" if kinds[at] == "S" or is_bin or is_derived else names[at]
    return named_groups(tuple(names), tags)


def _guessed_groups(table: Table, names: Sequence[str], into: Reading) -> list[Group]:
    """The molecules that the numbers show. Of the `names`, none is a signal's."""
    kinds = "".join(kind_of(table, at) for at in range(table.width))
    if not kinds.strip("-"):
        raise NotTraces(NO_NUMBERS)
    if len(table.values) < 2:
        raise NotTraces("It has only one row of numbers.", remedy=if_traces(table, into))
    if not table.names:
        _refuse_unplaced_headings(table, into)
    guess = guess_roles(table, kinds, _other_columns(table, names, kinds, into))
    if guess is None:
        # Text that starts as a number does is a slip.
        slips = (at for at, w in table.words.items() if re.match(r"[-+(]*\d", w.cells[w.first]))
        table.refuse_text(at for at in slips if at)
        width = len(kinds.replace("-", ""))
        is_other = table.names or width == 1 or into.stem.endswith(("dwell", "report"))
        is_other = is_other and not (into.format == "xlsx" and len(table.values) > 2 * NARROW)
        cause = f"Nothing shows what its {count(width, 'column')} hold{'s' * (width == 1)}."
        raise (NotTraces if is_other else FormatError)(cause, remedy=if_traces(table, into))
    roles, standing, doubt, suspects = guess
    into.standing = max(standing, into.standing)
    for at, name in enumerate(names):
        # A heading such as "frame" overrules the guess for its column.
        if (role := role_of(name).role) in ("frame", "time", "trace", "label"):
            if roles[at] in SIGNALS:
                raise not_traces(names, table, into)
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
        raise not_traces(names, table, into)
    named = (at for at, name in enumerate(names) if kinds[at] == "M" and reason_by_name(name))
    return sorted({*series, *named} - {*kept})


def _is_title(table: Table, groups: list[Group]) -> bool:
    """Whether a line such as "FRET data" only happens to have a word for each column."""
    columns = groups[0].columns
    if "donor" in columns or {"time", "frame"} & columns.keys() or table.width == 1:
        return False
    kinds = {kind_of(table, at) for at in range(min(table.width, NARROW))}
    return kind_of(table, columns["fret"]) in "TI" and kinds <= {"T", "I"}


def with_unnamed_axes(table: Table, groups: list[Group]) -> list[Group]:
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


def doubt_joins(table: Table, into: Reading) -> None:
    """An unused column that changes within a trace, and never changes back, may name molecules."""
    layout = into.layout
    is_one = max(map(layout.roles.count, SIGNALS)) == 1 and "trace" not in layout.roles
    is_one = is_one and "label" not in layout.roles
    for at in layout.reasons if is_one else ():
        name = table.names[at] if table.names else ""
        column = table.values[:, at]
        # Molecules are numbered upwards, which few flags and paths are.
        is_flag = (not name and (np.diff(column) < 0).any()) or (column[0], column[-1]) == (1, 0)
        if not (is_flag or role_of(name).role or reason_by_name(name)) and is_grouping(table, at):
            keys = table.words[at].cells if at in table.words else table.values[:, at]
            is_remark = at in table.words and not keys[-1] and {*layout.roles[:at]} & {*SIGNALS}
            if len(set(keys)) > len(into.traces) and not is_remark:
                split = [*layout.roles[:at], "trace", *layout.roles[at + 1 :]]
                title = "the column " * bool(name) + layout.title(at)
                cause = f"If {title} tells molecules apart, their rows were joined."
                into.doubt(cause, ["To split them, pass ", *layout.choices(split), "."])


def are_pair_labels(names: Sequence[str]) -> bool:
    paired = names[len(names) % 2 :]
    is_signal = all(role in SIGNALS and not rest for role, rest in roles_of(paired))
    return are_paired(names) and all(paired) and not is_signal


def _refuse_unplaced_headings(table: Table, into: Reading) -> None:
    """Words that do not line up with the columns can still show that the usual order is wrong."""
    roles = [role for role, _ in roles_of(" ".join(table.above[-1] if table.above else ()).split())]
    if {"donor", "acceptor"} <= set(roles) and roles.index("acceptor") < roles.index("donor"):
        guess = guess_roles(table, "".join(kind_of(table, at) for at in range(table.width)))
        order = into.layout.choices(swapped(guess.roles if guess else []))
        raise FormatError(
            "Its heading names the acceptor before the donor, but does not line up with its "
            f"{table.width} columns.",
            remedy=["Give their order with ", *order, "."],
        )
