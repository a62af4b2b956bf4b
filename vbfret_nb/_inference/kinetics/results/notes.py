"""What a reader of fitted rates should know, in plain words. Levels and sigmas are in FRET."""

from collections.abc import Iterator
from itertools import combinations

import numpy as np

from ...._arrays import Floats
from ...._cautions import Caution
from ...._display import count
from ...._traces import TraceSet
from .scheme_fit import DECISIVE, Comparison

_NOTABLE_WIDENING = 1.6
_NOTABLE_SHARE = 0.02
_OVERLAP = 1.5


def doubts(comparison: Comparison, levels: Floats) -> Iterator[Caution]:
    """Reasons not to trust the numbers, which earn a warning."""
    fit, n_wild = comparison.chosen, comparison.n_wild
    if not fit.converged:
        cause = "The fit did not converge."
        yield Caution(cause, "Try fewer states, a simpler scheme or another seed.")
    for state in np.flatnonzero(fit.too_fast):
        yield Caution(
            f"The rates of state {state} (level {levels[state]:.2f}) may be too fast for these "
            "data to resolve, with several jumps in a frame.",
            "Quote only their lower limits and take its level as rough, or record with a shorter "
            "frame time.",
        )
    if np.any(np.diff(fit.values.levels) < 0):
        cause = "The fitted levels are not in the order of the scheme's ranks."
        yield Caution(cause, "Check the scheme.")
    wild = n_wild / (n_wild + np.count_nonzero(fit.path >= 0))
    if (share := wild + fit.values.outlier_share) > _NOTABLE_SHARE:
        yield Caution(
            f"{share:.0%} of the frames fit no state or lie outside -0.5 to 1.5.",
            "Mask bleached frames and blinks with `trim_bleaching` and `mask_blinks`, or try more "
            "states.",
        )


def remarks(
    comparison: Comparison, traces: TraceSet, levels: Floats, sigmas: Floats
) -> Iterator[Caution]:
    """On the choice of model, its states, its rates and the data, in that order."""
    fit, ranks = comparison.chosen, comparison.chosen.scheme.levels
    if comparison.at_limit:
        yield Caution(
            f"The best K, {fit.k}, is the largest tried. In measured data, further states often "
            "stand for drift or for molecules that differ:",
            "`compare_fewer`.",
        )
    for other in comparison.fits:
        lead = other.log_evidence - fit.log_evidence
        if other is not fit and abs(lead) < DECISIVE:
            name = f"that with {other.scheme}" if comparison.schemes_given else f"K = {other.k}"
            yield Caution(
                f"The evidence does not decide between this model and {name} ({lead:+.1f} nats)."
            )
    if fit.k == 1:
        yield Caution(
            "One state has no rates. An exchange too fast for the frame time looks the same."
        )
    for i, j in combinations(range(fit.k), 2):
        if ranks[i] != ranks[j] and abs(levels[i] - levels[j]) < _OVERLAP * sigmas[[i, j]].max():
            yield Caution(
                f"States {i} and {j} overlap in level. They may be one level that drifts;",
                "if they differ only in their rates, give a Scheme in which they share it.",
            )
    low, high = fit.rate_limits.transpose(2, 0, 1)
    if edges := [f"{i} to {j}" for i, j in np.argwhere((low == 0) & (high > 0) & (high < np.inf))]:
        yield Caution("Cannot be told from zero,", f"so quote the upper limit: {', '.join(edges)}.")
    if fit.widening > _NOTABLE_WIDENING:
        yield Caution(
            "Molecules differ in their rates by more than chance. The rates are averages, and "
            f"their intervals were widened, by up to {fit.widening:.1f} times."
        )
    if traces.frame_time is None and fit.k > 1:
        cause = "The frame time is not known, so rates are per frame."
        yield Caution(cause, "Set it `with_frame_time`.")
    if fit.exposure < 1:
        yield Caution(
            "Jumps are sharper than a whole frame's exposure allows, as with an alternating or "
            f"pulsed laser. The fit takes {fit.exposure:.0%} of each frame to be lit."
        )
    molecules, first, stop = comparison.pieces.T
    if len(unused := np.setdiff1d(np.arange(len(traces)), molecules)):
        yield Caution(f"{count(len(unused), 'trace')} had no usable frame.", traces=unused)
    if comparison.n_wild:
        used = np.bincount(np.repeat(molecules, stop - first), fit.path >= 0, len(traces))
        wild = np.flatnonzero(used < [np.count_nonzero(trace.valid) for trace in traces])
        yield Caution(f"{count(comparison.n_wild, 'wild ratio')} left out.", traces=wild)
