"""The paper's second round, which removes camera blur."""

from concurrent.futures import Executor
from dataclasses import replace

import numpy as np

from ..._arrays import frozen
from ..._errors import InputError
from ..._inference import Fits, TraceFit, refit
from ..._progress import ProgressOption
from ..._traces import Trace, with_fret


def clean_blur(
    fits: Fits,
    *,
    workers: int | None = None,
    executor: Executor | None = None,
    progress: ProgressOption = None,
) -> Fits:
    """Move frames that look like blur to a neighbouring level, and fit their traces again.

    A frame is moved if it is a dwell of one frame whose level lies strictly between its two
    neighbours' levels. Its value becomes the nearer of those two. Cleaning also removes a real
    intermediate that lives for a frame or less; `blur_or_intermediate` tells the two apart.

    Parameters
    ----------
    fits : the first round. It is left as it is, and so are its traces.
    workers, executor, progress : as in `fit`.

    Returns
    -------
    New fits, with the first round as `original` and the moves in `moved_frames()`.
    """
    if not isinstance(fits, Fits):
        raise InputError(f"clean_blur takes the result of fit, not {type(fits).__name__}.")
    first = fits if fits.original is None else fits.original
    moved = {i: trace for i, fit in enumerate(fits) if (trace := _without_blur(fit)) is not None}
    cleaned = refit(fits, moved, workers=workers, executor=executor, progress=progress)
    return replace(cleaned, original=first)


def _without_blur(fit: TraceFit) -> Trace | None:
    if fit.k < 3:
        return None
    levels = fit.idealized
    before, here, after = levels[:-2], levels[1:-1], levels[2:]
    # A masked neighbour is NaN and fails both tests, so nothing is judged across a gap.
    between = ((before < here) & (here < after)) | ((before > here) & (here > after))
    frames = np.flatnonzero(between) + 1
    if not len(frames):
        return None
    values, before, after = fit.trace.fret[frames], levels[frames - 1], levels[frames + 1]
    fret = fit.trace.fret.copy()
    fret[frames] = np.where(np.abs(values - before) <= np.abs(values - after), before, after)
    return with_fret(fit.trace, frozen(fret))
