"""The result of `fit_series`."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ...._arrays import DataFrame, Floats, data_frame
from ...._cautions import Caution
from ...._display import Summarised, Summary, count, listed, with_interval
from ...._errors import InputError
from ..results.kinetics import Kinetics
from .comparing import compared, edge_columns
from .design import Design, design_of
from .law_tables import equilibrium_table, law_sentences, law_table
from .notes import series_doubts, series_remarks
from .sets import Sets


@dataclass(frozen=True, repr=False, eq=False)
class Series(Summarised, Mapping[str, Kinetics]):
    """Several data sets fitted with the same levels. ``series[name]`` is one set's `Kinetics`.

    A *condition* is one data set, or a group of replicates. States are in order of level. Rates
    are per second, or per frame if there are no frame times (see `unit`). Intervals are 95 %.
    """

    _sets: Sets
    _evidence: Mapping[int, float]
    _cautions: tuple[Caution, ...] = ()

    def __getitem__(self, name: str) -> Kinetics:
        if str(name) not in self._sets.fits:
            hint = "; for a group of replicates, see to_frame()" * (name in self.groups)
            raise KeyError(f"{name!r} is not one of the data sets {list(self)}{hint}")
        return self._sets.fits[str(name)]

    def __iter__(self) -> Iterator[str]:
        return iter(self._sets.fits)

    def __len__(self) -> int:
        return len(self._sets.fits)

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, Series):
            return NotImplemented
        return self._sets.design == other._sets.design and dict(self) == dict(other)

    def __hash__(self) -> int:
        return hash((len(self), self.log_evidence))

    @property
    def k(self) -> int:
        """The number of states."""
        return self._sets.first.k

    @property
    def levels(self) -> Floats:
        """(K,) each state's level, in the typical molecule of any condition."""
        return self._sets.first.levels

    @property
    def level_intervals(self) -> Floats:
        """(K, 2)"""
        limits = np.array([each.level_intervals for each in self.values()])
        return np.column_stack([limits[..., 0].min(axis=0), limits[..., 1].max(axis=0)])

    @property
    def unit(self) -> str:
        """Of the rates: ``"1/s"`` or ``"1/frame"``."""
        return self._sets.first.unit

    @property
    def evidence(self) -> dict[int, float]:
        """The log evidence of all the data, for each number of states that was fitted."""
        return dict(self._evidence)

    @property
    def log_evidence(self) -> float:
        """Comparable with the sum of `fit_kinetics`'s over the sets, whose levels are their own."""
        return self._evidence[self.k]

    @property
    def groups(self) -> dict[str, tuple[str, ...]]:
        """The names of each condition's data sets."""
        return dict(self._sets.design.groups)

    @property
    def variable(self) -> str | None:
        """``"concentration"``, ``"temperature"`` or None."""
        return self._sets.design.variable

    @property
    def values_of(self) -> dict[str, float]:
        """Each data set's concentration or temperature; empty if none were given."""
        return dict(self._sets.design.values)

    @property
    def concentration_unit(self) -> str:
        return self._sets.design.concentration_unit

    @property
    def laws(self) -> DataFrame:
        """One row for each parameter of each rate's law; empty if there are no values.

        ``"constant"`` has `k`; ``"proportional"`` has `k_on`, for the rate ``k_on * c``;
        ``"saturating"`` has `k_max` and `K_half`, for ``k_max * c / (K_half + c)``; and
        ``"eyring"`` has the activation `enthalpy` and `entropy`. A rate that cannot be told from
        zero in any condition is constant, with an interval that starts at 0.
        """
        return law_table(self._sets)

    @property
    def equilibria(self) -> DataFrame:
        """What each step's two laws give together, with the columns of `laws`.

        That is the dissociation constant `K_d` where one rate is proportional and the other
        constant, `K_d_apparent` where one saturates, and with temperatures the
        `reaction_enthalpy` and `reaction_entropy`.
        """
        return equilibrium_table(self._sets)

    @cached_property
    def sentences(self) -> tuple[str, ...]:
        """The findings in plain words: the laws, or else each condition against the first."""
        first, *others = self.groups
        levels = listed(f"{level:z.2f}" for level in self.levels)
        found = [f"The conditions share {count(self.k, 'state')}, at {levels}."]
        if self.variable is not None:
            return (*found, *law_sentences(self._sets))
        return (*found, *(s for other in others for s in self.compare(first, other)["sentence"]))

    @cached_property
    def notes(self) -> tuple[str, ...]:
        """Whatever a reader of these results should know, in plain words."""
        return (*series_doubts_of(self), *series_remarks(self._sets))

    def compare(self, a: str, b: str) -> DataFrame:
        """One row for each rate: its `ratio` in condition `b` over `a`, and whether it `differs`.

        The interval from `low` to `high` includes the scatter between molecules and between
        replicates. `differs` allows for the number of rates that are compared, and `p` does not.
        Where a rate is known only by its limits, `ratio` and `p` are NaN.
        """
        return compared(self._sets, a, b)

    def law_at(self, from_state: int, to_state: int, values: ArrayLike) -> Floats:
        """(n, 3) the rate that the chosen law gives at n `values`, and the ends of its interval."""
        if (from_state, to_state) not in self._sets.laws:
            raise InputError(f"The rate from state {from_state} to {to_state} has no law.")
        return self._sets.laws[from_state, to_state][0].at(np.ravel(values).astype(float))

    def to_frame(self) -> DataFrame:
        """One row for each condition and rate. Intervals include the scatter between replicates."""
        sets, groups = self._sets, self.groups
        found = [sets.estimate(names, edge) for names in groups.values() for edge in sets.edges]
        rates, low, high = np.reshape([each[:3] for each in found], (-1, 3)).T
        is_rough = np.array([each.draws is None for each in found], bool)
        note = np.select([is_rough, low == 0], ["only limits", "upper limit"], "")
        columns = self._conditions(len(sets.edges)) | edge_columns(sets, sets.edges * len(groups))
        estimates = {"rate": rates, "low": low, "high": high, "unit": self.unit, "note": note}
        return data_frame(columns | estimates)

    def states_frame(self) -> DataFrame:
        """One row for each condition and state, with its share of the time that was recorded."""
        shares = np.vstack([self._sets.occupancies(names) for names in self.groups.values()])
        states = np.tile(np.arange(self.k), len(self.groups))
        columns = self._conditions(self.k) | {"state": states, "level": self.levels[states]}
        return data_frame(columns | with_interval("occupancy", shares[:, 0], shares[:, 1:]))

    def _conditions(self, repeats: int) -> dict[str, Any]:
        design = self._sets.design
        columns: dict[str, Any] = {
            "condition": np.array(list(design.groups), object),
            "value": list(map(design.value_of, design.groups)),
            "replicates": list(map(len, design.groups.values())),
        }
        return {name: np.repeat(column, repeats) for name, column in columns.items()}

    def _summary(self) -> Summary:
        is_simulated = any(each.traces.origin.simulated for each in self.values())
        sets = count(len(self), "simulated data set" if is_simulated else "data set")
        table = self.to_frame().drop(columns=["value", "replicates", "from_state", "to_state"])
        return Summary(f"Series of {sets}", [*self.sentences, *self.notes], table)


def series_doubts_of(series: Series) -> tuple[Caution, ...]:
    """The notes that earn a warning."""
    return (*series._cautions, *series_doubts(series._sets))


def parts_of_series(series: Series) -> tuple[Sets, tuple[Caution, ...]]:
    return series._sets, series._cautions


def checked_design(frame_times: Mapping[str, float | None], **described: Any) -> Design:
    design = design_of(list(frame_times), **described)
    untimed = [name for name, seconds in frame_times.items() if seconds is None]
    if untimed and (len(untimed) < len(frame_times) or design.variable == "temperature"):
        need = "Eyring's equation needs" if design.variable == "temperature" else "a series needs"
        raise InputError(
            f"The frame time of {listed(map(repr, untimed))} is not known, and {need} rates per "
            "second.",
            remedy="Set it `with_frame_time`.",
        )
    return design


def with_values(series: Series, **described: Any) -> Series:
    """With other concentrations, temperatures or replicates, as `fit_series` takes them."""
    design = checked_design({name: fit.frame_time for name, fit in series.items()}, **described)
    if design == series._sets.design:
        return series
    return replace(series, _sets=replace(series._sets, design=design))
