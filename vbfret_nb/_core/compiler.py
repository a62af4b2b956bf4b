"""How every kernel is compiled."""

import inspect
import re
import zlib
from collections.abc import Callable
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
from numba.core import event

from .shared_cache import adopt

_Function = TypeVar("_Function", bound=Callable[..., Any])

_ALWAYS = {"error_model": "numpy", "no_cfunc_wrapper": True}
_NO_RUNTIME = {"_nrt": False}


class _CompileWatch(event.Listener):  # type: ignore[misc]
    """Counts this package's compilations under way. Loading from the cache is not one."""

    depth = 0

    def on_start(self, started: Any) -> None:
        self.depth += self._is_ours(started)

    def on_end(self, ended: Any) -> None:
        self.depth -= self._is_ours(ended)

    @staticmethod
    def _is_ours(compilation: Any) -> bool:
        return str(compilation.data["dispatcher"].py_func.__module__).startswith(__package__)


_watch = _CompileWatch()
event.register("numba:compile", _watch)


def is_compiling() -> bool:
    return _watch.depth > 0


def _fingerprint(source: Path) -> int:
    """A checksum of a module and of the siblings that it imports."""
    text = source.read_bytes()
    siblings = (
        source.with_name(f"{name.decode()}.py")
        for name in re.findall(rb"^from \.(\w+) import", text, re.MULTILINE)
    )
    return zlib.crc32(text, sum(_fingerprint(path) for path in siblings if path.is_file()))


def _compile(function: _Function, **options: Any) -> _Function:
    # numba names a cache entry after the function, and misses changes in the files it calls into.
    source = Path(inspect.getfile(function))
    function.__qualname__ += f"_{_fingerprint(source):08x}"
    options |= {"nogil": True, **_ALWAYS}
    try:
        compiled = numba.njit(cache=True, **options)(function)
    except RuntimeError:
        # No folder can be written to, so each process compiles for itself.
        return cast(_Function, numba.njit(**options)(function))
    adopt(source, function.__qualname__, Path(compiled.stats.cache_path))
    return cast(_Function, compiled)


def kernel(function: _Function) -> _Function:
    """Compile a function that Python calls: cached on disk, and free of the GIL."""
    return _compile(function)


def allocation_free_kernel(function: _Function) -> _Function:
    """As `kernel`, but without numba's runtime: an allocation inside fails to compile."""
    return _compile(function, **_NO_RUNTIME)


def routine(function: _Function, inline: bool = False) -> _Function:
    """Compile an allocation-free function that only kernels call."""
    options = {"no_cpython_wrapper": True, "forceinline": inline, **_ALWAYS, **_NO_RUNTIME}
    return cast(_Function, numba.njit(**options)(function))


def inlined(function: _Function) -> _Function:
    """As `routine`, and always inlined, so that constant arguments unroll its loops."""
    return routine(function, inline=True)


def pasted(function: _Function) -> _Function:
    """Paste a function into its one caller before typing.

    numba optimises a routine again in every caller above it, which is slow for a large one.
    """
    return cast(_Function, numba.njit(inline="always")(function))
