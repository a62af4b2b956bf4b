"""Schemes, the result and its record, the verdict on blur, the model check and their plots."""

import json

import numpy as np
import pytest
from matplotlib.figure import Figure

import vbfret_nb as vb
from tests.benchmarks.kinetics import VARIATION, simulated
from tests.kinetics.test_fit import Pickling
from vbfret_nb._cautions import Caution, Term
from vbfret_nb._display import summary_of
from vbfret_nb._inference import pack_kinetics, unpack_kinetics
from vbfret_nb._inference.kinetics.model.scheme import symmetries
from vbfret_nb._summaries.dwell_times.survival import LifeTable


@pytest.mark.parametrize(
    ("levels", "edges", "message"),
    [
        ([0.2, 0.8], None, "not a FRET value"),
        ([0, 2], None, "skip no rank"),
        ([0, 0], None, "share one level"),
        ([], None, "from 1 to"),
        (3, None, "must be a list"),
        ([0, 1], [(0, 2)], "two different states"),
        ([0, 1], [(1, 1)], "two different states"),
        ([0, 1], (0, 1), "must be a pair"),
    ],
)
def test_bad_schemes_are_explained(levels, edges, message):
    with pytest.raises(vb.InputError, match=message):
        vb.Scheme(levels, edges)


def test_a_scheme_is_a_value():
    scheme = vb.Scheme(np.array([0, 0, 1]), [[1, 2], (0, 1), (1, 0), (0, 1)])
    assert {scheme} == {eval(repr(scheme), {"Scheme": vb.Scheme})}
    assert str(scheme) == "levels [0, 0, 1]: 0<->1, 1->2"
    assert len(list(symmetries(vb.Scheme([0, 0, 1, 1])))) == 4


def test_every_k_is_kept_in_order_of_level(kinetics):
    for k in (1, 2, 3):
        each = kinetics.at(k)
        assert each.intervals.shape == (k, k, 2)
        assert np.all(np.diff(each.levels) > 0)
        assert np.all(
            (each.intervals[..., 0] <= each.rates) & (each.rates <= each.intervals[..., 1])
        )
        assert (len(each.to_frame()), len(each.states_frame())) == (k * (k - 1), k)
        assert f"{k} state" in each._repr_html_()
    with pytest.raises(vb.InputError, match=r"choose from \[1, 2, 3\]"):
        kinetics.at(4)


def test_without_a_frame_time_rates_are_per_frame_and_say_so(kinetics):
    bare = kinetics.with_frame_time(None)
    assert (kinetics.unit, bare.unit) == ("1/s", "1/frame")
    assert np.allclose(bare.intervals, kinetics.intervals / 10)
    assert np.allclose(bare.lifetime_intervals, kinetics.lifetime_intervals * 10)
    assert "per frame" in repr(bare)


def test_notes_are_cautions_with_their_terms_and_traces(simulation):
    arrays = [trace.fret.copy() for trace in simulation.traces[:4]]
    arrays[3][10:60] = 7.0
    traces = vb.TraceSet.from_fret([arrays[0], [np.nan] * 5, *arrays[1:]])
    with pytest.warns(vb.VbfretWarning, match="fit no state"):
        kinetics = vb.fit_kinetics(traces, (1, 2))
    notes = summary_of(kinetics).lines[-len(kinetics.notes) :]
    terms = [part.name for note in notes for part in note.remedy if isinstance(part, Term)]
    assert terms == ["trim_bleaching", "mask_blinks", "compare_fewer", "with_frame_time"]
    assert {note: note.traces for note in notes if note.traces} == {
        "1 trace had no usable frame.": (1,),
        "The fit leaves out 50 frames with FRET far outside 0 to 1.": (4,),
    }


def test_paths_serve_the_dwell_analysis(kinetics):
    with pytest.warns(vb.VbfretWarning, match="missed events"):
        counted = vb.dwell_rates(kinetics.fits)
    assert np.all(counted.rates <= kinetics.rates)
    assert np.allclose(counted.rates, kinetics.rates, 0.3)


