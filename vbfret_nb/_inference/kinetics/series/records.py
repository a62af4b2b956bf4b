"""A series as a flat record: each data set's kinetics and tally, under a numbered prefix."""

import json
from collections.abc import Mapping
from typing import Any

import numpy as np

from ...._cautions import pack_cautions, unpack_cautions
from ...._traces import TraceSet
from ...hmm.records import Record
from ..results.records import explaining_damage, pack_kinetics, unpack_kinetics
from .design import design_of
from .result import Series, parts_of_series
from .sets import Sets
from .tallies import Tally


def pack_series(series: Series) -> Record:
    """Everything in `series` but its traces."""
    sets, cautions = parts_of_series(series)
    described: dict[str, Any] = {
        "replicates": {name: group for group, names in series.groups.items() for name in names},
        "concentration_unit": series.concentration_unit,
    }
    described |= {f"{series.variable}s": series.values_of} if series.variable else {}
    settings = {
        "names": list(series),
        "described": described,
        "evidence": list(series.evidence.items()),
        "cautions": pack_cautions(cautions),
    }
    record: Record = {"series": json.dumps(settings)}
    for index, (name, fit) in enumerate(series.items()):
        own = pack_kinetics(fit) | sets.tallies[name]._asdict()
        record |= {f"set_{index}_{key}": value for key, value in own.items()}
    return record


def unpack_series(record: Mapping[str, Any], conditions: Mapping[str, TraceSet]) -> Series:
    """The result in `record`, on the traces that were given to the fit."""
    with explaining_damage():
        settings, fits, tallies = json.loads(record["series"]), {}, {}
        for index, name in enumerate(settings["names"]):
            prefix = f"set_{index}_"
            own = {
                key.removeprefix(prefix): record[key] for key in record if key.startswith(prefix)
            }
            fits[name] = fit = unpack_kinetics(own, conditions[name])
            shapes = zip(Tally._fields, [(fit.k, fit.k), (fit.k, fit.k), (fit.k,)], strict=True)
            tallies[name] = Tally(*(np.reshape(own[key], shape) for key, shape in shapes))
        sets = Sets(fits, tallies, design_of(settings["names"], **settings["described"]))
        return Series(sets, dict(settings["evidence"]), unpack_cautions(settings["cautions"]))
