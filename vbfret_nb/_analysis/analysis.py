"""`Analysis` itself: how it starts, runs in the background, and is saved."""

from __future__ import annotations

import inspect
from functools import partial
from typing import Any

from .._display import Summarised, Summary, count
from .._errors import InputError
from .._traces import Trace, TraceSet, as_trace_set
from . import methods
from .choices import Choices
from .computing import Computing
from .jobs import Job
from .state import State

_JOBS = (
    "prepare", "fit", "fit_ml", "fit_kinetics", "blur_or_intermediate", "check_model",
    "histogram", "transition_density", "transitions", "dwells", "dwell_rates",
    "select_transitions", "selection_rate", "columns", "save", "export", "to_script",
)  # fmt: skip


class Analysis(Computing, Summarised):
    def __init__(self, source: Any, **load_options: Any) -> None:
        raw = source if isinstance(source, TraceSet) else methods.function("load")(source, **load_options)
        choices = Choices(raw.frame_time, methods.changed_settings({}, {}), bytes(len(raw)))
        super().__init__(raw, State.of(choices, raw))
        self._jobs: dict[str, Job] = {}
        self.last_job: Job | None = None

    @property
    def jobs(self) -> tuple[Job, ...]:
        return tuple(job for job in self._jobs.copy().values() if job.state == "running")

    def start(self, name: str, /, *args: Any, **options: Any) -> Job:
        job = Job(name, partial(self._notify, "job"))
        if name in _JOBS[1:6]:
            options["progress"] = job._progress
        if name in self._jobs:
            self._jobs[name].cancel()
        self._jobs[name] = self.last_job = job
        job._start(partial(getattr(self, name), *args, **options))
        self._notify("job")
        return job

    def _summary(self) -> Summary:
        return Summary(f"Analysis of {count(len(self), 'trace')}")
