"""Finding earlier work on the data of an analysis, among recovery files and saved analyses."""

import json
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path
from typing import Any

from ..._errors import FormatError
from .container import ANALYSIS, read_tree
from .document import Document

_MOST_OPENED = 50


def holds_other_work(notes: Any, document: Document, fingerprint: str) -> bool:
    """Whether a file's `notes` are of the same data, and may have something that `document` lacks.

    Files that were read with other options count as the same data.
    """
    own = json.loads(json.dumps(document.notes()))
    with suppress(LookupError, TypeError, AttributeError):
        if document.state.results and all(notes.get(n) == own[n] for n in ("choices", "options")):
            return False
        ours, theirs = ((each["source"] or {}).get("source") for each in (own, notes))
        return bool((ours and ours == theirs) or notes["fingerprint"] == fingerprint)
    return False


def saved_near(document: Document, kind: str = ANALYSIS) -> Iterator[tuple[Path, Any]]:
    """Saved files of a kind with their notes, newest first: here, or by the data."""
    folders = {Path.cwd()}
    for source in document.raw.origin.sources[:1]:
        folders.update(Path(source.path).absolute().parents[:2])
    times = {}
    for folder in folders:
        with suppress(OSError):
            for file in folder.glob("*.h5"):
                with suppress(OSError):
                    times[file] = file.stat().st_mtime
    for file in sorted(times, key=times.__getitem__, reverse=True)[:_MOST_OPENED]:
        with suppress(FormatError, OSError, LookupError, TypeError, ValueError, RecursionError):
            yield file, json.loads(read_tree(file, only=kind)[kind])
