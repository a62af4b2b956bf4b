"""`Study`: the public face of the parts in `parts`."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator, Mapping
from concurrent.futures import Executor
from functools import partial
from pathlib import Path
from typing import Any, Self, TypeVar

from ... import _export
from ..._arrays import DataFrame
from ..._display import Summarised, Summary, listed
from ..._errors import InputError, warn
from ..._files import PathLike, as_path
from ..._formats import load
from ..._inference import Fits, Series
from ..._progress import ProgressOption
from ..._summaries import DwellRates, Histogram, TransitionDensity
from ..analysis import Analysis
from ..jobs import Job, begin_stage, stop_if_cancelled
from ..options import split_run_options
from ..report import write_html
from ..results import Result
from ..saving.container import STUDY, read_tree
from ..saving.document import blaming
from ..saving.earlier import digest_of, stamp_of
from ..saving.recovery import StudyDraft, drafts, read_draft
from ..settings import options_of
from ..signatures import listing
from ..store import Observer
from .comparison import conditions_table, gathered, raw_histograms
from .document import read_study, study_in
from .parts import StudyParts
from .report import study_report_html
from .sources import read_study_source

_Method = TypeVar("_Method", bound=Callable[..., Any])

_LONG_CALLS = (
    *("prepare", "fit", "fit_series", "histograms", "transition_densities", "dwell_rates"),
    *("save", "tables", "export", "report", "to_script"),
)


def _as_in(method: Callable[..., Any]) -> Callable[[_Method], _Method]:
    return listing(options_of(method).values())


class Study(Summarised, Mapping[str, Analysis]):
    """The conditions of one experiment: a mapping from each name to its `Analysis`.

    Preparation, settings, the blur switch and the levels are shared, whether they are changed here
    or in one condition. Sorting, crops and frame times are each condition's own.
    docs/conditions.md is the guide.

    Parameters
    ----------
    source : a folder, whose subfolders are the conditions; a file, whose groups or sheets are; or a
        mapping from names to whatever `Analysis` takes. An `Analysis` in it is copied, with its
        work. The other arguments are those of `load`, and hold for every condition.

    Examples
    --------
    >>> study = vb.Study("titration/")  # doctest: +SKIP
    >>> study.describe(concentrations={"1 uM": 1, "5 uM": 5, "20 uM": 20})  # doctest: +SKIP
    >>> study.fit_series(states=2)  # doctest: +SKIP
    >>> study.report("report.html")  # doctest: +SKIP
    """

    @_as_in(load)
    def __init__(self, source: Any, **load_options: Any) -> None:
        self._parts = StudyParts(read_study_source(source, load_options))

    @classmethod
    def load(cls, path: PathLike) -> Self:
        """Reopen what `save` wrote."""
        file = as_path("path", path)
        stamp, tree, study = stamp_of(file), read_tree(file, STUDY), cls.__new__(cls)
        document = study_in(tree, file)
        with blaming(file):
            study._parts = StudyParts(document)
            study._parts.files.found_in(file, digest_of(tree), stamp)
        return study

    @staticmethod
    def recoveries() -> list[StudyRecovery]:
        """This user's autosaved and unsaved studies, newest first."""
        return drafts(StudyRecovery)

    # The conditions, and what they share.

    @property
    def conditions(self) -> DataFrame:
        """By row: name, concentration, temperature, replicate_of, traces, kept and frame_time."""
        return conditions_table(self._parts.document())

    @property
    def concentration_unit(self) -> str:
        return self._parts.description.concentration_unit

    def describe(
        self,
        concentrations: Mapping[str, float | None] | None = None,
        temperatures: Mapping[str, float | None] | None = None,
        replicates: Mapping[str, str | None] | None = None,
        concentration_unit: str | None = None,
    ) -> None:
        """Say what the conditions are. Nothing is read from their names, and nothing is refitted.

        Each mapping is by name. A condition that it leaves out stays as it is, and None clears one.

        Parameters
        ----------
        concentrations : all in one unit, which `concentration_unit` names, as in ``"uM"``.
        temperatures : in kelvin.
        replicates : what each is a repeat of, as in ``{"wt monday": "wt", "wt friday": "wt"}``.
        """
        self._parts.describe(
            concentrations=concentrations,
            temperatures=temperatures,
            replicates=replicates,
            concentration_unit=concentration_unit,
        )

    @_as_in(Analysis.prepare)
    def prepare(self, **steps: Any) -> None:
        """As `Analysis.prepare`, for all conditions. If one of them fails, none is changed."""
        self._first.prepare(**steps)

    @_as_in(Analysis.configure)
    def configure(self, **settings: Any) -> None:
        """As `Analysis.configure`, for all conditions."""
        self._first.configure(**settings)

    def show_cleaned(self, cleaned: bool = True) -> None:
        """As `Analysis.show_cleaned`, for all conditions."""
        self._first.show_cleaned(cleaned)

    # Results.

    @_as_in(Analysis.fit)
    def fit(self, **settings: Any) -> dict[str, Fits]:
        """As `Analysis.fit`, for each condition in turn."""
        changes, run = split_run_options(settings)
        self.configure(**changes)
        return self._parts.for_each(lambda analysis, own: analysis.fit(**own), run)

    @_as_in(Analysis.histogram)
    def histograms(self, **options: Any) -> dict[str, Histogram]:
        """Each condition's histogram, on the same bins. Before any fit, that of its kept traces."""
        if all(analysis.result("fits") is None for analysis in self.values()):
            return raw_histograms(self._parts.document(), options)
        return self._parts.for_each(lambda analysis, _: analysis.histogram(**options), {})

    @_as_in(Analysis.transition_density)
    def transition_densities(self, **options: Any) -> dict[str, TransitionDensity]:
        """Each condition's transition density, on the same grid and with the same bandwidth."""
        return self._parts.for_each(lambda analysis, _: analysis.transition_density(**options), {})

    @_as_in(Analysis.dwell_rates)
    def dwell_rates(self, **options: Any) -> dict[str, DwellRates]:
        """Each condition's dwell-time rates. Unless given, the levels are found in all together."""
        return self._parts.for_each(lambda analysis, _: analysis.dwell_rates(**options), {})

    def fit_series(
        self,
        states: int | Iterable[int] = range(1, 5),
        *,
        wander: bool | None = None,
        seed: int = 0,
        workers: int | None = None,
        executor: Executor | None = None,
        progress: ProgressOption = None,
    ) -> Series:
        """`vb.fit_series` of the kept traces, with the values and replicates of `describe`.

        It needs no `fit`. The model is also checked against each condition, and a misfit warns.
        """
        run = {"workers": workers, "executor": executor, "progress": progress}
        self._parts.fit_series({"states": states, "wander": wander, "seed": seed, **run})
        result = self._parts.series()
        assert result is not None
        for message in result.warnings:
            warn(message)
        series: Series = result.value
        return series

    @property
    def series(self) -> Series | None:
        """The joint fit, with the values as they are now; None if it is absent or outdated."""
        result = self._parts.series()
        return None if result is None or result.outdated else result.value

    def result(self, name: str = "series") -> Result | None:
        """The latest joint fit, current or not, with its `warnings`; None if there is none."""
        if name != "series":
            raise InputError(f'A study\'s own result is "series". Ask a condition for {name!r}.')
        return self._parts.series()

    def outdated(self, name: str = "series") -> str | None:
        """A sentence on why the joint fit is outdated; None if it is current, or absent.

        With another `name` of `Analysis.result`, it is about that result in every condition.
        """
        if name == "series":
            return self._parts.document().why_outdated()
        return " ".join(gathered({each: [self[each].outdated(name)] for each in self})) or None

    def subscribe(self, callback: Observer) -> Callable[[], None]:
        """As `Analysis.subscribe`, with two more topics: ``"conditions"`` and ``"series"``."""
        return self._parts.subscribe(callback)

    # Files.

    @property
    def path(self) -> Path | None:
        """The file that this study was last saved to or opened from."""
        return self._parts.files.path

    @property
    def unsaved(self) -> bool:
        """Whether there is work to save, or the file at `path` no longer holds it."""
        return self._parts.files.unsaved

    @property
    def autosave_error(self) -> str | None:
        """Why the latest autosave failed; None if it did not."""
        return self._parts.files.autosaver.error

    def save(self, path: PathLike, *, overwrite: bool = False) -> Path:
        """Write all conditions and the joint fit to one HDF5 file, as `Analysis.save` does."""
        return self._parts.files.save(as_path("path", path), overwrite)

    def autosave(self, on: bool = True) -> None:
        """Keep unsaved work in a private recovery file, for `recoveries` to find."""
        self._parts.files.autosave(bool(on))

    def tables(self) -> dict[str, DataFrame]:
        """The tables that compare the conditions, of all current results. See docs/export.md."""
        return self._parts.outputs().tables()

    def export(
        self, folder: PathLike, formats: str | Iterable[str] = "csv", *, overwrite: bool = False
    ) -> list[Path]:
        """Write `tables` as CSV, and in a subfolder each fitted condition's own `export`."""
        path, names = as_path("folder", folder), _export.checked_formats(formats)
        begin_stage("Exporting")
        files = self._parts.outputs().files(names)
        return _export.write_groups(files, path, overwrite, stop_if_cancelled)

    def report(self, path: PathLike, *, overwrite: bool = False) -> Path:
        """As `Analysis.report`: the comparison, and then a part on each condition."""
        render = partial(study_report_html, self._parts)
        return write_html(as_path("path", path), self._parts.files.fingerprint, render, overwrite)

    def to_script(self, folder: PathLike = ".") -> str:
        """Python source that makes this study again. `folder` is as in `Analysis.to_script`."""
        return self._parts.script(lambda _, files: files.opening(folder))

    # In the background.

    @property
    def jobs(self) -> tuple[Job, ...]:
        """The study's own jobs that are running, oldest first."""
        return self._parts.jobs.running()

    def start(self, name: str, /, *args: Any, **options: Any) -> Job:
        """Run a long method on a background thread, as `Analysis.start` does."""
        if name not in _LONG_CALLS:
            raise InputError(f"start runs one of {', '.join(_LONG_CALLS)}; not {name!r}.")
        return self._parts.jobs.start_method(self, name, args, options)

    def __getitem__(self, name: str) -> Analysis:
        if name not in self._parts.analyses:
            raise KeyError(f"There is no condition {name!r}, only {listed(map(repr, self))}.")
        return self._parts.analyses[name]

    def __iter__(self) -> Iterator[str]:
        return iter(self._parts.analyses)

    def __len__(self) -> int:
        return len(self._parts.analyses)

    def __eq__(self, other: object) -> bool:
        """Equal conditions, values and joint fits."""
        if not isinstance(other, Study):
            return NotImplemented
        return (
            self is other or self._parts.document().content() == other._parts.document().content()
        )

    def __hash__(self) -> int:
        return hash(tuple(self))

    @property
    def _first(self) -> Analysis:
        return next(iter(self.values()))

    def _summary(self) -> Summary:
        document = self._parts.document()
        fitted = sum("fits" in state.results for state in document.states.values())
        lines = [
            f"Preparation: {', '.join(self._first.preparation) or 'none'}",
            f"Fitted trace by trace: {fitted} of {len(self)}",
            f"Fitted together: {'no' if document.joint is None else 'yes'}",
            *filter(None, [self.outdated("fits"), document.why_outdated()]),
        ]
        table = self.conditions.dropna(axis="columns", how="all")
        return Summary(f"Study of {self._parts.files.title}", lines, table)


class StudyRecovery(StudyDraft):
    """A study that was autosaved and never saved, with its `description` and its `time`."""

    def load(self) -> Study:
        """The study as it was, with autosave on. Its own recovery file replaces this one."""
        study = Study.__new__(Study)
        study._parts = StudyParts(read_draft(self, read_study))
        study._parts.files.take_over(self)
        return study


def study_parts_of(study: Study) -> StudyParts:
    return study._parts
