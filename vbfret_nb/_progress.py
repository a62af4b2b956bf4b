"""Progress of a long call, as a bar or through the caller's function."""

import sys
import threading
import time
from collections.abc import Callable, Iterable, Iterator
from typing import Any, Self, TextIO, TypeAlias, TypeVar

from ._errors import InputError

ProgressOption: TypeAlias = bool | Callable[[int, int], object] | None
"""None: a bar in a notebook or terminal, once the call has taken a moment. True: a bar anywhere.
False: none. A function is called with (done, total), and cancels the work by raising."""

_Item = TypeVar("_Item")

_BAR_DELAY = 0.5
_BAR_FORMAT = "{desc}: {percentage:3.0f}%|{bar}| {elapsed} elapsed, {remaining} left"
_CALLBACK_INTERVAL = 0.05
_MAIN_THREAD = threading.main_thread()

COMPILING = "Compiling the fitting code for this computer. It takes some seconds, and is kept."


def in_notebook() -> bool:
    ipython = sys.modules.get("IPython")
    return ipython is not None and hasattr(ipython.get_ipython(), "kernel")


def is_watched() -> bool:
    """Whether a person is likely to see what goes to standard error."""
    return in_notebook() or (sys.stderr is not None and sys.stderr.isatty())


def _is_compiling() -> bool:
    # Importing the compiler would make a call that needs no kernel wait for numba.
    compiler = sys.modules.get(f"{__package__}._core.compiler")
    return bool(getattr(compiler, "is_compiling", bool)())


def _stream() -> TextIO:
    # A notebook paints standard error red.
    return sys.stdout if in_notebook() else sys.stderr


class Progress:
    """Counts finished work. Use it as a context manager, from the thread that made it."""

    def __init__(self, option: ProgressOption, total: int, description: str) -> None:
        if not (option is None or isinstance(option, bool) or callable(option)):
            raise InputError(
                f"progress must be True, False or a function of (done, total), not {option!r}."
            )
        self._callback = option if callable(option) else None
        self._wants_bar = option is True or (option is None and is_watched())
        self._bar_from = time.monotonic() + (0 if option is True else _BAR_DELAY)
        self._bar: Any = None
        self._description = description
        self._total = total
        self.done = 0
        self._next_call = 0.0
        self._explains = option is not False and threading.current_thread() is _MAIN_THREAD

    def __enter__(self) -> Self:
        self.advance(0)
        return self

    def __exit__(self, error_type: type[BaseException] | None, *_: object) -> None:
        try:
            if error_type is None:
                self._next_call = 0.0
                self.advance(self._total)
        finally:
            if self._bar is not None:
                self._bar.close()

    def advance(self, amount: int) -> None:
        """Add finished work. Call it with 0 while waiting, so that a callback can cancel."""
        self.done = min(self._total, self.done + amount)
        now = time.monotonic()
        if self._explains and _is_compiling():
            self._explains = False
            print(COMPILING, file=_stream(), flush=True)
        if self._callback is not None and now >= self._next_call:
            self._next_call = now + _CALLBACK_INTERVAL
            self._callback(self.done, self._total)
        if self._wants_bar and now >= self._bar_from:
            if self._bar is None:
                self._bar = self._open_bar()
            self._bar.update(self.done - self._bar.n)

    def counting(self, items: Iterable[_Item]) -> Iterator[_Item]:
        """`items`, each of which is one step."""
        for item in items:
            yield item
            self.advance(1)

    def _open_bar(self) -> Any:
        # A text bar, even in a notebook: a widget would reopen as "model not found".
        from tqdm import tqdm

        return tqdm(
            total=self._total,
            initial=self.done,
            desc=self._description,
            bar_format=_BAR_FORMAT,
            file=_stream(),
            leave=False,
        )
