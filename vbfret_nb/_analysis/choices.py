"""Everything that the user has decided, as one frozen value."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field
from typing import Any, TypeVar

import numpy as np
from numpy.typing import NDArray

from .._arrays import Bools
from .._cautions import renumbered
from .._checks import optional_frame_time, whole_number
from .._errors import collecting, warn
from .options import Options, from_json, to_json
from .settings import PREPARATION_STEPS, changed_settings

STATUSES = ("unmarked", "accepted", "rejected")
UNMARKED, ACCEPTED, REJECTED = range(3)

_Value = TypeVar("_Value")


@dataclass(frozen=True)
class Choices:
    """What undo restores, and what a result is compared with to see whether it is outdated.

    `status` and each of `tags` hold one byte for each trace, which keeps a long history small.
    """

    frame_time: float | None
    settings: Options
    status: bytes
    preparation: Mapping[str, Options] = field(default_factory=dict)
    tags: Mapping[str, bytes] = field(default_factory=dict)
    crops: Mapping[int, tuple[int, int]] = field(default_factory=dict)
    pins: Mapping[int, int] = field(default_factory=dict)
    cleaned: bool = False

    @property
    def kept(self) -> Bools:
        """(N,) True where a trace is not rejected."""
        kept: Bools = codes(self.status) != REJECTED
        return kept

    def tags_of(self, index: int) -> tuple[str, ...]:
        return tuple(name for name in sorted(self.tags) if self.tags[name][index])

    def tags_by_trace(self) -> dict[int, tuple[str, ...]]:
        tags: dict[int, tuple[str, ...]] = {}
        for name in sorted(self.tags):
            for index in holding(self.tags[name]):
                tags[index] = (*tags.get(index, ()), name)
        return dict(sorted(tags.items()))

    def to_json(self) -> dict[str, Any]:
        return {
            "frame_time": self.frame_time,
            "settings": to_json(self.settings),
            "preparation": to_json(self.preparation),
            "accepted": holding(self.status, ACCEPTED),
            "rejected": holding(self.status, REJECTED),
            "tags": {name: holding(members) for name, members in self.tags.items()},
            "crops": [[index, *crop] for index, crop in sorted(self.crops.items())],
            "pins": sorted(self.pins.items()),
            "cleaned": self.cleaned,
        }

    @classmethod
    def from_json(cls, saved: Mapping[str, Any], n_traces: int) -> Choices:
        def position(index: object) -> int:
            return range(n_traces)[whole_number("A trace's position", index, 0)]

        def marked(marks: bytes, members: Sequence[object], code: int) -> bytes:
            return with_code(marks, list(map(position, members)), code)

        none = bytes(n_traces)
        settings, preparation = from_json(saved["settings"]), from_json(saved["preparation"])
        if "method" not in settings or not preparation.keys() <= set(PREPARATION_STEPS):
            raise ValueError("its settings are not those of a fit")
        return cls(
            frame_time=optional_frame_time(saved["frame_time"]),
            settings=changed_settings({}, settings),
            status=marked(marked(none, saved["accepted"], ACCEPTED), saved["rejected"], REJECTED),
            preparation={step: dict(o) for step, o in preparation.items()},
            tags={name: marked(none, members, 1) for name, members in saved["tags"].items()},
            crops={position(i): (int(start), int(stop)) for i, start, stop in saved["crops"]},
            pins={position(i): whole_number("A pinned K", k) for i, k in saved["pins"]},
            cleaned=bool(saved["cleaned"]),
        )


@contextmanager
def about(kept: Bools) -> Iterator[None]:
    """For work on the `kept` traces: its cautions name them by their places among all."""
    with collecting() as messages:
        yield
    for message in messages:
        warn(renumbered(message, np.flatnonzero(kept).tolist()))


def codes(marks: bytes) -> NDArray[np.uint8]:
    return np.frombuffer(marks, np.uint8)


def holding(marks: bytes, code: int = 1) -> list[int]:
    """Positions of the traces that have this code."""
    positions: list[int] = np.flatnonzero(codes(marks) == code).tolist()
    return positions


def with_code(marks: bytes, positions: list[int], code: int) -> bytes:
    changed = codes(marks).copy()
    changed[positions] = code
    return changed.tobytes()


def differing(then: Mapping[int, _Value], now: Mapping[int, _Value]) -> list[int]:
    """Positions whose entry was added, changed or removed."""
    return [] if then is now else sorted({index for index, _ in then.items() ^ now.items()})
