"""Fits with known paths, so that the summaries are tested apart from the fitting."""

import numpy as np

import vbfret_nb as vb
from vbfret_nb._errors import collecting
from vbfret_nb._inference.hmm.model import PointEstimate
from vbfret_nb._inference.hmm.results import fits_from_paths


def known(paths, levels, frame_time=0.1, sigma=0.05):
    """Fits of noiseless traces that follow `paths`. A path of -1 is a masked frame."""
    levels = np.asarray(levels, float)
    k = len(levels)
    paths = [np.asarray(path, int) for path in paths]
    with collecting():  # They are flat steps on purpose.
        traces = vb.TraceSet.from_fret([np.append(levels, np.nan)[p] for p in paths], frame_time)
    estimate = PointEstimate(np.full(k, 1 / k), np.full((k, k), 1 / k), levels, np.full(k, sigma))
    return fits_from_paths(traces, paths, [estimate] * len(paths))


def path(*dwells):
    """``path((0, 3), (1, 2))`` is 0, 0, 0, 1, 1."""
    return np.repeat(*np.transpose(dwells))


def true_fits(levels, rates, **options):
    simulation = vb.simulate.continuous(levels, rates, **options)
    return known(simulation.paths, levels, simulation.traces.frame_time)


def fitted(levels, rates, **options):
    traces = vb.simulate.continuous(levels, rates, **options).traces
    return quietly(vb.fit, traces, range(1, len(levels) + 3), restarts=4)


def quietly(function, *arguments, **options):
    with collecting():
        return function(*arguments, **options)


def said(result, words):
    return any(words in warning for warning in result.warnings)
