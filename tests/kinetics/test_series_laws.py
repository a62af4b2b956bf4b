"""Laws and ratios from given tallies, against closed forms, quadrature and counted transitions."""

from types import SimpleNamespace

import numpy as np
import pytest
from scipy import integrate, stats

from vbfret_nb._inference.kinetics.series.comparing import compared
from vbfret_nb._inference.kinetics.series.design import design_of
from vbfret_nb._inference.kinetics.series.law_tables import law_table
from vbfret_nb._inference.kinetics.series.laws import fitted_laws
from vbfret_nb._inference.kinetics.series.notes import _law_doubts
from vbfret_nb._inference.kinetics.series.scatter import DRAWS, heights
from vbfret_nb._inference.kinetics.series.sets import Sets
from vbfret_nb._inference.kinetics.series.tallies import Tally, _chance

C = np.array([0.3, 1, 3, 10, 30])


class Counted(Sets):
    def is_measured(self, name, edge):
        return True


def counted(counts, **described):
    """Sets in which so many transitions from state 0 to 1 were counted in 100 s."""
    fits, tallies = {}, {}
    for name, n in counts.items():
        limits = stats.gamma.ppf([0.025, 0.975], n + 0.5) / 100
        fits[name] = SimpleNamespace(
            rates={(0, 1): (n + 0.5) / 100},
            intervals={(0, 1): limits},
            frame_time=1.0,
            unit="1/s",
            levels=np.array([0.2, 0.8]),
            scheme=SimpleNamespace(edges=[(0, 1)]),
        )
        tallies[name] = Tally(np.full((2, 2), float(n)), np.full((2, 2), 100.0), np.zeros(2))
    return Counted(fits, tallies, design_of(list(counts), **described))


def test_the_ratio_of_two_counts_has_the_f_distribution():
    row = compared(counted({"a": 12, "b": 30}), "a", "b").iloc[0]
    exact = stats.f(2 * 30.5, 2 * 12.5, scale=30.5 / 12.5)
    assert [row["low"], row["high"]] == pytest.approx(exact.ppf([0.025, 0.975]), rel=0.02)
    assert row["p"] == pytest.approx(2 * exact.cdf(1), rel=0.3)


@pytest.mark.parametrize("scatter", [0.01, 0.3])
def test_the_height_of_a_curve_matches_quadrature(scatter):
    counts, times = np.array([8.0, 70, 150]), np.array([50.0, 100, 80])
    shapes = np.log([[0.3, 1, 3], [1, 1, 1]])
    found, size = heights(counts, times, shapes, np.array([scatter])), scatter**-2
    logs, n = np.linspace(-4, 3, 7001), counts + 0.5 / 3

    def likelihood(shape):
        means = times * np.exp(logs[:, None] + shape)
        return np.sum(n * np.log(means) - (n + size) * np.log1p(means / size), axis=1)

    right, flat = (likelihood(shape) for shape in shapes)
    areas = [integrate.trapezoid(np.exp(each - right.max())) for each in (right, flat)]
    assert -np.diff(found.log_evidence[0]) == pytest.approx(np.log(areas[0] / areas[1]), abs=0.1)
    cumulative = np.exp(right - right.max()).cumsum()
    exact = logs[cumulative.searchsorted(cumulative[-1] * np.array([0.025, 0.5, 0.975]))]
    draws = found.draws(np.zeros(DRAWS, int), 0, np.random.default_rng(0))
    assert np.quantile(draws, [0.025, 0.5, 0.975]) == pytest.approx(exact, abs=0.02)


@pytest.mark.parametrize("scatter", [0.0, 0.1])
@pytest.mark.parametrize(
    ("law", "rates"),
    [("constant", C**0), ("proportional", 0.3 * C), ("saturating", 4 * C / (5 + C))],
)
def test_the_right_law_is_chosen_18_times_in_20(law, rates, scatter):
    random, times = np.random.default_rng(0), np.full(5, 200.0)
    means = rates * times * np.exp(scatter * random.normal(size=(20, 5)))
    chosen = [fitted_laws("concentration", C, n, times, 0)[0].name for n in random.poisson(means)]
    assert chosen.count(law) >= 18


@pytest.mark.parametrize(("repeats", "scatter"), [(2, 0.15), (3, 0.3), (3, 0.0)])
def test_replicates_that_scatter_are_seldom_called_different(repeats, scatter):
    random, called = np.random.default_rng(0), []
    names = [f"{group}{n}" for group in "ab" for n in range(repeats)]
    for _ in range(100):
        counts = random.poisson(500 * np.exp(scatter * random.normal(size=len(names))))
        sets = counted(dict(zip(names, counts, strict=True)), replicates={n: n[0] for n in names})
        called.append(compared(sets, "a", "b")["differs"][0])
    assert np.mean(called) <= 0.1


def test_a_real_difference_stands_out_from_the_replicates():
    counts = {"a1": 480, "a2": 530, "a3": 450, "b1": 1010, "b2": 900, "b3": 1100}
    row = compared(counted(counts, replicates={n: n[0] for n in counts}), "a", "b").iloc[0]
    assert row["differs"]
    assert 1.5 < row["low"] < row["ratio"] == pytest.approx(3010 / 1460, rel=0.01)


@pytest.mark.parametrize(
    ("counts", "values", "doubt"),
    [
        ([900, 500, 200, 90, 30], C, "scatters about its law"),
        ([200, 240, 600, 4200, 12200], [0, 0.1, 1, 10, 30], "2 1/s at zero concentration"),
        ([10, 300], [0, 5], "has no law"),
    ],
)
def test_rates_that_follow_none_of_the_laws_get_a_warning(counts, values, doubt):
    names = list(map(str, values))
    described = dict(zip(names, values, strict=True))
    sets = counted(dict(zip(names, counts, strict=True)), concentrations=described)
    assert any(doubt in each for each in _law_doubts(sets, (0, 1)))


def test_saturation_that_has_barely_begun_leaves_its_constants_open():
    counts = {str(c): round(40 * c / (1 + c / 40)) for c in (0.1, 0.3, 1, 3, 10)}
    sets = counted(counts, concentrations={name: float(name) for name in counts})
    sets.laws[0, 1] = [law for law in sets.laws[0, 1] if law.name == "saturating"]
    table = law_table(sets)
    assert table["high"].tolist() == [np.inf, np.inf]
    assert 5 < table["low"][1] < 40


def test_the_chance_variance_of_a_share_of_time_is_the_telegraph_signal_s():
    generator, shares = np.array([[-0.1, 0.1], [0.3, -0.3]]), np.array([0.75, 0.25])
    assert np.allclose(_chance(generator, shares), 2 * 0.75 * 0.25 / 0.4)
