"""The arguments of `load` that settle how a file is read."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from typing import Any

from .._errors import InputError

SIGNALS = ("donor", "acceptor", "acceptor_direct", "fret")
ROLES = ("trace", "label", "time", "frame", *SIGNALS, "valid")
SKIP = "-"

Columns = tuple[str, ...] | dict[str, str]
"""Roles by position, or the heading for each role."""


@dataclass(frozen=True)
class Options:
    """See `load`. None leaves a matter to be detected."""

    frame_time: float | None = None
    format: str | None = None
    columns: Columns | None = None
    dataset: str | None = None
    label_row: bool | None = None
    transpose: bool | None = None
    decimal: str | None = None
    first_laser: str | None = None
    encoding: str | None = None
    split_at_gaps: bool | None = None

    def __post_init__(self) -> None:
        one_of("label_row", self.label_row, (True, False))
        one_of("transpose", self.transpose, (True, False))
        one_of("split_at_gaps", self.split_at_gaps, (True, False))
        one_of("decimal", self.decimal, (".", ","))
        one_of("first_laser", self.first_laser, ("donor", "acceptor"))
        if self.encoding is not None and not _is_code_page(self.encoding):
            raise InputError(
                f'encoding must name a code page, such as "cp932", "gbk" or "cp1251", not '
                f"{self.encoding!r}. UTF-8 and UTF-16 are detected."
            )


def _is_code_page(name: object) -> bool:
    """Whether `name` is an encoding that leaves ASCII as it is."""
    sample = "1.5,\\n+-"
    try:
        return isinstance(name, str) and sample.encode().decode(name) == sample
    except (LookupError, ValueError):
        return False


def one_of(name: str, value: object, allowed: tuple[object, ...]) -> None:
    if value is not None and not (isinstance(value, str | bool) and value in allowed):
        raise InputError(f"{name} must be one of {', '.join(map(repr, allowed))}, not {value!r}.")


def parse_columns(given: Any) -> Columns | None:
    """The `columns` argument in one of its two forms, from a string, a list or a dict."""
    if given is None:
        return None
    if isinstance(given, str):
        items = [item.partition("=") for item in given.split(",")]
        by_heading = "=" in given
        given = {role: name for role, _, name in items} if by_heading else given.split(",")
    columns: Columns
    if isinstance(given, Mapping):
        columns = {_role(role): str(name).strip() for role, name in given.items()}
    elif isinstance(given, Iterable):
        columns = tuple(map(_role, given))
    else:
        raise InputError(f'columns must be like "time,donor,acceptor", not {given!r}.')
    if ("donor" in columns) != ("acceptor" in columns) or not {"donor", "fret"} & set(columns):
        raise InputError("columns must name both donor and acceptor, or else fret.")
    return columns


def repeated(roles: tuple[str, ...], width: int) -> tuple[str, ...]:
    """`roles` for `width` columns, with the signals repeated; empty if they do not fit."""
    unit = roles[min(at for at, role in enumerate(roles) if role in SIGNALS) :]
    repeats, left = divmod(width - len(roles), len(unit))
    return () if repeats < 0 or left else roles + unit * repeats


def _role(given: object) -> str:
    role = SKIP if given is None else str(given).strip().lower() or SKIP
    if role not in (*ROLES, SKIP):
        raise InputError(
            f"columns has {given!r}, which is not one of {', '.join(ROLES)} or {SKIP} (to skip). "
            'Give these by position, "time,donor,acceptor", or by heading, '
            '"donor=Cy3,acceptor=Cy5".'
        )
    return role
