import numpy as np
import pytest

import vbfret_nb as vb
from vbfret_nb._cli import main

QUICK = ["--states", "1-3", "--restarts", "4", "--figures", "none"]


@pytest.fixture
def folder(tmp_path, monkeypatch):
    """Twelve simulated traces as text, in the working folder."""
    monkeypatch.chdir(tmp_path)
    rates = [[0, 0.5], [0.5, 0]]
    made = vb.simulate.continuous([0.2, 0.8], rates, n_traces=12, frames=300, noise=0.02)
    (tmp_path / "data").mkdir()
    for number, trace in enumerate(made.traces):
        columns = [0.1 * np.arange(len(trace)), trace.donor, trace.acceptor]
        np.savetxt(tmp_path / "data" / f"mol{number}.dat", np.column_stack(columns))
    return tmp_path / "data"


@pytest.fixture
def fit(folder, capsys):
    """Runs a quick ``vbfret-nb fit`` in this process, and gives its status and standard error."""

    def run(*flags, data="data", output="out"):
        status = main(["fit", data, "-o", output, *QUICK, *flags])
        return status, capsys.readouterr().err

    return run
