"""One reading of the dyes of every molecule in a set, which all steps of preparation share."""

import hashlib
from collections import deque
from collections.abc import Callable, Collection, Sequence
from typing import Any, NamedTuple

import numpy as np

from .._arrays import Bools, Floats
from .._cautions import Caution
from .._checks import finite_number
from .._display import count
from .._errors import InputError
from .._progress import ProgressOption
from .._traces import Trace
from .acceptor import Glow, Population, look_swapped
from .background import Backgrounds, Profile, brightness, burst, fading
from .chain import Darkness
from .dimming import dimming
from .dyes import Dyes
from .frames import fingerprint, finite, intensities, seen_frames
from .laser import red_frames, red_return
from .light import DIMMEST, by_light, by_ratio
from .work import Work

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
    traces: Sequence[Trace],
    dark_fret: float | None = None,
    *,
    workers: int | None = None,
    progress: ProgressOption = False,
) -> Survey:
    """Read the dyes. Masks of bleaching and blinks are ignored, so a reading is used again."""
    if dark_fret is not None and abs(finite_number("dark_fret", dark_fret)) > 0.5:
        raise InputError(f"dark_fret is a FRET value from -0.5 to 0.5, not {dark_fret!r}.")
    traces = tuple(traces)
    steps = sum(2 if trace.donor is None else 3 for trace in traces)
    with Work(traces, "Finding dark frames", workers, progress, steps) as work:
        prints = work.map(fingerprint, traces, counts=False)
        key = hashlib.sha256(b"".join([repr(dark_fret).encode(), *prints])).digest()
        found = dict(_recent.copy()).get(key)
        if found is None:
            seen = dict(enumerate(work.map(seen_frames, traces, counts=False)))
            found = _Reading(traces, seen, work).finish(dark_fret)
            _recent.append((key, found))
    return found


