import json
from dataclasses import replace

import numpy as np
import pytest

import vbfret_nb as vb
from vbfret_nb.simulate import continuous, example

OPTICS = {"background": [200, 160], "leakage": 0.08, "direct_excitation": 0.05, "gamma": 1.3}
AUTO = dict.fromkeys(OPTICS, "auto")


@pytest.mark.parametrize("alex", [False, True])
def test_given_factors_restore_the_efficiency_and_a_steady_total(alex):
    light = {"photons": 1e10, "background_noise": 0, "n_traces": 2, "alex": alex}
    optics = OPTICS | {"background": [2e9, 1e9]}
    ideal, seen = (continuous([0.2, 0.8], [[0, 1], [1, 0]], **light, **o) for o in ({}, optics))
    for true, trace in zip(ideal.traces, vb.correct(seen.traces, **optics), strict=True):
        assert np.allclose(trace.fret, true.fret, atol=1e-4)
        assert np.allclose(trace.donor + trace.acceptor, 1.3e10, rtol=1e-3)


@pytest.mark.parametrize("alex", [False, True])
@pytest.mark.parametrize("gamma", [0.7, 1.3])
def test_all_four_are_estimated_from_bleaching(gamma, alex):
    corrected = vb.correct(
        example(n_traces=300, alex=alex, **OPTICS | {"gamma": gamma}).traces, **AUTO
    )
    records = [trace.metadata["correction"] for trace in corrected]
    backgrounds = np.array([record["background"][:2] for record in records])
    assert np.median(backgrounds, axis=0) == pytest.approx([200, 160], abs=1)
    assert records[0]["leakage"] == pytest.approx(0.08, abs=0.01)
    assert records[0]["direct_excitation"] == pytest.approx(0.05, abs=0.012)
    assert records[0]["gamma"] == pytest.approx(gamma, rel=0.04)
    assert json.loads(json.dumps(records)) == records
    assert "gamma" in repr(corrected)


def test_each_trace_that_goes_dark_gets_its_own_background():
    truth = example(donor_bleaching=0.1)
    offsets = np.random.default_rng(0).normal(300, 5, (24, 2))
    raised = [
        vb.Trace.from_intensities(trace.donor + donor, trace.acceptor + acceptor)
        for trace, (donor, acceptor) in zip(truth.traces, offsets, strict=True)
    ]
    found = [
        t.metadata["correction"]["background"][:2] for t in vb.correct(raised, background="auto")
    ]
    assert np.median(abs(found - offsets)) < 1.5


def test_calls_add_up_but_never_apply_twice():
    raw = example(**OPTICS).traces
    once = vb.correct(raw, **OPTICS)
    assert vb.correct(once, **OPTICS) == once
    first = vb.correct(raw, background=[200, 160], gamma=5)
    assert vb.correct(first, leakage=0.08, direct_excitation=0.05, gamma=1.3) == once
    assert [trace.raw for trace in vb.correct(once, gamma=2)] == list(raw)


def test_masks_are_kept_and_undefined_frames_follow_the_new_values():
    trace = vb.Trace.from_intensities([5, 50, 50], [5, 50, 50]).cropped(0, 2)
    lowered = vb.correct(trace, background=10)
    assert lowered[0].mask.tolist() == [vb.Mask.UNDEFINED, 0, vb.Mask.CROPPED]
    assert vb.correct(lowered, background=0)[0].mask.tolist() == [0, 0, vb.Mask.CROPPED]


@pytest.mark.parametrize("option", OPTICS)
def test_auto_is_refused_where_nothing_bleaches(option):
    traces = continuous([0.2, 0.8], [[0, 1], [1, 0]], n_traces=5, **OPTICS).traces
    with pytest.raises(vb.InputError, match=f'{option}="auto" needs'):
        vb.correct(traces, **{option: "auto"})


def test_an_estimate_from_few_traces_warns():
    traces = example(n_traces=3, acceptor_bleaching=0.1, donor_bleaching=0).traces
    with pytest.warns(vb.VbfretWarning, match="only 3 traces"):
        vb.correct(traces, gamma="auto")


def test_corrections_that_cannot_be_undone_or_told_apart_are_refused():
    traces = example(n_traces=2).traces
    with pytest.raises(vb.InputError, match="different ways"):
        vb.correct(vb.correct(traces, gamma=2) + traces, leakage=0.1)
    with pytest.raises(vb.InputError, match="raw values are gone"):
        vb.correct(replace(vb.correct(traces, gamma=2)[0], raw=None), gamma=2)
    with pytest.raises(vb.InputError, match="only FRET"):
        vb.correct(vb.TraceSet.from_fret([0.5, 0.5]), gamma=2)


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({}, "nothing to correct"),
        ({"leakage": 7}, "0.07 for 7 %"),
        ({"gamma": 0}, "gamma"),
        ({"gamma": "guess"}, "auto"),
        ({"background": [1]}, "background"),
    ],
)
def test_bad_options_are_named(options, words):
    with pytest.raises(vb.InputError, match=words):
        vb.correct(example(n_traces=1).traces, **options)
