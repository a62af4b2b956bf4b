"""Fits as a flat record of arrays and JSON text, for saving: see docs/saved-files.md."""

import json
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import asdict
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

from ..._arrays import frozen
from ..._core import layout
from ..._errors import FormatError
from ..._traces import TraceSet, with_fret, with_traces
from .model import Model, Settings
from .prior import Prior
from .results import Fits, moved_frames, settings_of
from .shared.results import SharedFits, SharedModel, shared_models
from .trace_fit import TraceFit, models_of

Record: TypeAlias = dict[str, NDArray[Any] | str]

_ORIGINAL = "original_"
_PER_TRACE = ("k", "n_observed", "n_outliers", "pinned")


def pack_fits(fits: Fits) -> Record:
    """Everything in `fits` but its traces. Paths are stored, so that they never change."""
    record: Record = {
        "settings": json.dumps(asdict(settings_of(fits))),
        "reasons": json.dumps({i: fit.reason for i, fit in enumerate(fits) if fit.reason}),
        "paths": np.concatenate([np.empty(0, np.int8), *(fit.path for fit in fits)]),
        "n_models": np.array([len(models_of(fit)) for fit in fits], np.int64),
        **{name: np.array([getattr(fit, name) for fit in fits], np.int64) for name in _PER_TRACE},
        **_pack_models("model_", [model for fit in fits for model in models_of(fit)]),
    }
    if isinstance(fits, SharedFits):
        shared, pinned = shared_models(fits)
        record |= _pack_models("shared_", [each.model for each in shared])
        record["shared_statistics"] = np.concatenate([s for _, s in shared])
        record["shared_choice"] = np.array([fits.k, pinned], np.int64)
    if fits.original is not None:
        moves = [(i, frame) for i in range(len(fits)) for frame in moved_frames(fits, i).tolist()]
        record["moved_frames"] = np.array(moves, np.int64).reshape(-1, 2)
        record["moved_values"] = np.array([fits[i].trace.fret[frame] for i, frame in moves])
        record |= {_ORIGINAL + name: value for name, value in pack_fits(fits.original).items()}
    return record


def unpack_fits(record: Mapping[str, Any], traces: TraceSet) -> Fits:
    """The fits in `record`, on the traces that were first given to the fit."""
    if len(record["k"]) != len(traces) or len(record["paths"]) != traces.n_frames:
        raise FormatError("The saved fits do not match the traces in number or length.")
    original = None
    if "moved_frames" in record:
        inner = {n.removeprefix(_ORIGINAL): record[n] for n in record if n.startswith(_ORIGINAL)}
        original = unpack_fits(inner, traces)
        traces = _with_moves(traces, record["moved_frames"], record["moved_values"])
    settings = _unpack_settings(record["settings"])
    fits = tuple(_unpack_trace_fits(record, traces, settings))
    common = (fits, settings, traces.frame_time, traces.origin, original)
    if "shared_choice" not in record:
        return Fits(*common)
    models = list(_unpack_models("shared_", record))
    statistics = _pieces(record["shared_statistics"], [len(model.vector) for model in models])
    k, pinned = record["shared_choice"].tolist()
    return SharedFits(*common, tuple(map(SharedModel, models, statistics)), bool(pinned), k=k)


def _unpack_trace_fits(
    record: Mapping[str, Any], traces: TraceSet, settings: Settings
) -> Iterator[TraceFit]:
    models = _unpack_models("model_", record)
    reasons = json.loads(record["reasons"])
    paths = _pieces(np.asarray(record["paths"], np.int8), list(map(len, traces)))
    columns = (record[name].tolist() for name in ("n_models", *_PER_TRACE))
    for index, (trace, path, *row) in enumerate(zip(traces, paths, *columns, strict=True)):
        n_models, k, observed, outliers, pinned = row
        found = tuple(next(models) for _ in range(n_models))
        # A path outside its model would fail only later, and obscurely.
        if k not in (0, *(model.k for model in found)) or np.any((path < -1) | (path >= k)):
            raise ValueError("a path does not match its model")
        reason = reasons.get(str(index))
        yield TraceFit(trace, settings, found, k, observed, outliers, reason, bool(pinned), path)


def _pack_models(prefix: str, models: Sequence[Model]) -> Record:
    return {
        prefix + "k": np.array([model.k for model in models], np.int64),
        prefix + "vectors": np.concatenate([np.empty(0), *(model.vector for model in models)]),
        prefix + "score": np.array([model.score for model in models], np.float64),
        prefix + "iterations": np.array([model.iterations for model in models], np.int64),
        prefix + "converged": np.array([model.converged for model in models], np.bool_),
    }


def _unpack_models(prefix: str, record: Mapping[str, Any]) -> Iterator[Model]:
    names = ("k", "score", "iterations", "converged")
    ks, *columns = (record[prefix + name].tolist() for name in names)
    return map(Model, ks, _pieces(record[prefix + "vectors"], list(map(layout.size, ks))), *columns)


def _pieces(joined: NDArray[Any], lengths: Sequence[int]) -> list[NDArray[Any]]:
    if sum(lengths) != len(joined):
        raise FormatError("The saved fits are damaged: an array has the wrong length.")
    whole = frozen(joined.view())
    ends = np.cumsum(lengths, dtype=np.int64).tolist()
    return [whole[end - length : end] for end, length in zip(ends, lengths, strict=True)]


def _unpack_settings(text: str) -> Settings:
    values: dict[str, Any] = json.loads(text)
    values = {n: tuple(v) if isinstance(v, list) else v for n, v in values.items()}
    values["prior"] = values["prior"] and Prior(**values["prior"])
    return Settings(**values)


def _with_moves(traces: TraceSet, moves: NDArray[Any], values: NDArray[Any]) -> TraceSet:
    frets = {index: traces[index].fret.copy() for index in set(moves[:, 0].tolist())}
    for (index, frame), value in zip(moves.tolist(), values.tolist(), strict=True):
        frets[index][frame] = value
    moved = (with_fret(t, frozen(frets[i])) if i in frets else t for i, t in enumerate(traces))
    return with_traces(traces, moved)
