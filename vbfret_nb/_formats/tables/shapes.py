"""Which column is which, going by the numbers alone."""

import re

import numpy as np

from ..._arrays import Floats
from ..._errors import FormatError
from ..clock import is_even
from ..options import SKIP
from ..reading import NotTraces, Reading, Standing
from .assembly import refuse_text
from .table import Table, Words

# Each column gets a letter: Time, Molecule number, FRET-like, Steps (an idealised path or state
# numbers), Intensity, or nothing (-).
_FEWEST_ROWS = 3
_ANTICORRELATED = -0.3


def guess_roles(table: Table, into: Reading) -> list[str]:
    """The role of each column, or an error if the numbers allow more than one reading."""
    values = table.values
    kinds = "".join(kind_of(table, at) for at in range(table.width))
    used = [at for at, kind in enumerate(kinds) if kind != "-"]
    if not used:
        raise NotTraces("It holds no table of numbers.")
    if len(values) < 2:
        raise NotTraces(
            "It has only one row of numbers.", remedy='If that is a frame, pass `columns="..."`.'
        )
    found = _roles(values[:, used], kinds.replace("-", ""), into)
    # A row number or a molecule's, then time, and one signal.
    is_indexed = kinds[1:] == "TI" and (kinds[0] == "M" or values[1, 0] - values[0, 0] == 1)
    if found is None and re.fullmatch("[TM][TMI]{2}", kinds) and not is_indexed:
        # Intensities without noise can look like a count.
        found = _roles(values, kinds[0] + "II", into)
    if found is None and "M" in kinds and _is_noiseless(values[:, used[kinds[0] == "T" :]]):
        found = _roles(values[:, used], kinds.replace("-", "").replace("M", "I"), into)
    if found is None:
        refuse_text(table, (at for at, words in table.words.items() if at and _is_spoilt(words)))
        example = "time,donor,acceptor" if "T" in kinds else "donor,acceptor"
        is_other = table.names or len(used) == 1 or into.stem.endswith(("dwell", "report"))
        error = NotTraces if is_other else FormatError
        raise error(
            f"Nothing shows what its {len(used)} column{'s hold' if used[1:] else ' holds'}.",
            remedy=f'If these are traces, give a role for each column, as in `columns="{example}"` '
            'with "-" for one to skip, or `columns="fret"` if each is a trace.',
        )
    roles = [SKIP] * table.width
    for at, role in zip(used, found, strict=True):
        roles[at] = role
    return roles


def _is_noiseless(values: Floats) -> bool:
    return bool(((np.diff(values, axis=0) == 0).mean(axis=0) >= 0.5).all())


def _is_spoilt(words: Words) -> bool:
    """Whether a column's text is numbers with something stuck to them."""
    return words.cells[words.first].lstrip("+-(")[:1].isdigit()


