import numpy as np
import pytest
from scipy.stats import skew

import vbfret_nb as vb
from vbfret_nb.simulate import continuous, example

STILL = ([0.4], [[0]])
EXACT = {"photons": 1e12, "background_noise": 0, "frames": 50}


def test_a_seed_gives_the_traces_that_it_gave_in_the_first_release():
    trace = example(n_traces=2, alex=True, leakage=0.1, background=(20, 10)).traces[1]
    assert [trace.donor[7], trace.acceptor[599]] == pytest.approx(
        [125.1827778266, 4.1436784806], abs=1e-9
    )


def test_gain_multiplies_the_variance_and_skews_the_counts():
    options = {"n_traces": 1, "frames": 100_000, "photons": 25, "background_noise": 0}
    red = continuous(*STILL, excess_noise=2, **options).traces[0].acceptor
    # The cumulants of a Poisson sum of n exponentials are n, 2n and 6n.
    assert (red.mean(), red.var(), skew(red)) == pytest.approx((10, 20, 60 / 20**1.5), rel=0.04)


def test_leakage_differs_between_molecules():
    options = {"n_traces": 400, "donor_only": 1, "leakage": 0.1, "leakage_spread": 0.02}
    shares = [t.acceptor[0] / t.donor[0] for t in continuous(*STILL, **options, **EXACT).traces]
    assert (np.mean(shares), np.std(shares)) == pytest.approx((0.1, 0.02), rel=0.1)


def test_backgrounds_differ_and_fade():
    options = {"background": (200, 100), "background_spread": 0.2, "background_fading": 0.5}
    traces = continuous(*STILL, n_traces=400, empty=1, **options, **EXACT).traces
    first = np.array([(trace.donor[0], trace.acceptor[0]) for trace in traces])
    assert first.mean(axis=0) == pytest.approx([200, 100], rel=0.03)
    assert np.log(first).std(axis=0) == pytest.approx([0.2, 0.2], rel=0.1)
    assert traces[0].donor[20] / traces[0].donor[0] == pytest.approx(np.exp(-1))


def test_spots_lack_dyes_in_the_shares_given():
    truth = continuous(*STILL, n_traces=1000, donor_only=0.5, empty=0.2, **EXACT)
    lit = np.array([(trace.donor.any(), trace.acceptor.any()) for trace in truth.traces]).T
    assert np.array_equal(lit, [truth.donor_bleach > 0, truth.acceptor_bleach > 0])
    assert lit.mean(axis=1) == pytest.approx([0.8, 0.3], abs=0.04)


def test_a_donor_comes_back_at_its_rate():
    options = EXACT | {"frames": 1000, "donor_bleaching": 0.5, "donor_return": 0.1}
    truth = continuous(*STILL, n_traces=300, **options)
    after = [t.donor[end + 1 :] > 0 for t, end in zip(truth.traces, truth.bleach, strict=True)]
    assert np.mean([lit.argmax() for lit in after]) == pytest.approx(100, rel=0.15)
    assert np.mean([lit.sum() for lit in after]) == pytest.approx(21, rel=0.15)


def test_the_red_laser_shows_living_acceptors_alone():
    truth = continuous(*STILL, donor_only=0.5, red_laser=[0, 30], **EXACT)
    for trace, alive in zip(truth.traces, truth.bleach > 0, strict=True):
        assert np.flatnonzero(trace.donor == 0).tolist() == [0, 30]
        assert trace.acceptor[[0, 1, 30]] / 1e12 == pytest.approx(
            alive * np.array([1, 0.4, 1]), 1e-4
        )


@pytest.mark.parametrize(
    "options",
    [
        {"excess_noise": 0.5},
        {"donor_only": 0.8, "empty": 0.3},
        {"background_fading": -1},
        {"red_laser": 10},
        {"red_laser": [500]},
        {"red_laser": [1.5]},
    ],
)
def test_bad_flaws_are_named(options):
    with pytest.raises(vb.InputError, match=next(iter(options))):
        continuous(*STILL, **options)
