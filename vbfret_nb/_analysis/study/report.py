"""What a study's report says before it turns to each condition: the comparison."""

from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from functools import partial
from typing import NamedTuple

from ..._arrays import DataFrame
from ..._cautions import as_caution
from ..._display import count, listed
from ..._errors import InputError, collecting, warn
from ..._summaries import pooled
from ..._version import __version__
from .. import sentences
from ..findings import in_order_of_work
from ..jobs import part_of_job
from ..kinds import FITS, KINDS
from ..outputs import Outputs
from ..report.blocks import Grid, Picture, grid, picture
from ..report.chapter import Chapter, Section, chapter_of, in_plain_words, preparing_sentences
from ..report.page import rendered
from ..sharing import naming
from ..unsorted import unevenly_sorted
from .comparison import gathered
from .outputs import NOTHING_FITTED, StudyOutputs
from .parts import StudyParts

_MOST_ROWS = 200
_CAPTIONS = {
    "series_laws": "The law of each rate.",
    "series_equilibria": "What the two laws of a step give together.",
    "series_rates": "Rates from the joint fit.",
    "series_states": "Occupancies from the joint fit.",
    "series_ratios": "Each rate over the same rate in the first condition.",
    "dwell_rates": "Rates from dwell times.",
    "dwell_levels": "Levels, occupancies and lifetimes from dwell times.",
}
# States go by their levels, and the rest is said elsewhere.
_UNSHOWN = [
    "from_state",
    "to_state",
    "state",
    "sentence",
    "rate_a",
    "rate_b",
    "window_low",
    "window_high",
]


class Overview(NamedTuple):
    """`cautions` bear on every result. `sections` are the joint fit and the dwell times."""

    title: str
    simulated: str
    kept: str
    cautions: list[str]
    left_out: list[str]
    conditions: Grid
    sorting: list[str]
    pictures: list[Picture]
    sections: list[Section]
    methods: str
    settings: list[tuple[str, str]]
    chapters: list[Chapter]


def study_report_html(
    parts: StudyParts, reasons: Mapping[str, Sequence[str]] | None = None
) -> bytes:
    """As `report_html`, with `reasons` by condition."""
    study = _overview(parts.outputs(), parts.files.title, reasons or {})
    return rendered("study.html", parts.files.fingerprint, title=study.title, study=study)


def _overview(outputs: StudyOutputs, title: str, reasons: Mapping[str, Sequence[str]]) -> Overview:
    left_out, document = outputs.left_out(), outputs.document
    if outputs.series is None and not any(each.findings() for each in outputs.conditions.values()):
        raise InputError(f"No report was written. {' '.join(left_out) or NOTHING_FITTED}")
    for reason in left_out:
        warn(f"A result was left out of the report. {reason}")
    chapters = {}
    with collecting():  # The page itself gives each doubt.
        for number, (name, each) in enumerate(outputs.conditions.items()):
            with naming(name), part_of_job(name, number, len(outputs.conditions)):
                chapters[name] = _with_check(chapter_of(each, name, reasons.get(name, ())), outputs)
        tables, pictures = outputs.tables(), _pictures(outputs)
    general = gathered({name: chapter.cautions for name, chapter in chapters.items()})
    doubts = [*document.doubts, *unevenly_sorted(document.states)]
    return Overview(
        title=title,
        simulated=_simulated(chapters),
        kept=_kept_sentence(outputs),
        cautions=[*map(in_plain_words, doubts), *general],
        left_out=left_out,
        conditions=_conditions(tables["conditions"], document.description.concentration_unit),
        sorting=gathered(
            {n: _why_left_out(each, reasons.get(n, ())) for n, each in outputs.conditions.items()}
        ),
        pictures=[pictures.pop(n) for n in ("histograms", "transition_densities") if n in pictures],
        sections=[*_joint(outputs, tables, list(pictures.values())), *_dwells(outputs, tables)],
        methods=" ".join(_methods(outputs)),
        settings=outputs.settings(),
        chapters=list(chapters.values()),
    )


def _pictures(outputs: StudyOutputs) -> dict[str, Picture]:
    return {
        name: picture(
            f"{f.title}. {f.about}", f.inches[0], partial(outputs.write_figure, name, "png")
        )
        for name, f in outputs.figures().items()
    }


def _simulated(chapters: Mapping[str, Chapter]) -> str:
    names = [name for name, chapter in chapters.items() if chapter.is_simulated]
    if len(names) == len(chapters):
        return "These data are simulated. Nothing here was measured."
    return f"The data of {listed(names)} are simulated." if names else ""


def _kept_sentence(outputs: StudyOutputs) -> str:
    states = outputs.document.states.values()
    total = sum(len(state.traces) for state in states)
    kept = sum(int(state.choices.kept.sum()) for state in states)
    outcome = "none was rejected" if kept == total else f"{kept:,} were kept"
    return (
        f"The study has {count(total, 'trace')} in {count(len(states), 'data set')}, and {outcome}."
    )


