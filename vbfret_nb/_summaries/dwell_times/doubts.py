"""What a reader of dwell-time rates should know (notes), and why they may be wrong (warnings)."""

from collections.abc import Iterator, Sequence

import numpy as np

from ..._arrays import Floats
from ..._display import count
from ..._inference import Fits, SharedFits
from ..levels.bleaching import NEAR_ZERO
from ..levels.finding import inner_jumps
from ..levels.roles import blur_frames, roles_of
from ..paths import paths_of
from .estimators import FEW_MOLECULES
from .stays import Stays
from .survival import Survival, two_exponentials

_TOLERATED = 0.05  # An effect on the rates that is larger than this earns a warning.
_FEW_EVENTS = 10


def notes_on(fits: Fits, stays: Stays) -> Iterator[str]:
    if fits.frame_time is None:
        yield "There is no frame time, so rates are per frame. Set one with with_frame_time."
    if unfitted := len(fits) - np.count_nonzero(paths_of(fits).runs.last):
        yield f"{count(int(unfitted), 'trace')} had no fit."
    if stays.bleached_level is not None:
        yield f"The level at {stays.bleached_level:.2f} is taken as photobleached and left out."
    if blurred := len(stays.blurred):
        yield (
            f"{count(blurred, 'brief dwell')} between levels were taken for camera blur. "
            "blur_or_intermediate tests for a real intermediate."
        )
    if frames := int(stays.strays.lengths.sum()):
        yield f"{count(frames, 'frame')} in no level: treated as gaps."
    if 0 < np.count_nonzero(stays.runs.last) < FEW_MOLECULES:
        yield (
            "With so few molecules the intervals resample stretches of time, and say little "
            "about other molecules."
        )


def warnings_on(
    fits: Fits, stays: Stays, counts: Floats, rates: Floats, curves: Sequence[Survival]
) -> Iterator[str]:
    """`counts` and `rates` are (K, K); the rates are per frame, by maximum likelihood."""
    yield from _bleaching(stays, counts)
    yield from _left_out(fits, stays, counts)
    yield from _merged(fits, stays, counts)
    if not counts.any():
        yield (
            f"Found {count(len(counts), 'level')} and no transition, so there are no rates. "
            "Look at the histogram, and give levels= or windows= if it shows more."
        )
        return
    yield from _missed_events(stays.levels.centres, rates, roles_of(fits).noise)
    yield from _overfitted(fits, stays)
    yield from _long_blur(stays, blur_frames(fits))
    yield from _few_events(stays.levels.centres, counts)
    yield from _static_molecules(stays, rates)
    yield from _not_exponential(curves)


def disagreement(rates: Floats, default: Floats) -> Iterator[str]:
    """Between the (K, K) rates by the paper's procedure and those by the default method."""
    if rates.shape != default.shape:
        yield (
            f"The paper's windows give {count(len(rates), 'level')}, but the default method finds "
            f"{len(default)}. Look at the idealised histogram, and give levels= or windows=."
        )
        return
    main = default > 0.2 * default.sum(axis=1, keepdims=True)
    if (gap := np.abs(rates[main] / default[main] - 1).max(initial=0)) > 2 * _TOLERATED:
        yield (
            f"These rates differ by up to {gap:.0%} from the default method's. The paper's "
            "procedure drops dwells that are cut short or lie outside its narrow windows."
        )


def _listed(levels: Floats | Sequence[float]) -> str:
    return ", ".join(f"{level:.2f}" for level in levels)


def _bleaching(stays: Stays, counts: Floats) -> Iterator[str]:
    centres = stays.levels.centres
    if stays.bleached_level is not None and stays.bleached_level > NEAR_ZERO:
        yield (
            f"The level at {stays.bleached_level:.2f} is left out as photobleached, though it is "
            "not at zero. If it is a real state, pass bleached=None."
        )
    if stays.blinks:
        yield (
            f"Molecules return {count(stays.blinks, 'time')} from the level left out as "
            "photobleached, which is taken for blinking. If it is a real state, use "
            "trim_bleaching before fitting and pass bleached=None."
        )
    if stays.hidden_tails:
        yield (
            f"{count(stays.hidden_tails, 'trace')} seem to end bleached, within the window of "
            f"the level at {centres[0]:.2f}. Those last dwells are left out, but the two are hard "
            "to tell apart: use trim_bleaching before fitting."
        )
    if len(centres) > 2 and abs(centres[0]) < NEAR_ZERO and counts[0].any():
        yield (
            f"The level at {centres[0]:.2f} is counted as a state, but may be a blinking "
            "acceptor. If so, use mask_blinks before fitting, or pass bleached=0."
        )


def _left_out(fits: Fits, stays: Stays, counts: Floats) -> Iterator[str]:
    lengths, values = stays.strays
    share = lengths.sum() / max(1, paths_of(fits).states.frames.sum())
    if share > _TOLERATED or len(lengths) > max(_FEW_EVENTS, _TOLERATED * counts.sum()):
        yield (
            f"{count(len(lengths), 'dwell')} ({share:.1%} of the frames, typically at "
            f"{np.median(values):.2f}) belong to no level and are left out. Use "
            "trim_bleaching if molecules go dark; give levels= or windows= if a state is missing."
        )


