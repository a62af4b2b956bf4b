"""Text: which program's layout a table has."""

from collections.abc import Callable
from functools import partial
from typing import BinaryIO

from ..clock import read_setting
from ..dye_pairs import with_dyes_joined
from ..options import SIGNALS
from ..reading import Part, Reading
from ..tables.decoding import decode
from ..tables.headings import role_of
from ..tables.plain_rows import plain_table_in
from ..tables.sections import FEWEST_FRAMES
from ..tables.separators import split
from ..tables.table import Table
from ..tables.text import lines_of, parse_lines
from . import deepfret, ebfret, igor, mash, plain_table
from .archives import content

_Reader = Callable[[Table, Reading], None]
_HAMMY = ("time", "donor", "acceptor")

# Layouts that show themselves. Every other table goes to `plain_table`.
_MARKED: tuple[tuple[Callable[[Table], bool], _Reader], ...] = (
    (deepfret.matches, deepfret.read),
    (mash.matches, mash.read),
    (ebfret.is_sf_tracer, ebfret.read_sf_tracer),
)
_BY_FORMAT: dict[str, _Reader] = {
    "deepfret": deepfret.read,
    "isms": deepfret.read,
    "mash": mash.read,
    "hammy": partial(plain_table.read_with_usual, _HAMMY),
    "kinsoft": partial(plain_table.read_with_usual, (*_HAMMY, "acceptor_direct", "fret")),
    "vbfret": plain_table.read_table,
    "ebfret": ebfret.read_text,
}
FORMATS = ("text", "csv", "openfret", "igor", *_BY_FORMAT)


def read(stream: BinaryIO, into: Reading) -> None:
    text = decode(content(stream, into.budget), into)
    if text.startswith("IGOR\n"):
        igor.read(text, into)
    elif (table := plain_table_in(text, into)) is not None:
        _read_layout(table, into)
    else:
        read_lines(*lines_of(text, into), into)


def read_lines(lines: list[str], separator: str | None, into: Reading) -> None:
    """Tables that lie one below another are read as the sheets of a workbook are."""
    found = parse_lines(lines, separator, into)
    if isinstance(found, Table):
        _read_layout(found, into)
        return
    longest = max(rows for _, rows in found)
    parts: list[Part] = []
    others = []
    for span, rows in found:
        title = next(filter(str.strip, lines[span.start : span.stop]), "").strip(' \t",;#:')
        if rows < min(FEWEST_FRAMES, longest):
            others += lines[span.start : span.stop]
            into.note(f"Set aside: the table under {' '.join(title.split())[:40]!r}.")
            continue
        is_main = rows == longest and not any(part.named for part, _ in parts)
        stem = title if role_of(title).role in SIGNALS and title.isalnum() else into.stem
        part = into.part(f"from line {span.start + 1}", stem, named=is_main)
        # Blank lines keep the numbers of the rest, for messages.
        own = [""] * span.start + lines[span.start : span.stop]
        parts.append((part, partial(read_lines, own, separator)))
    if len(parts) == 1:
        parts[0][1](into)
    else:
        into.read_parts(with_dyes_joined(parts))
    settings = "\n".join(" ".join(split(line, separator)) for line in others)
    read_setting(settings, "the lines beside its numbers", into)


def _read_layout(table: Table, into: Reading) -> None:
    wanted = into.options.format
    if wanted in _BY_FORMAT:
        into.format = wanted
        reader = _BY_FORMAT[wanted]
    else:
        reader = next((read for matches, read in _MARKED if matches(table)), plain_table.read_table)
    reader(table, into)
