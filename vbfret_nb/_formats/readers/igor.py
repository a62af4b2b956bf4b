"""Igor Pro's text files, which hold named waves."""

import re
from typing import Any

from ..._errors import FormatError
from ..arrays import groups
from ..arrays.members import chosen
from ..reading import Reading
from ..tables.cells import to_floats
from ..tables.table import table_of
from ..values import stated_frame_time

_WAVES = re.compile(r"^WAVES\S*[ \t]+(.*)\nBEGIN\s*\n((?:(?!END|WAVES).*\n)*+)END", re.M)
_SCALE = re.compile(r'SetScale/P x *[^,\n]{1,30}, *([^,\n]{1,30}), *"(m?s)"')


def read(text: str, into: Reading) -> None:
    into.format = "igor"
    waves: dict[str, Any] = {}
    blocks = _WAVES.findall(text)
    if len(blocks) != text.count("\nWAVES"):
        raise FormatError("This Igor file is cut short: a wave has no END.")
    for heading, body in blocks:
        names = [name.strip("'") for name in re.findall(r"'[^']*'|[^\s,]+", heading)]
        rows = [line.split() for line in body.splitlines() if line.strip()]
        if len(set(map(len, rows))) != 1 or (names[1:] and len(rows[0]) != len(names)) or not names:
            raise FormatError(f"The rows of the waves {heading[:60]!r} differ in length.")
        table = table_of(list(zip(*rows, strict=True)), (), ".")
        table.refuse_text(range(table.width))
        waves |= dict(zip(names, table.values.T if names[1:] else [table.values], strict=True))
    if scale := _SCALE.search(text):
        step = to_floats([scale[1].strip()], ".")[0][0]
        stated_frame_time(step / 1000 if scale[2] == "ms" else step, into, "wave scaling")
    groups.read(chosen(waves, into), into)
