"""Which column is which, going by the headings or by the `columns` argument."""

import re
from collections import defaultdict
from collections.abc import Sequence
from functools import lru_cache

from ..._cautions import Caution, joined
from ..._errors import FormatError
from ..options import SIGNALS, SKIP, Columns
from .headings import Heading, role_of, words_of
from .table import Group

# Columns that differ by one of these are versions of one molecule's signal, not two molecules.
_VERSION = re.compile(r"\b(raw|corr|smooth|filt|norm|sub|app|clean|denois|gamma|orig|uncorr)")
_MAX_LISTED = 12
BY_HEADING = '`columns="donor=HEADING,acceptor=HEADING"`, or `columns="fret=HEADING"`.'


def given_groups(columns: Columns, names: Sequence[str], width: int) -> list[Group]:
    """The groups that the user's `columns` argument describes."""
    if isinstance(columns, dict):
        chosen = {role: _position(name, names) for role, name in columns.items()}
        shared = {r: at for r, at in _shared(_headings(names)).items() if at not in chosen.values()}
        return [Group(shared | chosen)]
    return positional_groups(_repeated(columns, width), names)


def positional_groups(roles: Sequence[str], names: Sequence[str] = ()) -> list[Group]:
    """A new molecule starts wherever a signal comes again. It shares the time to its left."""
    shared: dict[str, int] = {}
    for at, role in enumerate(roles):
        if role not in (*SIGNALS, SKIP):
            shared.setdefault(role, at)
    groups: list[dict[str, int]] = []
    for at, role in enumerate(roles):
        if role in SIGNALS:
            if not groups or role in groups[-1]:
                groups.append(dict(shared))
            groups[-1][role] = at
        elif role != SKIP:
            shared[role] = at
    if len(groups) == 1 or not names:
        return [Group(group) for group in groups]
    labels = (names[group.get("donor", group.get("fret", 0))] for group in groups)
    return [Group(group, label) for group, label in zip(groups, labels, strict=True)]


def _repeated(roles: tuple[str, ...], width: int) -> tuple[str, ...]:
    first_signal = min(at for at, role in enumerate(roles) if role in SIGNALS)
    unit = roles[first_signal:]
    repeats, left = divmod(width - len(roles), len(unit))
    if repeats < 0 or left:
        raise FormatError(
            "",
            remedy=f"It has {width} columns, but `columns=` describes {len(roles)}. Give a role "
            f'for each, with "{SKIP}" for those to skip.',
        )
    return roles + unit * repeats


def _position(name: str, names: Sequence[str]) -> int:
    for same in (str.strip, words_of):
        matches = [at for at, other in enumerate(names) if same(other) == same(name)]
        if len(matches) == 1:
            return matches[0]
    has = f"Its headings are {listed(names)}" if names else "It has no headings"
    lack = f" asks for the heading {name!r}, which it has {len(matches)} times. {has}. "
    other = Caution("Columns can also be given by position:", '`columns="time,donor,acceptor"`.')
    raise FormatError(joined(Caution("", "`columns=`"), lack, other))


def listed(names: Sequence[str]) -> str:
    shown = ", ".join(repr(name[:40]) for name in names[:_MAX_LISTED])
    return shown + (", ..." if len(names) > _MAX_LISTED else "")


@lru_cache(maxsize=64)
def named_groups(names: tuple[str, ...]) -> list[Group]:
    """The groups that the headings describe; none if they name no signal."""
    headings = _headings(names)
    found: dict[str, list[int]] = defaultdict(list)
    for at, heading in enumerate(headings):
        found[heading.role].append(at)
    lead = "donor" if found["donor"] or found["acceptor"] else "fret"
    count = len(found[lead])
    if not count and not found["acceptor"]:
        return []
    has_versions = count > 1 and any(
        _VERSION.search(" ".join(words_of(names[at]))) for at in found[lead]
    )
    if has_versions or (lead == "donor" and len(found["acceptor"]) != count):
        cause = f"Its headings ({listed(names)}) leave open which columns to use."
        raise FormatError(cause, remedy=f"Name them: {BY_HEADING}")
    shared = _shared(headings)
    groups = [dict(shared) for _ in range(count)]
    keys = [headings[at].rest for at in found[lead]]
    for role in (*SIGNALS, "time", "frame"):
        if len(found[role]) == count:
            for group, at in zip(groups, _matched(found[role], keys, headings), strict=True):
                group[role] = at
    labels = [names[at] for at in found[lead]] if lead == "fret" else keys
    is_telling = count > 1 and len(set(labels)) == count and all(labels)
    return [Group(g, label if is_telling else "") for g, label in zip(groups, labels, strict=True)]


def _matched(positions: list[int], keys: list[str], headings: list[Heading]) -> list[int]:
    """`positions` in the order of the molecules that they name, or else as they stand."""
    by_key = {headings[at].rest: at for at in positions}
    is_named = len(by_key) == len(keys) and by_key.keys() == set(keys)
    return [by_key[key] for key in keys] if is_named else positions


def _headings(names: Sequence[str]) -> list[Heading]:
    headings = [role_of(name) for name in names]
    plain = ["".join(words_of(name.partition("(")[0])) for name in names]
    if "ia" in plain and "id" in plain:  # The donor's intensity, then, and not an identifier.
        headings[plain.index("id")] = Heading("donor")
    if any(word.endswith("b") and word[:-1] + "a" in plain for word in plain[:_MAX_LISTED]):
        # Columns lettered a, b, c, d: the letters do not stand for the dyes.
        return [Heading() if heading.role in SIGNALS else heading for heading in headings]
    return headings


def _shared(headings: list[Heading]) -> dict[str, int]:
    """The first column of each role that is not a signal."""
    pairs = reversed(list(enumerate(headings)))
    return {heading.role: at for at, heading in pairs if heading.role not in ("", *SIGNALS)}
