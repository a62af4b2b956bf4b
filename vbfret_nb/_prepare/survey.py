"""One reading of the dyes of every molecule in a set, which all steps of preparation share."""

import hashlib
from collections import deque
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from .._arrays import Bools, Floats
from .._cautions import Caution
from .._checks import finite_number
from .._display import count
from .._errors import InputError
from .._progress import Progress, ProgressOption
from .._traces import Trace
from .acceptor import Glow, Population, look_swapped
from .background import Backgrounds, Profile, brightness, burst, fading
from .chain import Darkness
from .dimming import dimming
from .dyes import Dyes
from .frames import finite, intensities, seen_frames
from .laser import red_frames, red_return
from .light import DIMMEST, by_light, by_ratio

_FEWEST_FRAMES = 5
_CLEAR_FRET = 0.3
_STILL_ALIVE = 30  # frames after a red laser has shown an acceptor


class Survey(NamedTuple):
    """The dyes of each trace that could be judged, by position; remarks; and reasons for doubt."""

    dyes: dict[int, Dyes]
    notes: list[str]
    doubts: list[str]


_recent: deque[tuple[bytes, Survey]] = deque(maxlen=2)


def survey(
    traces: Sequence[Trace], dark_fret: float | None = None, *, progress: ProgressOption = False
) -> Survey:
    """Read the dyes. Masks of bleaching and blinks are ignored, so a reading is used again."""
    if dark_fret is not None and abs(finite_number("dark_fret", dark_fret)) > 0.5:
        raise InputError(f"dark_fret is a FRET value from -0.5 to 0.5, not {dark_fret!r}.")
    seen = {i: seen_frames(trace) for i, trace in enumerate(traces)}
    key = _fingerprint(traces, seen, dark_fret)
    passes = sum(2 if trace.donor is None else 3 for trace in traces)
    with Progress(progress, passes, "Finding dark frames") as bar:
        found = dict(_recent.copy()).get(key)
        if found is None:
            found = _Reading(traces, seen, bar).finish(dark_fret)
            _recent.append((key, found))
    return found


def _fingerprint(traces: Sequence[Trace], seen: dict[int, Bools], dark_fret: float | None) -> bytes:
    digest = hashlib.sha1(repr(dark_fret).encode(), usedforsecurity=False)
    for i, trace in enumerate(traces):
        signal = (trace.fret,) if trace.donor is None else (trace.donor, trace.acceptor)
        arrays = [array for array in (seen[i], *signal, trace.acceptor_direct) if array is not None]
        digest.update(f"{len(trace)} {len(arrays)}".encode())
        for array in arrays:
            digest.update(array.tobytes())
    return digest.digest()


