"""The joint fit of a study, and the two experiments that it was made for."""

from pathlib import Path

import numpy as np
import pytest

import vbfret_nb as vb

pytestmark = pytest.mark.filterwarnings("ignore::vbfret_nb.VbfretWarning")


def test_it_is_the_series_of_the_kept_traces_and_finds_the_laws(whole):
    assert [len(each.traces) for each in whole.series.values()] == [6, 5, 6]
    laws = whole.series.laws.set_index("parameter")
    assert laws["law"].to_dict() == {"k_on": "proportional", "k": "constant"}
    assert laws["value"].to_numpy() == pytest.approx([0.8, 0.6], rel=0.2)


def test_it_knows_why_it_is_outdated_and_undo_brings_it_back(whole):
    series, heard = whole.series, []
    whole.subscribe(heard.append)
    whole.configure(seed=3)
    assert whole.series is series
    whole["2 uM"].reject([0, 1])
    whole["0.25 uM"].set_frame_time(0.2)
    whole.prepare(mask_blinks=True)
    assert whole.series is None
    assert (
        whole.outdated()
        == whole.result().outdated
        == (
            "The joint fit is outdated: the preparation has changed; the frame time has changed "
            "(0.25 uM); 2 traces rejected since (2 uM). Fit again."
        )
    )
    assert all("series" in topics for topics in heard if "results" in topics)
    for name in ("2 uM", "2 uM", "0.25 uM"):
        whole[name].undo()
    assert whole.series is series


def test_values_need_no_refit_and_an_unfinished_table_says_what_it_lacks(whole):
    def used():
        lacks = [w for w in whole.result().warnings if w.startswith("No law was fitted.")]
        return "".join(lacks) or whole.series.values_of

    k_on = whole.series.laws["value"][0]
    whole.describe({"0.25 uM": 250, "0.5 uM": 500, "2 uM": 2000}, dict.fromkeys(whole, 295))
    assert whole.unsaved
    assert whole.series.laws["value"][0] == pytest.approx(k_on / 1000, rel=0.02)
    whole.describe({"0.5 uM": None})
    assert "'0.5 uM' has no concentration" in used()
    assert whole.series.laws.empty
    whole.describe(replicates={"0.5 uM": "0.25 uM"})
    assert used() == {"0.25 uM": 250, "0.5 uM": 250, "2 uM": 2000}
    whole.describe({"0.5 uM": 3})
    assert "differ in concentration" in used()
    whole.describe(replicates={"0.5 uM": ""}, temperatures={"2 uM": 300})
    assert "not both" in used()


def test_the_rows_of_table_1_form_one_study():
    # Closing and opening, per second.
    table_1 = {
        "Phe": (0.66, 1.0),
        "fMet": (0.53, 1.7),
        "fMet+EFG 0.5uM": (2.6, 1.5),
        "fMet+EFG 1uM": (3.1, 1.3),
    }
    study = vb.Study(
        {row: vb.simulate.l1_l9(row, n_traces=25, seed=n).traces for n, row in enumerate(table_1)}
    )
    series = study.fit_series(states=2, wander=False)
    assert series.levels == pytest.approx([0.34, 0.56], abs=0.005)
    for row, truth in table_1.items():
        assert series[row].rates[[1, 0], [0, 1]] == pytest.approx(truth, rel=0.2)
    ratios = study.tables()["series_ratios"].set_index(["condition", "from_state"])
    with_efg = ratios.loc["fMet+EFG 1uM", 1]
    assert with_efg["differs"]
    assert with_efg["low"] < 3.1 / 0.66 < with_efg["high"]


def test_the_ribosome_goes_from_file_to_eyring_plot_and_report_in_five_lines(data):
    file = data / "fret_only_hdf5" / "RC_Phe_l1l9_100ms.hdf5"

    study = vb.Study(file, frame_time=0.1)
    study.describe(temperatures={name: float(name) for name in study})
    series = study.fit_series(states=2)
    ax = vb.plots.eyring(series)
    study.report("report.html")

    assert [each.raw.n_frames for each in study.values()] == [64281, 68000, 72474, 68879, 46057]
    # Its authors expect 0.35 and 0.58 for a sister complex.
    assert series.levels == pytest.approx([0.35, 0.58], abs=0.04)
    assert np.ptp(ax.get_xlim()) > 1000 / 298 - 1000 / 310
    page = Path("report.html").read_text("utf-8")
    assert all(words in page for words in ("Eyring plot.", "activation enthalpy", "too few"))
