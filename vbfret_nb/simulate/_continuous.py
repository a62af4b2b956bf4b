"""Molecules that move in continuous time, seen by a camera."""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import accumulate

import numpy as np
from numpy.typing import ArrayLike

from .._arrays import Floats
from .._checks import positive_number
from .._core.chain import Chain, Exposure, Jumps
from .._errors import InputError
from .._traces import Trace
from ._arguments import amount, fret_levels, generators, length_range, numbers, rate_matrix
from ._flaws import Flaws
from ._simulation import Molecule, Simulation, gather, label, no_blinks

_DEFAULT_NOISE = 0.06
_MAX_JUMPS = 10**8
_MAX_PHOTONS = 1e12
_LIT, _BLINKING, _BLEACHED = range(3)


def continuous(
    levels: ArrayLike,
    rates: ArrayLike,
    *,
    n_traces: int = 20,
    frames: int | tuple[int, int] = 500,
    frame_time: float = 0.1,
    start: Sequence[float] | None = None,
    noise: float | None = None,
    photons: float | None = None,
    background_noise: float | None = None,
    donor_bleaching: float = 0.0,
    acceptor_bleaching: float = 0.0,
    donor_blinking: tuple[float, float] = (0.0, 0.0),
    acceptor_blinking: tuple[float, float] = (0.0, 0.0),
    level_spread: float = 0.0,
    offset_spread: float = 0.0,
    wander: float = 0.0,
    wander_memory: float = 2.0,
    brightness_spread: float = 0.0,
    background: tuple[float, float] = (0.0, 0.0),
    leakage: float = 0.0,
    direct_excitation: float = 0.0,
    gamma: float = 1.0,
    alex: bool = False,
    excess_noise: float = 1.0,
    leakage_spread: float = 0.0,
    background_spread: float = 0.0,
    background_fading: float = 0.0,
    donor_return: float = 0.0,
    donor_only: float = 0.0,
    empty: float = 0.0,
    red_laser: Sequence[int] = (),
    seed: int = 0,
) -> Simulation:
    """Traces from any rate matrix. Each frame is the exact average over its exposure.

    Parameters
    ----------
    levels : (K,) the FRET efficiency of each state. States may share a level.
    rates : (K, K) in 1/s, row = from, diagonal 0.
    n_traces : the number of molecules.
    frames : the length, or (shortest, longest) to draw it uniformly.
    frame_time : seconds per frame.
    start : (K,) the weight of each state at time 0. By default, equilibrium.
    noise : the standard deviation of FRET, 0.06 by default. Half the variance of the total
        intensity is then shot noise and half background noise, so all levels are equally wide.
    photons, background_noise : instead of `noise`: the mean photons in a frame, both dyes
        together, and the standard deviation of each channel's Gaussian background noise, by
        default ``sqrt(photons / 2)``.
    donor_bleaching, acceptor_bleaching : rates in 1/s.
    donor_blinking, acceptor_blinking : (rate of going dark, rate of coming back) in 1/s.
    level_spread : the standard deviation of each level between molecules, drawn independently.
    offset_spread : the same for a shift of all of a molecule's levels together. A level that
        either spread takes past 0 or 1 is set there.
    wander, wander_memory : the standard deviation of a shift of all levels that changes from frame
        to frame (an Ornstein-Uhlenbeck process), and its correlation time in seconds.
    brightness_spread : the standard deviation of log brightness between molecules.
    background : the constant added to (donor, acceptor).
    leakage : the donor's signal in the acceptor channel, as a share of that in its own.
    direct_excitation : the acceptor's signal without FRET, as a share of that at full FRET.
    gamma : how much more signal the acceptor gives than the donor, for one excitation.
    alex : whether to record the directly excited acceptor too, as bright as at full FRET.
    excess_noise : the factor by which a camera's gain multiplies the variance of the photon
        counts, and skews them. An EMCCD has 2. `noise` is the value without it.
    leakage_spread : the standard deviation of `leakage` between molecules, which stops at 0.
    background_spread : the standard deviation of log background between molecules and channels.
    background_fading : the rate in 1/s at which the background decays.
    donor_return : the rate in 1/s at which a bleached donor comes back, once, to bleach again.
    donor_only, empty : the shares of spots that have no acceptor, and no dye at all.
    red_laser : the frames in which a red laser takes the place of the green one. A living
        acceptor is then as bright as at full FRET.
    seed : the same seed gives the same traces.
    """
    centres = fret_levels(levels)
    k = len(centres)
    per_second = rate_matrix(rates, k)
    frame_time = positive_number("frame_time (in seconds)", frame_time)
    lengths = length_range(frames)
    experiment = _Experiment(
        centres,
        _chain("rates", per_second * frame_time, _start(start, k), lengths[1]),
        _dye("donor", donor_bleaching, donor_blinking, frame_time, lengths[1]),
        _dye("acceptor", acceptor_bleaching, acceptor_blinking, frame_time, lengths[1]),
        lengths,
        amount("level_spread", level_spread),
        amount("offset_spread", offset_spread),
        amount("wander", wander),
        positive_number("wander_memory (in seconds)", wander_memory) / frame_time,
        amount("brightness_spread", brightness_spread),
        *_light(noise, photons, background_noise),
        numbers("background", background, (2,), "(donor, acceptor)"),
        amount("leakage", leakage),
        amount("direct_excitation", direct_excitation),
        positive_number("gamma", gamma),
        bool(alex),
        Flaws.checked(
            frame_time,
            lengths[1],
            excess_noise=excess_noise,
            leakage_spread=leakage_spread,
            background_spread=background_spread,
            background_fading=background_fading,
            donor_return=donor_return,
            donor_only=donor_only,
            empty=empty,
            red_laser=red_laser,
        ),
    )
    molecules = [experiment.record(rng, i) for i, rng in enumerate(generators(n_traces, seed))]
    return gather(molecules, centres, per_second, frame_time)


