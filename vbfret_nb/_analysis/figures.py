"""The standard figures of an analysis, drawn without pyplot so that any thread can."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any, BinaryIO, NamedTuple

from matplotlib.figure import Figure

from .. import plots
from .._summaries import same_levels
from .computing import Computing

_DPI = 250


class _Recipe(NamedTuple):
    """`needs` is the result without which there is no such figure; `inches` is its size."""

    needs: str
    inches: tuple[float, float]
    draw: Callable[[Computing, Any], object]


def _latest(analysis: Computing, name: str) -> Any:
    """A summary as it is now, with the options that it was last given."""
    return analysis._derive(name, analysis._options_of(name))


def _rates(analysis: Computing, ax: Any) -> object:
    """The dwell-time rates, beside the exposure model's if the two have the same states."""
    rates, kinetics = _latest(analysis, "dwell_rates"), analysis.result("kinetics")
    results = {"Dwell times": rates}
    if kinetics and not kinetics.outdated and same_levels(rates.levels, kinetics.value.levels):
        results["Exposure model"] = kinetics.value
    return plots.rates(results, ax=ax)


def _of_summary(plot: str, name: str) -> Callable[[Computing, Any], object]:
    return lambda analysis, ax: getattr(plots, plot)(_latest(analysis, name), ax=ax)


def _state_diagram(analysis: Computing, ax: Any) -> object:
    return plots.state_diagram(analysis._state.results["kinetics"].value, ax=ax)


FIGURES = {
    "histogram": _Recipe("fits", (4.2, 3.1), _of_summary("histogram", "histogram")),
    "transition_density": _Recipe(
        "fits", (4.2, 3.4), _of_summary("transition_density", "transition_density")
    ),
    "state_counts": _Recipe(
        "fits", (3.6, 2.8), lambda analysis, ax: plots.state_counts(analysis.kept_fits(), ax=ax)
    ),
    "survival": _Recipe("fits", (4.8, 3.3), _of_summary("survival", "dwell_rates")),
    "rates": _Recipe("fits", (4.8, 3.3), _rates),
    "state_diagram": _Recipe("kinetics", (6, 4), _state_diagram),
    "model_check": _Recipe("model_check", (11, 3.6), _of_summary("model_check", "model_check")),
}


def available_figures(analysis: Computing) -> list[str]:
    """The figures whose results are there, and current."""
    return [
        name
        for name, recipe in FIGURES.items()
        if recipe.needs in analysis._state.results and analysis.outdated(recipe.needs) is None
    ]


def write_figure(analysis: Computing, name: str, format: str, file: BinaryIO) -> None:
    """Write one of `available_figures` as ``"png"``, ``"svg"`` or ``"pdf"``."""
    recipe = FIGURES[name]
    figure = Figure(figsize=recipe.inches, layout="constrained")
    recipe.draw(analysis._copy(), figure.add_subplot())
    figure.savefig(file, format=format, dpi=_DPI)
