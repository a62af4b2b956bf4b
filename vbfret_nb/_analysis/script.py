"""A Python script that makes the same analysis again.

It states the outcome of the edits, not their history. Users' text enters only through `literal`.
"""

from collections.abc import Iterator, Sequence
from textwrap import wrap

import numpy as np

from .._version import __version__
from .choices import ACCEPTED, REJECTED, UNMARKED, Choices, codes, differing, holding
from .kinds import FITTED, KINDS
from .options import keywords, literal
from .outdating import fitted_in, options_in, rates_first, split_name, why_outdated
from .saving.document import Document
from .settings import PREPARATION_STEPS
from .state import Entry, State

_WIDTH = 100
_VERBS = {UNMARKED: "unmark", ACCEPTED: "accept", REJECTED: "reject"}


def script_of(document: Document, opening: str, fingerprint: str) -> str:
    """`opening` is the source of the arguments that give `Analysis` the raw data."""
    state = document.state
    lines = [*heading(), f"analysis = vb.Analysis({opening})", *opening_steps(state, fingerprint)]
    return "\n".join(
        [*lines, *fitting_steps(state, untouched(state)), *summary_steps(document), ""]
    )


def heading() -> list[str]:
    about = f"# Written by vbfret_nb {__version__}. Traces and frames count from 0."
    return [about, "import vbfret_nb as vb", ""]


def untouched(state: State) -> Choices:
    return Choices(state.choices.frame_time, {}, bytes(len(state.choices.status)))


def opening_steps(state: State, fingerprint: str) -> list[str]:
    return [
        f'assert analysis.fingerprint == "{fingerprint}", "The data have changed."',
        call("set_frame_time", [literal(state.choices.frame_time)]),
    ]


def fitting_steps(state: State, reached: Choices) -> list[str]:
    """The edits and the fits that lead from the choices `reached` to `state`."""
    final, lines = state.choices, list[str]()
    fitted = fitted_in(state)
    outdated = [name for name in fitted if why_outdated(state, name)]
    for name in outdated:
        lines += [*edits(reached, fitted[name].basis), "# The edits after this one outdate it."]
        lines.append(_fitting(name, fitted[name]))
        reached = fitted[name].basis
    lines += edits(reached, final)
    lines += [call("tag", [literal(t), _which(holding(final.tags[t]))]) for t in sorted(final.tags)]
    lines += [_fitting(name, entry) for name, entry in fitted.items() if name not in outdated]
    if "fits" not in fitted or fitted["fits"].basis.settings != final.settings:
        lines.append(call("configure", keywords(final.settings)))
    lines += _pins(state)
    if final.cleaned:
        lines.append(call("show_cleaned", ["True"]))
    return lines


def summary_steps(document: Document) -> list[str]:
    lines = list(_summaries(document.state))
    if "fits" in document.state.results and (box := document.view["box"]):
        lines.append(call("select_transitions", keywords({"before": box[0], "after": box[1]})))
        lines += [call("selection_rate", [], "peak"), "print(peak)"]
    return lines


def call(method: str, arguments: Sequence[str], variable: str = "", owner: str = "analysis") -> str:
    start = f"{variable}{' = ' if variable else ''}{owner}.{method}("
    line = f"{start}{', '.join(arguments)})"
    if len(line) <= _WIDTH:
        return line
    return "\n".join([start, *(f"    {argument}," for argument in arguments), ")"])


def edits(then: Choices, now: Choices) -> Iterator[str]:
    steps = {
        step: False if step not in now.preparation else now.preparation[step] or True
        for step in PREPARATION_STEPS
        if then.preparation.get(step) != now.preparation.get(step)
    }
    if steps:
        yield call("prepare", keywords(steps))
    by_crop: dict[tuple[int, int] | None, list[int]] = {}
    for index in differing(then.crops, now.crops):
        by_crop.setdefault(now.crops.get(index), []).append(index)
    for crop, positions in by_crop.items():
        which = f"which={_which(positions)}"
        yield call("uncrop", [which]) if crop is None else call("crop", [*map(str, crop), which])
    before, after = codes(then.status), codes(now.status)
    for status, verb in _VERBS.items():
        if positions := np.flatnonzero((before != after) & (after == status)).tolist():
            yield call(verb, [_which(positions)])
    if then.accepted_only != now.accepted_only:
        yield call("use_accepted_only", [str(now.accepted_only)])


def _fitting(name: str, entry: Entry) -> str:
    # Every setting of the fit is written out, so that a later version's defaults change nothing.
    options = entry.basis.settings if name == "fits" else entry.options
    return call(KINDS[name].call, keywords(options), KINDS[name].variable)


def _pins(state: State) -> Iterator[str]:
    by_k: dict[int, list[int]] = {}
    fits = state.fits("raw")
    for index, k in sorted(state.choices.pins.items()):
        if fits is not None and fits[index].pinned:
            by_k.setdefault(k, []).append(index)
    for k, positions in by_k.items():
        yield call("pin", [str(k), f"which={_which(positions)}"])


def _summaries(state: State) -> Iterator[str]:
    names = [*state.results, *(state.options if "fits" in state.results else ())]
    wanted = {name: options_in(state, name) for name in names if name not in FITTED}
    for name, options in rates_first(wanted):
        kind, of = split_name(name)
        variable = kind.variable + ("" if of == "shown" else f"_{of}")
        arguments = keywords(options if of == "shown" else {"of": of, **options})
        yield call(kind.call, arguments, variable)
    for name, kind in KINDS.items():
        if kind.printed and name in names:
            yield f"print({kind.variable})"


def _which(positions: list[int]) -> str:
    if len(positions) == 1:
        return str(positions[0])
    return "\n     ".join(wrap(str(positions), _WIDTH - 12))