def _why_left_out(outputs: Outputs, reasons: Sequence[str]) -> list[str]:
    """By the `reasons` if they are known, and else by what the automatic check finds."""
    table = outputs.listed()
    if not len(out := table[~table["kept"]]):
        return []
    start = f"Left out {len(out):,} of {count(len(table), 'trace')}"
    if reasons:
        return [f"{start}: {'; '.join(reasons)}."]
    faults = Counter(reason.partition(",")[0] for reason in out["reason"])
    found = "; ".join(f"{fault} ({n:,})" for fault, n in faults.most_common())
    return [f"{start}, by the user's choice. The automatic check says of these: {found}."]


def _conditions(table: DataFrame, unit: str) -> Grid:
    units = {"concentration": unit, "temperature": "K", "frame_time": "s"}
    table = table.assign(**{name: _as_typed(table, name) for name in units})
    headings = {name: f"{name} ({unit})" for name, unit in units.items() if unit}
    return grid("The data sets.", table.rename(columns=headings), _MOST_ROWS)


def _as_typed(table: DataFrame, column: str) -> list[str]:
    return ["" if value != value else f"{value:g}" for value in table[column]]


def _grids(tables: Mapping[str, DataFrame], prefix: str) -> list[Grid]:
    grids = []
    for name in (name for name in _CAPTIONS if name.startswith(prefix) and name in tables):
        table = tables[name].drop(columns=_UNSHOWN, errors="ignore")
        if "replicates" in table:
            table = table.drop(columns=["value", *["replicates"] * all(table["replicates"] == 1)])
        if "ratio" in table:
            verdicts = ["yes" if differs else "not shown" for differs in table["differs"]]
            table = table.drop(columns=["unit", "p"]).assign(differs=verdicts)
        grids.append(grid(_CAPTIONS[name], table, _MOST_ROWS))
    return grids


def _joint(
    outputs: StudyOutputs, tables: Mapping[str, DataFrame], pictures: list[Picture]
) -> Iterator[Section]:
    if (series := outputs.series) is None or (joint := outputs.document.joint) is None:
        return
    claims = list(series.sentences)
    claims += [sentences.SET_BY_USER] * (len(series.evidence) == 1)
    claims += ["The data agree with simulations of the model."] * (not any(joint.misfits.values()))
    about = (
        "One kinetic model is fitted to the kept traces of all conditions. They share their "
        "levels, and each has its own rates. It allows for transitions within a frame."
    )
    if "series_ratios" in tables:
        about += " A ratio is the rate in the condition named second, over that in the first."
    said_above, grids = outputs.document.sorting_doubts(), _grids(tables, "series_")
    cautions = [as_caution(each).cause for each in outputs.cautions if each not in said_above]
    yield Section("series", "The joint fit", about, claims, cautions, [], grids, pictures)


def _dwells(outputs: StudyOutputs, tables: Mapping[str, DataFrame]) -> Iterator[Section]:
    """Its cautions are many, so their remedies are left to each condition's own part."""
    kind, causes = KINDS["dwell_rates"], {}
    for name, each in outputs.conditions.items():
        behind = (finding for finding in each.findings() if finding.kind in (kind, FITS))
        causes[name] = [caution.cause for finding in behind for caution in finding.cautions]
    if outputs.fitted:
        about = (
            f"{kind.about} All data sets are counted in the same windows, and a level below is the "
            "mean of one data set within its window."
        )
        grids = _grids(tables, "dwell_")
        yield Section(kind.name, kind.label, about, [], gathered(causes), [], grids, [])


def _with_check(chapter: Chapter, outputs: StudyOutputs) -> Chapter:
    """With where the joint model fails in this condition, if it does."""
    joint = outputs.document.joint
    if outputs.series is None or joint is None or not joint.misfits[chapter.title]:
        return chapter
    cautions = list(map(in_plain_words, joint.misfits[chapter.title]))
    claims = ["The joint model does not fully describe these data."]
    about = "These data were compared with simulations of the model."
    check = Section("check", "Check of the joint fit", about, claims, cautions, [], [], [])
    return chapter._replace(sections=[check, *chapter.sections])


def _methods(outputs: StudyOutputs) -> Iterator[str]:
    states = outputs.document.states
    is_simulated = all(state.traces.origin.simulated for state in states.values())
    data = "Simulated traces" if is_simulated else "Traces"
    yield f"{data} were analysed with vbfret_nb {__version__}, with the same settings throughout."
    yield from gathered({name: preparing_sentences(state) for name, state in states.items()})
    yield _kept_sentence(outputs)
    times = sorted({state.choices.frame_time or 0 for state in states.values()})
    if all(times):
        yield f"Frames lasted {listed(f'{seconds:g}' for seconds in times)} s."
    findings = {name: in_order_of_work(e.findings()) for name, e in outputs.conditions.items()}
    fits = [f for each in findings.values() for f in each if f.kind is FITS]
    if fits:
        text = sentences.how_fitted(pooled([each.value for each in fits]), fits[0].options)
        yield text if fits[0].options["method"] == "me" else f"In each data set: {text}"
    others = {
        name: [f.kind.how(f.value, f.options) for f in each if f.kind.how and f.kind is not FITS]
        for name, each in findings.items()
    }
    yield from gathered(others)
    if fits:
        yield "The same levels were used for the dwell times of all data sets."
    if outputs.series is not None and (joint := outputs.document.joint) is not None:
        misfits = sum(map(bool, joint.misfits.values()))
        yield sentences.how_joined(outputs.series, joint.options, misfits)
