"""What a reader of dwell-time rates should know (notes), and why they may be wrong (warnings)."""

from collections.abc import Iterator, Sequence

import numpy as np

from ..._arrays import Floats
from ..._cautions import Caution
from ..._display import count
from ..._inference import Fits, SharedFits, odd_frame_time, smoothed
from ..arguments import listed
from ..levels.bleaching import NEAR_ZERO, darkness_of, is_trimmed
from ..levels.clustering import lasting_jumps
from ..levels.finding import rival_levels
from ..levels.state_kinds import blur_frames, kinds_of
from ..paths import paths_of
from .account import BLUR, COUNTED, GAP, Account
from .assignment import Assignment
from .exponentials import FEW_MOLECULES, dead_time
from .survival import TOLERATED, Survival, is_mixed

_FEW_EVENTS = 10
_MOST_LEFT_OUT = 0.25


def notes_on(fits: Fits, assigned: Assignment) -> Iterator[Caution]:
    if fits.frame_time is None:
        cause = "There is no frame time, so rates are per frame."
        yield Caution(cause, "Set one `with_frame_time`.")
    if unfitted := [index for index, fit in enumerate(fits) if not fit.fitted]:
        yield Caution(f"{count(len(unfitted), 'trace')} could not be fitted.", (), unfitted)
    if (level := assigned.bleached_level) is not None:
        cause = f"The level at {level:.2f} is taken as photobleached and left out."
        yield Caution(cause, (), np.unique(assigned.bleached))
    if blurred := len(assigned.blurred.length):
        cause = (
            f"Camera blur was taken to explain {count(blurred, 'brief dwell')} between the levels."
        )
        remedy = "`blur_or_intermediate` tests for a real intermediate."
        yield Caution(cause, remedy, np.unique(assigned.blurred.trace))
    if frames := int(assigned.unassigned.length.sum()):
        cause = f"The rates leave out {count(frames, 'frame')} whose FRET belongs to no level."
        yield Caution(cause, (), np.unique(assigned.unassigned.trace))
    if 0 < np.count_nonzero(assigned.dwells.last) < FEW_MOLECULES:
        yield Caution(
            "With so few molecules, the intervals show only the scatter within these traces, and "
            "say little about other molecules."
        )


def input_warnings(fits: Fits, judges_bleaching: bool) -> Iterator[Caution]:
    """Cleaning is no fault here. Nor is darkness, once the user has said what is bleached."""
    measured = (fits if fits.original is None else fits.original).traces
    yield from odd_frame_time(measured)
    yield from smoothed(measured)
    yield from darkness_of(fits) if judges_bleaching else ()


def warnings_on(
    fits: Fits, assigned: Assignment, counts: Floats, rates: Floats, curves: Sequence[Survival]
) -> Iterator[Caution]:
    """`counts` and `rates` are (K, K); the rates are per frame, by maximum likelihood."""
    yield from doubtful_levels(fits, assigned)
    yield from _bleaching(assigned, counts)
    yield from _left_out(fits, assigned, counts)
    yield from _merged(fits, assigned, counts)
    yield from _mostly_left_out(Account.of(fits, assigned))
    if not counts.any():
        cause = (
            f"The traces show {count(len(counts), 'level')} and no transition, so there are no "
            "rates."
        )
        yield Caution(cause, "Look at the histogram, and `give_levels` if it shows more.")
        return
    yield from _missed_events(assigned.levels.centres, rates, kinds_of(fits).noise)
    yield from _overfitted(fits, assigned)
    yield from _long_blur(assigned, blur_frames(fits))
    yield from _few_events(assigned.levels.centres, counts)
    yield from _static_molecules(assigned, rates)
    yield from _not_exponential(curves)


def disagreement(rates: Floats, default: Floats) -> Iterator[Caution]:
    """Between the (K, K) rates by the paper's procedure and those by the default method."""
    if rates.shape != default.shape:
        yield Caution(
            f"The paper's procedure gives {count(len(rates), 'level')}, but the default method "
            f"finds {len(default)}.",
            "Look at the idealised histogram, and `give_levels`.",
        )
        return
    main = default > 0.2 * default.sum(axis=1, keepdims=True)
    if (gap := np.abs(rates[main] / default[main] - 1).max(initial=0)) > 2 * TOLERATED:
        yield Caution(
            f"These rates differ by up to {gap:.0%} from the default method's. The paper's "
            "procedure drops dwells that are cut short or whose FRET lies far from the centre of "
            "a level."
        )


