"""The folder that ``vbfret-nb fit`` writes, and what it may replace there."""

import os
from abc import ABC, abstractmethod
from collections.abc import Callable, Iterable, Mapping
from contextlib import suppress
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import BinaryIO, ClassVar

from .._analysis import (
    KINDS,
    TABLES,
    Analysis,
    Outputs,
    Study,
    keeping,
    naming,
    needs,
    parts_of,
    report_html,
    study_parts_of,
    study_report_html,
)
from .._display import count
from .._errors import FormatError, InputError, warn
from .._export import (
    Files,
    earlier_files,
    files_of,
    in_the_way,
    qub_sampling,
    refusal,
    remove_drafts,
    write_files,
)
from .._files import as_path, explaining
from .._version import __version__
from .console import Console, in_flags

_GROUP = "command"
_SCRIPT, _SUMMARY, _REPORT = "script.py", "summary.txt", "report.html"
_CERTAIN = [f"{n}.csv" for n, (k, t) in TABLES.items() if needs(k) == "fits" and t.of == "shown"]


@dataclass(frozen=True)
class Output(ABC):
    """A run replaces an earlier run's untouched files. Any other file needs `overwrite`."""

    path: Path
    formats: list[str]
    figure_format: str
    overwrite: bool
    console: Console
    work: Analysis | Study
    saved: ClassVar[str]

    @property
    def folder(self) -> Path:
        return as_path("--output", self.path)

    @property
    def progress_folder(self) -> Path:
        return self.folder / ".vbfret_nb-progress"

    def check(self) -> None:
        """Refuse now what would otherwise be refused only after the fit."""
        for analysis in self._analyses().values() if "qub" in self.formats else ():
            qub_sampling(analysis.frame_time)
        with explaining(self.folder):
            self.folder.mkdir(parents=True, exist_ok=True)
            if not os.access(self.folder, os.W_OK):
                raise PermissionError("it is write-protected")
        remove_drafts(self.folder)
        names = [self.saved, _SCRIPT, _SUMMARY, _REPORT]
        names += [prefix + table for prefix in self._analyses() for table in _CERTAIN]
        if earlier := self._check(names):
            self.console.say(
                f"{self.path} holds {count(len(earlier), 'file')} of an earlier run. They will be "
                "replaced when this run finishes."
            )

    def write(self, left_out: Mapping[str, list[str]]) -> None:
        """`left_out` says why traces were, for each condition."""
        # Two stages, so that the summary has the warnings of the first.
        with self.console.stage("Making tables and figures"):
            files, findings = self._contents(left_out)
        with self.console.stage("Writing"):
            files[_SUMMARY] = _writer(self._summary(findings))
            self._check(files)
            guard = keeping(self.folder / self.saved, lambda _: self._is_a_rerun(), warn)
            written = write_files(self.folder, {_GROUP: files}, guard=guard)
        if not self.console.quiet:
            print(f"\n{findings}\n\nWrote {count(len(written), 'file')} to {self.path}")

    @abstractmethod
    def _analyses(self) -> dict[str, Analysis]:
        """By what the names of their files start with."""

    @abstractmethod
    def _contents(self, left_out: Mapping[str, list[str]]) -> tuple[Files, str]:
        """All files but the summary, and the findings."""

    @abstractmethod
    def _summary(self, findings: str) -> str: ...

    def _is_a_rerun(self) -> bool:
        """Whether the saved work there is an earlier run's on these data, and untouched."""
        if self.saved in earlier_files(self.folder, [_GROUP]).untouched:
            with suppress(FormatError):
                earlier = type(self.work).load(self.folder / self.saved)
                return _fingerprint(earlier) == _fingerprint(self.work)
        return False

    def _check(self, names: Iterable[str]) -> list[str]:
        """The untouched files of an earlier run, if nothing else is in the way."""
        untouched, edited = earlier_files(self.folder, [_GROUP])
        present = in_the_way(self.folder, names)
        sources = (
            source for each in self._analyses().values() for source in each.raw.origin.sources
        )
        read = {Path(source.path).resolve() for source in sources}
        read |= {self.work.path.resolve()} if self.work.path else set()
        for name in (*present, *untouched):
            if (self.folder / name).resolve() in read:
                raise InputError(
                    f"{self.folder / name} is among the data, and the results would replace it. "
                    "Choose another folder."
                )
        if (theirs := sorted({*present, *edited} - set(untouched))) and not self.overwrite:
            raise refusal(self.folder, theirs, "--overwrite")
        return untouched

    def _files(self, analysis: Analysis) -> Files:
        parts = parts_of(analysis)
        # Not of a copy, so that the saved analysis and the script have all of these tables.
        report = Outputs(parts.results, parts.view.listing).report(uncleaned=True)
        files = {n: w for each in files_of(report, self.formats).values() for n, w in each.items()}
        outputs, format = parts.outputs(), self.figure_format
        for name in () if format == "none" else outputs.figures():
            files[f"{name}.{format}"] = partial(outputs.write_figure, name, format)
        return files


