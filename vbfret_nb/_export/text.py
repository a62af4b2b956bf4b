"""Users' text, made safe for spreadsheets and for file names."""

import codecs
import re
import unicodedata
from collections import Counter
from collections.abc import Iterable
from typing import BinaryIO

from .._arrays import DataFrame

# A spreadsheet runs such a cell as a formula. In many countries it also starts a cell at ";".
_FORMULA = re.compile(r"^(?=['\t\r]|\s*[=+\-@])|(?<=[;\t\r\n])(?=[ \"]*[=+\-@])")
_NOT_IN_NAMES = re.compile(r"[^\w+\-. ()]|^[-. ]|(?<=\.)\.")
_WINDOWS_DEVICES = re.compile(r"(con|prn|aux|nul|com\w|lpt\w) *\.", re.IGNORECASE)
_LONGEST_NAME = 100


def csv_text(table: DataFrame) -> str:
    """`table` as CSV, with numbers in full and with text that a spreadsheet leaves as text.

    Text that would be taken for a formula gets an apostrophe in front.
    """
    return _csv(table, header=True)


def write_csv(file: BinaryIO, parts: Iterable[DataFrame], is_ascii: bool) -> None:
    """Write the parts of one table. Excel needs a byte-order mark to read more than ASCII."""
    if not is_ascii:
        file.write(codecs.BOM_UTF8)
    for number, part in enumerate(parts):
        file.write(_csv(part, header=number == 0).encode(errors="replace"))


def text_columns(table: DataFrame) -> list[str]:
    return [name for name, dtype in table.dtypes.items() if dtype.kind in "OUT"]  # type: ignore[misc]


def file_stems(labels: Iterable[str]) -> list[str]:
    """A name for each label that stays in its folder, and is its own on any file system."""
    taken: set[str] = set()
    uses: Counter[str] = Counter()
    stems = []
    for label in labels:
        base = _NOT_IN_NAMES.sub("_", unicodedata.normalize("NFKC", label))
        base = base.encode()[:_LONGEST_NAME].decode(errors="ignore") or "trace"
        stem = base = "_" + base if _WINDOWS_DEVICES.match(base) else base
        while stem.casefold() in taken:
            uses[base.casefold()] += 1
            stem = f"{base}({uses[base.casefold()] + 1})"
        taken.add(stem.casefold())
        stems.append(stem)
    return stems


def _csv(table: DataFrame, header: bool) -> str:
    safe = table.copy(deep=False)
    for name in text_columns(table):
        safe[name] = table[name].map({cell: _as_text(cell) for cell in table[name].unique()})
    headings = [str(_as_text(name)) for name in table.columns]
    # With this line end, a cell that holds either character is quoted.
    return safe.to_csv(index=False, header=header and headings, lineterminator="\r\n")


def _as_text(cell: object) -> object:
    return _FORMULA.sub("'", cell) if isinstance(cell, str) else cell
