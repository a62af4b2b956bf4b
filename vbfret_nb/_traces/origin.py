"""Where a set of traces came from."""

from collections import Counter
from dataclasses import dataclass

from .._cautions import Caution, joined
from .._display import count

_MAX_LISTED = 5


@dataclass(frozen=True)
class Source:
    """One file that was read: its format, the columns used, and the traces it gave."""

    path: str
    format: str
    columns: str
    n_traces: int


@dataclass(frozen=True)
class Origin:
    """What was detected when a set was made.

    Attributes
    ----------
    sources : the files read, in order.
    skipped : (path, reason) for each file that was passed over.
    frame_time : where the frame time came from, or why there is none.
    notes : anything else that the user should know.
    simulated : whether this package's simulators made the data.
    """

    sources: tuple[Source, ...] = ()
    skipped: tuple[tuple[str, str], ...] = ()
    frame_time: str = ""
    notes: tuple[str, ...] = ()
    simulated: bool = False


def origin_lines(origin: Origin) -> list[str]:
    """What was read and skipped, and the first notes."""
    kinds = Counter((source.format, source.columns) for source in origin.sources)
    lines = [
        f"Read {count(files, 'file')} as {name} ({columns})"
        for (name, columns), files in kinds.items()
    ]
    lines += [joined(f"Skipped {path}: ", why) for path, why in origin.skipped[:_MAX_LISTED]]
    if (more := len(origin.skipped) - _MAX_LISTED) > 0:
        lines.append(Caution(f"Skipped {more} more:", "see `all_notes=skipped`"))
    lines += origin.notes[:_MAX_LISTED]
    if (more := len(origin.notes) - _MAX_LISTED) > 0:
        lines.append(Caution(f"{more} more notes:", "see `all_notes=notes`"))
    return lines
