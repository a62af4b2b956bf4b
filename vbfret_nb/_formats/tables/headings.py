"""What a column's heading says that it holds."""

import re
import unicodedata
from collections.abc import Sequence
from functools import lru_cache
from typing import NamedTuple

from .separators import split

# Whole headings, in lower case and without spaces, punctuation or units.
_WHOLE = {
    "trace": "trace|molecule|mol|particle|spot|track|trajectory|traj|roi|id",
    "label": "label|name|tracelabel|tracename|moleculename",
    "time": "time|times|t|zeit|temps|tiempo|timestamp|timeaxis|seconds|sec",
    "frame": "frame|frames",
    "valid": "valid",
    "donor": "dd|idd|fdd|demdexc|dexcdem|ddexc|dexdem|fd",
    "acceptor": "da|ida|fda|aemdexc|dexcaem|adexc|dexaem|ia|fa",
    "acceptor_direct": "aa|iaa|faa|aemaexc|aexcaem|aaexc|aexaem|acceptordirect|directacceptor",
    "fret": "efret|eapp|eraw|pr|proximityratio",
}
_ROLE_OF_WHOLE = {name: role for role, names in _WHOLE.items() for name in names.split("|")}
_NUMBERED = re.compile(r"(trace|molecule|mol|particle|spot|track|frame)(id|no|nr|num|number|index)")
# Words that name a signal within a longer heading, such as "mol 3 donor". Earlier ones win.
_WORDS = {
    "donor": {"donor", "donors", "don", "donneur", "idd"},
    "acceptor": {"acceptor", "acceptors", "acc", "akzeptor", "accepteur", "ida"},
    "acceptor_direct": {"iaa"},
    "fret": {"fret", "efret", "efficiency"},
}
_COLOURS = {"cy3": "donor", "cy3b": "donor", "green": "donor", "cy5": "acceptor", "red": "acceptor"}
_LETTERS = {"d": "donor", "a": "acceptor", "e": "fret"}
_FILLER = {"i", "e", "int", "intensity", "intensities", "counts", "signal", "channel", "emission"}
_DERIVED = re.compile(
    r"bg|bkg|background|ideal\w*|fit|fitted|viterbi|discr|state|path|mean|median|avg|average|"
    r"std|sd|sigma|err|error|level|bleach\w*|total|sum|x|y|min|max|before|after|from|to|lifetime"
)
_DIRECT = {"direct", "aexc", "aex", "alex"}
_TIME_UNITS = {
    "s": "s|sec|secs|second|seconds",
    "ms": "ms|msec|millisecond|milliseconds",
    "us": "us|μs|usec|microseconds",
    "min": "min|minutes",
    "frames": "frame|frames",
}
_UNIT_OF_WORD = {word: unit for unit, words in _TIME_UNITS.items() for word in words.split("|")}
_BRACKETS = re.compile(r"[(\[][^()\[\]]*[)\]]")
_WORD = re.compile(r"cy\db?|[^\W\d_]+|\d+")
_COMMENT_MARKS = "#%@$&!/ "
# The heading may be followed by a row of units and a rule.
_HEADING_ROWS = 3


class Heading(NamedTuple):
    role: str = ""
    rest: str = ""
    """What else a signal's heading says, which is often the molecule."""


def words_of(name: str) -> list[str]:
    apart = re.sub(r"(?<=[a-z]{2})(?=[A-Z])", " ", unicodedata.normalize("NFKC", name))
    return _WORD.findall(apart.casefold())


def spaced(name: str) -> str:
    """A heading as its words, since programs differ in spaces and brackets."""
    return " ".join(words_of(name))


def are_paired(row: Sequence[object]) -> bool:
    """Whether cells come twice each, as vbFRET's labels do, after one that may be left over."""
    paired = list(row[len(row) % 2 :])
    return len(paired) > 1 and paired[::2] == paired[1::2]


