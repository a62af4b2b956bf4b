"""When each dye of each molecule is dark."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from .._arrays import Bools
from .._cautions import Caution
from .._display import count
from .._progress import Progress, ProgressOption
from .._traces import Trace
from .acceptor import TOLERANCE, Glow, absorbing_level, acceptor_signals
from .darkness import Darkness, decode
from .frames import finite, intensities, seen_frames
from .light import Lights, second_laser
from .ratio import lost_ratio

_FEWEST_FRAMES = 5
_CLEAR_FRET = 0.3
_LEAST_LEAKAGE = 0.015
_DONOR_OFF = 0.35  # of the usual light; a state can be half as bright as another


class Dyes(NamedTuple):
    """One molecule: (T,) the frames that were looked at, and the darkness of each dye."""

    seen: Bools
    donor: Darkness
    acceptor: Darkness

    @property
    def end(self) -> int:
        return min(self.donor.end, self.acceptor.end)

    @property
    def lit(self) -> Bools:
        """(T,) the frames seen with both dyes lit."""
        lit = self.seen & ~self.donor.dark & ~self.acceptor.dark
        lit[self.end :] = False
        return lit


class Survey(NamedTuple):
    """The dyes of each trace that could be judged, by position; remarks; and reasons for doubt."""

    dyes: dict[int, Dyes]
    notes: list[str]
    doubts: list[str]


def survey(
    traces: Sequence[Trace],
    dark_fret: float | None = None,
    *,
    leaks: bool = False,
    progress: ProgressOption = False,
) -> Survey:
    """Find the dark periods. A donor known to be one that `leaks` needs less proof of it."""
    with Progress(progress, sum(map(_passes, traces)), "Finding dark frames") as bar:
        search = _Search(traces, bar)
        search.donors_by_light()
        search.donors_by_ratio()
        search.acceptors_by_light()
        search.acceptors_by_fret(dark_fret, leaks)
    dyes = {
        i: Dyes(search.seen[i], search.donors[i], search.acceptors[i])
        for i in sorted(search.donors)
    }
    return Survey(dyes, search.notes, search.doubts)


def _passes(trace: Trace) -> int:
    """How often the search comes to a trace: for its donor, and then for its acceptor."""
    return (1 if trace.donor is None else 7) + (3 if trace.acceptor_direct is None else 6)


class _Search:
    """What is known so far, by the position of the trace. Donors come first: FRET needs one."""

    def __init__(self, traces: Sequence[Trace], bar: Progress) -> None:
        self.traces, self.bar = traces, bar
        seen = enumerate(map(seen_frames, traces))
        self.seen = {i: frames for i, frames in seen if np.count_nonzero(frames) >= _FEWEST_FRAMES}
        self.donors: dict[int, Darkness] = {}
        self.acceptors: dict[int, Darkness] = {}
        self.glows: dict[int, Glow] = {}
        self.visiting = False
        self.notes: list[str] = []
        self.doubts: list[str] = []
        if short := len(traces) - len(self.seen):
            self.notes.append(f"{count(short, 'trace')} had too few frames to judge")

    def donors_by_light(self) -> None:
        """A dark donor takes both channels down to the baseline."""
        chosen = [i for i in self.seen if self.traces[i].donor is not None]
        if not chosen:
            return
        lights = Lights.of(
            lambda: (intensities(self.traces[i], self.seen[i]) for i in self.bar.counting(chosen))
        )
        self.visiting = lights.baselines.burst > 0
        self._report_baseline(lights)
        found = decode(lights.signals(_DONOR_OFF), self.bar, by_light=True, visiting=self.visiting)
        for n, (channels, (dark, end)) in enumerate(
            zip(lights.above_baseline(), found, strict=True)
        ):
            if not self.visiting:
                end = min(end, second_laser(channels, dark))
            dark[end:] = True
            self.donors[chosen[n]] = Darkness(dark, end).spread(self.seen[chosen[n]])
            total = lights.smooth_total(n)[~dark]
            self.glows[chosen[n]] = Glow.of_channels(channels[:, ~dark], total)

    def donors_by_ratio(self) -> None:
        chosen = [i for i in self.seen if self.traces[i].donor is None]
        for i in self.bar.counting(chosen):
            fret = self.traces[i].fret[self.seen[i]]
            if (end := lost_ratio(fret)) is not None:
                self.donors[i] = Darkness(np.arange(len(fret)) >= end, end).spread(self.seen[i])
                self.glows[i] = Glow.of(fret[:end])
        judged = sum(i in self.donors for i in chosen)
        if other := len(chosen) - judged:
            self.notes.append(f"{count(other, 'trace')} left alone: the values are not FRET ratios")
        if judged:
            self.notes.append(
                f"{count(judged, 'trace')} had no intensities, so donor blinks cannot be seen"
            )

    def acceptors_by_light(self) -> None:
        """Judge acceptors by their own laser, in the traces that have that channel."""
        direct = {i: v for i in self.donors if (v := self.traces[i].acceptor_direct) is not None}
        usable = {i: self.seen[i] & finite(values) for i, values in direct.items()}
        usable = {
            i: frames for i, frames in usable.items() if 2 * frames.sum() > self.seen[i].sum()
        }
        lights = Lights.of(lambda: (direct[i][None, usable[i]] for i in self.bar.counting(usable)))
        if 4 * sum(light is not None for light in lights.lights) < len(usable):
            return  # The column is there, but the laser was off.
        signals = lights.signals(0.5)
        for (i, frames), signal in zip(usable.items(), signals, strict=True):
            # An acceptor that clearly receives FRET is lit, whatever its own laser shows.
            glow, receives = self.glows[i], np.zeros(len(frames), bool)
            receives[self._excited(i)] = glow.values > _CLEAR_FRET + 2 * glow.steps.noise
            signal.values[receives[frames]] = signal.levels[0]
        for i, darkness in zip(usable, decode(signals, self.bar, by_light=True), strict=True):
            self.acceptors[i] = darkness.spread(usable[i])

    def acceptors_by_fret(self, dark_fret: float | None, leaks: bool) -> None:
        chosen = [i for i in self.glows if i not in self.acceptors]
        glows = [self.glows[i] for i in chosen]
        if dark_fret is None:
            dark_fret = self._dark_level(glows, leaks)
        signals, state_at_zero = acceptor_signals(glows, dark_fret, self.bar)
        found = decode(signals, self.bar, visiting=self.visiting)
        for i, darkness in zip(chosen, found, strict=True):
            self.acceptors[i] = darkness.spread(self._excited(i))
        if state_at_zero:
            self.notes.append(
                f"the molecules return often from FRET {dark_fret:.2f}, so it was taken as a "
                "state and not as a dark acceptor"
            )

    def _excited(self, index: int) -> Bools:
        return self.seen[index] & ~self.donors[index].dark

    def _report_baseline(self, lights: Lights) -> None:
        floor = np.median(lights.baselines.values.sum(axis=1))
        if lights.baselines.doubt is not None:
            cause = (
                f"Most traces rest at a total intensity near {lights.baselines.doubt:.3g} and rise "
                "above it at times. If that is background, dark frames cannot be found until it "
                "is removed:"
            )
            self.doubts.append(Caution(cause, "`subtract_background` first."))
        elif floor > lights.usual / 10 > 0:
            cause = f"a background near {floor:.3g} shifts FRET:"
            self.notes.append(Caution(cause, "`subtract_background` to remove it"))
        if self.visiting:
            self.notes.append("the traces are dark but for bursts, and the gaps count as blinks")

    def _dark_level(self, glows: list[Glow], leaks: bool) -> float:
        """Leakage looks like a real state that is never left, so it takes a set that bleaches."""
        level, several = absorbing_level(glows)
        if level < _LEAST_LEAKAGE:
            return 0.0
        bleaches = any(donor.end < len(donor.dark) for donor in self.donors.values())
        if leaks or (several and (bleaches or level < TOLERANCE)):
            self.notes.append(f"a dark acceptor was taken to read FRET {level:.2f}, from leakage")
            return level
        if level >= TOLERANCE:
            (self.doubts if several else self.notes).append(
                Caution(
                    f"Some traces fall to FRET {level:.2f} and stay there, which was kept as a "
                    "real state.",
                    "If it is a bleached acceptor with donor leakage, "
                    f"`allow_for_leakage={level:.2f}`.",
                )
            )
        return 0.0
