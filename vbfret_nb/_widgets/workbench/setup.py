"""The Data tab: what was read, the frame time, the preparation and the settings of the fit."""

from collections.abc import Mapping
from contextlib import suppress
from dataclasses import replace
from typing import Any, TypedDict, Unpack

import vbfret_nb as vb

from ..._analysis import Analysis, Cancelled, Study, dark_fret_of
from ..._arrays import Floats
from ..._checks import whole_number
from ..._display import count
from ..._errors import InputError, collecting
from ..._inference import fit_lines
from ..._traces import origin_lines
from ..codec import Reply, Typed
from ..panel import Panel, request, slow_request
from ..remarks import Remark, remarks
from ..sorting import Marks
from .opening import OpeningPanel


class Bars(Reply):
    def __init__(self, histogram: vb.Histogram) -> None:
        self.edges: Floats = histogram.edges
        self.density: Floats = histogram.density


class SetupState(Reply):
    def __init__(self, analysis: Analysis, doubts: list[str], study: Study | None) -> None:
        raw, settings, fits = analysis.raw, analysis.settings, analysis.result("fits")
        notes = analysis.traces.origin.notes
        origin = replace(raw.origin, notes=tuple(n for n in raw.origin.notes if n in notes))
        self.size: str = f"{count(len(raw), 'trace')}, {count(raw.n_frames, 'frame')}"
        self.marks: Marks = Marks(analysis)
        self.doubts: list[Remark] = remarks(doubts)
        self.detected: list[Remark] = remarks(n for n in origin_lines(origin) if n not in doubts)
        self.simulated: bool = origin.simulated
        self.has_files: bool = bool(origin.sources)
        self.has_intensities: bool = any(trace.donor is not None for trace in raw)
        self.frame_time: float | None = analysis.frame_time
        self.frame_time_basis: str = origin.frame_time if self.frame_time == raw.frame_time else ""
        self.other_frame_times: int = sum(
            other.frame_time != self.frame_time for other in (study or {}).values()
        )
        self.preparation: Mapping[str, Mapping[str, Typed]] = analysis.preparation
        self.dark_fret: Typed = dark_fret_of(self.preparation)
        self.prepared: list[Remark] = remarks(note for note in notes if note not in origin.notes)
        self.method: str = settings["method"]
        self.restarts: int = settings["restarts"]
        self.seed: int = settings["seed"]
        self.states: tuple[int, int] = min(settings["states"]), max(settings["states"])
        fits = None if fits is None or fits.outdated else fits
        self.fitted: list[Remark] = [] if fits is None else remarks(fit_lines(fits.value))
        self.warnings: list[Remark] = [] if fits is None else remarks(fits.warnings)


class FitSettings(TypedDict, total=False):
    method: str
    states: list[Typed]
    restarts: Typed
    seed: Typed


class SetupPanel(Panel):
    name = "setup"

    @slow_request
    def state(self) -> SetupState:
        analysis, doubts = self.analysis, self.link.panel(OpeningPanel).doubts
        return SetupState(analysis, doubts(analysis), self.widget.study)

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
        steps = self.analysis.preparation
        options = {**steps.get(step, {}), **changes}
        options = {name: value for name, value in options.items() if value is not None}
        wanted = on and (bool(options) or step != "correct")
        # A level that one step was given holds for the other too.
        level = options.get("dark_fret", dark_fret_of(steps))
        self._prepare({step: _with_dark_fret(step, options, level) if wanted else False})

    @slow_request
    def set_dark_fret(self, dark_fret: Typed) -> None:
        """For bleaching and blinks alike. If neither is looked for, this switches trimming on."""
        steps = self.analysis.preparation
        if dark_fret is not None and not any(_reads_dyes(*each) for each in steps.items()):
            steps["trim_bleaching"] = {}
        self._prepare({step: _with_dark_fret(step, steps[step], dark_fret) for step in steps})

    def _prepare(self, steps: Mapping[str, object]) -> None:
        with suppress(Cancelled):
            self.analysis.start("prepare", **steps).wait()

    @request
    def share_frame_time(self) -> None:
        """Give every condition the frame time of the one on show."""
        for analysis in (self.widget.study or {}).values():
            analysis.set_frame_time(self.analysis.frame_time)

    @request
    def configure(self, **changes: Unpack[FitSettings]) -> None:
        settings: dict[str, Any] = dict(changes)
        if "states" in changes:
            settings["states"] = states_between(*changes["states"])
        self.analysis.configure(**settings)

    @slow_request
    def fit(self) -> None:
        """Slow only so that it waits for a preparation that was asked for before it."""
        self.work.start("fit")


def _reads_dyes(step: str, options: Mapping[str, Typed]) -> bool:
    return step != "correct" and options.get("method", "steps") == "steps"


def _with_dark_fret(step: str, options: Mapping[str, Typed], level: Typed) -> dict[str, Typed]:
    others = {name: value for name, value in options.items() if name != "dark_fret"}
    applies = level is not None and _reads_dyes(step, options)
    return others | {"dark_fret": level} if applies else others


def states_between(fewest: object, most: object, *, noun: str = "states") -> range:
    low, high = whole_number(f"The fewest {noun}", fewest), whole_number(f"The most {noun}", most)
    if low > high:
        raise InputError(f"The {noun} run from {low} to {high}. Put the smaller number first.")
    return range(low, high + 1)
