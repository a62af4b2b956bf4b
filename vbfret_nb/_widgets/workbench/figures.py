"""The figures that the workbench offers: the analysis's standard ones, and the current trace."""

from __future__ import annotations

import io
from typing import TYPE_CHECKING

from ..._errors import InputError, collecting
from ..results import absence
from ..trace_picture import draw_trace

if TYPE_CHECKING:
    from ..._analysis import Analysis

# The title of each, and the result that it is drawn from.
FIGURES = {
    "histogram": ("Histogram", "fits"),
    "transition_density": ("Transition density", "fits"),
    "survival": ("Survival", "fits"),
    "rates": ("Rates", "fits"),
    "state_counts": ("States per trace", "fits"),
    "trace": ("Current trace", "fits"),
    "state_diagram": ("State diagram", "kinetics"),
    "model_check": ("Model check", "model_check"),
}


def obstacle(analysis: Analysis, needs: str) -> str | None:
    """Why nothing that `needs` a result can leave now. A file outlives a warning beside it."""
    if needs == "fits" and (reason := absence(analysis)):
        return f"{reason['title']}."
    if analysis.result(needs) is None:
        step = "Fit the kinetics" if needs == "kinetics" else "Check the model"
        return f"{step} first, in the Kinetics tab."
    return analysis.outdated(needs)


def rendered(analysis: Analysis, name: str, format: str) -> bytes:
    """One of `FIGURES` as the content of a file."""
    from matplotlib.figure import Figure

    from ..._analysis.figures import write_figure

    if reason := obstacle(analysis, FIGURES[name][1]):
        raise InputError(reason)
    file = io.BytesIO()
    with collecting():
        if name == "trace":
            draw_trace(figure := Figure(figsize=(7, 2.6), layout="constrained"), analysis)
            figure.savefig(file, format=format, dpi=200)
        else:
            write_figure(analysis, name, format, file)
    return file.getvalue()
