from dataclasses import replace

import numpy as np
import pytest

import vbfret_nb as vb


@pytest.fixture(scope="session")
def traces():
    """Simulated: one whole, one cropped, one with a gap and a missing value, one all masked."""
    rates = [[0, 0.5], [0.5, 0]]
    made = vb.simulate.continuous([0.2, 0.8], rates, n_traces=4, frames=(200, 300), noise=0.02)
    whole, second, third, fourth = made.traces
    donor = np.where(np.arange(len(third)) == 20, np.nan, third.donor)
    gapped = vb.Trace.from_intensities(donor, third.acceptor, "gap").masked(range(50, 60))
    nothing = replace(fourth.masked(fourth.valid), label="nothing")
    return vb.TraceSet([whole, second.cropped(30, 150), gapped, nothing], 0.1)


@pytest.fixture(scope="session")
def fits(traces):
    return vb.clean_blur(vb.fit(traces, range(1, 4), 4))
