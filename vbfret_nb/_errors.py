"""The package's errors and its warning."""

import sys
import warnings
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from contextvars import ContextVar
from pathlib import Path
from types import FrameType

from ._cautions import Caution, Term

# A warning from the end of a `with` block reaches its caller through contextlib.
_NOT_THE_CALLER = str(Path(__file__).parent), contextmanager.__code__.co_filename
_collected: ContextVar[list[str] | None] = ContextVar("collected", default=None)


class VbfretError(Exception):
    """Base of every error that this package raises on purpose."""

    def __init__(self, *args: object, remedy: str | Sequence[str | Term] = ()) -> None:
        """With a `remedy`, the message becomes a `Caution`."""
        super().__init__(*([Caution(str(args[0]), remedy)] if remedy else args))


class InputError(VbfretError, ValueError):
    """An argument or a data set cannot be used as given."""


class FormatError(InputError):
    """A file cannot be read, or can be read in more than one way."""


class VbfretWarning(UserWarning):
    """A result was produced, but there is a reason to doubt it."""


@contextmanager
def collecting() -> Iterator[list[str]]:
    """Gather this thread's warnings in a list; `warnings.catch_warnings` is not thread-safe."""
    messages: list[str] = []
    token = _collected.set(messages)
    try:
        yield messages
    finally:
        _collected.reset(token)


def warn(message: str) -> None:
    """Issue a `VbfretWarning` that points at the caller's own line."""
    if (messages := _collected.get()) is not None:
        messages.append(message)
        return
    frame: FrameType | None = sys._getframe()
    level = 1
    while frame is not None and frame.f_code.co_filename.startswith(_NOT_THE_CALLER):
        frame, level = frame.f_back, level + 1
    warnings.warn(str(message), VbfretWarning, stacklevel=level)


def plain_message(error: BaseException) -> str:
    """Any error in words for a user. A `Caution` stays one."""
    if isinstance(error, VbfretError):
        return next((each for each in error.args if isinstance(each, Caution)), str(error))
    if isinstance(error, MemoryError):
        return "The computer ran out of memory. Work with fewer traces, or close other programs."
    if isinstance(error, OSError) and error.strerror:
        return f"{error.strerror}: {error.filename}" if error.filename else error.strerror
    return f"Unexpected {type(error).__name__}: {error}"
