"""The switch between raw fits and those cleaned of blur, with what cleaning does."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

import vbfret_nb as vb

from .._errors import InputError, collecting
from .._inference import moved_frames
from .base import AnalysisWidget
from .panel import Panel, request, slow_request
from .results import ExcerptPanel, absence, draw_absence

if TYPE_CHECKING:
    from matplotlib.figure import Figure

    from .._analysis import Analysis


class BlurPanel(Panel):
    """Needs an `ExcerptPanel` in the same widget."""

    name = "blur_toggle"
    _described: tuple[vb.Fits, dict[str, Any]] | None = None

    @request
    def state(self) -> dict[str, Any]:
        return {"cleaned": self.analysis.shows_cleaned}

    @request
    def switch(self, cleaned: bool) -> None:
        self.analysis.show_cleaned(cleaned)

    @slow_request
    def effect(self) -> dict[str, Any]:
        """What cleaning moves, and the paper's two tests of blur before and after it."""
        analysis = self.analysis
        if reason := absence(analysis):
            return {"absence": reason}
        with collecting():
            cleaned = analysis.kept_fits("cleaned")
            # The switch changes neither round, and must not wait for a pass over every trace.
            if self._described is None or self._described[0] is not cleaned:
                self._described = cleaned, _effect(cleaned)
        return self._described[1]

    def close(self) -> None:
        self._described = None

    @request
    def step(self, by: int) -> None:
        """Point at the next or the previous moved frame of the kept traces, going round."""
        analysis = self.analysis
        here = -1 if analysis.focus is None else analysis.focus
        kept, n = analysis.kept, len(analysis)
        for offset in range(n + 1):
            index = (analysis.current + by * offset) % n
            frames = analysis.view(index).moved[::by] if kept[index] else ()
            for frame in frames:
                if offset or (frame - here) * by > 0:
                    return analysis.go_to(index, int(frame))
        raise InputError("Cleaning moves no frame in these traces.")


def _effect(cleaned: vb.Fits) -> dict[str, Any]:
    assert cleaned.original is not None
    moved = [len(moved_frames(cleaned, index)) for index in range(len(cleaned))]
    # Both rounds are judged with one idea of what lies in the middle.
    before = vb.diagnose_blur(cleaned.original)
    after = vb.diagnose_blur(cleaned, middle=before.middle)
    return {
        "frames": sum(moved),
        "traces": len(moved) - moved.count(0),
        "middle": before.middle,
        "sentence": before.sentence,
        "shares": [before.shares[0], after.shares[0]],
        "lengths": [before.lengths[0], after.lengths[0]],
    }


class BlurToggle(AnalysisWidget):
    """One switch that moves every linked view between the raw fits and those cleaned of blur.

    Both are kept, so nothing is lost either way. The switch is ``analysis.show_cleaned``.

    Parameters
    ----------
    analysis : the traces, fitted or not.
    height : in pixels.
    """

    _bundle = "blur_toggle"
    _panel_types = (BlurPanel, ExcerptPanel)

    def __init__(self, analysis: Analysis, *, height: int = 480) -> None:
        super().__init__(analysis, height=height)

    def _draw(self, figure: Figure) -> None:
        analysis = self._panel(BlurPanel).analysis
        if not draw_absence(figure, analysis):
            kinds = {"Raw": "raw", "Cleaned of blur": "cleaned"}
            maps = {
                title: vb.transition_density(analysis.kept_fits(of)) for title, of in kinds.items()
            }
            vb.plots.transition_densities(maps, ax=figure.subplots(1, 2))
