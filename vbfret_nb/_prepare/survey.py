"""When each dye of each molecule is dark."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from .._arrays import Bools, Floats
from .._display import count
from .._traces import Mask, Trace
from .acceptor import Glow, absorbing_level, acceptor_signals
from .baseline import Baselines, find_baselines
from .darkness import Darkness, Light, Signal, decode
from .ratio import lost_ratio
from .steps import Steps, runs

_FEWEST_FRAMES = 5
_LARGEST_VALUE = 1e100
_CLEAR_FRET = 0.3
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


@dataclass
class Survey:
    """The dyes of each trace that could be judged, by position; remarks; and reasons for doubt."""

    dyes: dict[int, Dyes] = field(default_factory=dict)
    notes: list[str] = field(default_factory=list)
    doubts: list[str] = field(default_factory=list)


def seen_frames(trace: Trace) -> Bools:
    """Frames with numbers that the user has not set aside. Masks of these steps do not count."""
    seen: Bools = trace.mask & np.uint8(Mask.CROPPED | Mask.EXCLUDED) == 0
    for channel in (trace.fret,) if trace.donor is None else (trace.donor, trace.acceptor):
        seen &= np.abs(np.asarray(channel)) < _LARGEST_VALUE
    return seen


def intensities(trace: Trace, seen: Bools) -> Floats:
    """(2, frames) donor and acceptor."""
    channels = np.array([trace.donor, trace.acceptor])
    return channels if seen.all() else channels[:, seen]


def survey(
    traces: Sequence[Trace], dark_fret: float | None = None, *, leaks: bool = False
) -> Survey:
    """Find the dark periods. If the donor is one that `leaks`, less proof of its level is needed."""
    seen = {i: seen_frames(trace) for i, trace in enumerate(traces)}
    seen = {i: frames for i, frames in seen.items() if frames.sum() >= _FEWEST_FRAMES}
    result = Survey()
    if len(seen) < len(traces):
        result.notes.append(f"{count(len(traces) - len(seen), 'trace')} had too few frames")
    paired = {i: frames for i, frames in seen.items() if traces[i].donor is not None}
    donors, glows, visiting = _donors(traces, paired, result)
    _add_ratios(traces, {i: seen[i] for i in seen if i not in paired}, donors, glows, result)
    lit = {i: seen[i] & ~donor.dark for i, donor in donors.items()}
    acceptors = _checked_acceptors(traces, paired, lit, glows)
    unchecked = {i: glow for i, glow in glows.items() if i not in acceptors}
    donors_bleach = any(donor.end < len(donor.dark) for donor in donors.values())
    if dark_fret is None:
        dark_fret = _dark_level(list(unchecked.values()), donors_bleach, leaks, result)
    shown, state_at_zero = acceptor_signals(list(unchecked.values()), dark_fret)
    for i, darkness in zip(unchecked, decode(shown, visiting=visiting), strict=True):
        acceptors[i] = _spread(darkness, lit[i])
    if state_at_zero:
        result.notes.append(
            f"the molecules return often from FRET {dark_fret:.2f}, so it was taken as a state "
            "and not as a dark acceptor"
        )
    result.dyes = {i: Dyes(seen[i], donors[i], acceptors[i]) for i in sorted(donors)}
    return result


def _donors(
    traces: Sequence[Trace], seen: dict[int, Bools], result: Survey
) -> tuple[dict[int, Darkness], dict[int, Glow], bool]:
    """A dark donor takes both channels down to the baseline."""
    signals = [intensities(traces[i], frames) for i, frames in seen.items()]
    steps = [Steps.of(channels.sum(axis=0)) for channels in signals]
    baselines = find_baselines(signals, steps)
    if baselines.doubt is not None:
        result.doubts.append(
            f"Most traces rest at a total intensity near {baselines.doubt:.3g} and rise above it "
            "at times. If that is background, dark frames cannot be found until it is removed: "
            'call correct(traces, background="auto") first.'
        )
    visiting = baselines.burst > 0
    if visiting:
        result.notes.append("the traces are dark but for bursts, and the gaps count as blinks")
    totals = [channels.sum(axis=0) for channels in signals]
    lights, shown = _lights(totals, steps, baselines, _DONOR_OFF)
    donors, glows = {}, {}
    heights = [light.height for light in lights if light]
    if heights and (floor := np.median(baselines.values.sum(axis=1))) > np.median(heights) / 10:
        result.notes.append(
            f"a background of about {floor:.3g} is still in the intensities and shifts FRET: "
            'remove it with correct(traces, background="auto")'
        )
    found = decode(shown, by_light=True, visiting=visiting)
    for n, (i, darkness) in enumerate(zip(seen, found, strict=True)):
        donor, acceptor = signals[n] - baselines.values[n, :, None]
        end = darkness.end
        if not visiting:
            end = min(end, _donor_never_returns(donor, acceptor, darkness.dark))
        darkness.dark[end:] = True
        donors[i] = _spread(Darkness(darkness.dark, end), seen[i])
        # Dividing by the total's level, not by each noisy total, keeps the mean unbiased.
        light = lights[n]
        levels = (steps[n].levels - baselines.values[n].sum()).clip(
            light.height if light else np.inf
        )
        glows[i] = Glow.of((acceptor / levels.repeat(steps[n].lengths))[~darkness.dark])
    return donors, glows, visiting


def _lights(
    channels: list[Floats], steps: list[Steps], baselines: Baselines, even_at: float
) -> tuple[list[Light | None], list[Signal]]:
    floors = baselines.values.sum(axis=1)
    lights = [
        Light.of(*trace, baselines.burst) for trace in zip(channels, steps, floors, strict=True)
    ]
    usual = np.median([light.height for light in lights if light] or [0])
    signals = []
    for channel, levels, floor, light in zip(channels, steps, floors, lights, strict=True):
        values = channel - floor
        if light is None:
            # A trace with no light is dark throughout, if it has far less than the others.
            empty = usual > 0 and values.mean() < min(usual / 5, max(levels.noise, baselines.burst))
            signals.append(Signal.known(np.full(len(values), empty)))
        else:
            signals.append(light.signal(values, even_at))
    return lights, signals


def _donor_never_returns(donor: Floats, acceptor: Floats, dark: Bools) -> int:
    """The start of a gap after which only the acceptor shines, as under a second laser."""
    for start, stop in zip(*runs(dark), strict=True):
        if start and 20 <= stop - start and stop < len(dark):
            before = slice(max(start - 500, 0), start)
            after = slice(stop, stop + 500)
            shares = [
                donor[part][~dark[part]].sum() / ((donor + acceptor)[part][~dark[part]].sum() or 1)
                for part in (before, after)
            ]
            if shares[1] < 0.03 and shares[0] > 0.15 and (~dark[after]).sum() >= 20:
                return int(start)
    return len(dark)


def _add_ratios(
    traces: Sequence[Trace],
    seen: dict[int, Bools],
    donors: dict[int, Darkness],
    glows: dict[int, Glow],
    result: Survey,
) -> None:
    ends = {i: lost_ratio(traces[i].fret[frames]) for i, frames in seen.items()}
    for i, end in ends.items():
        if end is not None:
            values = traces[i].fret[seen[i]]
            donors[i] = _spread(Darkness(np.arange(len(values)) >= end, end), seen[i])
            glows[i] = Glow.of(values[:end].clip(-1, 2))
    other = sum(end is None for end in ends.values())
    if other:
        result.notes.append(f"{count(other, 'trace')} left alone: the values are not FRET ratios")
    if other < len(ends):
        result.notes.append(
            f"{count(len(ends) - other, 'trace')} had no intensities, so blinks of the donor "
            "cannot be seen"
        )


def _checked_acceptors(
    traces: Sequence[Trace], seen: dict[int, Bools], lit: dict[int, Bools], glows: dict[int, Glow]
) -> dict[int, Darkness]:
    """Acceptors judged by their own laser, in the traces that have that channel."""
    direct = {i: values for i in seen if (values := traces[i].acceptor_direct) is not None}
    usable = {i: seen[i] & (np.abs(values) < _LARGEST_VALUE) for i, values in direct.items()}
    usable = {i: frames for i, frames in usable.items() if 2 * frames.sum() > seen[i].sum()}
    signals = [direct[i][frames] for i, frames in usable.items()]
    steps = [Steps.of(signal) for signal in signals]
    baselines = find_baselines([signal[None] for signal in signals], steps)
    lights, shown = _lights(signals, steps, baselines, 0.5)
    if 4 * sum(light is not None for light in lights) < len(lights):
        return {}  # The column is there, but the laser was off.
    for (i, frames), signal in zip(usable.items(), shown, strict=True):
        # An acceptor that clearly receives FRET is lit, whatever its own laser shows.
        receives = np.zeros(len(frames), bool)
        receives[lit[i]] = glows[i].values > _CLEAR_FRET + glows[i].steps.noise
        signal.values[receives[frames]] = signal.levels[0]
    found = decode(shown, by_light=True)
    return {i: _spread(darkness, usable[i]) for i, darkness in zip(usable, found, strict=True)}


def _dark_level(glows: list[Glow], donors_bleach: bool, expected: bool, result: Survey) -> float:
    level = absorbing_level(glows, expected=expected)
    if level is None:
        return 0.0
    if donors_bleach or expected or level < 0.045:
        result.notes.append(f"a dark acceptor was taken to read FRET {level:.2f}, from leakage")
        return level
    result.doubts.append(
        f"Several traces fall to FRET {level:.2f} and stay there. That was kept as a real state. "
        f"If it is a bleached acceptor with donor leakage, pass dark_fret={level:.2f}, or call "
        'correct(traces, leakage="auto") first.'
    )
    return 0.0


def _spread(darkness: Darkness, frames: Bools) -> Darkness:
    """Darkness found in some `frames` of a trace, placed in the whole trace."""
    if len(darkness.dark) == len(frames):
        return darkness
    dark = np.zeros(len(frames), bool)
    dark[frames] = darkness.dark
    numbers = np.append(frames.nonzero()[0], len(frames))
    return Darkness(dark, int(numbers[darkness.end]))