def doubtful_levels(fits: Fits, assigned: Assignment) -> Iterator[Caution]:
    k = len(assigned.levels.centres) + (assigned.bleached_level is not None)
    rivals = rival_levels(fits) if assigned.automatic else []
    if (rival := next((each for each in rivals if len(each) != k), None)) is not None:
        yield Caution(
            f"The number of levels is in doubt: these data support {count(len(rival), 'level')} "
            f"({listed(rival)}) nearly as well, and a few traces more or fewer may tip it.",
            "Look at the histogram and the transition density, and `give_levels` to settle it.",
        )


def _bleaching(assigned: Assignment, counts: Floats) -> Iterator[Caution]:
    centres = assigned.levels.centres
    if assigned.bleached_level is not None and assigned.bleached_level > NEAR_ZERO:
        yield Caution(
            f"The level at {assigned.bleached_level:.2f} is left out as photobleached, though it "
            "is not at zero.",
            "If it is a real state, `set_bleached=None`.",
            np.unique(assigned.bleached),
        )
    if len(assigned.blinks):
        yield Caution(
            f"Molecules return {count(len(assigned.blinks), 'time')} from the level left out as "
            "photobleached, which is taken for blinking.",
            "If it is a real state, use `trim_bleaching` before fitting and `set_bleached=None`.",
            np.unique(assigned.blinks),
        )
    if len(assigned.hidden_tails):
        yield Caution(
            f"{count(len(assigned.hidden_tails), 'trace')} seem to end bleached, at about the "
            f"FRET of the level at {centres[0]:.2f}. Those last dwells are left out, but "
            "bleaching is hard to tell from that level:",
            "use `trim_bleaching` before fitting.",
            assigned.hidden_tails,
        )
    if len(centres) > 2 and abs(centres[0]) < NEAR_ZERO and counts[0].any():
        yield Caution(
            f"The level at {centres[0]:.2f} is counted as a state, but may be a blinking acceptor.",
            "If so, use `mask_blinks` before fitting, or `set_bleached=0`.",
            np.unique(assigned.dwells.trace[assigned.dwells.label == 0]),
        )


def _left_out(fits: Fits, assigned: Assignment, counts: Floats) -> Iterator[Caution]:
    dropped = assigned.unassigned
    lengths = dropped.length
    share = lengths.sum() / max(1, paths_of(fits).states.frames.sum())
    if share > TOLERATED or len(lengths) > max(_FEW_EVENTS, TOLERATED * counts.sum()):
        yield Caution(
            f"{count(len(lengths), 'dwell')} ({share:.1%} of the frames, typically at "
            f"{np.median(dropped.value):.2f}) belong to no level and are left out.",
            "If a state is missing, `give_levels`."
            if is_trimmed(fits)
            else "Use `trim_bleaching` if molecules go dark; `give_levels` if a state is missing.",
            np.unique(dropped.trace),
        )


def _merged(fits: Fits, assigned: Assignment, counts: Floats) -> Iterator[Caution]:
    """Clear transitions inside one window suggest that it holds two states."""
    dwells, rows = paths_of(fits).dwells, lasting_jumps(paths_of(fits), kinds_of(fits))[0]
    level, after = assigned.levels.of_state[dwells.label[[rows, rows + 1]]]
    inner = (level == after) & (level >= 0)
    level, traces = level[inner], dwells.trace[rows[inner]]
    inside = np.bincount(level, minlength=len(counts))
    suspect = inside > np.maximum(_FEW_EVENTS / 2, 2 * TOLERATED * counts.sum(axis=1))
    if suspect.any():
        yield Caution(
            f"{count(int(inside[suspect].sum()), 'clear transition')} are ignored, because the "
            "FRET before and after counts as the same level "
            f"({listed(assigned.levels.centres[suspect])}).",
            "If they join different states, `give_levels`.",
            np.unique(traces[suspect[level]]),
        )


def _mostly_left_out(account: Account) -> Iterator[Caution]:
    """Blur makes two transitions of one, and a gap hides time as well, so neither is a loss."""
    lost = ~np.isin(account.fate, (COUNTED, BLUR, GAP))
    if lost.sum() >= max(_FEW_EVENTS, _MOST_LEFT_OUT * (lost.sum() + account.totals[COUNTED])):
        share = 1 - account.totals[COUNTED] / len(lost)
        yield Caution(
            f"{share:.0%} of the transitions in the fits are left out ({account.left_out}), so "
            "the rates describe only part of what the molecules do.",
            "Look at the transition density, and `give_levels` if it shows more.",
            np.unique(account.trace[lost]),
        )


