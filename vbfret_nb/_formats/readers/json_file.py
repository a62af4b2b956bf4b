"""JSON: OpenFRET, SMD, or plain lists of numbers under telling names."""

import json
import re
from collections import defaultdict
from contextlib import suppress
from typing import Any, BinaryIO

import numpy as np

from ..._errors import FormatError
from ..arrays import groups
from ..arrays.members import chosen
from ..reading import NotTraces, Reading
from ..tables.decoding import decode
from ..tables.detection import NARROW
from ..tables.headings import role_of, roles_of
from ..tables.table import Table, table_of
from ..values import as_dict, as_label, as_list, numbers
from . import openfret, smd
from .archives import content

FORMATS = ("json", "openfret", "smd")

START = re.compile(r'(?:\s*+(?://|```).*+)*+\s*(\{|\[\s*[\[{"\]]|\[[-\d\s.eE+]+,)')
_LINES = re.compile(r"\{.*\}[ \t]*\n\{")
_FEWEST_NUMBERS = 10
_WIDEST = 200
_STRING = re.compile(rb'"(?:[^"\\]++|\\.)*+"?', re.S)
_NOT_BRACKETS = bytes(byte for byte in range(256) if byte not in b"[]{}")
_TRACE_KEYS = re.compile(r'"(channels|channel_type|values|columns|types|traces|donor|fret)"', re.I)


def read(stream: BinaryIO, into: Reading) -> None:
    parsed = _parse(decode(content(stream, into.budget), into), into)
    top, wanted = as_dict(parsed), into.options.format
    if wanted != "smd" and openfret.matches(top):
        openfret.read(top, into)
    elif wanted != "openfret" and smd.matches(top):
        smd.read(top, into)
    elif wanted not in (None, "json"):
        raise NotTraces(f"It is JSON, but has no traces as {wanted} has them.")
    else:
        into.format = "json"
        tree = _tree(parsed, "")
        groups.read(chosen(tree, into) if isinstance(tree, dict) else tree, into)


def _tree(node: Any, name: str) -> Any:
    """`node` as `arrays` takes it: lists of numbers as arrays, and lists of rows as tables."""
    if isinstance(node, dict):
        if isinstance(node.get("columns"), list) and isinstance(node.get("data"), list):
            split = [
                dict(zip(map(str, node["columns"]), as_list(row), strict=False))
                for row in node["data"]
            ]
            return _table(split) or node
        if node and all(map(str.isdigit, node)) and not any(map(_is_nested, node.values())):
            return _tree(list(node.values()), name)  # pandas keys each value by its row.
        first = as_dict(next(iter(node.values()), None))
        rows = [] if all(map(str.isdigit, first)) else list(node.values())
        return _table(rows) or {key: _tree(item, key) for key, item in node.items()}
    if not isinstance(node, list) or not node:
        return node
    if (headed := _headed_rows(node) or _named_series(node)) is not None:
        return _tree(headed, name)
    is_named = bool(role_of(name).role) or name in ("labels", "lengths")
    if isinstance(node[0], dict):
        return _table(node) or [_tree(item, "") for item in node]
    if not (is_named and isinstance(node[0], list)) and not isinstance(node[0], str):
        with suppress(FormatError):
            values = numbers(node, name)
            # Settings have short lists, too.
            return values if is_named or values.size >= _FEWEST_NUMBERS else None
    return [_tree(item, name) for item in node]


def _headed_rows(rows: list[Any]) -> dict[str, Any] | None:
    """Rows below a first one of headings, as a spreadsheet gives them."""
    is_headed = isinstance(rows[0], list) and all(isinstance(cell, str) for cell in rows[0])
    is_numeric = is_headed and any(not isinstance(cell, str) for cell in as_list(rows[-1]))
    return {"columns": rows[0], "data": rows[1:]} if is_numeric and rows[2:] else None


def _named_series(items: list[Any]) -> dict[str, Any] | None:
    """Records of a dye's name and its values, as plotting libraries take them."""
    found = {}
    for item in map(as_dict, items[:NARROW]):
        lists = [value for value in item.values() if isinstance(value, list)]
        if len(lists) == 1 and isinstance(name := item.get("name", item.get("label")), str):
            found[name] = lists[0]
    is_dyes = {"donor", "acceptor"} <= {role for role, _ in roles_of(list(found))}
    return found if is_dyes and len(found) == len(items) else None


def _is_nested(node: Any) -> bool:
    return isinstance(node, list | dict)


def _table(rows: list[Any]) -> Table | None:
    """None unless each item is a record of one frame. A short list gives several columns."""
    columns: dict[str, list[str]] = defaultdict(lambda: [""] * len(rows))
    for at, row in enumerate(rows):
        if not isinstance(row, dict) or len(columns) > _WIDEST:
            return None
        for key, value in row.items():
            cells = as_list(value)
            if (
                len(cells) > NARROW
                or any(map(_is_nested, cells))
                or (cells[1:] and role_of(key).role)
            ):
                return None
            for place, cell in enumerate(cells, 1):
                name = as_label(f"{key} {place}" if cells[1:] else key)
                columns[name][at] = "" if cell is None else as_label(str(cell))
    table = table_of(list(columns.values()), list(columns), ".") if columns and rows[1:] else None
    return table if table and np.isfinite(table.values).any() else None


def _parse(text: str, into: Reading) -> Any:
    brackets = _STRING.sub(b"", text.encode()).translate(None, _NOT_BRACKETS)
    # Opening brackets have the second bit set, closing ones do not.
    steps = (np.frombuffer(brackets, np.int8) & 2) - 1
    into.budget.check_nesting(int(steps.cumsum(dtype=np.int32).max(initial=0)))
    try:
        if _LINES.match(text):
            return [json.loads(line) for line in text.split("\n") if line.strip()]
        return json.loads(text)
    except ValueError as error:
        kind = FormatError if _TRACE_KEYS.search(text) else NotTraces
        remedy = "Save it as UTF-8." if into.notes else "It may be cut short or edited."
        raise kind(f"It is not valid JSON: {error}. {remedy}") from None
