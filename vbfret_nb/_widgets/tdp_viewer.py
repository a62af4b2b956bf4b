"""The transition density viewer."""

from typing import Any, Literal, get_args

import numpy as np
from matplotlib.figure import Figure
from numpy.typing import NDArray

import vbfret_nb as vb

from .._analysis import Analysis
from .._errors import collecting
from .base import AnalysisWidget
from .codec import Range, Reply
from .panel import Panel, request, slow_request
from .results import (
    Absence,
    ExcerptPanel,
    SelectedBox,
    SurvivalCurve,
    absence,
    draw_absence,
    options_of,
    summary,
)

_NAME = "transition_density"

Kind = Literal["raw", "ml", "cleaned"]
_KINDS: tuple[Kind, ...] = get_args(Kind)


class Image(Reply):
    """`density` goes row after row, from the lowest level after the transition."""

    def __init__(self, density: vb.TransitionDensity) -> None:
        self.density: NDArray[np.float32] = density.density.astype(np.float32)
        self.bins: int = len(self.density)
        self.count: int = density.count


class Maps(Reply):
    """The density of the shown fits, or of all three kinds on one grid."""

    def __init__(self, analysis: Analysis, compare: bool) -> None:
        density = summary(analysis, _NAME)
        bins = len(density.centres)
        self.shown: Kind = "cleaned" if analysis.shows_cleaned else "raw"
        self.range: Range = density.edges[0], density.edges[-1]
        self.bandwidth: float = density.bandwidth
        self.is_automatic: bool = options_of(analysis, _NAME).get("bandwidth") is None
        self.maps: dict[Kind, Image | None] = {
            of: Image(density) if of == self.shown else self._like(analysis, bins, of)
            for of in (_KINDS if compare else [self.shown])
        }

    def _like(self, analysis: Analysis, bins: int, of: Kind) -> Image | None:
        """Another kind of fit with the same grid and smoothing; None if it is not there to show."""
        if of == "ml" and (analysis.result("ml") is None or analysis.outdated("ml")):
            return None
        grid: dict[str, Any] = {"bins": bins, "limits": self.range, "bandwidth": self.bandwidth}
        with collecting():
            return Image(vb.transition_density(analysis.kept_fits(of), **grid))


class Peak(Reply):
    """The count, survival and rate of the selected transitions."""

    def __init__(self, analysis: Analysis) -> None:
        with collecting() as warned:
            peak = analysis.selection_rate()
        curve = peak.survival
        self.count: int = peak.count
        self.rate: float | None = peak.rate
        self.interval: tuple[float | None, float | None] = peak.interval
        self.unit: str = peak.unit
        self.warnings: list[str] = [note for note in peak.notes if note in warned]
        self.notes: list[str] = [note for note in peak.notes if note not in warned]
        self.survival: SurvivalCurve | None = None if curve is None else SurvivalCurve(curve)


class TdpPanel(Panel):
    """Needs an `ExcerptPanel` in the same widget."""

    name = "tdp_viewer"

    @slow_request
    def maps(self, compare: bool) -> Maps | Absence:
        return absence(self.analysis) or Maps(self.analysis, compare)

    @slow_request
    def set_bandwidth(self, bandwidth: float | None) -> None:
        summary(self.analysis, _NAME, bandwidth=bandwidth)

    @slow_request
    def select(self, before: Range, after: Range) -> None:
        self.analysis.select_transitions(before, after)
        self.analysis.step_transition(1)

    @slow_request
    def peak(self) -> Peak | None:
        analysis = self.analysis
        return None if analysis.selection is None or absence(analysis) else Peak(analysis)

    @request
    def box(self) -> SelectedBox | None:
        selection = self.analysis.selection
        return None if selection is None else SelectedBox(selection)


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

    def _draw(self, figure: Figure, analysis: Analysis) -> None:
        if not draw_absence(figure, analysis):
            vb.plots.transition_density(summary(analysis, _NAME), ax=figure.subplots())
