"""The tables and figures of an analysis, for exports, the command line and the workbench alike."""

from dataclasses import replace
from typing import Any, BinaryIO

import numpy as np

from .._arrays import DataFrame
from .._errors import InputError, collecting, warn
from .._export import Report
from .kind import Kind
from .kinds import FITS, KINDS
from .listing import Listing
from .outdating import why_outdated
from .results import Results

TABLES = {table.name: (kind, table) for kind in KINDS.values() for table in kind.tables}
FIGURES = {figure.name: (kind, figure) for kind in KINDS.values() for figure in kind.figures}
_DPI = 250


def needs(kind: Kind) -> str:
    """The result that must be there, and current, for a kind's tables and figures."""
    return "fits" if kind.is_summary else kind.name


class Outputs:
    """A file outlives a warning, so nothing outdated goes into one.

    `results` must not change meanwhile: pass a copy.
    """

    def __init__(self, results: Results, listing: Listing) -> None:
        self._results, self._listing = results, listing

    def report(self, uncleaned: bool = False) -> Report:
        """The shown fits with all current tables; with `uncleaned`, those of the raw fits too."""
        state = self._results.store.state
        if (reason := why_outdated(state, "fits")) is not None:
            raise InputError(f"Nothing was exported. {reason}")
        kinds = [kind for kind in KINDS.values() if kind.tables and kind is not FITS]
        for kind in kinds:
            if (reason := why_outdated(state, needs(kind))) is not None:
                warn(f"The tables of the {kind.name} were left out of the export. {reason}")
        report, versions = self._fits(), ["shown"] + ["raw"] * (uncleaned and state.choices.cleaned)
        ready = [table for k in kinds if self._results.is_current(needs(k)) for table in k.tables]
        tables = {t.name: self.table(t.name) for of in versions for t in ready if t.of == of}
        return replace(report, tables={**report.tables, **tables})

    def table(self, name: str) -> DataFrame:
        kind, table = TABLES[name]
        if kind is FITS:
            return table.make(self._fits())
        if table.of == "shown":
            made = table.make(self._value(kind))
            if "trace" in made:
                kept = np.flatnonzero(self._results.store.state.choices.kept)
                made["trace"] = kept[made["trace"]]
            return made
        with collecting():  # Doubts about fits that are not shown would mislead.
            options = self._results.options(kind.name)
            return table.make(self._results.ask(f"{kind.name}:{table.of}", options))

    def figures(self) -> list[str]:
        return [
            name for name, (kind, _) in FIGURES.items() if self._results.is_current(needs(kind))
        ]

    def write_figure(self, name: str, format: str, file: BinaryIO) -> None:
        """As ``"png"``, ``"svg"`` or ``"pdf"``; without pyplot, so that any thread can."""
        from matplotlib.figure import Figure

        kind, recipe = FIGURES[name]
        beside = {n: self._value(KINDS[n]) for n in recipe.beside if self._results.is_current(n)}
        figure = Figure(figsize=recipe.inches, layout="constrained")
        recipe.draw(self._value(kind), ax=figure.add_subplot(), **beside)
        figure.savefig(file, format=format, dpi=_DPI)

    def _value(self, kind: Kind) -> Any:
        if kind is FITS:
            return Report(
                self._results.kept_fits(), np.flatnonzero(self._results.store.state.choices.kept)
            )
        if kind.made_from is None:
            return self._results.store.state.results[kind.name].value
        return self._results.latest(kind.name)

    def _fits(self) -> Report:
        """With a row for every trace, rejected ones included."""
        report, state = self._value(FITS), self._results.store.state
        fits, listed = state.fits(), self._listing.table(state)
        assert fits is not None
        table = fits.to_frame()
        table.insert(2, "status", listed["status"])
        table.insert(3, "tags", listed["tags"])
        for end, name in enumerate(("crop_start", "crop_stop")):
            ends = {index: crop[end] for index, crop in state.choices.crops.items()}
            table[name] = table["trace"].map(ends).astype("Int64")
        measures = listed.columns.difference([*table.columns, "cropped", "margin"], sort=False)
        return Report(report.fits, report.numbers, {"traces": table.join(listed[measures])})
