"""What the user has said of the conditions: their values, and which are replicates."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from dataclasses import asdict, dataclass, field
from functools import partial
from typing import Any, TypeVar

from ..._cautions import Caution, joined
from ..._checks import finite_number
from ..._display import listed
from ..._errors import InputError, plain_message
from ..._inference import Series, checked_design, with_values

_Value = TypeVar("_Value")

# No sample on a microscope is colder, and none in Celsius is hotter.
_COLDEST = 200.0


@dataclass(frozen=True)
class Description:
    """By the name of the condition. It may be incomplete, since a table is typed cell by cell."""

    concentrations: Mapping[str, float] = field(default_factory=dict)
    temperatures: Mapping[str, float] = field(default_factory=dict)
    replicates: Mapping[str, str] = field(default_factory=dict)
    concentration_unit: str = ""

    def changed(self, names: Sequence[str], **changes: Any) -> Description:
        """The arguments are those of `Study.describe`."""
        unit = changes.get("concentration_unit")
        if not isinstance(unit, str | None):
            raise InputError(f'concentration_unit must be text, such as "uM", not {unit!r}.')

        def column(name: str, check: Callable[[str, Any], _Value]) -> dict[str, _Value]:
            return _updated(names, name, getattr(self, name), changes.get(name), check)

        return Description(
            column("concentrations", _concentration),
            column("temperatures", _temperature),
            column("replicates", _group),
            self.concentration_unit if unit is None else unit.strip(),
        )

    def given(self) -> dict[str, Any]:
        """The arguments of `Study.describe` that give this."""
        return {name: value for name, value in asdict(self).items() if value}

    def applied_to(self, series: Series) -> tuple[Series, list[Caution]]:
        """With as much of this as can be used, and why the rest cannot."""
        return self._tried(partial(with_values, series), series, len(series), "was")

    def obstacles(self, frame_times: Mapping[str, float | None]) -> list[Caution]:
        """What `applied_to` would say, before there is a series."""
        return self._tried(partial(checked_design, frame_times), None, len(frame_times), "can be")[
            1
        ]

    def _tried(
        self, apply: Callable[..., _Value], made: _Value, size: int, verb: str
    ) -> tuple[_Value, list[Caution]]:
        columns = {"concentrations": self.concentrations, "temperatures": self.temperatures}
        varied = {name: each for name, each in columns.items() if len(set(each.values())) > 1}
        # One value throughout is a fact about the experiment, and no variable.
        begun = {name: each for name, each in columns.items() if 0 < len(each) < size}
        given = {"concentration_unit": self.concentration_unit, "replicates": self.replicates}
        attempts = {
            "The replicates were not used.": given,
            f"No law {verb} fitted.": given | (varied or begun),
        }
        for loss, arguments in attempts.items():
            try:
                made = apply(**arguments)
            except InputError as error:
                return made, [joined(f"{loss} ", plain_message(error))]
        return made, []


def _updated(
    names: Sequence[str],
    argument: str,
    old: Mapping[str, _Value],
    new: object,
    check: Callable[[str, Any], _Value],
) -> dict[str, _Value]:
    if new is None:
        return dict(old)
    if not hasattr(new, "items"):
        raise InputError(
            f"{argument} must be a dict by condition, as in {{{names[0]!r}: ...}}, not {new!r}."
        )
    values = dict(old)
    for name, value in new.items():
        if name not in names:
            raise InputError(
                f"{argument} names {name!r}, which is no condition. They are "
                f"{listed(map(repr, names))}."
            )
        # A table's empty cell is NaN.
        if value is None or value != value or (isinstance(value, str) and not value.strip()):
            values.pop(name, None)
        else:
            values[name] = check(name, value)
    return {name: values[name] for name in names if name in values}


def _concentration(name: str, value: object) -> float:
    if (number := finite_number(f"The concentration of {name}", value)) < 0:
        raise InputError(f"The concentration of {name} cannot be negative: {value!r}.")
    return number


def _temperature(name: str, value: object) -> float:
    if (number := finite_number(f"The temperature of {name}", value)) < _COLDEST:
        raise InputError(
            f"The temperature of {name} must be in kelvin. If {number:g} is in °C, give "
            f"{number + 273.15:g}."
        )
    return number


def _group(name: str, value: object) -> str:
    if not isinstance(value, str):
        raise InputError(f"Give the name of what {name} is a replicate of, not {value!r}.")
    return str(value.strip())
