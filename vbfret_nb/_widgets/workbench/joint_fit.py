"""What the Compare tab shows of a study's joint fit: its cautions, and then its numbers."""

from typing import Any, NamedTuple, TypedDict

import numpy as np

import vbfret_nb as vb

from ..._analysis import Result
from ..._arrays import Floats
from ..codec import Reply, rows_of
from .models import Rival
from .rates import JumpRate

_CURVE_POINTS = 40
_CONSTANTS = {
    "k": "rate",
    "k_on": "rate constant",
    "k_max": "greatest rate",
    "K_half": "half-saturating concentration",
    "K_d": "dissociation constant",
    "K_d_apparent": "apparent dissociation constant",
    "enthalpy": "activation enthalpy",
    "entropy": "activation entropy",
    "reaction_enthalpy": "enthalpy change",
    "reaction_entropy": "entropy change",
}


class Constant(TypedDict):
    from_state: int
    to_state: int
    law: str
    parameter: str
    value: float | None
    low: float | None
    high: float | None
    unit: str


class Ratio(TypedDict):
    from_state: int
    to_state: int
    ratio: float | None
    low: float | None
    high: float | None
    p: float | None
    differs: bool
    sentence: str


class Points(NamedTuple):
    """Values with their intervals, in the coordinates of their plot."""

    x: Floats
    y: Floats
    low: Floats
    high: Floats


class Course(NamedTuple):
    """A rate, or with no `to` an occupancy, over the conditions."""

    state: int
    to: int | None
    points: Points
    doubtful: list[bool]
    law: Points | None = None


class JointFit(Reply):
    """`groups` are the conditions, with replicates joined. `jumps` has the rates of each.

    `misfits` say where the data depart from simulations of the model.
    """

    def __init__(self, result: Result, misfits: list[str]) -> None:
        series: vb.Series = result.value
        rates, states = series.to_frame(), series.states_frame()
        self.warnings: list[str] = _warnings(result)
        self.notes: list[str] = [note for note in series.notes if note not in self.warnings]
        self.misfits: list[str] = misfits
        self.sentences: list[str] = list(series.sentences)
        self.unit: str = series.unit
        self.levels: list[float] = series.levels.tolist()
        self.groups: list[str] = list(series.groups)
        self.replicates: list[int] = list(map(len, series.groups.values()))
        self.variable: str | None = series.variable
        self.value_unit: str = series.concentration_unit
        self.jumps: list[list[JumpRate]] = _rates_in(rates, self.groups)
        self.rates: list[Course] = [
            _rate_course(series, rows) for _, rows in rates.groupby(["from_state", "to_state"])
        ]
        self.occupancies: list[Course] = [
            _occupancy_course(series, rows) for _, rows in states.groupby("state")
        ]
        self.laws: list[Constant] = _constants(series.laws)
        self.equilibria: list[Constant] = _constants(series.equilibria)
        self.evidence: list[Rival] = [
            Rival(str(k), score, k == series.k) for k, score in series.evidence.items()
        ]


class Pair(Reply):
    """`rates` has those of the two `chosen` conditions, in the order of `rows`."""

    def __init__(self, result: Result, first: str | None, second: str | None) -> None:
        series: vb.Series = result.value
        names = list(series.groups)
        first = first if first in names else names[0]
        others = [name for name in names if name != first]
        second = second if second in others else others[0]
        self.choices: list[str] = names
        self.chosen: list[str] = [first, second]
        self.warnings: list[str] = _warnings(result)
        self.notes: list[str] = [note for note in series.notes if note not in self.warnings]
        self.unit: str = series.unit
        self.levels: list[float] = series.levels.tolist()
        self.rates: list[list[JumpRate]] = _rates_in(series.to_frame(), self.chosen)
        self.rows: list[Ratio] = rows_of(series.compare(first, second), Ratio)


def _warnings(result: Result) -> list[str]:
    return list(dict.fromkeys(filter(None, [result.outdated, *result.warnings])))


def _rates_in(table: Any, groups: list[str]) -> list[list[JumpRate]]:
    return [rows_of(table[table["condition"] == group], JumpRate) for group in groups]


def _constants(table: Any) -> list[Constant]:
    worded = table.assign(
        parameter=[_CONSTANTS.get(name, name) for name in table["parameter"]],
        law=["Eyring" if law == "eyring" else law for law in table["law"]],
    )
    return rows_of(worded, Constant)


def _places(series: vb.Series, rows: Any) -> Floats:
    """Each condition's value, or without values its place in the list."""
    return np.asarray(rows["value"] if series.variable else np.arange(len(rows)), float)


def _rate_course(series: vb.Series, rows: Any) -> Course:
    jump = int(rows["from_state"].iloc[0]), int(rows["to_state"].iloc[0])
    places, laws, law = _places(series, rows), series.laws, None
    if jump in zip(laws["from_state"], laws["to_state"], strict=True):
        measured = places[(rows["note"] != "only limits").to_numpy()]
        known = measured if len(measured) > 1 else places
        # Close enough for a smooth curve on a linear axis and on a logarithmic one.
        even = np.linspace(known.min(), known.max(), _CURVE_POINTS)
        along = np.union1d(even, np.geomspace(known[known > 0].min(), even[-1], _CURVE_POINTS))
        law = _on_axes(series, along, series.law_at(*jump, along))
    points = _on_axes(series, places, rows[["rate", "low", "high"]].to_numpy(float))
    return Course(*jump, points, (rows["note"] != "").tolist(), law)


def _on_axes(series: vb.Series, places: Floats, rates: Floats) -> Points:
    """Temperatures go on the axes of an Eyring plot."""
    if series.variable == "temperature":
        return Points(1000 / places, *(rates / places[:, None]).T)
    return Points(places, *rates.T)


def _occupancy_course(series: vb.Series, rows: Any) -> Course:
    shares = rows[["occupancy", "occupancy_low", "occupancy_high"]].to_numpy(float)
    points = Points(_places(series, rows), *shares.T)
    return Course(int(rows["state"].iloc[0]), None, points, [False] * len(rows))
