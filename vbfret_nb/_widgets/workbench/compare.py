"""The Compare tab: the conditions of a study, their histograms and densities, and the joint fit."""

from dataclasses import replace
from typing import Literal, NamedTuple

import numpy as np

import vbfret_nb as vb

from ..._analysis import (
    Analysis,
    Result,
    Study,
    gathered,
    options_of,
    raw_histograms,
    study_parts_of,
)
from ..._errors import InputError, collecting, plain_message
from ..._summaries import counted_faster
from ..codec import Range, Reply, Typed
from ..panel import Panel, request, slow_request
from ..results import Absence, absence, summary
from ..tdp_viewer import Image
from .joint_fit import JointFit, Pair
from .kinetics import current_dwell_rates
from .opening import OpeningPanel
from .setup import Bars, states_between
from .shelves import report_obstacle

Column = Literal["concentration", "temperature", "replicate_of"]

_ARGUMENTS = {
    "concentration": "concentrations",
    "temperature": "temperatures",
    "replicate_of": "replicates",
}


class ConditionRow(Reply):
    def __init__(self, study: Study, name: str) -> None:
        analysis, told = study[name], study_parts_of(study).description
        fitted = "outdated" if analysis.outdated() else "fitted"
        self.name: str = name
        self.concentration: float | None = told.concentrations.get(name)
        self.temperature: float | None = told.temperatures.get(name)
        self.replicate_of: str | None = told.replicates.get(name)
        self.traces: int = len(analysis)
        self.kept: int = int(analysis.kept.sum())
        self.frame_time: float | None = analysis.frame_time
        self.fits: str = "not fitted" if analysis.result("fits") is None else fitted


class Conditions(NamedTuple):
    rows: list[ConditionRow]
    unit: str
    warnings: list[str]


class ConditionBars(Bars):
    def __init__(self, name: str, analysis: Analysis, histogram: vb.Histogram) -> None:
        super().__init__(histogram)
        self.name: str = name
        self.traces: int = int(analysis.kept.sum())


class Overlay(NamedTuple):
    histograms: list[ConditionBars]
    warnings: list[str]


class SideBySide(Reply):
    """The densities of the conditions that have fits. `top` is the highest of them all."""

    def __init__(self, study: Study) -> None:
        lacking = {name: absence(analysis) for name, analysis in study.items()}
        made = {n: summary(study[n], "transition_density") for n in study if not lacking[n]}
        edges = next(iter(made.values())).edges
        reasons = {
            n: [f"{why.title}." if why else study[n].outdated()] for n, why in lacking.items()
        }
        self.maps: list[tuple[str, Image]] = [(name, Image(each)) for name, each in made.items()]
        self.range: Range = edges[0], edges[-1]
        self.top: float = max(float(each.density.max()) for each in made.values())
        self.warnings: list[str] = gathered(reasons)


class JointStatus(NamedTuple):
    """The numbers of levels that were last tried, and why a fit or a report cannot be had now."""

    states: tuple[int, int]
    obstacle: str | None
    report_obstacle: str | None


class ComparePanel(Panel):
    """A view may still ask while other data take the study's place, and then gets None."""

    name = "compare"

    @property
    def study(self) -> Study:
        if self.widget.study is None:
            raise InputError("No study is open. Open a folder whose subfolders hold traces.")
        return self.widget.study

    @request
    def status(self) -> JointStatus | None:
        if (study := self.widget.study) is None:
            return None
        joint = study_parts_of(study).joint
        usual = options_of(Study.fit_series)["states"].default
        states = usual if joint is None else joint.options["states"]
        is_running = any(job.name == "fit_series" for job in study.jobs)
        obstacle = "The joint fit is running." if is_running else None
        ends = int(np.min(states)), int(np.max(states))
        return JointStatus(ends, obstacle, report_obstacle(study))

    @request
    def conditions(self) -> Conditions | None:
        if (study := self.widget.study) is None:
            return None
        times = {name: analysis.frame_time for name, analysis in study.items()}
        unused = study_parts_of(study).description.obstacles(times)
        unsorted = study_parts_of(study).document().sorting_doubts()
        warnings = [*unused, *unsorted, *self.link.panel(OpeningPanel).doubts(study)]
        rows = [ConditionRow(study, name) for name in study]
        return Conditions(rows, study.concentration_unit, warnings)

    @request
    def describe(self, name: str, column: Column, value: Typed) -> None:
        study_parts_of(self.study).describe(**{_ARGUMENTS[column]: {name: value}})

    @request
    def set_unit(self, unit: str) -> None:
        self.study.describe(concentration_unit=unit)

    @request
    def fit(self, states: list[Typed]) -> None:
        """The options that have no control, such as a seed, stay as they were."""
        joint = study_parts_of(self.study).joint
        options = {} if joint is None else dict(joint.options)
        options["states"] = states_between(*states, noun="levels")
        self.study.start("fit_series", **options)

    @slow_request
    def histograms(self) -> Overlay | Absence | None:
        """Unless all fits are current, of the frames that a fit would see."""
        if (study := self.widget.study) is None:
            return None
        try:
            with collecting() as warnings:
                made = _histograms(study, warnings)
        except InputError as error:
            return Absence("No histograms", plain_message(error))
        return Overlay([ConditionBars(n, study[n], each) for n, each in made.items()], warnings)

    @slow_request
    def densities(self) -> SideBySide | Absence | None:
        if (study := self.widget.study) is None:
            return None
        reasons = list(map(absence, study.values()))
        return reasons[0] if all(reasons) else SideBySide(study)

    @slow_request
    def joint_fit(self) -> JointFit | None:
        if (result := self._result()) is None or (
            joint := study_parts_of(self.study).joint
        ) is None:
            return None
        return JointFit(result, gathered(joint.misfits))

    @slow_request
    def pair(self, first: str | None, second: str | None) -> Pair | Absence | None:
        """A name that is None, or no longer a condition, gives way to the first that can stand."""
        if (result := self._result()) is None:
            return None
        if len(result.value.groups) < 2:
            return Absence("Nothing to compare", "All data are replicates of one condition.")
        return Pair(result, first, second)

    def _result(self) -> Result | None:
        if (study := self.widget.study) is None:
            return None
        if (result := study.result()) is None or result.outdated:
            return result
        counted = {name: current_dwell_rates(analysis)[0] for name, analysis in study.items()}
        doubts = {
            name: [] if rates is None else counted_faster(rates, result.value[name])
            for name, rates in counted.items()
        }
        return replace(result, warnings=(*result.warnings, *gathered(doubts)))


def _histograms(study: Study, warnings: list[str]) -> dict[str, vb.Histogram]:
    if any(absence(analysis) or analysis.outdated() for analysis in study.values()):
        return raw_histograms(study_parts_of(study).document(), {})
    made = {name: summary(analysis, "histogram") for name, analysis in study.items()}
    results = {name: analysis.result("histogram") for name, analysis in study.items()}
    warnings += gathered({name: each.warnings for name, each in results.items() if each})
    return made
