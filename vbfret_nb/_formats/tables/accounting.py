"""Every column or array that is not used is set aside for a reason, or else pointed out."""

import re
from bisect import bisect
from collections import defaultdict
from collections.abc import Sequence
from itertools import pairwise

import numpy as np

from ..._arrays import Floats
from ..._traces import is_staircase
from ..clock import is_time
from ..layout import in_pairs, recast
from ..options import SIGNALS, SKIP
from ..reading import Reading
from .headings import is_derived, listed, spaced
from .likeness import is_average, is_copy
from .table import Group, Table

_OTHER = re.compile(
    r"s|z|snr|.*\b(stoichiometry|area|xy|coords|coordinates|positions?|crops?|class|unused)\b.*"
)
_NEIGHBOURS = 4


def reason_by_name(name: str) -> str:
    is_other = is_derived(name) or _OTHER.fullmatch(spaced(name))
    return "named as something other than a signal" if is_other else ""


def reason_for(name: str, values: Floats, signals: Sequence[Floats] = ()) -> str:
    """Why `values` (T,) are no molecule's signal, beside the `signals` in use; empty if unknown."""
    known = values[np.isfinite(values)]
    if not len(known):
        return "no numbers"
    if not np.ptp(known):
        return "constant"
    if is_time(known):
        return "a count of rows or of time"
    if is_staircase(values) or (len(known) > 10 and np.isin(known, (0, 1)).all()):
        return "flat steps, as in a fitted path"
    if len(known) < min(10, len(values) / 4):
        return "only a few numbers"
    sources = [signal for signal in signals if len(signal) == len(values)]
    for donor, acceptor in pairwise(sources.copy()):
        sources += [donor + acceptor, acceptor / (donor + acceptor)]
    if any(is_copy(values, source) for source in sources):
        return "computed from the signals"
    return reason_by_name(name)


def reasons_in(table: Table, groups: Sequence[Group]) -> dict[int, str]:
    """`reason_for` each column that none of `groups` uses."""
    used = {at for group in groups for at in group.columns.values()}
    signals = sorted(at for g in groups for role, at in g.columns.items() if role in SIGNALS)
    reasons = {}
    for at in sorted({*range(table.width)} - used):
        place = bisect(signals, at)
        near = table.values.T[signals[max(place - _NEIGHBOURS, 0) : place + _NEIGHBOURS]]
        name = table.names[at] if table.names else ""
        column = table.values[:, at]
        reasons[at] = reason_for(name, column, list(near))
        if at in table.words and np.isnan(column).mean() > 0.5:
            reasons[at] = "no numbers"
        elif at == 0 and table.names and not name and not (column % 1).any():
            reasons[at] = "row numbers"
        elif not reasons[at] and is_average(column, table.values[:300, signals]):
            reasons[at] = "computed from the signals"
    return reasons


def account(reasons: dict[int, str], into: Reading, otherwise: str = "") -> None:
    """State why columns of `into.layout` go unused. Those with no reason, `otherwise`, warn."""
    layout = into.layout
    if into.options.columns is not None:
        otherwise = "not asked for"
    layout.reasons = {at: reason or otherwise or "not explained" for at, reason in reasons.items()}
    titles = defaultdict(list)
    for at, reason in reasons.items():
        if reason != "no numbers":
            titles[reason or otherwise].append(layout.title(at))
    if unknown := titles.pop("", None):
        rest = [at for at, reason in reasons.items() if not reason]
        more = dict.fromkeys(rest, "fret")
        if "donor" in layout.roles:
            more = in_pairs(rest) if rest[1:] else {rest[0]: "acceptor_direct"}
        kept = {at: role for at, role in enumerate(layout.roles) if role != SKIP}
        also = recast(layout.roles, more if layout.needs_names and rest[1:] else kept | more)
        into.doubt(
            f"It also has numbers in {listed(unknown, str)}, which were left out: nothing shows "
            "what they are.",
            ["To confirm that or to read them, pass ", *layout.choices(layout.roles, also), "."],
        )
    if titles:
        listing = "; ".join(f"{listed(some, str)} ({reason})" for reason, some in titles.items())
        into.note(f"Set aside: {listing}.")
