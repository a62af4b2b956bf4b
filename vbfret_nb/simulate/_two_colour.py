"""The synthetic data of Bronson et al. (2009), made as their supplement describes."""

from collections.abc import Iterable, Sequence

import numpy as np

from .._arrays import Floats, Ints
from .._checks import finite_number, positive_number
from .._core.chain import Chain, Jumps
from .._errors import InputError
from .._traces import Trace
from ._arguments import fret_levels, generators, length_range
from ._simulation import Molecule, Simulation, gather, label, no_blinks

_TOTAL = 1000.0
_LEVELS = {2: (0.3, 0.7), 3: (0.25, 0.5, 0.75), 4: (0.21, 0.41, 0.61, 0.81)}
_LIFETIMES = {"fast": 4.0, "slow": 15.0}
_NOISE_FACTORS = np.geomspace(1, 100, 10).tolist()
_LENGTHS = (50, 500)


def two_colour(
    states: int | Sequence[float] = 3,
    *,
    noise_factor: float = 10.0,
    lifetime: str | float = "slow",
    n_traces: int = 100,
    frames: int | tuple[int, int] = _LENGTHS,
    seed: int = 0,
) -> Simulation:
    """Traces by the paper's recipe: a Markov chain in frames, with a 2D Gaussian in each state.

    The two means of a state add to 1,000. Each trace draws its own covariances. As in the paper,
    frames whose FRET falls outside (0, 1) are discarded, from the trace and from its path.

    Parameters
    ----------
    states : 2, 3 or 4 for the paper's levels, or the levels themselves.
    noise_factor : multiplies the covariances. The paper's ten run from 1 to 100, which gives a
        FRET standard deviation of about 0.014 times the factor's square root.
    lifetime : the mean dwell in frames, or "fast" (4) or "slow" (15).
    n_traces : the number of traces.
    frames : the length before discarding, or (shortest, longest) to draw it uniformly.
    seed : the same seed gives the same traces.
    """
    return _simulate(states, noise_factor, lifetime, frames, generators(n_traces, seed))


def validation_set(
    states: int | Sequence[float] = 3, *, n_traces: int = 100, seed: int = 0
) -> dict[tuple[str, float], Simulation]:
    """The paper's validation data: `n_traces` for each of two speeds and ten noise factors.

    The keys are (lifetime, noise_factor), as `two_colour` takes them: "fast" first, then "slow",
    each with rising noise. The twenty simulations are independent of each other.
    """
    conditions = [(speed, factor) for speed in _LIFETIMES for factor in _NOISE_FACTORS]
    return {
        (speed, factor): _simulate(states, factor, speed, _LENGTHS, generators(n_traces, seed, i))
        for i, (speed, factor) in enumerate(conditions)
    }


def three_state_example(*, seed: int = 0) -> Simulation:
    """One trace with the levels of the paper's first example: 0.41, 0.61 and 0.81.

    The paper gives no more than the levels. This has 300 frames, slow transitions and noise of
    about 0.05.
    """
    return two_colour((0.41, 0.61, 0.81), noise_factor=12, n_traces=1, frames=300, seed=seed)


def _simulate(
    states: int | Sequence[float],
    noise_factor: float,
    lifetime: str | float,
    frames: int | tuple[int, int],
    rngs: Iterable[np.random.Generator],
) -> Simulation:
    levels = _levels(states)
    noise_factor = positive_number("noise_factor", noise_factor)
    shortest, longest = length_range(frames)
    k = len(levels)
    rates = (1 - np.eye(k)) / max(k - 1, 1) / _lifetime(lifetime)
    chain = Chain(rates + np.diag(1 - rates.sum(axis=1)).clip(min=0), start=np.ones(k))
    molecules = []
    for index, rng in enumerate(rngs):
        path = chain.walk(rng, int(rng.integers(shortest, longest + 1)) - 1)
        donor, acceptor = _emit(rng, levels, noise_factor, path)
        inside = np.sign(donor) * np.sign(acceptor) > 0
        trace = Trace.from_intensities(donor[inside], acceptor[inside], label(index))
        path, length = path[inside], len(trace)
        starts = np.flatnonzero(np.diff(path, prepend=-1))
        jumps = Jumps(starts.astype(np.float64), path[starts])
        molecules.append(Molecule(trace, levels, path, jumps, length, length, no_blinks(length)))
    return gather(molecules, levels, rates, None)


def _emit(rng: np.random.Generator, levels: Floats, noise_factor: float, path: Ints) -> Floats:
    """(2, T) donor and acceptor. The supplement's ranges are read as full widths."""
    means = _TOTAL * np.column_stack([1 - levels, levels])
    variances = means * rng.uniform(0.95, 1.05, means.shape)
    covariance = means.min(axis=1) * rng.uniform(-0.25, 0.25, len(levels))
    matrices = np.where(np.eye(2, dtype=bool), variances[:, None], covariance[:, None, None])
    roots = np.linalg.cholesky(noise_factor * matrices)
    noise = np.einsum("tij,tj->ti", roots[path], rng.standard_normal((len(path), 2)))
    channels: Floats = (means[path] + noise).T
    return channels


def _levels(states: int | Sequence[float]) -> Floats:
    if isinstance(states, int | np.integer):
        if states not in _LEVELS:
            raise InputError(f"The paper has 2, 3 or 4 states, not {states}. Or list the levels.")
        states = _LEVELS[states]
    levels = fret_levels(states)
    if levels.min() == 0 or levels.max() == 1:
        raise InputError("The recipe discards FRET of 0 and 1; give levels between the two.")
    return levels


def _lifetime(lifetime: str | float) -> float:
    frames = _LIFETIMES.get(lifetime, 0) if isinstance(lifetime, str) else lifetime
    if finite_number("lifetime", frames) < 1:
        raise InputError(f'lifetime must be "fast", "slow" or at least 1 frame, not {lifetime!r}.')
    return frames
