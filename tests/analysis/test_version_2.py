"""A file of simulated data in format version 2, which must always open.

`python -m tests.analysis.test_version_2` writes it, and beside it the numbers that the analysis
held before it was saved. Once the format is released, neither is ever written again.
"""

import json
import warnings
from pathlib import Path

import h5py
import numpy as np
import pytest

import vbfret_nb as vb

SAVED = Path(__file__).with_name("version_2.h5")
NUMBERS = SAVED.with_suffix(".json")
MODELS = ("kinetics", "scheme", "populations")
OF_MECHANISMS = ("wander", "time_constants", "shares", "membership")


def write():
    rates = [[0, 0.8], [0.8, 0]]
    size = {"n_traces": 5, "frames": 150, "noise": 0.04, "wander": 0.04}
    fast, slow = (
        vb.simulate.continuous([0.2, 0.8], speed * np.array(rates), **size).traces
        for speed in (4, 0.2)
    )
    molecules = [*fast[:3], *slow[3:]]
    noise = np.random.default_rng(0).normal(0, 30, (2, 600))
    empty = vb.Trace.from_intensities(*noise, "empty")
    analysis = vb.Analysis(vb.TraceSet([*molecules, empty], 0.1, fast.origin))
    analysis.prepare(correct={"leakage": 0.02})
    analysis.sort("queue")
    analysis.accept([0, 2, 3])
    analysis.reject(1)
    analysis.use_accepted_only()
    analysis.filter(among=[0, 1, 4, 5], frames=(100, None))
    analysis.fit(states=range(1, 3), restarts=3)
    analysis.fit_kinetics(states=2, wander=True)
    analysis.find_scheme(states=2, max_states=3)
    analysis.fit_populations(states=2, populations=2)
    analysis.check_populations(replicates=10)
    analysis.dwell_rates()
    SAVED.unlink(missing_ok=True)
    analysis.save(SAVED)
    NUMBERS.write_text(json.dumps(numbers_of(analysis), indent=1) + "\n")


def numbers_of(analysis):
    """What is read as it was saved, and not worked out again."""
    kinetics, scheme, populations = (analysis.result(name).value for name in MODELS)
    return {
        "fingerprint": analysis.fingerprint,
        "valid_frames": [int(trace.valid.sum()) for trace in analysis.traces],
        "log_evidences": [fit.log_evidence for fit in analysis.kept_fits()],
        "rates": kinetics.rates[[0, 1], [1, 0]].tolist(),
        "interval": kinetics.intervals[0, 1].tolist(),
        "wander": [*kinetics.wander.tolist(), kinetics.wander_memory],
        "schemes": scheme.to_frame()[["scheme", "status"]].to_numpy().tolist(),
        "time_constants": scheme.best.dwells_frame()["time_constant_high"].tolist(),
        "shares": populations.share_intervals.tolist(),
        "membership": populations.membership.tolist(),
        "cautions": [[each.cause, list(each.traces)] for each in analysis.result("fits").warnings],
    }


@pytest.fixture(scope="module")
def analysis():
    with h5py.File(SAVED) as file:
        assert file.attrs["format_version"] == 2
    return vb.Analysis.load(SAVED)


def test_answers_and_the_queue(analysis):
    assert analysis.raw.origin.simulated
    statuses = [analysis.view(index).status for index in range(6)]
    assert statuses == ["accepted", "rejected", "accepted", "accepted", "unmarked", "unmarked"]
    assert analysis.accepted_only and np.flatnonzero(analysis.kept).tolist() == [0, 2, 3]
    assert analysis.sorting == ("queue", False)
    assert analysis.filters == {"among": (0, 1, 4, 5), "frames": (100, None)}
    assert analysis.visible.tolist() == [4, 5, 0, 1]


def test_results_and_their_cautions(analysis):
    expected, found = json.loads(NUMBERS.read_text()), numbers_of(analysis)
    for name in ("log_evidences", "rates", "interval", *OF_MECHANISMS):
        np.testing.assert_allclose(found.pop(name), expected.pop(name), rtol=1e-9)
    assert found == expected
    assert [5] in [traces for _, traces in found["cautions"]]
    for name in (*MODELS, "dwell_rates", "populations_check"):
        assert analysis.result(name).outdated is None


def test_the_models_still_say_what_was_simulated(analysis):
    kinetics, scheme, populations = (analysis.result(name).value for name in MODELS)
    assert np.all(kinetics.wander > 0.01)
    assert scheme.best.k == 3
    assert populations.molecules_frame()["population"].tolist() == [0, 0, 1]


if __name__ == "__main__":
    with warnings.catch_warnings(action="ignore", category=vb.VbfretWarning):
        write()
