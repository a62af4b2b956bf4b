"""Axes, colours and text that all plots share. Nothing here changes matplotlib's settings."""

import threading
from typing import Any, TypeAlias, TypeVar

import numpy as np
from matplotlib import rcParams
from matplotlib.axes import Axes
from matplotlib.axis import Axis
from matplotlib.figure import Figure
from matplotlib.ticker import NullFormatter
from numpy.typing import NDArray

from .._arrays import Floats
from .._errors import InputError
from .._summaries import is_ratio

_Result = TypeVar("_Result")

Panels: TypeAlias = NDArray[Any]
"""A flat array of axes."""

# Okabe and Ito's palette, which stays distinct under the common kinds of colour blindness.
COLOURS = ("#0072b2", "#d55e00", "#009e73", "#cc79a7", "#e69f00", "#56b4e9")
MARKERS = ("o", "s", "^", "D", "v", "P")
BLUE, VERMILION, GREEN, *_, SKY = COLOURS
INK = "#1d2430"
GREY = "#8a919c"
PALE = "#dfe3e8"

PANEL = (3.6, 2.8)
WIDE = (7.2, 2.4)


def axes_for(ax: Axes | None, size: tuple[float, float] = PANEL) -> Axes:
    """The caller's axes, or those of a new figure of `size` inches."""
    if ax is None:
        ax = _new_figure(size).subplots()
    if not isinstance(ax, Axes):
        raise InputError(f"ax must be one matplotlib Axes, not {type(ax).__name__}.")
    ax.spines[["top", "right"]].set_visible(False)
    return ax


def panels_for(ax: Any, rows: int, columns: int, size: tuple[float, float] | None = None) -> Panels:
    """Axes by row: the caller's, or the parts of the caller's one, or those of a new figure."""
    if ax is None:
        figure = _new_figure(size or (PANEL[0] * columns, PANEL[1] * rows))
        ax = figure.subplots(rows, columns, squeeze=False)
    elif isinstance(ax, Axes) and rows * columns > 1 and (place := ax.get_subplotspec()):
        owner = ax.figure
        ax.remove()
        cells = place.subgridspec(rows, columns)
        ax = [owner.add_subplot(cells[index]) for index in range(rows * columns)]
    panels = np.ravel(np.array(ax, object))
    if len(panels) != rows * columns:
        raise InputError(f"This plot has {rows * columns} panels, but ax holds {len(panels)} axes.")
    for panel in panels:
        axes_for(panel)
    return panels


def _new_figure(size: tuple[float, float]) -> Figure:
    """pyplot shows a figure in a notebook or a window, but is safe on the main thread only."""
    if threading.current_thread() is not threading.main_thread():
        return Figure(figsize=size, layout="constrained")
    from matplotlib import pyplot

    return pyplot.figure(figsize=size, layout="constrained")


def literal(text: object) -> str:
    """A user's text, such that matplotlib draws it as written and never as mathematics."""
    return str(text).replace("$", r"\$") if rcParams["text.parse_math"] else str(text)


def plain_decades(axis: Axis) -> None:
    """Label a logarithmic axis without mathtext, whose parser is not safe between threads."""
    axis.set_major_formatter("{x:g}")
    axis.set_minor_formatter(NullFormatter())


def colour(index: int) -> str:
    return COLOURS[index % len(COLOURS)]


def marker(index: int) -> str:
    return MARKERS[index % len(MARKERS)]


def title(ax: Axes, text: object, pad: float = 6) -> None:
    ax.set_title(literal(text), loc="left", fontsize="medium", pad=pad)


def legend(ax: Axes, above: bool = False, **options: Any) -> None:
    """A legend of all labelled artists; `above` keeps it clear of data that fills the axes."""
    if above:
        place = {"loc": "lower right", "bbox_to_anchor": (1, 1), "borderaxespad": 0, "ncols": 6}
        options = place | {"columnspacing": 1.0, "handlelength": 1.4} | options
    # matplotlib before 3.10 drops a label that starts with "_", so the texts are set afterwards.
    labels = options.get("labels", [])
    if labels:
        options["labels"] = [" "] * len(labels)
    if "handles" in options or ax.get_legend_handles_labels()[0]:
        drawn = ax.legend(frameon=False, fontsize="small", **options)
        for text, label in zip(drawn.get_texts(), labels, strict=False):
            text.set_text(label)


def say_empty(ax: Axes, text: str) -> None:
    ax.text(0.5, 0.5, text, transform=ax.transAxes, ha="center", va="center", color=GREY)


def signal_name(values: Floats) -> str:
    return "FRET" if is_ratio(values) else "Signal"


def expect(result: object, kind: type[_Result], source: str) -> _Result:
    if not isinstance(result, kind):
        raise InputError(f"This plot takes the result of {source}, not {type(result).__name__}.")
    return result
