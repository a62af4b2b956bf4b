"""Cautions as values, so that each front end can give the remedy in its own terms."""

import re
from collections.abc import Callable, Iterable, Sequence
from typing import Any, NamedTuple, Self, SupportsInt, TypeAlias

# Steps that take more words in Python than the name of one argument or function.
STEPS = {
    "give_levels": "give levels= or windows=",
    "set_bleached": "pass bleached={}",
    "with_frame_time": "with with_frame_time",
    "subtract_background": 'call correct(traces, background="auto")',
    "give_background": "background=[donor, acceptor]",
    "allow_for_leakage": 'pass dark_fret={}, or call correct(traces, leakage="auto") first',
    "scale_prior": "pass prior=Prior.from_data(traces)",
    "raise_limit": "limits=vb.Limits({}=...)",
    "all_notes": ".origin.{}",
    "as_study": "with vb.Study",
    "cut_doubt": "cut_doubt",
    "accepted_only": "call use_accepted_only",
    "see_survival": "See plots.survival, and Scheme for states that share a level",
    "compare_fewer": "compare with fewer, using at and check_model",
}


class Term(NamedTuple):
    """One of `STEPS`, a function, or an argument with its `value` as Python source."""

    name: str
    value: str | None = None


Wording: TypeAlias = Callable[[Term], str]


def in_python(term: Term) -> str:
    if term.name in STEPS:
        return STEPS[term.name].format(term.value)
    return term.name if term.value is None else f"{term.name}={term.value}"


class Caution(str):
    """A doubt, a note or the reason for an error. As text, it is worded for Python.

    Attributes
    ----------
    cause : what is the matter, in words that suit every front end.
    remedy : what to do, as plain words and terms. It can be given as text with each term between
        backticks, as in "Pass `transpose=True`."; users' text must then stay out of it.
    traces : the positions of the traces that it concerns; empty if it is about the whole set.
    """

    cause: str
    remedy: tuple[str | Term, ...]
    traces: tuple[int, ...]

    def __new__(
        cls, cause: str, remedy: str | Sequence[str | Term] = (), traces: Iterable[SupportsInt] = ()
    ) -> Self:
        parts = _parsed(remedy) if isinstance(remedy, str) else tuple(remedy)
        caution = super().__new__(cls, _text(cause, parts, in_python))
        caution.cause, caution.remedy, caution.traces = cause, parts, tuple(map(int, traces))
        return caution


def as_caution(message: str) -> Caution:
    return message if isinstance(message, Caution) else Caution(message)


def worded(message: str, wording: Wording) -> str:
    """A message in a front end's terms. Text that is no `Caution` stays as it is."""
    caution = as_caution(message)
    return _text(caution.cause, caution.remedy, wording)


def joined(*messages: str) -> Caution:
    """The messages end to end, as `"".join` would give, with their terms and traces."""
    cautions = list(map(as_caution, messages))
    cause, remedy = "", list[str | Term]()
    for caution in cautions:
        if remedy:
            remedy += [caution.cause, " " * bool(caution.cause and caution.remedy)]
        else:
            cause += caution.cause
        remedy += caution.remedy
    return Caution(cause, remedy, sorted({trace for each in cautions for trace in each.traces}))


def renumbered(message: str, numbers: Sequence[int]) -> Caution:
    """A caution about a subset, with its traces by their `numbers` in the whole set."""
    caution = as_caution(message)
    return Caution(caution.cause, caution.remedy, (numbers[trace] for trace in caution.traces))


def pack_cautions(messages: Iterable[str]) -> list[Any]:
    """[cause, remedy, traces] of each, in the types of JSON."""
    return [[each.cause, each.remedy, each.traces] for each in map(as_caution, messages)]


def unpack_cautions(rows: Iterable[Any]) -> tuple[Caution, ...]:
    return tuple(
        Caution(cause, [part if isinstance(part, str) else Term(*part) for part in remedy], traces)
        for cause, remedy, traces in rows
    )


def _parsed(remedy: str) -> tuple[str | Term, ...]:
    pieces = enumerate(remedy.split("`"))
    return tuple(Term(*text.split("=", 1)) if place % 2 else text for place, text in pieces if text)


def _text(cause: str, remedy: Sequence[str | Term], wording: Wording) -> str:
    text = f"{cause} " if remedy and cause[-1:].strip() else cause
    for part in remedy:
        words = part if isinstance(part, str) else wording(part)
        if isinstance(part, Term) and words.startswith("“"):
            # An argument is passed, but a control is chosen.
            text = re.sub(r"\bpass $", "choose ", re.sub(r"\bPass $", "Choose ", text))
        is_opening = isinstance(part, Term) and text.endswith(". ") and words != in_python(part)
        text += words[:1].upper() + words[1:] if is_opening else words
    return text
