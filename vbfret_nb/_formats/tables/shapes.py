"""Which column is which, going by the numbers alone."""

import re
from collections.abc import Collection
from typing import NamedTuple

import numpy as np

from ..._arrays import Floats
from ..._traces import is_staircase, step_together
from ..clock import is_time
from ..layout import in_pairs
from ..options import SKIP
from ..reading import Standing
from .likeness import is_average, is_copy, is_ratio, is_smoothed, is_total, noise_of
from .table import Table

_FEWEST_ROWS = 6
_WIDE = 24


class Guess(NamedTuple):
    """A role for each column, and what is in doubt about them."""

    roles: list[str]
    standing: Standing = Standing.SURE
    doubt: str = ""
    suspects: Collection[int] = ()
    """Signals that may be none, as positions among all the signals."""


def kind_of(table: Table, at: int) -> str:
    """Time, Molecule number, FRET-like, Steps without noise, Constant, Intensity or nothing (-)."""
    column = table.values[:, at]
    values = column[np.isfinite(column)]
    if not len(values):
        return "M" if at == 0 and at in table.words else "-"
    if is_time(values):
        return "T"
    is_whole = not values[0] % 1 and bool((values == np.rint(values)).all())
    if at < 2 and is_whole and len(values) == len(column) and is_numbering(values):
        return "M"
    if len(values) > _FEWEST_ROWS and values[0] == values[1] and not np.ptp(values):
        # Zeros between other columns keep the place of a dye that was dark.
        return (
            "C"
            if values[0] or not np.nan_to_num(np.diff(table.values[:, at:], axis=0)).any()
            else "I"
        )
    if is_staircase(values):
        return "S"
    # Zeros are padding, or frames after bleaching.
    measured = values[values != 0]
    is_small = len(measured) and np.count_nonzero(np.abs(measured - 0.5) < 1) > len(measured) / 2
    # Dim intensities fall to such values once they bleach, but do not start there.
    is_small = is_small and np.abs(measured[: 5 + len(measured) // 20] - 0.5).min() < 1
    return "F" if is_small and not is_whole else "I"


def guess_roles(table: Table, kinds: str, ignored: Collection[int] = ()) -> Guess | None:
    """None if the numbers, whose `kinds` are given, allow more than one reading."""
    used = [at for at, kind in enumerate(kinds) if kind != "-" and at not in ignored]
    values, kinds = table.values[:, used], "".join(kinds[at] for at in used)
    readings = ["II" if kinds in ("MI", "TI") and len(values) < _FEWEST_ROWS else kinds]
    # Intensities without noise can look like a count, unless these are row, time and one signal.
    if re.fullmatch("[TM][TMI]{2}", kinds) and not (
        kinds[1:] == "TI" and (kinds[0] == "M" or values[1, 0] - values[0, 0] == 1)
    ):
        readings.append(kinds[0] + "II")
    readings.append(kinds.replace("C", "I"))
    if not re.search("[IF]", kinds) and np.nan_to_num(values[:, -1:]).max(initial=0) > 20:
        readings += [re.sub("[SC]", "I", kinds), re.sub("[MSC]", "I", kinds)]
    for reading in readings:
        if guess := _roles(values, reading):
            found = dict(zip(used, guess.roles, strict=True))
            return guess._replace(roles=[found.get(at, SKIP) for at in range(table.width)])
    return None


def axes_of(values: Floats, kinds: str) -> list[str]:
    """Roles of the leading columns that count molecules, rows or time."""
    lead = re.split("[^MT]", kinds)[0]
    roles = ["trace" if at == lead.find("M") else SKIP for at in range(len(lead))]
    if clocks := range(lead.rfind("M") + 1, len(lead)):
        # Beside a row number, the column that does not count in ones is the time.
        roles[max(clocks, key=lambda at: (values[1, at] - values[0, at] != 1, at))] = "time"
    return roles


def _roles(values: Floats, kinds: str) -> Guess | None:
    axes = axes_of(values, kinds)
    guess = _signals(values[:, len(axes) :], kinds[len(axes) :].replace("M", "S"))
    if guess is None or not re.fullmatch("T?MT{0,2}|T{0,2}", kinds[: len(axes)]):
        return None
    if "trace" in axes and max(map(guess.roles.count, ("donor", "fret"))) > 1:
        return None
    return guess._replace(roles=axes + guess.roles)


def _signals(values: Floats, kinds: str) -> Guess | None:
    """What was measured, among columns that may also hold times, sums, ratios and fits."""
    roles: dict[int, str] = {}
    measured: list[int] = []
    for at, kind in enumerate(kinds):
        # A wide table repeats its first columns, so if those are all measured, so are the rest.
        if kind == "I" and len(measured) == at > _WIDE:
            measured.append(at)
            continue
        pair = measured[: len(measured) // 2 * 2][-2:]
        dyes = (two for two in (pair, pair[::-1]) if two and is_ratio(*values.T[[*two, at]]))
        sums = (two for two in (pair, [at + 1, at + 2]) if two and two[1] < len(kinds))
        if ordered := next(dyes, None):
            if len(measured) % 2:
                roles[measured.pop()] = "acceptor_direct"
            roles |= in_pairs(ordered) | {at: "fret"}
        elif kind == "T":
            roles[at] = "time"
        elif kind in "IF" and not (
            any(is_total(*values.T[[*two, at]]) for two in sums)
            or _is_derived(values, at, measured, is_last=kinds[at:] == "F")
        ):
            measured.append(at)
    shape = "".join(kinds[at] for at in measured)
    standing, doubt, suspects = Standing.SURE, "", list[int]()
    if "fret" in roles.values():
        if len(kinds) == 4 and 3 not in roles and 2 * len(np.unique(values[:, 3])) <= len(values):
            roles[3] = "idealized"
        if "idealized" in roles.values() or "S" in kinds:
            standing = Standing.RESULT
    elif re.fullmatch("(II)+", shape):
        pairs, doubt = _pairs(values, measured)
        roles |= pairs
        if not doubt and "T" not in kinds and (suspects := _unlike(values[:, measured])):
            doubt = "Its pairs of columns are unlike, but each was read as a molecule."
    elif re.fullmatch("(FF)+", shape) and (opposition := -_correlation(values[:, measured])) > 0.3:
        roles |= in_pairs(measured)
        if opposition < 0.7:
            doubt = "Its values are small, but were read as intensities: pairs move in opposition."
    elif re.fullmatch("F|F{3,}", shape) or (shape == "FF" and "T" in kinds):
        roles |= dict.fromkeys(measured, "fret")
        standing = Standing.SURE if "T" in kinds else Standing.DOUBTFUL
        if shape[1:] and "T" not in kinds:
            doubt = (
                "All its values lie near 0 to 1, so each series was read as one molecule's FRET."
            )
    elif re.fullmatch("S+", kinds) and (values % 1 > 0).any():
        roles, standing = dict.fromkeys(range(len(kinds)), "fret"), Standing.PATH
    else:
        return None
    return Guess([roles.get(at, SKIP) for at in range(len(kinds))], standing, doubt, suspects)


def _is_derived(values: Floats, at: int, measured: list[int], is_last: bool) -> bool:
    """Whether a column is a copy of one just before it, or ends the table with their average."""
    column = values[:, at]
    # The second of a pair may mirror the first exactly, as when both are shares of their sum.
    tests = (is_smoothed if len(measured) % 2 else is_copy, is_copy)
    before = zip(tests, reversed(measured), strict=False)
    return any(test(column, values[:, raw]) for test, raw in before) or (
        is_last and is_average(column, values[:, measured])
    )


def _unlike(values: Floats) -> list[int]:
    """Of two pairs of columns, one that may hold backgrounds, places or a second laser."""
    if values.shape[1] != 4:
        return []
    pairs = values[:, :2], values[:, 2:]
    steps = [bool(step_together([(pair[:, 0], pair[:, 1])])) for pair in pairs]
    noise = list(map(noise_of, pairs))
    if 0 < 4 * min(noise) < max(noise):
        return [0, 1] if noise[0] < noise[1] else [2, 3]
    is_flat = 2 * noise[1] > np.nanstd(pairs[1], axis=0).max()
    return [2, 3] if steps == [True, False] and is_flat else []


def _pairs(values: Floats, columns: list[int]) -> tuple[dict[int, str], str]:
    """Donor and acceptor in turn, unless the steps show another order."""
    usual, half = {*zip(columns[::2], columns[1::2], strict=True)}, len(columns) // 2
    others = {"all the donors, and then all the acceptors": (columns[:half], columns[half:])}
    if len(columns) % 3 == 0:
        others["three for each molecule"] = (columns[::3], columns[1::3])
    for words, (donors, acceptors) in others.items():
        if (other := {*zip(donors, acceptors, strict=True)}) == usual:
            continue
        theirs, ours = (
            ((values[:, d], values[:, a]) for d, a in sorted(some))
            for some in (other - usual, usual - other)
        )
        if step_together(theirs) and not step_together(ours):
            roles = dict.fromkeys(columns, "acceptor_direct") | dict.fromkeys(donors, "donor")
            doubt = f"Going by which of them step together, its columns were read as {words}."
            return roles | dict.fromkeys(acceptors, "acceptor"), doubt
    return in_pairs(columns), ""


def is_grouping(table: Table, at: int) -> bool:
    """Whether a column divides the rows into several runs, each with a value of its own."""
    values = table.values[:, at]
    if at in table.words:
        values = np.unique(table.words[at].cells, return_inverse=True)[1].astype(np.float64)
    return bool(np.ptp(values) > 0 and not (values % 1).any()) and is_numbering(values)


def is_numbering(values: Floats) -> bool:
    """Whether each value fills one run of rows, as molecule numbers do."""
    runs = 1 + np.count_nonzero(np.diff(values))
    return bool(2 * runs <= len(values) and runs == len(np.unique(values)) and values.min() >= 0)


def _correlation(values: Floats) -> float:
    """Between the two columns of each pair."""
    centred = np.nan_to_num(values - np.nanmean(values, axis=0))
    donors, acceptors = centred[:, ::2], centred[:, 1::2]
    scale = np.sqrt((donors**2).sum() * (acceptors**2).sum())
    return float((donors * acceptors).sum() / scale)
