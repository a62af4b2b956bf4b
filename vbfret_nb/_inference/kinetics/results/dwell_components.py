"""The exponentials in each level's dwell times, which equivalent schemes share."""

import numpy as np

from ...._arrays import DataFrame, Floats, data_frame
from ...._display import with_interval
from ..model.data import Scale
from .scheme_fit import Z_95, SchemeFit

_DIFFERENCE = 1e-5


def dwell_table(fit: SchemeFit, scale: Scale, frame: float, unit: str) -> DataFrame:
    """`amplitude` is the share of the level's dwells. The intervals are by the delta method."""
    rates, ranks = fit.values.rates, np.array(fit.scheme.levels)
    entries = (fit.jumps * np.not_equal.outer(ranks, ranks)).sum(axis=0) + 1e-9
    constants, amplitudes = _components(rates, ranks, entries)
    nudged = rates * (1 + _DIFFERENCE * np.eye(rates.size).reshape(-1, *rates.shape))
    with np.errstate(invalid="ignore"):
        changes = [np.log(_components(each, ranks, entries)[0] / constants) for each in nudged]
        slopes = np.transpose(changes) / _DIFFERENCE
        errors = np.sqrt(np.sum(slopes @ fit.covariance[: rates.size, : rates.size] * slopes, 1))
    limits = constants[:, None] * np.exp(np.outer(errors, [-Z_95, Z_95]).clip(max=700))
    columns = {"level": scale.to_fret(fit.values.levels)[np.sort(ranks)]}
    columns |= with_interval("time_constant", frame * constants, frame * limits)
    return data_frame(columns | {"unit": unit.removeprefix("1/"), "amplitude": amplitudes})


def _components(rates: Floats, ranks: Floats, entries: Floats) -> tuple[Floats, Floats]:
    """(K,) time constants in frames and amplitudes: level by level, the briefest first."""
    generator, constants, amplitudes = rates - np.diag(rates.sum(axis=1)), [], []
    for level in np.unique(ranks):
        inside = np.flatnonzero(ranks == level)
        exponents, modes = np.linalg.eig(generator[np.ix_(inside, inside)])
        shares = entries[inside] @ modes * np.linalg.pinv(modes).sum(axis=1) / entries[inside].sum()
        order = np.argsort(exponents.real)
        with np.errstate(divide="ignore"):
            constants.append(1 / np.abs(exponents.real[order]))
        amplitudes.append(shares.real[order])
    return np.concatenate(constants), np.concatenate(amplitudes)
