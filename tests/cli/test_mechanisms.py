"""The flags for schemes, populations and wander."""

from pathlib import Path

import pandas as pd
import pytest

import vbfret_nb as vb
from tests.mixture import FAST, SLOW
from tests.released.commands import main_parser
from vbfret_nb._cli.fit_output import Output
from vbfret_nb._cli.fit_run import _models


def interrupt(*_, **__):
    raise KeyboardInterrupt


def test_a_scheme_and_populations_are_found_resumed_and_worded(fit, saved_mixture, monkeypatch):
    flags = ["--max-states", "2", "--populations", "1-2", "--kinetics-states", "2", "--no-wander"]
    with monkeypatch.context() as patch:
        patch.setattr(Output, "write", interrupt)
        assert fit(*flags, data=str(saved_mixture))[0] == 130
    for method in ("fit_kinetics", "find_scheme", "fit_populations"):
        monkeypatch.setattr(vb.Analysis, method, interrupt)
    status, said = fit(*flags, data=str(saved_mixture))
    assert status == 0
    assert "finished the scheme" in said and "finished the populations" in said
    assert "Compare --fit-populations, or raise --max-states." in said
    assert "Try more with --populations." in Path("out/summary.txt").read_text()
    members = pd.read_csv("out/membership.csv")
    assert members.groupby("population").trace.apply(list).tolist() == [FAST, SLOW]
    assert pd.read_csv("out/scheme_states.csv").wander.tolist() == [0, 0]
    assert (
        "find_scheme(states=(2,), wander=False, max_states=2)" in Path("out/script.py").read_text()
    )


@pytest.mark.parametrize(
    ("flags", "models"),
    [
        ([], {}),
        (["--wander"], {"kinetics": {"wander": True}}),
        (["--find-scheme", "--no-wander"], {"scheme": {"wander": False}}),
        (["--fit-populations", "--kinetics"], {"kinetics": {}, "populations": {}}),
    ],
)
def test_the_models_that_flags_ask_for(flags, models):
    assert _models(main_parser().parse_args(["fit", "data", "-o", "out", *flags])) == models
