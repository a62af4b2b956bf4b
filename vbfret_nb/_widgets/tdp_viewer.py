"""The transition density viewer."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

import numpy as np

import vbfret_nb as vb

from .._errors import collecting
from .base import AnalysisWidget
from .panel import Panel, request, slow_request
from .results import ExcerptPanel, absence, draw_absence, options_of, summary, survival_curve

if TYPE_CHECKING:
    from matplotlib.figure import Figure

    from .._analysis import Analysis, Job

_NAME = "transition_density"


class TdpPanel(Panel):
    """Needs an `ExcerptPanel` in the same widget."""

    name = "tdp_viewer"
    _ml_job: Job | None = None

    @slow_request
    def maps(self, compare: bool) -> dict[str, Any]:
        """The density of the shown fits, or of all three kinds on one grid."""
        analysis = self.analysis
        if reason := absence(analysis):
            return {"absence": reason}
        shown = "cleaned" if analysis.shows_cleaned else "raw"
        density = summary(analysis, _NAME)
        kinds = ("raw", "ml", "cleaned") if compare else (shown,)
        return {
            "shown": shown,
            "range": density.edges[[0, -1]].tolist(),
            "bandwidth": density.bandwidth,
            "isAutomatic": options_of(analysis, _NAME).get("bandwidth") is None,
            "maps": {
                of: _image(density) if of == shown else self._like(density, of) for of in kinds
            },
        }

    @slow_request
    def set_bandwidth(self, bandwidth: float | None) -> None:
        summary(self.analysis, _NAME, bandwidth=bandwidth)

    @slow_request
    def select(self, before: tuple[float, float], after: tuple[float, float]) -> None:
        self.analysis.select_transitions(before, after)
        self.analysis.step_transition(1)

    @slow_request
    def peak(self) -> dict[str, Any] | None:
        """The count, survival and rate of the selected transitions."""
        analysis = self.analysis
        if analysis.selection is None or absence(analysis):
            return None
        with collecting() as warned:
            peak = analysis.selection_rate()
        return {
            "count": peak.count,
            "rate": peak.rate,
            "interval": peak.interval,
            "unit": peak.unit,
            "warnings": [note for note in peak.notes if note in warned],
            "notes": [note for note in peak.notes if note not in warned],
            "survival": None if peak.survival is None else survival_curve(peak.survival),
        }

    @request
    def box(self) -> dict[str, Any] | None:
        if (selection := self.analysis.selection) is None:
            return None
        return {
            "before": selection.before,
            "after": selection.after,
            "cursor": selection.cursor,
            "total": len(selection),
        }

    @request
    def step(self, by: int) -> None:
        self.analysis.step_transition(by)

    @request
    def clear(self) -> None:
        self.analysis.clear_selection()

    @request
    def ml_status(self) -> dict[str, Any]:
        job = self._ml_job
        return {
            "fraction": job.fraction if job and job.state == "running" else None,
            "error": job and job.error,
            "outdated": self.analysis.outdated("ml"),
        }

    @request
    def fit_ml(self) -> None:
        self._ml_job = self.analysis.start("fit_ml", **options_of(self.analysis, "ml"))

    @request
    def cancel_ml(self) -> None:
        if self._ml_job is not None:
            self._ml_job.cancel()

    def _like(self, model: vb.TransitionDensity, of: str) -> dict[str, Any] | None:
        """Another kind of fit with the same grid and smoothing; None if it is not there to show."""
        analysis = self.analysis
        if of == "ml" and (analysis.result("ml") is None or analysis.outdated("ml")):
            return None
        grid: dict[str, Any] = {
            "bins": len(model.centres),
            "limits": (model.edges[0], model.edges[-1]),
        }
        with collecting():
            fits = analysis.kept_fits(of)
            return _image(vb.transition_density(fits, bandwidth=model.bandwidth, **grid))


def _image(density: vb.TransitionDensity) -> dict[str, Any]:
    values = density.density.astype(np.float32)
    return {"density": values, "bins": len(values), "count": density.count}


class TDPViewer(AnalysisWidget):
    """The transition density plot. Drag a box round a peak for its count, survival and rate.

    The box is ``analysis.selection``, and a linked `TraceBrowser` steps through its transitions.

    Parameters
    ----------
    analysis : the traces, fitted or not.
    height : in pixels.
    """

    _bundle = "tdp_viewer"
    _panel_types = (TdpPanel, ExcerptPanel)

    def __init__(self, analysis: Analysis, *, height: int = 520) -> None:
        super().__init__(analysis, height=height)

    def _draw(self, figure: Figure) -> None:
        analysis = self._panel(TdpPanel).analysis
        if not draw_absence(figure, analysis):
            vb.plots.transition_density(summary(analysis, _NAME), ax=figure.subplots())
