"""How every kernel is compiled.

What numba does not promise to keep is used only here, and only for speed, a nicer wait or a
safer cache. If it goes, the kernels are compiled without it.
"""

import inspect
import re
import secrets
import zlib
from collections.abc import Callable
from contextlib import ExitStack, suppress
from operator import attrgetter
from pathlib import Path
from typing import Any, NoReturn, TypeVar, cast

import numba

from .._errors import VbfretError
from .shared_cache import adopt

_Function = TypeVar("_Function", bound=Callable[..., Any])

_NO_RUNTIME = {"_nrt": False}

_compiling: list[object] = []
missing_hints: set[str] = set()
"""The undocumented options that this numba turned out not to have."""


def watch_compiling(
    on_start: Callable[[], object], on_end: Callable[[], object]
) -> ExitStack | None:
    """Announce each compilation of this package's code, until the result is closed.

    Loading from the cache is not one. The result is None if this numba does not announce them.
    """

    def announce(compilation: Any, call: Callable[[], object]) -> None:
        with suppress(AttributeError, LookupError, TypeError):
            if compilation.data["dispatcher"].py_func.__module__.startswith("vbfret_nb."):
                call()

    with suppress(Exception):
        from numba.core import event

        class Watch(event.Listener):  # type: ignore[misc]
            def on_start(self, started: Any) -> None:
                announce(started, on_start)

            def on_end(self, ended: Any) -> None:
                announce(ended, on_end)

        watch, leaving = Watch(), ExitStack()
        leaving.callback(event.unregister, "numba:compile", watch)
        event.register("numba:compile", watch)
        return leaving
    return None


watch_compiling(lambda: _compiling.append(None), _compiling.pop)


def is_compiling() -> bool:
    return bool(_compiling)


def is_disabled() -> bool:
    return bool(getattr(numba.config, "DISABLE_JIT", False))


def has_wide_vectors() -> bool:
    """Whether the code is compiled for AVX-512, whose registers hold 16 of float32."""
    with suppress(Exception):
        from numba.core.registry import cpu_target

        # The cache keeps code apart by this very description.
        return "+avx512f" in cpu_target.target_context.codegen().magic_tuple()[2].split(",")
    return False


def _refuse(*_: object, **__: object) -> NoReturn:
    raise VbfretError(
        "NUMBA_DISABLE_JIT turns numba's compiler off, and vbfret_nb cannot work without it.",
        remedy="Unset that variable, and start Python or the kernel again.",
    )


def cache_folder(compiled: Any) -> str | None:
    """Where a kernel is cached: None if nowhere, and empty if this numba does not say."""
    folder: str | None = getattr(getattr(compiled, "stats", None), "cache_path", "")
    return folder


def _explain_failures(compiled: Any) -> None:
    compile_for = compiled.compile

    def explained(signature: Any) -> Any:
        try:
            return compile_for(signature)
        except (VbfretError, MemoryError, OSError):
            raise
        except Exception as error:
            cause = f"{type(error).__name__}: {error}".splitlines()[0]
            raise VbfretError(
                f"numba {numba.__version__} could not compile vbfret_nb's code ({cause}).",
                remedy="Upgrade vbfret-nb, or install an earlier numba.",
            ) from error

    compiled.compile = explained


def _name_entries_apart(compiled: Any) -> None:
    """Two processes that compile at once would both take number 1, each for its own code."""
    files = attrgetter("_cache._cache_file")(compiled)
    numbered = attrgetter("_data_name")(files)
    vars(files)["_data_name"] = lambda _: numbered(secrets.randbits(40))


def _jit(function: _Function, hints: dict[str, bool], **options: Any) -> _Function:
    """Compile with `options`, and with those of the undocumented `hints` that this numba has."""
    with suppress(AttributeError, KeyError, TypeError):
        # An unknown option is refused only at the first call, so numba's list is consulted.
        known = dir(numba.njit(function).targetdescr.options)
        understood = {name: value for name, value in hints.items() if name in known}
        missing_hints.update(hints.keys() - understood.keys())
        return cast(_Function, numba.njit(**options, **understood)(function))
    missing_hints.update(hints)
    return cast(_Function, numba.njit(**options)(function))


def _fingerprint(source: Path) -> int:
    """A checksum of a module and of the siblings that it imports."""
    text = source.read_bytes()
    siblings = (
        source.with_name(f"{name.decode()}.py")
        for name in re.findall(rb"^from \.(\w+) import", text, re.MULTILINE)
    )
    return zlib.crc32(text, sum(_fingerprint(path) for path in siblings if path.is_file()))


def _compile(function: _Function, hints: dict[str, bool]) -> _Function:
    if is_disabled():
        # The error waits for a call, so that files can still be opened.
        return cast(_Function, _refuse)
    # numba names a cache entry after the function, and misses changes in the files it calls into.
    source = Path(inspect.getfile(function))
    function.__qualname__ += f"_{_fingerprint(source):08x}"
    hints = {"no_cfunc_wrapper": True, **hints}
    try:
        compiled = _jit(function, hints, cache=True, nogil=True, error_model="numpy")
    except RuntimeError:
        # No folder can be written to, so each process compiles for itself.
        compiled = _jit(function, hints, nogil=True, error_model="numpy")
    if folder := cache_folder(compiled):
        adopt(source, function.__qualname__, Path(folder))
    with suppress(AttributeError):
        _explain_failures(compiled)
    with suppress(AttributeError, TypeError):
        _name_entries_apart(compiled)
    return compiled


def kernel(function: _Function) -> _Function:
    """Compile a function that Python calls: cached on disk, and free of the GIL."""
    return _compile(function, {})


def allocation_free_kernel(function: _Function) -> _Function:
    """As `kernel`, but without numba's runtime: an allocation inside fails to compile."""
    return _compile(function, _NO_RUNTIME)


def routine(function: _Function, inline: bool = False) -> _Function:
    """Compile an allocation-free function that only kernels call."""
    hints = {"no_cpython_wrapper": True, "no_cfunc_wrapper": True, **_NO_RUNTIME}
    return _jit(function, {"forceinline": inline, **hints}, error_model="numpy")


def inlined(function: _Function) -> _Function:
    """As `routine`, and always inlined, so that constant arguments unroll its loops."""
    return routine(function, inline=True)


def pasted(function: _Function) -> _Function:
    """Paste a function into its one caller before typing.

    numba optimises a routine again in every caller above it, which is slow for a large one.
    """
    return _jit(function, {}, inline="always")