def _roles(values: Floats, kinds: str, into: Reading) -> list[str] | None:
    if re.fullmatch("(TII){2,}", kinds):
        return ["time", "donor", "acceptor"] * (len(kinds) // 3)
    if re.fullmatch("(TF){2,}", kinds):
        return ["time", "fret"] * (len(kinds) // 2)
    if kinds in ("MI", "TI") and len(values) < 2 * _FEWEST_ROWS:
        kinds = "II"
    lead = kinds[: len(kinds) - len(kinds.lstrip("MT"))]
    axes = _axes(values, lead)
    rest = values[:, len(lead) :]
    signals = _signals(rest, kinds[len(lead) :].replace("M", "S"), into)
    if axes is None or signals is None:
        return None
    if "M" in lead and signals.count("donor") + signals.count("fret") > 2:
        return None
    return axes + signals


def _axes(values: Floats, lead: str) -> list[str] | None:
    """Roles of the leading columns that count molecules, rows or time."""
    if not re.fullmatch("T?MT{0,2}|T{0,2}", lead):
        return None
    roles = ["trace" if kind == "M" else SKIP for kind in lead]
    clocks = range(lead.find("M") + 1, len(lead))
    if clocks:
        # Beside a row number, the column that does not count in ones is the time.
        roles[max(clocks, key=lambda at: (values[1, at] - values[0, at] != 1, at))] = "time"
    return roles


def _signals(values: Floats, kinds: str, into: Reading) -> list[str] | None:
    width = len(kinds)
    if width >= 3 and _is_ratio(values, 0, 2):
        if width == 4 and 2 * len(np.unique(values[:, 3])) <= len(values):
            into.standing = Standing.RESULT
            return ["donor", "acceptor", "fret", "idealized"]
        if width <= 5:
            into.standing = Standing.RESULT if width == 5 else Standing.SURE
            return ["donor", "acceptor", "fret"] + [SKIP] * (width - 3)
        if width % 3 == 0 and all(_is_ratio(values, at, at + 2) for at in range(3, width, 3)):
            return ["donor", "acceptor", "fret"] * (width // 3)
    if kinds[:3] == "III" and _is_total(values):
        is_alone = width == 3 or (width == 4 and _is_ratio(values, 0, 3))
        return ["donor", "acceptor", SKIP, "fret"][:width] if is_alone else None
    if kinds[:3] == "III" and width == 4 and _is_ratio(values, 0, 3):
        return ["donor", "acceptor", "acceptor_direct", "fret"]
    if re.fullmatch("(II)+", kinds):
        return ["donor", "acceptor"] * (width // 2)
    if re.fullmatch("FS{0,2}", kinds):
        into.standing = Standing.DOUBTFUL
        return ["fret"] + [SKIP] * (width - 1)
    if kinds == "S" and (values % 1 > 0).any():
        into.standing = Standing.DOUBTFUL
        into.doubt("Its values move in flat steps, as an idealised path does and no measurement.")
        return ["fret"]
    if re.fullmatch("(FF)+", kinds) and _are_anticorrelated(values):
        into.note("Its values are small, but each pair moves in opposition as intensities do.")
        return ["donor", "acceptor"] * (width // 2)
    if re.fullmatch("F{3,}", kinds):
        into.standing = Standing.DOUBTFUL
        into.doubt(
            "All its values lie near 0 to 1, so each series was read as one molecule's FRET.",
            'Pass `columns="fret"` to confirm that, or `columns="donor,acceptor"` for scaled '
            "intensities.",
        )
        return ["fret"] * width
    return None


def kind_of(table: Table, at: int) -> str:
    column = table.values[:, at]
    values = column[np.isfinite(column)]
    if not len(values):
        return "M" if at == 0 and at in table.words else "-"
    changes = np.diff(values)
    if is_time(values):
        return "T"
    is_whole = bool((values == np.rint(values)).all())
    if at < 2 and is_whole and len(values) == len(column) and _is_numbering(values):
        return "M"
    # Zeros are padding, or frames after bleaching.
    measured = values[values != 0]
    is_small = len(measured) and np.count_nonzero(np.abs(measured - 0.5) < 1) > len(measured) / 2
    # Dim intensities fall to such values once they bleach, but do not start there.
    is_small = is_small and np.abs(measured[: 5 + len(measured) // 20] - 0.5).min() < 1
    stays = np.count_nonzero((changes == 0) & (values[1:] != 0))
    if len(measured) > 2 * _FEWEST_ROWS and stays > 0.6 * len(measured) and measured.max() <= 20:
        return "S"
    return "F" if is_small and not is_whole else "I"


def is_time(values: Floats) -> bool:
    """Whether `values` rise in steps that are mostly equal, perhaps starting again at times."""
    if len(values) and values[-1] == 0:
        values = np.trim_zeros(values, "b")
        if len(values) <= _FEWEST_ROWS:
            return False
    changes = np.diff(values)
    if len(values) < _FEWEST_ROWS - 1 or np.count_nonzero(changes > 0) < 0.8 * len(changes):
        return False
    if len(changes) > 10 and is_even(values):
        return True
    usual = np.sort(changes)[len(changes) // 2]
    slack = 0.55 if len(changes) > 20 and changes.min() > 0 else 0.02
    return bool(np.count_nonzero(np.abs(changes - usual) <= slack * usual) >= 0.7 * len(changes))


def is_grouping(table: Table, at: int) -> bool:
    """Whether a column divides the rows into several runs, each with a value of its own."""
    values = table.values[:, at]
    if at in table.words:
        values = np.unique(table.words[at].cells, return_inverse=True)[1].astype(np.float64)
    return bool(np.ptp(values) > 0) and _is_numbering(values)


def _is_numbering(values: Floats) -> bool:
    """Whether each value fills one run of rows, as molecule numbers do."""
    runs = 1 + np.count_nonzero(np.diff(values))
    return bool(2 * runs <= len(values) and runs == len(np.unique(values)) and values.min() >= 0)


def _is_ratio(values: Floats, donor: int, fret: int) -> bool:
    ratio = values[:, donor + 1] / (values[:, donor] + values[:, donor + 1])
    error = np.abs(ratio - values[:, fret])
    return bool(np.count_nonzero(error < 0.006) > np.count_nonzero(np.isfinite(error)) / 2)


def _is_total(values: Floats) -> bool:
    """Whether the third column is the sum of the first two."""
    error = np.abs(values[:, 0] + values[:, 1] - values[:, 2])
    return bool(np.count_nonzero(error < 1e-3 * np.abs(values[:, 2])) > 0.8 * len(values) > 4)


def _are_anticorrelated(values: Floats) -> bool:
    centred = np.nan_to_num(values - np.nanmean(values, axis=0))
    donors, acceptors = centred[:, ::2], centred[:, 1::2]
    scale = np.sqrt((donors**2).sum() * (acceptors**2).sum())
    return bool((donors * acceptors).sum() < _ANTICORRELATED * scale)


def runs_along_rows(values: Floats) -> bool | None:
    """Whether time runs along the rows of a matrix; None if it does not show.

    A trace changes less from frame to frame than from molecule to molecule. Comparing values two
    apart sets donors beside donors.
    """
    corner = values[:400, :400]
    down, along = (np.abs(m[2:] - m[:-2]) for m in (corner, corner.T))
    down, along = (d[np.isfinite(d) & (d > 0)] for d in (down, along))
    if min(len(down), len(along)) < 30:
        return None
    ratio = along.mean() / down.mean()
    return True if ratio < 0.75 else False if ratio > 1 / 0.75 else None
