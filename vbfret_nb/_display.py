"""One summary of a result, for both a terminal and a notebook."""

from collections.abc import Sequence
from dataclasses import dataclass
from html import escape

from ._arrays import DataFrame
from ._cautions import Wording, in_python, worded

_MAX_ROWS = 12


def _short(value: float) -> str:
    return f"{value:.4g}" if abs(value) < 1000 else f"{value:.1f}"


def count(number: int, noun: str) -> str:
    """``count(1200, "trace")`` gives ``"1,200 traces"``."""
    return f"{number:,} {noun}{'' if number == 1 else 's'}"


@dataclass(frozen=True)
class Summary:
    """A title, lines of plain text and perhaps a table."""

    title: str
    lines: Sequence[str] = ()
    table: "DataFrame | None" = None

    def text(self, wording: Wording = in_python) -> str:
        parts = [self.title, *(f"  {worded(line, wording)}" for line in self.lines)]
        if self.table is not None and len(self.table):
            parts.append(self.table.to_string(index=False, max_rows=_MAX_ROWS, float_format=_short))
        return "\n".join(parts)

    def html(self) -> str:
        parts = [f"<strong>{escape(self.title)}</strong>"]
        parts += [f"<div>{escape(line)}</div>" for line in self.lines]
        if self.table is not None and len(self.table):
            parts.append(
                self.table.to_html(index=False, max_rows=_MAX_ROWS, float_format=_short, border=0)
            )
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
