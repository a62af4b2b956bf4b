"""Static pictures of the trace browser and the evidence explorer."""

from __future__ import annotations

from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from matplotlib.figure import Figure, SubFigure

    from .._analysis import Analysis
    from .._inference import TraceFit


def draw_trace(figure: Figure | SubFigure, analysis: Analysis) -> None:
    """The current trace, with its fit if it has one."""
    from .. import plots

    view = analysis.view()
    plots.trace(view.fit or view.trace, frame_time=analysis.frame_time, ax=figure.subplots())


def draw_evidence(figure: Figure, analysis: Analysis, fit: TraceFit) -> None:
    from .. import plots

    left, right = figure.subplots(1, 2, width_ratios=[1, 2])
    plots.evidence(fit, ax=left)
    plots.trace(fit, frame_time=analysis.frame_time, ax=right)
