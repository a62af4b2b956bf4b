"""Rates and occupancies against the condition."""

from typing import Any

import numpy as np
from matplotlib.axes import Axes

from .._arrays import DataFrame, Floats
from .._errors import InputError
from .._inference import Series
from . import _style as style

_SIZE = (4.8, 3.4)
# Values that span more than this factor go on a logarithmic axis.
_WIDE = 30.0
_CURVE_POINTS = 60


def series_rates(series: Series, *, ax: Axes | None = None) -> Axes:
    """Each condition's rates with their 95 % intervals, and any law with its interval as a band.

    A rate that may be too fast to resolve is an open symbol, and did not enter the law. One to or
    from a state that was not seen is left out.
    """
    table = style.expect(series, Series, "fit_series").to_frame()
    ax = style.axes_for(ax, _SIZE)
    ax.set_ylabel(f"Rate ({series.unit})")
    steps = list(table.groupby(["from_state", "to_state"]))
    for index, (edge, rows) in enumerate(steps):
        places = _places(ax, series, rows, (index + 0.5) / len(steps))
        _points(ax, index, places, rows[["rate", "low", "high"]].to_numpy(), rows)
        _curve(ax, index, *_law(series, edge, rows, ax.get_xscale() == "log"))
    shown = table[(table["note"] != "only limits") | (table["low"] > 0)]
    measured = table["rate"][table["note"] == ""]
    if len(measured) and measured.max() > _WIDE * measured.min():
        ax.set(yscale="log", ylim=(shown["rate"].min() / 2, shown["rate"].max() * 2))
        style.plain_decades(ax.yaxis)
    else:
        tops = shown["high"].where(shown["note"] != "only limits", shown["rate"])
        ax.set_ylim(0, 1.08 * np.max(tops.to_numpy(), initial=1e-9))
    return _finished(ax)


def series_occupancies(series: Series, *, ax: Axes | None = None) -> Axes:
    """Each state's share of the time in each condition, with its 95 % interval."""
    table = style.expect(series, Series, "fit_series").states_frame()
    ax = style.axes_for(ax, _SIZE)
    for state, (_, rows) in enumerate(table.groupby("state")):
        places = _places(ax, series, rows, (state + 0.5) / series.k)
        shares = rows[["occupancy", "occupancy_low", "occupancy_high"]].to_numpy()
        _bars(ax, state, places, shares, label=f"{series.levels[state]:z.2f}")
    ax.set(ylabel="Share of the time", ylim=(-0.02, 1.02))
    return _finished(ax)


def eyring(series: Series, *, ax: Axes | None = None) -> Axes:
    """ln(k / T) against 1000 / T, whose slope gives the activation enthalpy of each rate."""
    if style.expect(series, Series, "fit_series").variable != "temperature":
        raise InputError("An Eyring plot needs a series with temperatures.")
    ax, table = style.axes_for(ax, _SIZE), series.to_frame()
    for index, (edge, rows) in enumerate(table.groupby(["from_state", "to_state"])):
        rates = rows[["rate", "low", "high"]].to_numpy()
        _points(ax, index, *_as_eyring(rows["value"].to_numpy(), rates), rows)
        _curve(ax, index, *_as_eyring(*_law(series, edge, rows, False)))
    ax.set(xlabel="1000 / T (1/K)", ylabel="ln(k / T), with k in 1/s and T in K")
    return _finished(ax)


def _as_eyring(kelvin: Floats, rates: Floats) -> tuple[Floats, Floats]:
    with np.errstate(divide="ignore"):
        return 1000 / kelvin, np.log(rates / kelvin[:, None])


def _places(ax: Axes, series: Series, rows: DataFrame, share: float) -> Floats:
    """Label the x axis, and give each row's place: its value, or a `share` along its name's."""
    if series.variable is None:
        names = list(map(style.literal, series.groups))
        slanted: dict[str, Any] = {"rotation": 30, "ha": "right", "rotation_mode": "anchor"}
        is_crowded = len(names) * max(map(len, names)) > 40
        ax.set_xticks(range(len(names)), names, **(slanted if is_crowded else {}))
        ax.set_xlim(-0.5, len(names) - 0.5)
        return np.asarray(np.arange(len(names)) + 0.4 * (share - 0.5))
    values: Floats = rows["value"].to_numpy()
    unit = "K" if series.variable == "temperature" else style.literal(series.concentration_unit)
    ax.set_xlabel(series.variable.capitalize() + (f" ({unit})" if unit else ""))
    if 0 < _WIDE * values.min() < values.max():
        ax.set_xscale("log")
        style.plain_decades(ax.xaxis)
    return values


def _law(series: Series, edge: Any, rows: DataFrame, is_log: bool) -> tuple[Floats, Floats]:
    """Values (n,) over the range in which the rate was measured, and the law (n, 3) there."""
    laws = series.laws
    if not ((laws["from_state"] == edge[0]) & (laws["to_state"] == edge[1])).any():
        return np.empty(0), np.empty((0, 3))
    is_measured = rows["note"] != "only limits"
    known = rows["value"][is_measured] if is_measured.sum() > 1 else rows["value"]
    values = (np.geomspace if is_log else np.linspace)(known.min(), known.max(), _CURVE_POINTS)
    return values, series.law_at(edge[0], edge[1], values)


def _curve(ax: Axes, index: int, places: Floats, law: Floats) -> None:
    ax.plot(places, law[:, 0], color=style.colour(index), lw=1)
    ax.fill_between(places, law[:, 1], law[:, 2], color=style.colour(index), alpha=0.15, lw=0)


def _points(ax: Axes, index: int, places: Floats, rates: Floats, rows: DataFrame) -> None:
    is_rough = (rows["note"] == "only limits").to_numpy()
    first, second = rows[["from_level", "to_level"]].to_numpy()[0]
    _bars(ax, index, places[~is_rough], rates[~is_rough], label=f"{first:z.2f} → {second:z.2f}")
    look: dict[str, Any] = {"color": style.colour(index), "mfc": "none", "ms": 4.5, "alpha": 0.6}
    is_shown = is_rough & (rows["low"] > 0).to_numpy()
    ax.plot(places[is_shown], rates[is_shown, 0], style.marker(index), **look)


def _bars(ax: Axes, index: int, places: Floats, values: Floats, label: str) -> None:
    reach = np.abs(values[:, 1:].T - values[:, 0])
    look: dict[str, Any] = {"fmt": style.marker(index), "color": style.colour(index), "ms": 4.5}
    reach = np.where(np.isfinite(reach), reach, np.nan)
    ax.errorbar(places, values[:, 0], reach, capsize=2, lw=1, label=label, **look)


def _finished(ax: Axes) -> Axes:
    if not ax.has_data():
        style.say_empty(ax, "No rates")
    style.legend(ax, above=True, ncols=3)
    return ax
