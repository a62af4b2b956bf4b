"""An array whose name does not say what it holds."""

from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..._arrays import Floats
from ..._traces import step_together
from ..layout import is_complete
from ..options import SIGNALS, SKIP
from ..readers.plain_table import read_table
from ..reading import NotTraces, Reading
from ..tables.detection import NARROW
from ..tables.headings import roles_of
from ..tables.table import Table
from ..values import numbers
from .channels import along_rows, note_if_long, read_channels


def read_array(array: NDArray[Any], into: Reading) -> None:
    values = numbers(array, "It").squeeze()
    if values.ndim > 2:
        _read_stack(values, into)
        return
    matrix = values[:, None] if values.ndim == 1 else values
    frames = len(into.clock[1]) if into.clock else None
    if values.ndim == 2 and along_rows(matrix, into, frames):
        matrix = matrix.T
    into.options = replace(into.options, transpose=False)
    times = into.clock[1] if into.clock and frames == len(matrix) else np.empty(0)
    restarts = np.flatnonzero(np.diff(times) < 0) + 1
    names = into.headings if len(into.headings) == matrix.shape[1] else ()
    read_table(Table(matrix, names, breaks=dict.fromkeys(restarts.tolist(), "")), into)
    if (
        matrix.shape[1] > 3
        and not names
        and into.columns.endswith("acceptor, repeated")
        and not into.options.columns
    ):
        into.doubt(
            "Its series were taken as donor and acceptor in turn. If each dye has an array, name "
            "the arrays for them.",
            ["Otherwise pass ", *into.layout.choices(into.layout.roles), " to confirm that."],
        )
    note_if_long(into)


def _read_stack(values: Floats, into: Reading) -> None:
    """Molecules × frames × channels, with the channels on whichever axis is shortest."""
    named = tuple(role or SKIP for role, _ in roles_of(into.headings))
    columns = into.options.columns or (named if is_complete(named) else ("donor", "acceptor"))
    axes = [axis for axis in (2, 1, 0) if values.shape[axis] == len(columns)]
    if values.ndim > 3 or not axes or isinstance(columns, dict):
        roles = [*SIGNALS[:3], *[SKIP] * NARROW][: min(values.shape)]
        advice = "For molecules × frames × channels, give a role for each channel:"
        fits = values.ndim == 3 and len(roles) <= NARROW
        remedy = f'{advice} `columns="{",".join(roles)}"`.' if fits else ()
        raise NotTraces(f"It has shape {values.shape}.", remedy=remedy)
    if len(axes) > 1 and len(columns) == 2:
        # Of two molecules, the dyes lie along the axis on which the values step together.
        one, other = axes[:2]
        stacks = {a: np.moveaxis(values, (b, a), (0, 1)) for a, b in ((one, other), (other, one))}
        likely = [axis for axis, stack in stacks.items() if step_together(map(tuple, stack))]
        if not likely:
            into.doubt(f"Its shape is {values.shape}, and the last 2 was taken for the dyes.")
        axes = likely or axes
    into.lay_out([f"channel {at + 1}" for at in range(len(columns))]).roles = list(columns)
    planes = zip(columns, np.moveaxis(values, axes[0], 0), strict=True)
    group = {role: plane for role, plane in planes if role in (*SIGNALS, "time", "frame")}
    read_channels({role: role for role in group}, "", group, into)
