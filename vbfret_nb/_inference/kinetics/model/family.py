"""What a kinetic model gives the optimiser and the model check.

A model has P `shared` parameters, as one unbounded vector, and D `offsets` for each of the N pieces
of the data. Given the shared parameters, the pieces are independent.
"""

from collections.abc import Callable, Sequence
from typing import Any, NamedTuple, Protocol, TypeAlias, TypeVar

import numpy as np
from numpy.typing import NDArray

from ...._arrays import Floats
from ...scheduler import checkpoint
from .data import Data
from .offsets import OffsetPrior

Map: TypeAlias = Callable[[Callable[[Any], Any], Sequence[Any]], list[Any]]


def in_turn(function: Callable[[Any], Any], tasks: Sequence[Any]) -> list[Any]:
    """A `Map` on this thread, which can be cancelled."""
    results = []
    for task in tasks:
        checkpoint()
        results.append(function(task))
    return results


class Score(NamedTuple):
    """What one pass over the data gives.

    Attributes
    ----------
    log_likelihoods, by_offsets : (N,) of each piece, and (N, D) their derivatives.
    statistics : for the family's own use. The optimiser only averages them, so they are an array
        or named tuples of arrays.
    """

    log_likelihoods: Floats
    by_offsets: Floats
    statistics: Any


class Likelihood(Protocol):
    """The log likelihood of one data set, which need only hold near where it was set up.

    `longest_steps` (P,) says how far each shared parameter may move at once. Information is that of
    the complete data, as if the paths were known: it guides the steps, and may be rough.
    """

    longest_steps: Floats

    def score(self, shared: Floats, offsets: Floats) -> Score:
        """One pass over the data."""

    def suits(self, shared: Floats) -> bool:
        """Whether it still holds at these parameters."""

    def gradient(self, score: Score) -> Floats:
        """(P,) of the summed log likelihoods."""

    def offset_information(self, score: Score) -> Floats:
        """(N, D, D) what each piece tells of its offsets."""

    def shared_information(self, shared: Floats, score: Score) -> tuple[Floats, Floats]:
        """(P, P) of the shared parameters, and (N, D, P) between them and the offsets."""


def roughly(likelihood: Likelihood) -> Likelihood:
    """Its `rough` twin if it has one: quicker, and good for an ascent but not for differences."""
    return getattr(likelihood, "rough", likelihood)


class Family(Protocol):
    """One model's prior, likelihood and labelling of states. It must be picklable.

    `prior_precision` (P, P) is the log prior's curvature at its peak.
    """

    prior_precision: Floats

    @property
    def offset_prior(self) -> OffsetPrior: ...

    @property
    def penalty(self) -> float:
        """Minus the log prior of any choice that the family holds fixed, in nats."""

    def log_prior(self, shared: Floats) -> tuple[float, Floats]:
        """The log density less that at its peak, and the gradient."""

    def likelihood(self, data: Data, shared: Floats, run: Map) -> Likelihood:
        """The likelihood near `shared`. It may spread its work with `run`."""

    def relabelled(self, shared: Floats, offsets: Floats) -> tuple[Floats, Floats]:
        """The same point, with the states in their proper order."""

    def is_admissible(self, shared: Floats, offsets: Floats) -> bool:
        """Whether it keeps the model's constraints."""

    def largest_spreads(self, shared: Floats) -> Floats:
        """(S,) beyond which the offsets would change the meaning of the shared parameters."""

    def hops(self, shared: Floats) -> Sequence[Floats]:
        """Moves (D,) that may take a piece's offsets to another peak."""

    def same_peak(self, shared: Floats, other: Floats) -> bool:
        """Whether two points are so near that only one need be followed."""

    def log_multiplicity(self, shared: Floats, covariance: Floats) -> float:
        """The log of how often this peak counts in the evidence, as states can swap labels."""


class FittedModel(Protocol):
    """A model at its estimates, with the offsets of the pieces that it will be given."""

    def decode(self, data: Data) -> NDArray[np.int8]:
        """(T,) each frame's state, for all pieces end to end; -1 where it is masked."""

    def replica(self, data: Data, random: np.random.Generator) -> Data:
        """Simulated data, with the lengths, gaps and brightness of `data`."""


AnyFamily = TypeVar("AnyFamily", bound=Family)
