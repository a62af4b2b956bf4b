"""What the conditions of a study have in common. An analysis on its own is a group of one."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import replace

from .._cautions import Caution, joined
from .._errors import InputError, collecting, plain_message, warn
from .choices import Choices
from .kinds import KINDS
from .options import Options
from .outdating import in_effect, why_outdated
from .pool import Pool
from .state import State, fits_name

# The options of the summaries are shared too. All other choices are a condition's own.
_SHARED = ("preparation", "settings", "cleaned")


def shared_in(choices: Choices) -> Options:
    return {name: getattr(choices, name) for name in _SHARED}


def with_shared(own: Choices, other: Choices) -> Choices:
    return replace(own, **shared_in(other))


def with_pool(states: Sequence[State]) -> list[State]:
    """Each with the pool of all. While some fits are current, outdated ones stay out of it."""
    members = {}
    for version in ("raw", "cleaned", "ml"):
        fitted = [(s, f) for s in states if (f := s.fits(version)) and s.choices.kept.any()]
        current = [(s, f) for s, f in fitted if why_outdated(s, fits_name(version)) is None]
        members[version] = [(fits, state.choices.kept) for state, fits in current or fitted]
    pool, known = Pool(members), states[0].pool
    pool = known if known is not None and known.holds_the_same(pool) else pool
    return [state if state.pool is pool else replace(state, pool=pool) for state in states]


def standing_alone(state: State) -> State:
    """A condition apart from its study: what it took from the others becomes its own options."""
    if state.pool is None:
        return state
    summaries = [name for name, kind in KINDS.items() if kind.is_summary]
    with collecting():
        options = {name: in_effect(state, name, state.options.get(name, {})) for name in summaries}
    results = {n: entry for n, entry in state.results.items() if entry.pool is None}
    return replace(
        state, results=results, options={n: o for n, o in options.items() if o}, pool=None
    )


def named(name: str, message: str) -> Caution:
    """A message about one condition. Its traces go, since outside it their positions mislead."""
    caution = joined(f"{name}: ", message)
    return Caution(caution.cause, caution.remedy)


@contextmanager
def naming(name: str) -> Iterator[None]:
    """For work on one condition: its warnings and errors start with its name, if it has one."""
    if not name:
        yield
        return
    try:
        with collecting() as messages:
            yield
    except InputError as error:
        raise type(error)(named(name, plain_message(error))) from None
    for message in messages:
        warn(named(name, message))
