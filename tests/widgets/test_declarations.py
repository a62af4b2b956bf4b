"""Python and TypeScript agree on every request, and a reply of the wrong type is noticed."""

import inspect

import numpy as np
import pytest

import vbfret_nb as vb
from tests.widgets.declarations import COMMAND, TYPESCRIPT, faults, reply_type, typescript

_SURVIVAL = {
    name: np.ones(2) for name in ("times", "fraction", "fitTimes", "fitFraction", "twoFraction")
}
_PEAK = {
    "count": 3,
    "rate": None,
    "interval": [0.5, None],
    "unit": "1/s",
    "warnings": [],
    "notes": ["Few."],
    "survival": _SURVIVAL | {"unit": "s"},
}


def test_the_typescript_is_fresh():
    assert TYPESCRIPT.read_text("utf-8") == typescript(), f"Run `{COMMAND}`, then `make js`."


@pytest.mark.parametrize(
    ("change", "place"),
    [
        ({"count": 1.5}, "count"),
        ({"count": True}, "count"),
        ({"unit": None}, "unit"),
        ({"interval": [0.5]}, "interval"),
        ({"notes": [1]}, "notes.0"),
        ({"more": 1}, "more"),
        ({"survival": _SURVIVAL}, "survival.unit"),
        ({"survival": _PEAK["survival"] | {"times": np.ones(2, "f4")}}, "survival.times"),
    ],
)
def test_a_wrong_field_is_named(change, place):
    declared = reply_type("tdp_viewer.peak")
    assert faults(_PEAK, declared, "peak") == []
    [fault] = faults(_PEAK | change, declared, "peak")
    assert fault.startswith(f"peak.{place} is ")


def test_explore_lists_the_options_of_load():
    listed = inspect.signature(vb.explore).parameters
    assert listed.keys() == {*inspect.signature(vb.Analysis).parameters, "height", "upload_limit"}
    assert "frame_time" in listed
