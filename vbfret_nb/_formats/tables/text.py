"""From lines of text, or a sheet's rows, to a `Table`."""

import re
from dataclasses import replace
from itertools import islice, pairwise, zip_longest

import numpy as np

from ..._errors import FormatError
from ..._traces import NO_NUMBERS
from ..reading import NotTraces, Reading
from .cells import USUAL_DECIMAL, decimal_mark
from .extent import BLANK, LONGEST_PREAMBLE, Extent, sample_of
from .grid import read_grid
from .heading_rows import find_names
from .headings import TITLE
from .sections import Sections, sections
from .separators import find_separator, realigned, split
from .table import Table, table_of

_OPENING_QUOTE = re.compile(r'(^|[,;\t])"([^"]|"")*+$')
_ROW = re.compile(r".*[,;\t][-+\d. ]+[,;\t].*")
_ONE_NUMBER = re.compile(r"-?\d+(,\d+)?")
_HUNDREDTHS = re.compile(r"-?\d+,0\d+")
_LONGEST_CELL = 5
_LONGEST_LINE = 10_000_000


def lines_of(text: str, into: Reading) -> tuple[list[str], str | None]:
    """The lines of a text, and the mark between their cells."""
    if len(text) > _LONGEST_LINE:
        into.budget.check_frames(text.count("\n") - LONGEST_PREAMBLE)
    lines = text.split("\n")
    if len(text) > _LONGEST_LINE and (longest := max(map(len, lines))) > _LONGEST_LINE:
        raise FormatError(
            f"It has a line of {longest:,} characters, and {_LONGEST_LINE:,} is the most that can "
            "be read. Save it with a row for each frame."
        )
    lines = _with_quotes_closed(lines) if '"' in text else lines
    if declared := re.fullmatch(r'"?sep=(.)"?', lines[0]):
        return ["", *lines[1:]], declared[1]
    sample = sample_of(lines)
    for mark in ";,":
        # A mark that only ends each row, as in a MATLAB matrix, separates nothing.
        if all(
            line.count(mark) == 1 and line.rstrip().endswith(mark) and len(line.split()) > 1
            for line in sample
        ):
            lines, sample = (
                [line.rstrip().removesuffix(mark) for line in some] for some in (lines, sample)
            )
    # No count has a leading zero, so 1385,07 is one number.
    alone = sum(1 for _ in filter(_ONE_NUMBER.fullmatch, sample))
    is_one_column = into.options.decimal is None and 2 * alone > len(sample)
    if is_one_column and any(map(_HUNDREDTHS.fullmatch, lines[:1000])):
        return lines, None
    return lines, find_separator(sample, into.options.decimal)


def _with_quotes_closed(lines: list[str]) -> list[str]:
    """A quoted cell may hold line breaks. Blank lines keep the numbers of those that follow."""
    for at, line in enumerate(lines):
        if line.count('"') % 2 and _OPENING_QUOTE.search(line):
            ahead = range(at + 1, min(at + _LONGEST_CELL, len(lines)))
            end = next((end for end in ahead if lines[end].count('"') % 2), at)
            if not any(_ROW.fullmatch(inside) for inside in lines[at + 1 : end]):
                lines[at : end + 1] = ["\n".join(lines[at : end + 1])] + [""] * (end - at)
    return lines


def parse_lines(lines: list[str], separator: str | None, into: Reading) -> Table | Sections:
    """The table in `lines`, without its titles and remarks; or where each of several lies."""
    extent = Extent(lines, separator)
    outside = (at for at in range(extent.start) if at not in extent.named)
    above = [lines[at] for at in outside if not BLANK.fullmatch(lines[at])]
    body = lines[extent.start : extent.stop]
    rows = (split(line, separator) for line in body if "." in line or "," in line)
    decimal = into.options.decimal or decimal_mark(rows, USUAL_DECIMAL.get(separator or ""))
    if (table := read_grid(body, above, separator, decimal, extent)) is not None:
        table = replace(table, lines=range(extent.start + 1, extent.stop + 1))
    elif len(found := sections(into.budget.pulsed(lines), separator)) > 1:
        return found
    else:
        table = _cell_by_cell(body, above, separator, decimal, extent, into)
    if extent.passed_over:
        into.doubt(f"Line {extent.passed_over} has numbers, but was not taken for a frame.")
    if extent.named:
        more = f" and {len(extent.named) - 1} more" * (len(extent.named) > 1)
        into.note(f"Set aside: line {min(extent.named) + 1}{more} (a word in place of a number).")
    below = (split(line, separator) for line in lines[extent.stop :])
    return replace(table, below=list(islice(below, LONGEST_PREAMBLE)))


def _cell_by_cell(
    body: list[str],
    above: list[str],
    separator: str | None,
    decimal: str,
    extent: Extent,
    into: Reading,
) -> Table:
    kept: dict[int, str] = {}
    breaks: dict[int, str | None] = {}
    headings, is_told = set(above), False
    missing = (separator or " ").join(["NaN"] * len(split(body[0], separator)))
    lines = into.budget.pulsed(["?", *body])
    for number, (before, line) in enumerate(pairwise(lines), extent.start + 1):
        is_break = BLANK.fullmatch(line) and into.options.split_at_gaps is not False
        is_words = line in headings or extent.is_aside(line) or extent.is_caption(line, before)
        if not (is_break or is_words):
            kept[number] = line if line.strip() else missing
            continue
        title, earlier = extent.title_in(line), breaks.get(len(kept))
        breaks[len(kept)] = earlier if earlier or title is None else title
        if not is_told and title is None and line not in headings and extent.has_values(line):
            into.doubt(f"Line {number} has numbers, but starts as a remark and was passed over.")
            is_told = True
    # A blank line after every row is only wide spacing.
    if len(breaks) == len(kept) - 1 > 2:
        strides = np.diff(list(kept))
        breaks = {row: title for row, title in breaks.items() if strides[row - 1 : row].sum() > 2}
    if first := next(filter(TITLE.fullmatch, above), None):
        breaks[0] = extent.title_in(first)
    numbers, rows = (
        list(kept),
        [split(line, separator) for line in into.budget.pulsed(kept.values())],
    )
    if not any(map(any, rows)):
        raise NotTraces(NO_NUMBERS)
    width = max(map(len, rows))
    into.budget.check_bytes(8 * width * len(rows))
    if separator is None and any(len(row) < width for row in rows):
        rows = realigned(kept, rows)
    columns = list(zip_longest(*rows, fillvalue=""))
    while not any(columns[-1]):
        columns.pop()
    names, tags, heads = find_names(above, separator, len(columns))
    short_rows = {len(rows[at]): at for at in reversed(range(len(rows))) if len(rows[at]) < width}
    table = replace(table_of(columns, names, decimal), above=heads, tags=tags, lines=numbers)
    return replace(table, short_rows=short_rows, breaks=breaks)
