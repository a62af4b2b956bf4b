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
from .layout import Layout, swapped
from .options import SIGNALS
from .readers.plain_table import read_table
from .reading import Part, Reading
from .tables.headings import role_of, roles_of, spaced, words_of
from .tables.likeness import is_copy
from .tables.shapes import kind_of
from .tables.table import Table

_VAGUE = re.compile(r"\bonly\b|(?<!^i )\bd\b|^\d+$")
_CHANNEL = re.compile(r"\b(ch|chan|channel|cam|camera|left|right)\b")


def with_dyes_joined(parts: Sequence[Part]) -> Iterator[Part]:
    """`parts`, with one in the place of each two that hold the two dyes of the same molecules."""
    starts = {min(pair): (pair, words) for pair, words in _candidates([p for p, _ in parts])}
    joined, refuted = set[int](), set[str]()
    for at, entry in enumerate(parts):
        pair, words = starts.get(at, ((), ""))
        if pair and words not in refuted and joined.isdisjoint(pair):
            if both := _joined(parts[pair[0]], parts[pair[1]], is_named=not words):
                joined.update(pair)
                yield both
            elif words:  # Each try reads two files, so one settles it for all that differ alike.
                refuted.add(words)
        if at not in joined:
            yield entry


def _candidates(parts: list[Reading]) -> Iterator[tuple[tuple[int, int], str]]:
    """Each two whose names differ in one word, and those words; no words if they name the dyes."""
    named: dict[str, dict[str, int]] = defaultdict(dict)
    alike: dict[tuple[str, ...], dict[str, int]] = defaultdict(dict)
    for at, (role, rest) in enumerate(roles_of([part.stem for part in parts])):
        folder, _, ending = parts[at].name.rpartition(parts[at].stem)
        named[folder + rest].setdefault(role, at)
        words = words_of(parts[at].stem)
        for place, word in enumerate(words if not role else ()):
            alike[folder, ending, *words[:place], "*", *words[place + 1 :]][word] = at
    for key, found in alike.items():
        counted = key[key.index("*") - 1]
        if len(found) == 2 and role_of(counted).role != "trace":
            first, second = found.values()
            yield (first, second), " ".join((counted, *found))
    for dyes in named.values():
        if {"donor", "acceptor"} <= {*dyes}:
            yield (dyes["donor"], dyes["acceptor"]), ""


def _joined(donors: Part, acceptors: Part, is_named: bool) -> Part | None:
    first, notes = _probed(donors)
    if first is None or {"acceptor", "fret"} & {role for role, _ in roles_of(first.names)}:
        return None
    second, more = _probed(acceptors)
    part, other = donors[0], acceptors[0]
    if second is None:
        return None
    names, others = (list(table.names or [""] * table.width) for table in (first, second))
    signals = [at for at in range(first.width) if kind_of(first, at) not in "TM-"]
    if not signals or not (is_named or {kind_of(first, at) for at in signals} == {"I"}):
        return None
    ours, theirs = first.values.T, second.values.T
    is_whole = step_together(zip(ours[signals[::2]], ours[signals[1::2]], strict=False))
    # A letter or a number may only count the files, and "donor only" is a control sample.
    is_plain = not _VAGUE.search(spaced(part.stem)) or len(part.stem) == 1
    is_plain = is_plain if is_named else bool(_CHANNEL.search(spaced(part.stem)))
    if ours.shape != theirs.shape:
        if is_named and is_plain and not is_whole:
            cause = f"It is named for one dye, but differs in size from {other.name}"
            part.doubt(f"{cause}, so the two were not paired.")
        return None
    is_pair = step_together(zip(ours[signals], theirs[signals], strict=True))
    is_version = is_copy(theirs[signals[0]], ours[signals[0]])
    if (not is_pair and (is_whole or not is_plain)) or (not is_named and (is_whole or is_version)):
        return None
    if not (is_named or is_pair or len(signals) % 2):
        part.doubt(
            f"It was read as pairs of dyes, and so was {other.name}. If each holds one dye, name "
            "them donor and acceptor."
        )
        return None
    # The molecules' headings pair them, unless they only repeat the dye or the kind of value.
    tags = [role_of(t).rest if role_of(t).role in SIGNALS else t for t in (*names, *others)]
    roles = ["donor" if at in signals else name for at, name in enumerate(names)]
    roles += ["acceptor"] * first.width
    # Each acceptor goes next to its donor, so that `columns` is short and suits any width.
    order = [n for at in range(first.width) for n in (at, at + first.width)[: 1 + (at in signals)]]
    table = Table(
        np.hstack([first.values, second.values])[:, order],
        [roles[at] for at in order],
        {order.index(at): words for at, words in first.words.items()},
        first.above,
        first.lines,
        breaks=first.breaks,
        tags=[tags[at] for at in order],
    )
    rest = role_of(part.stem).rest.split() if is_named else words_of(part.stem)
    both = replace(
        part,
        name=f"{part.name} and {other.name}",
        stem="_".join(word for word in rest if is_named or word in words_of(other.stem)) or "trace",
        options=replace(part.options, transpose=False, label_row=False),
        notes=[*notes.notes, *more.notes],
    )
    return both, partial(_read, table, second, signals, is_named)


def _probed(entry: Part) -> tuple[Table | None, Reading]:
    """The one table that a part holds, and its reading up to there."""
    part, reader = entry
    shown: list[Layout] = []
    probe = replace(part, budget=copy.copy(part.budget), shown=shown, notes=[], stops_at_table=True)
    probe.traces, probe.steps, probe.skipped = [], [], []
    with suppress(VbfretError):
        reader(probe)
    return shown[0].table if len(shown) == 1 and shown[0].is_upright else None, probe


def _read(
    table: Table, acceptors: Table, signals: list[int], is_named: bool, into: Reading
) -> None:
    acceptors.refuse_text(signals)
    into.format = into.format or "text"
    into.note("Its donors and acceptors were paired column by column.")
    read_table(table, into)
    if not is_named and into.options.columns is None:
        ways = into.layout.choices(into.layout.roles, swapped(into.layout.roles))
        cause = "They were read as the two dyes of the same molecules, with the donors first."
        into.doubt(cause, ["To confirm or change that, pass ", *ways, "."])
