"""A race between starts, in which the worse are dropped as it goes."""

from __future__ import annotations

import math

import numpy as np

from .curvature import as_matrices, known_path_information
from .data import Data
from .likelihood import Map, in_turn, score
from .molecules import Doubt, best_spreads
from .objective import Guess, Objective

# Each heat: the most starts that run in it, the steps that each may take, and on how many frames.
_HEATS = ((32, 14, 30_000), (4, 20, 30_000), (2, 30, 120_000))
_EXPOSURES = (1.0, 0.7, 0.5, 0.25, 0.02)
_STEPS_PER_MESH = 30
_TOLERANCE = 0.03


def race(data: Data, starts: list[Guess], run: Map) -> Guess:
    """The best of `starts`, improved on the first of the pieces."""
    guesses = starts
    for places, steps, frames in _HEATS:
        sample = data.head(frames)
        guesses = run(
            _improve_task, [(sample, guess, steps) for guess in _distinct(guesses)[:places]]
        )
        guesses.sort(key=lambda guess: (not _keeps_ranks(guess), -guess.merit))
    return _best_exposure(sample, guesses[0], run) if guesses[0].space.scheme._k > 1 else guesses[0]


def _best_exposure(data: Data, guess: Guess, run: Map) -> Guess:
    """Shorten or lengthen the exposure while that helps.

    With less blur in the data than in the model, spare states would be spent on sharpening jumps.
    """
    tried = {guess.exposure}
    while True:
        place = _EXPOSURES.index(guess.exposure)
        others = sorted({1.0, *_EXPOSURES[max(0, place - 1) : place + 2]} - tried)
        tried.update(others)
        # The holder takes the same further steps as its rivals.
        rivals = [guess, *(guess._replace(exposure=each, settled=False) for each in others)]
        results: list[Guess] = run(_improve_task, [(data, each, 8) for each in rivals])
        guess = max(results, key=lambda each: each.merit)
        if guess is results[0]:
            return guess


def _distinct(guesses: list[Guess]) -> list[Guess]:
    """Without those that have reached the same peak as a better one."""
    kept: list[Guess] = []
    for guess in guesses:
        if not any(_same_peak(guess, other) for other in kept):
            kept.append(guess)
    return kept


def _same_peak(first: Guess, second: Guess) -> bool:
    one, other = first.values, second.values
    return (
        abs(first.merit - second.merit) < 1
        and np.allclose(one.levels, other.levels, 0, 0.01)
        and np.allclose(one.rates, other.rates, 0.2, 1e-4)
    )


def _improve_task(task: tuple[Data, Guess, int]) -> Guess:
    with np.errstate(all="ignore"):
        return improve(*task)


def improve(data: Data, guess: Guess, steps: int, run: Map = in_turn) -> Guess:
    """Climb for about so many steps, with a new mesh and new spreads now and then."""
    if len(guess.own) != len(data):
        own = np.zeros((len(data), guess.own.shape[1]))
        own[: len(guess.own)] = guess.own[: len(data)]
        guess = guess._replace(own=own, merit=-math.inf, settled=False)
    while steps > 0 and not guess.settled:
        mesh = guess.mesh()
        found = score(data, mesh, guess.values, guess.own, run)
        if math.isfinite(guess.merit):
            information = as_matrices(known_path_information(found))
            spreads = best_spreads(guess.spreads, guess.own, found.by_own, information)
            guess = guess._replace(spreads=spreads)
        objective = Objective(data, guess, mesh, run)
        first = objective.point(guess.position, found)
        point, settled = objective.climb(first, min(steps, _STEPS_PER_MESH), _TOLERANCE)
        information = as_matrices(known_path_information(point.detail))
        merit = point.value + Doubt.of(guess.spreads, information).occam - guess.exposure_cost
        settled = settled and abs(merit - guess.merit) < 1
        guess = guess.moved(point.position)._replace(merit=merit, settled=settled)
        steps -= max(2, objective.calls)
    return _in_order(guess)


def _keeps_ranks(guess: Guess) -> bool:
    return guess.space.scheme._is_free or bool(np.all(np.diff(guess.values.levels) > 0))


def _in_order(guess: Guess) -> Guess:
    states, levels = guess.values.order(guess.space.scheme)
    shared = guess.space.vector(guess.values.renumbered(states, levels))
    return guess._replace(shared=shared, own=guess.own[:, [*levels, -1]])
