"""Rates of several conditions, from one fit in which they share their levels."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from concurrent.futures import Executor
from typing import Any, NamedTuple

import numpy as np

from ...._cautions import Caution, joined
from ...._errors import InputError, warn
from ...._progress import ProgressOption
from ...._traces import TraceSet, as_trace_set
from ..families.exposure.resolution import flickering, overlapping
from ..fit import level_counts, level_work
from ..fitter import Fitter
from ..model.data import Prepared, Scale, prepare
from ..optimiser.evidence import laplace
from ..optimiser.search import DECISIVE
from ..results.kinetics import Kinetics
from ..results.scheme_fit import Comparison
from .absent import set_fits
from .family import JointData, marginals
from .result import Series, checked_design, series_doubts_of
from .search import joint_peak
from .sets import Sets
from .tallies import tally_of


class _Joint(NamedTuple):
    """The fit of one number of levels, with each set's part of its posterior."""

    k: int
    log_evidence: float
    parts: list[Any]

    @property
    def resolved(self) -> bool:
        """Whether every two neighbouring levels are told apart in some set."""
        apart = np.zeros(self.k - 1, bool)
        for peak in (part.peak for part in self.parts):
            scheme, values = peak.family.scheme, peak.family.values(peak.shared)
            blurred = flickering(scheme, values)
            apart |= ~(overlapping(scheme, values, peak.offsets) | blurred[1:] | blurred[:-1])
        return bool(apart.all())


def fit_series(
    conditions: Mapping[str, TraceSet],
    states: int | Iterable[int] = range(1, 5),
    *,
    concentrations: Mapping[str, float] | None = None,
    temperatures: Mapping[str, float] | None = None,
    replicates: Mapping[str, str] | None = None,
    concentration_unit: str = "",
    wander: bool | None = None,
    seed: int = 0,
    workers: int | None = None,
    executor: Executor | None = None,
    progress: ProgressOption = None,
) -> Series:
    """Fit the model of `fit_kinetics` to several data sets at once, with the same levels.

    Each set has its own rates and noise, and may have its own frame time. A state that is rare in
    one set takes its level from the others.

    Parameters
    ----------
    conditions : the traces of each data set, by name.
    states : the numbers of states to try, or one number. Beyond two, the search ends at the first
        number that is no better than the one before.
    concentrations : that of each condition, by name and in one unit. Each rate is then found to be
        constant, proportional to the concentration, or saturating.
    temperatures : instead, that of each condition in kelvin, for activation enthalpy and entropy.
    replicates : for data sets that repeat one condition, the name of that condition, as in
        ``{"wt day 1": "wt", "wt day 2": "wt"}``.
    concentration_unit : a label for tables and figures, such as ``"uM"``.
    wander, seed, workers, executor, progress : as in `fit_kinetics`.
    """
    traces, counts = _checked(conditions), level_counts(states)
    design = checked_design(
        {name: each.frame_time for name, each in traces.items()},
        concentrations=concentrations,
        temperatures=temperatures,
        replicates=replicates,
        concentration_unit=concentration_unit,
    )
    names = sorted(traces)
    pooled = Fitter(TraceSet(t for name in names for t in traces[name]), False, wander, seed)
    prepared = [_prepared(name, traces[name], pooled.scale) for name in names]
    data = JointData.of([each.data for each in prepared])
    frame_times = [traces[name].frame_time for name in names]
    tried = list[_Joint]()
    with pooled.working(workers, executor, progress, level_work(counts)) as bar:
        for k in counts:
            run = pooled.racers, pooled.threads
            start = joint_peak(data, frame_times, pooled.raced(k), wander, *run)
            posterior = laplace(data, start, pooled.threads)
            tried.append(_Joint(k, float(posterior.log_evidence), marginals(posterior, data)))
            bar.advance(k)
            if k > 2 and _preferred(tried) is not tried[-1]:
                break
        parts = _preferred(tried).parts
        found = set_fits(parts, data.sets, pooled.threads)
    fits = {
        name: Kinetics(traces[name], False, pooled.seed, Comparison((fit,), 0, False, *own[1:]))
        for name, fit, own in zip(names, found, prepared, strict=True)
    }
    tallies = dict(zip(names, map(tally_of, parts, data.sets), strict=True))
    sets = Sets({name: fits[name] for name in traces}, tallies, design)
    evidence = {each.k: each.log_evidence for each in tried}
    series = Series(sets, evidence, (*_repeated(traces), *_on_the_choice(tried)))
    for doubt in series_doubts_of(series):
        warn(doubt)
    return series


def _checked(conditions: Any) -> dict[str, TraceSet]:
    if not isinstance(conditions, Mapping) or not conditions:
        raise InputError(
            'Give the conditions as a dict of traces by name, as in {"wild type": a, "mutant": b}.'
        )
    traces = {}
    for name, each in conditions.items():
        if str(name) in traces:
            raise InputError(f"Two conditions are both named {str(name)!r}.")
        try:
            traces[str(name)] = as_trace_set(each)
        except InputError as error:
            raise _about(name, error) from None
    return traces


def _prepared(name: str, traces: TraceSet, scale: Scale) -> Prepared:
    try:
        return prepare(traces, scale=scale)
    except InputError as error:
        raise _about(name, error) from None


def _about(name: str, error: InputError) -> InputError:
    return InputError(joined(f"Condition {name!r}: ", error.args[0]))


def _preferred(tried: Sequence[_Joint]) -> _Joint:
    """The fewest resolved levels that more do not beat decisively."""
    resolved = [each for each in tried if each.resolved] or list(tried)
    enough = max(each.log_evidence for each in resolved) - DECISIVE
    return next(each for each in resolved if each.log_evidence >= enough)


def _on_the_choice(tried: Sequence[_Joint]) -> Iterator[Caution]:
    chosen = _preferred(tried)
    if len(tried) > 1 and chosen is tried[-1]:
        cause = (
            f"The best number of states, {chosen.k}, is the largest tried, so there may be more."
        )
        yield Caution(cause, "Try more `states`.")
    for other in tried:
        if other.log_evidence > chosen.log_evidence + DECISIVE:
            yield Caution(
                f"{other.k} states fit better, but only with levels that the data do not resolve. "
                "That can mean a level with several lifetimes, or molecules that differ.",
                "Look at one condition with `find_scheme` or `fit_populations`.",
            )


def _repeated(traces: Mapping[str, TraceSet]) -> Iterator[Caution]:
    """The same molecules under two names would make every interval too narrow."""
    owners: dict[int, str] = {}
    for name, each in traces.items():
        keys = {hash(t.fret.tobytes()) for t in each if len(np.unique(t.fret[t.valid][:20])) > 9}
        for other in sorted({owners[key] for key in keys if key in owners}):
            yield Caution(
                f"{name} and {other} have traces in common, so they are not independent.",
                "Check that each was read from its own files.",
            )
        owners |= dict.fromkeys(keys, name)
