"""The original vbFRET's .mat files: its input, its results and its saved session."""

from typing import Any

import numpy as np

from ..._errors import FormatError
from ..arrays.members import axes_among, doubt_unread
from ..channels import choose
from ..clock import is_time
from ..options import SKIP
from ..reading import Reading, Standing
from ..tables.assembly import make_trace
from ..values import as_dict, as_labels, as_list, numbers, stated_frame_time, vector

_OWN = {"data", "FRET", "labels", "valid", "path", "path2D", "session_settings"}
_OWN |= {"vbFRETsummary", "vbFRETunanalyzed"}


def matches(variables: dict[str, Any]) -> bool:
    cells = _cells(variables)
    is_data = bool(cells) and all(isinstance(cell, np.ndarray) for cell in cells)
    return is_data or "vbFRET_saved_session" in variables


def _cells(variables: dict[str, Any]) -> list[Any]:
    cells = variables.get("data", variables.get("FRET"))
    return cells if isinstance(cells, list) else []


def read(variables: dict[str, Any], into: Reading) -> None:
    into.format = "vbfret"
    if "vbFRET_saved_session" in variables:
        cells, labels = _from_session(variables, into)
    else:
        cells, labels = _cells(variables), variables.get("labels")
    if "vbFRETsummary" in variables or "path2D" in variables:
        into.standing = Standing.RESULT
    stated_frame_time(variables.get("frame_time"), into)
    others = {name: node for name, node in variables.items() if name not in _OWN}
    axes = axes_among({"data": cells} | others, into)
    masks = as_list(variables.get("valid"))
    for index, label in enumerate(as_labels(labels, len(cells), into)):
        matrix = np.atleast_2d(numbers(cells[index], f"Trace {index + 1}"))
        if not matrix.size:
            matrix = np.empty((0, 2))
        elif matrix.ndim == 2 and matrix.shape[0] <= 2 < matrix.shape[1]:
            matrix = matrix.T
        if matrix.ndim > 2 or (matrix.shape[1] > 2 and into.options.columns is None):
            roles = ["time"] * is_time(matrix[:, 0].ravel()) + ["donor", "acceptor"]
            roles += [SKIP] * (matrix.shape[1] - len(roles))
            raise FormatError(
                f"Trace {index + 1} has shape {matrix.shape}, where vbFRET has a donor and an "
                "acceptor column.",
                remedy=f'Give a role for each column, as in `columns="{",".join(roles)}"`.',
            )
        names = {1: ["fret"], 2: ["donor", "acceptor"]}.get(matrix.shape[1], [""] * matrix.shape[1])
        channels = {role: matrix[:, at] for role, at in choose(names, into).items()}
        if len(masks) == len(cells):
            channels["valid"] = vector(masks[index], "valid")
        into.add(make_trace(channels, label, into))
    doubt_unread({name: node for name, node in others.items() if name not in axes}, ["data"], into)


def _from_session(variables: dict[str, Any], into: Reading) -> tuple[list[Any], Any]:
    stored = as_dict(as_dict(variables.get("session_settings")).get("dat"))
    name = into.options.dataset or "raw"
    if name not in ("raw", "raw_bkup") or not isinstance(stored.get(name), list):
        raise FormatError(
            f"This vbFRET session has no traces in dat.{name}.",
            remedy='A session keeps them in `dataset="raw"` and, from before bleaching was '
            'removed, `dataset="raw_bkup"`.',
        )
    if name == "raw" and isinstance(stored.get("raw_bkup"), list) and stored["raw_bkup"]:
        into.note(
            "These are the traces as vbFRET cut them;", '`dataset="raw_bkup"` has them whole.'
        )
    return stored[name], stored.get(name.replace("raw", "labels"))
