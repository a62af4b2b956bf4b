"""Groups of molecules with rates of their own."""

from typing import Any

import numpy as np
from matplotlib.axes import Axes

from .._inference import Populations
from . import _style as style


def populations(found: Populations, *, ax: Any = None) -> style.Panels:
    """Each population's share and rates with their 95 % intervals, and each molecule's membership.

    An open triangle is a limit: it points down if the rate cannot be told from zero, and up if
    the rate is too fast to resolve.
    """
    found = style.expect(found, Populations, "fit_populations")
    panels = style.panels_for(ax, 1, 3, (9.6, 2.9))
    for draw, panel in zip((_shares, _rates, _membership), panels, strict=True):
        draw(panel, found)
    return panels


def _shares(ax: Axes, found: Populations) -> None:
    groups, shares = range(len(found.shares)), 100 * found.shares
    reach = np.abs(100 * found.share_intervals.T - shares)
    ax.bar(groups, shares, 0.6, color=list(map(style.colour, groups)), alpha=0.75)
    ax.errorbar(groups, shares, reach, fmt="none", color=style.INK, capsize=2.5, lw=1)
    static = found.static & (len(found.levels) > 1)
    ax.set_xticks(groups, [f"{group}\nstatic" if static[group] else str(group) for group in groups])
    ax.set(xlabel="Population", ylabel="Share of molecules (%)", ylim=(0, 100))


def _rates(ax: Axes, found: Populations) -> None:
    pairs = np.nonzero(1 - np.eye(len(found.levels)))
    ax.set(xlabel="Transition between levels", ylabel=f"Rate ({found.unit})")
    if not len(pairs[0]):
        style.say_empty(ax, "One level, no rates")
        return
    for group, (matrix, intervals) in enumerate(zip(found.rates, found.intervals, strict=True)):
        places = np.arange(len(pairs[0])) + 0.6 * ((group + 0.5) / len(found.shares) - 0.5)
        rates, (low, high), tint = matrix[pairs], intervals[pairs].T, style.colour(group)
        known = (low > 0) & np.isfinite(high)
        reach = np.abs([low - rates, high - rates])[:, known]
        ax.errorbar(places[known], rates[known], reach, fmt="o", color=tint, ms=4, capsize=2, lw=1)
        for limit, marker in ((high, "v"), (low, "^")):
            shown = ~known & (limit > 0) & np.isfinite(limit)
            ax.plot(places[shown], limit[shown], marker, color=tint, markerfacecolor="none")
    names = [f"{a:.2f}\n↓\n{b:.2f}" for a, b in found.levels[np.transpose(pairs)]]
    ax.set_xticks(range(len(names)), names, fontsize="small")
    ax.set(xlim=(-0.5, len(names) - 0.5), yscale="log")
    # Whole decades, so that the axis has labels however close the rates are.
    bottom, top = np.log10(ax.get_ylim())
    ax.set_ylim(10 ** np.floor(bottom), 10 ** np.ceil(top))
    style.plain_decades(ax.yaxis)


def _membership(ax: Axes, found: Populations) -> None:
    membership = found.membership[np.isfinite(found.membership[:, 0])]
    membership = membership[np.lexsort((-membership.max(axis=1), membership.argmax(axis=1)))]
    edges, tops = np.arange(len(membership) + 1), membership.cumsum(axis=1).T
    for group, (top, own) in enumerate(zip(tops, membership.T, strict=True)):
        ax.stairs(top, edges, baseline=top - own, fill=True, color=style.colour(group), alpha=0.75)
    meaning = "Share of time" if found.persistence == "switching" else "Probability"
    ax.set(xlabel="Molecules, sorted", ylabel=meaning, xlim=(0, edges[-1]), ylim=(0, 1))
