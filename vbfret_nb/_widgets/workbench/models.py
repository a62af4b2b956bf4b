"""What the Kinetics tab shows of a model of the whole set: its cautions, and then its numbers."""

from collections.abc import Iterable, Sequence
from typing import Any, NamedTuple, TypedDict

import numpy as np

import vbfret_nb as vb

from ..._analysis import KINDS, Analysis, checks_of, parts_of
from ..._analysis import options_of as parameters_of
from ..._arrays import Bools
from ..._cautions import Caution, as_caution
from ..._display import ring_seats
from ..._errors import collecting
from ..._inference import doubts_of, population_doubts, scheme_doubts
from ..._summaries import Curve
from ..codec import Reply, rows_of
from ..remarks import Remark, kept_in, remarks
from ..results import options_of
from .rates import Jump

_MODELS = ("kinetics", "scheme", "populations")


class Form(Reply):
    """The options that a model was last fitted with. The others are at their defaults."""

    def __init__(self, analysis: Analysis, name: str) -> None:
        parameters = (parameters_of(KINDS[each].function).items() for each in _MODELS)
        options = {option: each.default for some in parameters for option, each in some}
        options |= options_of(analysis, name)
        states, connections = options["states"], "all"
        if (given := options["scheme"]) is not None:
            schemes = [given] if isinstance(given, vb.Scheme) else list(given)
            states = [len(set(scheme.levels)) for scheme in schemes]
            connections = "chain" if schemes == list(map(chain, states)) else "scheme"
        self.states: tuple[int, int] = _ends(states)
        self.connections: str = connections
        self.detailed_balance: bool = bool(options["detailed_balance"])
        self.wander: bool | None = options["wander"]
        self.max_states: int = options["max_states"]
        self.populations: tuple[int, int] = _ends(options["populations"])


class Check(Reply):
    """`next_steps` has each remedy once, after a misfit's size. `misfits` follows the curves."""

    def __init__(self, check: vb.ModelCheck, kept: Bools) -> None:
        notes, sizes = list(map(as_caution, check.notes)), check.misfits
        curves = (check.histogram, *check.survival, check.autocorrelation)
        self.histogram: Curve = check.histogram
        self.survival: Sequence[Curve] = check.survival
        self.autocorrelation: Curve = check.autocorrelation
        self.unit: str = check.time_unit
        self.misfits: list[float] = [sizes[curve.name] for curve in curves]
        self.notes: list[Remark] = remarks((Caution(n.cause, (), n.traces) for n in notes), kept)
        sized = {note.remedy: note.cause.partition(". ")[0] for note in notes if note.remedy}
        self.next_steps: list[str] = [Caution(f"{size}.", step) for step, size in sized.items()]


class Judged(Reply):
    """What bears on trusting a model. Its doubts are asked anew, as the frame time can change."""

    def __init__(self, analysis: Analysis, name: str, doubts: Iterable[str], notes: Iterable[str]):
        kept, doubts = kept_in(analysis, name), list(doubts)
        check = follow_up(analysis, checks_of(name)[0].name)
        self.form: Form = Form(analysis, name)
        self.outdated: str | None = analysis.outdated(name)
        self.warnings: list[Remark] = remarks(doubts, kept)
        self.notes: list[Remark] = remarks((note for note in notes if note not in doubts), kept)
        self.check: Check | None = None if check is None else Check(check, kept)


class KineticState(TypedDict):
    state: int
    level: float
    lifetime: float | None
    lifetime_low: float | None
    lifetime_high: float | None
    occupancy: float
    wander: float


class TimeConstant(TypedDict):
    level: float
    time_constant: float | None
    time_constant_low: float | None
    time_constant_high: float | None
    amplitude: float | None


class Drawing(Reply):
    """A scheme: each state's rank and its seat round the ring, each rank's level, and the jumps."""

    def __init__(self, kinetics: vb.Kinetics) -> None:
        ranks = kinetics.scheme.levels
        self.ranks: Sequence[int] = ranks
        self.levels: list[float] = [kinetics.levels[ranks.index(r)] for r in sorted(set(ranks))]
        self.edges: Sequence[tuple[int, int]] = kinetics.scheme.edges
        self.seats: Sequence[int] = ring_seats(kinetics.k, kinetics.scheme.edges)


