"""Excel workbooks. Each sheet is read as a text file would be."""

import warnings
from functools import partial
from typing import Any, BinaryIO

from ..._errors import FormatError
from ..arrays.members import member
from ..clock import read_setting
from ..dye_pairs import with_dyes_joined
from ..options import SIGNALS
from ..reading import Part, Reading, Standing
from ..tables.detection import NARROW
from ..tables.headings import is_derived, roles_of
from ..tables.sections import FEWEST_FRAMES
from ..tables.separators import split
from ..values import damage_reported
from .text_file import read_lines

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
    rows = {name: sum(map(bool, lines)) for name, lines in filled.items()}
    roles = dict(zip(filled, (role for role, _ in roles_of(list(filled))), strict=True))
    parts: list[Part] = []
    settings = []
    for name, lines in filled.items():
        part = into.part(f"sheet {name!r}", into.stem if is_sole else name)
        part.format, part.group = "xlsx", (name,)
        if roles[name] == "fret" and {"donor", "acceptor"} <= {*roles.values()}:
            into.note(f"Set aside: {part.name}, since FRET is computed again from the dyes.")
        elif rows[name] < FEWEST_FRAMES <= max(rows.values()) // 4 and not _has_dyes(lines):
            into.skipped.append((part.name, "It has too few rows to be traces."))
            settings += lines
        else:
            parts.append((part, partial(_read_sheet, lines)))
    into.read_parts(with_dyes_joined(parts))
    read_setting("\n".join(settings).replace('"', ""), "a sheet of settings", into)


def _has_dyes(lines: list[str]) -> bool:
    """Whether a few rows may still be traces: they are long, or are headed as signals."""
    rows = [split(line, "\t") for line in lines if line]
    return len(rows[0]) > NARROW or any(role in SIGNALS for role, _ in roles_of(rows[0]))


def _read_sheet(lines: list[str], into: Reading) -> None:
    read_lines(lines, "\t", into)
    is_headed = {role for role, _ in roles_of(into.layout.names)} & {*SIGNALS}
    if is_derived(into.group[0]) and not is_headed:
        into.standing = Standing.OTHER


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
