"""vbFRET's analysis summary, as a MATLAB file."""

from collections.abc import Iterable
from functools import partial
from typing import Any, BinaryIO

import numpy as np

from .._arrays import Floats
from .._errors import InputError
from .._inference import TraceFit
from .._traces import Trace
from .contents import Files, Report, channels, left_out, span
from .path_files import vbfret_path_files

# A variable of a version 5 file holds 2 GB, and `data` takes 16 bytes a frame.
_MOST_FRAMES = 120_000_000


def vbfret_files(report: Report) -> Files:
    if report.traces.n_frames > _MOST_FRAMES:
        raise InputError(
            f"vbFRET's summary file holds at most {_MOST_FRAMES:,} frames. Export fewer traces."
        )
    return {"vbfret_summary.mat": partial(_write_summary, report), **vbfret_path_files(report)}


def _write_summary(report: Report, file: BinaryIO) -> None:
    from scipy.io import savemat

    fitted = list(report.fitted())
    variables: dict[str, Any] = {
        "vbFRETsummary": _cells(_summary(fit) for _, fit in fitted),
        "vbFRETunanalyzed": _cells(_label(fit) for fit in report.fits if not fit.fitted),
        "labels": _cells(_label(fit) for _, fit in fitted),
        "data": _cells(channels(trace)[span(trace)] for trace, _ in fitted),
        "FRET": _cells(trace.fret[span(trace), None] for trace, _ in fitted),
        "path": _cells(fit.idealized[span(trace), None] for trace, fit in fitted),
        "path2D": _cells(_idealized_channels(trace, fit)[span(trace)] for trace, fit in fitted),
        "valid": _cells(~left_out(trace)[span(trace), None] for trace, _ in fitted),
    }
    if report.fits.frame_time is not None:
        variables["frame_time"] = report.fits.frame_time
    savemat(file, variables)  # type: ignore[arg-type]


def _cells(values: Iterable[object]) -> Any:
    """A 1 x N cell array."""
    return np.fromiter(values, object).reshape(1, -1)


def _label(fit: TraceFit) -> str:
    return fit.label.encode(errors="replace").decode()


def _summary(fit: TraceFit) -> dict[str, object]:
    return {
        "label": _label(fit),
        "num_states": float(fit.n_states),
        "log_evidence": fit.log_evidence,
        "mu": fit.means,
        "sigma": fit.sigmas,
        "transition_mtx": fit.transition_matrix,
    }


def _idealized_channels(trace: Trace, fit: TraceFit) -> Floats:
    """(T, 2) the mean donor and acceptor of each frame's state."""
    values, path = channels(trace), fit.path
    means = np.full((fit.k + 1, 2), np.nan)
    for state in np.flatnonzero(fit.occupancies):
        means[state] = values[path == state].mean(axis=0)
    return np.asarray(means[path])
