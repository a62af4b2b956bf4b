"""The Kinetics tab: the exposure model beside the rates from dwell times, schemes, populations."""

import threading
from contextlib import suppress
from typing import Any, NamedTuple, TypedDict

import numpy as np

import vbfret_nb as vb

from ..._analysis import KINDS, Analysis, Job, checks_of
from ..._checks import whole_number
from ..._errors import VbfretError
from ..._inference import doubts_of
from ..._summaries import counted_faster, matching_levels
from ..codec import Typed, rows_of
from ..panel import Panel, request, slow_request
from ..remarks import Remark, kept_in, remarks
from ..results import absence, options_of, summary
from . import models
from .models import Drawing, Form, Grouping, Judged, Mechanism, Rival, SchemeFinding
from .rates import Jump
from .setup import states_between


class JumpPair(TypedDict):
    kinetics: Jump | None
    dwell: Jump | None


class KineticModel(Judged):
    def __init__(self, analysis: Analysis, kinetics: vb.Kinetics) -> None:
        super().__init__(analysis, "kinetics", doubts_of(kinetics), kinetics.notes)
        dwell, why_not = current_dwell_rates(analysis)
        if dwell is not None and not self.outdated:
            self.warnings += counted_faster(dwell, kinetics)
        # Without these three fits at hand, the verdict has to make them.
        verdict = models.follow_up(analysis, "verdict", {1, 2, 3} <= set(kinetics.evidence))
        self.mechanism: Mechanism = Mechanism(kinetics)
        self.rows: list[JumpPair] = side_by_side(kinetics, dwell)
        self.why_no_dwell: str | None = why_not
        self.dwell_warnings: list[Remark] = (
            [] if dwell is None else remarks(dwell.warnings, kept_in(analysis, "dwell_rates"))
        )
        self.cleaned: bool = analysis.shows_cleaned
        self.evidence: list[Rival] = [
            Rival(
                models.name_of(key) if isinstance(key, vb.Scheme) else str(key),
                score,
                key in (kinetics.k, kinetics.scheme),
                kinetics.at(key).resolved,
            )
            for key, score in kinetics.evidence.items()
        ]
        self.verdict: str | None = verdict and verdict.sentence


class KineticsState(NamedTuple):
    form: Form
    model: KineticModel | None


class Drawings(NamedTuple):
    """What the editor can start from."""

    model: Drawing | None
    found: Drawing | None


class KineticsPanel(Panel):
    """Each fit keeps the options that have no control, such as a seed, and is then checked."""

    name = "kinetics"

    @slow_request
    def state(self) -> KineticsState:
        kinetics = self._value("kinetics")
        model = kinetics and KineticModel(self.analysis, kinetics)
        return KineticsState(Form(self.analysis, "kinetics"), model)

    @slow_request
    def scheme(self) -> SchemeFinding | None:
        found = self._value("scheme")
        return None if found is None else SchemeFinding(self.analysis, found)

    @slow_request
    def populations(self) -> Grouping | None:
        found = self._value("populations")
        return None if found is None else Grouping(self.analysis, found)

    @request
    def drawings(self) -> Drawings:
        kinetics, found = self._value("kinetics"), self._value("scheme")
        return Drawings(kinetics and Drawing(kinetics), found and Drawing(found.best))

    @request
    def fit(
        self,
        states: list[Typed],
        connections: str,
        detailed_balance: bool,
        wander: bool | None = None,
    ) -> None:
        counts = _levels(states)
        shape: dict[str, Any] = {}
        if connections == "all":
            shape = {"states": counts, "scheme": None}
        elif connections == "chain":
            shape = {"states": None, "scheme": list(map(models.chain, counts))}
        self._start("kinetics", **shape, detailed_balance=detailed_balance, wander=wander)

    @request
    def fit_drawing(
        self,
        ranks: list[int],
        edges: list[tuple[int, int]],
        detailed_balance: bool,
        wander: bool | None,
    ) -> None:
        scheme = vb.Scheme(ranks, edges)
        self._start(
            "kinetics", states=None, scheme=scheme, detailed_balance=detailed_balance, wander=wander
        )

    @request
    def find_scheme(
        self, states: list[Typed], max_states: Typed, detailed_balance: bool, wander: bool | None
    ) -> None:
        self._start(
            "scheme",
            states=_levels(states),
            max_states=whole_number("The state limit", max_states),
            detailed_balance=detailed_balance,
            wander=wander,
        )

    @request
    def fit_populations(
        self, states: list[Typed], populations: list[Typed], wander: bool | None
    ) -> None:
        counts = states_between(*populations, noun="populations")
        self._start("populations", states=_levels(states), populations=counts, wander=wander)

    @slow_request
    def match_levels(self) -> None:
        """Give the dwell-time rates the levels of the kinetic model."""
        if (result := self.analysis.result("kinetics")) is not None:
            levels = np.unique(result.value.levels).round(3).tolist()
            summary(self.analysis, "dwell_rates", levels=levels, windows=None)

    def _value(self, name: str) -> Any:
        result = self.analysis.result(name)
        return None if result is None else result.value

    def _start(self, name: str, **changes: Any) -> None:
        """None among the `changes` restores a default."""
        options = options_of(self.analysis, name) | changes
        given = {option: value for option, value in options.items() if value is not None}
        job = self.analysis.start(KINDS[name].call, **given)
        threading.Thread(target=_go_on, args=(self.analysis, name, job), daemon=True).start()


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


def _levels(ends: list[Typed]) -> range:
    return states_between(*ends, noun="levels")


def _go_on(analysis: Analysis, name: str, job: Job) -> None:
    # A job that fails or is cancelled says so itself, and ends the series.
    with suppress(Exception):
        job.wait()
        for kind in checks_of(name):
            analysis.start(kind.call, **options_of(analysis, kind.name)).wait()


def current_dwell_rates(analysis: Analysis) -> tuple[vb.DwellRates | None, str | None]:
    """The current rates from dwell times, or why there are none."""
    if absence(analysis):
        return None, "Rates from dwell times appear here once the traces are fitted."
    if analysis.outdated():
        return None, "Rates from dwell times are left out, since the traces' fits are outdated."
    try:
        return summary(analysis, "dwell_rates"), None
    except VbfretError as error:
        return None, str(error)
