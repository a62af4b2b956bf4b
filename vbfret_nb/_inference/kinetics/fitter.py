"""The steps that all kinetic fits take: settle the levels, then the rates behind them."""

from collections.abc import Iterator, Sequence
from concurrent.futures import Executor
from contextlib import contextmanager
from functools import partial
from typing import Any, NamedTuple, TypeAlias

import numpy as np

from ..._arrays import Floats
from ..._checks import whole_number
from ..._errors import InputError
from ..._progress import Progress, ProgressOption
from ..._traces import TraceSet, as_trace_set
from ..scheduler import Scheduler
from .families.exposure.family import ExposureFamily
from .families.exposure.held import HeldFamily, LevelEvidence
from .families.exposure.layout import Specification
from .families.exposure.parameters import Parameters
from .families.exposure.resolution import flickering, has_levels_of, overlapping
from .families.exposure.starts import ExposureCandidate, best_exposure, best_wander, free_starts
from .model.data import Data, prepare
from .model.family import Map, in_turn
from .model.scheme import Scheme, n_levels
from .optimiser.evidence import LaplacePosterior, laplace, sketch
from .optimiser.objective import Candidate
from .optimiser.search import DECISIVE, improve, is_admissible, race
from .results.kinetics import Kinetics
from .results.scheme_fit import Comparison, SchemeFit, preferred, scheme_fit

HeldPosterior: TypeAlias = LaplacePosterior[HeldFamily]

# Of log evidence: well beyond what a sketch of a model can miss.
_FAR = 100.0


class Trial(NamedTuple):
    """A scheme to fit with the levels held, from fixed and random rates (K, K) per frame."""

    scheme: Scheme
    starts: Sequence[Floats]
    challengers: Sequence[Floats] = ()
    modes: int = 1


class _Winners(NamedTuple):
    """A race's `best`, and other peaks that have a new level that is resolved.

    `rivals` may yet beat it. `reserves` are needed only if it turns out not to be resolved.
    """

    best: ExposureCandidate
    rivals: list[ExposureCandidate]
    reserves: list[ExposureCandidate]


class _Levels(NamedTuple):
    """What holding a fit's levels needs. `baseline` makes a relative evidence an absolute one."""

    evidence: LevelEvidence
    baseline: float


