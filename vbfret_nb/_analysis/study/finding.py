"""Finding earlier work on the data of a study, among recovery files and saved studies."""

from collections.abc import Iterable
from pathlib import Path
from typing import TypeVar

from ..saving.container import STUDY
from ..saving.finding import saved_near
from ..saving.recovery import Draft, notes_of
from .parts import StudyParts

_Draft = TypeVar("_Draft", bound=Draft)


def earlier_work_on(
    parts: StudyParts, drafts: Iterable[_Draft]
) -> tuple[_Draft | None, Path | None]:
    """The first of `drafts` that is of these data, and the newest saved study of them nearby."""

    def is_of_these(notes: object) -> bool:
        return isinstance(notes, dict) and (
            notes.get("fingerprint") == parts.files.fingerprint
            or (parts.source is not None and notes.get("parent") == parts.source)
        )

    first = next(iter(parts.document().conditions.values()))
    saved = (file for file, notes in saved_near(first, STUDY) if is_of_these(notes))
    draft = next((each for each in drafts if is_of_these(notes_of(each))), None)
    return draft, None if parts.files.path is not None else next(saved, None)
