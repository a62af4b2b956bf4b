"""Which choices each result depends on, and so when it is outdated.

Choices are compared by value, so undoing a change makes a result current again.
"""

from collections.abc import Iterator

import numpy as np

from .._display import count
from .._errors import InputError
from .choices import Choices, differing
from .state import VERSIONS_OF_FITS, Entry, State, fits_name

SUMMARIES = ("histogram", "transition_density", "dwell_rates")
OF_KINETICS = ("verdict", "model_check")
RESULTS = ("fits", "ml", "kinetics", *OF_KINETICS, *SUMMARIES)

_TITLES = {
    "fits": "The fits are",
    "ml": "The maximum-likelihood fits are",
    "kinetics": "The kinetic model is",
    "verdict": "The verdict on blur is",
    "model_check": "The model check is",
    "histogram": "The histogram is",
    "transition_density": "The transition density is",
    "dwell_rates": "The dwell-time rates are",
}


def split_name(name: str) -> tuple[str, str]:
    """``"histogram:ml"`` gives ``("histogram", "ml")``."""
    kind, _, of = name.partition(":")
    return kind, of or "shown"


def checked_name(name: str) -> str:
    kind, of = split_name(str(name))
    if of not in VERSIONS_OF_FITS:
        raise InputError(f"of must be one of {', '.join(VERSIONS_OF_FITS)}, not {of!r}.")
    if kind not in (RESULTS if of == "shown" else SUMMARIES):
        raise InputError(f"There is no result named {name!r}. Choose from: {', '.join(RESULTS)}.")
    return kind if of == "shown" else name


def parent_name(name: str) -> str | None:
    kind, of = split_name(name)
    return fits_name(of) if kind in SUMMARIES else "kinetics" if kind in OF_KINETICS else None


def why_outdated(state: State, name: str) -> str | None:
    """A sentence, or None if the result is current or absent."""
    entry = state.results.get(name)
    if entry is None:
        return None
    causes = list(own_causes(state, name, entry))
    parent = parent_name(name)
    if not causes:
        return None if parent is None else why_outdated(state, parent)
    remedy = " Fit again." if parent is None else ""
    return f"{_TITLES[split_name(name)[0]]} outdated: {'; '.join(causes)}.{remedy}"


def own_causes(state: State, name: str, entry: Entry) -> Iterator[str]:
    """What has changed since `entry` was made, leaving aside that its parent may be outdated."""
    then, now = entry.basis, state.choices
    kind, of = split_name(name)
    if (parent := parent_name(name)) is None:
        if then.preparation != now.preparation:
            yield "the preparation has changed"
        if kind == "fits" and then.settings != now.settings:
            changed = [n for n, value in now.settings.items() if then.settings.get(n) != value]
            yield f"the settings have changed ({', '.join(changed)})"
        if kind == "kinetics" or (kind == "fits" and then.settings["method"] != "me"):
            yield from _changes_of_data(then, now)
        return
    source = state.results.get(parent)
    if source is None or entry.parent is not source.identity:
        yield "there is a newer fit"
        return
    if then.frame_time != now.frame_time:
        yield "the frame time has changed"
    if kind in SUMMARIES:
        yield from _changes_of_data(then, now)
        if source.value.first.method == "me" and (n := _kept(differing(then.pins, now.pins), now)):
            yield f"the pinned K of {count(n, 'trace')} has changed"
        if of == "shown" and then.cleaned != now.cleaned:
            yield "blur cleaning was switched " + ("on" if now.cleaned else "off")


def _changes_of_data(then: Choices, now: Choices) -> Iterator[str]:
    if n := int(np.count_nonzero(then.kept & ~now.kept)):
        yield f"{count(n, 'trace')} rejected since"
    if n := int(np.count_nonzero(~then.kept & now.kept)):
        yield f"{count(n, 'trace')} taken back in since"
    if n := _kept(differing(then.crops, now.crops), now):
        yield f"the crop of {count(n, 'trace')} has changed"


def _kept(positions: list[int], choices: Choices) -> int:
    return int(np.count_nonzero(choices.kept[positions]))
