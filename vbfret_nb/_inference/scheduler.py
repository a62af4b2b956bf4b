"""Runs the tasks of every long call, on threads or on the caller's executor."""

import threading
from collections.abc import Callable, Sequence
from concurrent.futures import (
    FIRST_COMPLETED,
    BrokenExecutor,
    CancelledError,
    Executor,
    Future,
    ThreadPoolExecutor,
    wait,
)
from typing import Any, Self, TypeVar

from .._checks import whole_number
from .._cores import usable_cores
from .._errors import InputError, VbfretError
from .._progress import Progress

_Task = TypeVar("_Task")
_Result = TypeVar("_Result")

_POLL_SECONDS = 0.05
_REMOTE_TASKS_IN_FLIGHT = 512

_thread = threading.local()


class _Stopped(Exception):
    """Ends a task whose caller has stopped waiting."""


def checkpoint() -> None:
    """Call between short kernel calls: it ends the task after Ctrl-C or a cancel."""
    stop = getattr(_thread, "stop", None)
    if stop is not None and stop.is_set():
        raise _Stopped


class Scheduler:
    """A context manager whose `map` can be called many times.

    Parameters
    ----------
    workers : threads to use; all usable cores if None.
    executor : a `concurrent.futures.Executor` or a Dask client, used instead of threads.
        It is left running. Functions and tasks must then be picklable.
    """

    def __init__(self, workers: int | None = None, executor: Any = None) -> None:
        self.workers = usable_cores() if workers is None else whole_number("workers", workers)
        self.is_local = executor is None
        self._given = executor
        self._stop = threading.Event()
        self._in_flight = 4 * self.workers if self.is_local else _REMOTE_TASKS_IN_FLIGHT
        self._executor: Executor = (
            ThreadPoolExecutor(self.workers, "vbfret", initializer=self._start_thread)
            if executor is None
            else _as_executor(executor)
        )

    def __enter__(self) -> Self:
        return self

    def __exit__(self, error_type: type[BaseException] | None, *_: object) -> None:
        self._stop.set()
        if self.is_local:
            # After an interrupt a thread may be compiling, which cannot be cut short.
            self._executor.shutdown(wait=error_type is None, cancel_futures=True)

    def map(
        self,
        function: Callable[[_Task], _Result],
        tasks: Sequence[_Task],
        progress: Progress | None = None,
        weights: Sequence[int] | None = None,
    ) -> list[_Result]:
        """The result of each task, in order. Each finished task advances `progress` by its weight.

        Tasks start in order, so put the heaviest first. A task is read from `tasks` only when
        it is about to start.
        """
        results: dict[int, _Result] = {}
        running: dict[Future[_Result], int] = {}
        submitted = 0
        try:
            while len(results) < len(tasks):
                while submitted < len(tasks) and len(running) < self._in_flight:
                    running[self._submit(function, tasks[submitted])] = submitted
                    submitted += 1
                finished, _ = wait(running, _POLL_SECONDS, FIRST_COMPLETED)
                gained = 0
                for future in finished:
                    index = running.pop(future)
                    results[index] = self._result_of(future)
                    gained += 1 if weights is None else weights[index]
                checkpoint()
                # A Dask client that has closed may never finish its futures.
                if running and not finished and self._is_cut_off():
                    raise _lost()
                if progress is not None:
                    progress.advance(gained)
        finally:
            for future in running:
                future.cancel()
        return [results[index] for index in range(len(tasks))]

    def _submit(self, function: Callable[[_Task], _Result], task: _Task) -> Future[_Result]:
        try:
            return self._executor.submit(function, task)
        except Exception as error:
            # A pool that was shut down raises a plain RuntimeError.
            is_shut = isinstance(error, BrokenExecutor) or "after shutdown" in str(error)
            if is_shut or self._is_cut_off():
                raise _lost() from error
            raise

    def _result_of(self, future: Future[_Result]) -> _Result:
        try:
            return future.result()
        except Exception as error:
            # Dask gives up on a task that has had several workers die under it.
            is_killed = type(error).__name__ == "KilledWorker"
            if is_killed or isinstance(error, CancelledError | BrokenExecutor):
                raise _lost() from error
            raise

    def _is_cut_off(self) -> bool:
        client = getattr(self._executor, "_client", self._given)
        return getattr(client, "status", None) in ("connecting", "closing", "closed")

    def _start_thread(self) -> None:
        _thread.stop = self._stop


def _lost() -> VbfretError:
    return VbfretError(
        "The cluster or pool closed, or lost its workers, before the work was done.",
        remedy="Start it again and repeat the fit, or fit on this computer. If its workers keep "
        "dying, give them more memory.",
    )


def _as_executor(executor: Any) -> Executor:
    if isinstance(executor, Executor):
        return executor
    if hasattr(executor, "get_executor"):
        # Dask would otherwise hash every task's data to name it.
        from_dask: Executor = executor.get_executor(pure=False)
        return from_dask
    raise InputError(
        "executor must be a concurrent.futures.Executor or a Dask client, "
        f"not {type(executor).__name__}."
    )
