"""The mechanism, from the traces alone: the levels, the states behind them, and their steps."""

from collections import defaultdict
from collections.abc import Iterable
from concurrent.futures import Executor

import numpy as np

from ..._checks import whole_number
from ..._errors import InputError, warn
from ..._progress import ProgressOption
from ..._traces import TraceSet
from .fit import level_counts, level_work
from .fitter import Fitter, HeldPosterior, Trial, rates_of
from .model.scheme import MAX_STATES, Scheme
from .neighbours import Neighbour, with_another_state, with_other_steps
from .optimiser.search import DECISIVE, is_admissible
from .results.found_scheme import FoundScheme, Tried, scheme_doubts
from .results.scheme_fit import SchemeFit, scheme_fit, simplest
from .scheme_starts import scattered

# How many of the leading schemes have their steps varied: at each size, and at the size chosen.
_VARIED, _VARIED_AT_LAST = 2, 6
# Equivalent schemes have the same likelihood but for the pull of the prior, in nats.
_EQUIVALENT = 1.5
# With one more state there are about ten times as many schemes, so one of them is likelier to be
# lucky. Every size is equally probable, which costs each scheme so many nats for a state.
_COST_OF_A_STATE = 2.3
_WORK_OF_A_SIZE = 3


def find_scheme(
    traces: TraceSet,
    states: int | Iterable[int] = range(1, 5),
    *,
    max_states: int = 6,
    detailed_balance: bool = False,
    wander: bool | None = None,
    seed: int = 0,
    workers: int | None = None,
    executor: Executor | None = None,
    progress: ProgressOption = None,
) -> FoundScheme:
    """Find the levels, the states that hide behind each, and the steps that the data need.

    Parameters
    ----------
    traces : the data, with bleaching and blinks masked.
    states : the numbers of distinct levels to try, or one number.
    max_states : no hidden state is added beyond this many states in all.
    detailed_balance, wander, seed, workers, executor, progress : as in `fit_kinetics`.
    """
    counts, most = level_counts(states), whole_number("max_states", max_states)
    if most > MAX_STATES:
        raise InputError(f"max_states is {most}; rates can be fitted for {MAX_STATES} at most.")
    fitter = Fitter(traces, detailed_balance, wander, seed)
    total = level_work(counts) + _WORK_OF_A_SIZE * most
    with fitter.working(workers, executor, progress, total) as bar:
        base = fitter.levels(counts)
        search = _Search(fitter, base)
        for size in range(base.k, max(base.k, most) + 1 if base.k > 1 else 0):
            search.explore(size)
            bar.advance(_WORK_OF_A_SIZE)
            if len(search.best().levels) < size:
                break
        fits, tried = search.outcome() if base.k > 1 else ([base], [Tried.of(base)])
    found = FoundScheme(fitter.kinetics(fits, 0, True), tuple(tried), most, counts)
    for doubt in scheme_doubts(found):
        warn(doubt)
    return found


class _Search:
    """A local search by evidence, with the levels held at those of the `base` fit."""

    def __init__(self, fitter: Fitter, base: SchemeFit) -> None:
        self._fitter, self._base = fitter, base
        self._fitted: dict[Scheme, HeldPosterior] = {}
        self._varied: set[Scheme] = set()

    def explore(self, size: int) -> None:
        """Fit schemes of so many states, starting from the best with one fewer."""
        if size == self._base.k:
            self._fit([(self._base.scheme, self._base.values.rates)])
        for scheme in self._leaders(size - 1)[:_VARIED]:
            self._fit(with_another_state(scheme, rates_of(self._fitted[scheme])))
        self._vary(size, _VARIED)

    def best(self) -> Scheme:
        models = [
            (scheme, self._fitted[scheme].log_evidence - _COST_OF_A_STATE * len(scheme.levels))
            for scheme in self._eligible()
        ]
        return models[simplest(models)][0]

    def outcome(self) -> tuple[list[SchemeFit], list[Tried]]:
        """The fits of the best scheme and of those tied with it, and all that were tried."""
        self._vary(len(self.best().levels), _VARIED_AT_LAST)
        fitter, best = self._fitter, self._fitted[self.best()]
        first = fitter.released(best)._replace(log_evidence=best.log_evidence)
        ranked = sorted(self._fitted.values(), key=lambda each: -each.log_evidence)
        tied = [each for each in ranked if each is not best and _is_tied(each, best)]
        fits = [scheme_fit(each, fitter.data, fitter.threads, first) for each in tied]
        tried = [
            Tried(each.peak.family.scheme, float(each.log_evidence), is_admissible(each.peak))
            for each in ranked
        ]
        return [first, *fits], tried

    def _vary(self, size: int, most: int) -> None:
        for _ in range(most):
            waiting = [scheme for scheme in self._leaders(size) if scheme not in self._varied]
            for scheme in waiting[:1]:
                self._varied.add(scheme)
                self._fit(with_other_steps(scheme, rates_of(self._fitted[scheme])))

    def _eligible(self) -> list[Scheme]:
        admissible = [scheme for scheme, each in self._fitted.items() if is_admissible(each.peak)]
        return admissible or list(self._fitted)

    def _leaders(self, size: int) -> list[Scheme]:
        """Of this size: the best scheme, then those that are tied with it."""
        fits = [self._fitted[each] for each in self._eligible() if len(each.levels) == size]
        fits.sort(key=lambda each: -each.log_evidence)
        return [
            each.peak.family.scheme for each in fits if each is fits[0] or _is_tied(each, fits[0])
        ]

    def _fit(self, neighbours: Iterable[Neighbour]) -> None:
        starts, trials = defaultdict(list), []
        for scheme, rates in neighbours:
            if scheme not in self._fitted:
                starts[scheme].append(rates)
        for scheme, near in starts.items():
            fixed, random = (
                scattered(scheme, self._base.values.rates, 1, seed)
                for seed in (0, self._fitter.seed + 1)
            )
            trials.append(Trial(scheme, near + fixed, random))
        self._fitted.update(zip(starts, self._fitter.held(trials), strict=True))


def _is_tied(other: HeldPosterior, best: HeldPosterior) -> bool:
    """Of two schemes with as many states. Equal likelihoods tie, whatever the priors make of them.

    A further step can never be excluded, so a scheme with more must at least match the evidence.
    """
    first, second = other.peak.family.scheme, best.peak.family.scheme
    if len(first.levels) != len(second.levels) or not is_admissible(other.peak):
        return False
    lead = other.log_evidence - best.log_evidence
    if len(first.edges) != len(second.edges):
        return lead > 0
    loss = np.sum(best.score.log_likelihoods - other.score.log_likelihoods)
    return bool(lead > -DECISIVE or loss < _EQUIVALENT)
