"""Idealised traces as text: vbFRET's and HaMMy's path files, HaMMy's dwells and QuB's .dwt."""

from collections.abc import Iterator
from functools import partial
from typing import BinaryIO

import numpy as np

from .._arrays import Floats
from .._errors import InputError
from .._inference import TraceFit
from .._traces import Trace
from .contents import Files, Report, channels, runs, span
from .text import file_stems

# Below this, vbFRET's three decimals would round away the intensities' meaning.
_SMALL_INTENSITY = 100


def vbfret_path_files(report: Report) -> Files:
    return {
        f"vbfret/{stem}_PATH.dat": partial(_write_vbfret_path, trace, fit)
        for stem, trace, fit in _named(report)
    }


def hammy_files(report: Report) -> Files:
    files: Files = {}
    for stem, trace, fit in _named(report):
        seconds = report.fits.frame_time
        files[f"hammy/{stem}path.dat"] = partial(_write_hammy_path, trace, fit, seconds)
        files[f"hammy/{stem}dwell.dat"] = partial(_write_hammy_dwells, fit)
    return files


def qub_files(report: Report) -> Files:
    return {"qub.dwt": partial(_write_qub, report, qub_sampling(report.fits.frame_time))}


def qub_sampling(frame_time: float | None) -> float:
    """The frame time in milliseconds."""
    if frame_time is None:
        raise InputError(
            "QuB's files give dwells in milliseconds, and the frame time is not known. Give "
            "it in seconds, as in frame_time=0.1."
        )
    # SPARTAN divides times by it and rounds down. With 24 bits, whole multiples divide exactly.
    return float(np.float32(1000 * frame_time))


def _named(report: Report) -> Iterator[tuple[str, Trace, TraceFit]]:
    fitted = list(report.fitted())
    stems = file_stems(trace.label for trace, _ in fitted)
    return ((stem, *pair) for stem, pair in zip(stems, fitted, strict=True))


def _path_rows(trace: Trace, fit: TraceFit, clock: Floats) -> Floats:
    return np.column_stack([clock, channels(trace), trace.fret, fit.idealized])[span(trace)]


def _write_rows(file: BinaryIO, row: str, values: Floats) -> None:
    text = (row * len(values)) % tuple(values.ravel().tolist())
    file.write(text.replace("nan", "NaN").replace("inf", "Inf").encode())


def _write_vbfret_path(trace: Trace, fit: TraceFit, file: BinaryIO) -> None:
    rows = _path_rows(trace, fit, np.arange(1.0, len(trace) + 1))
    is_small = np.nanmedian(np.abs(rows[:, 1:3]).sum(axis=1)) < _SMALL_INTENSITY
    intensity = " %14.7g" if is_small else " %14.3f"
    _write_rows(file, f"%15d{intensity}{intensity} %14.6f %14.6f\n", rows)


def _write_hammy_path(trace: Trace, fit: TraceFit, seconds: float | None, file: BinaryIO) -> None:
    frames = np.arange(len(trace), dtype=float)
    rows = _path_rows(trace, fit, frames + 1 if seconds is None else frames * seconds)
    _write_rows(file, "%.12g\t%.10g\t%.10g\t%.6f\t%.6f\n", rows)


def _write_hammy_dwells(fit: TraceFit, file: BinaryIO) -> None:
    starts, stops = runs(fit.path)
    levels = fit.idealized[starts]
    rows = np.column_stack([levels[:-1], levels[1:], (stops - starts)[:-1]])
    _write_rows(file, "%.6f\t%.6f\t%d\n", rows[np.isfinite(rows).all(axis=1)])


def _write_qub(report: Report, milliseconds: float, file: BinaryIO) -> None:
    """A segment for each fitted trace, from its first frame. Frames with no state are class -1."""
    # SPARTAN finds a segment's trace from its start, and takes all traces to be of one length.
    stride = max(map(len, report.traces))
    fitted = (pair for pair in zip(report.numbers, report.fits, strict=True) if pair[1].fitted)
    for segment, (number, fit) in enumerate(fitted, 1):
        path = fit.path[: np.flatnonzero(fit.path >= 0)[-1] + 1]
        starts, stops = runs(path)
        pairs = zip(fit.means, fit.sigmas, strict=True)
        classes = " ".join(f"{mean:.6f} {sigma:.6f}" for mean, sigma in pairs)
        file.write(
            f"Segment: {segment} Dwells: {len(starts)} Sampling(ms): {milliseconds:.17g} "
            f"Start(ms): {int(number) * stride * milliseconds:.17g} "
            f"ClassCount: {fit.k} {classes}\n".encode()
        )
        rows = np.column_stack([path[starts], (stops - starts) * milliseconds])
        _write_rows(file, "%d\t%.17g\n", rows)