def _missed_events(centres: Floats, rates: Floats, noise: float) -> Iterator[Caution]:
    """Judged by a rough estimate of the largest share by which they lower one of the main rates.

    Each missed dwell hides a transition each way.
    """
    exits = rates.sum(axis=1)
    source, target = np.nonzero(rates >= np.maximum(0.2 * exits[:, None], 1e-300))
    contrast = (centres[source] - centres[target]) / noise
    dead = dead_time(contrast, rates[source, target])
    share = float(-np.expm1(-dead * (exits[source] + exits[target])).min())
    if share > TOLERATED:
        yield Caution(
            f"These rates are too low, by roughly {share:.0%}, because of missed events: the "
            "briefest dwells are lost in the noise or within a frame.",
            "`fit_kinetics` corrects for them.",
        )


def _overfitted(fits: Fits, assigned: Assignment) -> Iterator[Caution]:
    states, kinds = paths_of(fits).states, kinds_of(fits)
    centres = assigned.levels.centres
    if fits.method == "ml":
        visited = np.bincount(states.trace[kinds.stable])
        spare = visited > len(centres) + (assigned.bleached_level is not None)
        if (share := np.mean(spare[visited > 0])) > 4 * TOLERATED:
            yield Caution(
                f"Maximum likelihood gave {share:.0%} of the traces more states than there are "
                "levels. Spare states fit noise and make rates too high;",
                "fit avoids them.",
                np.flatnonzero(spare),
            )
    if isinstance(fits, SharedFits) and len(centres) > 2:
        crowded = fits.method == "consensus" and np.diff(centres).min() < 2.5 * kinds.noise
        if crowded or fits.at_limit:
            yield Caution(
                f"Some of the levels {listed(centres)} may be one state whose FRET differs "
                "between molecules. One model for all traces tends to split such a state.",
                "Compare with `fit`.",
            )


def _long_blur(assigned: Assignment, usual: int) -> Iterator[Caution]:
    lengths = assigned.blurred.length
    longer = np.count_nonzero(lengths > usual)
    if longer > max(_FEW_EVENTS, 0.25 * len(lengths), TOLERATED * assigned.dwells.joined.sum()):
        yield Caution(
            f"{longer / len(lengths):.0%} of the dwells taken for camera blur last too long for "
            "it, so a real intermediate may be hidden.",
            "`blur_or_intermediate` tests for one.",
            np.unique(assigned.blurred.trace[lengths > usual]),
        )


def _few_events(centres: Floats, counts: Floats) -> Iterator[Caution]:
    exits = counts.sum(axis=1)
    if (rare := exits < _FEW_EVENTS).any():
        cause = f"Fewer than {_FEW_EVENTS} transitions start from FRET {listed(centres[rare])}"
        yield Caution(f"{cause}, so rates from there are rough:", "quote their intervals.")


def _static_molecules(assigned: Assignment, rates: Floats) -> Iterator[Caution]:
    """Compare the molecules that never move with the number that the rates predict."""
    dwells = assigned.dwells
    first = dwells.first
    molecule = np.cumsum(first) - 1
    watched = np.bincount(molecule, dwells.length - 1 + dwells.joined)
    still = np.bincount(molecule, dwells.joined) == 0
    chance = np.exp(-rates.sum(axis=1)[dwells.label[first]] * watched)
    excess = still.sum() - chance.sum()
    share = (watched @ still - np.sort(watched * chance).sum()) / watched.sum()
    if excess > 3 * np.sqrt(chance.sum()) + 0.5 and share > TOLERATED:
        yield Caution(
            f"{count(n := int(still.sum()), 'molecule')} show{'s' * (n == 1)} no transition, where "
            f"these rates predict {chance.sum():.0f}. Such molecules are counted, and lower the "
            "rates.",
            "Leave them out if they are inactive; if they are too short or noisy to resolve, use "
            "`fit_kinetics`.",
            dwells.trace[first][still],
        )


def _not_exponential(curves: Sequence[Survival]) -> Iterator[Caution]:
    if mixed := [curve.level for curve in curves if is_mixed(curve)]:
        yield Caution(
            f"Dwell times at FRET {listed(mixed)} are not one exponential, so each rate is an "
            "average over different states or molecules.",
            "`see_survival`.",
        )
