"""Dwell times and rates."""

from collections.abc import Mapping
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.lines import Line2D

from .._errors import InputError
from .._summaries import DwellRates, Survival, TransitionPeak
from . import _style as style

# Of the axes' height, for one line of small text.
_LINE_SHARE = 0.085


def survival(
    result: DwellRates | TransitionPeak | Survival, *, log: bool = True, ax: Axes | None = None
) -> Axes:
    """The survival of each level's dwells, with fits of one and of two exponentials.

    The time constants are those of the fit that is supported. With `log`, the default, one
    exponential is a straight line.
    """
    found = result.survival if isinstance(result, DwellRates | TransitionPeak) else result
    if not isinstance(found, tuple):
        found = () if found is None else (style.expect(found, Survival, "dwell_rates"),)
    curves = {index: curve for index, curve in enumerate(found) if curve.n_dwells}
    ax = style.axes_for(ax, (4.0, 3.0))
    unit = "" if not found else f" ({found[0].time_unit})"
    ax.set(xlabel=f"Dwell time{unit}", ylabel="Share of dwells surviving")
    if not curves:
        style.say_empty(ax, "No dwells")
        return ax
    handles: list[Line2D] = []
    for index, curve in curves.items():
        tint, label = style.colour(index), f"{curve.level:.2f} (n = {curve.n_dwells:,})"
        _write_time_constants(ax, curve, tint, line=len(handles))
        shown = np.where(curve.fraction > 0, curve.fraction, np.nan) if log else curve.fraction
        look: dict[str, Any] = {"color": tint, "lw": 2.2, "alpha": 0.45, "label": label}
        handles += ax.step(curve.times, shown, where="post", **look)
        times = np.linspace(0, curve.times[-1], 300)
        ax.plot(times, curve.one_exponential(times), color=tint, lw=1)
        ax.plot(times, curve.two_exponentials(times), color=tint, lw=1.2, ls=(0, (2, 2)))
    handles.append(Line2D([], [], color=style.INK, linewidth=1, label="1 exponential"))
    handles.append(Line2D([], [], color=style.INK, lw=1.2, ls=(0, (2, 2)), label="2 exponentials"))
    lowest = min(curve.fraction[curve.fraction > 0].min() for curve in curves.values())
    # No curve rises above 1, so the time constants get their room there.
    stretch = 1 / (1 - min(0.5, 0.02 + _LINE_SHARE * len(ax.texts)))
    if log:
        bottom = min(0.09, lowest / 2)
        ax.set(yscale="log", ylim=(bottom, bottom ** (1 - stretch)))
        style.plain_decades(ax.yaxis)
    else:
        ax.set_ylim(0, stretch)
    ax.yaxis.set_major_formatter(lambda share, _: f"{share:g}" if share < 1.001 else "")
    ax.set_xlim(left=0)
    style.legend(ax, above=True, handles=handles, ncols=2)
    return ax


def _write_time_constants(ax: Axes, curve: Survival, tint: str, line: int) -> None:
    table = curve.fits_frame()
    parts = [
        f"{row.tau:.3g} {row.unit}" + f" ({row.amplitude:.0%})" * curve.prefers_two
        for row in table[table["supported"].astype(bool)].itertuples()
    ]
    if parts:
        look: dict[str, Any] = {"color": tint, "fontsize": "small", "ha": "right", "va": "top"}
        place: dict[str, Any] = {"xycoords": "axes fraction", "textcoords": "offset points"}
        ax.annotate(f"τ = {', '.join(parts)}", (1, 1), (0, -2 - 11 * line), **place, **look)


def rates(results: Any, *, ax: Axes | None = None) -> Axes:
    """Rates with their 95 % intervals, or over replicates with their standard deviation.

    Parameters
    ----------
    results : a result of `dwell_rates`, `replicate_rates` or `fit_kinetics`; or a dict of them by
        name, to compare methods or conditions with the same number of levels.
    ax : where to draw.
    """
    named = results if isinstance(results, Mapping) else {"": results}
    if not named or not all(hasattr(each, "intervals") for each in named.values()):
        raise InputError(
            "This plot takes a result of dwell_rates or fit_kinetics, or a dict of them."
        )
    first = next(iter(named.values()))
    if len({(len(each.levels), each.unit) for each in named.values()}) > 1:
        cause = "These results differ in their number of levels or unit."
        raise InputError(cause, remedy="Draw them apart.")
    pairs = np.nonzero(np.any([each.intervals[..., 1] > 0 for each in named.values()], axis=0))
    places = np.arange(len(pairs[0]))
    ax = style.axes_for(ax, (max(3.6, 1.2 + 0.6 * len(places)), 2.8))
    scatter = all(hasattr(each, "sd") for each in named.values())
    handles = []
    for index, each in enumerate(named.values()):
        values = each.rates[pairs]
        reach = each.sd[pairs] if scatter else np.abs(each.intervals[pairs].T - values)
        shift = 0.6 * ((index + 0.5) / len(named) - 0.5)
        look: dict[str, Any] = {"fmt": style.marker(index), "color": style.colour(index), "ms": 5}
        reach = np.where(np.isfinite(reach), reach, np.nan)
        handles.append(ax.errorbar(places + shift, values, reach, capsize=2.5, lw=1, **look))
    names = [f"{level:.2f}" for level in first.levels]
    if len(set(names)) < len(names):
        names = [f"{name} ({state})" for state, name in enumerate(names)]
    ax.set_xticks(places, [f"{names[i]}\n↓\n{names[j]}" for i, j in zip(*pairs, strict=True)])
    ax.set(xlim=(-0.5, max(1, len(places)) - 0.5), xlabel="Transition between levels")
    ax.set_ylabel(f"Rate ({first.unit}), {'± SD' if scatter else '95 % interval'}")
    ax.set_ylim(bottom=0)
    if not len(places):
        style.say_empty(ax, "No rates")
    if isinstance(results, Mapping):
        labels = list(map(style.literal, named))
        style.legend(ax, above=True, handles=handles, labels=labels, ncols=3)
    return ax
