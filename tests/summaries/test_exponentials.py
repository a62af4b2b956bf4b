"""Fits of one and two exponentials, against dwells that are drawn from known ones."""

import numpy as np
import pytest

import vbfret_nb as vb
from tests.summaries.helpers import known, path, quietly


def drawn(seed, times, fast, n_traces=30, frames=600, by_molecule=False):
    """Rates of paths whose low level has these two `times`, and whose high one lasts 20 frames."""
    rng, paths = np.random.default_rng(seed), []
    for _ in range(n_traces):
        is_slow = rng.random(1 if by_molecule else 400) > fast
        low = rng.exponential(np.where(is_slow, times[1], times[0]), 400)
        jumps = np.column_stack([low, rng.exponential(20, 400)]).cumsum()
        paths.append(np.searchsorted(jumps, 1000 + np.arange(frames)) % 2)
    return quietly(vb.dwell_rates, known(paths, [0.2, 0.8], 0.5, 0.03), resamples=100)


def holds(rows, name, truth):
    return ((rows[f"{name}_low"] < truth) & (truth < rows[f"{name}_high"])).tolist()


def test_amplitudes_allow_for_dwells_too_short_to_see():
    """Of the fast dwells, two thirds end within the dead time."""
    rates = drawn(0, (2, 30), 0.6, n_traces=200, frames=2000)
    table = rates.exponentials()
    two = table[(table.state == 0) & (table.exponentials == 2)]
    assert two.component.tolist() == ["fast", "slow"]
    assert two.tau.tolist() == pytest.approx([1, 15], rel=0.1)
    assert two.amplitude.tolist() == pytest.approx([0.6, 0.4], abs=0.03)
    assert table[table.supported].component.tolist() == ["fast", "slow", "single"]
    assert set(zip(table.unit, table.shortest, strict=True)) == {("s", 1.5)}
    assert rates.survival[0].rates == pytest.approx(1 / two.tau.to_numpy())
    assert "Dwells at 0.20 need two exponentials" in repr(rates)
    written = vb.plots.survival(rates).texts[0].get_text()
    assert f"τ = {two.tau.iloc[0]:.3g} s ({two.amplitude.iloc[0]:.0%})" in written


def test_intervals_cover_the_truth_when_traces_are_short():
    """A third of these dwells are cut short, and those that open a trace are mostly slow."""
    covered = []
    for seed in range(40):
        table = drawn(seed, (5, 50), 0.5, n_traces=100, frames=150).exponentials()
        two = table[(table.state == 0) & (table.exponentials == 2)]
        covered.append([*holds(two, "tau", [2.5, 25]), holds(two, "amplitude", 0.5)[0]])
    assert np.mean(covered, axis=0).min() >= 0.85
    assert np.mean(covered) >= 0.9


def test_one_exponential_is_not_taken_for_two():
    tables = [drawn(seed, (20, 20), 0.5, n_traces=10).exponentials() for seed in range(30)]
    singles = [table[table.exponentials == 1].iloc[:1] for table in tables]
    assert sum(each.supported.item() for each in singles) >= 29
    # Missed dwells of the other level join a few of these, and lengthen them by 2.5 %.
    assert sum(holds(each, "tau", 10.25)[0] for each in singles) >= 26


def test_intervals_widen_when_it_is_the_molecules_that_differ():
    def width(by_molecule):
        table = drawn(0, (5, 60), 0.3, 20, 3000, by_molecule).exponentials()
        low, high = table.loc[1, ["amplitude_low", "amplitude_high"]]
        return np.log(high / (1 - high)) - np.log(low / (1 - low))

    assert width(by_molecule=True) > 2 * width(by_molecule=False)


def test_too_few_dwells_give_no_numbers():
    rates = quietly(vb.dwell_rates, known([path((0, 30), (1, 20), (0, 9))], [0.3, 0.7]))
    assert rates.exponentials().empty
    assert "too few for a fit" in repr(rates.survival[0])
    assert not rates.survival[0].prefers_two
