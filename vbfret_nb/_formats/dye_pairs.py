"""Donors in one sheet or file, and their acceptors in another."""

import copy
import re
from collections import defaultdict
from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import replace
from functools import partial

import numpy as np

from .._errors import VbfretError
from .._traces import step_together
from .layout import Layout
from .options import SIGNALS
from .readers.plain_table import read_table
from .reading import Part, Reading
from .tables.headings import role_of, roles_of, spaced
from .tables.shapes import kind_of
from .tables.table import Table

_VAGUE = re.compile(r"\bonly\b|(?<!^i )\bd\b|^\d+$")


def with_dyes_joined(parts: Sequence[Part]) -> Iterator[Part]:
    """`parts`, with one in the place of each two whose names differ only in the dye."""
    named: dict[str, dict[str, int]] = defaultdict(dict)
    for at, (role, rest) in enumerate(roles_of([part.stem for part, _ in parts])):
        named[parts[at][0].name.rpartition(parts[at][0].stem)[0] + rest].setdefault(role, at)
    pairs = [(d["donor"], d["acceptor"]) for d in named.values() if {"donor", "acceptor"} <= {*d}]
    starts, joined = {min(pair): pair for pair in pairs}, set[int]()
    for at, entry in enumerate(parts):
        if at in starts and (both := _joined(*(parts[each] for each in starts[at]))):
            joined.update(starts[at])
            yield both
        elif at not in joined:
            yield entry


def _joined(donors: Part, acceptors: Part) -> Part | None:
    (first, notes), (second, more) = _probed(donors), _probed(acceptors)
    part, other = donors[0], acceptors[0]
    if first is None or second is None:
        return None
    names, others = (list(table.names or [""] * table.width) for table in (first, second))
    signals = [at for at in range(first.width) if kind_of(first, at) not in "TM-"]
    if not signals or {"acceptor", "fret"} & {role for role, _ in roles_of(names)}:
        return None
    ours, theirs = first.values.T, second.values.T
    is_whole = step_together(zip(ours[signals[::2]], ours[signals[1::2]], strict=False))
    # A letter or a number may only count the files, and "donor only" is a control sample.
    is_plain = not _VAGUE.search(spaced(part.stem)) or len(part.stem) == 1
    if ours.shape != theirs.shape:
        if is_plain and not is_whole:
            cause = f"It is named for one dye, but differs in size from {other.name}"
            part.doubt(f"{cause}, so the two were not paired.")
        return None
    is_pair = step_together(zip(ours[signals], theirs[signals], strict=True))
    if not is_pair and (is_whole or not is_plain):
        return None
    # The molecules' headings pair them, unless they only repeat the dye or the kind of value.
    tags = [*names, *(others[at] for at in signals)]
    tags = [role_of(tag).rest if role_of(tag).role in SIGNALS else tag for tag in tags]
    for at in signals:
        names[at] = "donor"
    table = replace(
        first,
        values=np.hstack([first.values, second.values[:, signals]]),
        names=names + ["acceptor"] * len(signals),
        tags=tags,
        short_rows={},
    )
    both = replace(
        part,
        name=f"{part.name} and {other.name}",
        stem=role_of(part.stem).rest.replace(" ", "_") or "trace",
        options=replace(part.options, transpose=False, label_row=False),
        notes=[*notes.notes, *more.notes],
    )
    return both, partial(_read, table, second)


def _probed(entry: Part) -> tuple[Table | None, Reading]:
    """The one table that a part holds, and its reading up to there."""
    part, reader = entry
    shown: list[Layout] = []
    probe = replace(part, budget=copy.copy(part.budget), shown=shown, notes=[], stops_at_table=True)
    probe.traces, probe.steps, probe.skipped = [], [], []
    with suppress(VbfretError):
        reader(probe)
    return shown[0].table if len(shown) == 1 and shown[0].is_upright else None, probe


def _read(table: Table, acceptors: Table, into: Reading) -> None:
    acceptors.refuse_text(at for at in acceptors.words if table.names[at] == "donor")
    into.format = "text"
    into.note("Its donors and acceptors were paired column by column.")
    read_table(table, into)
