"""A Python script that makes the same study again. Users' text enters only through `literal`."""

from collections.abc import Mapping
from dataclasses import replace

from ..choices import Choices
from ..options import keywords, literal, plain
from ..script import call, edits, fitting_steps, heading, opening_steps, summary_steps, untouched
from .document import StudyDocument


def study_script(document: StudyDocument, openings: Mapping[str, tuple[str, str]]) -> str:
    """`openings` has the source of the arguments that give each condition, and its fingerprint."""
    states, joint = document.states, document.joint
    lines = [*heading(), "study = vb.Study({"]
    for name, (opening, _) in openings.items():
        lines.append(f"    {literal(name)}: vb.Analysis({opening}),".replace("\n", "\n    "))
    lines.append("})")
    if given := document.description.given():
        lines.append(call("describe", keywords(plain(given)), owner="study"))
    is_outdated = document.why_outdated() is not None
    first = joint.basis if joint is not None and is_outdated else states
    preparation = next(iter(first.values())).choices.preparation
    reached = {name: untouched(state) for name, state in states.items()}
    lines += _preparing(next(iter(reached.values())), preparation)
    reached = {name: replace(each, preparation=preparation) for name, each in reached.items()}

    def turn_to(name: str) -> list[str]:
        return ["", f"analysis = study[{literal(name)}]"]

    for name, state in first.items():
        lines += [*turn_to(name), *opening_steps(state, openings[name][1])]
        lines += (
            edits(reached[name], state.choices)
            if is_outdated
            else fitting_steps(state, reached[name])
        )
    if joint is not None:
        lines += ["", *["# The edits after this one outdate it."] * is_outdated]
        lines += [call("fit_series", keywords(joint.options), "series", "study"), "print(series)"]
    if is_outdated:
        final = next(iter(states.values())).choices.preparation
        lines += _preparing(next(iter(reached.values())), final)
        for name, state in states.items():
            lines += [*turn_to(name), call("set_frame_time", [literal(state.choices.frame_time)])]
            lines += fitting_steps(state, replace(first[name].choices, preparation=final))
    # Last, since the levels are found in the fits of all conditions.
    for name, each in document.conditions.items():
        if steps := summary_steps(each):
            lines += [*turn_to(name), *steps]
    return "\n".join(lines) + "\n"


def _preparing(then: Choices, preparation: Mapping[str, Mapping[str, object]]) -> list[str]:
    steps = edits(then, replace(then, preparation=preparation))
    return [step.replace("analysis.", "study.", 1) for step in steps]
