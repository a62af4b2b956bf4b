"""The chosen laws of a series, as tables and as sentences."""

from collections.abc import Iterator, Mapping, Sequence

import numpy as np

from ...._arrays import DataFrame, Floats, data_frame
from ...._display import listed, rounded
from .comparing import edge_columns, step_name
from .laws import Law, equilibrium
from .scatter import summarised
from .sets import Edge, Sets

# Each parameter's name in a sentence, and its unit from those of rates and of concentrations.
_PARAMETERS = {
    "k": ("a value", "{rate}"),
    "k_on": ("a rate constant", "{rate} per {amount}"),
    "k_max": ("a maximum", "{rate}"),
    "K_half": ("a half-saturating concentration", "{amount}"),
    "K_d": ("a dissociation constant", "{amount}"),
    "K_d_apparent": ("an apparent dissociation constant", "{amount}"),
    "enthalpy": ("an activation enthalpy", "kJ/mol"),
    "entropy": ("an activation entropy", "J/(mol K)"),
    "reaction_enthalpy": ("an enthalpy change", "kJ/mol"),
    "reaction_entropy": ("an entropy change", "J/(mol K)"),
}
_NUMBERS = ["parameter", "value", "low", "high", "unit"]
_BEHAVIOUR = {
    "constant": "shows no clear change with the concentration",
    "proportional": "is proportional to the concentration",
    "saturating": "saturates with the concentration",
    "eyring": "was fitted with Eyring's equation",
}


def law_table(sets: Sets) -> DataFrame:
    return _table(sets, [(e, law, law.constants()) for e, (law, *_) in sets.laws.items()])


def equilibrium_table(sets: Sets) -> DataFrame:
    """For each step: in the direction of binding, or with temperatures from low to high FRET."""
    steps = [
        ((i, j), law, equilibrium(law, sets.laws[j, i][0]))
        for (i, j), (law, *_) in sets.laws.items()
        if (j, i) in sets.laws and (law.name != "eyring" or i < j)
    ]
    return _table(sets, steps)


def law_sentences(sets: Sets) -> Iterator[str]:
    for table, is_rate in ((law_table(sets), True), (equilibrium_table(sets), False)):
        for _, rows in table.groupby(["from_state", "to_state"], sort=False):
            edge = rows["from_state"].iloc[0], rows["to_state"].iloc[0]
            if sets.laws[edge][0].is_limit:
                most = f"{rounded(rows['high'].iloc[0])} {sets.first.unit}"
                yield f"The rate {step_name(sets, edge)} may be zero, and is at most {most}."
                continue
            numbers = listed(
                f"{_PARAMETERS[name][0]} of {rounded(value, 3)} {unit} ({_interval(low, high)})"
                for name, value, low, high, unit in rows[_NUMBERS].itertuples(index=False)
            )
            step, behaviour = step_name(sets, edge), _BEHAVIOUR[rows["law"].iloc[0]]
            opening = f"The rate {step} {behaviour}, with" if is_rate else f"The step {step} has"
            yield f"{opening} {numbers}."


def _interval(low: float, high: float) -> str:
    if np.isinf(high):
        return f"at least {rounded(low, 3)}" if 0 < low < np.inf else "not determined"
    return f"95 % interval {rounded(low, 3)} to {rounded(high, 3)}"


def _table(sets: Sets, found: Sequence[tuple[Edge, Law, Mapping[str, Floats]]]) -> DataFrame:
    amount = sets.design.concentration_unit or "unit of concentration"
    rows = [(edge, law, *pair) for edge, law, draws in found for pair in draws.items()]
    numbers = np.reshape([_numbers(*row[1:]) for row in rows], (-1, 3))
    units = [_PARAMETERS[row[2]][1].format(rate=sets.first.unit, amount=amount) for row in rows]
    columns = edge_columns(sets, [row[0] for row in rows])
    names = {"law": [row[1].name for row in rows], "parameter": [row[2] for row in rows]}
    estimates = dict(zip(("value", "low", "high"), numbers.T, strict=True))
    return data_frame(columns | names | estimates | {"unit": units})


def _numbers(law: Law, name: str, draws: Floats) -> Floats:
    """The value and its interval, which is open where only the search's bounds would close it."""
    numbers, (below, above) = summarised(draws), law.open_ends
    if law.is_limit:
        numbers[1] = 0
    elif law.name == "saturating":
        numbers[1] *= not (below and name != "k_max")
        numbers[2] = np.inf if above and name != "K_d_apparent" else numbers[2]
    elif law.name == "eyring" and (below or above):
        numbers[1:] = -np.inf, np.inf
    return numbers
