"""Where one table ends and another begins, below it or beside it."""

import re
from collections.abc import Iterable
from dataclasses import replace
from itertools import groupby, pairwise

import numpy as np

from ..options import SIGNALS
from ..reading import Reading
from .cells import is_number, is_text
from .extent import BLANK, is_remark, shape_of
from .headings import is_derived, is_summary, listed, names_frames, roles_of
from .separators import split
from .table import Table

FEWEST_FRAMES = 10
"""Beside a longer table, one with fewer rows holds settings or results."""

Sections = list[tuple[range, int]]

_LETTER = re.compile(r"[^\W\d_eE]")
_NUMBERS_FIRST = re.compile(r"[\s,;|]*[-+.]?\d")


def sections(lines: Iterable[str], separator: str | None) -> Sections:
    """The lines of each table, from its titles on, and how many of them may be frames.

    A table ends at headings that are unlike any above it. Rows that start with a name go uncounted,
    so a table of those stays whole.
    """
    starts, counts, seen = [0], [0], set[str]()
    others, last, at = set[int](), -1, -1
    for at, line in enumerate(lines):
        cells = split(line, separator) if _LETTER.search(line) else []
        if not cells or (_NUMBERS_FIRST.match(line) and any(map(is_number, cells))):
            if not BLANK.fullmatch(line):
                counts[-1] += 1
                last = at
        elif is_remark(line):
            continue
        elif any(map(is_number, cells)) or not any(map(is_text, cells)):
            last = at
        elif shape_of(line) not in seen:
            if counts[-1] and _is_heading(cells, separator, is_apart=at > last + 1):
                starts.append(last + 1)
                counts.append(0)
            if not counts[-1]:
                seen.add(shape_of(line))
                (others.add if is_summary(cells) else others.discard)(starts[-1])
    frames = [0 if start in others else n for start, n in zip(starts, counts, strict=True)]
    spans = (range(*ends) for ends in pairwise([*starts, at + 1]))
    return list(zip(spans, frames if max(frames) >= FEWEST_FRAMES else counts, strict=True))


def _is_heading(cells: list[str], separator: str | None, is_apart: bool) -> bool:
    """Whether words head columns, and are no title, slip or remark such as "donor bleached"."""
    words = [cell for cell in cells if cell]
    roles = {role for role, _ in roles_of(words)}
    if len(words) == 1 and words[0].isalnum():
        is_signal = len(words[0]) > 1 and bool(roles & {*SIGNALS})
        return is_signal or (is_apart and (is_derived(words[0]) or is_summary(words)))
    is_wide = separator is not None and len(words) > 1
    return names_frames(words) or (is_apart and (is_wide or is_summary(words)))


def without_side_tables(table: Table, into: Reading) -> Table:
    """With blanks for the short tables of other things that an empty column sets apart."""
    if table.width < 3 or np.isfinite(table.values[-1]).all():
        return table
    filled = np.isfinite(table.values)
    for at, (cells, _) in table.words.items():
        filled[:, at] = list(map(bool, cells))
    columns = range(table.width)
    lengths = np.where(filled.any(axis=0), len(filled) - filled[::-1].argmax(axis=0), 0)
    aside = []
    for block in (list(run) for full, run in groupby(columns, lambda at: lengths[at] > 0) if full):
        names = [table.names[at] for at in block] if table.names else []
        rows = lengths[block].max()
        if 2 * rows < lengths.max() and (rows < FEWEST_FRAMES or is_summary(names)):
            aside += block
    if not aside:
        return table
    into.note(f"Set aside: {listed([into.layout.title(at) for at in aside], str)} (another table).")
    values = table.values.copy()
    values[:, aside] = np.nan
    return replace(
        table,
        values=values,
        names=["" if at in aside else name for at, name in enumerate(table.names)],
        words={at: words for at, words in table.words.items() if at not in aside},
    )
