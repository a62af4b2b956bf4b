"""The current trace, for a static picture."""

from __future__ import annotations

from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from matplotlib.figure import Figure, SubFigure

    from .._analysis import Analysis


def draw_trace(figure: Figure | SubFigure, analysis: Analysis) -> None:
    figure.subplots().plot(analysis.view().trace.fret)
