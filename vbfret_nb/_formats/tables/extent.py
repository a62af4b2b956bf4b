"""Which lines of a text are its rows of data."""

import re
from itertools import zip_longest

from ..._traces import NO_NUMBERS
from ..options import SIGNALS
from ..reading import NotTraces
from .cells import is_number, is_text
from .headings import TITLE, are_paired, role_of, roles_of
from .separators import split

BLANK = re.compile(r"[\s,;|]*")
LONGEST_PREAMBLE = 1000

_COMMENT = re.compile(r"\s*(?:[%@$&!]|//|#(?!N/A|NV|DIV/0|NUM!|VALUE!))")
_DIGIT = re.compile(r"\d")
_DIGITS = re.compile(r"\d+(\.\d+)?")
_STATISTIC = re.compile(
    r"(grand )?(total|sum|mean|average|avg|median|min|max|sd|std|stdev|sem|count)s?:?", re.I
)
_STATISTIC_ROW = re.compile(rf'[\s,;|"]*(?:{_STATISTIC.pattern})"?[\s,;|]', re.I)
_NAME = re.compile(r"[^\W\d]\D*")
_QUANTILE = re.compile("(25|50|75)%")
_RULE = re.compile(r'"?([-=*_~])\1{2,}[\s",;]*')
_WORDED = re.compile(r"\W*[^\W\d_]")
_SAMPLE = 6
# This many full rows of numbers in a run are data; fewer may be settings above a heading.
_SURELY_DATA = 3
# So many numbers in one row are no settings either.
_LONG_ROW = 20


