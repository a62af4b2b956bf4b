"""How one rate depends on the concentration or the temperature."""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from scipy import constants
from scipy.special import logsumexp

from ...._arrays import Floats
from .scatter import DRAWS, LOG_PRIOR, SCATTERS, drawn, heights, summarised

# Half-saturation is sought this many times beyond the concentrations; enthalpy to so many kJ/mol.
_REACH, _MOST_ENTHALPY = 100.0, 1000.0
_NODES = 301
_GAS = constants.R / 1000
_LOG_FREQUENCY = math.log(constants.k / constants.h)

# The log of each law, but for its height, at values x and with a parameter p.
_SHAPES: dict[str, Callable[[Floats, Floats], Floats]] = {
    "constant": lambda x, p: np.zeros_like(x + p),
    "proportional": lambda x, p: np.log(x) + np.zeros_like(p),
    "saturating": lambda x, p: np.log(x / (np.exp(p) + x)),
    "eyring": lambda x, p: np.log(x) - p / (_GAS * x),
}


class Law(NamedTuple):
    """Draws (DRAWS,) from the posterior of its log `height`, `parameter` and the sets' `scatter`.

    `bounds` are those within which the parameter was sought. A law that `is_limit` only says
    that the rate is small.
    """

    name: str
    log_evidence: float
    height: Floats
    parameter: Floats
    scatter: Floats
    bounds: tuple[float, float]
    is_limit: bool = False

    def at(self, values: Floats) -> Floats:
        """(n, 3) the rate and its interval."""
        with np.errstate(divide="ignore"):
            shapes = _SHAPES[self.name](values[:, None], self.parameter)
        return np.asarray(summarised(np.exp(self.height + shapes)) * [1, not self.is_limit, 1])

    def constants(self) -> dict[str, Floats]:
        """Draws of its parameters, as users know them."""
        if self.name == "eyring":
            entropy = constants.R * (self.height - _LOG_FREQUENCY)
            return {"enthalpy": self.parameter, "entropy": entropy}
        if self.name == "saturating":
            return {"k_max": np.exp(self.height), "K_half": np.exp(self.parameter)}
        return {"k" if self.name == "constant" else "k_on": np.exp(self.height)}

    @property
    def open_ends(self) -> tuple[bool, bool]:
        """Whether the parameter's interval ends, below and above, only where the search did."""
        (low, high), (least, most) = np.quantile(self.parameter, [0.025, 0.975]), self.bounds
        edge = (most - least) / 8
        return bool(low < least + edge), bool(high > most - edge)


def fitted_laws(
    variable: str, values: Floats, counts: Floats, times: Floats, seed: int
) -> list[Law]:
    """The laws that these sets (C,) can tell apart, the chosen one first; or none."""
    random, lit = np.random.default_rng(seed), values > 0
    if (distinct := len(set(values[lit].tolist()))) < 2:
        return []
    if variable == "temperature":
        return [_law("eyring", values, counts, times, (-_MOST_ENTHALPY, _MOST_ENTHALPY), random)]
    # Only a constant rate is above zero without ligand, so such sets have no say in the choice.
    sets = values[lit], counts[lit], times[lit]
    laws = [_law(name, *sets, (0.0, 0.0), random) for name in ("constant", "proportional")]
    if not lit.all():
        whole = _law("constant", values, counts, times, (0.0, 0.0), random)
        laws[0] = whole._replace(log_evidence=laws[0].log_evidence)
    if distinct > 2:
        bounds = math.log(sets[0].min() / _REACH), math.log(sets[0].max() * _REACH)
        laws.append(_law("saturating", *sets, bounds, random))
    return sorted(laws, key=lambda law: -law.log_evidence)


def upper_limit(values: Floats, counts: Floats, times: Floats, seed: int) -> Law:
    """For a rate that cannot be told from zero in any set, and so shows no law."""
    law = _law("constant", values, counts, times, (0.0, 0.0), np.random.default_rng(seed))
    return law._replace(is_limit=True)


def equilibrium(forward: Law, back: Law) -> dict[str, Floats]:
    """Draws of what a step's two laws give together: a dissociation constant, or the like."""
    ahead, behind = forward.constants(), back.constants()
    if forward.is_limit or back.is_limit:
        return {}
    if forward.name == back.name == "eyring":
        return {f"reaction_{name}": ahead[name] - behind[name] for name in ahead}
    if (forward.name, back.name) == ("proportional", "constant"):
        return {"K_d": behind["k"] / ahead["k_on"]}
    if (forward.name, back.name) == ("saturating", "constant"):
        return {"K_d_apparent": ahead["K_half"] * behind["k"] / (behind["k"] + ahead["k_max"])}
    return {}


def _law(
    name: str,
    values: Floats,
    counts: Floats,
    times: Floats,
    bounds: tuple[float, float],
    random: np.random.Generator,
) -> Law:
    """With a parameter whose prior is even within `bounds`, unless they are equal."""

    def shapes(nodes: Floats) -> tuple[Floats, Floats]:
        """About their means, so that every law has the same prior for its rate mid-series."""
        logs = _SHAPES[name](values, nodes[:, None])
        return logs - logs.mean(axis=1, keepdims=True), logs.mean(axis=1)

    nodes, widths = np.zeros(1), np.ones(1)
    if span := bounds[1] - bounds[0]:
        nodes = np.linspace(*bounds, _NODES)
        rough = heights(counts, times, shapes(nodes)[0], SCATTERS[::6]).log_evidence
        peak = nodes[logsumexp(rough + LOG_PRIOR[::6, None], axis=0).argmax()]
        # Nodes crowd about the peak, which may be very narrow, and thin out into the tails.
        core = span / _NODES
        low, high = np.arcsinh((np.array(bounds) - peak) / core)
        edges = core * np.sinh(np.linspace(low, high, _NODES))
        nodes, widths = peak + (edges[1:] + edges[:-1]) / 2, np.diff(edges) / span
    centred, means = shapes(nodes)
    found = heights(counts, times, centred)
    log_weights = found.log_evidence + LOG_PRIOR[:, None] + np.log(widths)
    scatters, places = drawn(log_weights, random)
    parameter = nodes[places] + span * widths[places] * random.uniform(-0.5, 0.5, DRAWS)
    middle = np.interp(parameter, nodes, means)
    height = found.draws(scatters, places, random) - middle
    return Law(name, float(logsumexp(log_weights)), height, parameter, SCATTERS[scatters], bounds)
