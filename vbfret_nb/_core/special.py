"""Logarithm, digamma and log-gamma on vectors of float64."""

import math

from .compiler import inlined, routine
from .lanes import Vector, exponent, unit_scale

_LN2 = math.log(2)
_ROOT_2 = math.sqrt(2)
HALF_LOG_2PI = math.log(2 * math.pi) / 2


@inlined
def log(x: Vector) -> Vector:
    """Natural logarithm of positive x."""
    mantissa = x * unit_scale(x * _ROOT_2)
    s = (mantissa - 1.0) / (mantissa + 1.0)
    s2 = s * s
    s4 = s2 * s2
    # The series of atanh(s) / s, as two chains that run side by side.
    even = 1.0 + s4 * (1 / 5 + s4 * (1 / 9 + s4 * (1 / 13 + s4 * (1 / 17))))
    odd = 1 / 3 + s4 * (1 / 7 + s4 * (1 / 11 + s4 * (1 / 15 + s4 * (1 / 19))))
    return exponent(x * _ROOT_2) * _LN2 + 2.0 * s * (even + s2 * odd)


@routine
def digamma_and_log_gamma(x: Vector) -> tuple[Vector, Vector]:
    """Both functions of positive x, to about 1e-12: Stirling's series at x + 8, stepped back."""
    # x (x + 1) ... (x + 7) pairs up into q (q + 6) (q + 10) (q + 12).
    q = x * (x + 7.0)
    product = q * (720.0 + q * (252.0 + q * (28.0 + q)))
    slope = (720.0 + q * (504.0 + q * (84.0 + q * 4.0))) * (2.0 * x + 7.0)
    z = x + 8.0
    shared = 1.0 / (z * product)
    inverse = shared * product
    w = inverse * inverse
    log_z = log(z)
    tail = w * (1 / 12 - w * (1 / 120 - w * (1 / 252 - w * (1 / 240 - w * (1 / 132)))))
    digamma = log_z - 0.5 * inverse - tail - slope * shared * z
    tail = inverse * (1 / 12 - w * (1 / 360 - w * (1 / 1260 - w * (1 / 1680 - w * (1 / 1188)))))
    return digamma, (z - 0.5) * log_z - z + HALF_LOG_2PI + tail - log(product)
