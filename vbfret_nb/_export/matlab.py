"""vbFRET's analysis summary, as a MATLAB file."""

from collections.abc import Iterable
from functools import partial
from typing import Any, BinaryIO

import numpy as np

from .._arrays import Floats
from .._cautions import Caution
from .._display import count
from .._errors import InputError, warn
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
    if any(source.format == "spartan" for source in report.traces.origin.sources):
        _warn_of_shifts(report)
    return {"vbfret_summary.mat": partial(_write_summary, report), **vbfret_path_files(report)}


def _warn_of_shifts(report: Report) -> None:
    """SPARTAN lays the summary's nth path over its own nth trace, from the first frame."""
    rows = zip(report.numbers, report.traces, report.fits, strict=True)
    fitted = ((number, trace) for number, trace, fit in rows if fit.fitted)
    if shifted := [n for place, (n, t) in enumerate(fitted) if n != place or span(t).start]:
        cause = (
            "vbfret_summary.mat leaves out traces that were not fitted, and masked first frames, "
            f"so SPARTAN would lay {count(len(shifted), 'path')} over the wrong trace or frames."
        )
        warn(Caution(cause, "For SPARTAN, export the format qub.", shifted))


def _write_summary(report: Report, file: BinaryIO) -> None:
    from scipy.io import savemat

    fitted = list(report.fitted())
    variables: dict[str, Any] = {
        "vbFRETsummary": _cells(_summary(fit) for _, fit in fitted),
        "vbFRETunanalyzed": _cells(_label(fit) for fit in report.fits if not fit.fitted),
        "labels": _cells(_label(fit) for _, fit in fitted),
        "data": _cells(channels(trace)[span(trace)] for trace, _ in fitted),
        "FRET": _cells(trace.fret[span(trace), None] for trace, _ in fitted),
        "path": _cells(_levels(fit)[span(trace), None] for trace, fit in fitted),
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


def _levels(fit: TraceFit) -> Floats:
    """(T,) with 0 in a gap. SPARTAN stops at NaN, and makes 0 a dark state of its own."""
    return np.where(fit.path < 0, 0.0, fit.idealized)


def _idealized_channels(trace: Trace, fit: TraceFit) -> Floats:
    """(T, 2) the mean donor and acceptor of each frame's state; 0 in a gap."""
    values, path = channels(trace), fit.path
    means = np.zeros((fit.k + 1, 2))
    for state in np.flatnonzero(fit.occupancies):
        means[state] = values[path == state].mean(axis=0)
    return np.asarray(means[path])
