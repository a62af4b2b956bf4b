"""What the trace browser is sent to draw."""

import numpy as np
import pytest

import vbfret_nb as vb
from vbfret_nb._errors import collecting
from vbfret_nb._widgets.envelope import MOST_BINS

NO_SIGNAL, CROPPED, BLEACHED, LEFT_OUT = 1, 2, 3, 6


def two_levels(frames=120, low=0.2, high=0.8, noise=0.02):
    levels = np.where(np.arange(frames) // 20 % 2, high, low)
    return levels + np.random.default_rng(0).normal(0, noise, frames)


@pytest.fixture
def drawn(front):
    def drawn(analysis, **arguments):
        return front(vb.TraceBrowser(analysis)).ask("trace_browser.state", **arguments)["trace"]

    return drawn


def test_the_curves_are_the_traces_own_values(drawn):
    analysis = vb.Analysis(vb.simulate.two_colour(2, n_traces=2).traces)
    analysis.fit()
    analysis.step()
    trace, fit = analysis.traces[1], analysis.fits[1]
    data = drawn(analysis, ml=True)
    expected = {"donor": trace.donor, "acceptor": trace.acceptor, "fret": trace.fret}
    expected |= {"path": fit.idealized, "ml": vb.fit_ml(trace)[0].idealized}
    assert data["whole"]["channels"].keys() == expected.keys()
    for name, values in expected.items():
        np.testing.assert_array_equal(data["whole"]["channels"][name]["low"], values)
    assert [state["mean"] for state in data["states"]] == fit.levels.tolist()


def test_the_gaussians_enclose_as_many_frames_as_the_histogram(drawn):
    analysis = vb.Analysis(vb.TraceSet.from_fret([two_levels()]))
    analysis.fit()
    data = drawn(analysis)
    counts, (low, high) = data["fret"]["counts"]["fret"], data["fret"]["range"]
    area = sum(np.sum(curve["counts"] * np.gradient(curve["values"])) for curve in data["states"])
    assert counts.sum() == 120
    assert area * len(counts) / (high - low) == pytest.approx(120, rel=0.01)


def test_each_unfitted_frame_has_its_reason(drawn):
    fret = two_levels()
    fret[[30, 50]] = np.nan, 40
    trace = vb.Trace.from_fret(fret).masked(np.arange(100, 120), vb.Mask.BLEACHED)
    analysis = vb.Analysis(vb.TraceSet([trace]))
    analysis.crop(10, 110)
    analysis.fit()
    data = drawn(analysis)
    expected = np.zeros(120, int)
    expected[:10], expected[100:110], expected[110:] = CROPPED, BLEACHED, CROPPED
    expected[[30, 50]] = NO_SIGNAL, LEFT_OUT
    assert data["whole"]["reasons"].tolist() == expected.tolist()
    assert data["fret"]["range"][1] < 1.6


def test_moved_frames_are_marked_only_in_the_cleaned_view(drawn):
    fret = two_levels(400)
    fret[20::40] = 0.55
    analysis = vb.Analysis(vb.TraceSet.from_fret([fret]))
    analysis.fit()
    assert not len(drawn(analysis)["whole"]["moved"])
    analysis.show_cleaned()
    slab = drawn(analysis)["whole"]
    assert slab["moved"].tolist() == list(range(20, 400, 40))
    np.testing.assert_array_equal(slab["movedFrom"], 0.55)
    np.testing.assert_allclose(slab["channels"]["fret"]["low"][20::40], 0.8, atol=0.02)


@pytest.mark.parametrize("unit", [1e-12, 1e6])
def test_another_signal_gets_its_own_axis(drawn, unit):
    values = two_levels() * unit
    data = drawn(vb.Analysis(vb.TraceSet.from_fret([values])))
    low, high = data["fret"]["range"]
    assert data["signal"] == "Signal" and data["intensity"] is None
    assert low < values.min() < values.max() < high < low + 1.5 * np.ptp(values)


ODD_TRACES = {
    "empty": vb.Trace.from_intensities([], []),
    "one frame": vb.Trace.from_fret([0.4]),
    "constant": vb.Trace.from_fret([0.5] * 30),
    "large constant": vb.Trace.from_fret([1e15] * 30),
    "missing": vb.Trace.from_fret([np.nan] * 30),
    "dark": vb.Trace.from_intensities([0] * 30, [0] * 30),
    "infinite": vb.Trace.from_intensities([1, np.inf, 2, 1e300], [1, 1, -np.inf, 1]),
}


@pytest.mark.parametrize("trace", ODD_TRACES.values(), ids=ODD_TRACES)
def test_odd_traces_can_be_shown_fitted_or_not(front, trace):
    analysis = vb.Analysis(vb.TraceSet([trace]))
    browser, explorer = front(vb.TraceBrowser(analysis)), front(vb.EvidenceExplorer(analysis))
    for _ in range(2):
        data = browser.ask("trace_browser.state", ml=True)["trace"]
        low, high = data["fret"]["range"]
        assert low < high and len(data["whole"]["reasons"]) == len(trace)
        assert len(browser.ask("trace_list.rows", first=0, count=9)["rows"]) == 1
        state = explorer.ask("evidence_explorer.state")
        assert ("scores" in state["exploration"]) != ("detail" in state["exploration"])
        assert browser.widget._picture._png() and explorer.widget._picture._png()
        with collecting():
            analysis.fit()


def test_a_long_trace_comes_coarse_with_its_spikes_and_in_detail_on_request(front):
    values = two_levels(1_000_000)
    values[777_777] = 1.4
    browser = front(vb.TraceBrowser(vb.Analysis(vb.TraceSet.from_fret([values]))))
    whole = browser.ask("trace_browser.state")["trace"]["whole"]
    high = whole["channels"]["fret"]["high"]
    assert len(high) <= MOST_BINS and high[777_777 // whole["stride"]] == 1.4
    detail = browser.ask("trace_browser.slab", index=0, start=777_000, stop=779_000)
    np.testing.assert_array_equal(detail["channels"]["fret"]["low"], values[777_000:779_000])


def test_the_list_sends_only_the_rows_asked_for(front):
    analysis = vb.Analysis(vb.TraceSet.from_fret([two_levels(n) for n in range(10, 110)]))
    browser = front(vb.TraceBrowser(analysis))
    browser.ask("analysis.sort", column="valid_frames", descending=True)
    browser.ask("trace_list.filter", valid_frames=[None, 59])
    page = browser.ask("trace_list.rows", first=5, count=3)
    assert [row["valid_frames"] for row in page["rows"]] == [54, 53, 52]
    assert (page["listed"], page["total"], page["position"]) == (50, 100, 49)
    assert browser.ask("trace_list.rows", first=90, count=3)["first"] == 47
