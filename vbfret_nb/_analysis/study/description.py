"""What the user has said of the conditions: their values, and which are replicates."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from dataclasses import asdict, dataclass, field
from typing import Any, TypeVar

from ..._cautions import Caution
from ..._checks import finite_number
from ..._display import listed
from ..._errors import InputError

_Value = TypeVar("_Value")

# No sample is liquid below this, and no temperature in Celsius is above it.
_COLDEST = 150.0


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

    def groups(self, names: Sequence[str]) -> dict[str, list[str]]:
        groups: dict[str, list[str]] = {}
        for name in names:
            groups.setdefault(self.replicates.get(name, name), []).append(name)
        return groups

    def for_series(self, names: Sequence[str]) -> tuple[dict[str, Any], list[Caution]]:
        """The arguments for `fit_series`, and why any values that were given are not among them."""
        arguments: dict[str, Any] = {
            "replicates": {name: self.replicates.get(name, name) for name in names},
            "concentration_unit": self.concentration_unit,
        }
        columns = {"concentration": self.concentrations, "temperature": self.temperatures}
        varied = {what: each for what, each in columns.items() if len(set(each.values())) > 1}
        # One value throughout is a fact about the experiment, and no variable.
        partial = {what: each for what, each in columns.items() if 0 < len(each) < len(names)}
        if len(varied) > 1:
            cause = "Concentration and temperature both vary, so no law was fitted to either."
            return arguments, [Caution(cause, "Clear one of them, or make a study of each.")]
        for what, given in (varied or partial).items():
            values = {}
            for group, members in self.groups(names).items():
                if len(own := {given[name] for name in members if name in given}) > 1:
                    cause = f"The replicates of {group} differ in {what}, so no law was fitted."
                    return arguments, [Caution(cause, "Give them one value, or other groups.")]
                values |= dict.fromkeys(members, min(own)) if own else {}
            if missing := [name for name in names if name not in values]:
                cause = f"There is no {what} for {listed(missing)}, so no law was fitted."
                return arguments, [Caution(cause, "Give every condition one.")]
            if varied:
                arguments[f"{what}s"] = values
        return arguments, []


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
