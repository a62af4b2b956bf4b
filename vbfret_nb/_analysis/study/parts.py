"""The parts that a `Study` owns."""

from __future__ import annotations

import hashlib
import json
from collections.abc import Callable
from dataclasses import replace
from functools import cached_property, partial
from pathlib import Path
from typing import Any, TypeVar

import numpy as np

from ..._display import count
from ..._errors import collecting
from ..._inference import fit_series, series_doubts_of
from ..._summaries import check_model
from ..analysis import Analysis, analysis_of, parts_of
from ..files import Files
from ..jobs import Jobs, begin_stage, job_progress, part_of_job, share_of
from ..keeper import Keeper
from ..options import Options, literal, split_run_options
from ..results import Result
from ..saving.container import STUDY
from ..sharing import naming
from ..store import Observed
from .document import StudyDocument
from .joint import JointFit, basis_of, kept_in
from .outputs import StudyOutputs
from .script import study_script

_Value = TypeVar("_Value")

_SHARE_OF_FIT = 0.85


class StudyParts(Observed):
    """What the widgets and the command line may use beyond the public methods."""

    def __init__(self, document: StudyDocument) -> None:
        super().__init__()
        self.analyses = {name: analysis_of(each) for name, each in document.conditions.items()}
        self.description, self.joint = document.description, document.joint
        self.source, self.doubts = document.source, document.doubts
        self.jobs = Jobs(partial(self.notify, "job"))
        self._described: tuple[object, Result] | None = None
        parts = {name: parts_of(analysis) for name, analysis in self.analyses.items()}
        stores, editors = [p.store for p in parts.values()], [p.editor for p in parts.values()]
        for name, each in parts.items():
            each.store.join(name, stores)
            each.editor.group = editors
        self._changing, self._lock = stores[0].changing, stores[0].lock
        with self._changing():  # This gives them their pool.
            pass
        self.files = StudyFiles(self)
        for each in parts.values():
            each.files.study = self.files
            each.store.subscribe(self._relay)

    def document(self) -> StudyDocument:
        with self._lock:  # No shared edit is then halfway.
            conditions = {n: parts_of(a).files.document() for n, a in self.analyses.items()}
            return StudyDocument(conditions, self.description, self.joint, self.source, self.doubts)

    def for_each(
        self, work: Callable[[Analysis, Options], _Value], run: Options
    ) -> dict[str, _Value]:
        """`work` gets each condition in turn, and `run` with its share of the progress."""
        done, total = {}, len(self.analyses)
        for number, (name, analysis) in enumerate(self.analyses.items()):
            own = dict(run)
            if "progress" in run:
                own["progress"] = share_of(run["progress"], number / total, (number + 1) / total)
            with naming(name), part_of_job(name, number, total):
                done[name] = work(analysis, own)
        return done

    def describe(self, **changes: Any) -> None:
        with self._changing():
            then = self.description
            self.description = now = then.changed(list(self.analyses), **changes)
        if now != then:
            self.notify("conditions", "series")

    def fit_series(self, given: Options) -> None:
        options, run = split_run_options(given)
        progress, basis = (
            job_progress() or run.pop("progress", None),
            basis_of(self.document().states),
        )
        begin_stage("Fitting all conditions together")
        with collecting():  # The series holds its doubts, which follow its values.
            fitting = {**run, "progress": share_of(progress, 0, _SHARE_OF_FIT)}
            series, misfits = fit_series(kept_in(basis), **options, **fitting), {}
            begin_stage("Checking the model")
            for number, (name, model) in enumerate(series.items()):
                ends = _SHARE_OF_FIT + (1 - _SHARE_OF_FIT) * np.r_[number, number + 1] / len(series)
                checking = {**run, "progress": share_of(progress, *ends)}
                misfits[name] = tuple(check_model(model, seed=options["seed"], **checking).notes)
        with self._changing():
            self.joint = JointFit(series, options, basis, misfits)
        self.notify("series")

    def series(self, document: StudyDocument | None = None) -> Result | None:
        """The latest joint fit, with the values and replicates as they are now."""
        document = document or self.document()
        if (joint := document.joint) is None:
            return None
        key, known = (joint.identity, document.description), self._described
        if known is None or known[0] != key:
            series, unused = document.description.applied_to(joint.series)
            warnings = (*unused, *joint.misfit_cautions(), *series_doubts_of(series))
            known = self._described = key, Result(series, None, warnings, dict(joint.options))
        outdated = document.why_outdated()
        # Marks can change without outdating the fit, so these are never kept with it.
        unsorted = [] if outdated else document.sorting_doubts()
        return replace(known[1], outdated=outdated, warnings=(*unsorted, *known[1].warnings))

    def outputs(self) -> StudyOutputs:
        """Of this moment: later edits leave them alone."""
        with self._lock:
            conditions = {name: parts_of(each).outputs() for name, each in self.analyses.items()}
            document = self.document()
        return StudyOutputs(document, conditions, self.series(document))

    def script(self, opening: Callable[[str, Files], str]) -> str:
        """`opening` gives the source code of a condition's raw data, from its name and files."""
        files = {name: parts_of(analysis).files for name, analysis in self.analyses.items()}
        openings = {name: (opening(name, each), each.fingerprint) for name, each in files.items()}
        return study_script(self.document(), openings)

    def script_beside(self, saved: Path) -> str:
        """For data that were just read, or are also in the study at `saved`."""

        def opening(name: str, files: Files) -> str:
            if self.files.path is None and files.path is None and files.source is not None:
                return files.opening_as_read()
            return f"vb.Study.load({literal(str(saved))})[{literal(name)}].raw"

        return self.script(opening)

    def _relay(self, topics: frozenset[str]) -> None:
        may_outdate = self.joint is not None and "results" in topics
        self.notify(*topics, *["series"] * may_outdate)


class StudyFiles(Keeper):
    kind = STUDY

    def __init__(self, parts: StudyParts) -> None:
        self._parts, self.place = parts, None if parts.source is None else Path(parts.source)
        super().__init__(parts)

    @cached_property
    def fingerprint(self) -> str:
        """Of the raw data of all conditions, with their names."""
        each = {name: analysis.fingerprint for name, analysis in self._parts.analyses.items()}
        return hashlib.sha256(json.dumps(each).encode()).hexdigest()[:16]

    @property
    def title(self) -> str:
        analyses = self._parts.analyses.values()
        is_simulated = all(analysis.raw.origin.simulated for analysis in analyses)
        conditions = count(len(analyses), "simulated " * is_simulated + "condition")
        return conditions if self.place is None else f"{conditions} from {self.place.name}"

    def whole(self) -> StudyDocument:
        return self._parts.document()

    def in_brief(self) -> tuple[str, str]:
        states = self.whole().states.values()
        left_out = sum(int((~state.choices.kept).sum()) for state in states)
        fitted = sum("fits" in state.results for state in states)
        done = [f"{count(left_out, 'trace')} left out", f"{count(fitted, 'condition')} fitted"]
        done += ["fitted together"] * (self._parts.joint is not None)
        return f"{self.located_title()}: {', '.join(done)}", self.fingerprint
