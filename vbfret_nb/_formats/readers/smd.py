"""The Single-Molecule Dataset in JSON or .mat: as published, and as ebFRET writes it."""

from typing import Any

import numpy as np

from ..._arrays import Floats
from ..._errors import FormatError
from ..channels import choose
from ..reading import Reading
from ..tables.assembly import make_trace
from ..tables.cells import is_text
from ..tables.headings import role_of, time_unit_of
from ..values import as_dict, as_label, as_list, numbers, records, scalar, stated_frame_time, vector


def matches(top: dict[str, Any]) -> bool:
    first = next(iter(as_list(top.get("data"))), None)
    return "values" in as_dict(first)


def read(top: dict[str, Any], into: Reading) -> None:
    into.format = "smd"
    headings = [as_label(name) for name in as_list(top.get("columns"))]
    entries = records(top["data"], "data")
    stored = [_columns(entry, headings, index + 1) for index, entry in enumerate(entries)]
    sole = _sole_signal(stored, into)
    is_timed = stated_frame_time(as_dict(top.get("attr")).get("frame_time"), into)
    for index, (entry, columns) in enumerate(zip(entries, stored, strict=True)):
        names = list(columns)
        chosen = choose(names, into, {"fret": names.index(sole)} if sole in names else None)
        channels = {role: columns[names[at]] for role, at in chosen.items()}
        unit = time_unit_of(names[chosen["time"]]) if "time" in chosen else ""
        counter = vector(entry.get("index") if entry.get("index") is not None else [], "index")
        if len(counter) > 1 and "time" not in channels:
            channels["frame" if is_timed or counter[1] - counter[0] == 1 else "time"] = counter
        attributes = _plain(as_dict(entry.get("attr")))
        label = as_label(attributes.get("label")) or as_label(entry.get("id"))
        label = label or into.label(index, len(entries))
        into.add(make_trace(channels, label, into, time_unit=unit, metadata=attributes))


def _columns(entry: dict[str, Any], headings: list[str], number: int) -> dict[str, Floats]:
    values = entry.get("values")
    if isinstance(values, dict):
        return {
            name: vector(column, f"{name!r} of trace {number}")
            for name, column in values.items()
            if role_of(name).role or not _is_words(column)
        }
    matrix = numbers(values, f"The values of trace {number}")
    if headings and (not matrix.size or (matrix.ndim < 2 and len(headings) in (1, matrix.size))):
        matrix = matrix.reshape(-1, len(headings))
    if matrix.ndim != 2 or matrix.shape[1] != len(headings) or len(set(headings)) < len(headings):
        raise FormatError(
            f"Trace {number} has values of shape {matrix.shape}, which do not go with the file's "
            f"{len(headings)} column names."
        )
    return dict(zip(headings, matrix.T, strict=True))


def _is_words(column: Any) -> bool:
    return any(isinstance(item, str) and is_text(item.strip("_")) for item in as_list(column)[:1])


def _sole_signal(stored: list[dict[str, Floats]], into: Reading) -> str | None:
    """The one column of fractional numbers, in a file that names no dye and no FRET."""
    names = list(stored[0])
    if into.options.columns or any(role_of(n).role in ("donor", "acceptor", "fret") for n in names):
        return None
    candidates = [
        name
        for name in names
        if not role_of(name).role and any(np.any(c.get(name, np.zeros(0)) % 1 > 0) for c in stored)
    ]
    if len(candidates) != 1:
        return None
    into.note(f"It has no donor, acceptor or FRET column; {candidates[0]!r} is used as the signal.")
    return candidates[0]


def _plain(attributes: dict[str, Any]) -> dict[str, str | float]:
    """The attributes that are one word or number; the rest is ebFRET's fit."""
    plain = {k: as_label(v) if isinstance(v, str) else scalar(v) for k, v in attributes.items()}
    return {key: value for key, value in plain.items() if value is not None}
