"""The figures and tables that can be taken away: those of one analysis, and those of a study."""

import io
from abc import ABC, abstractmethod
from typing import BinaryIO, NamedTuple

from ..._analysis import (
    FIGURES,
    KINDS,
    TABLES,
    Analysis,
    FigureLook,
    Study,
    needs,
    parts_of,
    study_parts_of,
)
from ..._arrays import DataFrame
from ..._errors import InputError, collecting
from ..results import absence
from .names import name_of, plain_name

_OF_FITS = {
    "dwell_rates": ("Dwell-time rates", "of each condition"),
    "dwell_levels": ("Dwell-time states", "levels and lifetimes"),
}
_OF_JOINT_FIT = {
    "series_rates": ("Joint rates", "of each condition"),
    "series_states": ("Joint occupancies", "of each condition"),
    "series_ratios": ("Ratios", "to the first condition"),
    "series_laws": ("Laws", "their constants"),
    "series_equilibria": ("Equilibria", "from the laws"),
}


class Offer(NamedTuple):
    """A figure or a table, with the reason why it cannot be had now, if there is one."""

    name: str
    title: str
    obstacle: str | None
    about: str = ""


class Shelf(ABC):
    """Of one moment. A file outlives a warning beside it, so nothing outdated is given out.

    Attributes
    ----------
    stem : the beginning of its files' names.
    keeper : the analysis that keeps the looks of its figures.
    obstacle : why there is nothing for a report or a whole export, if so.
    """

    stem: str
    keeper: Analysis
    obstacle: str | None
    figures: list[Offer]
    tables: list[Offer]

    @abstractmethod
    def about(self) -> str: ...
    @abstractmethod
    def _table(self, name: str) -> DataFrame: ...
    @abstractmethod
    def _draw(
        self, name: str, format: str, file: BinaryIO, look: FigureLook, about: str
    ) -> None: ...

    def look(self, name: str) -> FigureLook:
        return parts_of(self.keeper).view.looks.get(name, {})

    def table(self, name: str) -> DataFrame:
        _require(self.tables, name)
        return self._table(name)

    def figure(
        self, name: str, format: str, about: str = "", look: FigureLook | None = None
    ) -> bytes:
        _require(self.figures, name)
        with collecting():
            self._draw(
                name, format, file := io.BytesIO(), self.look(name) if look is None else look, about
            )
        return file.getvalue()


class AnalysisShelf(Shelf):
    def __init__(self, analysis: Analysis, study: Study | None = None) -> None:
        conditions = [name for name, each in (study or {}).items() if each is analysis]
        self.stem = name_of(analysis)
        if study is not None:
            self.stem = plain_name(f"{name_of(study)}-{conditions[0].replace('/', '-')}")
        self.keeper, self._outputs = analysis, parts_of(analysis).outputs()
        self.obstacle = self._obstacle("fits")
        self.figures = [
            Offer(name, figure.title, self._obstacle(needs(kind)))
            for name, (kind, figure) in FIGURES.items()
        ]
        self.figures.append(Offer("trace", "Current trace", self.obstacle))
        self.tables = [
            Offer(name, table.title, self._obstacle(needs(kind)), table.about)
            for name, (kind, table) in TABLES.items()
            if table.of == "shown"
        ]

    def about(self) -> str:
        return self._outputs.about()

    def _table(self, name: str) -> DataFrame:
        return self._outputs.table(name)

    def _draw(self, name: str, format: str, file: BinaryIO, look: FigureLook, about: str) -> None:
        if name == "trace":
            self._outputs.write_trace(self.keeper.current, format, file, look, about=about)
        else:
            self._outputs.write_figure(name, format, file, look, about)

    def _obstacle(self, needed: str) -> str | None:
        if needed == "fits" and (reason := absence(self.keeper)):
            return f"{reason.title}."
        if self.keeper.result(needed) is None:
            return f"{KINDS[needed].title} still to be made, in the Kinetics tab."
        return self.keeper.outdated(needed)


class StudyShelf(Shelf):
    """It lists only the figures that can be drawn, since they vary with the kind of study."""

    def __init__(self, study: Study) -> None:
        self._outputs = outputs = study_parts_of(study).outputs()
        self.stem, self.keeper = name_of(study), next(iter(study.values()))
        self.obstacle = report_obstacle(study)
        no_fits = None if outputs.fitted else study.outdated("fits") or "Not fitted yet."
        no_joint = study.outdated() or "The joint fit is still to be made, in the Compare tab."
        self.figures = [Offer(name, each.title, None) for name, each in outputs.figures().items()]
        self.tables = [
            Offer("conditions", "Conditions", None, "values and replicates"),
            *(
                Offer(name, title, None if outputs.series else no_joint, about)
                for name, (title, about) in _OF_JOINT_FIT.items()
            ),
            *(Offer(name, title, no_fits, about) for name, (title, about) in _OF_FITS.items()),
        ]

    def about(self) -> str:
        return self._outputs.about()

    def _table(self, name: str) -> DataFrame:
        if (table := self._outputs.tables().get(name)) is None:
            raise InputError("This study has no rows for that table. See the Compare tab.")
        return table

    def _draw(self, name: str, format: str, file: BinaryIO, look: FigureLook, about: str) -> None:
        self._outputs.write_figure(name, format, file, look, about)


def report_obstacle(study: Study) -> str | None:
    """A study's report needs its joint fit, or else the fits of a condition."""
    has_fits = any(not absence(each) and not each.outdated() for each in study.values())
    if has_fits or (study_parts_of(study).joint is not None and not study.outdated()):
        return None
    return study.outdated() or study.outdated("fits") or "Nothing is fitted yet."


def _require(offers: list[Offer], name: str) -> None:
    obstacles = {offer.name: offer.obstacle for offer in offers}
    if reason := obstacles.get(name, "It needs a fit that is missing or outdated."):
        raise InputError(reason)