def test_a_record_gives_the_same_result_back(kinetics):
    record = pack_kinetics(kinetics.at(3))
    again = unpack_kinetics(record, kinetics.traces)
    assert again == kinetics.at(3) != kinetics
    assert (repr(again), again.fits) == (repr(kinetics.at(3)), kinetics.at(3).fits)
    assert json.loads(record["settings"])["choice"] == 2
    with pytest.raises(vb.FormatError, match="do not match"):
        unpack_kinetics(record, kinetics.traces[1:])
    with pytest.raises(vb.FormatError, match="model_1_path has shape"):
        unpack_kinetics(record | {"model_1_path": np.zeros(3, np.int8)}, kinetics.traces)


def test_blur_alone_is_called_blur(kinetics):
    verdict = vb.blur_or_intermediate(kinetics)
    assert verdict.kinetics is kinetics
    assert (verdict.verdict, verdict.log_bayes_factor < 0) == ("blur", True)
    assert verdict.sentence.startswith("Camera blur explains")


def test_an_intermediate_of_a_third_of_a_frame_is_found():
    rates = [[0, 0.3, 0], [1.67, 0, 1.67], [0, 0.13, 0]]
    traces = simulated([0.09, 0.34, 0.59], rates, 0, n_traces=16, noise=0.04, **VARIATION)
    verdict = vb.blur_or_intermediate(traces)
    assert verdict.verdict == "intermediate"
    assert verdict.level == pytest.approx(0.34, abs=0.04)
    assert verdict.lifetime_interval[0] < 0.3 < verdict.lifetime_interval[1]
    assert "real middle state" in repr(verdict)


@pytest.mark.parametrize(
    ("levels", "rates", "reason"),
    [
        ([0.5], [[0]], "only one level"),
        ([0.2, 0.7, 0.8], [[0, 0.03, 0.03], [0.05, 0, 0.01], [0.05, 0.01, 0]], "beside the level"),
        ([0.0, 0.3, 0.7], [[0, 0.2, 0], [0.01, 0, 0.05], [0, 0.05, 0]], "outside the two main"),
    ],
)
def test_no_verdict_where_the_question_does_not_arise(levels, rates, reason):
    verdict = vb.blur_or_intermediate(simulated(levels, rates, 0, n_traces=3))
    assert verdict.verdict == "undecided"
    assert reason in verdict.sentence
    assert bool(summary_of(verdict).lines[0].remedy) == (reason == "outside the two main")


def test_survival_is_kaplan_meier():
    stays, ended = np.array([1, 2, 2, 3, 5]), np.array([True, True, False, True, False])
    assert np.allclose(
        LifeTable.of(stays, ended).survival([0, 1, 2, 4]), [1, 4 / 5, 8 / 15, 4 / 15]
    )


@pytest.fixture(scope="module")
def check(kinetics):
    return vb.check_model(kinetics, replicates=12)


def test_the_right_model_passes_its_check(kinetics, check):
    assert check.agrees
    assert check.histogram.data.sum() * np.diff(check.histogram.x)[0] == pytest.approx(1, abs=0.01)
    correlation = check.autocorrelation
    decay = correlation.model[3] / correlation.model[0]
    lag = correlation.x[3] - correlation.x[0]
    assert decay == pytest.approx(np.exp(-kinetics.rates.sum() * lag), abs=0.05)
    for where in ({"workers": 1}, {"executor": Pickling()}):
        assert check.to_frame().equals(vb.check_model(kinetics, replicates=12, **where).to_frame())


def test_a_hidden_slow_state_fails_the_check():
    rates = [[0, 0.01, 0], [0.02, 0, 0.3], [0, 0.2, 0]]
    kinetics = vb.fit_kinetics(simulated([0.3, 0.3, 0.7], rates, 0, n_traces=12), 2)
    departures = vb.check_model(kinetics).notes
    assert all(isinstance(note, Caution) for note in departures)
    notes = " ".join(departures)
    assert "dwell survival at 0.30" in notes
    assert "histogram" not in notes


def test_plots_show_the_numbers(kinetics, check):
    labels = [
        text.get_text() for text in vb.plots.state_diagram(kinetics, ax=Figure().subplots()).texts
    ]
    assert {f"{kinetics.rates[0, 1]:.3g}", f"{kinetics.rates[1, 0]:.3g}"} < set(labels)
    panels = vb.plots.model_check(check, ax=Figure().subplots(1, 3))
    assert np.array_equal(panels[0].lines[0].get_ydata(), check.histogram.data)
    panels[0].figure.canvas.draw()
