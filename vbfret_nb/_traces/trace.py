"""One molecule's time series."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from enum import IntFlag
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from .._arrays import Bools, Floats, frozen
from .._checks import warn_if_mask, whole_number
from .._display import Summarised, Summary, count
from .._errors import InputError


class Mask(IntFlag):
    """Why a frame is masked. A frame can have several reasons."""

    UNDEFINED = 1
    """No FRET value: a number is missing, or donor + acceptor is not above zero."""
    CROPPED = 2
    BLEACHED = 4
    BLINK = 8
    EXCLUDED = 16
    """Masked by the user, or by the program that wrote the file."""


@dataclass(frozen=True, eq=False, repr=False, slots=True)
class Trace(Summarised):
    """One molecule's time series. Make one with `from_fret` or `from_intensities`.

    Every array is read-only and has shape (T,). Frames are masked, never removed.

    Attributes
    ----------
    label : the trace's name.
    fret : acceptor / (donor + acceptor), or whatever signal was given.
    mask : the `Mask` bits of each frame; 0 where the frame is usable.
    donor, acceptor : intensities under donor excitation; None for FRET-only data.
    acceptor_direct : the directly excited acceptor, where there is one.
    metadata : plain JSON values that came with the trace.
    raw : the trace before its values were corrected or cleaned; None if they never were.
    """

    label: str
    fret: Floats
    mask: NDArray[np.uint8]
    donor: Floats | None = None
    acceptor: Floats | None = None
    acceptor_direct: Floats | None = None
    metadata: Mapping[str, Any] = field(default_factory=dict)
    raw: Trace | None = None

    @classmethod
    def from_fret(
        cls, fret: ArrayLike, label: str = "trace", *, metadata: Mapping[str, Any] | None = None
    ) -> Trace:
        """A trace from FRET values (T,), or from any other signal. The values are copied."""
        values = _channel(fret, label, "FRET")
        mask = frozen((~np.isfinite(values)).astype(np.uint8))
        return cls(str(label), values, mask, metadata=dict(metadata or {}))

    @classmethod
    def from_intensities(
        cls,
        donor: ArrayLike,
        acceptor: ArrayLike,
        label: str = "trace",
        *,
        acceptor_direct: ArrayLike | None = None,
        metadata: Mapping[str, Any] | None = None,
    ) -> Trace:
        """A trace from donor and acceptor intensities, each (T,). The values are copied."""
        green = _channel(donor, label, "donor")
        red = _channel(acceptor, label, "acceptor", len(green))
        direct = None
        if acceptor_direct is not None:
            direct = _channel(acceptor_direct, label, "directly excited acceptor", len(green))
        with np.errstate(all="ignore"):
            total = green + red
            fret = red / total
        usable = np.isfinite(fret) & np.isfinite(total) & (total > 0)
        mask = frozen((~usable).astype(np.uint8))
        return cls(str(label), frozen(fret), mask, green, red, direct, dict(metadata or {}))

    def __len__(self) -> int:
        return len(self.fret)

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, Trace):
            return NotImplemented
        arrays = ("fret", "mask", "donor", "acceptor", "acceptor_direct")
        return self is other or (
            (self.label, self.metadata, self.raw) == (other.label, other.metadata, other.raw)
            and all(_same(getattr(self, name), getattr(other, name)) for name in arrays)
        )

    def __hash__(self) -> int:
        return hash((self.label, len(self)))

    @property
    def valid(self) -> Bools:
        """(T,) True where the frame is not masked."""
        valid: Bools = self.mask == 0
        return frozen(valid)

    def masked(self, frames: ArrayLike, reason: Mask = Mask.EXCLUDED) -> Trace:
        """A copy with more frames masked; `frames` is a (T,) boolean array or frame numbers."""
        chosen = np.asarray(frames)
        warn_if_mask(chosen, len(self), "frame")
        mask = self.mask.copy()
        try:
            mask[chosen if chosen.size else []] |= np.uint8(reason)
        except IndexError as error:
            raise InputError(
                f"frames must be {len(self)} booleans, or frame numbers of {self.label!r}: {error}"
            ) from None
        return replace(self, mask=frozen(mask))

    def unmasked(self, reason: Mask) -> Trace:
        """A copy without the masks set for `reason`. Undefined frames stay masked."""
        kept = np.uint8(0xFF & ~int(reason) | Mask.UNDEFINED)
        return replace(self, mask=frozen(self.mask & kept))

    def cropped(self, start: int = 0, stop: int | None = None) -> Trace:
        """A copy with all but frames ``start:stop`` masked. It replaces an earlier crop."""
        start = whole_number("start", start, 0)
        stop = len(self) if stop is None else whole_number("stop", stop, start)
        frames = np.arange(len(self))
        return self.unmasked(Mask.CROPPED).masked((frames < start) | (frames >= stop), Mask.CROPPED)

    def _summary(self) -> Summary:
        masked = np.count_nonzero(self.mask)
        kind = "FRET only" if self.donor is None else "donor and acceptor"
        return Summary(
            f"Trace {self.label!r}: {count(len(self), 'frame')}, {masked:,} masked, {kind}"
        )


def with_fret(trace: Trace, fret: Floats) -> Trace:
    """A trace with other values, which remembers its raw ones."""
    return replace(trace, fret=fret, raw=trace if trace.raw is None else trace.raw)


def _channel(values: ArrayLike, label: str, name: str, length: int | None = None) -> Floats:
    try:
        if np.iscomplexobj(values):
            raise TypeError("they are complex")
        array = np.array(values, dtype=np.float64)
    except (TypeError, ValueError, OverflowError) as error:
        raise InputError(f"The {name} values of {label!r} are not numbers: {error}") from None
    if array.ndim != 1:
        raise InputError(
            f"The {name} values of {label!r} have shape {array.shape}; give one value per frame."
        )
    if length is not None and len(array) != length:
        raise InputError(
            f"{label!r} has {length} donor frames but {len(array)} {name} frames; they must match."
        )
    if isinstance(values, np.ma.MaskedArray):
        array[np.ma.getmaskarray(values)] = np.nan
    return frozen(array)


def _same(first: NDArray[Any] | None, second: NDArray[Any] | None) -> bool:
    if first is None or second is None:
        return first is second
    return np.array_equal(first, second, equal_nan=True)
