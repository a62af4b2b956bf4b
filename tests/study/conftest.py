import numpy as np
import pytest

import vbfret_nb as vb
from tests.analysis.conftest import QUICK, private_folders  # noqa: F401
from vbfret_nb._errors import collecting

# Binding is 0.8 per second and per unit of concentration, and release 0.6 per second.
CONCENTRATIONS = {"0.25 uM": 0.25, "0.5 uM": 0.5, "2 uM": 2.0}


def simulated(concentration, seed, **options):
    rates = [[0, 0.8 * concentration], [0.6, 0]]
    options = {"n_traces": 6, "frames": 400, "noise": 0.04, "seed": seed} | options
    return vb.simulate.continuous([0.25, 0.75], rates, **options).traces


@pytest.fixture(scope="session")
def sets():
    return {name: simulated(c, seed) for seed, (name, c) in enumerate(CONCENTRATIONS.items())}


def write_folders(parent, sets):
    for name, traces in sets.items():
        (parent / name).mkdir(parents=True)
        for number, trace in enumerate(traces, 1):
            times = np.arange(len(trace)) * traces.frame_time
            columns = np.column_stack([times, 1000 * (1 - trace.fret), 1000 * trace.fret])
            heading = {"header": "time (s),donor,acceptor", "comments": ""}
            np.savetxt(parent / name / f"mol{number}.csv", columns, "%.3f", ",", **heading)
    return parent


@pytest.fixture
def parent(sets, tmp_path):
    return write_folders(tmp_path / "titration", sets)


@pytest.fixture
def study(sets):
    study = vb.Study(sets)
    study.configure(**QUICK)
    return study


@pytest.fixture
def fitted(study):
    study.fit()
    return study


@pytest.fixture(scope="session")
def saved_study(sets, tmp_path_factory):
    study = vb.Study(sets)
    study.describe(CONCENTRATIONS, concentration_unit="uM")
    study["0.5 uM"].reject(1)
    study["2 uM"].crop(10, 350, which=0)
    with collecting():
        study.fit(**QUICK)
        study.dwell_rates()
        study.fit_series(states=2, wander=False)
    return study.save(tmp_path_factory.mktemp("study") / "study.h5")


@pytest.fixture
def whole(saved_study):
    """With values, some sorting, fits of each trace and the joint fit."""
    return vb.Study.load(saved_study)
