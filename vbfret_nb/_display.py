"""One summary of a result, for both a terminal and a notebook, and tables that results share."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from functools import cache
from html import escape
from itertools import combinations, permutations
from typing import Any

import numpy as np

from ._arrays import Bools, DataFrame, Floats, data_frame
from ._cautions import Wording, in_python, worded

# Every order is tried, and there are 720 of seven states.
_MOST_SEATED = 7


def _short(value: float) -> str:
    return f"{value:.4g}" if abs(value) < 1000 else f"{value:.1f}"


_TABLE_STYLE: dict[str, Any] = {"index": False, "max_rows": 12, "float_format": _short}


def count(number: int, noun: str) -> str:
    """``count(1200, "trace")`` gives ``"1,200 traces"``."""
    return f"{number:,} {noun}{'' if number == 1 else 's'}"


def listed(words: Iterable[object]) -> str:
    *most, last = map(str, words)
    return f"{', '.join(most)} and {last}" if most else last


def rounded(value: float, digits: int = 2) -> str:
    """For a sentence: ``rounded(1587)`` gives ``"1,600"``."""
    return f"{float(f'{value:.{digits}g}'):,g}"


def with_interval(name: str, values: Floats, intervals: Floats) -> dict[str, Floats]:
    """Three columns of a table, from `values` (n,) and their `intervals` (n, 2)."""
    return {name: values, f"{name}_low": intervals[:, 0], f"{name}_high": intervals[:, 1]}


def rate_table(result: Any, jumps: Bools, estimates: dict[str, Floats], **more: Any) -> DataFrame:
    """For each of the `jumps` (K, K) of `result`: `estimates`, its interval and unit, `more`.

    A column is a (K, K) array or one value.
    """
    levels, (low, high) = result.levels, np.moveaxis(result.intervals, -1, 0)
    columns = estimates | {"low": low, "high": high, "unit": result.unit} | more
    source, target = np.nonzero(jumps)
    pairs: dict[str, Any] = {"from_state": source, "to_state": target}
    pairs |= {"from_level": levels[source], "to_level": levels[target]}
    cells = {name: c[source, target] if np.ndim(c) else c for name, c in columns.items()}
    return data_frame(pairs | cells)


@dataclass(frozen=True)
class Summary:
    """A title, lines of plain text and perhaps a table."""

    title: str
    lines: Sequence[str] = ()
    table: "DataFrame | None" = None

    def text(self, wording: Wording = in_python) -> str:
        parts = [self.title, *(f"  {worded(line, wording)}" for line in self.lines)]
        if self.table is not None and len(self.table):
            parts.append(self.table.to_string(**_TABLE_STYLE))
        return "\n".join(parts)

    def html(self) -> str:
        parts = [f"<strong>{escape(self.title)}</strong>"]
        parts += [f"<div>{escape(line)}</div>" for line in self.lines]
        if self.table is not None and len(self.table):
            parts.append(self.table.to_html(border=0, **_TABLE_STYLE))
        # The classes keep MathJax away from dollar signs in users' labels.
        return f'<div class="tex2jax_ignore mathjax_ignore">{"".join(parts)}</div>'


class Summarised:
    """Gives a result its `repr` and its escaped HTML view, both from `_summary`.

    A dataclass that inherits this needs ``repr=False``.
    """

    __slots__ = ()

    def _summary(self) -> Summary:
        raise NotImplementedError

    def __repr__(self) -> str:
        return self._summary().text()

    def _repr_html_(self) -> str:
        return self._summary().html()


def summary_of(result: Summarised) -> Summary:
    return result._summary()


@cache
def ring_seats(k: int, edges: tuple[tuple[int, int], ...]) -> tuple[int, ...]:
    """Each of `k` states' place round a diagram: the fewest crossings, then the fewest chords."""
    steps = {frozenset(edge) for edge in edges}

    def clutter(seats: tuple[int, ...]) -> tuple[int, int]:
        spans = sorted(sorted(seats[state] for state in step) for step in steps)
        crossings = sum(a < c < b < d for (a, b), (c, d) in combinations(spans, 2))
        return crossings, sum(b - a not in (1, k - 1) for a, b in spans)

    if k > _MOST_SEATED:
        return tuple(range(k))
    return min(((0, *rest) for rest in permutations(range(1, k))), key=clutter)
