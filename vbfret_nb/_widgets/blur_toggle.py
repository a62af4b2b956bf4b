"""The switch between raw fits and those cleaned of blur, with what cleaning does."""

from matplotlib.figure import Figure

import vbfret_nb as vb

from .._analysis import Analysis
from .._arrays import Ints
from .._errors import InputError, collecting
from .._inference import moved_frames
from .base import AnalysisWidget
from .codec import Range, Reply
from .panel import Panel, request, slow_request
from .results import Absence, ExcerptPanel, absence, draw_absence


class Effect(Reply):
    """What cleaning moves, and the paper's two tests of blur before and after it."""

    def __init__(self, cleaned: vb.Fits) -> None:
        assert cleaned.original is not None
        moved = [len(moved_frames(cleaned, index)) for index in range(len(cleaned))]
        # Both rounds are judged with one idea of what lies in the middle.
        before = vb.diagnose_blur(cleaned.original)
        after = vb.diagnose_blur(cleaned, middle=before.middle)
        self.frames: int = sum(moved)
        self.traces: int = len(moved) - moved.count(0)
        self.middle: Range | None = before.middle
        self.sentence: str = before.sentence
        self.shares: tuple[float | None, float | None] = before.shares[0], after.shares[0]
        self.lengths: tuple[Ints, Ints] = before.lengths[0], after.lengths[0]


class BlurPanel(Panel):
    """Needs an `ExcerptPanel` in the same widget."""

    name = "blur_toggle"
    _described: tuple[vb.Fits, Effect] | None = None

    @request
    def shows_cleaned(self) -> bool:
        return self.analysis.shows_cleaned

    @slow_request
    def effect(self) -> Effect | Absence:
        if reason := absence(self.analysis):
            return reason
        with collecting():
            cleaned = self.analysis.kept_fits("cleaned")
            # The switch changes neither round, and must not wait for a pass over every trace.
            if self._described is None or self._described[0] is not cleaned:
                self._described = cleaned, Effect(cleaned)
        return self._described[1]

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

    def _draw(self, figure: Figure, analysis: Analysis) -> None:
        if not draw_absence(figure, analysis):
            kinds = {"Raw": "raw", "Cleaned of blur": "cleaned"}
            maps = {
                title: vb.transition_density(analysis.kept_fits(of)) for title, of in kinds.items()
            }
            vb.plots.transition_densities(maps, ax=figure.subplots(1, 2))
