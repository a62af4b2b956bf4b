"""From folders and files to conditions, and what is said of them."""

import h5py
import numpy as np
import pandas as pd
import pytest

import vbfret_nb as vb

from .conftest import CONCENTRATIONS, write_folders


def test_subfolders_are_conditions_in_natural_order_with_no_value_guessed(parent):
    (parent / ".hidden").mkdir()
    (parent / "notes.txt").write_text("1 uM 25 C\n5 uM 25 C\n")
    study = vb.Study(parent)
    assert list(study) == list(CONCENTRATIONS)
    assert study.conditions["concentration"].isna().all()
    assert study["2 uM"].raw == vb.load(parent / "2 uM")
    assert "3 conditions from titration" in repr(study)
    assert "4 uM" not in study


def test_what_is_no_condition_is_named_and_deeper_folders_are_found(parent, sets):
    (parent / "figures").mkdir()
    (parent / "figures" / "readme.md").write_text("Plots.")
    write_folders(parent / "9 uM", {"monday": sets["2 uM"], "friday": sets["0.5 uM"]})
    (parent / "stray.csv").write_bytes((parent / "2 uM" / "mol1.csv").read_bytes())
    with pytest.warns(vb.VbfretWarning) as caught:
        study = vb.Study(parent)
    assert list(study) == [*CONCENTRATIONS, "9 uM/friday", "9 uM/monday"]
    assert ["figures holds no traces" in str(w.message) for w in caught] == [True, False]
    assert "in no condition" in str(caught[1].message)


def test_a_condition_that_cannot_be_read_stops_the_study_by_name(parent):
    (parent / "5 uM").mkdir()
    (parent / "5 uM" / "a.npy").write_bytes(b"\x93NUMPY\x01\x00broken")
    with pytest.raises(vb.FormatError, match=r"^5 uM: .*a\.npy"):
        vb.Study(parent)


@pytest.mark.parametrize("place", ["{}", "data/{}", "{}/traces"])
def test_the_groups_of_a_file_are_conditions(sets, place):
    with h5py.File("all.h5", "w") as file:
        for name, traces in sets.items():
            file[place.format(name)] = np.array([trace.fret for trace in traces])
    study = vb.Study("all.h5", frame_time=0.1, columns="fret")
    assert list(study) == list(sets)
    for name, traces in sets.items():
        assert np.array_equal(study[name].raw[5].fret, traces[5].fret)


def test_each_group_of_the_published_titration_is_a_condition(data):
    study = vb.Study(data / "titration" / "BIASD_MS_Titration_Fig2.hdf5", frame_time=0.1)
    assert [analysis.raw.n_frames for analysis in study.values()] == [600] * 31
    assert len({analysis.fingerprint for analysis in study.values()}) == 31


def test_the_sheets_of_a_workbook_are_conditions_and_the_others_are_named(sets):
    with pd.ExcelWriter("all.xlsx") as book:
        for name, traces in sets.items():
            pd.DataFrame({"FRET": traces[0].fret}).to_excel(book, sheet_name=name, index=False)
        pd.DataFrame({"buffer": ["A"]}).to_excel(book, sheet_name="notes", index=False)
    with pytest.warns(vb.VbfretWarning, match="not taken as conditions: sheet 'notes'"):
        study = vb.Study("all.xlsx")
    assert study["2 uM"].raw[0].fret == pytest.approx(sets["2 uM"][0].fret)


@pytest.mark.parametrize(
    ("source", "words"),
    [
        ("titration/2 uM", "is one condition"),
        ("titration/2 uM/mol1.csv", "is one condition"),
        ("nowhere", "No file or folder"),
        ({}, "an empty one"),
        (["a", "b"], "not from list"),
        ({1: "titration/2 uM"}, "must be some text"),
        ({"a": "nowhere"}, "^a: No file"),
    ],
)
def test_other_sources_are_refused(parent, source, words):
    with pytest.raises(vb.InputError, match=words):
        vb.Study(source)


def test_load_points_a_parent_folder_to_study(parent):
    with pytest.raises(vb.FormatError, match=r"3 folders.*vb\.Study") as caught:
        vb.load(parent)
    assert "*" not in str(caught.value)


def test_pooled_folders_say_so_and_each_trace_keeps_its_own(parent):
    with pytest.warns(vb.VbfretWarning, match="3 folders .* pooled as one set"):
        analysis = vb.Analysis(parent / "*")
    folders = analysis.raw.to_frame()["folder"]
    assert folders.value_counts().to_dict() == dict.fromkeys(CONCENTRATIONS, 6)
    assert "18 traces from titration\n" in repr(analysis)
    assert vb.Analysis.load(analysis.save("a.h5")).raw[-1].metadata == {"folder": "2 uM"}


@pytest.mark.parametrize(
    ("given", "words"),
    [
        ({"temperatures": {"2 uM": 25}}, "give 298.15"),
        ({"concentrations": {"2 uM": -1}}, "negative"),
        ({"concentrations": {"2 uM": "2"}}, "finite number"),
        ({"concentrations": {"3 uM": 3}}, "no condition"),
        ({"concentrations": [1, 2, 3]}, "dict by condition"),
        ({"replicates": {"2 uM": 1}}, "replicate of"),
    ],
)
def test_bad_values_are_refused(study, given, words):
    with pytest.raises(vb.InputError, match=words):
        study.describe(**given)
