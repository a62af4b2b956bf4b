"""Choosing among the named channels of formats that are not tables."""

from collections.abc import Sequence

from .._errors import FormatError
from .reading import Reading
from .tables.assembly import describe
from .tables.roles import given_groups, listed, named_groups


def choose(
    names: Sequence[str], into: Reading, usual: dict[str, int] | None = None
) -> dict[str, int]:
    """The position in `names` for each role: as the user says, as is `usual`, or by name."""
    if into.options.columns is not None:
        found = [group.columns for group in given_groups(into.options.columns, names, len(names))]
    else:
        found = [usual] if usual else [group.columns for group in named_groups(tuple(names))]
    if len(found) != 1:
        raise FormatError(
            f"It does not show which of its channels ({listed(names)}) to use.",
            remedy='Name them: `columns="donor=NAME,acceptor=NAME"`, or `columns="fret=NAME"`.',
        )
    chosen = {role: at for role, at in found[0].items() if role not in ("trace", "label")}
    into.columns = into.columns or describe(chosen, names)
    return chosen
