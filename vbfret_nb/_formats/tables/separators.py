"""How a line of text divides into cells."""

import csv
import re
from collections.abc import Sequence

from ..._errors import FormatError
from .cells import is_number

# In order of trust: a tab is never part of a number, while a comma or a space may be.
SEPARATORS = ("\t", ";", "|", ",")
_FRACTION_WITH_COMMA = re.compile(r"[-+]?[01](,\d+([eE][-+]?\d+)?)?|nan", re.I)


def split(line: str, separator: str | None) -> list[str]:
    """The stripped cells of a line. A `separator` of None means any run of white space."""
    if '"' not in line:
        return [cell.strip() for cell in line.split(separator)]
    if separator is None:
        line = line.replace("\t", " ").strip()
    try:
        cells = next(csv.reader([line], delimiter=separator or " ", skipinitialspace=True))
    except csv.Error:
        cells = line.split(separator)
    return [cell.strip() for cell in cells]


def find_separator(sample: Sequence[str], decimal: str | None) -> str | None:
    """The separator under which the most lines of `sample` are rows of numbers."""
    if decimal != "." and _is_one_column_with_commas(sample, decimal):
        return None
    text = "".join(sample)
    present = [mark for mark in SEPARATORS if mark in text]
    if decimal == "," and "," in present and '"' not in text:
        present.remove(",")
    if not present:
        return None

    def rows_under(separator: str | None) -> int:
        rows = (split(line, separator) for line in sample)
        return sum(_is_row(row, separator) for row in rows)

    if rows_under(present[0]) == len(sample):
        return present[0]
    return max([*present, None], key=rows_under)


def _is_one_column_with_commas(sample: Sequence[str], decimal: str | None) -> bool:
    """0,25 and 0,31 are FRET values, not counts of a donor that is always dark."""
    rows = [line.strip() for line in sample if not line.strip()[:1].isalpha()]
    return decimal is None and bool(rows) and all(map(_FRACTION_WITH_COMMA.fullmatch, rows))


def _is_row(cells: list[str], separator: str | None) -> bool:
    if separator is not None and len(cells) < 2:
        return False
    for cell in cells:
        pieces = cell.split()
        is_several = len(pieces) > 1 and all(map(is_number, pieces))
        if is_several and (separator == "," or not is_number(cell)):
            return False
    return any(map(is_number, cells))


def realigned(lines: dict[int, str], rows: list[list[str]]) -> list[list[str]]:
    """The `rows` of numbered, space-separated `lines`, with the blank cells of short ones."""
    pairs = list(zip(lines.items(), rows, strict=True))
    (_, full), first = pairs[0]
    for (number, _), row in pairs:
        if len(row) > len(first):
            raise FormatError(
                f"Line {number} has {len(row)} values, but the first row has {len(first)}. Write "
                "NaN for those that are missing, or save the file with tabs."
            )
    return [row if len(row) == len(first) else _realign(line, full, n) for (n, line), row in pairs]


def _realign(line: str, full: str, number: int) -> list[str]:
    """Which cells are blank shows only in where the others stand, against a `full` line."""
    cells = list(re.finditer(r"\S+", line))
    columns = list(re.finditer(r"\S+", full))
    if "  " not in full.strip() and line.count(" ") == full.count(" "):
        return split(line.strip(" ") if full.startswith(" ") else line, " ")
    for edge in (re.Match.end, re.Match.start):
        at = {edge(cell): cell.group() for cell in cells}
        if "  " in full and at.keys() <= set(map(edge, columns)):
            row = [at.get(edge(column), "") for column in columns]
            while not row[-1]:
                row.pop()
            return row
    raise FormatError(
        f"Line {number} has {len(cells)} of {len(columns)} values, and spaces do not show which "
        "are missing. If the file is not cut short, write NaN for them, or save it with tabs."
    )
