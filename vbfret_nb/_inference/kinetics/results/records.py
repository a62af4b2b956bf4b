"""Kinetic results as records of arrays and JSON text. docs/kinetics-method.md has the layout."""

import json
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import asdict
from typing import Any

import numpy as np

from ...._arrays import frozen
from ...._errors import FormatError
from ...._traces import TraceSet
from ...hmm.records import Record
from ..families.exposure.parameters import Parameters
from ..model.data import Scale
from ..model.scheme import Scheme, n_levels
from .found_scheme import FoundScheme, Tried, search_of
from .kinetics import Kinetics, comparison_of
from .populations import Populations, grouping_of
from .scheme_fit import Comparison, SchemeFit

_NUMBERS = ("exposure", "widening", "log_evidence", "converged", "held")
_ARRAYS = ("spreads", "rate_limits", "leaving_limits", "level_limits", "jumps", "times")


def pack_kinetics(kinetics: Kinetics) -> Record:
    """Everything in `kinetics` but its traces. Intervals and paths are stored, not derived."""
    fits, choice, schemes_given, scale, pieces, n_wild = comparison_of(kinetics)
    models = [asdict(fit.scheme) | {name: getattr(fit, name) for name in _NUMBERS} for fit in fits]
    settings = {
        "detailed_balance": kinetics.detailed_balance,
        "seed": kinetics.seed,
        "choice": choice,
        "schemes_given": schemes_given,
        "scale": scale._asdict(),
        "n_wild": n_wild,
        "n_traces": len(kinetics.traces),
        "models": models,
    }
    record: Record = {"settings": json.dumps(settings), "pieces": pieces}
    for index, each in enumerate(fits):
        arrays = each.values._asdict() | {"own": each.offsets}  # as version 1 names them
        arrays |= {name: getattr(each, name) for name in (*_ARRAYS, "path", "covariance", "rival")}
        record |= {f"model_{index}_{name}": array for name, array in arrays.items()}
    return record


def unpack_kinetics(record: Mapping[str, Any], traces: TraceSet) -> Kinetics:
    """The result in `record`, on the traces that were given to the fit."""
    with explaining_damage():
        settings = json.loads(record["settings"])
        pieces = frozen(np.array(record["pieces"], np.int64))
        lengths = np.array([len(trace) for trace in traces])
        trace, first, stop = pieces.T
        if settings["n_traces"] != len(traces) or np.any(stop > lengths[trace]):
            raise ValueError("they do not match the traces in number or length")
        fits = tuple(
            _unpack_fit(record, f"model_{index}_", model, stop - first)
            for index, model in enumerate(settings["models"])
        )
        choice, scale = range(len(fits))[settings["choice"]], Scale(**settings["scale"])
        given, n_wild = settings["schemes_given"], settings["n_wild"]
        comparison = Comparison(fits, choice, given, scale, pieces, n_wild)
        return Kinetics(traces, settings["detailed_balance"], settings["seed"], comparison)


def pack_scheme(found: FoundScheme) -> Record:
    tried, max_states, level_counts = search_of(found)
    rows = [[each.scheme.levels, each.scheme.edges, *each[1:]] for each in tried]
    search = {"tried": rows, "max_states": max_states, "level_counts": level_counts}
    return pack_kinetics(found.best) | {"search": json.dumps(search)}


def unpack_scheme(record: Mapping[str, Any], traces: TraceSet) -> FoundScheme:
    best = unpack_kinetics(record, traces)
    with explaining_damage():
        search = json.loads(record["search"])
        tried = tuple(Tried(Scheme(*row[:2]), *row[2:]) for row in search["tried"])
        return FoundScheme(best, tried, search["max_states"], tuple(search["level_counts"]))


def pack_populations(found: Populations) -> Record:
    membership, mode_frames, wanted = grouping_of(found)
    search = json.dumps({"evidence": list(found.evidence.items()), "wanted": wanted})
    own: Record = {"search": search, "membership": membership, "modes": np.array(mode_frames)}
    return pack_kinetics(found.kinetics) | own


def unpack_populations(record: Mapping[str, Any], traces: TraceSet) -> Populations:
    kinetics = unpack_kinetics(record, traces)
    with explaining_damage():
        search, (stay, low, high) = json.loads(record["search"]), map(float, record["modes"])
        shape = len(traces), kinetics.k // n_levels(kinetics.scheme)
        membership = frozen(np.array(record["membership"], np.float64).reshape(shape))
        evidence, wanted = dict(search["evidence"]), tuple(search["wanted"])
        return Populations(kinetics, evidence, membership, (stay, low, high), wanted)


@contextmanager
def explaining_damage() -> Iterator[None]:
    try:
        yield
    except (KeyError, IndexError, TypeError, ValueError) as error:
        raise FormatError(f"The saved kinetics are damaged: {error}.") from None


def _unpack_fit(
    record: Mapping[str, Any], prefix: str, model: Mapping[str, Any], lengths: Any
) -> SchemeFit:
    scheme = Scheme(model["levels"], model["edges"])
    k, n = len(scheme.levels), n_levels(scheme)

    def read(name: str, shape: tuple[int, ...], kind: type = np.float64) -> Any:
        array: Any = np.array(record[prefix + name], kind)
        if array.shape != shape:
            raise ValueError(f"{prefix + name} has shape {array.shape}, not {shape}")
        return frozen(array)

    # Version 1 had no wander, rival or covariance.
    absent = dict.fromkeys(("log_wanders", "log_memory", "rival"), np.empty(0))
    absent["covariance"] = np.full((k * k + k, k * k + k), np.nan)
    model = {"held": False, **model}
    record = {prefix + name: array for name, array in absent.items()} | dict(record)
    wanders, has_rival = (np.size(record[prefix + name]) > 0 for name in ("log_memory", "rival"))
    shared = [(k, k), (k,), (1,), (n,), (n,), (n,), (n,), (1,), (1,), (n * wanders,), (+wanders,)]
    others = [(3,), (k, k, 2), (k, 2), (n, 2), (k, k), (k,)]
    return SchemeFit(
        scheme,
        Parameters(*map(read, Parameters._fields, shared)),
        path=read("path", (int(lengths.sum()),), np.int8),
        offsets=read("own", (len(lengths), n + 1)),
        covariance=read("covariance", absent["covariance"].shape),
        rival=read("rival", (n * has_rival,)),
        **{name: read(name, shape) for name, shape in zip(_ARRAYS, others, strict=True)},
        **{name: model[name] for name in _NUMBERS},
    )
