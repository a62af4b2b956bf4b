"""Fitting again after some traces have changed."""

from collections.abc import Mapping
from concurrent.futures import Executor
from typing import TypeVar

from ..._errors import InputError
from ..._progress import ProgressOption
from ..._traces import Trace, TraceSet
from .per_trace.fit import fit_each
from .results import Fits, settings_of, with_fits
from .shared.consensus import consensus_members
from .shared.hierarchical import hierarchical_members
from .shared.results import SharedFits
from .shared.whole_set import fit_under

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
        raise InputError(
            "The exposure model's paths cannot be refitted or cleaned: it models blur itself. "
            "Call fit_kinetics again on the changed traces."
        )
    traces = TraceSet(changes.values(), fits.frame_time, fits._origin)
    if isinstance(fits, SharedFits):
        solve = consensus_members if fits.method == "consensus" else hierarchical_members
        fresh = fit_under(solve, fits, traces, workers, executor, progress)
    else:
        fresh = tuple(fit_each(traces, settings_of(fits), workers, executor, progress, False))
    return with_fits(
        fits,
        {
            index: new.at(fits[index].k) if fits[index].pinned and new.fitted else new
            for index, new in zip(changes, fresh, strict=True)
        },
    )
