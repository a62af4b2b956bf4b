"""The workbench's header: what is open, what is running, saving, and the script."""

from collections.abc import Iterable
from contextlib import suppress
from pathlib import Path
from typing import NamedTuple

from ..._analysis import Analysis, Job, is_saved_analysis, number_of, parts_of
from ..._errors import InputError, VbfretError
from ..._files import as_path
from ..codec import Reply
from ..panel import Link, Panel, request, slow_request
from ..results import absence, summary
from ..shell import JobNews
from ..sorting import Marks
from .names import free_path, name_of

_ENDINGS_KEPT = 8


class HeadStatus(Reply):
    """`key` differs from one analysis to another. Every status repeats the few latest `ended`."""

    def __init__(self, analysis: Analysis, running: Iterable[Job], ended: list[JobNews]) -> None:
        parts = parts_of(analysis)
        self.key: str = str(id(analysis))
        self.title: str = parts.files.located_title(Path.cwd())
        self.marks: Marks = Marks(analysis)
        self.frame_time: float | None = analysis.frame_time
        self.file: str | None = None if analysis.path is None else analysis.path.name
        self.unsaved: bool = analysis.unsaved
        self.autosave_error: str | None = analysis.autosave_error
        self.fitted: bool = analysis.result("fits") is not None
        self.cleaned: bool = analysis.shows_cleaned
        self.undo: str | None = parts.editor.undo_name
        self.redo: str | None = parts.editor.redo_name
        self.ended: list[JobNews] = ended
        self.running: list[JobNews] = [JobNews(job) for job in running]


class Saved(NamedTuple):
    exists: bool
    path: str


class HeadPanel(Panel):
    name = "workbench"

    def __init__(self, link: Link) -> None:
        super().__init__(link)
        self._running: tuple[Job, ...] = ()
        self._ended: dict[int, JobNews] = {}

    def leave(self) -> None:
        self._running, self._ended = (), {}

    @request
    def status(self) -> HeadStatus | None:
        if self.widget.analysis is None:
            return None
        self._follow_jobs()
        return HeadStatus(self.analysis, self._running, list(self._ended.values()))

    @request
    def cancel(self) -> None:
        for job in self.analysis.jobs:
            job.cancel()

    @request
    def save_path(self) -> str:
        """Where Save offers to write."""
        analysis = self.analysis
        path = analysis.path or free_path(Path.cwd() / f"{name_of(analysis)}-analysis.h5")
        return str(path.relative_to(Path.cwd()) if path.is_relative_to(Path.cwd()) else path)

    @slow_request
    def save(self, path: str, overwrite: bool) -> Saved:
        """Another file than the analysis's own is replaced only with `overwrite`."""
        file = as_path("The name", path.strip())
        if not file.suffix and not file.is_dir():
            file = file.with_suffix(".h5")
        if file.exists() and not is_saved_analysis(file):
            raise InputError(f"{file} exists, and is not a saved analysis. Type another name.")
        if file.exists() and not overwrite and file != self.analysis.path:
            return Saved(exists=True, path=str(file))
        self.analysis.save(file)
        return Saved(exists=False, path=str(file))

    @slow_request
    def script(self) -> tuple[str, str]:
        """Its file name and its text."""
        analysis = self.analysis
        if absence(analysis) is None:
            # So that the script ends in rates, even if their tab was never looked at.
            with suppress(VbfretError):
                summary(analysis, "dwell_rates")
        return f"{name_of(analysis)}-analysis.py", analysis.to_script()

    def _follow_jobs(self) -> None:
        """Endings are kept, since a view may skip an answer, and a widget may have two views."""
        jobs = (*self._running, *self.analysis.jobs, self.parts.jobs.last)
        known = dict.fromkeys(filter(None, jobs))
        self._running = tuple(job for job in known if job.state == "running")
        self._ended |= {number_of(job): JobNews(job) for job in known if job not in self._running}
        self._ended = dict(list(self._ended.items())[-_ENDINGS_KEPT:])
