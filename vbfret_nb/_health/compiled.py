"""Cores, the cache of compiled code, and fits that call all of that code."""

import os
import time
from collections.abc import Iterator
from contextlib import ExitStack
from typing import Any

import vbfret_nb as vb

from .._cores import usable_cores
from .._errors import InputError, collecting
from .finding import Finding, fault, note, ok

_LEVELS = (0.25, 0.7)
_TOLERANCE = 0.03


class _NotCached(BaseException):
    """Stops a compilation. It is no `Exception`, so that a fit does not absorb it."""


def cores() -> Iterator[Finding]:
    settings = [name for name in ("VBFRET_NB_WORKERS", "CPU_LIMIT") if os.environ.get(name)]
    reasons = "".join(f", {name}={os.environ[name]}" for name in settings)
    try:
        yield ok("cores", f"{usable_cores()} usable of {os.cpu_count()}{reasons}")
    except InputError as error:
        yield fault("cores", str(error), "correct or unset that variable")


def cache() -> Iterator[Finding]:
    from .._core.compiler import cache_folder, is_disabled, missing_hints
    from .._core.decoding import viterbi

    if missing_hints and not is_disabled():
        text = f"this numba lacks {', '.join(sorted(missing_hints))}, so fits may be much slower"
        yield note("compiler", text, "upgrade vbfret-nb, or install an earlier numba")
    if is_disabled():
        text = "NUMBA_DISABLE_JIT turns the compiler off, so nothing can be fitted"
        yield fault("cache", text, "unset that variable")
    elif folder := cache_folder(viterbi):
        yield ok("cache", folder)
    elif folder is None:
        text = "no folder can be written to, so every process compiles again"
        yield fault("cache", text, "set NUMBA_CACHE_DIR to a folder of your own")
    else:
        text = "this numba does not say where it is, so an administrator's cannot be shared"
        yield note("cache", text, "upgrade vbfret-nb")


def trial(*, warm: bool) -> Iterator[Finding]:
    from .._core.compiler import is_disabled, watch_compiling

    if is_disabled():
        yield note("trial fits", "not run: the compiler is off", "mend the fault above")
        return
    watch = ExitStack() if warm else watch_compiling(_stop_compiling, lambda: None)
    if watch is None:
        text = "not run: this numba does not say whether the code is compiled"
        yield note("trial fits", text, "vbfret-nb doctor --warm")
        return
    start = time.monotonic()
    try:
        with watch, collecting():
            found = fit_in_every_way()
    except _NotCached:
        text = "not run: some code is not yet compiled, so a first fit will wait for it"
        yield note("trial fits", text, "vbfret-nb doctor --warm")
        return
    error = max(abs(a - b) for levels in found for a, b in zip(levels, _LEVELS, strict=True))
    if error < _TOLERANCE:
        seconds = time.monotonic() - start
        yield ok("trial fits", f"right, in {seconds:.1f} s; all the code is compiled")
    else:
        remedy = "delete the cache folder above, and run vbfret-nb doctor --warm"
        yield fault("trial fits", f"simulated levels were missed by {error:.2f}", remedy)


def fit_in_every_way() -> list[Any]:
    """Call every kernel on simulated traces, and return the levels that each method finds."""
    import numpy as np

    from .._core.numbers import read_rows

    # In the order in which a user needs them.
    read_rows(np.frombuffer(b"1\n", np.uint8), -1, np.empty((1, 1)))
    raw = vb.simulate.continuous(_LEVELS, [[0, 1], [1, 0]], n_traces=4, frames=300).traces
    traces = vb.mask_blinks(vb.trim_bleaching(raw, progress=False), progress=False)
    fit = vb.fit(traces, states=2, progress=False)[0]
    vb.measure(traces, progress=False)
    weights = fit.state_probabilities
    return [
        fit.levels,
        weights.T @ traces[0].fret / weights.sum(axis=0),
        vb.fit_ml(traces, states=2, progress=False)[0].means,
        vb.fit_consensus(traces, states=2, progress=False).levels,
        vb.fit_hierarchical(traces, states=2, progress=False).levels,
        vb.fit_populations(traces, states=2, populations=1, progress=False).levels,
    ]


def _stop_compiling() -> None:
    raise _NotCached
