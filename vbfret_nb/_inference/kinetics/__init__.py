"""The exposure model: rates of a whole data set, with jumps inside frames allowed for."""

from .fit import fit_kinetics
from .records import pack_kinetics, unpack_kinetics
from .result import Kinetics
from .scheme import Scheme
from .verdict import BlurVerdict, blur_or_intermediate

__all__ = [
    "BlurVerdict",
    "Kinetics",
    "Scheme",
    "blur_or_intermediate",
    "fit_kinetics",
    "pack_kinetics",
    "unpack_kinetics",
]