class _Reading:
    """What is known so far, by the position of the trace. Donors come first: FRET needs one."""

    def __init__(self, traces: Sequence[Trace], seen: dict[int, Bools], work: Work) -> None:
        self.traces, self.work = traces, work
        self.notes: list[str] = []
        self.doubts: list[str] = []
        self.dyes: dict[int, Dyes] = {}
        self.glows: dict[int, Glow] = {}
        self.lights: dict[int, Floats] = {}
        self.burst = 0.0
        self.red = red_frames({i: t for i, t in enumerate(traces) if t.donor is not None}, work)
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
                "Many traces rise to FRET near 1 and never return, as they would if donor and "
                "acceptor were swapped. A bleached acceptor is then kept as a state."
            )
            self.doubts.append(Caution(cause, "If so, give `columns` in the other order."))
        return Survey(dict(sorted(self.dyes.items())), self.notes, self.doubts)

    def _dyes(self, index: int, donor: Darkness, *light: Any) -> Dyes:
        seen = self.seen[index]
        never = np.zeros(len(seen), bool)
        red = self.red[index].frames if index in self.red else never
        return Dyes(seen, red, donor.spread(seen), Darkness(never, len(seen)), *light)

    def _donors_by_light(self, chosen: list[int]) -> None:
        """A dark donor takes both channels down to the background."""
        if not chosen:
            return
        signals = self.work.map(
            lambda i: intensities(self.traces[i], self.seen[i]), chosen, counts=False
        )
        profiles = self.work.map(Profile.of, signals)
        found = Backgrounds.of(profiles)
        self.burst = burst(profiles)
        self._report_background(found)
        if (fade := fading(signals, profiles, found)).size:
            for signal in signals:
                signal -= fade[:, : signal.shape[1]]
            profiles = self.work.map(Profile.of, signals, counts=False)
            found = Backgrounds.of(profiles, expected=found.believed)
            self.notes.append(f"the background fades by about {fade[:, 0].sum():.3g}")

        def read(n: int) -> tuple[Dyes, Glow | None]:
            channels, profile, floor = signals[n], profiles[n], found.values[n]
            total = channels[0] + channels[1]
            donor, height, sigma = by_light(total, profile, found, n, burst=self.burst)
            if not self.burst:
                donor = donor._replace(end=min(donor.end, red_return(channels, floor, donor.dark)))
            green, red = floor + fade[:, profile.since] if fade.size else floor
            dyes = self._dyes(chosen[n], donor, (green, red), height * (donor.end > 0), sigma)
            lit = (~donor.dark[: donor.end]).nonzero()[0]
            if not (height and len(lit)):
                return dyes, None
            # Dividing by the total's level, not by each noisy total, keeps the mean unbiased.
            levels = profile.steps.levels.repeat(profile.steps.lengths)[lit] - floor.sum()
            levels = np.maximum(levels, DIMMEST * height)
            excess = ((total[lit] - floor.sum()) / levels - 1).clip(-1, 1)
            channels -= floor[:, None]
            return dyes, Glow.of(channels[1][lit] / levels, excess)

        for n, (dyes, glow) in enumerate(self.work.map(read, range(len(chosen)))):
            self.dyes[chosen[n]] = dyes
            if glow:
                self.lights[chosen[n]], self.glows[chosen[n]] = signals[n], glow

    def _donors_by_ratio(self, chosen: list[int]) -> None:
        def read(i: int) -> tuple[Dyes, Glow] | None:
            fret = self.traces[i].fret[self.seen[i]]
            donor = by_ratio(fret)
            return donor and (self._dyes(i, donor), Glow.of(fret[: donor.end]))

        for i, found in zip(chosen, self.work.map(read, chosen), strict=True):
            if found:
                self.dyes[i], self.glows[i] = found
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
        signals = [values[None] for _, values in direct.values()]
        profiles = self.work.map(Profile.of, signals, counts=False)
        if 10 * sum(brightness(profile.steps, 0) > 0 for profile in profiles) <= len(profiles):
            return set()  # If the column is there, the laser was off.
        found = Backgrounds.of(profiles)

        def read(n: int, i: int) -> Dyes:
            frames, values = direct[i]
            # An acceptor that clearly receives FRET is lit, whatever its own laser shows.
            odds = np.ones(len(frames))
            if glow := self.glows.get(i):
                receives = glow.values > _CLEAR_FRET + 2 * glow.noise[0]
                odds[self._excited(i)] = np.where(receives, 1e-12, 1)
            acceptor = by_light(values, profiles[n], found, n, odds[frames])[0]
            return self.dyes[i]._replace(acceptor=acceptor.spread(frames))

        self._revise(read, direct)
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

        def read(n: int, i: int) -> Dyes:
            # Long after the donor has gone, a dead acceptor says nothing about the time before.
            checks = self.red[i].checks if i in self.red else {}
            checks = {t: ok for t, ok in checks.items() if ok or t <= self.dyes[i].donor.end}
            found = population.read(
                n, self.glows[i], self._excited(i), checks, visiting=self.burst > 0
            )
            return self.dyes[i]._replace(acceptor=found)

        self._revise(read, chosen)
        self._report_levels(population)

    def _dimming(self) -> None:
        def read(_: int, i: int) -> Dyes:
            lit = self.dyes[i].lit
            found = dimming(self.lights[i].compress(lit[self.seen[i]], axis=1))
            return self.dyes[i]._replace(dim=found and found.spread(lit))

        if not self.burst:  # Each burst is another molecule, with a brightness of its own.
            self._revise(read, self.lights, counts=False)

    def _revise(
        self, read: Callable[[int, int], Dyes], chosen: Collection[int], *, counts: bool = True
    ) -> None:
        """`read` is given a trace's place among the `chosen`, and its position in the set."""
        found = self.work.map(lambda pair: read(*pair), list(enumerate(chosen)), counts=counts)
        self.dyes.update(zip(chosen, found, strict=True))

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
                f"Some traces fall to FRET {population.resting:.2f} and never return, which was "
                "kept as a real state."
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
