"""Groups of molecules with rates of their own.

P populations on K levels are one scheme of P runs of K states, with no jump between the runs: the
chance of starting in a run is the population's share. Slow jumps between the runs make them modes.
"""

from collections.abc import Iterable, Iterator
from concurrent.futures import Executor
from itertools import product

import numpy as np
from scipy.linalg import block_diag

from ..._arrays import Floats, frozen
from ..._checks import whole_number
from ..._errors import InputError, warn
from ..._progress import ProgressOption
from ..._traces import TraceSet
from .fit import level_counts, level_work
from .fitter import Fitter, HeldPosterior, Trial, rates_of
from .model.scheme import MAX_STATES, Scheme, scheme_of
from .results.populations import Populations, population_doubts
from .results.scheme_fit import SchemeFit, scheme_fit, simplest

# A population is split into two whose rates are so many times larger and smaller.
_CONTRAST, _STATIC = 2.5, 1e-3
# Modes start out switching so many times in a trace; or, where molecules are alike, in a dwell.
_SWITCHES_IN_A_TRACE, _SWITCHES_IN_A_DWELL = (0.1, 1.0), 0.03
_RANDOM_STARTS = 2


def fit_populations(
    traces: TraceSet,
    states: int | Iterable[int] = range(1, 5),
    populations: int | Iterable[int] = range(1, 4),
    *,
    wander: bool | None = None,
    seed: int = 0,
    workers: int | None = None,
    executor: Executor | None = None,
    progress: ProgressOption = None,
) -> Populations:
    """Find groups of molecules that share their levels and differ in their rates.

    A static group is one whose rates cannot be told from zero. Each trace must be one molecule.

    Parameters
    ----------
    traces : the data, with bleaching and blinks masked.
    states : the numbers of levels to try, or one number.
    populations : the numbers of groups to try, or one number. Groups times levels is at most 10.
    wander, seed, workers, executor, progress : as in `fit_kinetics`.
    """
    counts, wanted = level_counts(states), _population_counts(populations)
    _possible(wanted, counts[0])
    fitter = Fitter(traces, False, wander, seed, whole=True)
    with fitter.working(workers, executor, progress, level_work(counts) + 4 * wanted[-1]) as bar:
        base = fitter.levels(counts)
        possible = _possible(wanted, base.k) if base.k > 1 else (1,)
        models: dict[tuple[int, bool], HeldPosterior] = {}
        for count, lasting, switching in _mixtures(fitter, base, possible[-1]):
            if count in possible:
                models[count, False], models[count, True] = lasting, switching
            bar.advance(2)
        scored = [(each.peak.family.scheme, float(each.log_evidence)) for each in models.values()]
        count, switches = list(models)[simplest(scored)]
        fit = modes = base
        if count > 1:
            chosen = models[count, switches]
            fit = modes = fitter.released(chosen)._replace(log_evidence=chosen.log_evidence)
        if count > 1 and not switches:
            modes = scheme_fit(models[count, True], fitter.data, fitter.threads, fit)
        shares = fit.model().occupancies(fitter.data, fitter.threads)
    membership = np.full((len(fitter.traces), count), np.nan)
    membership[fitter.data.molecules] = shares.reshape(len(shares), count, -1).sum(axis=2)
    evidence = {
        p: max(float(models[p, each].log_evidence) for each in (False, True)) for p in possible
    }
    kinetics, stays = fitter.kinetics([fit], 0, True), _mode_lifetime(modes, base.k)
    found = Populations(kinetics, evidence, frozen(membership), stays, wanted)
    for doubt in population_doubts(found):
        warn(doubt)
    return found


def _mixtures(
    fitter: Fitter, base: SchemeFit, most: int
) -> Iterator[tuple[int, HeldPosterior, HeldPosterior]]:
    """For each number of populations: the fit in which they last, and that in which they switch."""
    (lasting,) = fitter.held([Trial(base.scheme, [base.values.rates])])
    yield 1, lasting, lasting
    k, random = base.k, np.random.default_rng(fitter.seed)
    length, leaving = np.diff(fitter.data.edges).mean(), base.jumps.sum() / base.times.sum()
    switching = lasting
    for count in range(2, most + 1):
        factors = np.exp(random.normal(0, 1.2, (_RANDOM_STARTS, count, k, k)))
        challengers = [block_diag(*each) for each in base.values.rates * factors]
        trial = Trial(_scheme(k, count, False), list(_splits(lasting, k)), challengers)
        (lasting,) = fitter.held([trial])
        switches = np.kron(1 - np.eye(count), np.eye(k))
        starts = [rates_of(lasting) + switches * each / length for each in _SWITCHES_IN_A_TRACE]
        starts += [
            each + switches * _SWITCHES_IN_A_DWELL * leaving for each in _splits(switching, k)
        ]
        (switching,) = fitter.held([Trial(_scheme(k, count, True), starts, modes=count)])
        yield count, lasting, switching


def _splits(smaller: HeldPosterior, k: int) -> Iterator[Floats]:
    """Rates with one more population: each split by speed or by balance, or a static one added."""
    rates = rates_of(smaller)
    runs = [rates[first : first + k, first : first + k] for first in range(0, len(rates), k)]
    uphill = np.sign(np.arange(k) - np.arange(k)[:, None])
    for (place, run), contrast in product(enumerate(runs), (_CONTRAST, _CONTRAST**uphill)):
        yield block_diag(*runs[:place], run * contrast, run / contrast, *runs[place + 1 :])
    yield block_diag(*runs, _STATIC * runs[0])


def _scheme(k: int, count: int, switching: bool) -> Scheme:
    within = np.kron(np.eye(count), 1 - np.eye(k))
    jumps = within + switching * np.kron(1 - np.eye(count), np.eye(k))
    return scheme_of([*range(k)] * count, jumps)


def _mode_lifetime(modes: SchemeFit, k: int) -> tuple[float, float, float]:
    """Frames from one switch of mode to the next, with the ends of a cautious interval."""
    run = np.arange(modes.k) // k
    weights = (run[:, None] != run) * modes.times[:, None] / modes.times.sum()
    rates = modes.values.rates, modes.rate_limits[..., 1], modes.rate_limits[..., 0]
    with np.errstate(divide="ignore"):
        stay, low, high = (float(1 / np.sum(weights[weights > 0] * r[weights > 0])) for r in rates)
    return stay, low, high


def _population_counts(populations: int | Iterable[int]) -> tuple[int, ...]:
    given = list(populations) if isinstance(populations, Iterable) else [populations]
    if not given:
        raise InputError("populations is empty. Give a number such as 2, or a range: range(1, 4).")
    return tuple(sorted({whole_number("populations", count) for count in given}))


def _possible(wanted: tuple[int, ...], k: int) -> tuple[int, ...]:
    if wanted[0] * k > MAX_STATES:
        raise InputError(
            f"{wanted[0]} populations on {k} levels make more than {MAX_STATES} states.",
            remedy="Ask for fewer `populations` or `states`.",
        )
    return tuple(count for count in wanted if count * k <= MAX_STATES)
