"""Every table and figure of an analysis has the levels of its rates."""

import io

import numpy as np
import pytest

import vbfret_nb as vb
from vbfret_nb._errors import collecting

pytestmark = pytest.mark.filterwarnings("ignore::vbfret_nb.VbfretWarning")

TYPED = {"windows": [(0.1, 0.6), (0.6, 0.9)]}


@pytest.fixture
def broad():
    rates = 0.3 * (1 - np.eye(3))
    simulation = vb.simulate.continuous([0.25, 0.5, 0.8], rates, n_traces=12, level_spread=0.03)
    analysis = vb.Analysis(simulation.traces)
    analysis.fit(states=range(1, 5), restarts=3)
    analysis.reject([0, 5])
    return analysis


@pytest.mark.parametrize(
    ("options", "k"), [({}, 3), (TYPED, 2), ({"levels": [0.3, 0.8]}, 2), ({"method": "paper"}, 3)]
)
def test_tables_and_figures_agree(broad, options, k):
    broad.histogram()
    rates, tables = broad.dwell_rates(**options), broad.tables()
    assert len(rates.levels) == k
    for histogram in (broad.histogram(), broad.histogram(idealized=True), vb.histogram(rates)):
        np.testing.assert_array_equal(histogram.means, rates.levels)
        np.testing.assert_array_equal(histogram.weights, rates.occupancies)
    np.testing.assert_array_equal(broad.transition_density().windows, rates.windows)
    for name in ("levels", "level_dwells", "dwell_fits"):
        assert set(tables[name]["level"]) == set(rates.levels)
    assert set(tables["rates"]["from_level"]) == {curve.level for curve in rates.survival}
    dwells = tables["level_dwells"]
    shares = dwells.groupby("state")["frames"].sum() / dwells["frames"].sum()
    np.testing.assert_allclose(shares, tables["levels"]["occupancy"])
    assert [broad.traces.labels[trace] for trace in dwells["trace"]] == dwells["label"].tolist()
    assert tables["transition_account"]["transitions"][0] == tables["rates"]["transitions"].sum()
    broad._parts.outputs().write_figure("histogram", "svg", figure := io.BytesIO())
    assert all(f"{share:.0%}".encode() in figure.getvalue() for share in rates.occupancies)


def test_typed_levels_outdate_the_histogram_and_reach_scripts_and_saved_files(broad):
    broad.histogram()
    broad.dwell_rates(seed=1)
    assert broad.outdated("histogram") is None
    rates = broad.dwell_rates(**TYPED)
    assert "levels of the rates have changed" in broad.outdated("histogram")
    broad.histogram()
    script = broad.to_script()
    assert script.index("dwell_rates(") < script.index("histogram(")
    broad.save("saved.h5")
    np.testing.assert_array_equal(vb.Analysis.load("saved.h5").histogram().means, rates.levels)
    reopened = vb.Analysis.load("saved.h5")
    kept = reopened.dwell_rates(**reopened.result("dwell_rates").options)
    np.testing.assert_array_equal(kept.levels, rates.levels)
    reopened.dwell_rates()
    with collecting() as warned:
        assert len(reopened.histogram().means) == 3
    assert warned == []


def test_a_mixture_can_still_be_fitted_freely(broad):
    broad.dwell_rates(**TYPED)
    free = broad.histogram(components=3)
    assert free.means == pytest.approx([0.25, 0.5, 0.8], abs=0.04)
    assert free.n_unassigned is None
