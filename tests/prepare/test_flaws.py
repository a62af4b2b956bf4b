"""Preparation on what measured movies do, with simulated truth and then with people's labels."""

import numpy as np
import pytest

import vbfret_nb as vb
from tests.benchmarks.labels import agreement, labelled
from vbfret_nb import Mask
from vbfret_nb._errors import collecting
from vbfret_nb._prepare.survey import survey
from vbfret_nb.simulate import continuous, example, l1_trna

pytestmark = pytest.mark.filterwarnings("ignore::vbfret_nb.VbfretWarning")

BLEACHING = {"donor_bleaching": 0.03, "acceptor_bleaching": 0.04}
SWITCHING = [[0, 1], [1, 0]]


def ends(traces, **options):
    trimmed = vb.trim_bleaching(traces, margin=0, **options)
    return np.array([np.count_nonzero(trace.mask & Mask.BLEACHED == 0) for trace in trimmed])


def cautions(traces, words, **options):
    with collecting() as said:
        vb.trim_bleaching(traces, **options)
    return [caution for caution in said if words in caution]


@pytest.mark.parametrize(
    "flaws",
    [
        {"excess_noise": 2, "photons": 60, "background_noise": 1},
        {"leakage": 0.08, "leakage_spread": 0.045},
        {"background": (100, 80), "background_fading": 0.02},
        {"background": (100, 60), "background_spread": 0.1},
        {"donor_bleaching": 1, "background": (20, 20), "background_fading": 0.03},
        {"acceptor_bleaching": 1, "leakage": 0.06},
        {"donor_return": 0.005, "donor_bleaching": 0.06, "acceptor_bleaching": 0.1, "frames": 1500},
        {"donor_only": 0.5, "empty": 0.2, "leakage": 0.07},
    ],
    ids="+".join,
)
def test_95_percent_of_cuts_are_within_two_frames(flaws):
    truth = example(n_traces=150, **flaws)
    assert np.mean(abs(ends(truth.traces) - truth.bleach) <= 2) >= 0.95


@pytest.mark.parametrize("simulate", [example, l1_trna])
def test_junk_spots_do_not_change_the_cuts_of_good_molecules(simulate):
    good = simulate(n_traces=40, **BLEACHING).traces
    junk = simulate(n_traces=200, donor_only=0.7, empty=0.3, seed=1, **BLEACHING).traces
    assert np.array_equal(ends(good + junk)[:40], ends(good))


def test_the_reading_tells_molecules_from_donor_only_and_empty_spots():
    truth = example(
        n_traces=100, donor_only=0.3, empty=0.3, background=(60, 40), donor_bleaching=0.05
    )
    dyes = list(survey(truth.traces).dyes.values())
    assert np.mean([d.had_donor for d in dyes] == (truth.donor_bleach > 0)) >= 0.98
    assert np.mean([d.had_acceptor for d in dyes] == (truth.bleach > 0)) >= 0.98
    lit = np.median([(*d.background, d.brightness, d.noise) for d in dyes if d.had_donor], axis=0)
    assert lit == pytest.approx([60, 40, 139, 139 * 0.12], rel=0.08)


def test_a_state_at_zero_is_kept_until_it_is_called_dark():
    truth = continuous([0, 0.6], SWITCHING, n_traces=30)
    assert all(trace.valid.all() for trace in vb.mask_blinks(vb.trim_bleaching(truth.traces)))
    overruled = vb.mask_blinks(vb.trim_bleaching(truth.traces, dark_fret=0), dark_fret=0)
    valid = np.concatenate([trace.valid for trace in overruled])
    assert valid[np.concatenate(truth.paths) == 0].mean() < 0.02


def test_donor_blinks_on_a_background_are_masked():
    truth = continuous([0.2], [[0]], n_traces=6, donor_blinking=(0.05, 0.6), background=(25, 45))
    traces = vb.mask_blinks(vb.trim_bleaching(truth.traces))
    valid, dark = np.concatenate([t.valid for t in traces]), np.concatenate(truth.blinks)
    assert not valid[dark > 0.9].any() and valid[dark == 0].mean() > 0.98


@pytest.mark.parametrize("n_traces", [20, 60])
@pytest.mark.parametrize("red", [range(10), range(100, 115), [*range(10), *range(290, 300)]])
def test_red_frames_are_masked_by_either_step(red, n_traces):
    truth = example(n_traces=n_traces, frames=300, red_laser=red, acceptor_bleaching=0.005)
    assert not any(trace.valid[red].any() for trace in vb.trim_bleaching(truth.traces))
    found = survey(truth.traces).dyes[0].red
    assert found[red].all() and found.sum() <= len(red) + 2
    lasting = int(truth.bleach.argmax())
    assert not vb.mask_blinks(truth.traces)[lasting].valid[red].any()
    assert np.mean(abs(ends(truth.traces) - truth.bleach)[truth.bleach < 280] <= 12) >= 0.95


@pytest.mark.parametrize("seed", range(5))
def test_chance_and_a_shutter_are_not_taken_for_a_red_laser(seed):
    traces = continuous([0.2, 0.95], SWITCHING, start=[0, 1], seed=seed, **BLEACHING).traces
    shut = np.arange(500) >= 5
    traces = [vb.Trace.from_intensities(t.donor * shut, t.acceptor * shut) for t in traces]
    assert not any(dyes.red.any() for dyes in survey(traces).dyes.values())


