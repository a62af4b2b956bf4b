"""A Bayesian logistic regression that moves the weights of the faults towards a user's answers."""

from typing import NamedTuple

import numpy as np
from scipy.optimize import Bounds, minimize
from scipy.special import expit

from .._arrays import Bools, Floats
from .faults import FAULTS, FLAWLESS, Columns, fault_sizes, shone

# Standard deviations of the prior, in log odds: how far one user may differ from the shared labels.
_WEIGHT_SPREAD = 0.4
_LEVEL_SPREAD = 0.8
_SWITCHING_SPREAD = 1.0
_STRICTNESS_SPREAD = 1.5
_LEVELS, _LEVEL_WIDTH = np.linspace(0, 1, 6), 0.15
_WEIGHTS = np.array([fault.weight for fault in FAULTS.values()])


class Opinion(NamedTuple):
    """What the user would say of N molecules, all in log odds.

    Attributes
    ----------
    odds : (N,) for accepting each.
    costs : (N, faults) what each fault takes from them, beyond what it takes from a likely one.
    taste : (N,) what the FRET level and the switching add; 0 without answers.
    switching : what one unit of anticorrelation adds; 0 without answers.
    """

    odds: Floats
    costs: Floats
    taste: Floats
    switching: float


def opinion(
    columns: Columns,
    accepted: Bools,
    rejected: Bools,
    weights: Floats = _WEIGHTS,
    flawless: float = FLAWLESS,
) -> Opinion:
    """The most probable opinion, given (N,) answers and the (faults,) weights held before them."""
    sizes = fault_sizes(columns)
    odds = flawless - sizes @ weights
    nearness = np.exp(-0.5 * ((columns["lit_fret"][:, None] - _LEVELS) / _LEVEL_WIDTH) ** 2)
    terms = np.column_stack([-sizes, nearness, columns["lit_anticorrelation"]])
    # Measured from a likely molecule, accepts alone teach what sets them apart, and no more.
    known, likely = np.isfinite(terms), expit(odds) * shone(columns)
    terms[~known] = 0
    terms = (terms - likely @ terms / (likely @ known + 1e-300)) * known
    terms = np.column_stack([terms, np.ones(len(odds))])
    k = len(weights)
    spreads = np.r_[
        [_WEIGHT_SPREAD] * k, [_LEVEL_SPREAD] * len(_LEVELS), _SWITCHING_SPREAD, _STRICTNESS_SPREAD
    ]
    # A fault may cease to matter, but never becomes a merit.
    least = np.r_[-weights, np.full(len(spreads) - k, -np.inf)]
    told = (accepted | rejected) & shone(columns)
    change = most_probable(terms[told], accepted[told], odds[told], spreads, least)
    taste = terms[:, k:-1] @ change[k:-1]
    costs = -terms[:, :k] * (weights + change[:k])
    return Opinion(odds + terms @ change, costs, taste, change[-2])


def most_probable(
    terms: Floats, accepted: Bools, odds: Floats, spreads: Floats, least: Floats
) -> Floats:
    """(K,) coefficients of (N, K) terms that are added to (N,) log odds.

    Their prior is normal about 0 with these (K,) `spreads`, and cut off below `least`.
    """
    scaled = terms * spreads

    def cost(point: Floats) -> tuple[float, Floats]:
        total = odds + scaled @ point
        misfit = np.logaddexp(0, total).sum() - total @ accepted
        return misfit + point @ point / 2, (expit(total) - accepted) @ scaled + point

    start, bounds = np.zeros(len(spreads)), Bounds(least / spreads, np.inf)
    found: Floats = minimize(cost, start, jac=True, method="L-BFGS-B", bounds=bounds).x
    return found * spreads
