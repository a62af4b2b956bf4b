"""A study in its file, in a recovery file, and as a script."""

import shutil
from pathlib import Path

import h5py
import numpy as np
import pytest

import vbfret_nb as vb
from vbfret_nb._errors import collecting

from .conftest import CONCENTRATIONS, simulated

SAVED = Path(__file__).with_name("study_version_2.h5")
quietly = pytest.mark.filterwarnings("ignore::vbfret_nb.VbfretWarning")


def run(script):
    names = {"print": lambda *_: None}
    exec(script, names)
    return names["study"]


@quietly
def test_it_opens_whole_even_when_outdated(whole):
    assert not whole.unsaved
    assert whole["2 uM"].outdated("dwell_rates") is None
    series = whole.series
    whole.prepare(mask_blinks=True)
    whole["0.25 uM"].reject(0)
    assert whole.unsaved
    again = vb.Study.load(whole.save("again.h5"))
    assert not whole.unsaved
    assert again == whole
    assert again.outdated() == whole.outdated() is not None
    again["2 uM"].prepare(mask_blinks=False)
    again["0.25 uM"].unmark(0)
    assert again != whole
    assert again.series == series
    assert again.series.laws.equals(series.laws)


def test_reopened_summaries_are_worked_out_to_the_same_numbers(whole):
    with collecting() as warned:
        rates = whole["2 uM"].result("dwell_rates")
    assert not any("other numbers" in each for each in [*warned, *rates.warnings])
    assert rates.outdated is None


@quietly
def test_a_study_saved_in_format_version_2_opens():
    study = vb.Study.load(SAVED)
    assert study.conditions[["name", "concentration", "kept"]].to_numpy().tolist() == [
        ["low", 0.5, 2],
        ["high", 2.0, 3],
    ]
    assert study.series.levels == pytest.approx([0.25, 0.75], abs=0.02)
    assert study["high"].result("dwell_rates").value.windows[0, 1] == pytest.approx(0.45)


def test_an_analysis_and_a_study_are_told_apart(whole, saved_study):
    analysis = whole["2 uM"].save("one.h5")
    with pytest.raises(vb.FormatError, match=r"is a saved analysis.*vb\.Analysis\.load"):
        vb.Study.load(analysis)
    for wrong in (vb.Analysis.load, vb.load, vb.Study, vb.Analysis):
        with pytest.raises(vb.InputError, match=r"is a saved study.*vb\.Study\.load"):
            wrong(saved_study)
    with pytest.warns(vb.VbfretWarning, match="kept beside it"):
        whole.save(analysis)
    assert len(vb.Analysis.load(next(Path().glob("one.earlier-*")))) == 6
    Path("mine.txt").write_text("Notes.")
    with pytest.raises(vb.InputError, match="not a saved study"):
        whole.save("mine.txt")


@pytest.mark.parametrize(
    "lost", ["study", "conditions/1", "conditions/2/traces", "series/model", None]
)
def test_a_damaged_file_says_so(saved_study, lost):
    file = Path(shutil.copy(saved_study, "damaged.h5"))
    if lost is None:
        file.write_bytes(file.read_bytes()[:20_000])
    else:
        with h5py.File(file, "r+") as root:
            del root[lost]
    with pytest.raises(vb.FormatError, match="damaged"):
        vb.Study.load(file)


def test_work_is_recovered_as_one_study(whole):
    whole["0.5 uM"].autosave()
    whole["2 uM"].tag("odd", 2)
    whole.autosave(False)
    whole.autosave()
    whole.describe({"2 uM": 3})
    whole.configure(seed=5)
    whole.autosave(False)
    assert vb.Analysis.recoveries() == []
    (recovery,) = vb.Study.recoveries()
    assert recovery.description.startswith("3 simulated conditions: 1 trace left out")
    recovered = recovery.load()
    assert recovered == whole
    assert recovered.series.values_of["2 uM"] == 3
    assert recovered["0.25 uM"].unsaved
    recovered.save("saved.h5")
    recovered.autosave(False)
    assert vb.Study.recoveries() == []


@quietly
@pytest.mark.parametrize("is_outdated", [False, True])
def test_the_script_makes_the_study_again(whole, is_outdated):
    whole["2 uM"].pin(1, 3)
    whole.dwell_rates(resamples=200)
    if is_outdated:
        whole.prepare(mask_blinks=True)
        whole["0.25 uM"].fit()
        whole["0.5 uM"].unmark(1)
        whole["2 uM"].set_frame_time(0.3)
    again = run(whole.to_script())
    assert again.outdated() == whole.outdated()
    assert again.result().value == whole.result().value
    assert again.outdated("fits") == whole.outdated("fits")
    for name, analysis in whole.items():
        assert again[name].to_frame().equals(analysis.to_frame())
        assert np.array_equal(again.dwell_rates()[name].rates, whole.dwell_rates()[name].rates)
    assert again == whole


def test_a_script_reads_the_folders_and_keeps_names_as_text(parent):
    study = vb.Study(parent)
    study.describe(CONCENTRATIONS)
    assert run(study.to_script()) == study
    assert not list(Path().glob("*.h5"))
    name = '"]\nraise SystemExit # analysis. \\'
    study = vb.Study({name: simulated(1, 0), "b/c": parent / "2 uM"})
    study.describe(replicates={"b/c": name}, concentration_unit="')\n1/0")
    study.prepare(mask_blinks=True)
    assert run(study.to_script()) == study
    assert vb.Study.load(study.save("named.h5")) == study
