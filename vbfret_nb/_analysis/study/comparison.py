"""Tables and summaries that have a row or a curve for each condition."""

from collections.abc import Iterable, Mapping

from ..._arrays import DataFrame, data_frame
from ..._cautions import joined
from ..._display import listed
from ..._summaries import Histogram, common_limits, histogram
from ..._traces import TraceSet
from ..options import Options
from ..settings import check_names
from ..sharing import naming
from .document import StudyDocument
from .joint import kept_in


def conditions_table(document: StudyDocument) -> DataFrame:
    told, states = document.description, document.states
    table = data_frame(
        {
            "name": list(states),
            "concentration": [told.concentrations.get(name) for name in states],
            "temperature": [told.temperatures.get(name) for name in states],
            "replicate_of": [told.replicates.get(name) for name in states],
            "traces": [len(state.traces) for state in states.values()],
            "kept": [int(state.choices.kept.sum()) for state in states.values()],
            "frame_time": [state.choices.frame_time for state in states.values()],
        }
    )
    return table.astype(dict.fromkeys(["concentration", "temperature", "frame_time"], float))


def raw_histograms(document: StudyDocument, options: Options) -> dict[str, Histogram]:
    """Of the kept traces, which need no fit."""
    check_names(histogram, options := {n: v for n, v in options.items() if n != "of"})
    kept, made = kept_in(document.states), {}
    limits = common_limits(TraceSet(trace for each in kept.values() for trace in each), options)
    for name, traces in kept.items():
        with naming(name):
            made[name] = histogram(traces, **{"components": None, **options, **limits})
    return made


def gathered(sentences: Mapping[str, Iterable[str | None]]) -> list[str]:
    """Each condition's sentences once, after those that it holds for unless it holds for all."""
    where: dict[str, list[str]] = {}
    for name, own in sentences.items():
        for sentence in dict.fromkeys(filter(None, own)):
            where.setdefault(sentence, []).append(name)
    return [
        s if len(n) == len(sentences) else joined(f"{listed(n)}: ", s) for s, n in where.items()
    ]
