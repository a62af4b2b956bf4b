import numpy as np
import pytest

import vbfret_nb as vb
from vbfret_nb._prepare import passes
from vbfret_nb.simulate import continuous, example


def test_measures_of_steady_and_of_moving_molecules():
    steady = vb.measure(
        continuous([0.4], [[0]], n_traces=1, frames=20_000, noise=0.05).traces
    ).iloc[0]
    assert (steady.mean_fret, steady.brightness, steady.snr) == pytest.approx(
        (0.4, 200, 10), rel=0.03
    )
    assert abs(steady.anticorrelation) < 0.04
    moving = vb.measure(continuous([0.2, 0.8], [[0, 1], [1, 0]], noise=0.05).traces)
    assert moving.anticorrelation.min() > 0.9
    assert moving.snr.mean() == pytest.approx(10, rel=0.05)


@pytest.mark.parametrize("gamma", [0.6, 1.0])
def test_single_molecules_bleach_in_one_step(gamma):
    truth = example(n_traces=100, gamma=gamma)
    table = vb.measure(truth.traces)
    assert np.mean(table.donor_steps == (truth.donor_bleach < 600)) >= 0.97
    assert np.mean(table.acceptor_steps == (truth.acceptor_bleach < truth.donor_bleach)) >= 0.95


def test_two_molecules_in_a_spot_bleach_in_two_steps():
    truth = example(n_traces=80, donor_bleaching=0.07, acceptor_bleaching=0.07, alex=True)
    spots = [
        vb.Trace.from_intensities(
            a.donor + b.donor,
            a.acceptor + b.acceptor,
            acceptor_direct=a.acceptor_direct + b.acceptor_direct,
        )
        for a, b in zip(truth.traces[:40], truth.traces[40:], strict=True)
    ]
    table = vb.measure(spots)
    for steps, frames in [
        (table.donor_steps, truth.donor_bleach),
        (table.acceptor_steps, truth.acceptor_bleach),
    ]:
        first, second = np.sort(frames.reshape(2, 40), axis=0)
        apart = (first > 10) & (second - first > 10) & (second < 590)
        assert apart.sum() > 20 and np.mean(steps[apart] == 2) >= 0.9


@pytest.mark.parametrize("dyes", [1, 2, 3, 4])
@pytest.mark.parametrize("dark", [50, 300])
def test_equal_dyes_are_counted(dyes, dark):
    light = np.repeat(range(dyes, -1, -1), [100] * dyes + [dark])
    channels = np.random.default_rng(0).normal(100 * light, 8, (2, 4, len(light)))
    assert vb.measure(vb.TraceSet.from_intensities(*channels)).donor_steps.tolist() == [dyes] * 4


def test_measures_of_the_lit_frames_match_the_truth_and_ignore_trimming():
    options = {"donor_bleaching": 0.01, "acceptor_bleaching": 0.015, "leakage": 0.05}
    truth = continuous([0.3, 0.7], [[0, 0.5], [0.5, 0]], n_traces=40, frames=1500, **options)
    table = vb.measure(truth.traces)
    ends = np.minimum(truth.donor_bleach, truth.acceptor_bleach)
    assert np.median(np.abs(table.lit_frames - ends)) <= 1
    assert np.median(np.abs(table.donor_frames - truth.donor_bleach)) <= 1
    usual, trimmed = table.median(numeric_only=True), vb.measure(vb.trim_bleaching(truth.traces))
    assert table.loc[:, "donor_steps":].equals(trimmed.loc[:, "donor_steps":])
    for name in ("brightness", "snr", "anticorrelation"):
        assert usual[f"lit_{name}"] == pytest.approx(trimmed[name].median(), rel=0.03)
    frets = usual[["donor_only_fret", "lit_fret", "highest_fret"]].tolist()
    assert frets == pytest.approx([0.05 / 1.05, 0.525 / 1.025, 0.715 / 1.015], abs=0.03)
    assert usual.unsteadiness == pytest.approx(1 / usual.lit_snr / np.sqrt(10), rel=0.15)
    assert usual.dark_share == usual.partial_steps == 0 and usual.afterglow < usual.unsteadiness


def test_transitions_are_no_noise_in_fret_alone():
    truth = continuous([0.3, 0.7], [[0, 1], [1, 0]], noise=0.05)
    table = vb.measure([vb.Trace.from_fret(trace.fret) for trace in truth.traces])
    assert table.lit_snr.mean() == pytest.approx(0.5 / 0.05, rel=0.07)


def test_what_cannot_be_measured_is_nan_and_fails_its_bound():
    traces = vb.TraceSet.from_fret([[0.5] * 30, []]) + example(n_traces=1).traces.with_frame_time(
        None
    )
    assert vb.measure(traces).snr.isna().tolist() == [True, True, False]
    assert passes(traces, snr=(None, None)).tolist() == [False, False, True]


def test_select_keeps_what_the_table_says_and_reports_the_rest():
    traces = vb.mask_blinks(vb.trim_bleaching(example().traces))
    table = vb.measure(traces)
    wanted = (table.valid_frames >= 200) & (table.blinks == 0)
    kept = vb.select(traces, valid_frames=[200, None], blinks=(0, 0))
    assert 0 < len(kept) < 24 and list(kept.labels) == table.label[wanted].tolist()
    assert f"{(table.blinks > 0).sum()} failed on blinks" in repr(kept)
    assert vb.select(kept, valid_frames=[200, None], blinks=(0, 0)) == kept
    with pytest.warns(vb.VbfretWarning, match="No trace is left"):
        vb.select(traces, snr=(1000, None))


@pytest.mark.parametrize(
    ("bounds", "words"),
    [
        ({}, "at least one"),
        ({"length": (1, 2)}, "valid_frames"),
        ({"snr": 4}, "lowest, highest"),
        ({"snr": (5, 1)}, "empty"),
        ({"snr": ("4", None)}, "number"),
    ],
)
def test_bad_bounds_are_named(bounds, words):
    with pytest.raises(vb.InputError, match=words):
        vb.select(example(n_traces=1).traces, **bounds)
