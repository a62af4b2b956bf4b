"""Reading a dye from its light: the total for a donor, the direct channel for an acceptor."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from .._arrays import Floats
from .background import Profile, brightness
from .chain import VALUES, Chain, Darkness, emission
from .steps import median, noise

# In units of the molecule's brightness. A state can be half as bright as another, and a neighbour
# can add a quarter to the dark.
_LEVELS = (-0.12, 0.0, 0.12, 0.25, 0.4, 0.55, 0.7, 0.85, 1.0, 1.25)
_LIT = np.array([0, 0, 0, 0, 0.01, 0.05, 0.15, 0.5, 1, 0.5])
_DARK = np.array([0.2, 1, 0.2, 0.03, 1e-5, 0, 0, 0, 0, 0])
# Light that returns after a long gap may be another molecule's, so there is little patience.
_CHAIN = Chain.of(_LIT, _DARK, switching=0.02, blinking=1e-3, bleaching=1e-3)._replace(
    patience=0.25
)
_LEAST_NOISE = 0.08  # real levels wander, so no frame is trusted beyond this
_ENOUGH = 20  # frames from which to judge noise

_RATIOS = tuple(np.linspace(-0.1, 1.1, 13).tolist())
_RATIO_CHAIN = Chain.of(np.arange(14) < 13.0, np.arange(14) == 13.0, 0.1, 0, 1e-6)


class Light(NamedTuple):
    """One spot's light above its background.

    Attributes
    ----------
    background : (channels,) what they read in the dark, just after the light went out.
    brightness : the height of the first light; the set's usual one if the spot shows none.
    noise : the standard deviation of the lit signal from frame to frame.
    levels : (T,) the height with the noise taken out.
    """

    background: Floats
    brightness: float
    noise: float
    levels: Floats


def by_light(
    total: Floats,
    profile: Profile,
    background: Floats,
    own: bool,
    usual: float,
    odds: Floats | None = None,
    *,
    visiting: bool = False,
) -> tuple[Darkness, Light]:
    """Judge the (T,) sum of the channels. `own` says whether its background is its own floor."""
    steps = profile.steps
    floor = background.sum()
    height = (profile.height if own else brightness(steps, floor)) or usual
    levels = (steps.levels - floor).repeat(steps.lengths)
    if not height:
        return Darkness(np.zeros(len(total), bool), len(total)), Light(background, 0, 0, levels)
    lit = levels > 0.4 * height
    bright, dim = (
        noise(part) if len(part) >= _ENOUGH else steps.noise for part in (total[lit], total[~lit])
    )
    table = emission(_LEVELS, *(max(s / height, _LEAST_NOISE) for s in (dim, 1.1 * bright)), 0.5)
    values = (total - floor) / height
    return _CHAIN.read(values, table, odds, visiting=visiting), Light(
        background, height, bright, levels
    )


def by_ratio(fret: Floats) -> Darkness | None:
    """Without intensities, a bleached donor leaves a ratio of two noises. None if not FRET."""
    sigma = min(max(noise(fret[: 2 * _ENOUGH]), 0.05), 0.25)
    lit = emission(_RATIOS, sigma, sigma, 0)[:-1] + 0.002
    outside = np.abs(VALUES - 0.5) > 0.6 + 2 * sigma
    lit[outside] = 0.002
    cauchy = sigma / (1 + (2 * VALUES - 1) ** 2) * 1.6
    cauchy[[0, -1]] = 0.5
    found = _RATIO_CHAIN.read(fret, np.column_stack([lit, cauchy]))
    end, tail = found.end, fret[found.end :]
    if len(tail) < 2 or median(np.abs(np.diff(tail))) < 0.3:
        end = len(fret)
    if end < 5 or np.mean(np.abs(fret[:end] - 0.5) > 0.8) >= 0.1:
        return None
    return Darkness(np.arange(len(fret)) >= end, end, found.doubt)
