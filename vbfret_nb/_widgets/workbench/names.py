"""Names for files. None can lead out of its folder, and none is already taken."""

import itertools
import re
import unicodedata
from collections.abc import Iterator
from pathlib import Path

from ..._analysis import Analysis, Study, study_parts_of

_FORBIDDEN = re.compile(r'[<>:"|?*\x00-\x1f\x7f\ud800-\udfff]')
_DEVICE = re.compile(r"(con|prn|aux|nul|com\d|lpt\d) *(\..*)?", re.IGNORECASE)
# In bytes. File systems allow 255, and a number may be added.
_LONGEST_STEM, _LONGEST_SUFFIX = 180, 20


def plain_name(name: str) -> str:
    """The last part of a path, changed as little as lets every system take it as a file's name."""
    last = re.split(r"[/\\]", unicodedata.normalize("NFC", name))[-1]
    path = Path(_FORBIDDEN.sub("_", last).strip().rstrip(". ") or "file")
    plain = _cut(path.stem, _LONGEST_STEM) + _cut(path.suffix, _LONGEST_SUFFIX)
    return f"_{plain}" if _DEVICE.fullmatch(plain) else plain


def numbered(name: str) -> Iterator[str]:
    """``a.txt``, ``a-2.txt``, ``a-3.txt`` and so on."""
    path = Path(name)
    yield name
    yield from (f"{path.stem}-{number}{path.suffix}" for number in itertools.count(2))


def free_path(path: Path) -> Path:
    return next(each for each in map(path.with_name, numbered(path.name)) if not each.exists())


def name_of(work: Analysis | Study) -> str:
    """A short name for the data, to begin the names of files with."""
    if isinstance(work, Study):
        place = study_parts_of(work).files.place
        name = "" if place is None else place.stem if place.is_file() else place.name
        return (name and plain_name(name).lstrip(".~")) or "conditions"
    origin = work.raw.origin
    if not origin.sources:
        return "simulated" if origin.simulated else "traces"
    first = Path(origin.sources[0].path).absolute()
    name = first.stem if len(origin.sources) == 1 else first.parent.name
    return plain_name(name).lstrip(".~") or "traces"


def _cut(text: str, size: int) -> str:
    return text.encode()[:size].decode(errors="ignore")
