"""Choosing among the named channels of formats that are not tables."""

from collections.abc import Sequence

from .._errors import FormatError
from .reading import Reading
from .tables.accounting import account, reason_by_name
from .tables.assembly import describe
from .tables.headings import listed
from .tables.roles import given_groups, named_groups, ways_to_read


def choose(
    names: Sequence[str], into: Reading, usual: dict[str, int] | None = None
) -> dict[str, int]:
    """The position in `names` for each role: as the user says, as is `usual`, or by name."""
    is_new = names != into.layout.names
    layout = into.lay_out(names) if is_new else into.layout
    if into.options.columns is not None:
        found = [group.columns for group in given_groups(into.options.columns, names, len(names))]
    else:
        found = [usual] if usual else [group.columns for group in named_groups(tuple(names))]
    if len(found) != 1:
        cause = f"It does not show which of its channels ({listed(names)}) to use."
        raise FormatError(cause, remedy=["Choose them with ", *ways_to_read(layout), "."])
    chosen = {role: at for role, at in found[0].items() if role not in ("trace", "label")}
    into.columns = into.columns or describe(chosen, names)
    if is_new:
        layout.assign([chosen])
        unused = {
            at: reason_by_name(n) for at, n in enumerate(names) if at not in found[0].values()
        }
        account(unused, into, "not needed" if usual else "")
    return chosen
