"""Numbers as people and spreadsheets spell them."""

import math
import re
from collections.abc import Iterable, Sequence
from functools import lru_cache

import numpy as np

from ..._arrays import Floats
from ..._errors import FormatError

USUAL_DECIMAL = {";": ",", ",": "."}
"""The decimal mark that goes with a separator."""

_MISSING = frozenset(
    {"", "-", "--", "–", "—", "na", "n/a", "n.a.", "<na>", "null", "none", "nan", "-nan", "+nan"}
    | {"-nan(ind)", "1.#qnan", "-1.#ind", "#n/a", "#nv", "#div/0!", "#num!", "#value!"}
)
_CLOCK = re.compile(
    r"(?:[-\d/.]{6,10}[ T])?(?:(\d\d?):)?(\d\d?):(\d\d(?:[.,]\d+)?)(?: ?[AP]M|Z|[-+]\d\d:?\d\d)?",
    re.A,
)
_TRUTH = {"true": 1.0, "false": 0.0}
# East Asian keyboards type ASCII's characters in a second, wide form.
_FULL_WIDTH = {code + 0xFEE0: code for code in range(0x21, 0x7F)}
_GROUPING = " '’\xa0\u202f"
_SPELLING = str.maketrans({"−": "-", "D": "e", "d": "e"} | dict.fromkeys(_GROUPING))


def _number_pattern(decimal: str, thousands: str) -> re.Pattern[str]:
    whole = rf"[1-9]\d{{0,2}}(?:[{thousands}{_GROUPING}]\d{{3}})+|\d+"
    digits = rf"(?:{whole})(?:[{decimal}]\d*)?|[{decimal}]\d+"
    return re.compile(
        rf"[-+−]?(?:(?:{digits})(?:[eE][-+−]?\d+|[dD][-+]\d+)?|(?i:inf|infinity))(?: ?%)?", re.A
    )


_NUMBER = {".": _number_pattern(".", ","), ",": _number_pattern(",", ".")}


@lru_cache(maxsize=1024)
def is_number(cell: str) -> bool:
    """Whether a stripped cell is a number with either decimal mark."""
    cell = cell if cell.isascii() else cell.translate(_FULL_WIDTH)
    return bool(_NUMBER["."].fullmatch(cell) or _NUMBER[","].fullmatch(cell))


def is_text(cell: str) -> bool:
    """Whether a stripped cell is neither a number nor a way to say that one is missing."""
    return not is_number(cell) and cell.lower() not in _MISSING


def decimal_mark(rows: Iterable[Sequence[str]], usual: str | None) -> str:
    """The mark shown by the first number that can be read in only one way.

    `usual` is the mark that goes with the file's separator, if one does.
    """
    either = ""
    whole_numbers = False
    for row in rows:
        for position, cell in enumerate(row):
            point, comma = (bool(pattern.fullmatch(cell)) for pattern in _NUMBER.values())
            if point != comma:
                return "." if point else ","
            if point and ("." in cell or "," in cell):
                either = cell
            elif point and position:
                whole_numbers = True
    mark = "," if "," in either else "."
    # Three decimals on every signal are a format; on only the large ones, they may be thousands.
    if not either or mark == usual or (mark == "." and not whole_numbers):
        return mark
    raise FormatError(
        f"In {either}, the mark may separate decimals or thousands.",
        remedy='Say which mark the file has before decimals: `decimal="."` or `decimal=","`.',
    )


def refuse_thousands(intensities: Floats) -> None:
    """Catch counts such as 812 and 7.307 in a file whose other columns have a decimal point.

    `intensities` is (T, channels).
    """
    # A fourth decimal in each channel settles it.
    digits = intensities[:5] * 1000
    if (np.abs(digits - digits.round()) > 1e-3).any(axis=0).all():
        return
    # So does the lack of any third decimal, but for the error of rounding.
    hundredths = intensities * 100
    if np.abs(hundredths - np.rint(hundredths)).max(initial=0) < 1e-3:
        return
    channels = [np.abs(column[np.isfinite(column) & (column != 0)]) for column in intensities.T]
    values = np.concatenate(channels)
    is_whole = values == np.rint(values)
    whole, marked = values[is_whole], values[~is_whole]
    # Among true decimals, one value in a thousand is whole, and it is no larger than the rest.
    is_mixed = len(whole) and len(marked) and whole.max() < 1000
    is_mixed = is_mixed and (len(whole) > 2 + len(values) / 20 or whole.max() > 2 * marked.max())
    if is_mixed and _may_be_thousands(marked):
        others, suspects = f"whole numbers ({whole.max():g})", [marked]
    else:
        # A channel that was truly so dim would scatter about zero, with the noise of the others.
        largest = values.max(initial=0)
        dim = (each for each in channels if len(each) > 5 and 100 * each.max() < largest)
        others, suspects = f"large numbers ({largest:g})", list(filter(_may_be_thousands, dim))
    if suspects:
        raise FormatError(
            f"Its intensities mix {others} with numbers such as {suspects[0][0]:.3f}, in which the "
            "mark may separate thousands. If it does, save the file without such marks.",
            remedy='If not, confirm the decimal mark: `decimal="."` or `decimal=","`.',
        )


def _may_be_thousands(values: Floats) -> bool:
    """Whether all `values` lie between 1 and 1000, and are given to three decimals."""
    if not len(values) or values.min() < 1 or values.max() >= 1000:
        return False
    digits = values * 1000
    return bool(np.abs(digits - digits.round()).max() < 1e-6 and (digits.round() % 10).any())


def to_floats(cells: Sequence[str], decimal: str) -> tuple[Floats, int | None]:
    """A column's numbers, NaN where there is none, and the first row that holds text."""
    if decimal == "." and "_" not in "".join(cells):
        try:
            return np.array([float(cell or "nan") for cell in cells]), None
        except ValueError:
            pass
    numbers = {cell: _to_float(cell, decimal) for cell in set(cells)}
    values = [numbers[cell] for cell in cells]
    first_text = values.index(None) if None in numbers.values() else None
    return np.array(values, dtype=np.float64), first_text


def clock_seconds(cells: Sequence[str]) -> Floats | None:
    """Times of day, such as 12:00:03.8, in seconds from the first; None for other text."""
    if not _CLOCK.fullmatch(next(filter(None, cells), "")):
        return None
    seconds = np.full(len(cells), np.nan)
    for row, cell in enumerate(cells):
        if time := _CLOCK.fullmatch(cell):
            minutes = 60 * int(time[1] or 0) + int(time[2])
            seconds[row] = 60 * minutes + float(time[3].replace(",", "."))
        elif cell:
            return None
    known = np.isfinite(seconds)
    seconds[known] = np.unwrap(seconds[known], period=86_400)
    seconds -= seconds[known][0]
    return seconds.round(9)


def _to_float(cell: str, decimal: str) -> float | None:
    cell = cell.translate(_FULL_WIDTH)
    if _NUMBER[decimal].fullmatch(cell):
        thousands = "," if decimal == "." else "."
        digits = cell.replace(thousands, "").replace(",", ".").translate(_SPELLING)
        return float(digits[:-1]) / 100 if digits.endswith("%") else float(digits)
    return math.nan if cell.lower() in _MISSING else _TRUTH.get(cell.lower())
