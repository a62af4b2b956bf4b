import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import vbfret_nb as vb

QUICK = {"states": range(1, 4), "restarts": 4}


def test_fits_are_those_of_the_library(fitted, traces):
    expected = vb.fit(traces, **QUICK)
    assert fitted.fits == expected
    fitted.show_cleaned()
    assert fitted.fits == vb.clean_blur(expected) != expected
    fitted.show_cleaned(False)
    assert fitted.fits == expected


def test_a_crop_refits_that_trace_alone_in_every_version(fitted, traces):
    fitted.fit_ml(states=2)
    before = fitted.fits
    fitted.crop(20, 120, which=3)
    cropped = vb.TraceSet([traces[3].cropped(20, 120)], traces.frame_time)
    expected = vb.fit(cropped, **QUICK)
    view = fitted.view(3)
    assert view.raw_fit == expected[0]
    assert view.cleaned_fit == vb.clean_blur(expected)[0]
    assert fitted.result("ml").value[3] == vb.fit_ml(cropped, states=2)[0]
    assert all(fitted.fits[i] is before[i] for i in range(8) if i != 3)
    assert fitted.raw == traces
    assert fitted.outdated() is None


def test_a_pin_survives_a_crop_and_a_new_fit(fitted):
    best = fitted.fits[1]
    fitted.pin(1, which=1)
    assert fitted.fits[1] == best.at(1)
    fitted.crop(0, 200, which=1)
    fitted.fit(seed=1)
    assert (fitted.view(1).pin, fitted.fits[1].k) == (1, 1)
    fitted.fit(states=range(2, 4))
    assert fitted.view(1).pin is None
    fitted.uncrop(1)
    fitted.fit(seed=0, **QUICK)
    fitted.unpin(1)
    assert fitted.fits[1] == best


@pytest.mark.parametrize("method", ["consensus", "hierarchical"])
def test_a_shared_model_is_learned_from_the_kept_traces(analysis, traces, method):
    analysis.reject([0, 5])
    analysis.fit(method=method, states=2)
    expected = getattr(vb, f"fit_{method}")(traces[[1, 2, 3, 4, 6, 7]], states=2)
    assert analysis.kept_fits() == expected
    assert analysis.fits[0].trace == traces[0]
    assert analysis.fits[0].n_states == 2
    analysis.crop(0, 100, which=2)
    analysis.undo()
    assert analysis.kept_fits() == expected
    with pytest.raises(vb.InputError, match="share their states"):
        analysis.pin(2)


def test_preparation_runs_in_order_on_the_raw_data():
    raw = vb.simulate.example(n_traces=4).traces
    analysis = vb.Analysis(raw)
    analysis.crop(5, 50, which=0)
    analysis.prepare(mask_blinks=True)
    analysis.prepare(trim_bleaching=True, correct={"leakage": 0.05})
    expected = vb.mask_blinks(vb.trim_bleaching(vb.correct(raw, leakage=0.05)))
    assert list(analysis.traces) == [expected[0].cropped(5, 50), *expected[1:]]
    analysis.prepare(correct=False, trim_bleaching=False, mask_blinks=False)
    assert analysis.traces[1:] == raw[1:]


def test_undo_goes_back_through_more_preparations_than_are_kept(analysis, traces):
    for gamma in (1.1, 1.2, 1.3, 1.4, 1.5):
        analysis.prepare(correct={"gamma": gamma})
    for _ in range(4):
        analysis.undo()
    assert analysis.traces == vb.correct(traces, gamma=1.1)
    analysis.redo()
    assert analysis.traces == vb.correct(traces, gamma=1.2)


def test_traces_are_named_by_position_label_list_or_mask(analysis, traces):
    analysis.reject(-1)
    analysis.reject(traces[1].label)
    analysis.reject(np.arange(8) == 2)
    analysis.reject(range(3, 5))
    analysis.go_to(5)
    analysis.reject()
    analysis.reject([])
    assert np.flatnonzero(analysis.kept).tolist() == [0, 6]


