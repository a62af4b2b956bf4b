"""Every transition in the fits is counted, or is left out for a stated reason."""

from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import vbfret_nb as vb
from tests.summaries.helpers import known, path, quietly, said
from vbfret_nb._inference.hmm.model import Settings

LEVELS = [0.0, 0.3, 0.36, 0.5, 0.7, 0.95]
WINDOWS = [(-0.1, 0.1), (0.2, 0.4), (0.6, 0.8)]
DWELLS = st.lists(st.tuples(st.integers(-1, 5), st.sampled_from([1, 1, 2, 3, 30])), min_size=1)
OPTIONS = [
    {},
    {"bleached": None},
    {"method": "paper"},
    {"levels": [0.3, 0.5, 0.7]},
    {"windows": WINDOWS, "bleached": 0},
]


def one_by_one(paths):
    """As if each trace had its own fit, so that blur is looked for."""
    return replace(known(paths, LEVELS), _settings=Settings("ml"))


@given(st.lists(DWELLS, min_size=1, max_size=5), st.sampled_from(OPTIONS))
def test_the_fates_add_up(traces, options):
    paths = [path(*dwells) for dwells in traces]
    fits = one_by_one(paths)
    rates = quietly(vb.dwell_rates, fits, resamples=100, **options)
    fates = rates.account().set_index("fate")["transitions"]
    assert fates.sum() == sum(np.count_nonzero(np.diff(each[each >= 0])) for each in paths)
    assert fates.drop("across a gap").sum() == len(vb.transitions(fits))
    assert fates["counted"] == rates.counts.sum()


def test_each_reason_gets_its_own():
    states = [1, 2, 4, 3, 1, 5, 4, -1, 1, 4, 0]
    dwells = path(*((state, 1 if state == 3 else 40) for state in states))
    rates = quietly(vb.dwell_rates, one_by_one([dwells] * 5), windows=WINDOWS, bleached=0)
    table = rates.account()
    assert dict(zip(table.fate, table.transitions / 5, strict=True)) == {
        "counted": 3,
        "within one level": 1,
        "blur or a brief spike": 1,
        "to or from no level": 2,
        "to or from a bleached stretch": 1,
        "across a gap": 1,
    }
    assert table.share.sum() == pytest.approx(1)
    assert "Counted 15 of 45 transitions in the fits" in repr(rates)
    assert said(rates, "67% of the transitions in the fits are left out")


def test_blur_alone_is_no_reason_for_doubt():
    blurred = np.tile(path((1, 40), (3, 1), (4, 40), (3, 1)), 10)
    rates = quietly(vb.dwell_rates, one_by_one([blurred] * 3))
    assert rates.account().share[2] == pytest.approx(0.5, abs=0.02)
    assert not said(rates, "are left out")
