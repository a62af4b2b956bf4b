"""Whole data sets for other programs: tMAVEN's SMD, and OpenFRET."""

import json
import math
import time
from collections.abc import Mapping
from functools import partial
from typing import Any, BinaryIO

import numpy as np

from .._files import new_hdf5
from .._inference import TraceFit
from .._traces import Trace
from .._version import __version__
from .contents import Files, Report, channels, left_out, runs, span

_WRITER = f"vbfret_nb {__version__}"
_CHANNELS = ("donor", "acceptor", "acceptor_direct")
_FRAMES_IN_CHUNK = 1 << 16


def smd_files(report: Report) -> Files:
    return {"tmaven_smd.hdf5": partial(_write_smd, report)}


def openfret_files(report: Report) -> Files:
    return {"openfret.json": partial(_write_openfret, report)}


def _write_smd(report: Report, file: BinaryIO) -> None:
    import h5py

    traces, now = report.traces, time.ctime()
    with new_hdf5(file) as root:
        dataset = root.create_group("dataset")
        dataset.attrs.update(format="SMD", date_created=now, date_modified=now)
        if traces.frame_time is not None:
            dataset.attrs["frame_time"] = traces.frame_time
        labels = [label.replace("\0", " ").encode(errors="replace") for label in traces.labels]
        dataset.create_dataset("labels", data=labels, dtype=h5py.string_dtype())
        dataset.create_group("data").attrs["description"] = _title(report)
        dataset["data/source_index"] = np.zeros(len(traces), np.int64)
        dataset.create_group("sources").attrs["source_list"] = str([_WRITER])
        dataset.create_group("sources/0").attrs.update({"source_name": _WRITER, "date added": now})
        extra = dataset.create_group("tMAVEN")
        extra.attrs.update(format="tMAVEN", date_modified=now)
        spans = [span(trace) for trace in traces]
        extra["pre_list"] = np.array([frames.start for frames in spans], np.int64)
        extra["post_list"] = np.array([frames.stop for frames in spans], np.int64)
        extra["classes"] = np.array([_class_of(trace) for trace in traces], np.int64)
        _write_padded(dataset, report)


def _write_padded(dataset: Any, report: Report) -> None:
    """The arrays of molecules by frames. Padding is the fill value, which takes no room."""
    shape = (len(report.traces), max(1, *map(len, report.traces)))
    chunk = (1, min(shape[1], _FRAMES_IN_CHUNK))
    create = partial(dataset.create_dataset, compression="gzip", compression_opts=1)
    raw = create("data/raw", (*shape, 2), np.float64, chunks=(*chunk, 2))
    valid = create("valid", shape, np.uint8, chunks=chunk)
    idealized = create("idealized", shape, np.float64, chunks=chunk, fillvalue=np.nan)
    for index, (trace, fit) in enumerate(zip(report.traces, report.fits, strict=True)):
        frames = index, slice(len(trace))
        raw[frames], valid[frames] = channels(trace), ~left_out(trace)
        idealized[frames] = fit.idealized


def _class_of(trace: Trace) -> int:
    stored = trace.metadata.get("class")
    return stored if isinstance(stored, int) and 0 <= stored < 2**31 else 0


def _write_openfret(report: Report, file: BinaryIO) -> None:
    seconds = report.fits.frame_time
    head = {
        "title": _title(report),
        "metadata": {"software": _WRITER, "method": report.fits.method, "frame_time": seconds},
    }
    # One trace at a time: as Python lists, a whole set would take many times its size.
    file.write(json.dumps(head).removesuffix("}").encode() + b', "traces": [\n')
    for index, (trace, fit) in enumerate(zip(report.traces, report.fits, strict=True)):
        entry = json.dumps(_openfret_trace(trace, fit, seconds), allow_nan=False)
        file.write((",\n" * bool(index) + entry).encode())
    file.write(b"\n]}\n")


def _openfret_trace(trace: Trace, fit: TraceFit, seconds: float | None) -> dict[str, Any]:
    names = [name for name in _CHANNELS if getattr(trace, name) is not None] or ["fret"]
    masked = left_out(trace)
    gaps = np.column_stack(runs(masked))
    metadata = {
        **trace.metadata,
        "label": trace.label,
        "masked_frames": gaps[masked[gaps[:, 0]]],
        "state_means": fit.means,
        "state_path": fit.path,
    }
    return {
        "channels": [
            {"channel_type": name, "exposure_time": seconds, "data": _strict(getattr(trace, name))}
            for name in names
        ],
        "metadata": _strict(metadata),
    }


def _strict(value: Any) -> Any:
    """In the types of strict JSON, which has no NaN and no infinity."""
    if isinstance(value, np.ndarray) and value.dtype.kind in "biuf":
        return np.where(np.isfinite(value), value.astype(object), np.array(None)).tolist()
    if isinstance(value, np.ndarray | np.generic):
        value = value.tolist()
    if isinstance(value, Mapping):
        return {str(key): _strict(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return list(map(_strict, value))
    if isinstance(value, float):
        return value if math.isfinite(value) else None
    return value if value is None or isinstance(value, int | str) else str(value)


def _title(report: Report) -> str:
    kind = "Simulated traces" if report.traces.origin.simulated else "Traces"
    return f"{kind} exported by {_WRITER}"
