"""The choice of the number of states."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.ticker import MaxNLocator, PercentFormatter

from .. import _summaries
from .._display import count
from .._errors import InputError
from .._inference import Fits, TraceFit
from .._summaries import StateComparison, time_unit
from . import _style as style
from ._traces import draw_path, draw_signal, scale_to_signal


def evidence(fit: Any, *, ml: TraceFit | None = None, ax: Axes | None = None) -> Axes:
    """Log evidence against the number of states, with the chosen one ringed.

    Parameters
    ----------
    fit : a `TraceFit`, or the result of `compare_states` or of a whole-set fit.
    ml : the same trace fitted by `fit_ml` with a range of states, to show its likelihood.
    ax : where to draw.
    """
    if isinstance(fit, StateComparison):
        fit, ml = fit.me, fit.ml
    if isinstance(fit, TraceFit) and fit.likelihood:
        ml = fit
    if not hasattr(fit, "evidence"):
        raise InputError(
            f"This plot takes one trace's fit, as in fits[0], or a whole-set fit, not "
            f"{type(fit).__name__}."
        )
    ax = style.axes_for(ax)
    likelihood = {} if ml is None else style.expect(ml, TraceFit, "fit_ml(...)[i]").likelihood
    if likelihood:
        look: dict[str, Any] = {"color": style.VERMILION, "ms": 4, "label": "Likelihood"}
        ax.plot(list(likelihood), list(likelihood.values()), "s--", **look)
    scores = fit.evidence
    places = [k if isinstance(k, int) else index for index, k in enumerate(scores)]
    ax.xaxis.set_major_locator(MaxNLocator(integer=True, min_n_ticks=1))
    ax.set_xlabel("Number of states, K")
    if scores:
        ax.plot(places, list(scores.values()), "o-", color=style.BLUE, ms=4, label="Evidence")
        best = int(np.argmin(np.abs(np.array(list(scores.values())) - fit.log_evidence)))
        ax.plot(places[best], fit.log_evidence, "o", ms=10, mfc="none", color=style.INK)
    elif not likelihood:
        style.say_empty(ax, "Not fitted")
    if places != list(scores):
        ax.set_xticks(places, [style.literal(key) for key in scores], rotation=20, ha="right")
        ax.set_xlabel("Scheme")
    name = "probability" if scores and likelihood else "likelihood" if likelihood else "evidence"
    ax.set_ylabel(f"Log {name}")
    ax.margins(0.06)
    if scores and likelihood:
        style.legend(ax, loc="lower right")
    return ax


def state_comparison(
    comparison: StateComparison, *, states: Sequence[int] = (1, 3, 5), ax: Any = None
) -> style.Panels:
    """The paths by maximum evidence (top) and maximum likelihood (bottom), for each of `states`.

    This is the paper's Figure 2A; `evidence` draws 2B from the same result.
    """
    style.expect(comparison, StateComparison, "compare_states")
    fits = [fit.at(k) for fit in (comparison.me, comparison.ml) for k in states]
    panels = style.panels_for(ax, 2, len(states), (3.1 * len(states), 4.2))
    step, series = comparison.frame_time or 1.0, comparison.me.trace
    fret = np.where(series.valid, series.fret, np.nan)
    for index, (panel, fit) in enumerate(zip(panels, fits, strict=True)):
        is_me = index < len(states)
        draw_signal(panel, fret, step, color=style.SKY)
        draw_path(panel, fit.idealized, step, color=style.INK if is_me else style.VERMILION)
        scale_to_signal(panel, fret)
        panel.set(xlim=(0, len(fret) * step), xlabel=f"Time ({time_unit(comparison.frame_time)})")
        name = "evidence" if is_me else "likelihood"
        style.title(panel, f"Maximum {name}, K = {fit.k}\n{count(fit.n_states, 'state')} used")
        score = fit.log_evidence if is_me else fit.log_likelihood
        place: dict[str, Any] = {"transform": panel.transAxes, "ha": "right", "fontsize": "small"}
        panel.text(0.98, 0.05, f"log {name} {score:.1f}", **place)
        panel.label_outer()
    return panels


def state_counts(fits: Any, *, ax: Axes | None = None) -> Axes:
    """The share of traces that visit each number of states.

    `fits` may be fits, their `state_counts`, or a dict of either by name, to set side by side.
    """
    named = fits if isinstance(fits, Mapping) else {"": fits}
    tables = [_count_table(each) for each in named.values()]
    ax = style.axes_for(ax)
    width = 0.8 / max(1, len(tables))
    bars = [
        ax.bar(t["n_states"] - 0.4 + (i + 0.5) * width, t["share"], width, color=style.colour(i))
        for i, t in enumerate(tables)
    ]
    numbers = sorted({int(n) for table in tables for n in table["n_states"]})
    ax.set_xticks(numbers, [str(n or "no fit") for n in numbers])
    ax.yaxis.set_major_formatter(PercentFormatter(1, decimals=0, symbol=""))
    ax.set(xlabel="States visited", ylabel="Traces (%)")
    if isinstance(fits, Mapping):
        style.legend(ax, above=True, handles=bars, labels=list(map(style.literal, named)))
    return ax


def _count_table(data: Any) -> Any:
    if {"n_states", "share"} <= set(getattr(data, "columns", ())):
        return data
    return _summaries.state_counts(style.expect(data, Fits, "fit or state_counts"))
