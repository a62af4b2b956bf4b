"""The Rates tab: the histogram, and rates from dwell times."""

from typing import TypedDict, Unpack, cast

import numpy as np

from ..._analysis import Analysis, half_sorted, parts_of
from ..._arrays import Floats
from ..codec import Reply, Typed, rows_of
from ..panel import Panel, slow_request
from ..remarks import Remark, kept_in, remarks
from ..results import Absence, SurvivalCurve, absence, options_of, summary
from .setup import Bars

_CURVE_POINTS = 240


class JumpRate(TypedDict):
    from_state: int
    to_state: int
    from_level: float
    to_level: float
    rate: float | None
    low: float | None
    high: float | None
    note: str


class Jump(JumpRate):
    transitions: float


class Fate(TypedDict):
    fate: str
    transitions: int
    share: float


class Exponential(TypedDict):
    state: int
    level: float
    component: str
    tau: float | None
    tau_low: float | None
    tau_high: float | None
    amplitude: float
    amplitude_low: float
    amplitude_high: float
    supported: bool


class RateOptions(TypedDict, total=False):
    method: str
    levels: Typed
    bleached: Typed
    bleaching_correction: bool | float | None


class LevelHistogram(Bars):
    def __init__(self, analysis: Analysis) -> None:
        super().__init__(histogram := summary(analysis, "histogram"))
        self.x: Floats = np.linspace(histogram.edges[0], histogram.edges[-1], _CURVE_POINTS)
        self.curves: list[Floats] = list(histogram.curves(self.x))
        self.idealized: bool = options_of(analysis, "histogram").get("idealized", False)


class RatesState(Reply):
    def __init__(self, analysis: Analysis) -> None:
        rates, fits = summary(analysis, "dwell_rates"), analysis.result("fits")
        options = options_of(analysis, "dwell_rates")
        shown = {name: options[name] for name in options.keys() & RateOptions.__annotations__}
        self.histogram: LevelHistogram = LevelHistogram(analysis)
        self.options: RateOptions = cast(RateOptions, shown)
        self.cleaned: bool = analysis.shows_cleaned
        self.unit: str = rates.unit
        self.levels: list[float] = rates.levels.tolist()
        self.lifetimes: list[float | None] = rates.lifetimes.tolist()
        self.occupancies: list[float] = rates.occupancies.tolist()
        self.rows: list[Jump] = rows_of(rates.to_frame(), Jump)
        self.account: list[Fate] = rows_of(rates.account(), Fate)
        self.exponentials: list[Exponential] = rows_of(rates.exponentials(), Exponential)
        self.survival: list[SurvivalCurve] = [SurvivalCurve(each) for each in rates.survival]
        warnings, kept = () if fits is None else fits.warnings, kept_in(analysis, "dwell_rates")
        notes = [note for note in rates.notes if note not in (*warnings, *rates.warnings)]
        of_fits = [warning for warning in warnings if warning not in rates.warnings]
        of_all = [*half_sorted(parts_of(analysis).store.state), *of_fits]
        self.warnings: list[Remark] = remarks(of_all) + remarks(rates.warnings, kept)
        self.notes: list[Remark] = remarks(notes, kept)


class RatesPanel(Panel):
    name = "rates"

    @slow_request
    def state(self) -> RatesState | Absence:
        return absence(self.analysis) or RatesState(self.analysis)

    @slow_request
    def set_rates(self, **options: Unpack[RateOptions]) -> None:
        windows = {"windows": None} if "levels" in options else {}
        summary(self.analysis, "dwell_rates", **options, **windows)

    @slow_request
    def set_histogram(self, idealized: bool | None) -> None:
        summary(self.analysis, "histogram", idealized=idealized)
