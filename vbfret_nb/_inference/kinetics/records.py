"""`Kinetics` as a flat record of arrays and JSON text. docs/kinetics.md has the layout."""

import json
from collections.abc import Mapping
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..._arrays import frozen
from ..._errors import FormatError
from ..._traces import TraceSet
from ..hmm.records import Record
from .data import Scale
from .estimate import Estimate
from .parameters import Parameters
from .result import Kinetics
from .scheme import Scheme

_NUMBERS = ("exposure", "widening", "log_evidence", "converged")
_ARRAYS = ("own", "spreads", "rate_limits", "leaving_limits", "level_limits", "jumps", "times")


def pack_kinetics(kinetics: Kinetics) -> Record:
    """Everything in `kinetics` but its traces. Intervals and paths are stored, not derived."""
    models = [
        {"levels": each.scheme.levels, "edges": each.scheme.edges}
        | {name: getattr(each, name) for name in _NUMBERS}
        for each in kinetics._estimates
    ]
    settings = {
        "detailed_balance": kinetics.detailed_balance,
        "seed": kinetics.seed,
        "choice": kinetics._choice,
        "schemes_given": kinetics._of_schemes,
        "scale": kinetics._scale._asdict(),
        "n_wild": kinetics._n_wild,
        "n_traces": len(kinetics.traces),
        "models": models,
    }
    record: Record = {"settings": json.dumps(settings), "pieces": kinetics._pieces}
    for index, each in enumerate(kinetics._estimates):
        arrays = each.values._asdict() | {name: getattr(each, name) for name in (*_ARRAYS, "path")}
        record |= {f"model_{index}_{name}": array for name, array in arrays.items()}
    return record


def unpack_kinetics(record: Mapping[str, Any], traces: TraceSet) -> Kinetics:
    """The result in `record`, on the traces that were given to the fit."""
    try:
        settings = json.loads(record["settings"])
        pieces = frozen(np.array(record["pieces"], np.int64))
        lengths = np.array([len(trace) for trace in traces])
        trace, first, stop = pieces.T
        if settings["n_traces"] != len(traces) or np.any(stop > lengths[trace]):
            raise ValueError("they do not match the traces in number or length")
        estimates = tuple(
            _unpack_estimate(record, f"model_{index}_", model, stop - first)
            for index, model in enumerate(settings["models"])
        )
        return Kinetics(
            traces,
            settings["detailed_balance"],
            settings["seed"],
            estimates,
            range(len(estimates))[settings["choice"]],
            settings["schemes_given"],
            Scale(**settings["scale"]),
            pieces,
            settings["n_wild"],
        )
    except (KeyError, IndexError, TypeError, ValueError) as error:
        raise FormatError(f"The saved kinetics are damaged: {error}.") from None


def _unpack_estimate(
    record: Mapping[str, Any], prefix: str, model: Mapping[str, Any], lengths: Any
) -> Estimate:
    scheme = Scheme(model["levels"], model["edges"])
    k, n = scheme._k, scheme._n_levels

    def read(name: str, shape: tuple[int, ...], kind: type = np.float64) -> Any:
        array: NDArray[Any] = np.array(record[prefix + name], kind)
        if array.shape != shape:
            raise ValueError(f"{prefix + name} has shape {array.shape}, not {shape}")
        return frozen(array)

    shared = [(k, k), (k,), (1,), (n,), (n,), (n,), (n,), (1,), (1,)]
    others = [(len(lengths), n + 1), (3,), (k, k, 2), (k, 2), (n, 2), (k, k), (k,)]
    return Estimate(
        scheme,
        Parameters(*map(read, Parameters._fields, shared)),
        path=read("path", (int(lengths.sum()),), np.int8),
        **{name: read(name, shape) for name, shape in zip(_ARRAYS, others, strict=True)},
        **{name: model[name] for name in _NUMBERS},
    )
