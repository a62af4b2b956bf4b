"""Excel workbooks. Each sheet is read as a text file would be."""

import warnings
from functools import partial
from typing import Any, BinaryIO

from ..._errors import FormatError
from ..dye_pairs import with_dyes_joined
from ..reading import Part, Reading
from ..tables.text import parse_lines
from ..values import damage_reported
from .arrays import member
from .text_file import read_layout

WORKBOOK = "xl/workbook.xml"
_LAST_ROW = 1_048_576


def read(stream: BinaryIO, into: Reading) -> None:
    import openpyxl

    # openpyxl warns of styles and extensions that it drops, which have no bearing on the numbers.
    with damage_reported("workbook"), warnings.catch_warnings(action="ignore"):
        book = openpyxl.load_workbook(stream, read_only=True, data_only=True, keep_links=False)
        sheets = {sheet.title: sheet for sheet in book.worksheets}
        if into.options.dataset is not None:
            sheets = {into.options.dataset: member(sheets, into.options.dataset)}
        filled = {
            name: lines for name, sheet in sheets.items() if any(lines := _lines(sheet, into))
        }
    is_sole = len(filled) == 1
    into.format = "xlsx"
    parts: list[Part] = []
    for name, lines in filled.items():
        part = into.part(f"sheet {name!r}", into.stem if is_sole else name)
        part.format, part.group = "xlsx", (name,)
        parts.append((part, partial(_read_sheet, lines)))
    into.read_parts(with_dyes_joined(parts))


def _lines(sheet: Any, into: Reading) -> list[str]:
    sheet.reset_dimensions()  # The size that a sheet declares is often wrong.
    lines = []
    for row in sheet.iter_rows(values_only=True):
        into.budget.spend_bytes(8 * len(row))
        lines.append("\t".join(map(_cell, row)).rstrip("\t"))
        if len(lines) > _LAST_ROW:
            raise FormatError("This workbook is damaged: a sheet has more rows than Excel allows.")
    while lines and not lines[-1]:
        lines.pop()
    # A workbook leaves out the empty cells that end a row.
    widest = max((line.count("\t") for line in lines), default=0)
    into.budget.check_bytes(8 * widest * sum(map(bool, lines)))
    return [line and line + "\t" * (widest - line.count("\t")) for line in lines]


def _cell(value: object) -> str:
    if isinstance(value, str):
        return '"' + " ".join(value.replace('"', '""').split()) + '"'
    if isinstance(value, float):
        # With an exponent, 1.234 cannot be taken for a number with a thousands separator.
        return f"{value!r}e0" if f"{value!r}"[-4:-3] == "." and abs(value) >= 1 else repr(value)
    return "" if value is None else str(value)


def _read_sheet(lines: list[str], into: Reading) -> None:
    read_layout(parse_lines(lines, "\t", into), into)
