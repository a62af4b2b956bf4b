import pytest

import vbfret_nb as vb

QUICK = {"states": range(1, 4), "restarts": 4}


@pytest.fixture(autouse=True)
def private_folders(tmp_path, monkeypatch):
    """Keep recovery files and a script's data out of the user's own folders."""
    monkeypatch.setenv("JUPYTER_DATA_DIR", str(tmp_path / "jupyter"))
    monkeypatch.chdir(tmp_path)


@pytest.fixture(scope="session")
def traces():
    """Two states with dwells of some 20 frames, and enough blur for cleaning to move frames."""
    rates = [[0, 0.5], [0.5, 0]]
    return vb.simulate.continuous([0.2, 0.8], rates, n_traces=8, frames=300, noise=0.02).traces


@pytest.fixture
def analysis(traces):
    analysis = vb.Analysis(traces)
    analysis.configure(**QUICK)
    return analysis


@pytest.fixture
def fitted(analysis):
    analysis.fit()
    return analysis
