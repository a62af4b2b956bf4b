"""MASH-FRET's processed traces, whose headings number the channels and name the lasers."""

import re
from collections.abc import Iterable
from itertools import permutations

from ..._cautions import Term
from ..._errors import FormatError
from ..layout import in_pairs, recast
from ..options import SKIP
from ..reading import Reading
from ..tables.accounting import account, reasons_in
from ..tables.assembly import add_groups
from ..tables.headings import listed, spaced
from ..tables.roles import given_groups
from ..tables.table import Group, Table

_INTENSITY = re.compile(r"i (\d{1,2}) at (\d{1,4}) nm( [a-z ]*)?")
_MARK = re.compile(r"i[_ ]\d+\s*at\s*\d+\s*nm|fret[_ ]\d+\s*>\s*\d", re.I)
_TIME = re.compile(r"time ?(at \d+ nm)?( s)?")
_FRET = re.compile(r"fret (\d{1,2}) (\d{1,2})")


def matches(table: Table) -> bool:
    return any(_MARK.match(name) for name in table.names[:50])


def read(table: Table, into: Reading) -> None:
    if not matches(table):
        raise FormatError("It has no heading such as 'I_1 at 532nm'.", remedy="Leave `format` out.")
    into.format = "mash"
    names = list(map(spaced, table.names))
    given, layout = into.options.columns, into.lay_out(table.names, table)
    groups = (
        given_groups(given, table.names, table.width) if given else [_group(table, names, into)]
    )
    for columns, _ in groups:
        # Each block of columns follows its own time column.
        signal = columns.get("donor", columns.get("fret", 0))
        clocks = [at for at in range(signal) if _TIME.fullmatch(names[at])]
        if clocks:
            columns.setdefault("time", clocks[-1])
    layout.assign(group.columns for group in groups)
    add_groups(table, groups, into, time_unit="s")
    account(reasons_in(table, groups), into, "not part of the FRET pair")


def _group(table: Table, names: list[str], into: Reading) -> Group:
    intensities = {
        (int(match[1]), int(match[2])): at
        for at, name in enumerate(names)
        if (match := _INTENSITY.fullmatch(name))
    }
    pairs = {at: match for at, name in enumerate(names) if (match := _FRET.fullmatch(name))}
    channels = sorted({channel for channel, _ in intensities})
    lasers = sorted({laser for _, laser in intensities})
    if len(pairs) == 1:
        ((at, pair),) = pairs.items()
        if not intensities:
            return Group({"fret": at})
        donor, acceptor, stored = int(pair[1]), int(pair[2]), {"fret": at}
    elif not pairs and len(channels) == 2:
        donor, acceptor, stored = channels[0], channels[1], {}
        cause = f"It does not say which dye is which, so channel {donor} was taken as the donor."
        into.doubt(
            cause, ["To confirm or change that, pass ", *_ways(intensities, pairs, into), "."]
        )
    else:
        raise _undecided(table, _ways(intensities, pairs, into))
    # With two lasers, the donor's is the one of shorter wavelength.
    if len(lasers) > 2 or not {(donor, lasers[0]), (acceptor, lasers[0])} <= intensities.keys():
        raise _undecided(table, _ways(intensities, pairs, into))
    columns = {"donor": intensities[donor, lasers[0]], "acceptor": intensities[acceptor, lasers[0]]}
    if len(lasers) == 2 and (acceptor, lasers[1]) in intensities:
        columns["acceptor_direct"] = intensities[acceptor, lasers[1]]
    return Group(columns | stored)


def _ways(
    intensities: dict[tuple[int, int], int], frets: Iterable[int], into: Reading
) -> list[str | Term]:
    first = min((laser for _, laser in intensities), default=0)
    lit = [at for (_, laser), at in intensities.items() if laser == first]
    ways = [in_pairs(pair) for pair in permutations(lit[:3], 2)] + [{at: "fret"} for at in frets]
    return into.layout.choices(*(recast([SKIP] * len(into.layout.names), way) for way in ways[:9]))


def _undecided(table: Table, ways: list[str | Term]) -> FormatError:
    signals = [name for name in table.names if name.lower().startswith(("i_", "fret"))]
    cause = f"It does not have just one FRET pair ({listed(signals)})."
    return FormatError(cause, remedy=["Choose one with ", *ways, "."])
