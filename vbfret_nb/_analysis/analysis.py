"""`Analysis`: the public face of the parts in `parts`."""

from __future__ import annotations

import inspect
from collections.abc import Callable, Iterable, Sequence
from concurrent.futures import Executor
from copy import deepcopy
from dataclasses import replace
from functools import partial, wraps
from pathlib import Path
from typing import Any, Concatenate, Literal, ParamSpec, Self, TypeVar, cast

from .. import _export, _summaries
from .._arrays import Bools, DataFrame, Ints, frozen
from .._checks import optional_frame_time
from .._display import Summarised, Summary
from .._errors import InputError
from .._files import PathLike, as_path
from .._formats import load
from .._inference import (
    Fits,
    Prior,
    find_scheme,
    fit_kinetics,
    fit_lines,
    fit_ml,
    fit_populations,
)
from .._prepare import MEASURES, Ranking, passes
from .._progress import ProgressOption
from .._summaries import DwellRates, Histogram, TransitionDensity, TransitionPeak
from .._traces import TraceSet
from .choices import ACCEPTED, REJECTED, UNMARKED
from .files import progress_of
from .jobs import Job, begin_stage, stop_if_cancelled
from .kinds import KINDS
from .listing import FILTERS
from .options import Options
from .outdating import checked_name, why_outdated
from .parts import Parts
from .report import report_html, write_html
from .results import Result, warn_if_outdated
from .saving.container import ANALYSIS, read_tree
from .saving.document import Document, blaming, document_in, read_document
from .saving.earlier import digest_of, stamp_of
from .saving.recovery import AnalysisDraft, drafts, read_draft
from .selection import Box, Selection
from .settings import options_of
from .signatures import AS_SET, listing
from .sources import read_source
from .state import State
from .store import Observer
from .view import One, TraceView, Which

_Method = TypeVar("_Method", bound=Callable[..., Any])
_Options = ParamSpec("_Options")
_Value = TypeVar("_Value")
Range = tuple[float, float]

_NAMES = {kind.call: name for name, kind in KINDS.items()}
_LONG_CALLS = (
    *(*_NAMES, "transitions", "dwells", "result", "prepare", "reject_outside", "rank_traces"),
    *("select_transitions", "selection_rate", "save", "tables", "export", "report", "to_script"),
)
_OF_KEPT = "Of the kept traces, which are never cleaned of blur."
_OF_KINETICS = "Of the kinetic model, which is fitted first if there is none."


def _handed_to(work: Callable[[Parts, dict[str, Any]], Any]) -> Callable[[_Method], _Method]:
    """Give a signature its body: `work` gets the keywords that were passed, and no defaults.

    Only those are remembered with a result, saved, and written into its script.
    """

    def decorate(signature: _Method) -> _Method:
        @wraps(signature)
        def method(self: Analysis, /, *values: Any, **given: Any) -> Any:
            if values:
                bound = inspect.signature(signature).bind_partial(self, *values, **given)
                given = dict(list(bound.arguments.items())[1:])
            return work(self._parts, given)

        return cast(_Method, method)

    return decorate


def _declared(signature: _Method, call: str = "") -> _Method:
    """The method that makes the result which `kinds` declares under its name, or under `call`."""
    call = call or signature.__name__

    def ask(parts: Parts, given: dict[str, Any]) -> Any:
        return parts.results.ask(f"{_NAMES[call]}:{given.pop('of', 'shown')}", given)

    method = _handed_to(ask)(signature)
    method.__name__ = call
    return method


def _method(
    function: Callable[Concatenate[Any, _Options], _Value], about: str, call: str = ""
) -> Callable[Concatenate[Analysis, _Options], _Value]:
    """The function of a kind of result, with the analysis in the place of its data."""
    method = _declared(function, call)
    method.__doc__ = (
        f"{about} The rest is as in vb.{function.__name__}.\n\n{inspect.getdoc(function)}"
    )
    return method


