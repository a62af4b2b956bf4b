"""The Kinetics tab: the exposure model, beside the rates from dwell times."""

import threading
from collections.abc import Sequence
from contextlib import suppress
from typing import Any, NamedTuple, TypedDict

import numpy as np

import vbfret_nb as vb

from ..._analysis import KINDS, Analysis, Job
from ..._errors import VbfretError
from ..._summaries import Curve, matching_levels
from ..codec import Reply, Typed, rows_of
from ..panel import Panel, request, slow_request
from ..results import absence, options_of, summary
from .rates import Jump
from .setup import states_between

_FOLLOW_UPS = {name: kind.call for name, kind in KINDS.items() if kind.made_from == "kinetics"}
_DEFAULT_STATES = range(1, 5)


class KineticState(TypedDict):
    state: int
    level: float
    lifetime: float | None
    lifetime_low: float | None
    lifetime_high: float | None
    occupancy: float


class Form(Reply):
    def __init__(self, options: dict[str, Any]) -> None:
        states, connections = options.get("states", _DEFAULT_STATES), "all"
        if (given := options.get("scheme")) is not None:
            schemes = [given] if isinstance(given, vb.Scheme) else list(given)
            states = [len(scheme.levels) for scheme in schemes]
            connections = "chain" if schemes == list(map(_chain, states)) else "scheme"
        self.states: tuple[int, int] = np.min(states), np.max(states)
        self.connections: str = connections
        self.detailed_balance: bool = options.get("detailed_balance", False)


class JumpPair(TypedDict):
    kinetics: Jump | None
    dwell: Jump | None


class Check(Reply):
    def __init__(self, check: vb.ModelCheck) -> None:
        self.histogram: Curve = check.histogram
        self.survival: Sequence[Curve] = check.survival
        self.autocorrelation: Curve = check.autocorrelation
        self.unit: str = check.time_unit
        self.notes: Sequence[str] = check.notes


class KineticModel(Reply):
    def __init__(self, analysis: Analysis, kinetics: vb.Kinetics, warnings: Sequence[str]) -> None:
        dwell, why_not = _dwell_rates(analysis)
        verdict, check = follow_up(analysis, "verdict"), follow_up(analysis, "model_check")
        self.outdated: str | None = analysis.outdated("kinetics")
        self.unit: str = kinetics.unit
        self.states: list[KineticState] = rows_of(kinetics.states_frame(), KineticState)
        self.rows: list[JumpPair] = side_by_side(kinetics, dwell)
        self.why_no_dwell: str | None = why_not
        self.dwell_warnings: Sequence[str] = () if dwell is None else dwell.warnings
        self.cleaned: bool = analysis.shows_cleaned
        self.evidence: list[tuple[str, float]] = [(str(k), e) for k, e in kinetics.evidence.items()]
        self.warnings: Sequence[str] = warnings
        self.notes: list[str] = [note for note in kinetics.notes if note not in warnings]
        self.verdict: str | None = verdict and verdict.sentence
        self.check: Check | None = None if check is None else Check(check)


class KineticsState(NamedTuple):
    form: Form
    model: KineticModel | None


class KineticsPanel(Panel):
    name = "kinetics"

    @slow_request
    def state(self) -> KineticsState:
        analysis, result = self.analysis, self.analysis.result("kinetics")
        model = None if result is None else KineticModel(analysis, result.value, result.warnings)
        return KineticsState(Form(options_of(analysis, "kinetics")), model)

    @request
    def fit(self, states: list[Typed], connections: str, detailed_balance: bool) -> None:
        """Fit the model, then weigh blur and check the model."""
        analysis, ks = self.analysis, states_between(*states)
        options = options_of(analysis, "kinetics") | {"detailed_balance": detailed_balance}
        if connections != "scheme":
            options.pop("scheme", None)
            options.pop("states", None)
            options |= {"states": ks} if connections == "all" else {"scheme": list(map(_chain, ks))}
        job = analysis.start("fit_kinetics", **options)
        threading.Thread(target=_go_on, args=(analysis, job), daemon=True).start()

    @slow_request
    def match_levels(self) -> None:
        """Give the dwell-time rates the levels of the kinetic model."""
        if (result := self.analysis.result("kinetics")) is not None:
            levels = np.unique(result.value.levels).round(3).tolist()
            summary(self.analysis, "dwell_rates", levels=levels, windows=None)


def side_by_side(kinetics: vb.Kinetics, dwell: vb.DwellRates | None) -> list[JumpPair]:
    """A row for each jump of either method. Two share one only if their levels clearly match."""
    rows: dict[object, JumpPair] = {
        (row["from_state"], row["to_state"]): {"kinetics": row, "dwell": None}
        for row in rows_of(kinetics.to_frame(), Jump)
    }
    if dwell is None:
        return list(rows.values())
    states = matching_levels(dwell.levels, kinetics.levels)
    others: list[JumpPair] = []
    for row in rows_of(dwell.to_frame(), Jump):
        jump = states.get(row["from_state"]), states.get(row["to_state"])
        if jump in rows:
            rows[jump]["dwell"] = row
        else:
            others.append({"kinetics": None, "dwell": row})
    return [*rows.values(), *others]


def _chain(k: int) -> vb.Scheme:
    return vb.Scheme(range(k), [jump for i in range(1, k) for jump in ((i - 1, i), (i, i - 1))])


def _go_on(analysis: Analysis, job: Job) -> None:
    # A job that fails or is cancelled says so itself, and ends the series.
    with suppress(Exception):
        job.wait()
        for name, method in _FOLLOW_UPS.items():
            analysis.start(method, **options_of(analysis, name)).wait()


def _dwell_rates(analysis: Analysis) -> tuple[vb.DwellRates | None, str | None]:
    """The current rates from dwell times, or why there are none."""
    if absence(analysis):
        return None, "Rates from dwell times appear here once the traces are fitted."
    if analysis.outdated():
        return None, "Rates from dwell times are left out, since the traces' fits are outdated."
    try:
        return summary(analysis, "dwell_rates"), None
    except VbfretError as error:
        return None, str(error)


def follow_up(analysis: Analysis, name: str) -> Any:
    """The verdict or the check, if it is of the kinetic model that is on show."""
    if analysis.outdated(name) not in (None, analysis.outdated("kinetics")):
        return None
    result = analysis.result(name)
    return None if result is None else result.value