@dataclass(frozen=True)
class _Dye:
    """Rates are per frame. A dye bleaches at the same rate whether it is lit or not."""

    bleaching: float
    blinking: Chain | None

    def sample(
        self, rng: np.random.Generator, frames: int, present: bool, revival: float = 0.0
    ) -> tuple[Jumps, int]:
        """The dye's history, and the frame during which it first bleaches."""
        if not present:
            return Jumps(np.zeros(1), np.array([_BLEACHED])), 0
        end = min(rng.standard_exponential() / self.bleaching, frames) if self.bleaching else frames
        times, states = ([0.0], [_LIT]) if self.blinking is None else self.blinking.sample(rng, end)
        last = np.array([end], float)
        if revival and end < frames:
            again = end + (rng.standard_exponential(2) / [revival, self.bleaching]).cumsum()
            last = np.append(last, again[again < frames])
        after = [_BLEACHED, _LIT, _BLEACHED][: len(last)]
        return Jumps(np.append(times, last), np.append(states, after)), int(end)


@dataclass(frozen=True)
class _Experiment:
    levels: Floats
    chain: Chain
    donor: _Dye
    acceptor: _Dye
    lengths: tuple[int, int]
    level_spread: float
    offset_spread: float
    wander: float
    wander_memory: float
    brightness_spread: float
    photons: float
    background_noise: float
    background: Floats
    leakage: float
    direct_excitation: float
    gamma: float
    alex: bool
    flaws: Flaws

    def record(self, rng: np.random.Generator, index: int) -> Molecule:
        frames = int(rng.integers(self.lengths[0], self.lengths[1] + 1))
        levels = self._own_levels(rng)
        jumps = self.chain.sample(rng, frames)
        has_donor, has_acceptor = self.flaws.dyes(rng)
        donor, donor_bleach = self.donor.sample(rng, frames, has_donor, self.flaws.donor_return)
        acceptor, acceptor_bleach = self.acceptor.sample(rng, frames, has_acceptor)
        exposure = Exposure(frames, jumps.times, donor.times, acceptor.times)
        states, green, red = (history.at(exposure.starts) for history in (jumps, donor, acceptor))

        donor_lit, acceptor_lit = (green == _LIT) * 1.0, (red == _LIT) * 1.0
        shifts = self._shifts(rng, frames)[exposure.starts.astype(np.intp)]
        transferred = donor_lit * acceptor_lit * (levels[states] + shifts).clip(0, 1)
        shares = map(exposure.average, (donor_lit - transferred, transferred, acceptor_lit))
        trace = self._detect(rng, label(index), *shares)
        blinking = np.maximum(green, red) == _BLINKING
        blinks = exposure.average(blinking * 1.0) if blinking.any() else no_blinks(frames)
        path = exposure.longest(states, len(levels))
        return Molecule(trace, levels, path, jumps, donor_bleach, acceptor_bleach, blinks)

    def _own_levels(self, rng: np.random.Generator) -> Floats:
        # States that share a level share it in every molecule.
        distinct, of_state = np.unique(self.levels, return_inverse=True)
        own = rng.normal(distinct + rng.normal(0, self.offset_spread), self.level_spread)
        return own.clip(0, 1)[of_state]

    def _shifts(self, rng: np.random.Generator, frames: int) -> Floats:
        """(T,) the wander of each frame."""
        if not self.wander:
            return np.zeros(frames)
        kept, kicks = np.exp(-1 / self.wander_memory), rng.normal(0, self.wander, frames)
        kicks[1:] *= np.sqrt(1 - kept**2)
        return np.fromiter(accumulate(kicks, lambda last, kick: kept * last + kick), float, frames)

    def _detect(
        self, rng: np.random.Generator, name: str, kept: Floats, passed: Floats, present: Floats
    ) -> Trace:
        """Count the light, given the excitation that the donor `kept` and `passed` on."""
        spread = self.brightness_spread
        photons = min(self.photons * rng.lognormal(-(spread**2) / 2, spread), _MAX_PHOTONS)
        leakage = self.flaws.leakage(rng, self.leakage)
        red = self.gamma * (passed + self.direct_excitation * present) + leakage * kept
        means = photons * np.array([kept, red, self.gamma * present])
        checked = self.flaws.red_laser[self.flaws.red_laser < len(kept)]
        means[0, checked], means[1, checked] = 0, means[2, checked]
        means = means[: 2 + self.alex]
        counts = self.flaws.amplified(rng, means) + rng.normal(
            0, self.background_noise, means.shape
        )
        counts += self.flaws.background(rng, self.background, len(kept))[[0, 1, 1][: len(means)]]
        direct = counts[2] if self.alex else None
        return Trace.from_intensities(counts[0], counts[1], name, acceptor_direct=direct)


