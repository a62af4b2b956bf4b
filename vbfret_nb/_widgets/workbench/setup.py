"""The Data tab: what was read, the frame time, the preparation and the settings of the fit."""

from collections.abc import Mapping, Sequence
from contextlib import suppress
from typing import Any, TypedDict, Unpack

import vbfret_nb as vb

from ..._analysis import Analysis, Cancelled
from ..._arrays import Floats
from ..._checks import whole_number
from ..._display import count
from ..._errors import InputError, collecting
from ..._inference import fit_lines
from ..._traces import origin_lines
from ..codec import Reply, Typed
from ..panel import Panel, request, slow_request
from .opening import OpeningPanel


class Bars(Reply):
    def __init__(self, histogram: vb.Histogram) -> None:
        self.edges: Floats = histogram.edges
        self.density: Floats = histogram.density


class SetupState(Reply):
    def __init__(self, analysis: Analysis, doubts: list[str]) -> None:
        raw, settings, fits = analysis.raw, analysis.settings, analysis.result("fits")
        origin, notes = raw.origin, analysis.traces.origin.notes
        self.size: str = f"{count(len(raw), 'trace')}, {count(raw.n_frames, 'frame')}"
        self.kept: str = f"{analysis.kept.sum():,} of {len(raw):,} kept"
        self.doubts: list[str] = doubts
        self.detected: list[str] = [line for line in origin_lines(origin) if line not in doubts]
        self.simulated: bool = origin.simulated
        self.has_files: bool = bool(origin.sources)
        self.has_intensities: bool = any(trace.donor is not None for trace in raw)
        self.frame_time: float | None = analysis.frame_time
        self.frame_time_basis: str = origin.frame_time if self.frame_time == raw.frame_time else ""
        self.preparation: Mapping[str, Mapping[str, Typed]] = analysis.preparation
        self.prepared: list[str] = [note for note in notes if note not in origin.notes]
        self.method: str = settings["method"]
        self.restarts: int = settings["restarts"]
        self.seed: int = settings["seed"]
        self.states: tuple[int, int] = min(settings["states"]), max(settings["states"])
        self.fitted: list[str] = [] if fits is None or fits.outdated else fit_lines(fits.value)
        self.warnings: Sequence[str] = () if fits is None or fits.outdated else fits.warnings


class FitSettings(TypedDict, total=False):
    method: str
    states: list[Typed]
    restarts: Typed
    seed: Typed


class SetupPanel(Panel):
    name = "setup"

    @slow_request
    def state(self) -> SetupState:
        return SetupState(self.analysis, self.link.panel(OpeningPanel).doubts(self.analysis))

    @slow_request
    def histogram(self) -> Bars | None:
        """Of the frames that a fit would see."""
        if not (kept := self.analysis.kept).any():
            return None
        with collecting():
            return Bars(vb.histogram(self.analysis.traces[kept], components=None))

    @slow_request
    def prepare(self, step: str, on: bool, changes: dict[str, Typed]) -> None:
        """Switch a step or change its options. None restores an option's default."""
        options = {**self.analysis.preparation.get(step, {}), **changes}
        options = {name: value for name, value in options.items() if value is not None}
        wanted = on and (bool(options) or step != "correct")
        with suppress(Cancelled):
            self.analysis.start("prepare", **{step: options if wanted else False}).wait()

    @slow_request
    def reject_outside(self, bounds: dict[str, list[float | None]]) -> int:
        """Returns how many more traces are rejected."""
        before = self.analysis.kept.sum()
        self.analysis.reject_outside(**bounds)
        return int(before - self.analysis.kept.sum())

    @request
    def configure(self, **changes: Unpack[FitSettings]) -> None:
        settings: dict[str, Any] = dict(changes)
        if "states" in changes:
            settings["states"] = states_between(*changes["states"])
        self.analysis.configure(**settings)

    @slow_request
    def fit(self) -> None:
        """Slow only so that it waits for a preparation that was asked for before it."""
        self.analysis.start("fit")


def states_between(fewest: object, most: object) -> range:
    low, high = whole_number("The fewest states", fewest), whole_number("The most states", most)
    if low > high:
        raise InputError(f"The states run from {low} to {high}. Put the smaller number first.")
    return range(low, high + 1)
