"""The requests that every widget answers: undo, redo, fitting, and whether fits are outdated."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

from .._analysis import number_of
from .panel import Panel, request

if TYPE_CHECKING:
    from .._analysis import Job


class ShellPanel(Panel):
    name = "shell"
    _job: Job | None = None

    @request
    def status(self) -> dict[str, Any]:
        """Why the fits are outdated, and news of a fit that was started with `fit`."""
        analysis, job = self.widget.analysis, self._job
        status: dict[str, Any] = {
            "outdated": None if analysis is None else analysis.outdated(),
            "busy": analysis is not None and any(each.name == "fit" for each in analysis.jobs),
        }
        if job is None:
            return status
        if job.state == "running":
            return status | {"progress": {"stage": job.stage, "fraction": job.fraction}}
        ended = {"number": number_of(job), "error": job.error, "warnings": job.warnings}
        return status | {"ended": ended}

    @request
    def fit(self) -> None:
        self._job = self.analysis.start("fit")

    @request
    def cancel(self) -> None:
        if self._job is not None:
            self._job.cancel()

    @request
    def refresh_picture(self) -> None:
        self.widget._changes.flush()
        self.widget._picture.refresh()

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