@dataclass(frozen=True)
class AnalysisOutput(Output):
    work: Analysis
    saved = "analysis.h5"

    def _analyses(self) -> dict[str, Analysis]:
        return {"": self.work}

    def _contents(self, left_out: Mapping[str, list[str]]) -> tuple[Files, str]:
        files, parts = self._files(self.work), parts_of(self.work)
        files[self.saved] = parts.files.whole().write
        files[_SCRIPT] = _writer(parts.files.script_beside(self.folder / self.saved))
        if (outputs := parts.outputs()).is_current("kinetics"):
            for caution in outputs.on_model(KINDS["kinetics"]):
                warn(caution)
        findings = _findings(self.work, left_out[""])
        return files | {_REPORT: _writer(report_html(parts, left_out[""]))}, findings

    def _summary(self, findings: str) -> str:
        return _summary_of(self.work, findings, self.console.warnings)


@dataclass(frozen=True)
class StudyOutput(Output):
    """The comparison, with a subfolder for each condition."""

    work: Study
    saved = "study.h5"

    def check(self) -> None:
        data = {
            Path(s.path).parent.resolve() for a in self.work.values() for s in a.raw.origin.sources
        }
        if any((self.folder / prefix).resolve() in data for prefix in self._analyses()):
            raise InputError(
                f"In {self.path}, each condition's results would lie among its data. Choose "
                "another folder."
            )
        super().check()

    def _analyses(self) -> dict[str, Analysis]:
        folders = study_parts_of(self.work).outputs().folders()
        return {f"{folders[name]}/": analysis for name, analysis in self.work.items()}

    def _contents(self, left_out: Mapping[str, list[str]]) -> tuple[Files, str]:
        files: Files = {}
        for name, (prefix, analysis) in zip(self.work, self._analyses().items(), strict=True):
            with naming(name):
                own, findings = self._files(analysis), _findings(analysis, left_out[name])
            said = [w for w in self.console.warnings if w.startswith(f"{name}: ")]
            warnings = [warning.removeprefix(f"{name}: ") for warning in said]
            own[_SUMMARY] = _writer(_summary_of(analysis, findings, warnings))
            files |= {prefix + file: naming(name)(writer) for file, writer in own.items()}
        parts, format = study_parts_of(self.work), self.figure_format
        outputs = parts.outputs()
        for caution in outputs.against_counting():
            warn(caution)
        files |= outputs.comparison_files()
        for name in () if format == "none" else outputs.figures():
            files[f"{name}.{format}"] = partial(outputs.write_figure, name, format)
        files[self.saved], files[_SCRIPT] = (
            outputs.document.write,
            _writer(parts.script_beside(self.folder / self.saved)),
        )
        files[_REPORT] = _writer(study_report_html(parts, left_out))
        joint = "" if outputs.series is None else f"\n\n{in_flags(outputs.series)}"
        return files, in_flags(self.work) + joint

    def _summary(self, findings: str) -> str:
        warnings = (warning for warning in self.console.warnings if warning not in findings)
        return _joined([findings, _listed("Other warnings", warnings)])


def _fingerprint(work: Analysis | Study) -> str:
    return study_parts_of(work).files.fingerprint if isinstance(work, Study) else work.fingerprint


def _writer(content: str | bytes) -> Callable[[BinaryIO], object]:
    data = content.encode(errors="replace") if isinstance(content, str) else content
    return lambda file: file.write(data)


def _summary_of(analysis: Analysis, findings: str, warnings: Iterable[str]) -> str:
    origin = analysis.traces.origin
    return _joined(
        [
            in_flags(analysis.traces),
            findings,
            _listed("Other warnings", (w for w in warnings if w not in findings)),
            _listed("Notes on the data", map(in_flags, origin.notes)),
            _listed("Files skipped", (f"{path}: {in_flags(why)}" for path, why in origin.skipped)),
        ]
    )


def _joined(sections: Iterable[str]) -> str:
    heading = f"vbfret_nb {__version__}. {_SCRIPT} repeats this run."
    return "\n\n".join(filter(None, [heading, *sections])) + "\n"


def _findings(analysis: Analysis, left_out: list[str]) -> str:
    parts = [in_flags(analysis.kept_fits())]
    if left_out:
        parts.append(_listed("Left out (traces.csv has each one's measures and reason)", left_out))
    for name in (name for name, kind in KINDS.items() if kind.printed):
        if analysis.outdated(name) is None and (result := analysis.result(name)) is not None:
            parts.append(in_flags(result.value))
    return "\n\n".join(parts)


def _listed(title: str, lines: Iterable[str]) -> str:
    body = "".join(f"\n  {line}" for line in lines)
    return title + body if body else ""
