"""A current result with its cautions and its settings, as reports and exports state them."""

import platform
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from importlib import metadata
from typing import Any

from .._cautions import Caution, as_caution
from .._display import Summarised, Summary, summary_of
from .._errors import collecting
from .._version import __version__
from .kind import Kind
from .options import Options, keywords, plain, split_run_options
from .outdating import in_effect
from .settings import PREPARATION_STEPS, options_of
from .state import State


@dataclass(frozen=True)
class Finding:
    """`options` has every argument that made `value`, defaults included."""

    kind: Kind
    value: Any
    options: Options
    cautions: tuple[Caution, ...]

    @property
    def summary(self) -> Summary:
        is_summarised = isinstance(self.value, Summarised)
        return summary_of(self.value) if is_summarised else Summary(self.kind.label)


def finding_of(kind: Kind, value: Any, state: State) -> Finding:
    entry = state.results[kind.name]
    options = state.choices.settings if kind.name == "fits" else entry.options
    if kind.name != "fits":
        options = _with_defaults(kind.function, options)
    own = kind.cautions(value)
    is_retimed = kind.follows_frame_time and entry.basis.frame_time != state.choices.frame_time
    given, kept = map(as_caution, () if is_retimed else entry.warnings), state.choices.kept
    relevant = (each for each in given if not each.traces or kept[list(each.traces)].any())
    return Finding(kind, value, options, tuple(dict.fromkeys([*relevant, *map(as_caution, own)])))


def settings_in(state: State, findings: Iterable[Finding]) -> Iterator[tuple[str, str]]:
    """(step, its arguments as Python source), in the order of the work."""
    choices = state.choices
    yield "set_frame_time", repr(choices.frame_time)
    for step, options in choices.preparation.items():
        yield step, ", ".join(keywords(_with_defaults(PREPARATION_STEPS[step], options)))
    yield "use_accepted_only", repr(choices.accepted_only)
    yield "show_cleaned", repr(choices.cleaned)
    for finding in in_order_of_work(findings):
        # In a study, levels and axes that were left open are those of all conditions.
        with collecting():
            options = in_effect(state, finding.kind.name, finding.options)
        yield finding.kind.call, ", ".join(keywords(plain(options)))


def in_order_of_work(findings: Iterable[Finding]) -> list[Finding]:
    return sorted(findings, key=lambda finding: finding.kind.name != "fits")


def versions() -> dict[str, str]:
    libraries = {n: metadata.version(n) for n in ("numpy", "scipy", "numba", "pandas")}
    return {"vbfret_nb": __version__, "Python": platform.python_version(), **libraries}


def _with_defaults(function: Any, options: Options) -> Options:
    defaults = {name: each.default for name, each in options_of(function).items()}
    return split_run_options({**defaults, **options})[0]
