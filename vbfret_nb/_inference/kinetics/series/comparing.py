"""Whether each rate differs between two conditions, and by what ratio."""

import numpy as np

from ...._arrays import Bools, DataFrame, Floats, data_frame
from ...._display import listed, rounded
from ...._errors import InputError
from .scatter import summarised
from .sets import Edge, Estimate, Sets

_LEVEL = 0.05


def step_name(sets: Sets, edge: Edge) -> str:
    first, second = sets.first.levels[list(edge)]
    return f"from {first:z.2f} to {second:z.2f}"


def edge_columns(sets: Sets, edges: list[Edge]) -> dict[str, Floats]:
    source, target = np.reshape(edges, (-1, 2)).astype(int).T
    levels = sets.first.levels
    states = {"from_state": source, "to_state": target}
    return states | {"from_level": levels[source], "to_level": levels[target]}


def compared(sets: Sets, a: str, b: str) -> DataFrame:
    members = [_members(sets, name) for name in (a, b)]
    if shared := sorted(set(members[0]) & set(members[1])):
        raise InputError(
            f"{a!r} and {b!r} both hold {listed(map(repr, shared))}. Compare two conditions that "
            "have no data in common."
        )
    pairs = [[sets.estimate(names, edge) for names in members] for edge in sets.edges]
    ratios, low, high, p = np.reshape([_ratio(*pair) for pair in pairs], (-1, 4)).T
    is_rough = np.isnan(p)
    differs = ((low > 1) | (high < 1)) & (is_rough | _passes_holm(np.nan_to_num(p, nan=1.0)))
    rates = np.reshape([[each.rate for each in pair] for pair in pairs], (-1, 2))
    columns = {"rate_a": rates[:, 0], "rate_b": rates[:, 1], "unit": sets.first.unit}
    columns |= {"ratio": ratios, "low": low, "high": high, "p": p, "differs": differs}
    rows = zip(sets.edges, ratios, low, high, differs, is_rough, strict=True)
    sentences = [f"The rate {step_name(sets, e)} {_verdict(a, b, *row)}" for e, *row in rows]
    return data_frame(edge_columns(sets, sets.edges) | columns | {"sentence": sentences})


def _members(sets: Sets, name: str) -> tuple[str, ...]:
    groups, name = sets.design.groups, str(name)
    if name not in groups and name not in sets.fits:
        known = listed(map(repr, dict.fromkeys([*groups, *sets.fits])))
        raise InputError(f"There is no condition {name!r}. This series has {known}.")
    return groups.get(name, (name,))


def _ratio(a: Estimate, b: Estimate) -> tuple[float, float, float, float]:
    """Of b over a: the ratio, its interval, and twice the chance that it is on the other side."""
    with np.errstate(all="ignore"):
        widest = np.divide([b.low, b.high], [a.high, a.low])
    if a.draws is None or b.draws is None:
        return np.nan, widest[0], widest[1], np.nan
    changes = b.draws - a.draws
    _, low, high = np.exp(summarised(changes)).tolist()
    # A rate that cannot be told from zero leaves one end open.
    low, high = low * (b.low > 0), high if a.low > 0 else np.inf
    rarer = min(np.count_nonzero(changes > 0), np.count_nonzero(changes < 0))
    return b.rate / a.rate, low, high, min(1.0, 2 * (rarer + 1) / len(changes))


def _passes_holm(p: Floats) -> Bools:
    """So that equal conditions are called different 1 time in 20, however many rates they have."""
    order, passes = np.argsort(p), np.zeros(len(p), bool)
    passes[order] = np.logical_and.accumulate(p[order] * np.arange(len(p), 0, -1) < _LEVEL)
    return passes


def _verdict(
    a: str, b: str, ratio: float, low: float, high: float, differs: bool, is_rough: bool
) -> str:
    if is_rough and not differs:
        return f"cannot be compared between {a} and {b}, since a state is too brief or too rare."
    bound = f"at least {rounded(low)}" if low > 1 else f"at most {rounded(high)}"
    if is_rough:
        return (
            f"appears {bound} times as fast in {b} as in {a}. A state is too brief or too rare to "
            "measure, so visits to it may have been missed."
        )
    if low == 0 and np.isinf(high):
        return f"cannot be told from zero in either {a} or {b}."
    if differs and (low == 0 or np.isinf(high)):
        return f"is {bound} times as fast in {b} as in {a}."
    interval = f"95 % interval {rounded(low, 3)} to {rounded(high, 3)}"
    if differs:
        return f"is {rounded(ratio, 3)} times as fast in {b} as in {a} ({interval})."
    numbers = f"({b} over {a}: {rounded(ratio, 3)}, {interval})"
    if low > 1 or high < 1:
        return f"may differ between {a} and {b} {numbers}, but with several rates that can be luck."
    return f"does not clearly differ between {a} and {b} {numbers}."
