"""Which column is which, going by the headings or by the `columns` argument."""

import re
from collections import Counter, defaultdict
from collections.abc import Sequence
from functools import lru_cache

from ..._cautions import Term
from ..._errors import FormatError
from ..layout import Layout, in_pairs, recast
from ..options import SIGNALS, SKIP, Columns, repeated
from .headings import Heading, is_derived, listed, roles_of, spaced, words_of
from .table import Group

# Columns that differ by one of these are versions of one molecule's signal, not two molecules.
_VERSION = re.compile(r"\b(raw|corr|smooth|filt|norm|sub|app|clean|denois|gamma|orig|uncorr)")
_MOST_OFFERED = 3


def is_version(name: str) -> bool:
    return bool(_VERSION.search(spaced(name)))


def given_groups(columns: Columns, names: Sequence[str], width: int) -> list[Group]:
    """The groups that the user's `columns` argument describes."""
    if isinstance(columns, dict):
        chosen = {role: _position(name, names) for role, name in columns.items()}
        shared = {r: at for r, at in _shared(roles_of(names)).items() if at not in chosen.values()}
        return [Group(shared | chosen)]
    if not (roles := repeated(columns, width)):
        raise FormatError(
            f"It has {width} columns, but",
            remedy=f"`columns=` describes {len(columns)}. Give a role for each, "
            f'with "{SKIP}" for those to skip.',
        )
    return positional_groups(roles, names)


def positional_groups(roles: Sequence[str], names: Sequence[str] = ()) -> list[Group]:
    """The nth donor goes with the nth acceptor, and with the time to its left."""
    shared = _shared([Heading("" if role == SKIP else role) for role in roles])
    totals, seen = Counter(roles), Counter[str]()
    count = totals["donor"] or totals["fret"]
    groups: list[dict[str, int]] = []
    for at, role in enumerate(roles):
        if role in SIGNALS:
            is_last = totals[role] != count and groups and role not in groups[-1]
            place = seen[role] if totals[role] == count else len(groups) - bool(is_last)
            seen[role] += 1
            groups += [dict(shared)] * (place == len(groups))
            groups[place][role] = at
        elif role != SKIP:
            shared[role] = at
    if any(("donor" in g) != ("acceptor" in g) or not {"donor", "fret"} & {*g} for g in groups):
        raise FormatError("Each molecule needs a donor and an acceptor, or else a FRET column.")
    if len(groups) == 1 or not names:
        return [Group(group) for group in groups]
    labels = (names[group.get("donor", group.get("fret", 0))] for group in groups)
    return [Group(group, label) for group, label in zip(groups, labels, strict=True)]


def _position(name: str, names: Sequence[str]) -> int:
    for same in (str.strip, words_of, lambda heading: words_of(heading.partition("(")[0])):
        matches = [at for at, other in enumerate(names) if same(other) == same(name)]
        if matches:
            break
    if len(matches) == 1:
        return matches[0]
    has = f"Its headings are {listed(names)}" if names else "It has no headings"
    lack = f" asks for the heading {name!r}, which it has {len(matches)} times. {has}. "
    other = 'Roles can also be given by position, as in "time,donor,acceptor".'
    raise FormatError("", remedy=[Term("columns", ""), lack, other])


@lru_cache(maxsize=64)
def named_groups(
    names: tuple[str, ...], tags: tuple[str, ...] = (), needs_names: bool = False
) -> list[Group]:
    """The groups that the headings describe; none if they name no signal.

    `tags` are from a second row of headings, which tells the molecules apart.
    """
    headings = roles_of(names)
    found: dict[str, list[int]] = defaultdict(list)
    for at, heading in enumerate(headings):
        if not (tags and heading.role in SIGNALS and len(tags[at]) > 1 and is_derived(tags[at])):
            found[heading.role].append(at)
    lead = "donor" if found["donor"] or found["acceptor"] else "fret"
    count = len(found[lead])
    if not count and not found["acceptor"]:
        return []
    keys = [heading.rest for heading in headings]
    is_tagged = bool(tags) and len({keys[at] for at in found[lead]}) < count
    has_versions = count > 1 and any(
        is_version(f"{names[at]} {tags[at] if tags else ''}") for at in found[lead]
    )
    if has_versions or (lead == "donor" and len(found["acceptor"]) != count):
        ways = ways_to_read(Layout(names, needs_names=needs_names))
        cause = f"Its headings ({listed(names)}) leave open which columns to use."
        raise FormatError(cause, remedy=["Choose them with ", *ways, "."])
    keys = list(tags) if is_tagged else keys
    shared = _shared(headings)
    groups = [dict(shared) for _ in range(count)]
    wanted = [keys[at] for at in found[lead]]
    for role in (*SIGNALS, "time", "frame"):
        if len(found[role]) == count:
            # In the order of the molecules that they name, or else as they stand.
            by_key = {keys[at]: at for at in found[role]}
            is_named = len(by_key) == count and by_key.keys() == set(wanted)
            positions = [by_key[key] for key in wanted] if is_named else found[role]
            for group, at in zip(groups, positions, strict=True):
                group[role] = at
    labels = [names[at] for at in found[lead]] if lead == "fret" and not is_tagged else wanted
    is_telling = count > 1 and len(set(labels)) == count and all(labels)
    return [Group(g, label if is_telling else "") for g, label in zip(groups, labels, strict=True)]


def ways_to_read(layout: Layout) -> list[str | Term]:
    """Values of `columns` to offer, when the headings do not settle it."""
    headed = [heading.role or SKIP for heading in roles_of(layout.names)]
    donors, acceptors, frets, others = (
        [at for at, role in enumerate(headed) if role == wanted]
        for wanted in ("donor", "acceptor", "fret", SKIP)
    )
    others = [at for at in others if layout.names[at].strip() and not is_derived(layout.names[at])]
    pairs = list(zip(donors, acceptors, strict=False))
    pairs += [
        (d, a) for d in donors[:2] or others[:2] for a in acceptors[:2] or others[:2] if d != a
    ]
    # The acceptor's channel is also called the FRET channel.
    pairs += zip(donors, [] if acceptors else frets, strict=False)
    ways = [in_pairs(pair) for pair in dict.fromkeys(pairs)][:_MOST_OFFERED]
    ways += [{at: "fret"} for at in frets or others[: not ways]][:_MOST_OFFERED]
    return layout.choices(*(recast(headed, way) for way in ways))


def _shared(headings: list[Heading]) -> dict[str, int]:
    """The first column of each role that is not a signal."""
    pairs = reversed(list(enumerate(headings)))
    return {heading.role: at for at, heading in pairs if heading.role not in ("", *SIGNALS)}
