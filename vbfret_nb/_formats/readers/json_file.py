"""JSON: OpenFRET, SMD, or plain lists of numbers under telling names."""

import json
import re
from typing import Any, BinaryIO

import numpy as np

from ..._errors import FormatError
from ..reading import NotTraces, Reading
from ..tables.decoding import decode
from ..tables.headings import role_of
from ..values import as_dict
from . import arrays, openfret, smd
from .archives import content

FORMATS = ("json", "openfret", "smd")

START = re.compile(r'(?:\s*+(?://|```).*+)*+\s*(\{|\[\s*[\[{"\]]|\[[-\d\s.eE+]+,)')
_STRING = re.compile(rb'"(?:[^"\\]++|\\.)*+"?', re.S)
_NOT_BRACKETS = bytes(byte for byte in range(256) if byte not in b"[]{}")
_TRACE_KEYS = re.compile(r'"(channels|channel_type|values|columns|types|traces|donor|fret)"', re.I)


def read(stream: BinaryIO, into: Reading) -> None:
    top = as_dict(_parse(decode(content(stream, into.budget), into), into))
    wanted = into.options.format
    if wanted != "smd" and openfret.matches(top):
        openfret.read(top, into)
    elif wanted != "openfret" and smd.matches(top):
        smd.read(top, into)
    elif wanted in (None, "json") and _names_signals(top, into):
        into.format = "json"
        arrays.read(top, into)
    else:
        raise NotTraces(f"It is JSON, but has no traces as {wanted or 'OpenFRET or SMD'} has them.")


def _names_signals(top: dict[str, Any], into: Reading) -> bool:
    lists = [name for name, value in top.items() if isinstance(value, list)]
    is_named = any(role_of(name).role in ("donor", "fret") for name in lists)
    return is_named or (into.named and isinstance(into.options.columns, dict))


def _parse(text: str, into: Reading) -> Any:
    brackets = _STRING.sub(b"", text.encode()).translate(None, _NOT_BRACKETS)
    # Opening brackets have the second bit set, closing ones do not.
    steps = (np.frombuffer(brackets, np.int8) & 2) - 1
    into.budget.check_nesting(int(steps.cumsum(dtype=np.int32).max(initial=0)))
    try:
        return json.loads(text)
    except ValueError as error:
        kind = FormatError if _TRACE_KEYS.search(text) else NotTraces
        remedy = "Save it as UTF-8." if into.notes else "It may be cut short or edited."
        raise kind(f"It is not valid JSON: {error}. {remedy}") from None
