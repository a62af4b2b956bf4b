"""How one molecule behaved while its dyes were lit, whatever has been trimmed since."""

import math
from typing import NamedTuple

import numpy as np

from .._arrays import Bools, Floats
from .._core.signals import block_means, running_correlation
from .._traces import Trace
from .dimming import BLOCK, steadiest
from .dyes import Dyes
from .steps import Steps, median, noise

FEWEST_FRAMES = 5
_SMOOTHING = 3
_SIGMAS_PER_DISTANCE = 1.2105  # 1 / the median of |x - (y + z) / 2| for standard normal numbers


class Quality(NamedTuple):
    """The columns of `measure` that describe the lit frames, and are explained there."""

    lit_frames: float = math.nan
    donor_frames: float = math.nan
    dark_share: float = math.nan
    lit_fret: float = math.nan
    highest_fret: float = math.nan
    lit_brightness: float = math.nan
    lit_snr: float = math.nan
    lit_anticorrelation: float = math.nan
    unsteadiness: float = math.nan
    afterglow: float = math.nan
    donor_only_fret: float = math.nan


def quality(trace: Trace, dyes: Dyes) -> Quality:
    excited = dyes.seen & ~dyes.donor.dark
    excited[dyes.donor.end :] = False
    lit = dyes.lit
    n_lit, n_excited = int(np.count_nonzero(lit)), int(np.count_nonzero(excited))
    seen = np.count_nonzero(dyes.seen[: dyes.end])
    found = Quality(n_lit, n_excited, 1 - n_lit / seen if seen else math.nan)
    frames = lit if found.lit_frames >= FEWEST_FRAMES else excited
    if np.count_nonzero(frames) < FEWEST_FRAMES:
        return found
    found = found._replace(
        lit_fret=_mean_fret(trace, frames), donor_only_fret=_mean_fret(trace, excited & ~lit)
    )
    if trace.donor is None or trace.acceptor is None:
        # Two equally noisy channels give FRET half the relative noise of their sum.
        fret = trace.fret[frames]
        return found._replace(highest_fret=_highest(fret), lit_snr=0.5 / _noise_within_dwells(fret))
    light = np.array([trace.donor, trace.acceptor]) - np.array(dyes.background)[:, None]
    donor, acceptor = light.compress(frames, axis=1)
    total = donor + acceptor
    brightness = total.mean()
    if not brightness > 0:
        return found
    # Unlike a ratio, this stays calm where the total is near zero.
    excess = acceptor - total * acceptor.mean() / brightness
    return found._replace(
        highest_fret=found.lit_fret + _highest(excess / brightness),
        lit_brightness=brightness,
        lit_snr=brightness / noise(total),
        lit_anticorrelation=anticorrelation(donor, acceptor),
        unsteadiness=steadiest(light.compress(excited, axis=1))[1],
        afterglow=_afterglow(light, dyes.seen, dyes.donor.end) / brightness,
    )


def anticorrelation(donor: Floats, acceptor: Floats) -> float:
    """Minus the correlation of two (T,) channels, in running means."""
    return -running_correlation(donor, acceptor) if len(donor) > 2 * _SMOOTHING else math.nan


def _mean_fret(trace: Trace, frames: Bools) -> float:
    if np.count_nonzero(frames) < FEWEST_FRAMES:
        return math.nan
    if trace.donor is None or trace.acceptor is None:
        return float(trace.fret[frames].mean())
    # One frame with a total near zero would ruin a mean of ratios.
    donor, acceptor = trace.donor[frames].sum(), trace.acceptor[frames].sum()
    return float(acceptor / (donor + acceptor)) if donor + acceptor > 0 else math.nan


def _highest(fret: Floats) -> float:
    """The highest level that lasts a few frames, and at least the mean."""
    steps = Steps.of(fret)
    sure = steps.levels - 2 * steps.noise / np.sqrt(steps.lengths)
    return float(sure[steps.lengths >= _SMOOTHING].max(initial=fret.mean()))


def _noise_within_dwells(fret: Floats) -> float:
    """As `noise`, but hardly raised by transitions.

    It takes each frame's distance from the mean of its neighbours, where the frames on its two
    sides agree. For normal noise, that agreement says nothing about the distance.
    """
    disagreement = np.abs(fret[1:-3] - fret[3:-1] + fret[:-4] - fret[4:])
    distances = np.abs(fret[2:-2] - (fret[1:-3] + fret[3:-1]) / 2)
    calm = distances[disagreement <= median(disagreement)]
    typical = median(calm) if len(calm) >= BLOCK else 0.0
    return _SIGMAS_PER_DISTANCE * typical or noise(fret)


def _afterglow(light: Floats, seen: Bools, end: int) -> float:
    total = (light[0, end:] + light[1, end:])[seen[end:]]
    return float(block_means(total, BLOCK).std()) if len(total) >= 2 * BLOCK else math.nan
