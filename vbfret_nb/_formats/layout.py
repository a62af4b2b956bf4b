"""The role that each column was given, and the `columns` argument that says the same."""

import json
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field

from .._cautions import Term
from .options import SIGNALS, SKIP, repeated
from .tables.headings import role_of
from .tables.table import Table

_LONGEST_UNIT = 12


@dataclass
class Layout:
    """The columns, channels or arrays of one table, in the file's order.

    Attributes
    ----------
    names : their headings; empty if they have none.
    roles : one for each, `SKIP` where it is not used.
    reasons : why a column was set aside, by position.
    needs_names : whether they can be picked by name only, as arrays are.
    table : kept only for those who asked to see it.
    is_upright : whether that table has been settled to have a frame in each row.
    is_outranked : whether it was set aside for others that are surer to hold traces.
    """

    names: Sequence[str] = ()
    roles: list[str] = field(default_factory=list)
    reasons: dict[int, str] = field(default_factory=dict)
    needs_names: bool = False
    table: Table | None = None
    is_upright: bool = False
    is_outranked: bool = False

    def assign(self, groups: Iterable[Mapping[str, int]]) -> None:
        self.roles = [SKIP] * len(self.roles)
        for group in groups:
            for role, at in group.items():
                self.roles[at] = SKIP if role == "idealized" else role

    def title(self, at: int) -> str:
        name = self.names[at].strip() if self.names else ""
        return repr(name[:40]) if name else f"column {at + 1}"

    def columns(self, roles: Sequence[str]) -> str:
        """The `columns` that gives these `roles`: by heading where that is exact and shorter."""
        used = {role: at for at, role in enumerate(roles) if role != SKIP}
        names = [self.names[at].strip() for at in used.values()] if self.names else [""]
        # By heading, a column that is headed as time or as the molecule is used unasked.
        is_exact = (
            0 < roles.count(SKIP) == len(roles) - len(used)
            and all(name and "," not in name and self.names.count(name) == 1 for name in names)
            and {role_of(name).role for name in self.names} <= {"", *SIGNALS, *used}
        )
        if self.needs_names or is_exact:
            return ",".join(f"{role}={name}" for role, name in zip(used, names, strict=True))
        starts = (tuple(roles[:size]) for size in range(1, _LONGEST_UNIT))
        whole = (
            start
            for start in starts
            if is_complete(start) and repeated(start, len(roles)) == tuple(roles)
        )
        return ",".join(next(whole, roles))

    def choices(self, *readings: Sequence[str]) -> list[str | Term]:
        """Each distinct way to read the columns that gives traces, as "a or b or c"."""
        texts = dict.fromkeys(self.columns(roles) for roles in readings if is_complete(roles))
        terms = [Term("columns", json.dumps(text, ensure_ascii=False)) for text in texts]
        return [part for term in terms or [Term("columns", "")] for part in (" or ", term)][1:]


def is_complete(roles: Sequence[str]) -> bool:
    return roles.count("donor") == roles.count("acceptor") and bool({"donor", "fret"} & {*roles})


def recast(roles: Sequence[str], signals: Mapping[int, str]) -> list[str]:
    """`roles` with other `signals`, by position, and the same time and molecules."""
    return [signals.get(at, SKIP if role in SIGNALS else role) for at, role in enumerate(roles)]


def swapped(roles: Sequence[str]) -> list[str]:
    return [{"donor": "acceptor", "acceptor": "donor"}.get(role, role) for role in roles]


def in_pairs(columns: Sequence[int]) -> dict[int, str]:
    """Donor and acceptor in turn; of an odd number of columns, the first two."""
    paired = columns[:2] if len(columns) % 2 else columns
    return {at: ("donor", "acceptor")[place % 2] for place, at in enumerate(paired)}
