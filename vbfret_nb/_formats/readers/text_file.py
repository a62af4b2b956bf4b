"""Text: which program's layout a table has."""

from collections.abc import Callable
from functools import partial
from typing import BinaryIO

from ..reading import Reading
from ..tables.decoding import decode
from ..tables.table import Table
from ..tables.text import parse_text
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
    else:
        read_layout(parse_text(text, into), into)


def read_layout(table: Table, into: Reading) -> None:
    wanted = into.options.format
    if wanted in _BY_FORMAT:
        into.format = wanted
        reader = _BY_FORMAT[wanted]
    else:
        reader = next((read for matches, read in _MARKED if matches(table)), plain_table.read_table)
    reader(table, into)
