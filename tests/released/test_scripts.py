"""Scripts written by 0.1.0's `Analysis.to_script` still run, and find the simulated truth.

They are as it wrote them, except that the path of the data is cut to the file's name. The data are
20 simulated molecules of 600 frames that blink and bleach, with background, leakage and gamma.
"""

from pathlib import Path

import numpy as np
import pytest

pytestmark = pytest.mark.filterwarnings("ignore::vbfret_nb.VbfretWarning")

FOLDER = Path(__file__).parent / "scripts_0.1.0"
LEVELS = [0.25, 0.7]
RATES = np.array([[0, 0.5], [0.8, 0]])
# Some 190 jumps each way give a standard error of 7 %. Counting dwells also misses the short ones.
MODELLED, COUNTED = 0.12, 0.18


@pytest.fixture
def run(monkeypatch):
    monkeypatch.chdir(FOLDER)

    def run(name):
        variables = {}
        exec(compile(Path(name).read_text("utf-8"), name, "exec"), variables)
        return variables

    return run


def assert_near_truth(result, rates, tolerance):
    np.testing.assert_allclose(result.levels, LEVELS, atol=0.015)
    np.testing.assert_allclose(result.rates, rates, rtol=tolerance)
    low, high = result.intervals[rates > 0].T
    assert (high < 1.7 * low).all()


def test_a_script_with_every_kind_of_result(run, capsys):
    made = run("every_step.txt")
    analysis, kinetics, rates, peak = (made[n] for n in ("analysis", "kinetics", "rates", "peak"))
    assert list(analysis.preparation) == ["correct", "trim_bleaching", "mask_blinks"]
    assert analysis.crops == {1: (10, 550), 2: (10, 550)} and analysis.pins == {4: 2}
    assert analysis.tags == dict.fromkeys([0, 4], ('Ann\'s "best"',))
    statuses = [analysis.view(index).status for index in (0, 1, 7)]
    assert statuses == ["accepted", "unmarked", "rejected"] and analysis.kept.sum() == 19
    assert analysis.shows_cleaned and analysis.outdated() is None

    assert_near_truth(kinetics, RATES, MODELLED)
    assert (kinetics.intervals[..., 0] <= RATES).all()
    assert (kinetics.intervals[..., 1] >= RATES).all()
    assert_near_truth(rates, RATES, COUNTED)
    assert_near_truth(made["rates_ml"], RATES, COUNTED)
    assert (rates.method, made["rates_ml"].method) == ("likelihood", "paper")
    assert made["verdict"].verdict == "blur" and made["model_check"].agrees
    assert len(made["histogram"].counts) == 40 and made["histogram_raw"].idealized
    for name in ("histogram", "histogram_raw"):
        np.testing.assert_allclose(made[name].means, LEVELS, atol=0.015)
    assert peak.rate == pytest.approx(RATES[0, 1], rel=COUNTED)
    assert made["tdp"].count == pytest.approx(2 * peak.count, rel=0.1)
    assert repr(kinetics) in capsys.readouterr().out


def test_a_script_whose_later_edits_outdate_its_fits(run):
    made = run("outdated.txt")
    analysis = made["analysis"]
    assert analysis.outdated() and analysis.outdated("kinetics")
    assert (analysis.fits.method, analysis.settings["method"]) == ("hierarchical", "consensus")
    assert analysis.kept.all() and not analysis.crops
    assert list(analysis.preparation) == ["correct", "trim_bleaching"]
    # The script halves the frame time.
    assert_near_truth(made["kinetics"], 2 * RATES, MODELLED)
    assert_near_truth(made["rates"], 2 * RATES, COUNTED)
