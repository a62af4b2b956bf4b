"""One line of the doctor's report."""

from typing import Literal, NamedTuple


class Finding(NamedTuple):
    level: Literal["ok", "note", "FAULT"]
    subject: str
    text: str
    remedy: str = ""


def ok(subject: str, text: str) -> Finding:
    return Finding("ok", subject, text)


def note(subject: str, text: str, remedy: str) -> Finding:
    """Something that works, and could work better."""
    return Finding("note", subject, text, remedy)


def fault(subject: str, text: str, remedy: str) -> Finding:
    return Finding("FAULT", subject, text, remedy)
