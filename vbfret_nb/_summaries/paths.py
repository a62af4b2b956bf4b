"""All paths of a set of fits as flat tables, from which every summary starts."""

from collections.abc import Callable, Iterator, Sequence
from functools import wraps
from itertools import compress, pairwise
from typing import Any, NamedTuple, TypeVar, cast

import numpy as np

from .._arrays import Bools, Floats, Ints, frozen
from .._core import layout
from .._errors import InputError
from .._inference import Fits, TraceFit, chosen_vectors, settings_of

_Function = TypeVar("_Function", bound=Callable[..., Any])

_FRAMES_PER_BATCH = 1_000_000


class States(NamedTuple):
    """One row for each state of each trace, in order of trace. `number` counts within a trace."""

    trace: Ints
    number: Ints
    level: Floats
    sigma: Floats
    frames: Ints
    visits: Ints


class Dwells(NamedTuple):
    """One row for each stretch of frames with one label, in order of trace and time.

    `value` is the mean of the data. `joined` says that the next row follows without a gap.
    """

    trace: Ints
    start: Ints
    length: Ints
    label: Ints
    value: Floats
    joined: Bools

    @property
    def entered(self) -> Bools:
        """Whether each dwell follows another without a gap."""
        return np.roll(self.joined, 1)

    @property
    def first(self) -> Bools:
        """Whether each dwell is the first of its trace."""
        return np.roll(self.last, 1)

    @property
    def last(self) -> Bools:
        """Whether each dwell is the last of its trace."""
        last = np.ones(len(self.trace), bool)
        np.not_equal(self.trace[1:], self.trace[:-1], out=last[:-1])
        return last

    @property
    def previous(self) -> Ints:
        """The label before each dwell; -1 at a trace's start or a gap."""
        return np.where(self.entered, np.roll(self.label, 1), -1)

    @property
    def following(self) -> Ints:
        """The label after each dwell; -1 at a trace's end or a gap."""
        return np.where(self.joined, np.roll(self.label, -1), -1)

    def relabelled(self, labels: Ints) -> "Dwells":
        """The dwells under new labels, with neighbours of one label merged."""
        labels = labels.astype(np.int32, copy=False)
        first = np.flatnonzero(~(self.entered & (labels == np.roll(labels, 1))))
        if len(first) == len(labels):
            return self._replace(label=labels)
        length = np.add.reduceat(self.length, first, dtype=np.int32)
        value = np.add.reduceat(self.value * self.length, first) / length
        joined = self.joined[np.append(first[1:], len(labels)) - 1]
        return Dwells(self.trace[first], self.start[first], length, labels[first], value, joined)

    def without(self, dropped: Bools) -> "Dwells":
        """The other dwells, with a gap in place of each dropped one."""
        if not dropped.any():
            return self
        kept = ~dropped
        joined = self.joined & np.roll(kept, -1)
        return Dwells._make(column[kept] for column in self._replace(joined=joined))


class Paths(NamedTuple):
    """The label of a dwell is its row in `states`."""

    states: States
    dwells: Dwells


def remembered(compute: _Function) -> _Function:
    """Compute once for each `Fits`, which cannot change, and arguments; as `cached_property`."""

    @wraps(compute)
    def recall(fits: Fits, *arguments: Any) -> Any:
        memory, key = vars(fits), f"_{compute.__name__}{arguments}"
        if key not in memory:
            memory[key] = compute(fits, *arguments)
        return memory[key]

    return cast(_Function, recall)


def checked_fits(fits: Any, caller: str) -> Fits:
    if not isinstance(fits, Fits):
        hint = "For one trace, give a slice: fits[:1]." if isinstance(fits, TraceFit) else ""
        cause = f"{caller} takes the result of fit, not {type(fits).__name__}."
        raise InputError(cause, remedy=hint)
    return fits


@remembered
def transitions_of(fits: Fits) -> tuple[Ints, Floats, Floats]:
    """Of each transition: the row of the dwell that it ends, and the levels before and after."""
    states, dwells = paths_of(fits)
    left = np.flatnonzero(dwells.joined)
    levels = states.level[dwells.label]
    return left, frozen(levels[left]), frozen(levels[left + 1])


def batches(lengths: Sequence[int]) -> Iterator[slice]:
    """Consecutive traces of about a million frames, which bounds the working memory."""
    batch = np.cumsum(lengths) // _FRAMES_PER_BATCH
    cuts = [0, *(np.flatnonzero(np.diff(batch)) + 1).tolist(), len(lengths)]
    return (slice(a, b) for a, b in pairwise(cuts) if b > a)


@remembered
def paths_of(fits: Fits) -> Paths:
    sizes = np.array([fit.k for fit in fits], np.intp)
    first_state = np.cumsum(sizes) - sizes
    owner = np.repeat(np.arange(len(fits)), sizes)
    paths, frets = [fit.path for fit in fits], [fit.trace.fret for fit in fits]
    parts = [
        _dwells(paths[batch], frets[batch], batch.start, first_state)
        for batch in batches([len(path) for path in paths])
    ] or [_dwells([np.empty(0, np.int8)], [np.empty(0)], 0, first_state)]
    dwells = Dwells._make(frozen(np.concatenate(columns)) for columns in zip(*parts, strict=True))
    states = States(
        owner,
        np.arange(len(owner)) - first_state[owner],
        *_levels_and_sigmas(fits, sizes, first_state),
        np.bincount(dwells.label, dwells.length, len(owner)).astype(np.intp),
        np.bincount(dwells.label, minlength=len(owner)),
    )
    return Paths(states, dwells)


def _levels_and_sigmas(fits: Fits, sizes: Ints, first_state: Ints) -> tuple[Floats, Floats]:
    """As `TraceFit.means` and `sigmas`, but for all models of one size at a time."""
    levels, variances = np.empty((2, int(sizes.sum())))
    for k in np.unique(sizes[sizes > 0]).tolist():
        parts = layout.split(chosen_vectors(compress(fits, sizes == k)), k)
        rows = first_state[sizes == k, None] + np.arange(k)
        levels[rows] = parts.mean
        variances[rows] = parts.scatter / (parts.dof if settings_of(fits).is_bayesian else 1)
    return levels, np.sqrt(variances)


def _dwells(
    paths: Sequence[Ints], values: Sequence[Floats], offset: int, first_state: Ints
) -> Dwells:
    path = np.concatenate(paths)
    bounds = np.cumsum([0, *map(len, paths)])
    begins = np.ones(len(path) + 1, bool)
    np.not_equal(path[1:], path[:-1], out=begins[1:-1])
    begins[bounds] = True
    cuts = np.flatnonzero(begins)
    first, length = cuts[:-1], np.diff(cuts)
    trace = np.repeat(np.arange(len(paths)), np.diff(np.searchsorted(first, bounds)))
    with np.errstate(all="ignore"):  # Masked frames hold anything.
        value = np.add.reduceat(np.concatenate(values), first) / length
    state = path[first]
    label = first_state[trace + offset] + state
    joined = np.diff(trace, append=-1) == 0
    whole = np.array([trace + offset, first - bounds[trace], length, label], np.int32)
    dwells = Dwells._make([*whole, value, joined])
    return dwells.without(state < 0)
