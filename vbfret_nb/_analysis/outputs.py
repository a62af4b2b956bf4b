"""The tables and figures of an analysis, for exports, the command line and the workbench alike."""

from collections.abc import Mapping
from dataclasses import replace
from functools import partial
from typing import Any, BinaryIO

import numpy as np

from .. import plots
from .._arrays import DataFrame
from .._cautions import Caution, joined
from .._display import count
from .._errors import InputError, collecting, warn
from .._export import Report, about_text
from .._inference import Kinetics
from .._prepare import Ranking
from .._summaries import counted_faster
from .._traces import TraceSet, origin_lines
from .findings import Finding, finding_of, settings_in
from .kind import Kind
from .kinds import FITS, KINDS, checks_of
from .listing import Listing
from .look import FigureLook, drawn_figure, new_figure, save_figure, set_limits
from .outdating import why_outdated
from .results import Results
from .state import State
from .unsorted import half_sorted

TABLES = {table.name: (kind, table) for kind in KINDS.values() for table in kind.tables}
FIGURES = {figure.name: (kind, figure) for kind in KINDS.values() for figure in kind.figures}
TRACE_WIDTH = 7
_AS_IS: FigureLook = {}
# Any other kind has nothing to show.
_SHOWN = [kind for kind in KINDS.values() if kind.tables or kind.figures or kind.printed]


def needs(kind: Kind) -> str:
    """The result that must be there, and current, for a kind's tables and figures."""
    return "fits" if kind.is_summary else kind.name


class Outputs:
    """A file outlives a warning, so nothing outdated goes into one.

    `results` must not change meanwhile: pass a copy.
    """

    def __init__(
        self, results: Results, listing: Listing, looks: Mapping[str, FigureLook] | None = None
    ) -> None:
        self._results, self._listing, self._looks = results, listing, looks or {}

    @property
    def state(self) -> State:
        return self._results.store.state

    @property
    def raw(self) -> TraceSet:
        return self._results.store.raw

    def is_current(self, name: str) -> bool:
        return self._results.is_current(name)

    def latest(self, summary: str) -> Any:
        return self._results.latest(summary)

    def cautions(self) -> list[Caution]:
        """Those of all findings, each after the name of its result."""
        return [
            joined(f"{each.kind.label}: ", caution)
            for each in self.findings()
            for caution in (*each.cautions, *self.on_model(each.kind))
        ]

    def listed(self) -> DataFrame:
        """A row for each trace, with its marks, measures and ranking."""
        return self._listing.table(self.state)

    def ranking(self) -> Ranking:
        return self._listing.ranking(self.state)

    def findings(self) -> list[Finding]:
        """Every current result, with the cautions that it would otherwise warn of."""
        current = [kind for kind in _SHOWN if self._results.is_current(needs(kind))]
        with collecting():
            values = [self._results.kept_fits() if k is FITS else self._value(k) for k in current]
        return [finding_of(k, value, self.state) for k, value in zip(current, values, strict=True)]

    def left_out(self) -> list[str]:
        """Why each result that was made is not among the findings."""
        reasons = (why_outdated(self.state, needs(kind)) for kind in _SHOWN)
        return list(dict.fromkeys(filter(None, reasons)))

    def on_model(self, kind: Kind) -> list[Caution]:
        """The cautions on a model that come from other results, or from the lack of its check."""
        cautions = self.against_counting(self._value(kind)) if kind.name == "kinetics" else []
        checks = [] if kind is FITS else checks_of(kind.name)
        if checks and not self._results.is_current(checks[0].name):
            cautions += [
                Caution("This model has no current check against the data, and may not fit.")
            ]
        return cautions

    def against_counting(self, model: Kinetics) -> list[Caution]:
        """Of a current model of the kept traces."""
        if not self.is_current("fits"):
            return []
        with collecting():
            return counted_faster(self.latest("dwell_rates"), model)

    def about(self) -> str:
        """The version, cautions and settings, as the text that goes with exported files."""
        state, findings = self.state, self.findings()
        cautions = {
            f"Cautions: {each.kind.label}": [*each.cautions, *self.on_model(each.kind)]
            for each in findings
        }
        kept = f"Kept {self.kept()} of {len(self.raw):,}"
        return about_text(
            {
                "The data": [
                    kept,
                    *half_sorted(state),
                    *origin_lines(state.traces.origin, most=None),
                ],
                **cautions,
                "Left out": self.left_out(),
                "Settings": (f"{step}({given})" for step, given in settings_in(state, findings)),
            }
        )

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
        return replace(report, tables={**report.tables, **tables}, about=self.about)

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

    def write_figure(
        self,
        name: str,
        format: str,
        file: BinaryIO,
        look: FigureLook | None = None,
        about: str = "",
    ) -> None:
        """As ``"png"``, ``"svg"`` or ``"pdf"``. Limits are those of the first panel.

        The look is the user's unless one is given. `about` goes into the file's properties.
        """
        kind, recipe = FIGURES[name]
        look = self._looks.get(name, _AS_IS) if look is None else look
        beside = {n: self._value(KINDS[n]) for n in recipe.beside if self._results.is_current(n)}
        draw = partial(recipe.draw, self._value(kind), **beside)
        figure = drawn_figure(draw, look, recipe.inches, self._traces(self.state.n_used))
        save_figure(figure, format, file, about)

    def write_trace(
        self,
        index: int,
        format: str,
        file: BinaryIO,
        look: FigureLook = _AS_IS,
        labelled: bool = True,
        about: str = "",
    ) -> None:
        """One trace with any current fit. It has both dyes above it if `look` asks, and it can."""
        trace, seconds = self.state.traces[index], self.state.choices.frame_time
        fits = self.state.fits() if self._results.is_current("fits") else None
        rows = 2 if look.get("dyes") and trace.donor is not None else 1
        figure = new_figure(look, (TRACE_WIDTH, 2.6 if rows == 1 else 3.3))
        panels = figure.subplots(rows, sharex=True, squeeze=False)[:, 0]
        plots.trace(trace if fits is None else fits[index], frame_time=seconds, ax=panels[-1])
        if rows == 2:
            plots.intensities(trace, frame_time=seconds, ax=panels[0]).set_xlabel("")
        for ax in panels[int(labelled) :]:
            ax.set_title("", loc="left")
        set_limits(panels[-1], look)
        save_figure(figure, format, file, about)

    def kept(self) -> str:
        return self._traces(int(self.state.choices.kept.sum()))

    def _traces(self, number: int) -> str:
        return count(number, "simulated trace" if self.raw.origin.simulated else "trace")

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