class Fitter:
    """Fits to one set of traces, which build on each other. `wander` None leaves it to evidence."""

    def __init__(
        self, traces: TraceSet, balanced: Any, wander: Any, seed: int, whole: bool = False
    ) -> None:
        if not isinstance(balanced, bool | np.bool_):
            raise InputError(f"detailed_balance must be True or False, not {balanced!r}.")
        if not isinstance(wander, bool | np.bool_ | None):
            raise InputError(f"wander must be True, False or None, not {wander!r}.")
        self.traces, self.seed = as_trace_set(traces), whole_number("seed", seed, 0)
        self._prepared = prepare(self.traces, whole)
        self.data, self.scale = self._prepared[:2]
        signal = self.data.noise, self.data.bounds
        self._plain = Specification(Scheme([0]), bool(balanced), *signal, wanders=bool(wander))
        self._chooses_wander = wander is None
        self._winners: list[_Winners] = []
        self._free: dict[int, SchemeFit] = {}
        self._levels: dict[int, _Levels] = {}
        self.racers: Map = in_turn
        self.threads: Map = in_turn

    @contextmanager
    def working(
        self, workers: int | None, executor: Executor | None, progress: ProgressOption, total: int
    ) -> Iterator[Progress]:
        """Use workers meanwhile. K levels add K to the bar when raced, and K when finished."""
        with (
            Scheduler(workers, executor) as racers,
            Scheduler(workers) as self._pool,
            Progress(progress, total, "Fitting rates") as self._bar,
            np.errstate(all="ignore"),
        ):
            self.racers, self.threads = _map(racers, self._bar), _map(self._pool, self._bar)
            yield self._bar

    def kinetics(self, fits: Sequence[SchemeFit], choice: int, schemes_given: bool) -> Kinetics:
        comparison = Comparison(tuple(fits), choice, schemes_given, *self._prepared[1:])
        return Kinetics(self.traces, self._plain.balanced, self.seed, comparison)

    def raced(self, k: int) -> ExposureCandidate:
        """The best of `k` levels, not yet finished. Its search starts from that of one fewer."""
        while len(self._winners) < k:
            self._winners.append(self._race_levels(self._plain))
            self._bar.advance(len(self._winners))
        return self._winners[k - 1].best

    def free(self, k: int) -> SchemeFit:
        """The fit of `k` levels with one state each."""
        return self.free_each([k])[0]

    def free_each(self, counts: Sequence[int], choosing: bool = False) -> list[SchemeFit]:
        """As `free`, and quicker. In `choosing` among them, the hopeless are only sketched."""
        waiting = sorted(set(counts) - self._free.keys(), reverse=True)
        bests = [self.raced(k) for k in waiting]
        tasks = [(best, choosing and _is_hopeless(best, bests)) for best in bests]
        if len(waiting) > self._pool.workers:
            # Whole fits keep a few threads busier than the batches of one would.
            finish = partial(_finished, self.data, in_turn)
            fits = self._pool.map(lambda task: finish(*task), tasks, self._bar, waiting)
        else:
            fits = []
            for k, task in zip(waiting, tasks, strict=True):
                fits.append(_finished(self.data, self.threads, *task))
                self._bar.advance(k)
        for k, fit in zip(waiting, fits, strict=True):
            _, rivals, reserves = self._winners[k - 1]
            for other in rivals if fit.resolved else rivals + reserves:
                start = self._with_best_options(other)
                fit = _better(fit, _finished(self.data, self.threads, start))
            self._free[k] = fit
        return [self._free[k] for k in counts]

    def levels(self, counts: Sequence[int]) -> SchemeFit:
        """The preferred fit among these numbers of levels."""
        fits = self.free_each(counts, choosing=True)
        return fits[preferred(fits)]

    def held(self, trials: Sequence[Trial]) -> list[HeldPosterior]:
        """Each trial's posterior, with an evidence that is comparable with the full fits'."""
        tasks = []
        for trial in trials:
            k = n_levels(trial.scheme)
            if k not in self._levels:
                fit = self.free(k)
                evidence = fit.model().level_evidence(self.data, self.threads)
                own = _fit_held(self._task(Trial(fit.scheme, [fit.values.rates]), evidence, 0.0))
                self._levels[k] = _Levels(evidence, fit.log_evidence - own.log_evidence)
            tasks.append(self._task(trial, *self._levels[k]))
        return self.racers(_fit_held, tasks)

    def released(self, posterior: HeldPosterior) -> SchemeFit:
        """The full fit near a held one; or the held one, if that would imitate a further level."""
        held = posterior.peak.family
        base, values = self.free(n_levels(held.scheme)), held.values(posterior.peak.shared)
        family = ExposureFamily(held.specification)
        start = Candidate(family, family.vector(values), base.offsets, base.spreads)
        peak = improve(self.data, start, 40, self.threads)
        if not _has_fled(values, family, peak.shared):
            full = laplace(self.data, peak, self.threads)
            if not _has_fled(values, family, full.peak.shared):
                # With wander, each full evidence carries its own luck with the offsets' peaks.
                evidence = (posterior if values.wanders else full).log_evidence
                return scheme_fit(full._replace(log_evidence=evidence), self.data, self.threads)
        return scheme_fit(posterior, self.data, self.threads, base)

    def _race_levels(self, plain: Specification) -> _Winners:
        """For one more level than any so far."""
        k, smaller = len(self._winners) + 1, self._winners[-1].best if self._winners else None
        starts, challengers = free_starts(self.data, plain, smaller, self.seed)
        finalists, surprises = race(self.data, starts, self.racers, challengers)
        surprises = [each for each in surprises if not _falls_short(each, finalists[0])]
        finalists = [each for each in finalists if not _falls_short(each, finalists[0])]
        # A new level that is resolved and gains something counts for more than any split.
        enough = -np.inf if smaller is None else smaller.log_marginal + 2 * DECISIVE
        gaining = [each for each in finalists if each.log_marginal > enough and is_admissible(each)]
        best, *others = gaining or finalists[:1]
        others = [each for each in others if not each.family.same_peak(each.shared, best.shared)]
        close = sum(each.log_marginal > best.log_marginal - DECISIVE for each in others)
        rivals = others[:close] + [each for each in surprises[:1] if each.log_marginal > enough]
        best = self._with_best_options(best) if is_admissible(best) or k <= 2 else best
        gained_wander = best.family.specification.wanders > starts[0].family.specification.wanders
        if gained_wander and not is_admissible(best):
            # The new level was standing in for the wander, so the race was not a fair one.
            return self._race_levels(plain._replace(wanders=True))
        return _Winners(best, rivals, others[close:])

    def _with_best_options(self, best: ExposureCandidate) -> ExposureCandidate:
        if self._chooses_wander:
            best = best_wander(self.data, best, self.racers)
        return best_exposure(self.data, best, self.racers) if best.family.scheme.edges else best

    def _task(self, trial: Trial, evidence: LevelEvidence, baseline: float) -> tuple[Any, ...]:
        fit = self.free(n_levels(trial.scheme))
        specification = self._plain._replace(
            scheme=trial.scheme,
            exposure=fit.exposure,
            wanders=fit.values.wanders,
            modes=trial.modes,
        )
        family = HeldFamily(specification, fit.values)
        ranks = list(trial.scheme.levels)
        values = fit.values._replace(log_start=fit.values.log_start[ranks])

        def candidate(rates: Floats) -> Candidate[HeldFamily]:
            shared = family.vector(values.with_rates(rates))
            return Candidate(family, shared, np.zeros((0, 0)), np.zeros(0))

        starts = (list(map(candidate, each)) for each in (trial.starts, trial.challengers))
        return evidence, *starts, baseline


