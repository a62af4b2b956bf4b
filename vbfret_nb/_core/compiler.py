"""How every kernel is compiled."""

from collections.abc import Callable
from typing import Any, TypeVar, cast

import numba

_Function = TypeVar("_Function", bound=Callable[..., Any])


def _compile(function: _Function, **options: Any) -> _Function:
    options |= {"nogil": True, "error_model": "numpy", "no_cfunc_wrapper": True}
    try:
        return cast(_Function, numba.njit(cache=True, **options)(function))
    except RuntimeError:
        # No folder can be written to, so each process compiles for itself.
        return cast(_Function, numba.njit(**options)(function))


def kernel(function: _Function) -> _Function:
    """Compile a function that Python calls: cached on disk, and free of the GIL."""
    return _compile(function)


def allocation_free_kernel(function: _Function) -> _Function:
    """As `kernel`, but without numba's runtime: an allocation inside fails to compile."""
    return _compile(function, _nrt=False)


def routine(function: _Function, inline: bool = False) -> _Function:
    """Compile an allocation-free function that only kernels call."""
    compiler = numba.njit(
        error_model="numpy",
        forceinline=inline,
        no_cpython_wrapper=True,
        no_cfunc_wrapper=True,
        _nrt=False,
    )
    return cast(_Function, compiler(function))


def inlined(function: _Function) -> _Function:
    """As `routine`, and always inlined, so that constant arguments unroll its loops."""
    return routine(function, inline=True)