@lru_cache(maxsize=256)
def time_unit_of(name: str) -> str:
    """s, ms, us, min or frames; empty if a heading gives no unit; else what it gives."""
    bracket = _BRACKETS.search(unicodedata.normalize("NFKC", name))
    inside = words_of(bracket[0]) if bracket else []
    if inside and "".join(inside) != "au":
        is_plain = len(inside) == 1 or inside[:-1] == ["in"]
        return _UNIT_OF_WORD.get(inside[-1] if is_plain else "", bracket[0] if bracket else "")
    return next((_UNIT_OF_WORD[w] for w in reversed(words_of(name)) if w in _UNIT_OF_WORD), "")


@lru_cache(maxsize=4096)
def role_of(name: str) -> Heading:
    words = words_of(_BRACKETS.sub(" ", unicodedata.normalize("NFKC", name)))
    whole = "".join(words)
    is_unit = (word in _UNIT_OF_WORD or word == "in" or word.isdigit() for word in words[1:])
    if words and _ROLE_OF_WHOLE.get(words[0]) == "time" and all(is_unit):
        return Heading("time")
    if numbered := _NUMBERED.fullmatch(whole):
        whole = numbered[1]
    if whole in _ROLE_OF_WHOLE:
        return Heading(_ROLE_OF_WHOLE[whole])
    return Heading() if is_derived(name) else _signal(words, words_of(name))


def is_derived(name: str) -> bool:
    """Whether a heading names a background, a fit or a statistic, and not what was measured."""
    words = words_of(name)
    return any(map(_DERIVED.fullmatch, words)) and not {"corrected", "subtracted"} & {*words}


def _signal(words: list[str], every_word: list[str]) -> Heading:
    found = [(role, word) for role, known in _WORDS.items() for word in words if word in known]
    if {"donor", "acceptor"} <= {role for role, _ in found}:
        return Heading()
    found += [(_COLOURS[word], word) for word in words if word in _COLOURS]
    letters = [word for word in words if not word.isdigit()]
    if 0 < len(letters) < 3 and letters[-1] in _LETTERS:
        found.append((_LETTERS[letters[-1]], letters[-1]))
    if not found:
        return Heading()
    role, word = found[0]
    if role == "acceptor" and _DIRECT & {*every_word}:
        role = "acceptor_direct"
    rest = (w for w in words if w != word and w not in _FILLER | _DIRECT and w not in _COLOURS)
    return Heading(role, " ".join(rest))


def find_names(
    above: Sequence[str], separator: str | None, width: int
) -> tuple[list[str], list[list[str]]]:
    """The heading of each of `width` columns, if there are any, and the cells of all `above`."""
    rows = [_cells(line, separator, width) for line in above]
    near = range(max(0, len(rows) - _HEADING_ROWS), len(rows))
    known = {at: sum(bool(role_of(cell).role) for cell in rows[at]) for at in near}
    fitting = [
        at
        for at in near
        if len(rows[at]) == width and not _is_rule(rows[at]) and (width == 1 or any(rows[at][1:]))
    ]
    at = max(reversed(fitting), key=known.__getitem__, default=None)
    if at is None or (
        not known[at]
        and (not all(map(_is_rule, rows[at + 1 :])) or not _may_be_names(above[at], rows[at]))
    ):
        return [], rows
    names = rows[at]
    if at + 1 < len(rows) and len(rows[at + 1]) == width:
        units = (unit.strip("()[]") for unit in rows[at + 1])
        names = [
            f"{name} ({unit})" if unit.lower() in _UNIT_OF_WORD and not time_unit_of(name) else name
            for name, unit in zip(names, units, strict=True)
        ]
    return names, rows[: at + 1]


def _is_rule(cells: list[str]) -> bool:
    """Whether a row has only dashes or units, which go under the headings."""
    words = ("".join(words_of(cell)) for cell in cells)
    return all(word in ("", "au", "counts") or word in _UNIT_OF_WORD for word in words)


def _may_be_names(line: str, cells: list[str]) -> bool:
    """A remark is no heading, even if it has as many words as there are columns."""
    is_remark = line.lstrip()[0] in _COMMENT_MARKS and "\t" not in line
    return not is_remark or len(set(cells)) <= (len(cells) + 1) // 2


def _cells(line: str, separator: str | None, width: int) -> list[str]:
    """A line above the data, split in whichever way gives a cell for each column."""
    line = line.lstrip(_COMMENT_MARKS) if line.lstrip()[0] in _COMMENT_MARKS else line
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
