"""What the declaration of a kind of result holds. The declarations are in `kinds`."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass
from typing import Any, NamedTuple

from .._arrays import DataFrame
from .dependencies import Dependency
from .options import Options
from .saving.records import Record
from .state import State


class Table(NamedTuple):
    """`make` gets the result. A table `of` fits that are not shown is for the command line."""

    name: str
    title: str
    about: str
    make: Callable[[Any], DataFrame]
    of: str = "shown"


class Figure(NamedTuple):
    """`draw` gets the result, the axes, and each result named in `beside` that is current."""

    name: str
    draw: Callable[..., object]
    inches: tuple[float, float] = (4.8, 3.3)
    beside: tuple[str, ...] = ()
    about: str = ""

    @property
    def title(self) -> str:
        return self.name.replace("_", " ").capitalize()


@dataclass(frozen=True)
class Kind:
    """All that an analysis, its saved file, its script and its exports need to know of a result.

    Attributes
    ----------
    function : the public function that makes it. `Analysis` has a method of the same name,
        unless `method` gives another.
    title : starts a sentence about it, as in "The histogram is".
    stage : what a job says while it is made.
    depends_on : the choices that outdate it, apart from those that outdate its source.
    made_from : the result that `function` takes; None for the kept traces.
    part : the attribute of that result which it takes, if not the whole.
    record : how it is saved. One that is made from another result needs none: its options are
        saved, and it is worked out again.
    compute : makes it from (state, options), where calling `function` is not all there is to it.
    shares_levels : whether `function` takes the dwell-time rates of the fits, for their levels.
    in_common : gives the options that it shares in a study, from (all fits, the options given).
    cautions : gives the doubts and notes that a result holds itself.
    follows_frame_time : whether those change with the frame time, unlike its warnings.
    variable : its name in a script.
    printed : whether a script and the command line show it.
    heading, about : its heading in a report, if not its name, and what a reader should know of it.
    claims : gives its numbers in plain words, for the findings that a report starts with.
    how : gives its part of a report's methods, from the result and all its arguments.
    """

    name: str
    function: Callable[..., Any]
    title: str
    stage: str
    depends_on: tuple[Dependency, ...]
    made_from: str | None = None
    part: str = ""
    method: str = ""
    record: Record | None = None
    compute: Callable[[State, Options], Any] | None = None
    shares_levels: bool = False
    in_common: Callable[[Any, Options], Options] | None = None
    cautions: Callable[[Any], Iterable[str]] = lambda result: ()
    follows_frame_time: bool = False
    variable: str = ""
    printed: bool = False
    tables: tuple[Table, ...] = ()
    figures: tuple[Figure, ...] = ()
    heading: str = ""
    about: str = ""
    claims: Callable[[Any], Iterable[str]] | None = None
    how: Callable[[Any, Options], str] | None = None

    @property
    def label(self) -> str:
        return self.heading or self.name.replace("_", " ").capitalize()

    @property
    def is_check(self) -> bool:
        """Whether it is worked out from a model, and so belongs beside that model."""
        return self.made_from is not None and not self.is_summary

    @property
    def call(self) -> str:
        return self.method or self.function.__name__

    def method_of(self, analysis: object) -> Callable[..., Any]:
        method: Callable[..., Any] = getattr(analysis, self.call)
        return method

    @property
    def is_summary(self) -> bool:
        """Whether it is of the fits: it then takes `of=`, and is made whenever it is needed."""
        return self.made_from == "fits"
