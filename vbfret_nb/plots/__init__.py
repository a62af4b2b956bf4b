"""Figures of every result, drawn with matplotlib.

Each function takes ``ax=`` and returns its axes, so ``.figure.savefig("name.pdf")`` saves it.
A plot of several panels returns an array of axes, and takes that many, or one to divide.
"""

from ._densities import histogram, time_histogram, transition_densities, transition_density
from ._kinetics import model_check, state_diagram
from ._rates import rates, survival
from ._states import evidence, state_comparison, state_counts
from ._studies import blur, validation
from ._traces import intensities, trace

__all__ = [
    "blur",
    "evidence",
    "histogram",
    "intensities",
    "model_check",
    "rates",
    "state_comparison",
    "state_counts",
    "state_diagram",
    "survival",
    "time_histogram",
    "trace",
    "transition_densities",
    "transition_density",
    "validation",
]
