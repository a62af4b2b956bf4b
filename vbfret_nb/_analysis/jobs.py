"""A long call on a background thread, with progress and cancel."""

import threading
import time
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from contextvars import Context, ContextVar
from functools import partial
from itertools import count
from typing import Any, Literal

from .._errors import VbfretError, collecting, plain_message
from .._progress import ProgressOption

JobState = Literal["running", "done", "cancelled", "failed"]

_REPORT_INTERVAL = 0.1
_STEPS = 1000

_running: ContextVar["Job | None"] = ContextVar("running", default=None)
_part: ContextVar[tuple[str, float, float]] = ContextVar("part", default=("", 0.0, 1.0))
_numbers = count()


class Cancelled(VbfretError):
    """A job was cancelled before it changed the analysis."""


class Job:
    """A call that `Analysis.start` runs in the background.

    Attributes
    ----------
    name : the method that is running.
    stage : what it is doing, in words.
    fraction : how far it has come, from 0 to 1.
    state : ``"running"``, ``"done"``, ``"cancelled"`` or ``"failed"``.
    error : why it failed, in plain words; otherwise None.
    warnings : reasons to doubt its result.
    value : what the call returned, once it is done.
    """

    def __init__(self, name: str, purpose: object, on_change: Callable[[], None]) -> None:
        self.name = name
        self.stage = "Working"
        self.fraction = 0.0
        self.state: JobState = "running"
        self.error: str | None = None
        self.warnings: tuple[str, ...] = ()
        self.value: Any = None
        self._number = next(_numbers)
        self._purpose = purpose
        self._on_change = on_change
        self._exception: Exception | None = None
        self._cancelled = threading.Event()
        self._finished = threading.Event()
        self._reported_at = 0.0

    def __repr__(self) -> str:
        return f"<Job {self.name}: {self.state}, {self.fraction:.0%}>"

    def cancel(self) -> None:
        """Ask the call to stop. Unless it has already finished, it leaves no result."""
        self._cancelled.set()

    def wait(self, timeout: float | None = None) -> Any:
        """The call's value, once it is done. If it failed or was cancelled, raise its error."""
        if not self._finished.wait(timeout):
            raise TimeoutError(f"{self.name} is still running after {timeout} s.")
        if self._exception is not None:
            raise self._exception
        return self.value

    def _run(self, call: Callable[[], Any]) -> None:
        _running.set(self)
        state: JobState = "done"
        with collecting() as messages:
            try:
                stop_if_cancelled()
                self.value = call()
                self.fraction = 1.0
            except Cancelled as error:
                state, self._exception = "cancelled", error
            except Exception as error:
                state, self._exception, self.error = "failed", error, plain_message(error)
        self.warnings = tuple(dict.fromkeys(messages))
        self.state = state
        try:
            self._on_change()
        finally:
            self._finished.set()

    def _progress(self, done: int, total: int) -> None:
        stop_if_cancelled()
        self.fraction = done / total if total else 0.0
        if (now := time.monotonic()) >= self._reported_at + _REPORT_INTERVAL:
            self._reported_at = now
            self._on_change()


class Jobs:
    """The jobs of one analysis. `last` is the one that was started last."""

    def __init__(self, on_change: Callable[[], None]) -> None:
        self.last: Job | None = None
        self._on_change = on_change
        self._started: tuple[Job, ...] = ()
        self._starting = threading.Lock()

    def running(self) -> tuple[Job, ...]:
        return tuple(job for job in self._started if job.state == "running")

    def start_method(
        self, owner: object, name: str, args: Sequence[Any], options: Mapping[str, Any]
    ) -> Job:
        # Files are never abandoned for a later call, nor is a summary of other fits.
        is_own = name in ("save", "export", "report", "result")
        purpose = object() if is_own else (name, options.get("of"))
        return self.start(name, purpose, partial(getattr(owner, name), *args, **options))

    def start(self, name: str, purpose: object, call: Callable[[], Any]) -> Job:
        """A running job with an equal `purpose` is cancelled."""
        job = Job(name, purpose, self._on_change)
        with self._starting:
            for earlier in self.running():
                if earlier._purpose == purpose:
                    earlier.cancel()
            self._started, self.last = (*self.running(), job), job
        self._on_change()
        threading.Thread(target=job._run, args=(call,), name="vbfret-job", daemon=True).start()
        return job


def number_of(job: Job) -> int:
    """Tells a job from every other in this process."""
    return job._number


def stop_if_cancelled() -> None:
    """End this thread's job, if it has one and that was cancelled."""
    job = _running.get()
    if job is not None and job._cancelled.is_set():
        raise Cancelled(f"{job.name} was cancelled.")


def job_progress() -> ProgressOption:
    """What reports to this thread's job and lets it be cancelled; None outside a job."""
    job = _running.get()
    _, begin, end = _part.get()
    if job is None or (begin, end) == (0, 1):
        return None if job is None else job._progress
    return share_of(job._progress, begin, end)


@contextmanager
def part_of_job(name: str, number: int, total: int) -> Iterator[None]:
    """One of several like parts: a job's stages carry its `name`, and its progress climbs once."""
    token = _part.set((name, number / total, (number + 1) / total))
    try:
        yield
    finally:
        _part.reset(token)


def outside_job(call: Callable[[], object]) -> None:
    """Run `call` so that it can neither be cancelled with this thread's job nor add to it."""
    if _running.get() is None:
        call()
    else:
        Context().run(call)


def begin_stage(words: str) -> None:
    stop_if_cancelled()
    if (job := _running.get()) is not None:
        job.stage = f"{words}: {name}" if (name := _part.get()[0]) else words
        job._on_change()


def share_of(progress: ProgressOption, begin: float, end: float) -> ProgressOption:
    """Progress for one stage of a call, so that a caller's function sees one steady climb."""
    if not callable(progress):
        return progress

    def report(done: int, total: int) -> object:
        reached = begin + (end - begin) * (done / total if total else 1)
        return progress(round(_STEPS * reached), _STEPS)

    return report
