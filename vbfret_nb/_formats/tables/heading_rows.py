"""Which of the lines above the numbers hold the headings."""

import re
from collections.abc import Sequence
from itertools import accumulate
from typing import NamedTuple

from ..options import SIGNALS
from .headings import CLOCKS, TITLE, UNIT_OF_WORD, role_of, roles_of, time_unit_of, words_of
from .separators import split

_ORIGIN_AXIS = re.compile(r"(?<=\S)\([XY]\d*\)")
_COMMENT_MARKS = "#%@$&!/ "
# Beside the headings there may be a row of molecules, one of units and a rule.
_HEADING_ROWS = 4


class Headings(NamedTuple):
    """As `Table` has them."""

    names: list[str]
    tags: list[str]
    above: list[list[str]]


def find_names(above: Sequence[str], separator: str | None, width: int) -> Headings:
    """The headings of `width` columns, which may take up several of the lines `above` them."""
    rows = [_cells(_ORIGIN_AXIS.sub("", line), separator, width) for line in above]
    near = range(max(0, len(rows) - _HEADING_ROWS), len(rows))
    near_rows = [at for at in near if len(rows[at]) == width and not _is_remark(above[at])]
    fitting = [at for at in near_rows if not _is_rule(rows[at]) and any(rows[at][width > 1 :])]
    roles = {at: [heading.role for heading in roles_of(rows[at])] for at in fitting}
    known = {at: (len({*roles[at]} & {*SIGNALS}), sum(map(bool, roles[at]))) for at in fitting}
    at = max(reversed(fitting), key=known.__getitem__, default=None)
    if at is None or (
        not known[at][1]
        and (not all(map(_is_rule, rows[at + 1 :])) or not _may_be_names(above[at], rows[at]))
    ):
        return Headings([], [], rows)
    names = list(rows[at])
    others = sorted((other for other in near_rows if other != at), key=lambda o: (abs(o - at), -o))
    tags = next((rows[other] for other in others if other in fitting), [])
    for column, name in enumerate(names):
        cells = [rows[other][column] for other in others]
        if not role_of(name).role:
            names[column] = name = next((c for c in cells if role_of(c).role in CLOCKS), name)
        units = (cell.strip("()[]") for cell in cells)
        if unit := next((u for u in units if u.lower() in UNIT_OF_WORD), None):
            names[column] = name if time_unit_of(name) else f"{name} ({unit})"
    if sum(map(bool, tags)) < 2:
        return Headings(names, [], rows[: at + 1])
    # A merged cell has its text in the first column that it spans.
    for column in range(1, width):
        if tags[column] and not names[column] and roles[at][column - 1] in SIGNALS:
            names[column], roles[at][column] = names[column - 1], roles[at][column - 1]
    spanned = accumulate(tags, lambda last, tag: tag or last, initial="")
    return Headings(names, list(spanned)[1:], rows[: at + 1])


def _is_remark(line: str) -> bool:
    """Whether a line numbers a molecule, or gives a setting such as "frame time: 50 ms"."""
    is_setting = line.lstrip()[:1] in _COMMENT_MARKS and re.search(r"[:=] *\d", line)
    return bool(is_setting or TITLE.fullmatch(line))


def _is_rule(cells: list[str]) -> bool:
    """Whether a row has only dashes or units, which go under the headings."""
    words = ("".join(words_of(cell)) for cell in cells)
    return all(word in ("", "au", "counts") or word in UNIT_OF_WORD for word in words)


def _may_be_names(line: str, cells: list[str]) -> bool:
    """A remark is no heading, even if it has as many words as there are columns."""
    is_remark = line.lstrip()[0] in _COMMENT_MARKS and "\t" not in line
    return not is_remark or len(set(cells)) <= (len(cells) + 1) // 2


def _cells(line: str, separator: str | None, width: int) -> list[str]:
    """A line above the data, split in whichever way gives a cell for each column."""
    line = line.lstrip(_COMMENT_MARKS) if line.lstrip()[:1] in _COMMENT_MARKS else line
    first = split(line, separator)
    if separator is not None and len(first) >= width and any(first[1:width]):
        return first[:width]
    # A spreadsheet puts headings that only spaces separate into one cell.
    bare = first[0] if first and not any(first[1:]) else line.strip()
    ways = (
        *(split(bare, other) for other in ("\t", ",", ";")),
        re.split(r"\s{2,}", bare),
        first,
        re.split(r"\s+(?![\s(\[])", bare),
        _split_at_roles(bare),
    )
    for cells in ways:
        if len(cells) == width:
            return cells
    # R leaves its row names without a heading, and people do the same with frame numbers.
    is_labels = first[::2] == first[1::2]
    is_shifted = len(first) == width - 1 and (is_labels or {"donor", "acceptor"} <= _roles(first))
    return ["", *first] if is_shifted and len(first) > 1 else first


def _roles(cells: list[str]) -> set[str]:
    roles = {role_of(cell).role for cell in cells}
    return set() if "" in roles else roles


def _split_at_roles(line: str) -> list[str]:
    """For "Time (ms) Donor intensity Acceptor intensity", which starts with a known word."""
    cells: list[str] = []
    for word in line.split():
        if len(word) > 1 and role_of(word).role in ("time", "frame", "donor", "acceptor", "fret"):
            cells.append(word)
        elif cells and word.lower() not in ("and", "vs", "of"):
            cells[-1] += " " + word
        else:
            return []
    return cells
