"""Where a set of traces came from."""

from collections import Counter
from dataclasses import dataclass
from pathlib import PurePath

from .._cautions import Caution, Term, as_caution, joined
from .._display import count

NO_NUMBERS = "It holds no table of numbers."
_MAX_LISTED = 5
_PICTURES = (".png", ".jpg", ".jpeg", ".gif", ".bmp", ".tif", ".tiff", ".svg", ".eps", ".fig")
_NOTES = (".md", ".log", ".rtf", ".doc", ".docx", ".odt", ".pptx", ".pdf", ".html", ".cfg", ".ini")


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


def asks_for_frame_time(note: str) -> bool:
    """Whether giving a frame time answers this doubt."""
    terms = (part for part in as_caution(note).remedy if isinstance(part, Term))
    return any(term.name == "frame_time" and term.value is not None for term in terms)


def origin_lines(origin: Origin, most: int | None = _MAX_LISTED) -> list[str]:
    """What was read, and at `most` so many skipped files and notes; None gives them all."""
    kinds = Counter((source.format, source.columns) for source in origin.sources)
    lines = [
        f"Read {count(files, 'file')} as {name} ({columns})"
        for (name, columns), files in kinds.items()
    ]
    others, skipped = Counter[str](), []
    for path, why in origin.skipped:
        ending = PurePath(path).suffix.lower()
        if ending in _PICTURES or ending in _NOTES or why == NO_NUMBERS:
            others["picture" if ending in _PICTURES else "note"] += 1
        else:
            skipped.append(joined(f"Skipped {path}: ", why))
    if others:
        lines.append("Skipped " + " and ".join(count(n, kind) for kind, n in others.items()))
    lines += skipped[:most]
    if most is not None and (more := len(skipped) - most) > 0:
        lines.append(Caution(f"Skipped {more} more:", "see `all_notes=skipped`"))
    lines += origin.notes[:most]
    if most is not None and (more := len(origin.notes) - most) > 0:
        lines.append(Caution(f"{more} more notes:", "see `all_notes=notes`"))
    return lines
