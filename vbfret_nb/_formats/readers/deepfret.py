"""Text exported by DeepFRET and by iSMS, whose layout DeepFRET took over."""

import re
from dataclasses import replace

import numpy as np

from ..._errors import FormatError
from ..._traces import Mask
from ..reading import Reading
from ..tables.headings import role_of, spaced, words_of
from ..tables.table import Table
from .plain_table import read_table

_FIRST_HEADING = re.compile(r"d(em)? dexc( bg| rw| raw)?")
_BLEACHING = re.compile(r"bleaches at\W+(\d{1,9})\b", re.I)


def matches(table: Table) -> bool:
    return any(_FIRST_HEADING.fullmatch(spaced(name)) for name in table.names[:8])


def read(table: Table, into: Reading) -> None:
    if not matches(table):
        raise FormatError("It has no heading D-Dexc or Dem-Dexc.", remedy="Leave `format` out.")
    preamble = "\n".join(" ".join(row) for row in table.above)
    into.format = "isms" if "exported by isms" in preamble.lower() else "deepfret"
    signals = _less_background(table)
    read_table(signals if into.options.columns is None else table, into)
    if signals.names != table.names and into.options.columns is None:
        into.columns += "; backgrounds subtracted"
    elif signals.names != table.names:
        into.note("The columns that were asked for are read as they are, backgrounds included.")
    if bleaching := _BLEACHING.search(preamble):
        frame = int(bleaching[1])
        cut = (each.masked(np.arange(len(each)) >= frame, Mask.BLEACHED) for each in into.traces)
        into.traces = [replace(trace, metadata={"bleaches_at": frame}) for trace in cut]
        into.note("Frames from the bleaching point that the file gives are masked.")


def _less_background(table: Table) -> Table:
    """With each raw column less its background, under the channel's plain name."""
    words = [words_of(name) for name in table.names]
    backgrounds = {role_of("-".join(w[:2])).role: at for at, w in enumerate(words) if "bg" in w[2:]}
    if not backgrounds:
        return table
    values, names, text = table.values.copy(), list(table.names), dict(table.words)
    net = {role_of("-".join(word)).role for word in words if len(word) == 2}
    for at, word in enumerate(words):
        role = role_of("-".join(word[:2])).role
        background = None if role in net else backgrounds.get(role)
        # iSMS's plain Dem-Dexc has had its background taken off already.
        if background is not None and {"rw", "raw"} & {*word[2:]}:
            values[:, at] -= values[:, background]
            names[at] = re.sub(r"\W+(rw|raw)\W*$", "", names[at], flags=re.I)
            if background in text:
                text.setdefault(at, text[background])
    return replace(table, values=values, names=names, words=text)