def sample_of(lines: list[str]) -> list[str]:
    """Lines with digits from all through the file, but not its start, where titles are."""
    spread = lines[len(lines) // 3 :: max(1, len(lines) // (2 * _SAMPLE))]
    sample = [line for line in spread if _DIGIT.search(line) and not is_remark(line)]
    if len(sample) < _SAMPLE:
        sample = [line for line in lines if _DIGIT.search(line)]
        sample = [line for line in sample if not is_remark(line)] or sample
        sample = sample[len(sample) // 2 :]
    return sample[:: max(1, len(sample) // _SAMPLE)]


def is_remark(line: str) -> bool:
    return bool(_COMMENT.match(line) or TITLE.fullmatch(line))


class Extent:
    """The data are ``lines[start:stop]``.

    A row with a slip in it counts as data, so that it is reported and not taken for a title.

    Attributes
    ----------
    is_labelled : whether rows start with a word.
    passed_over : the number of a line just outside that might have been meant as data.
    named : the lines at either end whose numbers follow a word, such as "mean", and not a number.
    """

    def __init__(self, lines: list[str], separator: str | None) -> None:
        self._lines, self._separator = lines, separator
        self.passed_over: int | None = None
        sample = [split(line, separator) for line in sample_of(lines)]
        rows = [row for row in sample if any(map(is_number, row))]
        if not rows or 2 * len(rows) < len(sample):
            raise NotTraces(NO_NUMBERS)
        self._numeric = [
            at
            for at, cells in enumerate(zip_longest(*rows, fillvalue=""))
            if 2 * sum(map(is_number, cells)) >= len(rows)
        ] or [0]
        self.is_labelled = self._numeric[0] > 0 and any(is_text(row[0]) for row in rows)
        self.named: list[int] = []
        self.start = self._first_row()
        self.stop = self._last_row() + 1
        above = (line for line in lines[: self.start] if _WORDED.match(line))
        self._above = {shape_of(line): line for line in above}

    def is_aside(self, line: str) -> bool:
        """Whether a line among the rows is a remark, a title, a statistic or a heading again."""
        if not _WORDED.match(line):
            return self.is_comment(line) or bool(_RULE.fullmatch(line) or TITLE.fullmatch(line))
        is_like_above = shape_of(line) in self._above or TITLE.fullmatch(line)
        return self.is_comment(line) or bool(is_like_above or _STATISTIC_ROW.match(line))

    def is_caption(self, line: str, before: str) -> bool:
        """Whether a line has only words. In a single column, they could be a slip for a number."""
        if not _WORDED.match(line):
            return False
        cells = [cell for cell in split(line, self._separator) if cell]
        is_apart = len(self._numeric) > 1 or BLANK.fullmatch(before)
        is_one = len(cells) == 1 or self._separator is None
        return bool(is_apart and is_one) and all(map(is_text, cells))

    def title_in(self, line: str) -> str | None:
        """The molecule's name, if the line is like one above the data; empty if it is the same."""
        like = self._above.get(shape_of(line))
        if TITLE.fullmatch(line) or like not in (None, line):
            return " ".join(filter(None, split(line, self._separator))).strip("#%@$&!/ :>[]")
        return None if like is None else ""

    def is_comment(self, line: str) -> bool:
        # Labels such as #1 start as comments do, but come with a row's numbers.
        is_marked = bool(_COMMENT.match(line))
        return is_marked and not (self.is_labelled and self.has_values(line))

    def has_values(self, line: str) -> bool:
        """Whether the line has a row's numbers, whatever its first cell holds."""
        row = split(line, self._separator)
        cells = [row[at] if at < len(row) else "?" for at in self._numeric if at]
        return bool(cells) and not any(map(is_text, cells)) and any(cells)

    def _row(self, at: int) -> list[str]:
        line = self._lines[at]
        return (
            [] if self.is_comment(line) or TITLE.fullmatch(line) else split(line, self._separator)
        )

    def _is_full(self, row: list[str]) -> bool:
        return len(row) > self._numeric[-1] and all(is_number(row[at]) for at in self._numeric)

    def _first_row(self) -> int:
        first, run, is_headed = None, 0, False
        top = next((at for at, line in enumerate(self._lines) if line), 0)
        for at in range(top, min(len(self._lines), top + LONGEST_PREAMBLE)):
            row = self._row(at)
            if _is_heading(row) and not (is_headed and first is not None):
                first, is_headed = None, True
                self.is_labelled |= role_of(row[0]).role in ("trace", "label")
            elif first is None and is_headed and self._is_named(at, 1):
                continue
            elif first is None and self._may_be_data(row, is_headed):
                first = at
            run = run + 1 if self._is_full(row) else 0
            if first is not None and (is_headed or run >= _SURELY_DATA):
                break
        if first is None:
            raise NotTraces(NO_NUMBERS)
        before = self._row(first - 1) if first else []
        if any(map(is_number, before)) and not any(map(is_text, before)):
            self.passed_over = first
        return first

    def _may_be_data(self, row: list[str], is_headed: bool) -> bool:
        cells = [row[at] for at in self._numeric if at < len(row)]
        words = [cell for cell in cells if is_text(cell)]
        if not words:
            is_long = len(cells) >= _LONG_ROW
            is_filled = any(map(is_number, row)) or any(map(_is_missing_value, cells))
            return is_filled and (is_headed or is_long or len(cells) == len(self._numeric))
        if all(_DIGIT.match(word.lstrip("+-.")) for word in words) and not are_paired(row):
            return len(cells) == len(self._numeric) and (len(words) == 1 or is_headed)
        numbers = [cell for cell in cells if is_number(cell)]
        if is_headed:
            return bool(numbers)
        is_labels = are_paired(row) or any(role_of(word).role for word in words)
        return len(cells) == len(self._numeric) and len(numbers) > len(words) and not is_labels

    def _is_named(self, at: int, inward: int) -> bool:
        """Whether a word stands where the row's first number should. If so, it joins `named`."""
        row = self._row(at)
        lead = "".join(row[self._numeric[0] :][:1])
        # A word that comes again and again is a molecule's name.
        is_name = _NAME.fullmatch(lead) and is_text(lead) and not self.is_labelled
        is_name = is_name and sum(lead in line for line in self._lines) <= _SURELY_DATA
        is_quantile = _QUANTILE.fullmatch(lead) and at - inward in self.named
        is_word = is_name or is_quantile or any(map(_STATISTIC.fullmatch, row[:2]))
        if is_named := bool(is_word) and any(map(is_number, row)):
            self.named.append(at)
        return is_named

    def _last_row(self) -> int:
        for at in range(len(self._lines) - 1, self.start, -1):
            row = self._row(at)
            is_filled = any(map(is_number, row)) or any(map(_is_missing_value, row))
            if is_filled and not self._is_named(at, -1):
                return at
        return self.start


def shape_of(line: str) -> str:
    return _DIGITS.sub("0", line)


def _is_heading(row: list[str]) -> bool:
    if any(map(is_number, row)):
        return False
    roles = {role for role, _ in roles_of(row) if role}
    return len(roles) > 1 and any(role in SIGNALS for role in roles)


def _is_missing_value(cell: str) -> bool:
    """A dash is left out, since it also fills rows of units."""
    return len(cell) > 1 and cell[0] != "-" and not is_number(cell) and not is_text(cell)
