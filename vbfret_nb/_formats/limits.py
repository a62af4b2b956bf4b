"""How much a file may ask for."""

from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, fields
from itertools import islice
from typing import TypeVar

from .._cautions import Caution
from .._checks import positive_number
from .._errors import FormatError

# Small files may be packed as tightly as they like.
_ALWAYS_UNPACKED = 64_000_000
# Readers recurse several times for each level, and Python's own stack is not much deeper.
_DEEPEST = 100
_OBJECT = 256
_LINES_PER_PULSE = 10_000

_Line = TypeVar("_Line")


@dataclass(frozen=True, kw_only=True)
class Limits:
    """The most that `load` accepts. Past a limit it refuses, before it takes the memory.

    Attributes
    ----------
    bytes : size of one file's data, after decompression.
    expansion : how many times its size on disk a file may unpack to, once past 64 MB.
    frames : frames in all traces of one call.
    nesting : depth of archives, groups, cells and JSON values inside one another.
    """

    bytes: int = 2_000_000_000
    expansion: int = 200
    frames: int = 100_000_000
    nesting: int = 32

    def __post_init__(self) -> None:
        for field in fields(self):
            value = positive_number(f"Limits.{field.name}", getattr(self, field.name))
            object.__setattr__(self, field.name, int(value))


class PastLimit(FormatError):
    """A fault that raising one of the limits would cure."""


class TooManyFrames(PastLimit):
    """Ends the whole call, where other faults cost only the file that has them."""


class _Stopped(BaseException):
    """Carries a cancel past the readers, which take any `Exception` for a fault in their file."""


class Budget:
    """What one call of `load` has left of its limits."""

    def __init__(self, limits: Limits) -> None:
        self._limits = limits
        self._frames = 0
        self._advance: Callable[[int], None] = lambda _: None
        self.start_file(0)

    @contextmanager
    def reporting_to(self, advance: Callable[[int], None]) -> Iterator[None]:
        """Call `advance(0)` often within each file, so that it can end the reading by raising."""
        self._advance = advance
        try:
            yield
        except _Stopped as stopped:
            raise stopped.args[0] from None

    def pulsed(self, lines: Iterable[_Line]) -> Iterator[_Line]:
        """`lines`, for a slow loop that may be cancelled."""
        rest = iter(lines)
        while some := list(islice(rest, _LINES_PER_PULSE)):
            self._pulse()
            yield from some

    def _pulse(self) -> None:
        try:
            self._advance(0)
        except Exception as error:
            raise _Stopped(error) from None

    @property
    def frames_spent(self) -> int:
        return self._frames

    def start_file(self, size_on_disk: int) -> None:
        by_expansion = max(_ALWAYS_UNPACKED, self._limits.expansion * size_on_disk)
        self._bytes_limit = "bytes" if self._limits.bytes <= by_expansion else "expansion"
        self.bytes_left = min(self._limits.bytes, by_expansion)

    def check_bytes(self, size: int) -> None:
        if size > self.bytes_left:
            raise PastLimit(self._past(self._bytes_limit, "Its data unpack to more"))

    def spend_bytes(self, size: int) -> None:
        self.check_bytes(size)
        self.bytes_left -= size
        self._pulse()

    def spend_object(self) -> None:
        """Count a cell or a group, which takes memory and time however little it holds."""
        self.spend_bytes(_OBJECT)

    def check_frames(self, frames: int) -> None:
        if self._frames + frames > self._limits.frames:
            raise TooManyFrames(self._past("frames", "There are more frames"))

    def spend_frames(self, frames: int) -> None:
        self.check_frames(frames)
        self._frames += frames
        self._pulse()

    def check_nesting(self, depth: int) -> None:
        if depth > min(self._limits.nesting, _DEEPEST):
            raise PastLimit(self._past("nesting", "Its parts are nested deeper"))

    def _past(self, limit: str, what: str) -> str:
        cause = f"{what} than the limit allows ({limit}={getattr(self._limits, limit):,})."
        return Caution(cause, f"If you trust the file, raise it with `raise_limit={limit}`.")