def _merged(fits: Fits, stays: Stays, counts: Floats) -> Iterator[str]:
    """Clear transitions inside one window suggest that it holds two states."""
    inside = np.bincount(inner_jumps(fits, stays.levels)[0], minlength=len(counts))
    suspect = inside > np.maximum(_FEW_EVENTS / 2, 2 * _TOLERATED * counts.sum(axis=1))
    if suspect.any():
        yield (
            f"{count(int(inside[suspect].sum()), 'clear transition')} within the windows at "
            f"{_listed(stays.levels.centres[suspect])} are ignored. If they join different "
            "states, give levels= or windows=."
        )


def _missed_share(centres: Floats, rates: Floats, noise: float) -> float:
    """Roughly, the largest share by which missed events lower one of the main rates.

    A dwell is missed if it is under half a frame, or if its data cannot pay for two transitions
    on the most probable path. Each missed dwell hides a transition each way.
    """
    exits = rates.sum(axis=1)
    source, target = np.nonzero(rates >= np.maximum(0.2 * exits[:, None], 1e-300))
    price = -np.log(np.minimum(rates[source, target], 1))
    contrast = (centres[source] - centres[target]) / noise
    dead_time = np.hypot(0.5, 4 * price / np.maximum(contrast**2, 1e-9))
    return float(-np.expm1(-dead_time * (exits[source] + exits[target])).min())


def _missed_events(centres: Floats, rates: Floats, noise: float) -> Iterator[str]:
    share = _missed_share(centres, rates, noise)
    if share > _TOLERATED:
        yield (
            f"Dwells are short ({1 / rates.sum(axis=1).max():.1f} frames in the briefest level) "
            f"for this noise, so missed events make rates too low, by roughly {share:.0%}. "
            "fit_kinetics corrects for them."
        )


def _overfitted(fits: Fits, stays: Stays) -> Iterator[str]:
    states, roles = paths_of(fits).states, roles_of(fits)
    centres = stays.levels.centres
    if fits.method == "ml":
        visited = np.bincount(states.trace[roles.solid])
        share = np.mean(visited[visited > 0] > len(centres) + (stays.bleached_level is not None))
        if share > 4 * _TOLERATED:
            yield (
                f"Maximum likelihood gave {share:.0%} of the traces more states than there are "
                "levels. Spare states fit noise and make rates too high; fit avoids them."
            )
    if isinstance(fits, SharedFits) and len(centres) > 2:
        crowded = fits.method == "consensus" and np.diff(centres).min() < 2.5 * roles.noise
        if crowded or fits.at_limit:
            yield (
                f"Some of the levels {_listed(centres)} may be one state that differs between "
                "molecules, on which a whole-set model spends spare states. Compare with fit."
            )


def _long_blur(stays: Stays, usual: int) -> Iterator[str]:
    lengths = stays.blurred
    longer = np.count_nonzero(lengths > usual)
    if longer > max(_FEW_EVENTS, 0.25 * len(lengths), _TOLERATED * stays.runs.joined.sum()):
        yield (
            f"{longer / len(lengths):.0%} of the dwells taken for camera blur last too long for "
            "it, so a real intermediate may be hidden. blur_or_intermediate tests for one."
        )


def _few_events(centres: Floats, counts: Floats) -> Iterator[str]:
    exits = counts.sum(axis=1)
    if (rare := exits < _FEW_EVENTS).any():
        yield (
            f"Fewer than {_FEW_EVENTS} transitions leave {_listed(centres[rare])}, so rates from "
            "there are rough: quote their intervals."
        )


def _static_molecules(stays: Stays, rates: Floats) -> Iterator[str]:
    """Compare the molecules that never move with the number that the rates predict."""
    runs = stays.runs
    first = runs.first
    molecule = np.cumsum(first) - 1
    watched = np.bincount(molecule, runs.length - 1 + runs.joined)
    still = np.bincount(molecule, runs.joined) == 0
    chance = np.exp(-rates.sum(axis=1)[runs.label[first]] * watched)
    excess = still.sum() - chance.sum()
    share = (watched @ still - np.sort(watched * chance).sum()) / watched.sum()
    if excess > 3 * np.sqrt(chance.sum()) + 0.5 and share > _TOLERATED:
        yield (
            f"{count(int(still.sum()), 'molecule')} show no transition, where these rates predict "
            f"{chance.sum():.0f}. They are counted, and lower the rates. Leave them out if they "
            "are inactive; if they are too short or noisy to resolve, use fit_kinetics."
        )


def _not_exponential(curves: Sequence[Survival]) -> Iterator[str]:
    mixed = []
    for curve in curves:
        # Blur and missed events distort the first frames, so those are not judged.
        rates, weights, gain = two_exponentials(curve._tally.beyond(2))
        main = rates[np.argmax(weights)] / (curve.frame_time or 1)
        if gain > 8 and rates[0] > 2 * rates[1] and abs(curve.rate - main) > _TOLERATED * main:
            mixed.append(curve.level)
    if mixed:
        yield (
            f"Dwell times at {_listed(mixed)} are not one exponential, so each rate is an average "
            "over unlike states or molecules. See plots.survival, and Scheme for states that "
            "share a level."
        )
