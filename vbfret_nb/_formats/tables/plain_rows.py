"""A short cut for large jobs: a text that holds nothing but rows of plain numbers under its head.

It gives the very table that `text.py` would, without making a string of each line, or gives up.
"""

import re
from contextlib import suppress
from functools import lru_cache

import numpy as np

from ..._arrays import Floats
from ..._errors import VbfretError
from ..reading import Reading
from .cells import USUAL_DECIMAL, decimal_mark
from .extent import BLANK, Extent
from .heading_rows import find_names
from .headings import role_of
from .separators import SEPARATORS, split
from .table import Table

# Less than this is read without waiting for numba.
_MANY_FRAMES = 50_000
_FEWEST_ROWS = 12
_LONGEST_HEAD = 5000
# A longer text is first held against the limits.
_LONGEST_TEXT = 10_000_000
_FIRST_ROW = re.compile(r"^ *[-+.\d][-+.\deE \t,;|]*$", re.M)
_WITH_POINT = re.compile(r"^.*\..*$", re.M)


def plain_table_in(text: str, into: Reading) -> Table | None:
    first = _FIRST_ROW.search(text, 0, _LONGEST_HEAD)
    is_large = into.budget.frames_spent + len(text) // 20 > _MANY_FRAMES
    if not (first and is_large) or len(text) > _LONGEST_TEXT or into.options.decimal == ",":
        return None
    head, body = text[: first.start()], text[first.start() :].rstrip("\n")
    row = body[: body.find("\n")]
    separator = next((mark for mark in SEPARATORS if mark in row), None)
    width, start = len(row.split(separator)), head.count("\n")
    rows, blanks = body.count("\n") + 1, len(text) - len(head) - len(body)
    # With fewer rows the head would have a say in the separator, and one comma may be a decimal.
    if rows < _FEWEST_ROWS + 2 * start or blanks > 2 or (separator == "," and width < 3):
        return None
    if (separator != "\t" and "\t" in body) or not _ends_above_rows(head, separator, width):
        return None
    if (values := read_numbers(body, separator, width, rows)) is None:
        return None
    if into.options.decimal is None and "." in body:  # It objects if points may mark thousands.
        cells = (split(line[0], separator) for line in _WITH_POINT.finditer(body))
        decimal_mark(cells, USUAL_DECIMAL.get(separator or ""))
    above = [line for line in head.split("\n") if not BLANK.fullmatch(line)]
    names, tags, heads = find_names(above, separator, width)
    if any(role_of(name).role == "label" for name in names):
        return None
    lines, below = range(start + 1, start + rows + 1), [split("", separator)] * blanks
    return Table(values, names, above=heads, lines=lines, tags=tags, below=below)


@lru_cache(maxsize=16)
def _ends_above_rows(head: str, separator: str | None, width: int) -> bool:
    """Whether no line of the `head` would be taken for data, or be remarked upon."""
    lines, row = head.split("\n")[:-1], (separator or " ").join(["0.5"] * width)
    if '"' in head or head.startswith("sep="):
        return False
    with suppress(VbfretError):
        extent = Extent(lines + [row] * (_FEWEST_ROWS + 2 * len(lines)), separator)
        is_odd = extent.named or extent.passed_over or extent.is_labelled
        return extent.start == len(lines) and not is_odd
    return False


def read_numbers(body: str, separator: str | None, width: int, rows: int) -> Floats | None:
    """(rows, width) the very numbers that `float` gives, if all are plain."""
    from ..._core.numbers import read_rows

    # A first row that is wider than the text allows must not claim the memory.
    if not body.isascii() or width * rows > len(body):
        return None
    columns, content = np.empty((width, rows)), np.frombuffer(f"{body}\n".encode(), np.uint8)
    with suppress(VbfretError):  # Files can be opened without the compiler.
        if read_rows(content, ord(separator) if separator else -1, columns):
            return columns.T
    return None
