"""Rates of a whole data set, from a model of the camera's exposure."""

from collections.abc import Iterable
from concurrent.futures import Executor
from typing import Any

from ..._checks import state_range
from ..._errors import InputError, warn
from ..._progress import ProgressOption
from ..._traces import TraceSet
from .fitter import Fitter
from .model.scheme import MAX_STATES, Scheme, n_levels
from .results.kinetics import Kinetics, doubts_of
from .results.scheme_fit import preferred
from .scheme_starts import thorough


def fit_kinetics(
    traces: TraceSet,
    states: int | Iterable[int] = range(1, 5),
    *,
    scheme: Scheme | Iterable[Scheme] | None = None,
    detailed_balance: bool = False,
    wander: bool | None = None,
    seed: int = 0,
    workers: int | None = None,
    executor: Executor | None = None,
    progress: ProgressOption = None,
) -> Kinetics:
    """Fit one set of rates to all traces, allowing for transitions within a frame.

    Molecules may differ in their levels and their noise, levels may wander, and the noise may be
    skewed and have outliers. The result does not depend on the order of the traces or the number
    of workers.

    Parameters
    ----------
    traces : the data. Masked frames are not fitted, but their time still counts.
    states : the numbers of states to try, or one number. Every transition between them is allowed.
    scheme : a `Scheme` to fit instead of `states`, or several to compare.
    detailed_balance : hold the rates to equilibrium, with no net flow around any cycle.
    wander : whether levels wander within a molecule. By default, the evidence decides.
    seed : chooses some of the starting points.
    workers, progress : as in `fit`.
    executor : as in `fit`. It races the starting points; the winner is finished on threads here.

    Returns
    -------
    Of the models whose levels the data resolve, the simplest whose log evidence is within 3 of
    the best. `at` gives the others.
    """
    fitter = Fitter(traces, detailed_balance, wander, seed)
    if scheme is None:
        schemes = [Scheme(range(k)) for k in level_counts(states)]
    else:
        schemes = _given_schemes(scheme, detailed_balance)
    others = [each for each in schemes if each != Scheme(range(n_levels(each)))]
    total = level_work(set(map(n_levels, schemes))) + sum(len(each.levels) for each in others)
    with fitter.working(workers, executor, progress, total) as bar:
        plain = fitter.free_each(list(map(n_levels, schemes)), choosing=scheme is None)
        fits = dict(zip(schemes, plain, strict=True))
        trials = [thorough(each, fits[each].values.rates, seed) for each in others]
        for each, posterior in zip(others, fitter.held(trials), strict=True):
            fits[each] = fitter.released(posterior)
            bar.advance(len(each.levels))
    found = list(fits.values())
    kinetics = fitter.kinetics(found, preferred(found), scheme is not None)
    for doubt in doubts_of(kinetics):
        warn(doubt)
    return kinetics


def level_counts(states: int | Iterable[int]) -> tuple[int, ...]:
    if isinstance(states, Scheme):
        raise InputError("Give a Scheme by name:", remedy="fit_kinetics(traces, scheme=...).")
    counts = state_range(states)
    if counts[-1] > MAX_STATES:
        raise InputError(
            f"states goes up to {counts[-1]}; rates can be fitted for {MAX_STATES} at most."
        )
    return counts


def level_work(counts: Iterable[int]) -> int:
    """What the fits of these numbers of levels add to the progress."""
    counts = list(counts)
    return sum(range(max(counts) + 1)) + sum(counts)


def _given_schemes(given: Any, balanced: bool) -> list[Scheme]:
    schemes = list(given) if isinstance(given, Iterable) else [given]
    if not schemes or not all(isinstance(scheme, Scheme) for scheme in schemes):
        raise InputError(f"scheme must be a Scheme or a list of them, not {given!r}.")
    for scheme in schemes if balanced else ():
        for i, j in scheme.edges:
            if (j, i) not in scheme.edges:
                raise InputError(
                    f"Detailed balance needs every step to be reversible, but the scheme has "
                    f"({i}, {j}) without ({j}, {i}).",
                    remedy="Add that edge, or drop `detailed_balance`.",
                )
    return list(dict.fromkeys(schemes))
