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
    lines = [
        f"# Written by vbfret_nb {__version__}. Traces and frames count from 0.",
        "import vbfret_nb as vb",
        "",
        f"analysis = vb.Analysis({opening})",
        f'assert analysis.fingerprint == "{fingerprint}", "The data have changed."',
        _call("set_frame_time", [literal(state.choices.frame_time)]),
    ]
    final = state.choices
    reached = Choices(final.frame_time, {}, bytes(len(final.status)))
    fitted = fitted_in(state)
    outdated = [name for name in fitted if why_outdated(state, name)]
    for name in outdated:
        lines += [*_edits(reached, fitted[name].basis), "# The edits after this one outdate it."]
        lines.append(_fitting(name, fitted[name]))
        reached = fitted[name].basis
    lines += _edits(reached, final)
    lines += [
        _call("tag", [literal(t), _which(holding(final.tags[t]))]) for t in sorted(final.tags)
    ]
    lines += [_fitting(name, entry) for name, entry in fitted.items() if name not in outdated]
    if "fits" not in fitted or fitted["fits"].basis.settings != final.settings:
        lines.append(_call("configure", keywords(final.settings)))
    lines += _pins(state)
    if final.cleaned:
        lines.append(_call("show_cleaned", ["True"]))
    lines += _summaries(state)
    if "fits" in fitted and (box := document.view["box"]):
        lines.append(_call("select_transitions", keywords({"before": box[0], "after": box[1]})))
        lines += [_call("selection_rate", [], "peak"), "print(peak)"]
    return "\n".join(lines) + "\n"


def _call(method: str, arguments: Sequence[str], variable: str = "") -> str:
    start = f"{variable}{' = ' if variable else ''}analysis.{method}("
    line = f"{start}{', '.join(arguments)})"
    if len(line) <= _WIDTH:
        return line
    return "\n".join([start, *(f"    {argument}," for argument in arguments), ")"])


def _edits(then: Choices, now: Choices) -> Iterator[str]:
    steps = {
        step: False if step not in now.preparation else now.preparation[step] or True
        for step in PREPARATION_STEPS
        if then.preparation.get(step) != now.preparation.get(step)
    }
    if steps:
        yield _call("prepare", keywords(steps))
    by_crop: dict[tuple[int, int] | None, list[int]] = {}
    for index in differing(then.crops, now.crops):
        by_crop.setdefault(now.crops.get(index), []).append(index)
    for crop, positions in by_crop.items():
        which = f"which={_which(positions)}"
        yield _call("uncrop", [which]) if crop is None else _call("crop", [*map(str, crop), which])
    before, after = codes(then.status), codes(now.status)
    for status, verb in _VERBS.items():
        if positions := np.flatnonzero((before != after) & (after == status)).tolist():
            yield _call(verb, [_which(positions)])
    if then.accepted_only != now.accepted_only:
        yield _call("use_accepted_only", [str(now.accepted_only)])


def _fitting(name: str, entry: Entry) -> str:
    # Every setting of the fit is written out, so that a later version's defaults change nothing.
    options = entry.basis.settings if name == "fits" else entry.options
    return _call(KINDS[name].call, keywords(options), KINDS[name].variable)


def _pins(state: State) -> Iterator[str]:
    by_k: dict[int, list[int]] = {}
    fits = state.fits("raw")
    for index, k in sorted(state.choices.pins.items()):
        if fits is not None and fits[index].pinned:
            by_k.setdefault(k, []).append(index)
    for k, positions in by_k.items():
        yield _call("pin", [str(k), f"which={_which(positions)}"])


def _summaries(state: State) -> Iterator[str]:
    names = [*state.results, *(state.options if "fits" in state.results else ())]
    wanted = {name: options_in(state, name) for name in names if name not in FITTED}
    for name, options in rates_first(wanted):
        kind, of = split_name(name)
        variable = kind.variable + ("" if of == "shown" else f"_{of}")
        arguments = keywords(options if of == "shown" else {"of": of, **options})
        yield _call(kind.call, arguments, variable)
    for name, kind in KINDS.items():
        if kind.printed and name in names:
            yield f"print({kind.variable})"


def _which(positions: list[int]) -> str:
    if len(positions) == 1:
        return str(positions[0])
    return "\n     ".join(wrap(str(positions), _WIDTH - 12))