def _chain(name: str, rates: Floats, start: Floats | None, frames: int) -> Chain:
    chain = Chain(rates, start)
    if chain.jumps_per_frame * frames > _MAX_JUMPS:
        raise InputError(
            f"{name} would give {chain.jumps_per_frame * frames:.1g} transitions in a trace. "
            "Rates are in 1/s and frame_time in seconds; check both."
        )
    return chain


def _start(start: Sequence[float] | None, k: int) -> Floats | None:
    if start is None:
        return None
    weights = numbers("start", start, (k,), f"{k} weights, one for each state")
    if not weights.any():
        raise InputError("start is all zeros; give some state a weight.")
    return weights


def _dye(
    name: str, bleaching: float, blinking: tuple[float, float], frame_time: float, frames: int
) -> _Dye:
    argument = f"{name}_blinking"
    off, on = frame_time * numbers(argument, blinking, (2,), "(to dark, to bright) in 1/s")
    if off and not on:
        raise InputError(f"{argument} never comes back. For that, use {name}_bleaching.")
    chain = _chain(argument, np.array([[0, off], [on, 0]]), None, frames) if off else None
    return _Dye(frame_time * amount(f"{name}_bleaching", bleaching), chain)


def _light(
    noise: float | None, photons: float | None, background_noise: float | None
) -> tuple[float, float]:
    """The photons in a frame and the background noise."""
    if (noise is not None and photons is not None) or (
        background_noise is not None and photons is None
    ):
        raise InputError("Give either noise, or photons with or without background_noise.")
    if photons is None:
        # The variance of FRET, E(1 - E)/N + (E² + (1 - E)²) s²/N², is 1/2N when s² = N/2.
        sigma = positive_number("noise", _DEFAULT_NOISE if noise is None else noise)
        photons = 0.5 / max(sigma**2, 1 / _MAX_PHOTONS)
    photons = positive_number("photons", photons)
    if background_noise is None:
        return photons, (photons / 2) ** 0.5
    return photons, amount("background_noise", background_noise)