class Mechanism(Reply):
    """The numbers of one fitted scheme."""

    def __init__(self, kinetics: vb.Kinetics) -> None:
        self.drawing: Drawing = Drawing(kinetics)
        self.unit: str = kinetics.unit
        self.states: list[KineticState] = rows_of(kinetics.states_frame(), KineticState)
        self.jumps: list[Jump] = rows_of(kinetics.to_frame(), Jump)
        self.time_constants: list[TimeConstant] = rows_of(kinetics.dwells_frame(), TimeConstant)
        self.wander_memory: float = kinetics.wander_memory


class Rival(NamedTuple):
    """One of the models that were compared."""

    name: str
    log_evidence: float
    chosen: bool
    resolved: bool = True


class TiedScheme(NamedTuple):
    """`warnings` are those that do not hold for the best scheme too."""

    rival: Rival
    mechanism: Mechanism
    warnings: list[Remark]


class SchemeFinding(Judged):
    """`schemes` begins with the best."""

    def __init__(self, analysis: Analysis, found: vb.FoundScheme) -> None:
        doubts, kept = list(scheme_doubts(found)), kept_in(analysis, "scheme")
        super().__init__(analysis, "scheme", doubts, found.notes)
        self.sentence: str = found.sentence
        self.tried: int = len(found.to_frame())
        self.schemes: list[TiedScheme] = [
            TiedScheme(
                Rival(name_of(each.scheme), each.log_evidence, each is found.best),
                Mechanism(each),
                remarks((doubt for doubt in doubts_of(each) if doubt not in doubts), kept),
            )
            for each in (found.best, *found.tied)
        ]


class Group(NamedTuple):
    """`traces` are the analysis's positions of the molecules that are likeliest to be in it."""

    share: float
    low: float | None
    high: float | None
    static: bool
    jumps: list[Jump]
    traces: list[int]


class Grouping(Judged):
    def __init__(self, analysis: Analysis, found: vb.Populations) -> None:
        super().__init__(analysis, "populations", population_doubts(found), found.notes)
        table = found.to_frame().assign(transitions=0)
        positions = np.flatnonzero(kept_in(analysis, "populations"))
        likeliest = found.molecules_frame()["population"].to_numpy()
        self.sentence: str = found.sentence
        self.unit: str = found.unit
        self.switching: bool = found.persistence == "switching"
        self.groups: list[Group] = [
            Group(
                found.shares[group],
                low,
                high,
                found.static[group],
                rows_of(table[table["population"] == group], Jump),
                positions[likeliest == group].tolist(),
            )
            for group, (low, high) in enumerate(found.share_intervals)
        ]
        self.evidence: list[Rival] = [
            Rival(str(count), score, count == len(found.shares))
            for count, score in found.evidence.items()
        ]


def name_of(scheme: vb.Scheme) -> str:
    """The number of states at each level, and the steps."""
    counts = " + ".join(map(str, np.bincount(scheme.levels)))
    return f"{counts}: {str(scheme).partition(': ')[2]}"


def chain(k: int) -> vb.Scheme:
    return vb.Scheme(range(k), [jump for i in range(1, k) for jump in ((i - 1, i), (i, i - 1))])


def follow_up(analysis: Analysis, name: str, is_quick: bool = True) -> Any:
    """A verdict or a check, if one was made of the model that is on show.

    After reopening or a new frame time it is worked out again, unless that would hold up the tab.
    """
    parts, model = parts_of(analysis), KINDS[name].made_from or name
    entries = parts.store.state.results
    if name not in entries or entries[name].parent is not entries[model].identity:
        return None
    if entries[name].value is not None and entries[name].basis.frame_time == analysis.frame_time:
        return entries[name].value
    with collecting():
        return parts.results.latest(name) if is_quick else None


def _ends(counts: Any) -> tuple[int, int]:
    return int(np.min(counts)), int(np.max(counts))
