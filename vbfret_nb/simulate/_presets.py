"""Ready-made experiments, most of them after the ribosome data of Bronson et al. (2009)."""

from typing import Any

from .._checks import positive_number
from .._errors import InputError
from ._continuous import continuous
from ._simulation import Simulation

# Closing and opening rates of the L1 stalk in 1/s: the evidence-based rows of the paper's Table 1.
_TABLE_1 = {
    "Phe": (0.66, 1.0),
    "fMet": (0.53, 1.7),
    "fMet+EFG 1uM": (3.1, 1.3),
    "fMet+EFG 0.5uM": (2.6, 1.5),
}
_SECONDS = 20
_NOISE_AT_50_MS = 0.06


def l1_l9(row: str = "Phe", *, frame_time: float = 0.05, **options: Any) -> Simulation:
    """The L1 stalk against protein L9: closed at FRET 0.34, open at 0.56.

    ``rates[1, 0]`` is the closing rate and ``rates[0, 1]`` the opening rate.

    Parameters
    ----------
    row : the complex in the paper's Table 1: "Phe", "fMet", "fMet+EFG 1uM" or "fMet+EFG 0.5uM".
    frame_time : seconds per frame. Noise is 0.06 at 50 ms, and scales as shot noise does.
    **options : passed to `continuous`. By default 100 traces of 20 s that do not bleach.
    """
    if not isinstance(row, str) or row not in _TABLE_1:
        raise InputError(f"row must be one of {', '.join(map(repr, _TABLE_1))}, not {row!r}.")
    closing, opening = _TABLE_1[row]
    return _ribosome([0.34, 0.56], [[0, opening], [closing, 0]], frame_time, options)


def l1_trna(frame_time: float = 0.05, **options: Any) -> Simulation:
    """The L1 stalk against tRNA: apart at FRET 0.09, in contact at 0.59, and no state between.

    Contact forms at 3.0 and breaks at 1.3 per second. The paper's frame times are 0.025, 0.05 and
    0.1 s. The arguments are those of `l1_l9`.
    """
    return _ribosome([0.09, 0.59], [[0, 3.0], [1.3, 0]], frame_time, options)


def example(**options: Any) -> Simulation:
    """A small raw data set: 24 molecules that differ a little, blink and bleach.

    The levels are 0.25 and 0.7, the rates 0.6 (up) and 0.9 (down) per second, and a frame lasts
    0.1 s. Keywords are passed to `continuous`.
    """
    defaults: dict[str, Any] = {
        "n_traces": 24,
        "frames": 600,
        "donor_bleaching": 0.012,
        "acceptor_bleaching": 0.016,
        "acceptor_blinking": (0.015, 1.2),
        "level_spread": 0.015,
        "brightness_spread": 0.15,
    }
    return continuous([0.25, 0.7], [[0, 0.6], [0.9, 0]], **defaults | options)


def _ribosome(
    levels: list[float], rates: list[list[float]], frame_time: float, options: dict[str, Any]
) -> Simulation:
    frame_time = positive_number("frame_time (in seconds)", frame_time)
    if frame_time >= _SECONDS and "frames" not in options:
        raise InputError(f"frame_time is in seconds: for {frame_time:g} ms, {frame_time / 1e3:g}.")
    defaults: dict[str, Any] = {"n_traces": 100, "frames": round(_SECONDS / frame_time)}
    if "photons" not in options:
        defaults["noise"] = _NOISE_AT_50_MS * (0.05 / frame_time) ** 0.5
    return continuous(levels, rates, frame_time=frame_time, **defaults | options)
