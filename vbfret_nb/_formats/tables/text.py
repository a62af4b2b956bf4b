"""From lines of text, or a sheet's rows, to a `Table`."""

import re
from collections.abc import Callable, Iterator, Sequence
from itertools import islice, zip_longest

import numpy as np

from ..._arrays import Floats
from ..._errors import FormatError
from ..reading import NotTraces, Reading
from .cells import decimal_mark, is_number, is_text, to_floats
from .headings import find_names, role_of
from .separators import find_separator, realign, split
from .table import Table, Words

_COMMENT = re.compile(r"\s*(?:[%@$&!]|//|#(?!N/A|NV|DIV/0|NUM!|VALUE!))")
_BLANK = re.compile(r"[\s,;|]*")
_DIGIT = re.compile(r"\d")
_SAMPLE = 7
_LONGEST_PREAMBLE = 1000
# Spreadsheets pad a title such as 2024 to the full width, so it can look like a row of data.
_LONGEST_TITLE = 10
_USUAL_DECIMAL = {";": ",", ",": "."}


def parse_text(text: str, into: Reading) -> Table:
    into.budget.check_frames(text.count("\n") - _LONGEST_PREAMBLE)
    lines = text.rstrip().split("\n")
    lines[-1] += text[len(text.rstrip()) :].partition("\n")[0]
    sample = _sample(lines)
    if declared := re.fullmatch(r'"?sep=(.)"?', lines[0]):
        return parse_lines(["", *lines[1:]], declared[1], into)
    return parse_lines(lines, find_separator(sample, into.options.decimal), into)


def parse_lines(lines: list[str], separator: str | None, into: Reading) -> Table:
    """The table in `lines`, without the titles above it and the remarks below."""
    shape = _Shape([split(line, separator) for line in _sample(lines)])
    start = _first_row(lines, separator, shape)
    stop = len(lines)
    while not any(map(is_number, split(lines[stop - 1], separator))):
        if lines[stop - 1].strip() and shape.fits(split(lines[stop - 1], separator)):
            break
        stop -= 1
    above = [line for line in lines[:start] if not _BLANK.fullmatch(line)]
    if above and not _COMMENT.match(above[-1]) and not any(map(is_text, above[-1].split())):
        into.doubt(f"The numbers above line {start + 1} do not fill a row and were passed over.")
    body = lines[start:stop]
    rows = (split(line, separator) for line in body if "." in line or "," in line)
    decimal = into.options.decimal or decimal_mark(rows, _USUAL_DECIMAL.get(separator or ""))
    values = None if shape.labelled else _plain_numbers(body, separator, decimal)
    if values is not None:
        names, heads = find_names(above, separator, values.shape[1])
        if not any(role_of(name).role == "label" for name in names):
            return Table(values, names, above=heads, lines=range(start + 1, stop + 1))
    return _cell_by_cell(body, start + 1, above, separator, decimal, shape, into)


