"""What a reader of fitted rates should know, in plain words."""

from collections.abc import Iterator, Sequence

import numpy as np

from ...._arrays import Floats, Ints
from ...._cautions import Caution
from ...._display import count, rounded
from ...._traces import TraceSet
from ..families.exposure.resolution import flickering, overlapping
from ..model.scheme import is_free
from ..optimiser.search import DECISIVE
from .scheme_fit import Comparison, SchemeFit

_NOTABLE_WIDENING = 1.6
_NOTABLE_SHARE = 0.02
# A molecule's noise over the typical one's; and over a gap, where it can cover both levels.
_NOISIER, _HIDING = 1.5, 1 / 3
_WHAT_ELSE = "Look for hidden states with `find_scheme`, or for populations with `fit_populations`."


def state_names(comparison: Comparison) -> list[str]:
    """Each state's level, as views show it, and its number too if another's level reads alike."""
    fit = comparison.chosen
    levels = comparison.scale.to_fret(fit.values.levels)
    texts = [f"{levels[rank]:z.2f}" for rank in fit.scheme.levels]
    return [text + f" (state {i})" * (texts.count(text) > 1) for i, text in enumerate(texts)]


def doubts(comparison: Comparison, names: Sequence[str] = ()) -> Iterator[Caution]:
    """Reasons not to trust the numbers, which earn a warning. States go by their `names`."""
    fit, n_wild, names = comparison.chosen, comparison.n_wild, names or state_names(comparison)
    levels = comparison.scale.to_fret(fit.values.levels)
    if not fit.converged:
        cause = "The fit did not converge."
        yield Caution(cause, "Try fewer states, a simpler scheme or another seed.")
    for state in np.flatnonzero(fit.unseen).tolist():
        yield Caution(
            f"The state at {names[state]} is seldom or never seen. It may be rare, or "
            "too fast for these data to resolve, so the rates to and from it are only limits."
        )
    is_fast = fit.too_fast | flickering(fit.scheme, fit.values)
    for state in np.flatnonzero(is_fast & ~fit.unseen).tolist():
        yield Caution(
            f"The rates of the state at {names[state]} may be too fast for these data to resolve, "
            "with several transitions in a frame.",
            "Quote only their lower limits and take its level as rough, or record with a shorter "
            "frame time.",
        )
    if overlap := _overlap(fit, levels):
        yield Caution(
            f"The data do not resolve {overlap}, so the rates between them mean little.",
            "Fit fewer states. If two differ only in their rates, `find_scheme` will show it.",
        )
    if fit.k == 1:
        yield from _passed_over(comparison)
    if len(fit.rival):
        rival = ", ".join(f"{level:.2f}" for level in comparison.scale.to_fret(fit.rival))
        yield Caution(
            f"Another solution, with levels {rival} and rates of its own, fits about as well.",
            "Quote only what a fit with fewer states confirms.",
        )
    if np.any(np.diff(fit.values.levels) < 0):
        cause = "The fitted levels are not in the order that the scheme gives them."
        yield Caution(cause, "Check the scheme.")
    if len(noisy := _noisy_enough_to_hide_jumps(comparison)):
        yield Caution(
            f"The fit finds far more noise than usual in {count(len(noisy), 'trace')}. A molecule "
            "that switches much faster than the rest can pass for a noisy one, and its transitions "
            "are then missing from the rates.",
            "Look at them, and fit any that switch on their own.",
            noisy,
        )
    wild = n_wild / (n_wild + np.count_nonzero(fit.path >= 0))
    if (share := wild + fit.values.outlier_share) > _NOTABLE_SHARE:
        yield Caution(
            f"{share:.0%} of the frames fit no state or lie outside -0.5 to 1.5.",
            "Mask bleached frames and blinks with `trim_bleaching` and `mask_blinks`, or try more "
            "states.",
        )