class _Reading:
    """What is known so far, by the position of the trace. Donors come first: FRET needs one."""

    def __init__(self, traces: Sequence[Trace], seen: dict[int, Bools], bar: Progress) -> None:
        self.traces, self.bar = traces, bar
        self.notes: list[str] = []
        self.doubts: list[str] = []
        self.dyes: dict[int, Dyes] = {}
        self.glows: dict[int, Glow] = {}
        self.lights: dict[int, Floats] = {}
        self.burst = 0.0
        self.red = red_frames({i: t for i, t in enumerate(traces) if t.donor is not None})
        seen = seen | {i: seen[i] & ~red for i, (red, _) in self.red.items()}
        self.seen = {i: s for i, s in seen.items() if np.count_nonzero(s) >= _FEWEST_FRAMES}
        if short := len(traces) - len(self.seen):
            self.notes.append(f"{count(short, 'trace')} had too few frames to judge")
        if self.red:
            frames = max(int(red.sum()) for red, _ in self.red.values())
            self.notes.append(f"a red laser lit up to {count(frames, 'frame')} of each trace")

    def finish(self, dark_fret: float | None) -> Survey:
        self._donors_by_light([i for i in self.seen if self.traces[i].donor is not None])
        self._donors_by_ratio([i for i in self.seen if self.traces[i].donor is None])
        direct = self._acceptors_by_light()
        self._acceptors_by_fret([i for i in self.glows if i not in direct], dark_fret)
        self._dimming()
        if look_swapped(list(self.glows.values())):
            cause = (
                "Many traces rise to FRET near 1 and stay there, as they would if donor and "
                "acceptor were swapped. A bleached acceptor is then kept as a state."
            )
            self.doubts.append(Caution(cause, "If so, give `columns` in the other order."))
        return Survey(dict(sorted(self.dyes.items())), self.notes, self.doubts)

    def _add(self, index: int, donor: Darkness, *light: Any) -> None:
        seen = self.seen[index]
        never = np.zeros(len(seen), bool)
        red = self.red[index].frames if index in self.red else never
        self.dyes[index] = Dyes(seen, red, donor.spread(seen), Darkness(never, len(seen)), *light)

    def _donors_by_light(self, chosen: list[int]) -> None:
        """A dark donor takes both channels down to the background."""
        if not chosen:
            return
        signals = [intensities(self.traces[i], self.seen[i]) for i in chosen]
        profiles = list(map(Profile.of, self.bar.counting(signals)))
        found = Backgrounds.of(profiles)
        self.burst = burst(profiles)
        self._report_background(found)
        if (fade := fading(signals, profiles, found)).size:
            for signal in signals:
                signal -= fade[:, : signal.shape[1]]
            profiles = list(map(Profile.of, signals))
            found = Backgrounds.of(profiles, expected=found.believed)
            self.notes.append(f"the background fades by about {fade[:, 0].sum():.3g}")
        for n, i in enumerate(self.bar.counting(chosen)):
            channels, profile, floor = signals[n], profiles[n], found.values[n]
            total = channels[0] + channels[1]
            donor, height, sigma = by_light(total, profile, found, n, burst=self.burst)
            if not self.burst:
                donor = donor._replace(end=min(donor.end, red_return(channels, floor, donor.dark)))
            green, red = floor + fade[:, profile.since] if fade.size else floor
            self._add(i, donor, (green, red), height * (donor.end > 0), sigma)
            lit = (~donor.dark[: donor.end]).nonzero()[0]
            if height and len(lit):
                # Dividing by the total's level, not by each noisy total, keeps the mean unbiased.
                levels = profile.steps.levels.repeat(profile.steps.lengths)[lit] - floor.sum()
                levels = np.maximum(levels, DIMMEST * height)
                excess = ((total[lit] - floor.sum()) / levels - 1).clip(-1, 1)
                channels -= floor[:, None]
                self.lights[i], self.glows[i] = channels, Glow.of(channels[1, lit] / levels, excess)

    def _donors_by_ratio(self, chosen: list[int]) -> None:
        for i in self.bar.counting(chosen):
            fret = self.traces[i].fret[self.seen[i]]
            if (donor := by_ratio(fret)) is not None:
                self._add(i, donor)
                self.glows[i] = Glow.of(fret[: donor.end])
        judged = sum(i in self.dyes for i in chosen)
        if other := len(chosen) - judged:
            self.notes.append(f"{count(other, 'trace')} left alone: the values are not FRET ratios")
        if judged:
            self.notes.append(
                f"{count(judged, 'trace')} had no intensities, so donor blinks cannot be seen"
            )

    def _acceptors_by_light(self) -> set[int]:
        """Judge acceptors by their own laser, in the traces that have that channel."""
        direct: dict[int, tuple[Bools, Floats]] = {}
        for i in self.dyes:
            if (channel := self.traces[i].acceptor_direct) is not None:
                frames = self.seen[i] & finite(channel)
                if 2 * frames.sum() > self.seen[i].sum():
                    direct[i] = frames, channel[frames]
        profiles = [Profile.of(values[None]) for _, values in direct.values()]
        if 10 * sum(brightness(profile.steps, 0) > 0 for profile in profiles) <= len(profiles):
            return set()  # If the column is there, the laser was off.
        found = Backgrounds.of(profiles)
        for n, (i, (frames, values)) in enumerate(self.bar.counting(direct.items())):
            # An acceptor that clearly receives FRET is lit, whatever its own laser shows.
            odds = np.ones(len(frames))
            if glow := self.glows.get(i):
                receives = glow.values > _CLEAR_FRET + 2 * glow.noise[0]
                odds[self._excited(i)] = np.where(receives, 1e-12, 1)
            acceptor = by_light(values, profiles[n], found, n, odds[frames])[0]
            self.dyes[i] = self.dyes[i]._replace(acceptor=acceptor.spread(frames))
        return set(direct)

    def _acceptors_by_fret(self, chosen: list[int], dark_fret: float | None) -> None:
        for i in set(chosen) & set(self.red):
            if shown := [t for t, alive in self.red[i].checks.items() if alive]:
                proven = int(self._excited(i)[: max(shown)].sum()) + _STILL_ALIVE
                self.glows[i] = self.glows[i]._replace(proven=proven)
        glows = [self.glows[i] for i in chosen]
        if not any(glow.alive or glow.proven or dark_fret is not None for glow in glows):
            return  # With no FRET to go by, a missing acceptor looks like a distant one.
        lost = sum(
            self.dyes[i].donor.end < len(self.seen[i]) for i in chosen if self.glows[i].alive
        )
        population = Population.of(glows, dark_fret, lost)
        for n, i in enumerate(self.bar.counting(chosen)):
            # Long after the donor has gone, a dead acceptor says nothing about the time before.
            checks = self.red[i].checks if i in self.red else {}
            checks = {t: ok for t, ok in checks.items() if ok or t <= self.dyes[i].donor.end}
            found = population.read(
                n, self.glows[i], self._excited(i), checks, visiting=self.burst > 0
            )
            self.dyes[i] = self.dyes[i]._replace(acceptor=found)
        self._report_levels(population)

    def _dimming(self) -> None:
        if self.burst:  # Each burst is another molecule, with a brightness of its own.
            return
        for i, light in self.lights.items():
            lit = self.dyes[i].lit
            if found := dimming(light[:, lit[self.seen[i]]]):
                self.dyes[i] = self.dyes[i]._replace(dim=found.spread(lit))

    def _report_levels(self, population: Population) -> None:
        taken = f"dark acceptor was taken to read FRET {population.level:.2f}"
        if population.state_at_dark_level:
            self.notes.append(
                f"the molecules return often from FRET {population.level:.2f}, so it was taken as "
                "a state and not as a dark acceptor"
            )
        elif not population.given and population.level > population.ordinary:
            remedy = "If that is a state that molecules never leave, pass `dark_fret=0`."
            self.doubts.append(Caution(f"A {taken}.", remedy))
        elif not population.given and abs(population.level) >= 0.015:
            self.notes.append(f"a {taken}")
        if population.resting:
            cause = (
                f"Some traces fall to FRET {population.resting:.2f} and stay there, which was kept "
                "as a real state."
            )
            remedy = f"`allow_for_leakage={population.resting:.2f}`"
            self.doubts.append(Caution(cause, f"If it is a bleached acceptor, {remedy}."))

    def _excited(self, index: int) -> Bools:
        donor = self.dyes[index].donor
        excited = self.seen[index] & ~donor.dark
        excited[donor.end :] = False
        return excited

    def _report_background(self, found: Backgrounds) -> None:
        if found.believed:
            cause = f"A background near {found.raised:.3g} seems not to have been subtracted."
            self.doubts.append(Caution(cause, "It shifts FRET, so `subtract_background` first."))
        elif found.raised:
            cause = (
                f"Most traces rest at a total intensity near {found.raised:.3g} and rise above it "
                "at times. If that is background, dark frames cannot be found until it is removed:"
            )
            self.doubts.append(Caution(cause, "`subtract_background` first."))
        if self.burst:
            self.notes.append("the traces are dark but for bursts, and the gaps count as blinks")