def test_reject_outside_agrees_with_select(analysis, traces):
    bound = float(vb.measure(traces)["mean_fret"].median())
    analysis.reject_outside(mean_fret=(bound, None))
    assert analysis.traces[analysis.kept] == vb.select(traces, mean_fret=(bound, None))


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda a: a.reject(8), "no trace 8"),
        (lambda a: a.reject([1, "nobody"]), "labelled 'nobody'"),
        (lambda a: a.reject([True, False]), "needs 8 values"),
        (lambda a: a.reject(1.5), "position or its label"),
        (lambda a: a.crop(300), "leaves nothing"),
        (lambda a: a.crop(10, 10), "stop must be"),
        (lambda a: a.pin(9), "K = 9 was not fitted"),
        (lambda a: a.tag("  "), "some text"),
        (lambda a: a.set_frame_time(0), "above zero"),
        (lambda a: a.configure(method="best"), "method must be"),
        (lambda a: a.configure(restart=3), "'restart' is not a setting"),
        (lambda a: a.fit(prior="flat"), "must be a Prior"),
        (lambda a: a.prepare(correct={"gama": 2}), "no option 'gama'"),
        (lambda a: a.prepare(correct={"gamma": -1}), "gamma"),
        (lambda a: a.prepare(mask_blinks="yes"), "True, False or a dict"),
        (lambda a: a.show_cleaned("no"), "True or False"),
        (lambda a: a.dwell_rates(of="best"), "of must be"),
        (lambda a: a.dwell_rates(of="ml"), "Run fit_ml first"),
        (lambda a: a.result("rate"), "no result named"),
        (lambda a: a.start("undo"), "start runs one of"),
    ],
)
def test_a_bad_call_says_why_and_changes_nothing(fitted, call, message):
    state, heard = fitted._state, []
    fitted.subscribe(heard.append)
    with pytest.raises(vb.InputError, match=message):
        call(fitted)
    assert fitted._state is state
    assert not heard


def test_an_analysis_needs_traces():
    with pytest.raises(vb.InputError, match="at least one trace"):
        vb.Analysis(vb.TraceSet([]))


def test_a_new_edit_ends_redo_and_an_idle_one_is_not_a_step(analysis, traces):
    analysis.reject(0)
    analysis.reject(0)
    analysis.undo()
    assert (analysis._parts.editor.undo_name, analysis._parts.editor.redo_name) == (
        "change the settings",
        f"reject {traces[0].label}",
    )
    analysis.accept([1, 2])
    assert (analysis._parts.editor.undo_name, analysis._parts.editor.redo_name) == (
        "accept 2 traces",
        None,
    )


def test_options_are_copied(analysis):
    options = {"background": [1.0, 2.0]}
    analysis.prepare(correct=options)
    options["background"][0] = 50
    analysis.preparation["correct"]["gamma"] = 3
    assert analysis.preparation == {"correct": {"background": (1.0, 2.0)}}


which = st.integers(0, 3)
edits = st.one_of(
    st.tuples(st.sampled_from(["accept", "reject", "unmark", "uncrop", "unpin"]), which),
    st.tuples(st.just("crop"), st.integers(0, 100), st.integers(101, 400), which),
    st.tuples(st.just("pin"), st.integers(1, 3), which),
    st.tuples(st.sampled_from(["tag", "untag"]), st.sampled_from(["a", "b"]), which),
    st.tuples(st.just("show_cleaned"), st.booleans()),
    st.tuples(st.just("set_frame_time"), st.sampled_from([None, 0.05, 0.1])),
    st.tuples(st.sampled_from(["undo", "redo"])),
)


@settings(max_examples=15)
@given(st.lists(edits, min_size=4, max_size=12))
def test_any_edits_give_what_the_script_gives_and_undo_takes_them_back(traces, calls):
    analysis = vb.Analysis(traces[:4])
    start = analysis.fit(**QUICK)
    analysis._parts.editor.past.clear()
    for name, *arguments in calls:
        getattr(analysis, name)(*arguments)
    namespace = {}
    exec(analysis.to_script(), namespace)
    assert namespace["analysis"] == analysis
    undone = 0
    while analysis._parts.editor.undo_name:
        analysis.undo()
        undone += 1
    assert (analysis.fits, analysis.traces, analysis.tags) == (start, traces[:4], {})
    for _ in range(undone):
        analysis.redo()
    assert namespace["analysis"] == analysis
