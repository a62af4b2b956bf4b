"""The Data tab: what was read, the frame time, the preparation and the settings of the fit."""

from __future__ import annotations

from contextlib import suppress
from typing import Any

import vbfret_nb as vb

from ..._analysis import Cancelled
from ..._checks import whole_number
from ..._display import count
from ..._errors import InputError, collecting
from ..._inference import fit_lines
from ..._traces import origin_lines
from ..panel import Panel, request, slow_request
from .opening import OpeningPanel


class SetupPanel(Panel):
    name = "setup"

    @slow_request
    def state(self) -> dict[str, Any]:
        analysis = self.analysis
        raw, settings, fits = analysis.raw, analysis.settings, analysis.result("fits")
        doubts = self.widget._panel(OpeningPanel).doubts(analysis)
        origin, states = raw.origin, settings["states"]
        return {
            "size": f"{count(len(raw), 'trace')}, {count(raw.n_frames, 'frame')}",
            "kept": f"{analysis.kept.sum():,} of {len(raw):,} kept",
            "doubts": doubts,
            "detected": [line for line in origin_lines(origin) if line not in doubts],
            "simulated": origin.simulated,
            "hasFiles": bool(origin.sources),
            "hasIntensities": any(trace.donor is not None for trace in raw),
            "frameTime": analysis.frame_time,
            "frameTimeBasis": origin.frame_time if analysis.frame_time == raw.frame_time else "",
            "preparation": analysis.preparation,
            "prepared": [note for note in analysis.traces.origin.notes if note not in origin.notes],
            "settings": {name: settings[name] for name in ("method", "restarts", "seed")},
            "states": [min(states), max(states)],
            "fitted": [] if fits is None or fits.outdated else fit_lines(fits.value),
            "warnings": () if fits is None or fits.outdated else fits.warnings,
        }

    @slow_request
    def histogram(self) -> dict[str, Any] | None:
        """Of the frames that a fit would see."""
        analysis = self.analysis
        if not analysis.kept.any():
            return None
        with collecting():
            histogram = vb.histogram(analysis.traces[analysis.kept], components=None)
        return {"edges": histogram.edges, "density": histogram.density}

    @request
    def set_frame_time(self, seconds: float | None) -> None:
        self.analysis.set_frame_time(seconds)

    @slow_request
    def prepare(self, step: str, on: bool, changes: dict[str, Any]) -> None:
        """Switch a step or change its options. None restores an option's default."""
        options = {**self.analysis.preparation.get(step, {}), **changes}
        options = {name: value for name, value in options.items() if value is not None}
        wanted = on and (bool(options) or step != "correct")
        with suppress(Cancelled):
            self.analysis.start("prepare", **{step: options if wanted else False}).wait()

    @slow_request
    def reject_outside(self, bounds: dict[str, Any]) -> int:
        """Returns how many more traces are rejected."""
        before = self.analysis.kept.sum()
        self.analysis.reject_outside(**bounds)
        return int(before - self.analysis.kept.sum())

    @request
    def configure(self, **settings: Any) -> None:
        if "states" in settings:
            settings["states"] = states_between(*settings["states"])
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
