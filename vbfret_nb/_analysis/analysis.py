"""`Analysis` itself: how one starts, is reopened, and works in the background."""

from __future__ import annotations

import threading
from functools import partial
from typing import Any, Self

from .._display import Summarised, Summary
from .._errors import InputError
from .._files import PathLike, as_path
from .._inference import fit_lines
from .._traces import TraceSet
from .jobs import Job
from .options import Options
from .outdating import why_outdated
from .rounds import Rounds
from .saving.container import is_saved_analysis
from .saving.document import Document, blaming, read_document
from .saving.recovery import Recovery, recoveries
from .saving.results import FITTED
from .sources import read_source
from .state import State
from .storing import Storing, progress_of

_WITH_PROGRESS = ("fit", "fit_ml", "fit_kinetics", "blur_or_intermediate", "check_model")
_LONG_CALLS = (
    *_WITH_PROGRESS,
    *("histogram", "transition_density", "transitions", "dwells", "dwell_rates", "result"),
    *("prepare", "reject_outside", "select_transitions", "selection_rate"),
    *("save", "tables", "export", "to_script"),
)


class Analysis(Storing, Summarised):
    """Traces, every decision about them, and the results. Whatever a click does is a call here.

    The raw data never change. Every edit can be undone, and each result knows when an edit has
    outdated it. docs/saving.md lists the methods.

    Parameters
    ----------
    source : a `TraceSet`, or whatever `load` reads.
    **load_options : passed to `load`, such as ``frame_time=0.1``.

    Examples
    --------
    >>> analysis = vb.Analysis("my_traces/")  # doctest: +SKIP
    >>> analysis.reject(3)  # doctest: +SKIP
    >>> analysis.fit()  # doctest: +SKIP
    >>> analysis.dwell_rates()  # doctest: +SKIP
    """

    _jobs: tuple[Job, ...]
    _starting: threading.Lock

    def __init__(self, source: Any, **load_options: Any) -> None:
        raw, arguments = read_source(source, load_options)
        if not len(raw):
            raise InputError("An analysis needs at least one trace, and this set is empty.")
        self._begin(raw, State.fresh(raw), arguments)

    @classmethod
    def load(cls, path: PathLike) -> Self:
        """Reopen what `save` wrote."""
        file = as_path("path", path)
        document = read_document(file)
        with blaming(file):
            analysis = cls._of(document)
        analysis._path = file
        return analysis

    @staticmethod
    def _is_saved(path: PathLike) -> bool:
        """Whether `path` is a file that `save` wrote, rather than traces."""
        return is_saved_analysis(as_path("path", path))

    @staticmethod
    def recoveries() -> list[Recovery]:
        """This user's autosaved and unsaved analyses, newest first."""
        return recoveries()

    @property
    def jobs(self) -> tuple[Job, ...]:
        """The jobs that are running, oldest first."""
        return tuple(job for job in self._jobs if job.state == "running")

    @property
    def _last_job(self) -> Job | None:
        """The job that was started last."""
        return self._jobs[-1] if self._jobs else None

    def start(self, name: str, /, *args: Any, **options: Any) -> Job:
        """Run a long method on a background thread, as in ``start("fit", states=3)``.

        Edits can go on meanwhile; the result takes them in, or is marked as outdated. A job that
        is still making the same result is cancelled.
        """
        if name not in _LONG_CALLS:
            raise InputError(f"start runs one of {', '.join(_LONG_CALLS)}; not {name!r}.")
        # Files are never abandoned for a later call, nor is a summary of other fits.
        purpose = object() if name in ("save", "export", "result") else (name, options.get("of"))
        job = Job(name, purpose, partial(self._notify, "job"))
        if name in _WITH_PROGRESS:
            options["progress"] = job._progress
        with self._starting:
            for earlier in self.jobs:
                if earlier._purpose == purpose:
                    earlier.cancel()
            self._jobs = (*self.jobs, job)
        self._notify("job")
        job._start(partial(getattr(self, name), *args, **options))
        return job

    def __eq__(self, other: object) -> bool:
        """Equal data, choices and results. The view and the history of undo do not count."""
        if not isinstance(other, Analysis):
            return NotImplemented
        return self is other or _content(self._document()) == _content(other._document())

    def __hash__(self) -> int:
        return hash(self._raw)

    @classmethod
    def _of(cls, document: Document) -> Self:
        analysis = cls.__new__(cls)
        analysis._begin(document.raw, document.state, document.source)
        analysis._restore_view(document.view)
        return analysis

    @classmethod
    def _recovered(cls, document: Document, recovery: Recovery) -> Self:
        analysis = cls._of(document)
        analysis._saved, analysis._autosaver.supersedes = None, recovery
        analysis.autosave()
        return analysis

    def _begin(self, raw: TraceSet, state: State, source: Options | None) -> None:
        super().__init__(raw, state, source)
        self._jobs = ()
        self._starting = threading.Lock()

    def _summary(self) -> Summary:
        state = self._state
        seconds = state.choices.frame_time
        lines = [
            f"Frame time: {'not known' if seconds is None else f'{seconds:g} s'}",
            f"Preparation: {', '.join(state.choices.preparation) or 'none'}",
            f"Traces: {', '.join(progress_of(state))}",
        ]
        if (fits := state.fits()) is not None:
            lines += fit_lines(fits)
        if state.results:
            lines.append(f"Results: {', '.join(state.results)}")
        lines += dict.fromkeys(filter(None, (why_outdated(state, name) for name in state.results)))
        return Summary(f"Analysis of {self._title()}", lines)


def _content(document: Document) -> tuple[object, ...]:
    state = document.state
    fitted = {}
    for name in FITTED:
        if (entry := state.results.get(name)) is not None:
            value = entry.value
            fits = value.cleaned or value.first if isinstance(value, Rounds) else value
            fitted[name] = fits, why_outdated(state, name)
    summaries = {name: entry.options for name, entry in document.summaries.items()}
    return state.choices, summaries, tuple(document.raw), state.traces, fitted