class Analysis(Summarised):
    """Traces, every decision about them, and the results. Whatever a click does is a call here.

    The raw data never change. Every edit can be undone, and each result knows when an edit has
    outdated it. In an edit, `which` is a position, a label, a list of them or a boolean mask;
    None is the current trace. docs/analysis.md gives an overview.

    Parameters
    ----------
    source : a `TraceSet`, or whatever `load` reads. The other arguments are those of `load`.

    Examples
    --------
    >>> analysis = vb.Analysis("my_traces/")  # doctest: +SKIP
    >>> analysis.reject(3)  # doctest: +SKIP
    >>> analysis.fit()  # doctest: +SKIP
    >>> analysis.dwell_rates()  # doctest: +SKIP
    """

    @listing(options_of(load).values())
    def __init__(self, source: Any, **load_options: Any) -> None:
        raw, arguments = read_source(source, load_options)
        if not len(raw):
            raise InputError("An analysis needs at least one trace, and this set is empty.")
        self._parts = Parts(Document(raw, State.fresh(raw), arguments, {}))

    @classmethod
    def load(cls, path: PathLike) -> Self:
        """Reopen what `save` wrote."""
        file = as_path("path", path)
        stamp, tree, analysis = stamp_of(file), read_tree(file, ANALYSIS), cls.__new__(cls)
        document = document_in(tree, file)
        with blaming(file):
            analysis._parts = Parts(document)
            analysis._parts.files.found_in(file, digest_of(tree), stamp)
        return analysis

    @staticmethod
    def recoveries() -> list[Recovery]:
        """This user's autosaved and unsaved analyses, newest first."""
        return drafts(Recovery)

    # The traces, and what has been decided about them.

    @property
    def raw(self) -> TraceSet:
        """The traces as they were loaded. Nothing changes them."""
        return self._parts.store.raw

    @property
    def traces(self) -> TraceSet:
        """All traces, prepared and cropped. Rejected ones are included."""
        return self._state.traces

    @property
    def kept(self) -> Bools:
        """(N,) True for the traces that results are drawn from: all that are not rejected.

        After `use_accepted_only`, those that are accepted.
        """
        return frozen(self._state.choices.kept)

    @property
    def frame_time(self) -> float | None:
        """Seconds per frame, or None."""
        return self._state.choices.frame_time

    @property
    def preparation(self) -> dict[str, Options]:
        """The options of each step of preparation that is switched on."""
        return deepcopy(dict(self._state.choices.preparation))

    @property
    def settings(self) -> dict[str, Any]:
        """The method and the arguments of the next `fit`."""
        return dict(self._state.choices.settings)

    @property
    def crops(self) -> dict[int, tuple[int, int]]:
        """(start, stop) by position."""
        return dict(self._state.choices.crops)

    @property
    def pins(self) -> dict[int, int]:
        """The pinned K by position."""
        return dict(self._state.choices.pins)

    @property
    def tags(self) -> dict[int, tuple[str, ...]]:
        """The tags by position."""
        return self._state.choices.tags_by_trace()

    @property
    def shows_cleaned(self) -> bool:
        """Whether views and summaries use the fits that are cleaned of blur."""
        return self._state.choices.cleaned

    @property
    def accepted_only(self) -> bool:
        """Whether results leave out the unmarked traces as well: see `use_accepted_only`."""
        return self._state.choices.accepted_only

    # Edits. Each is one step of undo.

    def set_frame_time(self, frame_time: float | None) -> None:
        """Set the seconds per frame; None gives rates per frame. Nothing needs refitting."""
        seconds = optional_frame_time(frame_time)
        self._parts.editor.edit("set the frame time", lambda now: replace(now, frame_time=seconds))

    def prepare(
        self,
        *,
        correct: bool | Options | None = None,
        trim_bleaching: bool | Options | None = None,
        mask_blinks: bool | Options | None = None,
        workers: int | None = None,
    ) -> None:
        """Switch steps on or off, and run them on the raw data in this order.

        Each is True, False, or a dict of options for the function of that name. A step that is
        not named stays as it is. `workers` is as in `vb.fit`.
        """
        self._parts.editor.prepare(
            workers, correct=correct, trim_bleaching=trim_bleaching, mask_blinks=mask_blinks
        )

    @_handed_to(lambda parts, settings: parts.editor.configure(settings))
    def configure(
        self,
        *,
        method: str = AS_SET,
        states: int | Iterable[int] = AS_SET,
        restarts: int = AS_SET,
        prior: Prior = AS_SET,
        seed: int = AS_SET,
        guesses: Iterable[float] | None = AS_SET,
        max_iterations: int = AS_SET,
        tolerance: float = AS_SET,
    ) -> None:
        """Change how `fit` will fit, without fitting. A setting that is not named stays as it is.

        Parameters
        ----------
        method : ``"me"`` (`vb.fit`), ``"consensus"`` or ``"hierarchical"``. Changing it brings
            that method's own `restarts` and `tolerance`, unless they are given too.
        states, restarts, prior, seed, guesses, max_iterations, tolerance : as in `vb.fit`.
        """

    def accept(self, which: Which = None) -> None:
        """Mark traces as looked at and good. Unmarked traces count in results as well."""
        self._parts.editor.mark("accept", self._positions(which), ACCEPTED)

    def reject(self, which: Which = None) -> None:
        """Leave traces out of all results. They stay in the analysis, and keep their fits."""
        self._parts.editor.mark("reject", self._positions(which), REJECTED)

    def unmark(self, which: Which = None) -> None:
        """Take back `accept` or `reject`."""
        self._parts.editor.mark("unmark", self._positions(which), UNMARKED)

    @listing(MEASURES)
    def reject_outside(self, **bounds: Sequence[float | None] | None) -> None:
        """Reject the traces that `vb.select` would drop, as in ``snr=(4, None)``."""
        self.reject(~passes(self.traces, **{n: b for n, b in bounds.items() if b is not None}))

    def use_accepted_only(self, on: bool = True) -> None:
        """Draw results from the accepted traces alone, or again from all that are not rejected."""
        if on not in (True, False):
            raise InputError(f"on must be True or False, not {on!r}.")
        name = "use accepted traces only" if on else "use unmarked traces too"
        self._parts.editor.edit(name, lambda now: replace(now, accepted_only=bool(on)))

    def tag(self, name: str, which: Which = None) -> None:
        """Give traces a tag, to filter by. Tags never affect results."""
        self._parts.editor.tag(name, self._positions(which), on=True)

    def untag(self, name: str, which: Which = None) -> None:
        """Take a tag off traces."""
        self._parts.editor.tag(name, self._positions(which), on=False)

    def crop(self, start: int = 0, stop: int | None = None, which: Which = None) -> None:
        """Mask all but frames ``start:stop``, in place of any earlier crop, and refit at once."""
        self._parts.editor.crop(start, stop, self._positions(which))

    def uncrop(self, which: Which = None) -> None:
        """Take back `crop`, and refit at once."""
        self._parts.editor.uncrop(self._positions(which))

    def pin(self, k: int, which: Which = None) -> None:
        """Use the fit with `k` states, whatever the evidence says. A new fit keeps the pin."""
        self._parts.editor.pin(k, self._positions(which))

    def unpin(self, which: Which = None) -> None:
        """Let the evidence choose K again."""
        self._parts.editor.unpin(self._positions(which))

    def show_cleaned(self, cleaned: bool = True) -> None:
        """Switch every view and summary between the raw fits and those of `vb.clean_blur`."""
        if cleaned not in (True, False):
            raise InputError(f"cleaned must be True or False, not {cleaned!r}.")
        name = f"switch blur cleaning {'on' if cleaned else 'off'}"
        self._parts.editor.edit(name, lambda now: replace(now, cleaned=bool(cleaned)))

    def undo(self) -> None:
        """Take back the latest edit, if there is one. Fitting is not an edit."""
        self._parts.editor.travel(back=True)

    def redo(self) -> None:
        """Make the latest undone edit again, if there is one."""
        self._parts.editor.travel(back=False)

    # Results.

    @property
    def fits(self) -> Fits | None:
        """The shown fits of all traces, rejected ones included; None before `fit`."""
        warn_if_outdated(state := self._state, "fits")
        return state.fits()

    def kept_fits(self, of: str = "shown") -> Fits:
        """The fits of the traces that are not rejected, for any function that takes `Fits`.

        `of` is ``"shown"``, which follows the blur switch, ``"raw"``, ``"cleaned"`` or ``"ml"``.
        """
        return self._parts.results.kept_fits(of)

    def outdated(self, name: str = "fits") -> str | None:
        """A sentence on why a result no longer matches the analysis; None if it does, or is absent.

        `name` is as in `result`.
        """
        return why_outdated(self._state, checked_name(name))

    def result(self, name: str) -> Result | None:
        """The latest result of a kind, current or not, without a warning; None if there is none.

        Parameters
        ----------
        name : such as ``"fits"``, ``"ml"``, ``"kinetics"`` or ``"dwell_rates"``; docs/analysis.md
            lists them. For a summary made with ``of="ml"``, write ``"dwell_rates:ml"``.
        """
        return self._parts.results.result(name)

    @_handed_to(Parts.fit)
    def fit(
        self,
        *,
        method: str = AS_SET,
        states: int | Iterable[int] = AS_SET,
        restarts: int = AS_SET,
        prior: Prior = AS_SET,
        seed: int = AS_SET,
        guesses: Iterable[float] | None = AS_SET,
        max_iterations: int = AS_SET,
        tolerance: float = AS_SET,
        workers: int | None = None,
        executor: Executor | None = None,
        progress: ProgressOption = None,
    ) -> Fits:
        """`configure` with these settings, then fit every trace and clean the fits of blur.

        A shared model is learned from the kept traces alone. `workers`, `executor` and `progress`
        are as in `vb.fit`. Returns the shown fits.
        """

    fit_ml = _method(fit_ml, "Fit every trace by maximum likelihood, beside the main fits.")
    fit_kinetics = _method(fit_kinetics, _OF_KEPT)
    blur_or_intermediate = _method(_summaries.blur_or_intermediate, _OF_KINETICS)
    check_model = _method(_summaries.check_model, _OF_KINETICS)
    find_scheme = _method(find_scheme, _OF_KEPT)
    check_scheme = _method(
        _summaries.check_model,
        "Of the best scheme, found first if need be.",
        "check_scheme",
    )
    fit_populations = _method(fit_populations, _OF_KEPT)
    check_populations = _method(
        _summaries.check_model,
        "Of the populations, fitted first if need be.",
        "check_populations",
    )

    @_declared
    def histogram(
        self,
        *,
        of: str = "shown",
        idealized: bool = False,
        bins: int = 50,
        limits: Range | None = None,
        components: Literal["auto"] | int | Sequence[float] | None = "auto",
    ) -> Histogram:
        """The FRET histogram of ``kept_fits(of)``, in the rates' levels. See `vb.histogram`."""

    @_declared
    def transition_density(
        self,
        *,
        of: str = "shown",
        bandwidth: float | None = None,
        bins: int = 120,
        limits: Range | None = None,
    ) -> TransitionDensity:
        """The transition density plot of ``kept_fits(of)``. See `vb.transition_density`."""

    @_declared
    def dwell_rates(
        self,
        *,
        of: str = "shown",
        method: Literal["likelihood", "paper"] = "likelihood",
        levels: Sequence[float] | None = None,
        windows: Sequence[Range] | None = None,
        bleached: Literal["auto"] | float | None = "auto",
        bleaching_correction: bool | float = False,
        resamples: int = 1000,
        seed: int = 0,
    ) -> DwellRates:
        """Rates from the dwells on the paths of ``kept_fits(of)``. See `vb.dwell_rates`.

        These options replace those last given, here or in the workbench. To keep those, pass
        ``**analysis.result("dwell_rates").options``.
        """

    def transitions(self, *, of: str = "shown") -> DataFrame:
        """The table of `vb.transitions`. Its trace numbers are positions in this analysis."""
        return self._parts.events(_summaries.transitions, of)

    def dwells(self, *, of: str = "shown") -> DataFrame:
        """The table of `vb.dwells`. Its trace numbers are positions in this analysis."""
        return self._parts.events(_summaries.dwells, of)

    def selection_rate(self) -> TransitionPeak:
        """Count, survival and rate of the selected transitions, from `vb.transition_peak`.

        It takes the options of the latest `dwell_rates`, so that the two agree. Its trace numbers
        are positions in this analysis.
        """
        return self._parts.selection_rate()

    # What the views share. None of it affects a result.

    @property
    def current(self) -> int:
        """The position of the trace that the views show."""
        return self._parts.view.current

    @property
    def focus(self) -> int | None:
        """The frame of the current trace that the views should point at, if any."""
        return self._parts.view.focus

    @property
    def sorting(self) -> tuple[str | None, bool]:
        """The arguments of the latest `sort`."""
        return self._parts.view.sorting

    @property
    def filters(self) -> dict[str, Any]:
        """The arguments of the latest `filter`."""
        return dict(self._parts.view.filters)

    @property
    def visible(self) -> Ints:
        """Positions of the traces that pass the filter, in sorted order."""
        return self._parts.view.visible()

    @property
    def selection(self) -> Selection | None:
        """The transitions in the box of `select_transitions`, as the fits are now."""
        return self._parts.view.selection()

    def view(self, which: One = None) -> TraceView:
        """One trace with its fits and marks. See `outdated` before trusting the fits."""
        return self._parts.view.trace(which)

    def to_frame(self) -> DataFrame:
        """One row for each trace: its marks, `vb.measure`, its shown fit, `score` and `reason`."""
        return self._parts.view.listing.table(self._state)

    def rank_traces(self) -> Ranking:
        """The result of `vb.rank_traces`, learning from the traces accepted and rejected here."""
        return self._parts.view.listing.ranking(self._state)

    def go_to(self, which: One, frame: int | None = None) -> None:
        """Make a trace the current one, and perhaps point at one of its frames."""
        self._parts.view.go_to(which, frame)

    def step(self, n: int = 1) -> None:
        """Move `n` places along `visible`, stopping at its ends.

        If the current trace has just dropped out of the filter, its old place is the start.
        """
        self._parts.view.step(n)

    def sort(self, column: str | None = None, descending: bool = False) -> None:
        """Order the list by a column of `to_frame`; None is the order of loading.

        ``"queue"`` lists the unmarked traces best first, as `rank_traces` judges them. Each answer
        then reorders the traces after the current one.
        """
        self._parts.view.sort(column, descending)

    @listing(FILTERS)
    def filter(self, **wanted: str | float | Iterable[Any] | None) -> None:
        """List only some traces, in place of any earlier filter. Results are not affected.

        Parameters
        ----------
        text : part of a label or a tag, in any case.
        status : ``"unmarked"``, ``"accepted"``, ``"rejected"``, or a list of them.
        tag : a whole tag.
        among : positions or labels, such as the `traces` of a warning.
        the others : columns of `to_frame`, with a value or (least, most): ``snr=(4, None)``.
            Measures of the dyes, such as `donor_steps`, are here those of the uncropped traces.
        """
        self._parts.view.filter(wanted)

    def select_transitions(self, before: Range, after: Range) -> None:
        """Select the kept traces' transitions from a level in `before` to one in `after`.

        Each is (low, high), with both ends included.
        """
        self._parts.view.select(Box(before, after))

    def clear_selection(self) -> None:
        """Take back `select_transitions`."""
        self._parts.view.select(None)

    def step_transition(self, n: int = 1) -> None:
        """Go to the `n`-th selected transition from here, stopping at the ends."""
        self._parts.view.step_transition(n)

    def subscribe(self, callback: Observer) -> Callable[[], None]:
        """Call ``callback(topics)`` after each change, until the returned function is called.

        `topics` is a frozenset of names, listed in docs/analysis.md. The callback runs on the
        thread that made the change. If it raises, that is logged, and the change stands.
        """
        return self._parts.store.subscribe(callback)

    # Files.

    @property
    def path(self) -> Path | None:
        """The file that this analysis was last saved to or opened from."""
        return self._parts.files.path

    @property
    def unsaved(self) -> bool:
        """Whether there are edits or fits to save, or the file at `path` no longer holds them."""
        return self._parts.files.keeper.unsaved

    @property
    def autosave_error(self) -> str | None:
        """Why the latest autosave failed; None if it did not."""
        return self._parts.files.keeper.autosaver.error

    @property
    def fingerprint(self) -> str:
        """A digest of the raw data. A script checks it, since its edits name traces by position."""
        return self._parts.files.fingerprint

    def save(self, path: PathLike, *, overwrite: bool = False) -> Path:
        """Write everything to one HDF5 file. A kill or a full disk leaves an earlier file whole.

        A saved analysis at `path` is replaced. Unless it is this one as last loaded or saved, it
        is kept beside the new file, with a warning. Any other file needs ``overwrite=True``.
        """
        return self._parts.files.save(as_path("path", path), overwrite)

    def autosave(self, on: bool = True) -> None:
        """Keep unsaved work in a private recovery file, for `recoveries` to find.

        Switching it off waits for the last write, and leaves the file. Saving removes it.
        """
        self._parts.files.keeper.autosave(bool(on))

    def tables(self) -> dict[str, DataFrame]:
        """The tables of `vb.export.tables` for the shown fits, with the rates and any models.

        ``"traces"`` has a row for every trace; the others leave out the rejected ones. In all of
        them a trace's number is its position here. Outdated fits are refused.
        """
        return _export.all_tables(self._parts.outputs().report())

    def export(
        self, folder: PathLike, formats: str | Iterable[str] = "csv", *, overwrite: bool = False
    ) -> list[Path]:
        """Write what `tables` holds, as `vb.export.write` does."""
        names, report = _export.checked_formats(formats), self._parts.outputs().report()
        begin_stage("Exporting")
        return _export.write_report(report, folder, names, overwrite, stop_if_cancelled)

    def report(self, path: PathLike, *, overwrite: bool = False) -> Path:
        """Write one self-contained HTML file, with the findings, cautions, figures and methods.

        Outdated results are left out, and the report says so. An earlier report of these data at
        `path` is replaced; any other file needs ``overwrite=True``.
        """
        render = partial(report_html, self._parts)
        return write_html(as_path("path", path), self.fingerprint, render, overwrite)

    def to_script(self, folder: PathLike = ".") -> str:
        """Python source that makes this analysis again, from the data to the last result.

        If no file gives these very traces (they were simulated, sliced or have moved), they are
        first saved in `folder`, under a name that starts with ``vbfret_traces_``.
        """
        return self._parts.files.script(folder)

    # In the background.

    @property
    def jobs(self) -> tuple[Job, ...]:
        """The jobs that are running, oldest first."""
        return self._parts.jobs.running()

    def start(self, name: str, /, *args: Any, **options: Any) -> Job:
        """Run a long method on a background thread, as in ``start("fit", states=3)``.

        The other arguments are that method's. Edits can go on meanwhile; the result takes them in,
        or is marked as outdated. A job that is still making the same result is cancelled.
        """
        if name not in _LONG_CALLS:
            raise InputError(f"start runs one of {', '.join(_LONG_CALLS)}; not {name!r}.")
        return self._parts.jobs.start_method(self, name, args, options)

    def __len__(self) -> int:
        return len(self.raw)

    def __eq__(self, other: object) -> bool:
        """Equal data, choices and results. The view and the history of undo do not count."""
        if not isinstance(other, Analysis):
            return NotImplemented
        return (
            self is other
            or self._parts.files.document().content() == other._parts.files.document().content()
        )

    def __hash__(self) -> int:
        return hash(self.raw)

    @property
    def _state(self) -> State:
        return self._parts.store.state

    def _positions(self, which: Which) -> list[int]:
        return self._parts.view.positions(which)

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
        return Summary(f"Analysis of {self._parts.files.title}", lines)


# A result that has no signature above takes that of its function.
for _call in _NAMES.keys() - vars(Analysis).keys():
    setattr(Analysis, _call, _method(KINDS[_NAMES[_call]].function, "Of this analysis.", _call))


class Recovery(AnalysisDraft):
    """Work that was autosaved and never saved, with its `description` and its `time`."""

    def load(self) -> Analysis:
        """The analysis as it was, with autosave on. Its own recovery file replaces this one."""
        analysis = analysis_of(read_draft(self, read_document))
        analysis._parts.files.take_over(self)
        return analysis


def analysis_of(document: Document) -> Analysis:
    analysis = Analysis.__new__(Analysis)
    analysis._parts = Parts(document)
    return analysis


def parts_of(analysis: Analysis) -> Parts:
    return analysis._parts
