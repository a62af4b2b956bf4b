import pytest

import vbfret_nb as vb


@pytest.fixture(scope="session")
def simulation():
    """Two states, with molecules that differ: 5,000 frames of 0.1 s."""
    return vb.simulate.continuous(
        [0.25, 0.7], [[0, 2.0], [1.2, 0]], n_traces=20, frames=250, level_spread=0.025, seed=1
    )


@pytest.fixture(scope="session")
def kinetics(simulation):
    return vb.fit_kinetics(simulation.traces, range(1, 4), workers=1)
