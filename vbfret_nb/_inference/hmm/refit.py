"""Fitting again after some traces have changed."""

from collections.abc import Mapping
from concurrent.futures import Executor
from functools import partial
from typing import TypeVar

from ..._errors import InputError
from ..._progress import Progress, ProgressOption
from ..._traces import Trace, TraceSet
from ..scheduler import Scheduler
from .batches import PackedTraces
from .per_trace.fit import fit_each
from .results import Fits, settings_of, with_fits
from .screening import Screened
from .shared.consensus import consensus_members
from .shared.hierarchical import hierarchical_members
from .shared.results import SharedFits, shared_models

_Fits = TypeVar("_Fits", bound=Fits)


def refit(
    fits: _Fits,
    changes: Mapping[int, Trace],
    *,
    workers: int | None = None,
    executor: Executor | None = None,
    progress: ProgressOption = None,
) -> _Fits:
    """`fits` with the traces at these positions replaced and fitted with the same settings.

    A pinned K stays pinned. Where traces share a model, that model is held as it is.
    """
    if fits.method == "kinetics":
        cause = "The exposure model's paths cannot be refitted or cleaned: it models blur itself."
        raise InputError(cause, remedy="Call `fit_kinetics` again on the changed traces.")
    traces, settings = TraceSet(changes.values()), settings_of(fits)
    if isinstance(fits, SharedFits):
        screened = Screened(traces, settings, check_scale=False)
        packed = PackedTraces.of(screened.usable)
        solve = consensus_members if fits.method == "consensus" else hierarchical_members
        shared = shared_models(fits)[0] if screened.usable else ()
        with (
            Scheduler(workers, executor) as scheduler,
            Progress(progress, len(shared), "Fitting") as bar,
        ):
            members = scheduler.map(partial(solve, packed, settings), shared, bar)
        fresh = screened.fits(packed.by_signal(members), fits.k)
    else:
        fresh = tuple(fit_each(traces, settings, workers, executor, progress, check_scale=False))
    refitted = {
        index: new.at(fits[index].k) if fits[index].pinned and new.fitted else new
        for index, new in zip(changes, fresh, strict=True)
    }
    return with_fits(fits, refitted)
