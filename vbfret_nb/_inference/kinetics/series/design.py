"""What is known of each data set beforehand: its concentration or temperature, and its repeats."""

from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

from ...._checks import finite_number
from ...._display import listed
from ...._errors import InputError

# No sample on a microscope is this cold, or this hot; a number outside is in another unit.
_KELVIN = (200.0, 450.0)


class Design(NamedTuple):
    """`groups` has each condition's sets, and `values` each set's value of the `variable`."""

    groups: dict[str, tuple[str, ...]]
    variable: str | None
    values: dict[str, float]
    concentration_unit: str

    def value_of(self, group: str) -> float:
        return self.values.get(self.groups[group][0], float("nan"))


def design_of(
    names: Sequence[str],
    concentrations: Mapping[str, float] | None = None,
    temperatures: Mapping[str, float] | None = None,
    replicates: Mapping[str, str] | None = None,
    concentration_unit: str = "",
) -> Design:
    if not isinstance(concentration_unit, str):
        raise InputError(f"concentration_unit must be text, not {concentration_unit!r}.")
    groups = _groups(names, _by_name("replicates", replicates, names))
    known = list(dict.fromkeys([*names, *groups]))
    given = {
        "concentration": _by_name("concentrations", concentrations, known),
        "temperature": _by_name("temperatures", temperatures, known),
    }
    if all(given.values()):
        raise InputError(
            "A series varies either the concentration or the temperature, not both.",
            remedy="Give one of them, or fit a series for each temperature.",
        )
    variable = next((name for name, values in given.items() if values), None)
    values = {} if variable is None else _values(variable, given[variable], groups)
    return Design(groups, variable, {n: values[n] for n in names if values}, concentration_unit)


def _by_name(argument: str, given: Any, names: Sequence[str]) -> dict[str, Any]:
    if given is None:
        return {}
    if not hasattr(given, "items"):
        raise InputError(
            f"{argument} must be a dict by the conditions' names, as in {{{names[0]!r}: ...}}, not "
            f"{type(given).__name__}."
        )
    by_name = {str(name): value for name, value in given.items()}
    if unknown := [name for name in by_name if name not in names]:
        raise InputError(
            f"{argument} names {listed(map(repr, unknown))}, but the conditions are "
            f"{listed(map(repr, names))}."
        )
    return by_name


def _groups(names: Sequence[str], replicates: Mapping[str, Any]) -> dict[str, tuple[str, ...]]:
    group_of = {name: replicates.get(name) or name for name in names}
    for name, group in group_of.items():
        if not isinstance(group, str):
            raise InputError(
                f"replicates must give the name of the condition that {name!r} repeats, not "
                f"{group!r}."
            )
        if group_of.get(group, group) != group:
            raise InputError(
                f"{name!r} is a replicate of {group!r}, which is itself one of "
                f"{group_of[group]!r}. Give them all the same condition."
            )
    return {g: tuple(n for n in names if group_of[n] == g) for g in group_of.values()}


def _values(
    variable: str, given: Mapping[str, Any], groups: Mapping[str, Sequence[str]]
) -> dict[str, float]:
    """A value may be given for a condition, or for any of its replicates."""
    values: dict[str, float] = {}
    for group, members in groups.items():
        names = [name for name in (group, *members) if name in given]
        found = {finite_number(f"The {variable} of {name!r}", given[name]) for name in names}
        if not found:
            raise InputError(f"{group!r} has no {variable}. Give one for every condition, or none.")
        if len(found) > 1:
            raise InputError(
                f"The replicates of {group!r} differ in {variable}: "
                f"{listed(f'{value:g}' for value in sorted(found))}."
            )
        value = found.pop()
        if variable == "concentration" and value < 0:
            raise InputError(f"The concentration of {group!r} is {value:g}, which is below zero.")
        if variable == "temperature" and not _KELVIN[0] <= value <= _KELVIN[1]:
            raise InputError(
                f"The temperature of {group!r} is {value:g}, but temperatures are in kelvin. "
                "Add 273.15 to degrees Celsius."
            )
        values |= dict.fromkeys(members, value)
    return values
