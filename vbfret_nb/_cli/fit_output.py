"""The folder that ``vbfret-nb fit`` writes, and what it may replace there."""

import os
from collections.abc import Iterable
from contextlib import suppress
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import BinaryIO

from .._analysis import KINDS, TABLES, Analysis, Outputs, keeping, needs, parts_of, report_html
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
_SAVED, _SCRIPT, _SUMMARY = "analysis.h5", "script.py", "summary.txt"
_REPORT = "report.html"


@dataclass(frozen=True)
class Output:
    """A run replaces an earlier run's untouched files. Any other file needs `overwrite`."""

    path: Path
    formats: list[str]
    figure_format: str
    overwrite: bool
    console: Console

    @property
    def folder(self) -> Path:
        return as_path("--output", self.path)

    @property
    def progress_folder(self) -> Path:
        return self.folder / ".vbfret_nb-progress"

    def check(self, analysis: Analysis) -> None:
        """Refuse now what would otherwise be refused only after the fit."""
        if "qub" in self.formats:
            qub_sampling(analysis.frame_time)
        with explaining(self.folder):
            self.folder.mkdir(parents=True, exist_ok=True)
            if not os.access(self.folder, os.W_OK):
                raise PermissionError("it is write-protected")
        remove_drafts(self.folder)
        certain = (
            n for n, (kind, t) in TABLES.items() if needs(kind) == "fits" and t.of == "shown"
        )
        names = [_SAVED, _SCRIPT, _SUMMARY, _REPORT, *(f"{table}.csv" for table in certain)]
        if earlier := self._check(analysis, names):
            self.console.say(
                f"{self.path} holds {count(len(earlier), 'file')} of an earlier run. They will be "
                "replaced when this run finishes."
            )

    def write(self, analysis: Analysis, left_out: list[str]) -> None:
        # Two stages, so that the summary has the warnings of the first.
        with self.console.stage("Making tables and figures"):
            files, findings = self._files(analysis), _findings(analysis, left_out)
            page = report_html(parts_of(analysis), left_out)
            files[_REPORT] = lambda file: file.write(page)
        with self.console.stage("Writing"):
            files[_SUMMARY] = partial(self._write_summary, analysis, findings)
            self._check(analysis, files)
            guard = keeping(self.folder / _SAVED, lambda _: self._is_a_rerun(analysis), warn)
            written = write_files(self.folder, {_GROUP: files}, guard=guard)
        if not self.console.quiet:
            print(f"\n{findings}\n\nWrote {count(len(written), 'file')} to {self.path}")

    def _is_a_rerun(self, analysis: Analysis) -> bool:
        """Whether the saved analysis there is an earlier run's on these data, and untouched."""
        if _SAVED in earlier_files(self.folder, [_GROUP]).untouched:
            with suppress(FormatError):
                return Analysis.load(self.folder / _SAVED).fingerprint == analysis.fingerprint
        return False

    def _check(self, analysis: Analysis, names: Iterable[str]) -> list[str]:
        """The untouched files of an earlier run, if nothing else is in the way."""
        untouched, edited = earlier_files(self.folder, [_GROUP])
        present = in_the_way(self.folder, names)
        read = {Path(source.path).resolve() for source in analysis.raw.origin.sources}
        read |= {analysis.path.resolve()} if analysis.path else set()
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
        script = parts.files.script_beside(self.folder / _SAVED).encode()
        return files | {_SAVED: parts.files.whole().write, _SCRIPT: lambda f: f.write(script)}

    def _write_summary(self, analysis: Analysis, findings: str, file: BinaryIO) -> None:
        origin = analysis.traces.origin
        sections = [
            f"vbfret_nb {__version__}. {_SCRIPT} has every setting.",
            in_flags(analysis.traces),
            findings,
            _listed("Other warnings", (w for w in self.console.warnings if w not in findings)),
            _listed("Notes on the data", map(in_flags, origin.notes)),
            _listed("Files skipped", (f"{path}: {in_flags(why)}" for path, why in origin.skipped)),
        ]
        file.write(("\n\n".join(filter(None, sections)) + "\n").encode(errors="replace"))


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
