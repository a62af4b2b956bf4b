"""The requests that every widget answers: undo, redo, jobs, and plain calls of the analysis."""

from collections.abc import Callable
from functools import wraps
from typing import NamedTuple

from .._analysis import KINDS, Analysis, Job, number_of
from .codec import Reply
from .panel import REQUESTS, Link, Panel, Request, request
from .remarks import Remark, refusal, remarks


class AnalysisPanel(Panel):
    """Passes requests straight to the `Analysis` methods of the same names and arguments."""

    name = "analysis"


def _forward(*methods: Callable[..., object]) -> None:
    def to(method: Callable[..., object]) -> Request:
        return Request(wraps(method)(lambda panel, **given: method(panel.analysis, **given)))

    REQUESTS[AnalysisPanel.__name__] |= {method.__name__: to(method) for method in methods}


_forward(Analysis.go_to, Analysis.step, Analysis.sort, Analysis.clear_selection)
_forward(Analysis.tag, Analysis.untag, Analysis.crop, Analysis.uncrop)
_forward(Analysis.step_transition, Analysis.show_cleaned, Analysis.set_frame_time)
_forward(Analysis.use_accepted_only)


class JobNews(Reply):
    def __init__(self, job: Job) -> None:
        self.number: int = number_of(job)
        self.name: str = job.name
        # Before the rest, which is final once the job has ended on its own thread.
        self.state: str = job.state
        self.stage: str = job.stage
        self.fraction: float = job.fraction
        self.error: str | None = job.error and refusal(job.error)
        self.warnings: list[Remark] = remarks(job.warnings)


class JobStatus(NamedTuple):
    """Why a result is outdated, whether it is being made, and the job that was started here."""

    outdated: str | None
    busy: bool
    job: JobNews | None


class ShellPanel(Panel):
    name = "shell"

    def __init__(self, link: Link) -> None:
        super().__init__(link)
        self._jobs: dict[str, Job] = {}

    def leave(self) -> None:
        self._jobs = {}

    @request
    def status(self, result: str = "fits") -> JobStatus:
        news = JobNews(self._jobs[result]) if result in self._jobs else None
        if (analysis := self.widget.analysis) is None:
            return JobStatus(None, False, news)
        busy = any(job.name == KINDS[result].call for job in (*analysis.jobs, *self.work.jobs))
        return JobStatus(analysis.outdated(result), busy, news)

    @request
    def start(self, result: str = "fits") -> None:
        """Make a result with its last options. The fits follow the settings, in all conditions."""
        options = {} if result == "fits" else self.parts.results.options(result)
        owner = self.work if result == "fits" else self.analysis
        self._jobs[result] = owner.start(KINDS[result].call, **options)

    def follow(self, job: Job) -> None:
        """Show a job's progress and warnings in the banner, as those of a fit are."""
        self._jobs["fits"] = job

    @request
    def cancel(self, result: str = "fits") -> None:
        if result in self._jobs:
            self._jobs[result].cancel()

    @request
    def list_traces(self, traces: list[int]) -> None:
        """List these alone, such as those that a caution concerns, and show the first."""
        self.analysis.filter(among=traces)
        self.analysis.go_to(self.analysis.visible[0])

    @request
    def refresh_picture(self) -> None:
        self.link.refresh_picture()

    @request
    def undo(self) -> str | None:
        """Returns what was undone, if anything."""
        if (name := self.parts.editor.undo_name) is not None:
            self.analysis.undo()
        return name

    @request
    def redo(self) -> str | None:
        if (name := self.parts.editor.redo_name) is not None:
            self.analysis.redo()
        return name
