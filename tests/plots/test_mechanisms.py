"""The figures of schemes and populations."""

from itertools import combinations, pairwise

import numpy as np
import pytest
from matplotlib.figure import Figure

import vbfret_nb as vb
from vbfret_nb._display import ring_seats
from vbfret_nb.plots._kinetics import _label_places, _shaft


def test_populations_are_drawn_with_their_shares_and_rates(mixture):
    found = mixture.result("populations").value
    shares, rates, members = vb.plots.populations(found, ax=Figure().subplots())
    heights = [bar.get_height() for bar in shares.patches]
    np.testing.assert_allclose(heights, [700 / 11, 400 / 11], atol=1)
    drawn = [np.asarray(bars[0].get_ydata(), float) for bars in rates.containers]
    np.testing.assert_allclose(drawn, found.rates[:, [0, 1], [1, 0]])
    np.testing.assert_allclose(members.patches[0].get_data().values, [1] * 7 + [0] * 4, atol=0.05)
    with pytest.raises(vb.InputError, match="fit_populations"):
        vb.plots.populations(found.kinetics)


def test_the_diagram_of_a_found_scheme_says_that_others_are_tied(mixture):
    found = mixture.result("scheme").value
    ax = vb.plots.state_diagram(found, ax=Figure().subplots())
    assert f"one of {len(found.tied) + 1} schemes" in ax.get_title("left")
    assert len(ax.texts) == found.best.k + len(found.best.scheme.edges)


def test_a_chain_lies_round_the_ring_whatever_its_numbering():
    order = [3, 0, 5, 1, 4, 2]
    seats = ring_seats(6, tuple(pairwise(order)))
    assert set(np.diff(np.array(seats)[order]) % 6) in ({1}, {5})


def test_the_labels_of_six_states_keep_apart():
    angles = np.arange(6) * np.pi / 3
    places = 1.5 * np.column_stack([np.cos(angles), np.sin(angles)])
    steps = [(i, (i + 1) % 6) for i in range(6)] + [(0, 3), (1, 5), (2, 4)]
    arrows = [_shaft(*places[list(way)]) for step in steps for way in (step, step[::-1])]
    labels = _label_places(np.array(arrows))
    assert min(np.linalg.norm(a - b) for a, b in combinations(labels, 2)) > 0.25
