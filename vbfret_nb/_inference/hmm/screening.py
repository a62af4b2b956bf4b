"""Checks of the arguments and the data, before any model is fitted."""

import math
from collections.abc import Iterable, Sequence
from typing import Any

import numpy as np

from ..._arrays import frozen
from ..._cautions import Caution
from ..._checks import finite_number, positive_number, state_range, whole_number
from ..._errors import InputError, warn
from ..._traces import Trace, TraceSet
from ..screening import smoothed
from ..signal import Signal, signal_of
from .model import Method, Model, Settings
from .prior import Prior
from .trace_fit import TraceFit, best_k

_LARGEST_VALUE = 1e30
# Shares of the frames outside the limits that earn a warning. A ratio of weak intensities has
# honest accidents; in a bare signal they may be a level.
_TOLERATED_IN_RATIOS = 0.05
_TOLERATED_IN_SIGNALS = 0.01
_FEWEST_FOR_A_RANGE = 10
_OVERFLOW = "its values overflow the arithmetic with this prior; change their unit."


def checked_settings(
    method: Method,
    states: int | Iterable[int],
    restarts: int,
    seed: int,
    guesses: Iterable[float] | None,
    max_iterations: int,
    tolerance: float,
    **more: Any,
) -> Settings:
    if "prior" in more:
        if not isinstance(more["prior"], Prior):
            raise InputError(f"prior must be a Prior, such as Prior(), not {more['prior']!r}.")
        more["limits"] = more["prior"].limits
    if guesses is not None:
        listed = guesses if isinstance(guesses, Iterable) else [guesses]
        guesses = tuple(finite_number("Each of guesses", level) for level in listed) or None
    return Settings(
        method,
        states=state_range(states),
        restarts=whole_number("restarts", restarts),
        seed=whole_number("seed", seed, 0),
        guesses=guesses,
        max_iterations=whole_number("max_iterations", max_iterations),
        tolerance=positive_number("tolerance", tolerance),
        **more,
    )


class Screened:
    """The `signals` of some traces, the `reasons` not to fit each, and the `usable` values."""

    def __init__(self, traces: TraceSet, settings: Settings, check_scale: bool = True) -> None:
        self.traces, self.settings = traces, settings
        self.signals = [signal_of(trace, settings.limits) for trace in traces]
        if check_scale:
            warn_of_input(traces, settings, self.signals)
        self.reasons = list(map(_reason_not_to_fit, traces, self.signals))
        self.usable = [s.values for s, r in zip(self.signals, self.reasons, strict=True) if not r]

    def fits(self, models: Iterable[list[Model]], shared_k: int = 0) -> tuple[TraceFit, ...]:
        """Every trace's fit, from each usable one's `models`: at `shared_k`, or at its best."""
        fits, rows = [], iter(models)
        for trace, signal, reason in zip(self.traces, self.signals, self.reasons, strict=True):
            found = () if reason else tuple(sorted(next(rows), key=lambda model: model.k))
            if not shared_k and not all(math.isfinite(model.score) for model in found):
                found, reason = (), _OVERFLOW
            for model in found:
                frozen(model.vector)  # One that comes from another process is writable again.
            k = (shared_k or best_k(found, self.settings, signal.n_observed)) if found else 0
            counts = signal.n_observed, signal.n_outliers
            fits.append(TraceFit(trace, self.settings, found, k, *counts, reason))
        return tuple(fits)


def _reason_not_to_fit(trace: Trace, signal: Signal) -> str | None:
    if not len(trace):
        return "it has no frames."
    if not signal.n_observed:
        if signal.n_outliers:
            return "every unmasked value lies outside the limits of a FRET ratio."
        return "every frame is masked."
    if np.fmax.reduce(np.abs(signal.values)) > _LARGEST_VALUE:
        return f"it has values beyond {_LARGEST_VALUE:g}; mask them, or change the unit."
    return None


def warn_of_input(traces: TraceSet, settings: Settings, signals: Sequence[Signal] = ()) -> None:
    _warn_of_scale(traces, settings, signals)
    for caution in smoothed(traces):
        warn(caution)


def _warn_of_scale(traces: TraceSet, settings: Settings, signals: Sequence[Signal]) -> None:
    """Warn where settings meant for FRET ratios meet data that do not look like them."""
    if settings.limits is None:
        return
    signals = signals or [signal_of(trace, settings.limits) for trace in traces]
    usable = sum(signal.n_observed + signal.n_outliers for signal in signals)
    outside = sum(signal.n_outside for signal in signals)
    are_ratios = all(trace.donor is not None for trace in traces)
    remedy = "pass `limits=None`" if settings.prior is None else "`scale_prior`"
    if outside > max(3, usable * (_TOLERATED_IN_RATIOS if are_ratios else _TOLERATED_IN_SIGNALS)):
        low, high = settings.limits
        left_out = sum(signal.n_outliers for signal in signals)
        if left_out or settings.prior is not None:
            cause = (
                f"{outside / usable:.0%} of the frames lie outside {low:g} to {high:g}, far from "
                f"the 0 to 1 of FRET that the default prior expects; {left_out:,} were left out."
            )
            remedy = f"Mask bleached frames with `trim_bleaching`, or for another signal {remedy}."
            warn(Caution(cause, remedy, np.flatnonzero([signal.n_outside for signal in signals])))
    elif settings.prior is not None:
        spread = _spread(signals, enough=settings.prior.typical_sigma / 5)
        if 0 < spread < settings.prior.typical_sigma / 5:
            cause = (
                f"The data span only {spread:.2g}, far less than the noise that the prior expects "
                f"({settings.prior.typical_sigma:.2g}), so it would hide any states."
            )
            warn(Caution(cause, f"If the signal is not a FRET ratio, {remedy}."))


def _spread(signals: Sequence[Signal], enough: float) -> float:
    """The widest range of any signal, or the first that is `enough`."""
    widest = 0.0
    for signal in signals:
        if signal.n_observed >= _FEWEST_FOR_A_RANGE and widest < enough:
            widest = max(widest, np.fmax.reduce(signal.values) - np.fmin.reduce(signal.values))
    return widest
