"""The arguments of `load` as controls of the Open page, and advice that names those controls."""

import ast
from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import asdict
from typing import Any, NamedTuple

from ..._cautions import Term, as_caution, worded
from ..._formats import FORMATS, Limits
from .advice import in_a_tab

Setting = str | float | bool | None
ReadingOptions = dict[str, Setting]


class ReadingControl(NamedTuple):
    """A menu of `choices`, or else a field. While it is not set, it shows `unset`."""

    label: str
    hint: str
    choices: Sequence[tuple[Setting, str]] = ()
    unset: str = "detect"


_RAISED = {
    times: Limits(**{name: times * most for name, most in asdict(Limits()).items()})
    for times in (10, 100)
}
CONTROLS = {
    "frame_time": ReadingControl(
        "Frame time", "Seconds from one frame to the next. It overrides the files' own."
    ),
    "transpose": ReadingControl(
        "Time runs",
        "Whether a trace is a column of the file, or a row",
        [(False, "down"), (True, "across")],
    ),
    "label_row": ReadingControl(
        "First row", "What a first row of numbers holds", [(True, "labels"), (False, "data")]
    ),
    "split_at_gaps": ReadingControl(
        "Empty rows",
        "What a blank row or a row of NaN means in a table without times",
        [(True, "new molecule"), (False, "missing frame")],
    ),
    "decimal": ReadingControl(
        "Decimal mark", "For numbers such as 1,234", [(".", "point"), (",", "comma")]
    ),
    "dataset": ReadingControl(
        "Sheet or array", "The one to read from a file that holds several", unset="all"
    ),
    "format": ReadingControl(
        "Format", "The program whose layout the files have", [(name, name) for name in FORMATS]
    ),
    "first_laser": ReadingControl(
        "First laser",
        "For Ha lab .traces recorded with alternating lasers",
        [("donor", "donor"), ("acceptor", "acceptor")],
        "one laser",
    ),
    "encoding": ReadingControl(
        "Encoding", "The code page of text that is not Unicode, such as cp932"
    ),
    "limits": ReadingControl(
        "Size limits",
        "They keep a damaged file from taking all the memory",
        [(times, f"× {times}") for times in _RAISED],
        "usual",
    ),
}
_LABELS = {name: control.label for name, control in CONTROLS.items()}
_LABELS |= {"columns": "Roles", "all_notes": "All notes"}
ROLE_NAMES = {
    "trace": "molecule",
    "acceptor_direct": "direct acc.",
    "fret": "FRET",
    "-": "not used",
}


def as_settings(options: Mapping[str, Any]) -> ReadingOptions:
    """Arguments of `load` as the page holds them."""
    settings = {name: options.get(name) for name in (*CONTROLS, "columns")}
    if isinstance(columns := settings["columns"], Mapping):
        settings["columns"] = ",".join(f"{role}={heading}" for role, heading in columns.items())
    elif isinstance(columns, list | tuple):
        settings["columns"] = ",".join(each or "-" for each in columns)
    settings["limits"] = next((n for n in _RAISED if _RAISED[n] == options.get("limits")), None)
    return settings


def as_arguments(settings: ReadingOptions, given: Mapping[str, Any]) -> dict[str, Any]:
    """The arguments of `load`: those `given` in Python, but for what the page has changed."""
    shown = as_settings(given)
    changed: dict[str, Any] = {name: new for name, new in settings.items() if new != shown[name]}
    if changed.get("limits"):
        changed["limits"] = _RAISED[changed["limits"]]
    return {name: value for name, value in {**given, **changed}.items() if value is not None}


class Mention(NamedTuple):
    """The words that name a control. With a `value`, a click on them gives it that value."""

    words: str
    option: str
    value: Setting


Advice = list[str | Mention]


def mention_of(term: Term) -> Mention | None:
    """None if the Open page has no control for it."""
    option, value = term.name, None
    if option == "raise_limit":
        option, value = "limits", min(_RAISED)
    elif option not in _LABELS or option == "limits":  # Those are a fit's, or a histogram's.
        return None
    elif option != "all_notes":
        with suppress(SyntaxError, ValueError):
            value = ast.literal_eval(term.value or "None")
    if value is None:
        return Mention(f"“{_LABELS[option]}”", option, None)
    if option == "columns":
        words = ", ".join(map(_role_in_words, str(value).split(",")))
    else:
        words = dict(CONTROLS[option].choices).get(value, str(value))
    return Mention(f"“{_LABELS[option]}: {words}”", option, value)


def as_control(term: Term) -> str:
    """A term as it is worded away from the Open page."""
    if mention := mention_of(term):
        # The Data tab has a Frame time of its own.
        return mention.words + " under Read differently" * (term.name != "frame_time")
    return in_a_tab(term)


def advice_in(message: str) -> Advice:
    """A message for the Open page, split at each control that it names."""
    caution = as_caution(message)
    text = worded(caution, lambda term: (mention_of(term) or [in_a_tab(term)])[0])
    start, parts = len(caution.cause), Advice()
    for term in caution.remedy:
        if isinstance(term, Term) and (mention := mention_of(term)):
            at = text.index(mention.words, start)
            parts += [text[:at], mention]
            text, start = text[at + len(mention.words) :], 0
    return [*parts, text]


def _role_in_words(item: str) -> str:
    role, _, heading = item.partition("=")
    words = ROLE_NAMES.get(role, role)
    return f"{heading} as {words}" if heading else words
