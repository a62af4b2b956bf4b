"""All that a report says of one analysis. What it says of a result comes from its declaration."""

from collections.abc import Iterator, Sequence
from functools import partial
from typing import NamedTuple

from ..._cautions import Caution, Term, as_caution, in_python, joined, worded
from ..._errors import collecting, warn
from ..._progress import Progress
from ..._traces import origin_lines
from ..._version import __version__
from ..findings import Finding, in_order_of_work, settings_in
from ..jobs import begin_stage, job_progress
from ..kinds import FITS
from ..outputs import Outputs
from ..state import State
from ..unsorted import half_sorted
from .blocks import Grid, Picture, grid, picture
from .traces import Sorting, frames_sentence, kept_sentence, sorting_of

_PLAIN = {
    "give_levels": "give the levels or their windows",
    "accepted_only": "use the accepted only",
    "cut_doubt": "cut_doubt in the exported table of traces",
    "subtract_background": "have the background subtracted",
    "see_survival": "See the figure of survival, and try a scheme",
    "fit_kinetics": "the kinetic model",
    "find_scheme": "a search for the scheme",
    "fit_populations": "a search for populations",
    "blur_or_intermediate": "the verdict on blur",
    "populations": "a higher limit",
    "max_states": "the limit on states",
    "with_frame_time": "in the settings",
}
_UNTRIMMED = (
    "Bleaching was not trimmed in this analysis. Unless that was done beforehand, frames after a "
    "dye has bleached can pass for a state and lower the rates."
)


class Section(NamedTuple):
    """One result, with any checks of it. `claims` are its numbers in plain words."""

    name: str
    heading: str
    about: str
    claims: list[str]
    cautions: list[str]
    notes: list[str]
    tables: list[Grid]
    pictures: list[Picture]


class Chapter(NamedTuple):
    """`cautions` bear on every result; `left_out` says which results are outdated, and why."""

    title: str
    is_simulated: bool
    cautions: list[str]
    left_out: list[str]
    sections: list[Section]
    origin: list[str]
    sorting: Sorting
    methods: str
    settings: list[tuple[str, str]]


def chapter_of(outputs: Outputs, title: str, reasons: Sequence[str] = ()) -> Chapter:
    begin_stage("Writing the report")
    state, left_out, findings = outputs.state, outputs.left_out(), outputs.findings()
    for reason in left_out:
        warn(f"A result was left out of the report. {reason}")
    main = [finding for finding in findings if not finding.kind.is_check]
    # The page itself gives each result's doubts.
    with collecting(), Progress(job_progress(), len(main) + 1, "Writing the report") as bar:
        sections = [_section(outputs, finding, findings) for finding in bar.counting(main)]
        sorting = sorting_of(outputs, reasons)
    origin = state.traces.origin
    timing = [f"Frame time: {in_plain_words(origin.frame_time)}"] if origin.frame_time else []
    is_as_read = state.choices.frame_time == outputs.raw.frame_time
    return Chapter(
        title=title,
        is_simulated=origin.simulated,
        cautions=list(map(in_plain_words, _general_cautions(state))),
        left_out=left_out,
        sections=sections,
        origin=[*map(in_plain_words, origin_lines(origin, most=None)), *timing * is_as_read],
        sorting=sorting,
        methods=" ".join(_methods(state, findings)),
        settings=list(settings_in(state, findings)),
    )


def _section(outputs: Outputs, main: Finding, findings: list[Finding]) -> Section:
    kind = main.kind
    checks = [each for each in findings if each.kind.is_check and each.kind.made_from == kind.name]
    claims = [
        c for each in (main, *checks) if each.kind.claims for c in each.kind.claims(each.value)
    ]
    cautions = list(dict.fromkeys(c for each in (main, *checks) for c in each.cautions))
    if kind.is_summary and claims:
        of_fits = (c for each in findings if each.kind is FITS for c in each.cautions)
        cautions += [joined("In the fits behind them: ", caution) for caution in of_fits]
    cautions += outputs.on_model(kind)
    said = [*cautions, *claims]
    notes: list[str] = []
    tables, pictures = [], []
    for each in (main, *checks):
        lines = [line for line in each.summary.lines if line.removeprefix("Warning: ") not in said]
        if lines or each is main:
            notes += [each.summary.title, *(as_caution(line).cause for line in lines)]
        # Tables that run through the traces belong in an export.
        for table in (t for t in each.kind.tables if t.of == "shown" and each.kind is not FITS):
            if len(made := outputs.table(table.name)) and "trace" not in made:
                tables.append(grid(f"{table.title}: {table.about}.", made))
        for figure in each.kind.figures:
            draw = partial(outputs.write_figure, figure.name, "png")
            pictures.append(picture(f"{figure.title}. {figure.about}", figure.inches[0], draw))
    claims, doubts = list(map(in_plain_words, claims)), list(map(in_plain_words, cautions))
    return Section(kind.name, kind.label, kind.about, claims, doubts, notes, tables, pictures)


def _general_cautions(state: State) -> Iterator[str]:
    if state.choices.frame_time is None:
        yield "The frame time is not known, so rates are per frame and times are in frames."
    yield from half_sorted(state)
    origin = state.traces.origin
    if not origin.simulated and _note_on(state, "Bleaching") is None:
        yield _UNTRIMMED
    notes = map(as_caution, origin.notes)
    doubts = dict.fromkeys(_doubt_in(note, state) for note in notes if note.remedy)
    # The searches for bleaching and for blinks share their doubts.
    yield from (d for d in doubts if not any(d != other and d in other for other in doubts))


def _doubt_in(note: Caution, state: State) -> Caution:
    """Without the tally of what was masked, which the account of the traces has."""
    if not note.startswith(("Bleaching: ", "Blinks: ")):
        return note
    cause = note.cause.partition(". ")[2] or note.cause
    # The positions in an earlier note may be those of a larger set.
    traces = list(note.traces) if "trim_bleaching" in state.choices.preparation else []
    if (n := int(state.choices.kept[traces].sum())) < len(traces):
        cause += f" Of these, {n or 'none'} {'were' if n > 1 else 'was'} kept."
    return Caution(cause, note.remedy)


def _methods(state: State, findings: list[Finding]) -> Iterator[str]:
    data = "Simulated traces" if state.traces.origin.simulated else "Traces"
    yield f"{data} were analysed with vbfret_nb {__version__}."
    yield from preparing_sentences(state)
    yield kept_sentence(state)
    yield frames_sentence(state)
    for finding in in_order_of_work(findings):
        if finding.kind.how is not None:
            yield finding.kind.how(finding.value, finding.options)


def preparing_sentences(state: State) -> Iterator[str]:
    if (corrections := _note_on(state, "Corrected")) is not None:
        yield f"Intensities were corrected: {corrections.partition('. ')[0].rstrip('.')}."
    searched = {"trim_bleaching": "photobleaching", "mask_blinks": "blinks"}
    if found := [what for step, what in searched.items() if step in state.choices.preparation]:
        yield f"The traces were searched automatically for {' and '.join(found)}."


def _note_on(state: State, step: str) -> str | None:
    """What a step of preparation recorded, whether it ran in this analysis or before it."""
    notes = (note for note in state.traces.origin.notes if note.startswith(f"{step}: "))
    return next((note.removeprefix(f"{step}: ") for note in notes), None)


def in_plain_words(message: str) -> str:
    def wording(term: Term) -> str:
        return _PLAIN.get(term.name) or in_python(term)

    return worded(message, wording)
