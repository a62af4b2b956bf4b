"""`explore`, and the widget that it returns."""

import os
from collections.abc import Mapping
from typing import Any, Self

from matplotlib.figure import Figure

import vbfret_nb as vb

from ..._analysis import Analysis, Study, check_names, listing, options_of
from ..._checks import positive_number
from ..._errors import InputError
from ..base import AnalysisWidget
from ..blur_toggle import BlurPanel
from ..evidence_explorer import EvidencePanel
from ..results import ExcerptPanel, absence, draw_trace
from ..tdp_viewer import TdpPanel
from ..trace_browser import BROWSER_PANELS
from .compare import ComparePanel
from .downloads import DownloadsPanel
from .head import HeadPanel
from .kinetics import KineticsPanel
from .opening import OpeningPanel
from .preview import PreviewPanel
from .rates import RatesPanel
from .reading import as_control
from .setup import SetupPanel
from .work import Work, analyses_in

# The static picture is drawn on the kernel's main thread, and must not hold it up.
_MOST_FRAMES_SUMMARISED = 1_000_000


class Workbench(AnalysisWidget):
    """What `explore` returns.

    Attributes
    ----------
    analysis : all that has been done in it. None until data are open, and another after Open.
        In a study it is the condition on show; assign another condition to show that one.
    study : the `Study` that is open, or None.
    height : in pixels.
    """

    _bundle = "workbench"
    _can_be_empty = True
    _wording = staticmethod(as_control)
    _panel_types = (
        *(HeadPanel, OpeningPanel, PreviewPanel, SetupPanel, *BROWSER_PANELS),
        *(EvidencePanel, TdpPanel, BlurPanel, ExcerptPanel),
        *(RatesPanel, KineticsPanel, ComparePanel, DownloadsPanel),
    )

    def _begin(
        self, work: Work | None, paths: list[str], options: dict[str, Any], upload_limit: int
    ) -> Self:
        self._open(work)
        self._panel(OpeningPanel).begin(paths, options, upload_limit)
        return self

    def _open(self, work: Work | None) -> None:
        self._panel(OpeningPanel).set_aside(self._study or self._analysis, work)
        if work is not (self._study or self._analysis):
            self._panel(HeadPanel).forget_jobs()
        self._study = work if isinstance(work, Study) else None
        if work is not None:
            work.autosave()
        super()._follow(None if work is None else analyses_in(work)[0])

    def _follow(self, analysis: Analysis | None) -> None:
        if any(analysis is condition for condition in (self._study or {}).values()):
            super()._follow(analysis)
        else:
            self._open(analysis)

    def __repr__(self) -> str:
        opening = self._panels.get(OpeningPanel.name)
        if isinstance(opening, OpeningPanel) and opening.error and self.analysis is None:
            return f"Workbench with nothing open: {opening.error}"
        return super().__repr__()

    def _draw(self, figure: Figure, analysis: Analysis) -> None:
        if self._study is not None:
            name = next(name for name, each in self._study.items() if each is analysis)
            figure.supylabel(name, fontsize=10, parse_math=False)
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
    source : whatever `load` reads, a `TraceSet`, an `Analysis`, a `Study` or the file of a saved
        one. A folder whose traces are all in subfolders opens as a study, as does a dict of
        conditions. Without a source, or if it cannot be read, the Open page is shown.
    height : in pixels. It is less where the browser's window is too low for that.
    upload_limit : the most bytes that one upload from the browser may hold.
    **load_options : passed to `load`, such as ``frame_time=0.1``.

    Returns
    -------
    The widget. Its ``.analysis``, or its ``.study``, holds everything that is done in it.

    Examples
    --------
    >>> workbench = vb.explore("my_traces/")  # doctest: +SKIP
    >>> workbench.analysis.dwell_rates()  # doctest: +SKIP
    """
    check_names(vb.load, load_options)
    limit = int(positive_number("upload_limit", upload_limit))
    paths = _paths(source)
    work = _work_of(source, load_options) if paths is None else None
    return Workbench(None, height=height)._begin(work, paths or [], load_options, limit)


def _paths(source: Any) -> list[str] | None:
    """None if the source is not files."""
    members = [] if source is None else source if isinstance(source, list | tuple) else [source]
    if all(isinstance(member, str | os.PathLike) for member in members):
        return [os.fspath(member) for member in members]
    return None


def _work_of(source: Any, load_options: dict[str, Any]) -> Work:
    if not isinstance(source, Analysis | Study):
        return (Study if isinstance(source, Mapping) else Analysis)(source, **load_options)
    if load_options:
        raise InputError(
            f"{min(load_options)} is for reading files, and these traces are already read. "
            "To change the frame time of an Analysis, call its set_frame_time."
        )
    return source
