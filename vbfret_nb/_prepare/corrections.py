"""Background, leakage, direct excitation and gamma."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from .._checks import finite_number, positive_number
from .._errors import InputError
from .._progress import ProgressOption
from .._traces import Trace, TraceSet, as_trace_set
from .factors import AUTO, FACTORS, Correction, masked_like, resolve
from .notes import noted
from .work import Work, share

_KEY = "correction"
_NEUTRAL = {"background": [0.0, 0.0, 0.0], "leakage": 0.0, "direct_excitation": 0.0, "gamma": 1.0}


def correct(
    traces: TraceSet,
    *,
    background: float | Sequence[float] | str | None = None,
    leakage: float | str | None = None,
    direct_excitation: float | str | None = None,
    gamma: float | str | None = None,
    workers: int | None = None,
    progress: ProgressOption = None,
) -> TraceSet:
    """Correct the intensities, so that FRET becomes the transfer efficiency.

    After the background is taken off, the acceptor loses ``leakage * donor`` and its directly
    excited light, and the donor is multiplied by `gamma`. Each option is a number, or "auto" to
    estimate it from bleaching steps.

    A second call starts again from the raw values and keeps the options that it does not name,
    so nothing is applied twice. Each trace keeps the uncorrected one as ``.raw``, and the numbers
    used as ``.metadata["correction"]``.

    Parameters
    ----------
    traces : a set with intensities, before any fitting.
    background : one number for all channels, [donor, acceptor], or [donor, acceptor, direct].
        The direct channel's is by default the acceptor's. "auto" finds one for each trace.
    leakage : the donor's signal in the acceptor channel, as a share of that in its own.
    direct_excitation : the acceptor's signal without FRET, as a share of the direct channel.
        In a trace without that channel, as a share of the corrected total intensity.
    gamma : how much more signal the acceptor gives than the donor, for one excitation.
    workers, progress : as in `fit`.
    """
    traces = as_trace_set(traces)
    given = _checked(background, leakage, direct_excitation, gamma)
    if not len(traces):
        return traces
    options = _earlier_options(traces, given) | given
    if not options:
        raise InputError(
            "There is nothing to correct. Give background, leakage, direct_excitation or gamma, "
            'each a number or "auto".'
        )
    raw = list(map(_uncorrected, traces))
    corrections, remarks = resolve(raw, _NEUTRAL | options, workers, share(progress, 0, 90))
    with Work(raw, "Correcting", workers, share(progress, 90, 100)) as work:
        corrected = work.map(lambda i: _corrected(raw[i], corrections[i], options), range(len(raw)))
    said = [
        remarks.get(name) or f"{name} {_shown(options[name])}"
        for name in _NEUTRAL
        if name in options
    ]
    return noted(traces, corrected, "Corrected", said)


def _corrected(raw: Trace, correction: Correction, options: dict[str, Any]) -> Trace:
    record = {
        "options": options,
        "background": correction.background.tolist(),
        **{name: getattr(correction, name) for name in FACTORS},
    }
    return replace(correction.apply(raw), metadata={**raw.metadata, _KEY: record}, raw=raw)


def _checked(background: Any, leakage: Any, direct: Any, gamma: Any) -> dict[str, Any]:
    given = zip(_NEUTRAL, (background, leakage, direct, gamma), strict=True)
    return {name: _option(name, value) for name, value in given if value is not None}


def _option(name: str, value: Any) -> Any:
    if isinstance(value, str):
        if value != AUTO:
            raise InputError(f'{name} must be a number or "auto", not {value!r}.')
        return value
    if name == "gamma":
        return positive_number(name, value)
    if name == "background":
        values = list(value) if isinstance(value, list | tuple | np.ndarray) else [value, value]
        if len(values) not in (2, 3):
            raise InputError(f"background must be one number or [donor, acceptor], not {value!r}.")
        return [finite_number(name, number) for number in [*values, values[1]][:3]]
    if not 0 <= finite_number(name, value) < 1:
        raise InputError(f"{name} is a share from 0 to 1, such as 0.07 for 7 %, not {value!r}.")
    return float(value)


def _shown(option: Any) -> str:
    return f"{option[0]:g} and {option[1]:g}" if isinstance(option, list) else f"{option:g}"


def _record(trace: Trace) -> dict[str, Any]:
    """The options that a trace was corrected with; empty if it never was."""
    record = trace.metadata.get(_KEY)
    options = record.get("options") if isinstance(record, dict) else None
    return options if isinstance(options, dict) else {}


def _earlier_options(traces: TraceSet, given: dict[str, Any]) -> dict[str, Any]:
    kept = [
        {name: value for name, value in _record(trace).items() if name not in given}
        for trace in traces
    ]
    if any(options != kept[0] for options in kept):
        raise InputError(
            "These traces were corrected in different ways. Correct each set before joining "
            "them, or give all four options."
        )
    return kept[0]


def _uncorrected(trace: Trace) -> Trace:
    if trace.donor is None:
        raise InputError(f"correct needs intensities, and {trace.label!r} has only FRET.")
    if not _record(trace):
        return trace
    if trace.raw is None:
        raise InputError(
            f"{trace.label!r} was corrected before, and its raw values are gone. "
            "Load the original files."
        )
    metadata = {key: value for key, value in trace.metadata.items() if key != _KEY}
    return masked_like(replace(trace.raw, label=trace.label, metadata=metadata), trace)