def remarks(
    comparison: Comparison, traces: TraceSet, names: Sequence[str] = (), briefly: bool = False
) -> Iterator[Caution]:
    """On the choice of model, its states, its rates and the data; `briefly`, with fewer numbers."""
    yield from _on_the_choice(comparison)
    fit, names = comparison.chosen, names or state_names(comparison)
    if fit.k == 1:
        yield Caution(
            "One state has no rates. An exchange too fast for the frame time looks the same."
        )
    if fit.values.wanders:
        sizes = fit.values.amplitudes * comparison.scale.stretch(fit.values.levels)
        memory = fit.values.memory * (traces.frame_time or 1)
        size = (
            f": they drift up and down by {', '.join(f'{s:.2g}' for s in sizes)} (standard "
            f"deviation), with a correlation time of {rounded(memory)} "
            f"{'s' if traces.frame_time else 'frames'}"
        )
        cause = f"The levels wander within a molecule{'' if briefly else size}."
        yield Caution(f"{cause} The rates allow for that.")
    low, high = fit.rate_limits.transpose(2, 0, 1)
    near_zero = np.argwhere((low == 0) & (high > 0) & (high < np.inf))
    if edges := [f"{names[i]} to {names[j]}" for i, j in near_zero]:
        yield Caution(
            "Some rates cannot be told from zero,", f"so quote the upper limit: {', '.join(edges)}."
        )
    if fit.widening > _NOTABLE_WIDENING:
        how_far = "" if briefly else f", by up to {fit.widening:.1f} times"
        yield Caution(
            "Molecules differ in their rates by more than chance. The rates are averages, and "
            f"their intervals were widened{how_far}.",
            _WHAT_ELSE * is_free(fit.scheme),
        )
    if fit.held:
        yield Caution(
            "Only the rates were fitted for this scheme. Its levels, noise and wander are held at "
            "those of a related fit, so that a fast exchange cannot imitate a further level."
        )
    if traces.frame_time is None and fit.k > 1:
        cause = "The frame time is not known, so rates are per frame."
        yield Caution(cause, "Set it `with_frame_time`.")
    if fit.exposure < 1:
        yield Caution(
            "Transitions are sharper than a whole frame's exposure allows, as with a camera's dead "
            f"time or an alternating laser. The fit takes {fit.exposure:.0%} of each frame to be "
            "lit."
        )
    molecules, first, stop = comparison.pieces.T
    if len(unused := np.setdiff1d(np.arange(len(traces)), molecules)):
        yield Caution(f"{count(len(unused), 'trace')} had no usable frame.", traces=unused)
    if comparison.n_wild:
        used = np.bincount(np.repeat(molecules, stop - first), fit.path >= 0, len(traces))
        wild = np.flatnonzero(used < [np.count_nonzero(trace.valid) for trace in traces])
        yield Caution(
            f"The fit leaves out {count(comparison.n_wild, 'frame')} with FRET far outside 0 to 1.",
            traces=wild,
        )


def _noisy_enough_to_hide_jumps(comparison: Comparison) -> Ints:
    fit = comparison.chosen
    factors, gap = (
        np.exp(fit.offsets[:, -1]),
        np.diff(np.sort(fit.values.levels)).min(initial=np.inf),
    )
    widths = factors * np.exp(fit.values.log_sigmas.mean())
    return np.unique(comparison.pieces[(factors > _NOISIER) & (widths > _HIDING * gap), 0])


def _on_the_choice(comparison: Comparison) -> Iterator[Caution]:
    fit = comparison.chosen
    if comparison.at_limit:
        yield Caution(
            f"The best number of states, {fit.k}, is the largest tried, so there may be more "
            "levels.",
            "Try more, and `compare_fewer`.",
        )
    for other in comparison.fits:
        lead = other.log_evidence - fit.log_evidence
        if other is not fit and other.resolved and abs(lead) < DECISIVE:
            yield Caution(
                f"The evidence does not decide between this model and {_name(comparison, other)} "
                f"(their log evidence differs by only {abs(lead):.1f})."
            )
    if fit.k > 1:
        yield from _passed_over(comparison)


def _passed_over(comparison: Comparison) -> Iterator[Caution]:
    fit, better = comparison.chosen, []
    for other in comparison.fits:
        if fit.resolved and not other.resolved and other.log_evidence > fit.log_evidence + DECISIVE:
            overlap = _overlap(other, comparison.scale.to_fret(other.values.levels))
            better.append(f"{_name(comparison, other)} ({overlap or 'an exchange within a frame'})")
    if not better:
        return
    cause = (
        "Other models fit better, but were passed over because the data do not resolve their "
        "states: "
    )
    cause += f"{'; '.join(better)}."
    if fit.k == 1:
        yield Caution(cause, "Less noise or a shorter frame time might resolve them.")
    else:
        meaning = "That can mean a level with several lifetimes, or molecules that differ."
        yield Caution(f"{cause} {meaning}", _WHAT_ELSE)


def _name(comparison: Comparison, fit: SchemeFit) -> str:
    return f"that with {fit.scheme if comparison.schemes_given else count(fit.k, 'state')}"


def _overlap(fit: SchemeFit, levels: Floats) -> str:
    pairs = np.flatnonzero(overlapping(fit.scheme, fit.values, fit.offsets))
    levels = np.sort(levels)
    return ", or ".join(f"the levels {levels[i]:.2f} and {levels[i + 1]:.2f}" for i in pairs)
