"""The paper's panels on validation and on blur."""

from typing import Any

import numpy as np
from matplotlib.lines import Line2D
from matplotlib.ticker import PercentFormatter

from .._errors import InputError
from .._summaries import BlurDiagnosis, Validation
from . import _style as style

_PANELS = {
    "number_accuracy": ("Number of states", "P(right number)"),
    "path_accuracy": ("Path", "P(right state in a frame)"),
    "sensitivity": ("Sensitivity", "P(inferred | true transition)"),
    "paper_specificity": ("Specificity, as in the paper", "P(no transition | none inferred)"),
}
_METHODS = {"ME": "maximum evidence", "ML": "maximum likelihood"}
_SPEEDS = {"fast": "-", "slow": "--"}


def validation(result: Validation, *, speed: str | None = None, ax: Any = None) -> style.Panels:
    """The paper's four probabilities against noise, from `validate` or `hyperparameter_study`.

    Parameters
    ----------
    result : the study.
    speed : ``"fast"`` or ``"slow"`` to show only those traces.
    ax : four axes, or one to divide.
    """
    table = style.expect(result, Validation, "validate or hyperparameter_study").to_frame()
    if speed not in (None, *_SPEEDS):
        raise InputError(f'speed must be "fast", "slow" or None, not {speed!r}.')
    speeds = list(_SPEEDS) if speed is None else [speed]
    methods = list(dict.fromkeys(table["method"]))
    looks: list[dict[str, Any]] = [
        {"color": style.colour(i), "marker": style.marker(i), "markersize": 3.5, "linewidth": 1.1}
        for i in range(len(methods))
    ]
    panels = style.panels_for(ax, 2, 2, (7.2, 5.6))
    for panel, (column, (name, meaning)) in zip(panels, _PANELS.items(), strict=True):
        for method, look in zip(methods, looks, strict=True):
            for each in speeds:
                rows = table[(table["method"] == method) & (table["speed"] == each)]
                fill = "white" if each == "slow" else look["color"]
                panel.plot(rows["sigma"], rows[column], ls=_SPEEDS[each], mfc=fill, **look)
        panel.set(xlabel="Noise σ (FRET)", ylabel=meaning)
        panel.set_xlim(left=0)
        panel.locator_params(axis="x", nbins=4)
        lowest = min(0.75, table[column].min()) if column == "paper_specificity" else 0
        panel.set_ylim(lowest - 0.03 * (1 - lowest), 1 + 0.03 * (1 - lowest))
        style.title(panel, name)
    handles = [Line2D([], [], **look) for look in looks]
    handles += [Line2D([], [], color=style.INK, lw=1.1, ls=_SPEEDS[each]) for each in speeds]
    labels = [style.literal(_METHODS.get(method, method)) for method in methods] + speeds
    style.legend(panels[-1], handles=handles, labels=labels, loc="lower left", ncols=2)
    return panels


def blur(result: BlurDiagnosis, *, ax: Any = None) -> style.Panels:
    """The middle level's share of transitions and its dwell lengths, at each frame time.

    These are the paper's Figures 5B and 5C. `ax` is two axes, or one to divide.
    """
    style.expect(result, BlurDiagnosis, "diagnose_blur")
    shares, lengths = panels = style.panels_for(ax, 1, 2)
    n_sets, longest = result.lengths.shape
    names = ["not known" if np.isnan(time) else f"{1000 * time:g}" for time in result.frame_times]
    colours = [style.colour(index) for index in range(n_sets)]
    bars = shares.bar(range(n_sets), result.shares, 0.6, color=colours, tick_label=names)
    shares.bar_label(bars, [f"{100 * share:.0f}" for share in result.shares], padding=2)
    shares.set(xlabel="Frame time (ms)", ylabel="Transitions to or from\nthe middle (%)")
    shares.set_xlim(-0.7, n_sets - 0.3)
    frames, width = np.arange(1, longest + 1), 0.84 / n_sets
    for index, (counts, name) in enumerate(zip(result.lengths, names, strict=True)):
        places = frames - 0.42 + (index + 0.5) * width
        label = f"{name} ms" if n_sets > 1 else None
        lengths.bar(places, counts / max(1, counts.sum()), width, color=colours[index], label=label)
    lengths.set_xticks(frames, [*map(str, frames[:-1]), f"{longest}+"])
    lengths.set(xlabel="Dwell in the middle (frames)", ylabel="Dwells (%)")
    style.legend(lengths, loc="upper right")
    for panel in panels:
        panel.set_ylim(0, 1.05)
        panel.yaxis.set_major_formatter(PercentFormatter(1, decimals=0, symbol=""))
    return panels
