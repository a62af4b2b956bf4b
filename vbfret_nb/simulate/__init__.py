"""Seeded simulators. Each returns traces together with the truth that made them."""

from ._continuous import continuous
from ._presets import example, l1_l9, l1_trna
from ._simulation import Simulation
from ._two_colour import three_state_example, two_colour, validation_set

__all__ = [
    "Simulation",
    "continuous",
    "example",
    "l1_l9",
    "l1_trna",
    "three_state_example",
    "two_colour",
    "validation_set",
]
