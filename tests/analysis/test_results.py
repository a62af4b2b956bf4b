import numpy as np
import pytest

import vbfret_nb as vb

pytestmark = pytest.mark.filterwarnings("ignore:(?!.*outdated):vbfret_nb.VbfretWarning")

NAMES = ("fits", "ml", "kinetics", "verdict", "dwell_rates", "histogram:ml")
SUMMARIES = {"dwell_rates", "histogram:ml"}
OF_KINETICS = {"kinetics", "verdict"}


@pytest.fixture(scope="module")
def complete(traces):
    analysis = vb.Analysis(traces)
    analysis.reject(7)
    analysis.fit(states=range(1, 4), restarts=4)
    analysis.fit_ml(states=2)
    analysis.fit_kinetics(states=range(1, 4))
    analysis.blur_or_intermediate()
    analysis.dwell_rates(resamples=100)
    analysis.histogram(of="ml")
    return analysis


@pytest.mark.parametrize(
    ("edit", "expected"),
    [
        (lambda a: a.accept(0), set()),
        (lambda a: a.tag("good", 0), set()),
        (lambda a: a.crop(0, 100, which=7), set()),
        (lambda a: a.pin(1, which=7), set()),
        (lambda a: a.reject(0), SUMMARIES | OF_KINETICS),
        (lambda a: a.unmark(7), SUMMARIES | OF_KINETICS),
        (lambda a: a.crop(0, 100, which=0), SUMMARIES | OF_KINETICS),
        (lambda a: a.pin(1, which=0), {"dwell_rates"}),
        (lambda a: a.show_cleaned(), {"dwell_rates"}),
        (lambda a: a.set_frame_time(0.2), SUMMARIES | {"verdict"}),
        (lambda a: a.configure(seed=3), {"fits", "dwell_rates"}),
        (lambda a: a.prepare(correct={"gamma": 1.1}), set(NAMES)),
    ],
)
def test_an_edit_outdates_exactly_what_depends_on_it_until_undone(complete, edit, expected):
    edit(complete)
    outdated = {name for name in NAMES if complete.outdated(name)}
    complete.undo()
    assert outdated == expected
    assert not any(map(complete.outdated, NAMES))


def test_kinetics_use_the_kept_traces_and_follow_the_frame_time(complete, traces):
    kinetics = complete.result("kinetics").value
    assert kinetics.traces == traces[:7]
    complete.set_frame_time(0.2)
    slower = complete.result("kinetics").value
    complete.undo()
    np.testing.assert_allclose(slower.rates, kinetics.rates / 2)


def test_summaries_leave_out_rejected_traces_and_keep_their_numbers(fitted):
    fitted.reject([0, 2])
    fitted.show_cleaned()
    kept = fitted.fits[[1, 3, 4, 5, 6, 7]]
    rates = fitted.dwell_rates(resamples=100)
    np.testing.assert_array_equal(rates.intervals, vb.dwell_rates(kept, resamples=100).intervals)
    for table in (fitted.transitions(), fitted.dwells()):
        assert set(table["trace"]) == {1, 3, 4, 5, 6, 7}
        assert table["label"].tolist() == [fitted.raw[i].label for i in table["trace"]]


def test_a_summary_is_kept_for_each_side_of_the_switch(fitted):
    raw = fitted.transition_density()
    fitted.show_cleaned()
    cleaned = fitted.transition_density()
    fitted.show_cleaned(False)
    assert cleaned.count < raw.count
    assert fitted.transition_density() is raw
    assert fitted.transition_density(of="cleaned") is cleaned
    assert fitted.outdated("transition_density") is None
    assert fitted.transition_density(bandwidth=0.05) is not raw


def test_a_new_fit_outdates_summaries(fitted):
    fitted.histogram()
    fitted.fit(states=2)
    assert "newer fit" in fitted.result("histogram").outdated


def test_outdated_fits_are_never_used_in_silence(fitted, tmp_path):
    fitted.configure(seed=1)
    for use in (lambda: fitted.fits, fitted.kept_fits, fitted.histogram, fitted.transitions):
        with pytest.warns(vb.VbfretWarning, match=r"outdated: the settings have changed \(seed\)"):
            use()
    with pytest.raises(vb.InputError, match="outdated"):
        fitted.export(tmp_path / "out")
    assert "outdated" in repr(fitted)


def test_a_rejection_outdates_a_shared_model(analysis):
    analysis.fit(method="consensus", states=2)
    analysis.reject(1)
    assert "1 trace rejected" in analysis.outdated()


def test_with_every_trace_rejected_there_is_a_message(fitted):
    fitted.reject(range(8))
    with pytest.raises(vb.InputError, match="Every trace is rejected"):
        fitted.dwell_rates()


def test_a_preview_changes_nothing(fitted, traces):
    state, prior = fitted._state, vb.Prior().halved()
    assert fitted._parts.preview(2, prior) == vb.fit(traces[2:3], range(1, 4), 4, prior)[0]
    assert fitted._parts.preview_ml(2) == vb.fit_ml(traces[2:3])[0]
    assert fitted._state is state


def test_warnings_stay_with_their_result():
    analysis = vb.Analysis(vb.TraceSet.from_fret([np.linspace(100, 200, 50)]))
    with pytest.warns(vb.VbfretWarning, match="outside"):
        analysis.fit(states=1)
    assert "outside" in analysis.result("fits").warnings[0]
