"""The workbench's header: what is open, what is running, saving, and the script."""

from __future__ import annotations

from contextlib import suppress
from pathlib import Path
from typing import TYPE_CHECKING, Any

from ..._analysis import is_saved_analysis, number_of, parts_of
from ..._errors import InputError, VbfretError
from ..._files import as_path
from ..panel import Panel, request, slow_request
from ..results import absence, summary
from .names import free_path, name_of

if TYPE_CHECKING:
    from ..._analysis import Job
    from ..base import AnalysisWidget

_ENDINGS_KEPT = 8


class HeadPanel(Panel):
    name = "workbench"

    def __init__(self, widget: AnalysisWidget) -> None:
        super().__init__(widget)
        self._running: tuple[Job, ...] = ()
        self._ended: dict[int, dict[str, Any]] = {}
        self._written: dict[Path, int] = {}

    @request
    def status(self) -> dict[str, Any] | None:
        if (analysis := self.widget.analysis) is None:
            return None
        self._follow_jobs()
        return {
            "key": str(id(analysis)),
            "title": parts_of(analysis).files.title,
            "rejected": len(analysis) - int(analysis.kept.sum()),
            "frameTime": analysis.frame_time,
            "file": analysis.path and analysis.path.name,
            "unsaved": analysis.unsaved,
            "autosaveError": analysis.autosave_error,
            "fitted": analysis.result("fits") is not None,
            "cleaned": analysis.shows_cleaned,
            "undo": self.parts.editor.undo_name,
            "redo": self.parts.editor.redo_name,
            "ended": list(self._ended.values()),
            "running": [_described(job) for job in self._running],
        }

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
    def save(self, path: str, overwrite: bool) -> dict[str, Any]:
        """Only a file that is as this workbench last saved it is replaced without `overwrite`."""
        file = as_path("The name", path.strip())
        if not file.suffix and not file.is_dir():
            file = file.with_suffix(".h5")
        if file.exists() and not is_saved_analysis(file):
            raise InputError(f"{file} exists, and is not a saved analysis. Type another name.")
        if file.exists() and not overwrite and self._is_foreign(file):
            return {"exists": True, "path": str(file)}
        self.analysis.save(file)
        self._written[file] = file.stat().st_mtime_ns
        return {"exists": False, "path": str(file)}

    @slow_request
    def script(self) -> dict[str, str]:
        analysis = self.analysis
        if absence(analysis) is None:
            # So that the script ends in rates, even if their tab was never looked at.
            with suppress(VbfretError):
                summary(analysis, "dwell_rates")
        return {"name": f"{name_of(analysis)}-analysis.py", "text": analysis.to_script()}

    def _is_foreign(self, file: Path) -> bool:
        return file != self.analysis.path or self._written.get(file) != file.stat().st_mtime_ns

    def _follow_jobs(self) -> None:
        """Endings are kept, since a view may skip an answer, and a widget may have two views."""
        analysis = self.analysis
        known = dict.fromkeys(filter(None, (*self._running, *analysis.jobs, self.parts.jobs.last)))
        self._running = tuple(job for job in known if job.state == "running")
        self._ended |= {
            number_of(job): _described(job) for job in known if job not in self._running
        }
        self._ended = dict(list(self._ended.items())[-_ENDINGS_KEPT:])


def _described(job: Job) -> dict[str, Any]:
    told = ("name", "stage", "fraction", "state", "error", "warnings")
    return {name: getattr(job, name) for name in told} | {"number": number_of(job)}
