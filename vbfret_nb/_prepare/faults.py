"""What can be wrong with a molecule, as numbers that do not depend on the camera's units."""

from collections.abc import Mapping
from typing import NamedTuple, TypeAlias

import numpy as np

from .._arrays import Bools, Floats
from .dimming import BLOCK
from .quality import FEWEST_FRAMES
from .steps import quantile

Columns: TypeAlias = Mapping[str, Floats]


class Fault(NamedTuple):
    """The log odds that each unit of a fault costs, and the size above which `words` are said."""

    weight: float
    limit: float
    words: str


# The weights and FLAWLESS are learned from traces that the authors of META-SiM sorted
# (github.com/simol-lab/META-SiM), by `python -m tests.benchmarks.ranking weights`.
FAULTS = {
    "steps": Fault(1.2, 0.0, "two bleaching steps"),
    "few_lit": Fault(1.3, 1.0, "few usable frames"),
    "brief_donor": Fault(1.5, 1.0, "few usable frames"),
    "weak_acceptor": Fault(1.8, 0.3, "hardly any acceptor signal"),
    "blinking": Fault(1.1, 0.6, "often dark"),
    "unsteady": Fault(1.2, 1.2, "unsteady brightness"),
    "noisy": Fault(1.3, 1.0, "noisy"),
    "dim": Fault(1.2, 0.8, "dim"),
    "bright": Fault(1.7, 0.2, "unusually bright"),
    "afterglow": Fault(0.4, 0.8, "light after bleaching"),
    "unbleached": Fault(1.0, 0.5, "does not bleach"),
}
FLAWLESS = 2.3
"""The log odds that people accept a molecule with no fault."""

_MOST_REASONS = 2
_LOW_SCORE = 1.25  # log odds under a likely molecule
_STEP_WORDS = {1: "bleaches only in part", 2: "two bleaching steps"}


def shone(columns: Columns) -> Bools:
    """(N,) the spots with enough light to be measured."""
    enough: Bools = np.isfinite(columns["lit_snr"])
    return enough


def fault_sizes(columns: Columns) -> Floats:
    """(N, faults) in the order of `FAULTS`, from 0 upwards, and 0 for what cannot be measured.

    A unit is about one doubling. No size rests on the number of transitions.
    """
    snr = columns["lit_snr"].clip(0.75)
    # Noise alone makes the total vary this much, and is a fault of its own.
    calm = np.hypot(0.05, 1 / snr / np.sqrt(BLOCK))
    own = {
        "steps": columns["partial_steps"].clip(0, 2),
        "unsteady": np.log2(np.hypot(0.05, columns["unsteadiness"].clip(0, 1)) / calm).clip(0),
        "noisy": np.log2(1 + (3 / snr) ** 2),
        "afterglow": 8 * columns["afterglow"].clip(0, 0.25),
    }
    # Most spots may be junk, so the sound ones say what is usual in this set.
    lasting = (np.nan_to_num(columns["lit_frames"]).clip(1, 20) / 20) ** 2
    soundness = np.exp(-2 * np.nansum(list(own.values()), axis=0)) * lasting * shone(columns)
    short = np.clip(_usual(columns["lit_frames"], soundness) / 4, 10, 50)
    brightness = columns["lit_brightness"] / _usual(columns["lit_brightness"], soundness)
    dark = columns["dark_share"] - _usual(columns["dark_share"], soundness)
    leakage = np.nan_to_num(_usual(columns["donor_only_fret"], soundness))
    bleached = columns["donor_steps"] + columns["acceptor_steps"] > 0
    sizes = own | {
        "few_lit": np.log2(1 + short / columns["lit_frames"].clip(short / 25)),
        "brief_donor": np.log2(1 + short / columns["donor_frames"].clip(short / 25)),
        "weak_acceptor": 1 - ((columns["highest_fret"] - leakage) / 0.12).clip(0, 1),
        "blinking": 2 * dark.clip(0),
        "dim": -np.log2(brightness.clip(0.25, 1)),
        "bright": np.log2(brightness.clip(1.5, 4) / 1.5),
        "unbleached": ~bleached * (soundness @ bleached / (soundness.sum() or 1)),
    }
    table: Floats = np.nan_to_num(np.column_stack([sizes[name] for name in FAULTS]))
    return table


def _usual(values: Floats, weights: Floats) -> float:
    known = np.isfinite(values)
    return quantile(values[known], weights[known], 0.5) if known.any() else np.nan


def reasons(columns: Columns, costs: Floats, unlike: Bools) -> tuple[str, ...]:
    """Words for each molecule's gravest faults, given what each costs it beyond a likely one."""
    faults = list(FAULTS.values())
    said = fault_sizes(columns) > [fault.limit for fault in faults]
    # Several slight faults add up, and a low score must not go unexplained.
    said[np.arange(len(costs)), costs.argmax(axis=1)] |= costs.sum(axis=1) > _LOW_SCORE
    # A second molecule explains the other faults, so it is named first.
    gravest = np.argsort(-np.column_stack([np.full(len(costs), np.inf), costs[:, 1:]]), axis=1)
    steps = np.fmax(columns["donor_steps"], columns["acceptor_steps"])
    found = []
    for i, reason in enumerate(_hopeless(columns)):
        words = [faults[k].words for k in gravest[i] if said[i, k]]
        if said[i, 0]:
            words[0] = _STEP_WORDS.get(steps[i], "several bleaching steps")
        if unlike[i]:
            words.append("FRET unlike those accepted")
        named = ", ".join(list(dict.fromkeys(words))[:_MOST_REASONS])
        found.append(reason or named or "no fault found")
    return tuple(found)


def _hopeless(columns: Columns) -> list[str]:
    """(N,) the one thing to say of a spot with nothing to fit, and "" for the others."""
    cases = {
        "too few frames": columns["readable_frames"] < FEWEST_FRAMES,
        "values do not look like FRET": np.isnan(columns["lit_frames"]),
        "bleaches at once": np.isin(columns["donor_frames"], range(1, FEWEST_FRAMES)),
        "no signal": ~shone(columns),
        "no acceptor": columns["lit_frames"] == 0,
        "acceptor bleaches at once": columns["lit_frames"] < FEWEST_FRAMES,
    }
    return list(map(str, np.select(list(cases.values()), list(cases), "")))
