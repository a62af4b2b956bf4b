"""The conditions of a study can never differ in what they share."""

import numpy as np
import pytest

import vbfret_nb as vb
from vbfret_nb._analysis import Cancelled, parts_of
from vbfret_nb._errors import collecting

from .conftest import simulated


def shared(study):
    each = [(a.preparation, a.settings, a.shows_cleaned) for a in study.values()]
    assert each == each[:1] * len(study)
    return each[0]


def test_an_edit_of_one_condition_and_its_undo_reach_all(study):
    low, middle, high = study.values()
    start = shared(study)
    middle.prepare(mask_blinks=True)
    high.configure(restarts=2)
    low.show_cleaned()
    assert shared(study) == ({"mask_blinks": {}}, start[1] | {"restarts": 2}, True)
    for analysis in (middle, low, high):
        analysis.undo()
    assert shared(study) == start
    low.redo()
    assert shared(study)[0] == {"mask_blinks": {}}


def test_sorting_is_a_conditions_own_and_its_undo_leaves_the_shared_choices(study):
    low, middle, _ = study.values()
    study.prepare(mask_blinks=True)
    middle.reject(1)
    middle.set_frame_time(0.2)
    low.undo()
    assert study.conditions[["kept", "frame_time"]].to_numpy().tolist() == [
        [6, 0.1],
        [5, 0.2],
        [6, 0.1],
    ]
    middle.undo()
    middle.undo()
    assert middle.kept.all()
    assert shared(study)[0] == {}


def test_a_preparation_that_fails_in_one_condition_changes_none():
    dyes = vb.simulate.example(n_traces=3).traces
    study = vb.Study({"dyes": dyes, "bare": vb.TraceSet.from_fret([dyes[0].fret[:50]])})
    with pytest.raises(vb.InputError, match=r"^bare: "):
        study["dyes"].prepare(correct={"gamma": 1.2})
    assert shared(study)[0] == {}
    assert not study.unsaved


def test_a_state_that_one_condition_lacks_keeps_its_place():
    rates = [[0, 0.5, 0], [0.5, 0, 0.5], [0, 0.5, 0]]
    three = vb.simulate.continuous([0.25, 0.5, 0.75], rates, n_traces=6, frames=400, noise=0.03)
    study = vb.Study({"two": simulated(1, 0, noise=0.03), "three": three.traces})
    study.fit(states=range(1, 4), restarts=4)
    study.show_cleaned()
    with collecting():
        rates, own = study.dwell_rates(), study["two"].dwell_rates()
        assert len(vb.dwell_rates(study["two"].kept_fits()).levels) == 2
    for each in rates.values():
        assert each.levels == pytest.approx([0.25, 0.5, 0.75], abs=0.04)
        assert np.array_equal(each.windows, own.windows)
    assert own.rates[0, 2] == pytest.approx(0.8, rel=0.3)
    with collecting():
        alone = vb.Analysis.load(study["two"].save("two.h5"))
        assert np.array_equal(alone.result("dwell_rates").value.rates, own.rates)


@pytest.mark.filterwarnings("ignore::vbfret_nb.VbfretWarning")
def test_a_bleached_level_of_one_condition_is_no_state_in_another():
    bleaching = simulated(1, 0, n_traces=12, acceptor_bleaching=0.05)
    study = vb.Study({"bleaches": bleaching, "lasts": simulated(1, 1, n_traces=12)})
    study.fit(states=range(1, 4), restarts=4)
    for rates in study.dwell_rates().values():
        assert rates.levels == pytest.approx([0.25, 0.75], abs=0.03)
        assert rates.rates[[0, 1], [1, 0]] == pytest.approx([0.8, 0.6], rel=0.25)


@pytest.mark.filterwarnings("ignore::vbfret_nb.VbfretWarning")
def test_typed_levels_are_shared_and_undone(fitted):
    low, middle, high = fitted.values()

    def border(analysis):
        return parts_of(analysis).results.latest("dwell_rates").windows[0, 1]

    parts_of(middle).adjust("dwell_rates", {"levels": (0.2, 0.6)})
    assert set(map(border, fitted.values())) == {0.4}
    low.undo()
    assert border(high) == pytest.approx(0.5, abs=0.02)
    high.dwell_rates(windows=[(0, 0.3), (0.6, 1)])
    assert border(low) == 0.3
    assert low.dwell_rates().windows[0, 1] == pytest.approx(0.5, abs=0.02)


@pytest.mark.filterwarnings("ignore::vbfret_nb.VbfretWarning")
def test_sorting_one_condition_outdates_the_summaries_of_all_and_no_fits(fitted):
    fitted.dwell_rates()
    fitted["2 uM"].reject(0)
    assert "another condition" in fitted["0.5 uM"].outdated("dwell_rates")
    assert fitted.outdated("fits") is None
    fitted.configure(seed=1)
    assert fitted.outdated("fits") == fitted["2 uM"].outdated()


@pytest.mark.filterwarnings("ignore::vbfret_nb.VbfretWarning")
def test_another_signal_gets_one_axis_and_one_bandwidth(sets):
    scaled = {
        name: vb.TraceSet.from_fret([100 * t.fret + 10 * n for t in traces], 0.1)
        for n, (name, traces) in enumerate(sets.items())
    }
    study = vb.Study(scaled)
    assert len({tuple(each.edges) for each in study.histograms().values()}) == 1
    study.fit(states=2, restarts=2, prior=vb.Prior.from_data(scaled["0.5 uM"]))
    histograms, densities = study.histograms(bins=30), study.transition_densities()
    assert len({tuple(each.edges) for each in histograms.values()}) == 1
    assert sum(each.n_outside for each in histograms.values()) < 20
    assert len({(each.bandwidth, *each.edges) for each in densities.values()}) == 1
    assert len(vb.plots.histograms(histograms).patches) == 3
    assert len(vb.plots.transition_densities(densities, one_scale=True)) == 3


def test_a_job_climbs_once_names_each_condition_and_can_be_cancelled(study, monkeypatch):
    monkeypatch.setattr("vbfret_nb._analysis.jobs._REPORT_INTERVAL", 0)
    seen = []
    stop = study.subscribe(lambda _: seen.extend((job.stage, job.fraction) for job in study.jobs))
    study.start("fit").wait()
    stop()
    fractions = [fraction for _, fraction in seen]
    assert fractions == sorted(fractions)
    assert {f"Fitting: {name}" for name in study} <= {stage for stage, _ in seen}

    study.subscribe(lambda _: [job.cancel() for job in study.jobs if "2 uM" in job.stage])
    with pytest.raises(Cancelled):
        study.start("prepare", mask_blinks=True).wait()
    assert shared(study)[0] == {}


def test_analyses_are_copied_with_their_work_and_made_alike(sets):
    first, second = map(vb.Analysis, list(sets.values())[:2])
    first.prepare(mask_blinks=True)
    second.reject(2)
    with pytest.warns(vb.VbfretWarning, match="those of b now hold for a too"):
        study = vb.Study({"b": first, "a": second, "c": sets["2 uM"]})
    assert list(study) == ["b", "a", "c"]
    assert shared(study)[0] == {"mask_blinks": {}}
    assert (study["a"].kept.sum(), second.preparation) == (5, {})
