"""The names of results, and when a result is outdated."""

from collections.abc import Iterator
from typing import Any

from .._errors import InputError
from .dependencies import Change
from .kind import Kind
from .kinds import FITTED, KINDS
from .options import Options
from .state import VERSIONS_OF_FITS, Entry, State, fits_name


def split_name(name: str) -> tuple[Kind, str]:
    """``"histogram:ml"`` gives the histogram's kind, and ``"ml"``."""
    kind, _, of = str(name).partition(":")
    if (of := of or "shown") not in VERSIONS_OF_FITS:
        raise InputError(f"of must be one of {', '.join(VERSIONS_OF_FITS)}, not {of!r}.")
    if kind not in KINDS or not (of == "shown" or KINDS[kind].is_summary):
        raise InputError(f"There is no result named {name!r}. Choose from: {', '.join(KINDS)}.")
    return KINDS[kind], of


def checked_name(name: str) -> str:
    kind, of = split_name(name)
    return kind.name if of == "shown" else name


def parent_name(name: str) -> str | None:
    kind, of = split_name(name)
    return fits_name(of) if kind.is_summary else kind.made_from


def fitted_in(state: State) -> dict[str, Entry]:
    """The results that are saved whole."""
    return {name: state.results[name] for name in FITTED if name in state.results}


def keeps_options(name: str) -> bool:
    """Whether this is a summary of the shown fits, whose options are in `State.options`."""
    return name in KINDS and KINDS[name].is_summary


def options_in(state: State, name: str) -> Options:
    """Those that a result would be made with again."""
    if keeps_options(name):
        return state.options.get(name, {})
    return state.results[name].options if name in state.results else {}


def level_options(state: State, name: str) -> Options | None:
    """The options of the latest dwell-time rates that choose levels, if a result shares those."""
    if not split_name(name)[0].shares_levels:
        return None
    options = options_in(state, "dwell_rates")
    return {n: options[n] for n in ("method", "levels", "windows", "bleached") if n in options}


def in_effect(state: State, name: str, given: Options) -> Options:
    """The options `given`, and in a study those that all conditions must have alike."""
    kind, of = split_name(name)
    pool = state.pool.fits(state.version(of)) if state.pool and kind.in_common else None
    if pool is None or kind.in_common is None:
        return given
    return {**given, **kind.in_common(pool, given)}


def rates_first(summaries: Options) -> list[tuple[str, Any]]:
    """In an order in which they can be made, since others take the levels of the rates."""
    return sorted(summaries.items(), key=lambda item: item[0] != "dwell_rates")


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
    return f"{split_name(name)[0].title} outdated: {'; '.join(causes)}.{remedy}"


def own_causes(state: State, name: str, entry: Entry) -> Iterator[str]:
    """What has changed since `entry` was made, leaving aside that its parent may be outdated."""
    kind, of = split_name(name)
    if (parent := parent_name(name)) is not None:
        source = state.results.get(parent)
        if source is None or entry.parent is not source.identity:
            yield "there is a newer fit"
            return
    if keeps_options(name) and entry.options != options_in(state, name):
        yield "the options have changed"
    if entry.levels != level_options(state, name):
        yield "the levels of the rates have changed"
    change = Change(entry.basis, state.choices, state, of)
    yield from (causes := [cause for depends in kind.depends_on for cause in depends(change)])
    if kind.in_common is not None and entry.pool is not state.pool and not causes:
        yield "another condition has changed, and perhaps the common levels with it"
