"""The text that goes with exported files: the version, the cautions and the settings."""

from collections.abc import Iterable, Iterator, Mapping
from dataclasses import fields

from .._display import Summarised, summary_of
from .._inference import Fits, settings_of
from .._traces import origin_lines
from .._version import __version__


def about_name(group: str) -> str:
    """Each format has its own, since one folder can hold formats that were written apart."""
    return f"about_{group}.txt"


def about_text(sections: Mapping[str, Iterable[str]]) -> str:
    """Each heading with its lines. One that has none is left out."""
    parts = [f"Written by vbfret_nb {__version__}."]
    for heading, lines in sections.items():
        if body := "".join(f"\n  {line}" for line in lines):
            parts.append(heading + body)
    return "\n\n".join(parts) + "\n"


def about_fits(fits: Fits, rates: Summarised | None) -> str:
    """Without an analysis, only what the results themselves remember can be told."""
    summaries = [summary_of(result) for result in (fits, rates) if result is not None]
    return about_text(
        {
            "The data": origin_lines(fits.traces.origin, most=None),
            **{summary.title: summary.lines for summary in summaries},
            "Settings of the fits": _settings(fits),
        }
    )


def _settings(fits: Fits) -> Iterator[str]:
    settings = settings_of(fits)
    yield f"frame_time={fits.frame_time!r}"
    # The paths of a kinetic model were made with none of the others.
    for each in fields(settings)[: 1 if settings.method == "kinetics" else None]:
        yield f"{each.name}={getattr(settings, each.name)!r}"