class _Shape:
    """What the rows of data look like, going by a sample of them."""

    def __init__(self, sample: list[list[str]]) -> None:
        rows = [row for row in sample if any(map(is_number, row))]
        if not rows:
            raise NotTraces("It holds no table of numbers.")
        # In a short file the sample reaches into the titles, so the later rows count.
        rows = rows[len(rows) // 3 :]
        self.width = sorted(len(_trimmed(row)) for row in rows)[len(rows) // 2]
        self.textual = {
            position
            for position, cells in enumerate(zip_longest(*rows, fillvalue=""))
            if sum(map(is_text, cells)) > sum(map(is_number, cells)) or not any(cells)
        }
        self.labelled = any(is_text(row[0]) for row in rows) and 0 in self.textual

    def is_comment(self, line: str) -> bool:
        return not self.labelled and bool(_COMMENT.match(line))

    def fits(self, row: list[str]) -> bool:
        cells = (cell for at, cell in enumerate(row[: self.width]) if at not in self.textual)
        return len(row) >= self.width and any(row) and not any(map(is_text, cells))


def _sample(lines: list[str]) -> list[str]:
    """Lines with digits from all through the file, but few from its start, where titles are."""
    spread = lines[len(lines) // 4 :: max(1, len(lines) // (2 * _SAMPLE))]
    candidates = [line for line in spread if _DIGIT.search(line) and not _COMMENT.match(line)]
    if len(candidates) < _SAMPLE:
        candidates = [line for line in lines if _DIGIT.search(line)]
        candidates = [line for line in candidates if not _COMMENT.match(line)] or candidates
    return candidates[-_SAMPLE:]


def _first_row(lines: list[str], separator: str | None, shape: _Shape) -> int:
    def rows(start: int, count: int) -> Iterator[tuple[int, list[str]]]:
        for at, line in enumerate(islice(lines, start, start + count), start):
            if not shape.is_comment(line):
                yield at, split(line, separator)

    def first_from(start: int) -> int:
        for at, row in rows(start, _LONGEST_PREAMBLE):
            if (shape.fits(row) and _has_values(row)) or _is_damaged_row(row, shape):
                return at
        raise NotTraces("It holds no table of numbers.")

    first = first_from(0)
    if 2 * sum(map(bool, split(lines[first], separator))) <= shape.width + 1:
        for at, row in rows(first + 1, _LONGEST_TITLE):
            if not shape.fits(row) and sum(bool(role_of(cell).role) for cell in row) > 1:
                return first_from(at + 1)
    return first


def _has_values(row: list[str]) -> bool:
    return any(is_number(cell) or cell.lower() == "nan" for cell in row)


def _is_damaged_row(row: list[str], shape: _Shape) -> bool:
    """A first row with a slip in it must be reported, not taken for the heading."""
    words = [cell for cell in row if is_text(cell)]
    numbers = [cell for cell in row if is_number(cell)]
    if len(row) != shape.width or len(words) != 1 or role_of(words[0]).role:
        return False
    is_measured = any(not number.isdigit() for number in numbers)
    return bool(numbers) and (words[0][0].isdigit() or (is_measured and len(numbers) > 1))


def _trimmed(row: list[str]) -> list[str]:
    return row[: max((at + 1 for at, cell in enumerate(row) if cell), default=0)]


def _plain_numbers(body: list[str], separator: str | None, decimal: str) -> Floats | None:
    """The quick way, for a full grid of numbers."""
    if separator is not None and body[0].rstrip(" ").endswith(separator):
        body = [line.rstrip(separator + " ") for line in body]
    if decimal == ",":
        if separator == "," or any("." in line for line in body):
            return None
        body = [line.replace(",", ".") for line in body]
    if not body[0].strip():
        return None
    try:
        values = np.loadtxt(body, delimiter=separator, comments=None, ndmin=2)
    except ValueError:
        return None
    return values if len(values) == len(body) else None


def _cell_by_cell(
    body: list[str],
    first_line: int,
    above: list[str],
    separator: str | None,
    decimal: str,
    shape: _Shape,
    into: Reading,
) -> Table:
    rows, numbers, break_line = _rows(body, first_line, separator, shape.is_comment, set(above))
    width = max(map(len, rows))
    if 2 * sum(any(map(is_number, row)) for row in rows[:100]) < len(rows[:100]):
        raise NotTraces("It is mostly words, not a table of numbers.")
    into.budget.check_bytes(8 * width * len(rows))
    if separator is None:
        full = body[numbers[list(map(len, rows)).index(width)] - first_line]
        if width > len(rows[0]):
            line = numbers[list(map(len, rows)).index(width)]
            raise FormatError(f"Line {line} has {width} values, but the first has {len(rows[0])}.")
        rows = [
            row if len(row) == width else realign(body[number - first_line], full, number)
            for row, number in zip(rows, numbers, strict=True)
        ]
    columns = list(zip_longest(*rows, fillvalue=""))
    while not any(columns[-1]):
        columns.pop()
    names, heads = find_names(above, separator, len(columns))
    values = np.empty((len(rows), len(columns)), order="F")
    words = {}
    for at, cells in enumerate(columns):
        values[:, at], first_text = to_floats(cells, decimal)
        if first_text is not None or (names and role_of(names[at]).role == "label"):
            words[at] = Words(cells, first_text or 0)
    short_rows = {len(rows[at]): at for at in reversed(range(len(rows))) if len(rows[at]) < width}
    return Table(values, names, words, heads, numbers, short_rows, break_line)


def _rows(
    body: Sequence[str],
    first_line: int,
    separator: str | None,
    is_comment: Callable[[str], bool],
    headings: set[str],
) -> tuple[list[list[str]], list[int], int | None]:
    """The cells of each line of data, its number, and the first line that interrupts them."""
    rows, numbers = [], []
    for number, line in enumerate(body, first_line):
        if not (_BLANK.fullmatch(line) or line in headings or is_comment(line)):
            rows.append(split(line, separator))
            numbers.append(number)
    if not any(map(any, rows)):
        raise NotTraces("It holds no table of numbers.")
    strides = np.diff(numbers)
    # A blank line after every row is only wide spacing.
    breaks = np.flatnonzero(strides > (2 if len(strides) > 2 and strides.min() == 2 else 1))
    return rows, numbers, numbers[breaks[0]] + 1 if len(breaks) else None
