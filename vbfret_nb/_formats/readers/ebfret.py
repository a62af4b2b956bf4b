"""ebFRET: its saved session, its stacked text, and the SF Tracer text that it also reads."""

from dataclasses import replace
from typing import Any

import numpy as np

from ..._errors import FormatError
from ..channels import choose
from ..options import SKIP
from ..reading import Reading
from ..tables.assembly import make_trace, without_padding
from ..tables.shapes import kind_of
from ..tables.table import Table, number_as_label
from ..values import as_dict, as_label, as_list, records, scalar, vector
from .plain_table import read_table

# SF Tracer's rows start with molecule, channel, area, length and background.
_BACKGROUND = 4


def is_session(variables: dict[str, Any]) -> bool:
    first = as_dict(next(iter(as_list(variables.get("series"))), None))
    return "crop" in first or {"donor", "signal"} <= first.keys()


def read_session(variables: dict[str, Any], into: Reading) -> None:
    into.format = "ebfret"
    every = records(variables["series"], "series")
    for index, series in enumerate(every):
        names = ("donor", "acceptor", "signal")
        stored = [vector(series.get(name, []), f"series({index + 1}).{name}") for name in names]
        usual = {"donor": 0, "acceptor": 1, "fret": 2} if stored[0].any() else {"fret": 2}
        channels = {role: stored[at] for role, at in choose(names, into, usual).items()}
        if "donor" in channels and len(stored[2]) != len(stored[0]):
            channels.pop("fret", None)
        label = as_label(series.get("label")) or into.label(index, len(every))
        metadata = {str(k): as_label(series[k]) for k in ("group", "file") if k in series}
        trace = make_trace(channels, label, into, metadata=metadata)
        crop = as_dict(series.get("crop"))
        first, last = scalar(crop.get("min")), scalar(crop.get("max"))
        start = int(np.clip((first or 1) - 1, 0, len(trace)))
        stop = None if last is None else int(np.clip(last, start, len(trace)))
        trace = trace.cropped(start, stop)
        if scalar(series.get("exclude")):
            trace = trace.masked(np.ones(len(trace), bool))
            into.note("Traces that were excluded in ebFRET have all their frames masked.")
        into.add(trace)


def read_text(table: Table, into: Reading) -> None:
    """A table that is said to be ebFRET's: three columns are then stacked molecules."""
    if is_sf_tracer(table):
        read_sf_tracer(table, into)
        return
    if table.width in (3, 5) and into.options.columns is None and not table.names:
        roles = ("trace", "donor", "acceptor", SKIP, SKIP)[: table.width]
        # An export has whichever columns were ticked, and two unlike ones are not the two dyes.
        is_unlike = {kind_of(table, 1), kind_of(table, 2)} in ({"F", "S"}, {"F", "I"}, {"I", "S"})
        if not is_unlike and (table.width == 3 or (np.diff(table.values[:, 0]) == 0).any()):
            into.options = replace(into.options, columns=roles)
    read_table(table, into)


def is_sf_tracer(table: Table) -> bool:
    values = table.values
    if table.width < _BACKGROUND + 4 or len(values) % 2:
        return False
    channels_alternate = (values[::2, 1] == 0).all() and (values[1::2, 1] == 1).all()
    return bool(channels_alternate and (values[::2, 0] == values[1::2, 0]).all())


def read_sf_tracer(table: Table, into: Reading) -> None:
    """A row for each molecule and channel, with a background still to be subtracted."""
    into.format = "ebfret"
    table.refuse_text(range(table.width))
    chosen = choose(("donor", "acceptor"), into)
    into.columns = f"SF Tracer rows: {into.columns}; backgrounds subtracted"
    for pair in table.values.reshape(-1, 2, table.width):
        stored = without_padding({role: pair[at, _BACKGROUND + 1 :] for role, at in chosen.items()})
        channels = {role: stored[role] - pair[at, _BACKGROUND] for role, at in chosen.items()}
        if len({np.isnan(values[-1:]).sum() for values in stored.values()}) > 1:
            raise FormatError(f"The rows of molecule {pair[0, 0]:g} differ in length.")
        into.add(make_trace(channels, number_as_label(pair[0, 0]), into))
