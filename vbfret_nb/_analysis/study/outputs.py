"""The tables and figures that compare conditions, for exports, reports and the workbench alike."""

from __future__ import annotations

import math
import re
from collections.abc import Callable, Iterable, Mapping
from functools import cached_property, partial
from typing import Any, BinaryIO, NamedTuple

import pandas as pd

from ... import _export, plots
from ..._arrays import DataFrame
from ..._display import count
from ..._errors import InputError, collecting, warn
from ..._inference import Series
from ..._summaries import DwellRates
from ..findings import settings_in
from ..look import FigureLook, drawn_figure, save_figure
from ..options import keywords, plain
from ..outputs import Outputs
from ..results import Result
from ..sharing import naming
from .comparison import conditions_table, gathered, raw_histograms
from .document import StudyDocument

_GROUP = "comparison"
_AS_IS: FigureLook = {}


class Drawing(NamedTuple):
    """`draw` takes ``ax=``."""

    title: str
    about: str
    inches: tuple[float, float]
    draw: Callable[..., object]


class StudyOutputs:
    """Of one moment. Nothing outdated goes into them.

    Attributes
    ----------
    series : the joint fit, if it is current.
    """

    def __init__(
        self, document: StudyDocument, conditions: Mapping[str, Outputs], joint: Result | None
    ) -> None:
        self.document, self.conditions = document, conditions
        self.series: Series | None = None
        self._warnings: tuple[str, ...] = ()
        if joint is not None and joint.outdated is None:
            self.series, self._warnings = joint.value, joint.warnings

    @cached_property
    def cautions(self) -> list[str]:
        """The doubts about the joint fit, and then what else its reader should know."""
        notes = () if self.series is None else self.series.notes
        return list(dict.fromkeys([*self._warnings, *self.against_counting(), *notes]))

    def against_counting(self) -> list[str]:
        models = {} if self.series is None else self.series
        return gathered({n: self.conditions[n].against_counting(m) for n, m in models.items()})

    @cached_property
    def fitted(self) -> dict[str, Outputs]:
        """The conditions whose traces have current fits."""
        return {name: each for name, each in self.conditions.items() if each.is_current("fits")}

    def summaries(self, kind: str) -> dict[str, Any]:
        """A summary of each condition that is `fitted`. Its doubts are among its findings."""
        with collecting():
            return {name: each.latest(kind) for name, each in self.fitted.items()}

    def left_out(self) -> list[str]:
        """Why each result that was made, or that other conditions have, is missing."""
        reasons = {name: each.left_out() for name, each in self.conditions.items()}
        for name, each in self.conditions.items():
            if self.fitted and "fits" not in each.state.results:
                reasons[name].append("The traces have not been fitted one by one.")
        return [*filter(None, [self.document.why_outdated()]), *gathered(reasons)]

    def tables(self) -> dict[str, DataFrame]:
        tables = {"conditions": conditions_table(self.document)}
        if (series := self.series) is not None:
            first, *others = series.groups
            tables |= {"series_rates": series.to_frame(), "series_states": series.states_frame()}
            tables |= {"series_laws": series.laws, "series_equilibria": series.equilibria}
            against = {name: series.compare(first, name).assign(against=first) for name in others}
            tables["series_ratios"] = _stacked(against)
        rates: dict[str, DwellRates] = self.summaries("dwell_rates")
        tables["dwell_rates"] = _stacked({name: each.to_frame() for name, each in rates.items()})
        tables["dwell_levels"] = _stacked(
            {name: each.levels_frame() for name, each in rates.items()}
        )
        return {name: table for name, table in tables.items() if len(table)}

    def figures(self) -> dict[str, Drawing]:
        """By name. Each is worked out only when it is drawn."""
        figures = {
            "histograms": Drawing(
                "Histograms",
                "All usable frames of the kept traces, on the same bins and with the same area.",
                (7, 3.2),
                lambda ax: plots.histograms(self._histograms(), ax=ax),
            )
        }
        if n := len(self.fitted):
            # Never much taller than wide, so that it fits a printed page.
            columns = n if n <= 4 else math.ceil(math.sqrt(n))
            draw = partial(plots.transition_densities, columns=columns, one_scale=True)
            figures["transition_densities"] = Drawing(
                "Transition densities",
                "Each transition, by its level before and after. All are on one colour scale.",
                (max(7, 2.5 * columns + 0.8), 2.7 * -(-n // columns)),
                lambda ax: draw(self.summaries("transition_density"), ax=ax),
            )
        if (series := self.series) is not None:
            about = "From the joint fit, with 95 % intervals."
            laws = " Lines are the laws, in bands of their intervals." * bool(len(series.laws))
            drawn = {
                "series_rates": ("Rates", about + laws, plots.series_rates),
                "series_occupancies": ("Occupancies", about, plots.series_occupancies),
            }
            if series.variable == "temperature":
                drawn["eyring"] = "Eyring plot", "Slopes give activation enthalpies.", plots.eyring
            for name, (title, caption, plot) in drawn.items():
                figures[name] = Drawing(title, caption, (4.9, 3.5), partial(plot, series))
        return figures

    def write_figure(
        self,
        name: str,
        format: str,
        file: BinaryIO,
        look: FigureLook | None = None,
        about: str = "",
    ) -> None:
        """As `Outputs.write_figure`. The first condition keeps the looks of these figures too."""
        looks = next(iter(self.document.conditions.values())).view.get("looks", {})
        look = looks.get(name, _AS_IS) if look is None else look
        drawing, states = self.figures()[name], self.document.states
        shown = [states[n] for n in (self.fitted if name == "transition_densities" else states)]
        noun = "simulated " * all(state.traces.origin.simulated for state in shown) + "trace"
        used = count(sum(state.n_used for state in shown), noun)
        figure = drawn_figure(drawing.draw, look, drawing.inches, f"{used} in all")
        save_figure(figure, format, file, about)

    def settings(self) -> list[tuple[str, str]]:
        """(step, its arguments), with the conditions that it is for unless it is for all."""
        where: dict[tuple[str, str], list[str]] = {}
        for name, each in self.conditions.items():
            for setting in settings_in(each.state, each.findings()):
                where.setdefault(setting, []).append(name)
        steps = list(dict.fromkeys(step for step, _ in where))
        settings = [
            (step if len(names) == len(self.conditions) else f"{', '.join(names)}: {step}", given)
            for (step, given), names in sorted(where.items(), key=lambda i: steps.index(i[0][0]))
        ]
        if described := self.document.description.given():
            settings.append(("describe", ", ".join(keywords(plain(described)))))
        if self.series is not None and (joint := self.document.joint) is not None:
            settings.append(("fit_series", ", ".join(keywords(joint.options))))
        return settings

    def about(self) -> str:
        """The version, cautions and settings, as the text that goes with the comparison."""
        joint, series = self.document.joint, self.series
        misfits = joint.misfits if joint is not None and series is not None else {}
        own = {name: each.cautions() for name, each in self.conditions.items()}
        return _export.about_text(
            {
                "The conditions": [*self.document.doubts, *self.kept_lines()],
                "Findings of the joint fit": () if series is None else series.sentences,
                "Cautions: the joint fit": [*self.cautions, *gathered(misfits)],
                "Cautions: the conditions' own results": gathered(own),
                "Left out": self.left_out(),
                "Settings": (f"{step}({given})" for step, given in self.settings()),
            }
        )

    def kept_lines(self) -> list[str]:
        return [f"{name}: kept {e.kept()} of {len(e.raw):,}" for name, e in self.conditions.items()]

    def folders(self) -> dict[str, str]:
        """Each condition's subfolder in an export."""
        # With a dot, it could take the name of a file beside it, or lose its end on Windows.
        safe = (re.sub(r"\.(?!\d)| $", "_", name) for name in self.conditions)
        return dict(zip(self.conditions, _export.file_stems(safe), strict=True))

    def comparison_files(self) -> _export.Files:
        about = self.about().encode(errors="replace")
        tables = {f"{name}.csv": _export.csv_writer(table) for name, table in self.tables().items()}
        return tables | {_export.about_name(_GROUP): lambda file: file.write(about)}

    def files(self, formats: Iterable[str]) -> dict[str, _export.Files]:
        """By group: the comparison as CSV, and in a subfolder what each condition would export."""
        fitted = [name for name, state in self.document.states.items() if "fits" in state.results]
        reason = self.document.why_outdated()
        if not fitted and self.series is None:
            raise InputError(f"Nothing was exported. {reason or NOTHING_FITTED}")
        if reason is not None:
            warn(f"The tables of the joint fit were left out of the export. {reason}")
        groups: dict[str, _export.Files] = {format: {} for format in formats}
        folders = self.folders()
        for name in fitted:
            with naming(name):
                own = _export.files_with_about(self.conditions[name].report(), list(groups))
            for format, files in own.items():
                groups[format] |= {f"{folders[name]}/{n}": writer for n, writer in files.items()}
        return {_GROUP: self.comparison_files(), **groups}

    def _histograms(self) -> dict[str, Any]:
        if len(self.fitted) == len(self.conditions):
            return self.summaries("histogram")
        given = next(iter(self.document.states.values())).options.get("histogram", {})
        with collecting():
            return raw_histograms(
                self.document, {n: given[n] for n in given.keys() & {"bins", "limits"}}
            )


NOTHING_FITTED = "Nothing has been fitted yet. Run fit or fit_series first."


def _stacked(tables: Mapping[str, DataFrame]) -> DataFrame:
    if not (filled := {name: table for name, table in tables.items() if len(table)}):
        return pd.DataFrame()
    return pd.concat(filled, names=["condition"]).reset_index("condition").reset_index(drop=True)