def rates_of(posterior: HeldPosterior) -> Floats:
    """(K, K) per frame, at its peak."""
    return posterior.peak.family.values(posterior.peak.shared).rates


def _falls_short(candidate: ExposureCandidate, top: ExposureCandidate) -> bool:
    """Whether it is only a worse fit of levels that overlap at the `top`."""
    scheme, values = top.family.scheme, top.family.values(top.shared)
    return (
        candidate.log_marginal < top.log_marginal - DECISIVE
        and bool(overlapping(scheme, values, top.offsets).any())
        and has_levels_of(scheme, candidate.family.values(candidate.shared), values)
    )


def _is_hopeless(best: ExposureCandidate, bests: Sequence[ExposureCandidate]) -> bool:
    """Whether it has no rates to quote, and is far from the best of those that have."""
    usable = [each for each in bests if each.family.scheme.edges and is_admissible(each)]
    if not usable or any(each is best for each in usable):
        return False
    lead = best.log_marginal - max(each.log_marginal for each in usable)
    return lead < -_FAR or (lead > _FAR and not is_admissible(best))


def _finished(
    data: Data, run: Map, best: ExposureCandidate, is_hopeless: bool = False
) -> SchemeFit:
    with np.errstate(all="ignore"):
        if is_hopeless:
            # A lone level has barely begun to wander, and a race may have seen only some pieces.
            is_near = best.family.scheme.edges and len(best.offsets) == len(data)
            near = best if is_near else improve(data, best, 30, run)
            fit = scheme_fit(sketch(data, near, run), data, run)
            if fit.k == 1 or not fit.resolved:
                return fit
        return scheme_fit(laplace(data, best, run), data, run)


def _better(first: SchemeFit, second: SchemeFit) -> SchemeFit:
    """The first, unless only the second is resolved or it is decisively better."""
    lead = second.log_evidence - first.log_evidence
    if not second.resolved or lead > DECISIVE or not first.resolved:
        return second if second.resolved else first
    (low, high), levels = first.level_limits.T, second.values.levels
    is_rival = lead > -DECISIVE and np.any((levels < low) | (levels > high))
    return first._replace(rival=levels) if is_rival else first


def _fit_held(task: tuple[Any, ...]) -> HeldPosterior:
    evidence, starts, challengers, baseline = task
    with np.errstate(all="ignore"):
        fixed, surprises = race(evidence, starts, in_turn, challengers)
        winner = next(filter(is_admissible, surprises + fixed), fixed[0])
        posterior: HeldPosterior = laplace(evidence, winner, in_turn)
    return posterior._replace(log_evidence=posterior.log_evidence + baseline)


def _has_fled(held: Parameters, family: ExposureFamily, shared: Floats) -> bool:
    scheme = family.scheme
    return bool(flickering(scheme, family.values(shared)).any() > flickering(scheme, held).any())


def _map(scheduler: Scheduler, bar: Progress) -> Map:
    """Its tasks add nothing to the bar, but a cancel from there stops them."""
    return lambda function, tasks: scheduler.map(function, tasks, bar, [0] * len(tasks))
