"""Going through the traces of a set on threads, with progress."""

from collections.abc import Callable, Collection, Sequence, Sized
from concurrent.futures import ThreadPoolExecutor, wait
from typing import Self, TypeVar

from .._checks import whole_number
from .._cores import usable_cores
from .._progress import Progress, ProgressOption

_Item = TypeVar("_Item")
_Result = TypeVar("_Result")

# On shorter traces the time goes to Python itself, so threads would only wait for one another.
_SHORTEST_SHARED = 10_000
# In one task, which then takes some hundredths of a second.
_FRAMES, _TRACES = 100_000, 50
_FEWEST_TASKS = 32
_POLL_SECONDS = 0.05


class Work:
    """A context manager for passes over the `traces`, on at most `workers` threads.

    The bar has `steps`, by default one for each trace.
    """

    def __init__(
        self,
        traces: Collection[Sized],
        description: str = "",
        workers: int | None = None,
        progress: ProgressOption = False,
        steps: int | None = None,
    ) -> None:
        workers = usable_cores() if workers is None else whole_number("workers", workers)
        length = sum(map(len, traces)) // max(len(traces), 1)
        self._threads = workers if length >= _SHORTEST_SHARED else 1
        self._pool = ThreadPoolExecutor(self._threads, "vbfret")
        self._size = min(1 + _FRAMES // (length + 1), _TRACES, 1 + len(traces) // _FEWEST_TASKS)
        self._bar = Progress(progress, len(traces) if steps is None else steps, description)

    def __enter__(self) -> Self:
        self._bar.__enter__()
        return self

    def __exit__(self, error_type: type[BaseException] | None, *_: object) -> None:
        # After an interrupt a thread may be compiling, which cannot be cut short.
        self._pool.shutdown(wait=error_type is None, cancel_futures=True)
        self._bar.__exit__(error_type)

    def map(
        self, function: Callable[[_Item], _Result], items: Sequence[_Item], *, counts: bool = True
    ) -> list[_Result]:
        """The results, in order. A pass that `counts` moves the bar, and any can be cancelled."""
        parts = [items[at : at + self._size] for at in range(0, len(items), self._size)]
        # A lone thread only slows the work, so it gets just the first part, which may compile.
        sent = parts if self._threads > 1 else parts[:1]
        tasks = [self._pool.submit(list, map(function, part)) for part in sent]
        results: list[_Result] = []
        for task in tasks:
            while not wait([task], _POLL_SECONDS).done:
                self._bar.advance(0)
            results += task.result()
            self._bar.advance(len(task.result()) * counts)
        for part in parts[len(sent) :]:
            results += map(function, part)
            self._bar.advance(len(part) * counts)
        return results


def share(progress: ProgressOption, start: int, stop: int) -> ProgressOption:
    """Report one stage as these percentages, so that a caller's count never runs backwards."""
    if not callable(progress):
        return progress
    return lambda done, total: progress(stop - (stop - start) * (total - done) // (total or 1), 100)