def test_the_red_laser_tells_a_distant_acceptor_from_a_missing_one():
    truth = continuous([0.0], [[0]], n_traces=60, donor_only=0.5, red_laser=range(10))
    assert np.array_equal(ends(truth.traces), truth.bleach)


def test_a_direct_channel_whose_laser_was_off_is_ignored():
    traces = example().traces
    stray = np.random.default_rng(0).normal(0, 8, (24, 600))
    stray[0, 100:110] += 100
    blind = [
        vb.Trace.from_intensities(t.donor, t.acceptor, acceptor_direct=direct)
        for t, direct in zip(traces, stray, strict=True)
    ]
    assert np.array_equal(ends(blind), ends(traces))


def test_doubtful_cuts_are_named_and_are_the_wrong_ones():
    truth = continuous([0, 0.6], SWITCHING, n_traces=200, **BLEACHING)
    doubt, wrong = vb.measure(truth.traces).cut_doubt, abs(ends(truth.traces) - truth.bleach) > 10
    (caution,) = cautions(truth.traces, "doubtful")
    assert caution.traces == tuple(np.flatnonzero(doubt > 0.3))
    assert wrong[doubt > 0.3].mean() > 0.4 and wrong[doubt < 0.05].mean() < 0.02
    assert not cautions(example().traces, "")


def test_a_background_is_warned_of_until_it_is_subtracted():
    raw = example(background=(200, 160)).traces
    assert 'background="auto"' in cautions(raw, "background")[0]
    assert not cautions(vb.correct(raw, background="auto"), "background")


def test_swapped_dyes_are_warned_of_but_a_slow_high_state_is_not():
    raw = example(acceptor_bleaching=0.05).traces
    assert cautions([vb.Trace.from_intensities(t.acceptor, t.donor) for t in raw], "swapped")
    slow = continuous([0.5, 0.92], [[0, 0.05], [0.05, 0]], n_traces=100).traces
    assert not cautions(slow, "swapped")


@pytest.mark.parametrize("smooth", [1, 2, 3, 5])
@pytest.mark.parametrize("method", ["fret", "channel", "total"])
def test_vbfret_rules_average_each_channel_forwards(method, smooth):
    traces = example(photons=800, donor_bleaching=0.2, frames=120).traces

    def first_crossing(trace):
        for t in range(len(trace)):
            d, a = trace.donor[t : t + smooth].mean(), trace.acceptor[t : t + smooth].mean()
            rules = {"fret": abs(a / (d + a) - 0.5) > 0.6, "channel": min(d, a) < 1}
            if rules.get(method, d + a < 300):
                return t
        return len(trace)

    assert ends(traces, method=method, smooth=smooth).tolist() == list(map(first_crossing, traces))


def test_a_rule_that_cuts_most_traces_to_nothing_warns():
    traces = example().traces
    assert len(cautions(traces, "leaves under", method="total")[0].traces) == 24
    assert not cautions(traces, "leaves under", method="total", threshold=50)


def test_a_reading_is_shared_until_the_frames_change():
    raw = example().traces
    assert survey(vb.mask_blinks(vb.trim_bleaching(raw))) is survey(raw)
    assert not survey([raw[0].cropped(100), *raw[1:]]).dyes[0].seen[:100].any()


@pytest.mark.parametrize(("name", "precision"), [("cond_2", 0.92), ("cond_3", 0.97)])
def test_cuts_agree_with_people(data, name, precision):
    both, kept, used = agreement(*labelled(data, name))
    assert both / kept >= precision and both / used >= 0.9


@pytest.mark.parametrize(
    ("name", "steps"), [("rib1-1", {89: 1556, 123: 862}), ("fig5-rib13", {27: 278, 111: 510})]
)
def test_measured_traces_end_at_a_raised_dark_level_a_long_gap_or_dimming(data, name, steps):
    found = ends(labelled(data, name)[0])
    assert found[list(steps)] == pytest.approx(list(steps.values()), abs=10)


def test_last_dwells_in_a_slow_low_state_are_not_taken_for_a_raised_dark_level():
    truth = continuous([0.2, 0.6], [[0, 0.03], [0.03, 0]], n_traces=150, noise=0.16, **BLEACHING)
    assert (truth.bleach - ends(truth.traces)).clip(0).sum() < 0.01 * truth.bleach.sum()


@pytest.mark.parametrize("name", ["cond_1", "cond_3"])
def test_swapped_dyes_are_seen_in_a_measured_movie(data, name):
    traces, _ = labelled(data, name)
    assert cautions([vb.Trace.from_intensities(t.acceptor, t.donor) for t in traces], "swapped")
    assert not cautions(traces, "swapped")


def test_a_raw_movie_keeps_no_long_dark_tail(data):
    traces = vb.mask_blinks(vb.trim_bleaching(vb.load(data / "raw_movie" / "hel1.traces")))
    # Its molecules give about 400 counts, on a background that falls below 100.
    dark = np.array([np.count_nonzero(t.valid & (t.donor + t.acceptor < 100)) for t in traces])
    assert np.count_nonzero(dark > 100) <= 2 and dark.sum() < 0.02 * sum(
        t.valid.sum() for t in traces
    )
    assert ends(traces)[[18, 27, 71, 81]].max() < 40
