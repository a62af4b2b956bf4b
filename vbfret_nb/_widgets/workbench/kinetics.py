"""The Kinetics tab: the exposure model, beside the rates from dwell times."""

from __future__ import annotations

import threading
from contextlib import suppress
from typing import TYPE_CHECKING, Any

import numpy as np

import vbfret_nb as vb

from ..._analysis import KINDS
from ..._errors import VbfretError
from ..._summaries import matching_levels
from ..panel import Panel, request, slow_request
from ..results import absence, options_of, summary
from .setup import states_between

if TYPE_CHECKING:
    from ..._analysis import Analysis, Job

_FOLLOW_UPS = {name: kind.call for name, kind in KINDS.items() if kind.made_from == "kinetics"}
_DEFAULT_STATES = range(1, 5)


class KineticsPanel(Panel):
    name = "kinetics"

    @slow_request
    def state(self) -> dict[str, Any]:
        analysis = self.analysis
        result = analysis.result("kinetics")
        state = {"form": _form(options_of(analysis, "kinetics"))}
        if result is None:
            return state
        kinetics: vb.Kinetics = result.value
        dwell, why_not = _dwell_rates(analysis)
        model = {
            "outdated": result.outdated,
            "unit": kinetics.unit,
            "states": kinetics.states_frame().to_dict("records"),
            "rows": side_by_side(kinetics, dwell),
            "whyNoDwell": why_not,
            "dwellWarnings": () if dwell is None else dwell.warnings,
            "cleaned": analysis.shows_cleaned,
            "evidence": [[str(key), score] for key, score in kinetics.evidence.items()],
            "warnings": result.warnings,
            "notes": [note for note in kinetics.notes if note not in result.warnings],
            "verdict": _verdict(follow_up(analysis, "verdict")),
            "check": _check(follow_up(analysis, "model_check")),
        }
        return state | {"model": model}

    @request
    def running(self) -> list[str]:
        return [job.name for job in self.analysis.jobs]

    @request
    def fit(self, states: tuple[int, int], connections: str, detailed_balance: bool) -> None:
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

    @request
    def start(self, name: str) -> None:
        self.analysis.start(_FOLLOW_UPS[name], **options_of(self.analysis, name))


def side_by_side(kinetics: vb.Kinetics, dwell: vb.DwellRates | None) -> list[dict[str, Any]]:
    """A row for each jump of either method. Two share one only if their levels clearly match."""
    rows = {
        (row["from_state"], row["to_state"]): {"kinetics": row, "dwell": None}
        for row in kinetics.to_frame().to_dict("records")
    }
    if dwell is None:
        return list(rows.values())
    states, others = matching_levels(dwell.levels, kinetics.levels), []
    for row in dwell.to_frame().to_dict("records"):
        jump = states.get(row["from_state"]), states.get(row["to_state"])
        if jump in rows:
            rows[jump]["dwell"] = row
        else:
            others.append({"kinetics": None, "dwell": row})
    return [*rows.values(), *others]


def _chain(k: int) -> vb.Scheme:
    return vb.Scheme(range(k), [jump for i in range(1, k) for jump in ((i - 1, i), (i, i - 1))])


def _form(options: dict[str, Any]) -> dict[str, Any]:
    states, connections = options.get("states", _DEFAULT_STATES), "all"
    if (given := options.get("scheme")) is not None:
        schemes = [given] if isinstance(given, vb.Scheme) else list(given)
        states = [len(scheme.levels) for scheme in schemes]
        connections = "chain" if schemes == list(map(_chain, states)) else "scheme"
    return {
        "states": [np.min(states), np.max(states)],
        "connections": connections,
        "detailed_balance": options.get("detailed_balance", False),
    }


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


def _verdict(verdict: vb.BlurVerdict | None) -> dict[str, str] | None:
    return None if verdict is None else {"kind": verdict.verdict, "sentence": verdict.sentence}


def _check(check: vb.ModelCheck | None) -> dict[str, Any] | None:
    if check is None:
        return None
    return {
        "histogram": check.histogram._asdict(),
        "survival": [curve._asdict() for curve in check.survival],
        "autocorrelation": check.autocorrelation._asdict(),
        "unit": check.time_unit,
        "notes": check.notes,
    }
