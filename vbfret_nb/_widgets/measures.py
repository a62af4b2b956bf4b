"""The numbers that traces can be filtered by: their names in plain words, and their histograms."""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from .._arrays import Floats, Ints
from .._prepare import MEASURES, QUICK_MEASURES
from .codec import Reply

_BINS = 40
_TAIL = 0.01


class Measure(NamedTuple):
    label: str
    hint: str
    group: str


_OF_TRACES = {
    "frames": ("Length", "All frames of the trace, usable or not."),
    "valid_frames": ("Usable frames", "The frames left after trimming, blinks and crops."),
    "mean_fret": ("Mean FRET", "The mean over the usable frames."),
    "brightness": ("Brightness", "Donor plus acceptor, averaged over the usable frames."),
    "snr": ("Signal to noise", "Brightness over its noise from frame to frame."),
    "anticorrelation": ("Anticorrelation", "Near 1 if one dye rises whenever the other falls."),
    "blinks": ("Blinks", "The dark spells that were masked as blinks."),
    "donor_steps": ("Donor bleaching steps", "More than one suggests several molecules."),
    "acceptor_steps": ("Acceptor bleaching steps", "More than one suggests several molecules."),
    "partial_steps": ("Partial bleaching steps", "Steps that leave a dye dimmer but not dark."),
    "cut_doubt": ("Doubt about the cut", "The chance that bleaching is placed over 10 frames off."),
    "lit_frames": ("Frames with both dyes", "How long both dyes shine before one bleaches."),
    "donor_frames": ("Frames with the donor", "How long the donor shines, with acceptor or not."),
    "dark_share": ("Share of time dark", "How much of the time before bleaching a dye is off."),
    "lit_fret": ("FRET before bleaching", "The mean while both dyes shine."),
    "highest_fret": ("Highest FRET", "The highest level that lasts; low without an acceptor."),
    "donor_only_fret": ("FRET with a dark acceptor", "What the donor alone reads, by leakage."),
    "lit_brightness": ("Brightness before bleaching", "Twice the usual suggests two molecules."),
    "lit_snr": ("Signal to noise before bleaching", "Brightness over noise while both dyes shine."),
    "lit_anticorrelation": (
        "Anticorrelation before bleaching",
        "Near 1 for clear transitions. A limit here favours molecules that switch.",
    ),
    "unsteadiness": ("Unsteady brightness", "How much the total light wanders; 0 is steady."),
    "afterglow": ("Light after bleaching", "Flicker once the donor is gone, as from a neighbour."),
}
WORDS = {
    "score": Measure("Score", "From 0 to 1, how usable it looks.", "Ranking"),
    **{
        name: Measure(
            *_OF_TRACES.get(name, (name, "")),
            "The frames in use" if name in QUICK_MEASURES else "The dyes",
        )
        for name in MEASURES
    },
    "n_states": Measure("States", "The number of states that the fit found.", "The fit"),
    "margin": Measure(
        "Lead over other numbers of states",
        "How far its log evidence is ahead of the next best. Under 3 is a close call.",
        "The fit",
    ),
}


class Spread(Reply):
    """A histogram of all traces and of the listed ones. Far values count in the outermost bars.

    `is_whole` says that the values are whole numbers, and `unknown` counts those that are NaN.
    """

    def __init__(self, name: str, column: NDArray[Any], listed: Ints) -> None:
        values = column.astype(float)
        finite = values[np.isfinite(values)]
        self.name: str = name
        self.is_whole: bool = bool(np.all(finite == finite.round()))
        if name == "score":  # An answer moves a score by 1, which would squeeze the other bars.
            finite = finite.clip(0, 1)
        self.edges: Floats = _edges(finite if len(finite) else np.zeros(1), self.is_whole)
        self.counts: Ints = self._count(values)
        self.listed: Ints = self._count(values[listed])
        self.unknown: int = int(np.isnan(values).sum())

    def _count(self, values: Floats) -> Ints:
        return np.histogram(values[~np.isnan(values)].clip(*self.edges[[0, -1]]), self.edges)[0]


def _edges(values: Floats, is_whole: bool) -> Floats:
    low, high = np.quantile(values, [_TAIL, 1 - _TAIL], method="nearest")
    if low == high or (is_whole and np.ptp(values) < _BINS):
        low, high = values.min(), values.max()
    if is_whole:
        width = np.ceil((high - low + 1) / _BINS)
        return np.asarray(low - 0.5 + width * np.arange((high - low) // width + 2))
    margin = 0 if low < high else abs(low) / 10
    return np.linspace(low - margin, high + margin, _BINS + 1)
