"""A model that takes a fast molecule for noise is not reported without a word."""

from pathlib import Path

import pytest

from vbfret_nb._cautions import Caution
from vbfret_nb._cli import main
from vbfret_nb._summaries import counted_faster

from .conftest import simulated, write_folders
from .test_handing_over import QUICK, _small_pictures, words_of  # noqa: F401

pytestmark = pytest.mark.filterwarnings("ignore::vbfret_nb.VbfretWarning")
SAID = "Counted dwells give"


def test_only_a_counted_rate_far_above_the_models_is_remarked_on(whole):
    counted, series = whole.dwell_rates(), whole.series
    assert [counted_faster(counted[name], series[name]) for name in whole] == [[]] * 3
    assert counted_faster(counted["0.25 uM"], series["2 uM"]) == []
    (caution,) = counted_faster(counted["2 uM"], series["0.25 uM"])
    assert "from 0.25 to 0.75" in caution
    assert float(caution.removeprefix(SAID).split()[0]) == pytest.approx(8, rel=0.35)


def test_reports_exports_and_summaries_carry_the_caution(tmp_path, monkeypatch):
    def always(counted, model):
        return [Caution(f"{SAID} much more.")]

    monkeypatch.setattr("vbfret_nb._analysis.outputs.counted_faster", always)
    parent = write_folders(tmp_path / "data", {"a": simulated(1, 0), "b": simulated(2, 1)})
    flags = [*QUICK, "--kinetics-states", "2", "--no-wander"]
    for data, about in ((parent, "about_comparison.txt"), (parent / "a", "summary.txt")):
        out = Path(f"out-{data.name}")
        assert main(["fit", str(data), "-o", str(out), *flags]) == 0
        for name in ("report.html", "summary.txt", about):
            assert SAID in words_of(out / name)
