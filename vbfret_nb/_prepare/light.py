"""Reading a dye from its light: the total for a donor, the direct channel for an acceptor."""

import numpy as np

from .._arrays import Floats
from .background import Backgrounds, Profile, brightness
from .chain import VALUES, Chain, Darkness, Rates, emission
from .steps import median, noise

# In units of the molecule's brightness. A state can be half as bright as another, and a neighbour
# can add a quarter to the dark.
_LEVELS = (-0.12, 0.0, 0.12, 0.25, 0.4, 0.55, 0.7, 0.85, 1.0, 1.25)
_LIT = np.array([0, 0, 0, 0, 0.01, 0.05, 0.15, 0.5, 1, 0.5])
_DARK = np.array([0.2, 1, 0.2, 0.03, 1e-5, 0, 0, 0, 0, 0])
_CHAIN = Chain.of(_LIT, _DARK, Rates(0.02, 5e-4, 1e-3))
# The direct channel does not follow the state, so masking by it readily cannot bias rates.
_DIRECT = Chain.of(_LIT, _DARK, Rates(0.005, 0.01, 1e-3))
_LEAST_NOISE = 0.08  # real levels wander, so no frame is trusted beyond this
DIMMEST = 0.4
BORDER = 0.33  # between the lit levels and the dark ones
_ENOUGH = 20  # frames from which to judge noise

_RATIOS = tuple(np.linspace(-0.1, 1.1, 13).tolist())
_LOST = np.append(np.zeros(len(_RATIOS)), 1)
_RATIO_CHAIN = Chain.of(1 - _LOST, _LOST, Rates(0.1, 0, 1e-6))


def by_light(
    total: Floats,
    profile: Profile,
    found: Backgrounds,
    index: int,
    odds: Floats | None = None,
    *,
    burst: float = 0.0,
) -> tuple[Darkness, float, float]:
    """Judge the (T,) sum of a trace's channels; also its brightness and the noise on that.

    A direct channel comes with the (T,) `odds` on darkness that FRET gives.
    """
    steps, floor, own = profile.steps, found.values[index].sum(), found.own[index]
    height = (profile.height if own else brightness(steps, floor)) or found.usual
    height = max(height, burst)  # Bursts must outdo the drift between them.
    if not height:
        return Darkness(np.zeros(len(total), bool), len(total)), 0.0, steps.noise
    lit = steps.frames(steps.levels > floor + DIMMEST * height)
    bright, dim = (
        noise(x) if len(x) >= _ENOUGH else steps.noise for x in (total[lit], total[~lit])
    )
    widest = (1 + max(int(np.count_nonzero(lit)), _ENOUGH) ** -0.5) * bright
    dye = read_light(total - floor, height, dim, widest, odds, visiting=burst > 0)
    if not own and found.scatter > height / 8:  # Its background is a guess.
        dye = dye._replace(doubt=max(dye.doubt, 0.5))
    return dye, height, bright


def read_light(
    light: Floats,
    height: float,
    dim: float,
    bright: float,
    odds: Floats | None = None,
    *,
    visiting: bool,
) -> Darkness:
    """Judge (T,) light above its floor, from its `height` and its noise when dim and bright."""
    low, high = (max(sigma / height, _LEAST_NOISE) for sigma in (dim, bright))
    chain = _CHAIN if odds is None else _DIRECT
    return chain.read(light / height, emission(_LEVELS, low, high, 0.5), odds, visiting)


def by_ratio(fret: Floats) -> Darkness | None:
    """Without intensities, a bleached donor leaves a ratio of two noises. None if not FRET."""
    sigma = min(max(noise(fret[: 2 * _ENOUGH]), 0.05), 0.25)
    # Densities, on the scale where a level's own peaks at 1. The last rows hold all beyond them.
    lit = emission(_RATIOS, sigma, sigma, 0)[:-1] + 0.002
    outside = np.abs(VALUES - 0.5) > 0.6 + 2 * sigma
    lit[outside] = 0.002
    cauchy = sigma / (1 + (2 * VALUES - 1) ** 2) * 1.6
    cauchy[[0, -1]] = 0.5
    found = _RATIO_CHAIN.read(fret, np.column_stack([lit, cauchy]))
    # A red laser may calm the ratio again, so only the frames read as dark have to be wild.
    end, tail = found.end, fret[found.end :][found.dark[found.end :]]
    if len(tail) < 2 or median(np.abs(np.diff(tail))) < 0.3:
        end = len(fret)
    if end < 5 or np.mean(np.abs(fret[:end] - 0.5) > 0.8) >= 0.1:
        return None
    return Darkness(np.arange(len(fret)) >= end, end, found.doubt)
