"""The Rates tab: the histogram, and rates from dwell times."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

import numpy as np

from ..panel import Panel, slow_request
from ..results import absence, options_of, summary, survival_curve

if TYPE_CHECKING:
    from ..._analysis import Analysis

_CURVE_POINTS = 240


class RatesPanel(Panel):
    name = "rates"

    @slow_request
    def state(self) -> dict[str, Any]:
        analysis = self.analysis
        if reason := absence(analysis):
            return {"absence": reason}
        rates = summary(analysis, "dwell_rates")
        warnings = [*warnings_of(analysis, "fits"), *rates.warnings]
        return {
            "histogram": self._histogram(),
            "options": options_of(analysis, "dwell_rates"),
            "cleaned": analysis.shows_cleaned,
            "unit": rates.unit,
            "levels": rates.levels.tolist(),
            "lifetimes": rates.lifetimes.tolist(),
            "occupancies": rates.occupancies.tolist(),
            "rows": rates.to_frame().to_dict("records"),
            "survival": [survival_curve(each) for each in rates.survival],
            "warnings": warnings,
            "notes": [note for note in rates.notes if note not in warnings],
        }

    @slow_request
    def set_rates(self, **options: Any) -> None:
        if "levels" in options:
            options["windows"] = None
        summary(self.analysis, "dwell_rates", **options)

    @slow_request
    def set_histogram(self, **options: Any) -> None:
        summary(self.analysis, "histogram", **options)

    def _histogram(self) -> dict[str, Any]:
        histogram = summary(self.analysis, "histogram")
        x = np.linspace(histogram.edges[0], histogram.edges[-1], _CURVE_POINTS)
        return {
            "edges": histogram.edges,
            "density": histogram.density,
            "x": x,
            "curves": list(histogram.curves(x)),
            "idealized": options_of(self.analysis, "histogram").get("idealized", False),
        }


def warnings_of(analysis: Analysis, name: str) -> tuple[str, ...]:
    result = analysis.result(name)
    return () if result is None else result.warnings
