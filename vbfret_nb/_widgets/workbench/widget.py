"""`explore`, and the widget that it returns."""

import os
from typing import Any, Self

from matplotlib.figure import Figure

import vbfret_nb as vb

from ..._analysis import Analysis, check_names, listing, options_of
from ..._checks import positive_number
from ..._errors import InputError
from ..base import AnalysisWidget
from ..blur_toggle import BlurPanel
from ..evidence_explorer import EvidencePanel
from ..results import ExcerptPanel, absence, draw_trace
from ..tdp_viewer import TdpPanel
from ..trace_browser import BROWSER_PANELS
from .advice import as_control
from .downloads import DownloadsPanel
from .head import HeadPanel
from .kinetics import KineticsPanel
from .opening import OpeningPanel
from .preview import PreviewPanel
from .rates import RatesPanel
from .setup import SetupPanel

# The static picture is drawn on the kernel's main thread, and must not hold it up.
_MOST_FRAMES_SUMMARISED = 1_000_000


class Workbench(AnalysisWidget):
    """What `explore` returns.

    Attributes
    ----------
    analysis : all that has been done in it. None until data are open, and another after Open.
    height : in pixels.
    """

    _bundle = "workbench"
    _can_be_empty = True
    _wording = staticmethod(as_control)
    _panel_types = (
        *(HeadPanel, OpeningPanel, PreviewPanel, SetupPanel, *BROWSER_PANELS),
        *(EvidencePanel, TdpPanel, BlurPanel, ExcerptPanel),
        *(RatesPanel, KineticsPanel, DownloadsPanel),
    )

    def _begin(self, paths: list[str], options: dict[str, Any], upload_limit: int) -> Self:
        self._panel(OpeningPanel).begin(paths, options, upload_limit)
        return self

    def _follow(self, analysis: Analysis | None) -> None:
        self._panel(OpeningPanel).set_aside(self._analysis, analysis)
        if analysis is not None:
            analysis.autosave()
        super()._follow(analysis)

    def __repr__(self) -> str:
        opening = self._panels.get(OpeningPanel.name)
        if isinstance(opening, OpeningPanel) and opening.error and self.analysis is None:
            return f"Workbench with nothing open: {opening.error}"
        return super().__repr__()

    def _draw(self, figure: Figure, analysis: Analysis) -> None:
        if absence(analysis) or analysis.raw.n_frames > _MOST_FRAMES_SUMMARISED:
            draw_trace(figure, analysis)
            return
        grid = figure.add_gridspec(1, 2, width_ratios=[3, 2])
        left, right = figure.add_subfigure(grid[0]), figure.add_subfigure(grid[1])
        draw_trace(left, analysis)
        density = vb.transition_density(analysis.kept_fits())
        vb.plots.transition_density(density, ax=right.subplots())


@listing(options_of(vb.load).values())
def explore(
    source: Any = None,
    *,
    height: int = 640,
    upload_limit: float = 2_000_000_000,
    **load_options: Any,
) -> Workbench:
    """The workbench: from files to rates and figures without writing Python.

    Unsaved work is autosaved, and offered when a workbench next starts.

    Parameters
    ----------
    source : whatever `load` reads, a `TraceSet`, an `Analysis` or the file of a saved one. Without
        it, or if its files cannot be read, the workbench starts on its Open page.
    height : in pixels. It is less where the browser's window is too low for that.
    upload_limit : the most bytes that one upload from the browser may hold.
    **load_options : passed to `load`, such as ``frame_time=0.1``.

    Returns
    -------
    The widget. Its ``.analysis`` holds everything that is done in it.

    Examples
    --------
    >>> workbench = vb.explore("my_traces/")  # doctest: +SKIP
    >>> workbench.analysis.dwell_rates()  # doctest: +SKIP
    """
    check_names(vb.load, load_options)
    limit = int(positive_number("upload_limit", upload_limit))
    paths = _paths(source)
    analysis = _analysis_of(source, load_options) if paths is None else None
    return Workbench(analysis, height=height)._begin(paths or [], load_options, limit)


def _paths(source: Any) -> list[str] | None:
    """None if the source is not files."""
    members = [] if source is None else source if isinstance(source, list | tuple) else [source]
    if all(isinstance(member, str | os.PathLike) for member in members):
        return [os.fspath(member) for member in members]
    return None


def _analysis_of(source: Any, load_options: dict[str, Any]) -> Analysis:
    if not isinstance(source, Analysis):
        return Analysis(source, **load_options)
    if load_options:
        raise InputError(
            f"{min(load_options)} is for reading files, and an Analysis is already read. "
            "To change its frame time, call its set_frame_time."
        )
    return source
