"""The workbench's header: what is open, what is running, saving, and the script."""

from collections.abc import Iterable
from contextlib import suppress
from pathlib import Path
from typing import NamedTuple

from ..._analysis import (
    Analysis,
    Job,
    Study,
    is_saved_analysis,
    is_saved_study,
    number_of,
    parts_of,
)
from ..._errors import InputError, VbfretError
from ..._files import as_path
from ..codec import Reply
from ..panel import Link, Panel, request, slow_request
from ..results import absence, summary
from ..shell import JobNews
from ..sorting import Marks
from .names import free_path, name_of
from .work import analyses_in, jobs_of, keeper_of, running_in

_ENDINGS_KEPT = 8


class HeadStatus(Reply):
    """`key` differs from one `work` to another. Every status repeats the few latest `ended`.

    A study has `conditions`, of which `analysis` is the one at the place `condition`.
    """

    def __init__(
        self,
        work: Analysis | Study,
        analysis: Analysis,
        running: Iterable[Job],
        ended: list[JobNews],
    ) -> None:
        parts, members = parts_of(analysis), analyses_in(work)
        self.key: str = str(id(work))
        self.title: str = keeper_of(work).located_title(Path.cwd())
        self.conditions: list[str] = list(work) if isinstance(work, Study) else []
        self.condition: int = list(map(id, members)).index(id(analysis))
        self.marks: Marks = Marks(analysis)
        self.frame_time: float | None = analysis.frame_time
        self.file: str | None = None if work.path is None else work.path.name
        self.unsaved: bool = work.unsaved
        self.autosave_error: str | None = work.autosave_error
        self.fitted: bool = all(each.result("fits") is not None for each in members)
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

    def forget_jobs(self) -> None:
        """For other data. The jobs of a study stay in view whichever condition is on show."""
        self._running, self._ended = (), {}

    @request
    def status(self) -> HeadStatus | None:
        if self.widget.analysis is None:
            return None
        self._follow_jobs()
        return HeadStatus(self.work, self.analysis, self._running, list(self._ended.values()))

    @request
    def cancel(self) -> None:
        for job in running_in(self.work):
            job.cancel()

    @request
    def show_condition(self, place: int) -> None:
        self.widget.analysis = analyses_in(self.work)[place]

    @request
    def save_path(self) -> str:
        """Where Save offers to write."""
        path = self.work.path or free_path(Path.cwd() / f"{self._stem()}.h5")
        return str(path.relative_to(Path.cwd()) if path.is_relative_to(Path.cwd()) else path)

    @slow_request
    def save(self, path: str, overwrite: bool) -> Saved:
        """Another file than the analysis's own is replaced only with `overwrite`."""
        file = as_path("The name", path.strip())
        if not file.suffix and not file.is_dir():
            file = file.with_suffix(".h5")
        work = self.work
        is_of_its_kind = is_saved_study if isinstance(work, Study) else is_saved_analysis
        if file.exists() and not is_of_its_kind(file):
            kind = keeper_of(work).kind
            raise InputError(f"{file} exists, and is not a saved {kind}. Type another name.")
        if file.exists() and not overwrite and file != work.path:
            return Saved(exists=True, path=str(file))
        work.save(file)
        return Saved(exists=False, path=str(file))

    @slow_request
    def script(self) -> tuple[str, str]:
        """Its file name and its text."""
        work = self.work
        for analysis in (each for each in analyses_in(work) if absence(each) is None):
            # So that the script ends in rates, even if their tab was never looked at.
            with suppress(VbfretError):
                summary(analysis, "dwell_rates")
        return f"{self._stem()}.py", work.to_script()

    def _stem(self) -> str:
        return f"{name_of(self.work)}-{keeper_of(self.work).kind}"

    def _follow_jobs(self) -> None:
        """Endings are kept, since a view may skip an answer, and a widget may have two views."""
        latest = filter(None, (each.last for each in jobs_of(self.work)))
        jobs = (*self._running, *running_in(self.work), max(latest, key=number_of, default=None))
        known = dict.fromkeys(filter(None, jobs))
        self._running = tuple(job for job in known if job.state == "running")
        self._ended |= {number_of(job): JobNews(job) for job in known if job not in self._running}
        self._ended = dict(list(self._ended.items())[-_ENDINGS_KEPT:])
