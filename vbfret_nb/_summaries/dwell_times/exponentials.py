"""One and two exponentials fitted to a level's dwells, by maximum likelihood. Times are frames.

Only what outlasts the dead time is fitted. A dwell that is cut short is censored. One whose start
was not seen is more likely a long one, so such dwells have amplitudes of their own.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from ..._arrays import Bools, Floats, Ints
from ..paths import Dwells

FEW_MOLECULES = 8  # Fewer say too little about how molecules differ.
BLURRED_FRAMES = 2  # Blur and missed events distort dwells up to this long, at any noise.
_FEWEST_EXITS = 5
_STARTS = ((3.0, 0.5), (15.0, 0.9), (1.2, 0.1))  # Of the two rates, over the single one.


class Exponentials(NamedTuple):
    """A fit of n exponentials, fast then slow. Each estimate is (n, 3): value, low and high.

    `visible` (n,) are their shares of the dwells fitted, and `gain` is in nats over a single one.
    """

    times: Floats
    amplitudes: Floats
    visible: Floats
    gain: float = 0.0


def exit_rate(exits: ArrayLike, chances: ArrayLike) -> Floats:
    """Maximum-likelihood rate per frame of an exponential dwell that is seen once a frame."""
    exits, chances = np.asarray(exits, float), np.asarray(chances, float)
    # If no dwell outlasts a frame the likelihood has no maximum; half a frame keeps it finite.
    return np.asarray(np.log1p(exits / np.maximum(chances - exits, 0.5)))


def dead_time(contrast: Floats, rate: Floats) -> Floats:
    """The frames that a dwell must last to be seen, `contrast` times the noise from its neighbour.

    It is missed if it is under half a frame, or if its data cannot pay for two transitions at this
    `rate` per frame on the most probable path.
    """
    price = -np.log(np.clip(rate, 1e-300, 1))
    return np.asarray(np.hypot(0.5, 4 * price / np.maximum(contrast**2, 1e-9)))


class VisibleDwells:
    """The dwells that outlast `dead` frames, with those that are alike counted together."""

    def __init__(self, dwells: Dwells, chosen: Bools, dead: int = BLURRED_FRAMES) -> None:
        chosen = chosen & (dwells.length > dead)
        codes = (
            4 * (dwells.length[chosen] - dead - 1) + (2 * dwells.entered + dwells.joined)[chosen]
        )
        kinds, self._kind, self._number = np.unique(codes, return_inverse=True, return_counts=True)
        self._stayed, self._entered, self._ended = kinds // 4, kinds // 2 % 2, kinds % 2
        self._molecule: Ints = np.unique(dwells.trace[chosen], return_inverse=True)[1]
        self.dead, self.size, self.exits = dead, len(codes), int(self._number @ self._ended)
        self._rate = float(exit_rate(self.exits, self._number @ (self._stayed + self._ended)))

    def one(self) -> Exponentials | None:
        """None if too few dwells end."""
        if self.exits < _FEWEST_EXITS:
            return None
        rate = self._rate
        scores = rate * (self._ended / np.expm1(rate) - self._stayed)
        variance = (2 * np.sinh(rate / 2) / rate) ** 2 / self.exits
        reach = self._reach(scores[None], np.array([[variance]]), np.ones((1, 1)))
        return Exponentials(np.exp(_around(-np.log([rate]), reach)), np.ones((1, 3)), np.ones(1))

    def two(self) -> Exponentials | None:
        """None if too few dwells end, or if two fit no better than one."""
        from scipy.optimize import minimize
        from scipy.special import expit

        if self.exits < _FEWEST_EXITS:
            return None
        # A faster exponential would be all but gone within the dead time.
        logs = np.log(self._rate) - 12, np.log(max(4 / self.dead, 2 * self._rate))
        bounds = [logs, logs, (-12, 12), (-12, 12)]
        starts = (np.r_[np.log(self._rate * np.array(each)).clip(*logs), 0, 0] for each in _STARTS)
        ends = (minimize(self._cost, x, jac=True, bounds=bounds, tol=1e-11) for x in starts)
        best = min(ends, key=lambda end: end.fun)
        gain = self._cost(np.r_[np.log([self._rate] * 2), 0, 0])[0] - best.fun
        if gain < 1e-3:
            return None
        x = best.x if best.x[0] > best.x[1] else np.r_[best.x[1::-1], -best.x[2:]]
        rates = np.exp(x[:2])
        # At rate k, a share (1 - exp(-k)) exp(-k dead) / k of the dwells outlasts the dead time.
        hidden = rates * self.dead + np.log(rates / -np.expm1(-rates))
        slopes = rates * self.dead + 1 - rates / np.expm1(rates)
        wanted = np.array([[-1, 0, 0, 0], [0, -1, 0, 0], [slopes[0], -slopes[1], 0, 1]])
        reach = self._reach_of_two(x, wanted)
        odds = _around(np.array([1, -1]) * (x[3] + hidden[0] - hidden[1]), reach[2:])
        fast = self._number @ expit(x[2:])[self._entered] / self.size
        with np.errstate(over="ignore"):
            times = np.exp(_around(-x[:2], reach[:2]))
        return Exponentials(times, expit(odds), np.array([fast, 1 - fast]), float(gain))

    def _terms(self, x: Floats) -> tuple[Floats, Floats]:
        """The log likelihood of each kind of dwell, and (4, kinds) its gradient.

        `x` has the log of each rate, and the log odds of the first among the dwells whose start
        was not seen and among the others.
        """
        rates, odds = np.exp(x[:2, None]), x[2:][self._entered]
        priors = -np.logaddexp(0, [-odds, odds])
        logs = priors + self._ended * np.log(-np.expm1(-rates)) - self._stayed * rates
        total = np.logaddexp(*logs)
        shares = np.exp(logs - total)
        by_rate = shares * rates * (self._ended / np.expm1(rates) - self._stayed)
        by_odds = (shares[0] - np.exp(priors[0])) * [1 - self._entered, self._entered]
        return total, np.vstack([by_rate, by_odds])

    def _cost(self, x: Floats) -> tuple[float, Floats]:
        """A slight pull on the odds keeps them finite where no dwell of that sort bears on them."""
        total, gradient = self._terms(x)
        pull = np.array([0, 0, 0.05, 0.005]) * x
        return float(pull @ x / 2 - total @ self._number), pull - gradient @ self._number

    def _reach_of_two(self, x: Floats, wanted: Floats) -> Floats:
        steps = 1e-4 * np.eye(4)
        curvature = np.array([self._cost(x + h)[1] - self._cost(x - h)[1] for h in steps]) / 2e-4
        if np.linalg.eigvalsh(curvature).min() <= 1e-6:
            return np.full(len(wanted), np.inf)
        return self._reach(self._terms(x)[1], np.linalg.inv(curvature), wanted)

    def _reach(self, scores: Floats, covariance: Floats, wanted: Floats) -> Floats:
        """Half the 95 % interval of each `wanted` combination of the parameters.

        It is the wider of two: by the likelihood's curvature, and by the scatter of molecules.
        """
        from scipy.special import stdtrit

        reach = 1.96 * np.sqrt(np.diag(wanted @ covariance @ wanted.T))
        pulls = (wanted @ covariance @ scores)[:, self._kind]
        by_molecule = np.array([np.bincount(self._molecule, each) for each in pulls])
        if (n := by_molecule.shape[1]) < FEW_MOLECULES:
            return np.asarray(reach)
        scatter = np.sqrt(n) * np.sort(by_molecule, axis=1).std(axis=1, ddof=1)
        return np.asarray(np.maximum(reach, stdtrit(n - 1, 0.975) * scatter))


def _around(values: Floats, reach: Floats) -> Floats:
    return np.column_stack([values, values - reach, values + reach])
