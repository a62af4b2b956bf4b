"""Folders, patterns and lists: order, labels, and what is skipped."""

import gzip
import shutil
from pathlib import Path

import h5py
import numpy as np
import pytest

import vbfret_nb as vb
from tests.formats.writers import assert_holds, molecules, ratio, stacked, text, timed
from vbfret_nb._cautions import Term
from vbfret_nb._errors import collecting, plain_message

PAIRS = molecules()
NAMES = ("Mol1", "mol2", "mol10")


@pytest.fixture
def folder(write):
    for name, pair in zip(NAMES, PAIRS, strict=True):
        path = write(text(timed(pair)), f"run [1]/{name}.dat")
    return path.parent


def skipped(traces):
    return {Path(path).name: reason for path, reason in traces.origin.skipped}


def test_every_kind_of_source_in_natural_order(folder):
    twice = [folder, folder / "mol2.dat"]
    for source in (
        folder,
        str(folder),
        folder / "*.dat",
        folder.parent / "**/*.dat",
        folder.parent / "run*",
        folder.glob("*"),
        twice,
    ):
        traces = vb.load(source)
        assert_holds(traces, PAIRS)
        assert traces.labels == NAMES
    assert "Read 3 files as hammy (time, donor, acceptor)" in repr(traces)


def test_progress_counts_files(folder):
    calls = []
    vb.load(folder, progress=lambda done, total: calls.append((done, total)))
    assert (calls[0], calls[-1]) == ((0, 3), (3, 3))


def test_a_list_keeps_its_order(folder):
    assert vb.load([folder / "mol10.dat", folder / "mol2.dat"]).labels == ("mol10", "mol2")


def test_other_files_are_listed(folder):
    pair = PAIRS[0]
    path_file = np.column_stack([np.arange(1, 41), pair, ratio(pair), ratio(pair).round()])
    others = {
        "notes.txt": "Buffer: 50 mM Tris, pH 7.5\n10 mM Mg\nLaser at 12 mW\n",
        "movie.tif": "II*\0\x08\0\0\0",
        "empty.dat": "",
        "settings.json": '{"gain": [300, 200], "exposure": 0.1}',
        "rates.csv": "from_state,to_state,rate\n0,1,0.5\n1,0,0.3\n",
        "spots.csv": "x,y\n10.5,200.1\n31.2,17.9\n77.7,140.2\n",
        "mol2_PATH.dat": text(path_file),
    }
    for name, content in others.items():
        (folder / name).write_text(content)
    for name in (".DS_Store", "analysis.ipynb", "~$book.xlsx"):
        (folder / name).write_text("1 2\n3 4\n")
    (folder / "old").mkdir()
    with h5py.File(folder / "saved.h5", "w") as file:
        file.attrs["format"] = "vbfret_nb analysis"
        file["fret"] = ratio(pair)
    traces = vb.load(folder)
    assert traces.labels == NAMES
    assert skipped(traces).keys() == {*others, "old", "saved.h5"}
    with pytest.raises(vb.FormatError, match=r"Analysis.load"):
        vb.load(folder / "saved.h5")


@pytest.mark.parametrize(
    "content",
    [
        text(timed(PAIRS[0])).replace("\n0.5\t", "\n0.5\tx"),
        text(np.random.default_rng(0).exponential(0.5, (30, 1))),
    ],
    ids=["damaged", "dwell times"],
)
def test_a_doubtful_file_does_not_stop_the_rest_or_vanish(folder, content):
    (folder / "odd.dat").write_text(content)
    with pytest.warns(vb.VbfretWarning, match=r"odd.dat: Skipped"):
        traces = vb.load(folder)
    assert (traces.labels, list(skipped(traces))) == (NAMES, ["odd.dat"])


def test_a_table_of_another_layout_is_pointed_out(folder):
    (folder / "spots.dat").write_text(text(np.random.default_rng(0).uniform(5, 500, (30, 2))))
    with pytest.warns(vb.VbfretWarning, match="2 different layouts"):
        vb.load(folder, 0.05)


def test_a_copy_is_pointed_out(folder):
    shutil.copy(folder / "mol2.dat", folder / "mol2 - Copy.dat")
    with pytest.warns(vb.VbfretWarning, match="'mol2 - Copy' repeats 'mol2'"):
        assert len(vb.load(folder)) == 4


def test_labels_tell_traces_apart(write):
    names = ("a/mol.dat", "b/mol.dat", "b/mol.txt")
    paths = [write(text(pair), name) for pair, name in zip(PAIRS, names, strict=True)]
    with pytest.warns(vb.VbfretWarning, match="pooled as one set"):
        assert vb.load(paths).labels == ("a/mol", "b/mol.dat", "b/mol.txt")
    paths = [write(text(stacked(molecules([9, 9], seed))), f"day{seed}.dat") for seed in (1, 2)]
    assert vb.load(paths).labels == ("day1/1", "day1/2", "day2/1", "day2/2")


def test_archives(folder, write):
    archive = shutil.make_archive(str(folder.parent / "packed"), "zip", folder.parent, folder.name)
    assert vb.load(archive) == vb.load(folder)
    packed = write(gzip.compress((folder / "mol2.dat").read_bytes()), "mol2.dat.gz")
    assert vb.load(packed) == vb.load(folder / "mol2.dat")


def test_nothing_to_read(tmp_path, write):
    for source, message in (
        (tmp_path, "holds no data files"),
        (tmp_path / "*.dat", "No file or folder matches"),
        ([], "empty list"),
        ("", "source is empty"),
        (np.zeros((3, 3)), "TraceSet.from_fret"),
    ):
        with pytest.raises(vb.InputError, match=message):
            vb.load(source)
    with pytest.raises(vb.FormatError, match=r"notes.txt: It holds no table"):
        vb.load(write("Nothing here", "notes.txt").parent)


def test_advice_keeps_its_terms_and_names_its_traces(tmp_path):
    rows = "\n".join(f"{500 + 37 * i % 101},{400 + 53 * i % 97}" for i in range(30))
    (tmp_path / "a.csv").write_text(f"donor,acceptor\n{rows}")
    (tmp_path / "b`x`.csv").write_text("time (ticks),donor,acceptor\n0,1,2\n1,3,4\n2,5,1")
    (tmp_path / "c.csv").write_text("donor,donor,acceptor\n1,2,3\n4,5,7")
    with collecting() as warned:
        origin = vb.load(tmp_path).origin
    unit = next(each for each in warned if "unit of time" in each)
    assert Term("frame_time", "") in unit.remedy
    assert unit.traces == (1,)
    assert "b`x`.csv" in unit.cause
    assert [each.remedy for each in origin.notes] == [each.remedy for each in warned]
    with pytest.raises(vb.FormatError) as raised:
        vb.load(tmp_path / "c.csv")
    for caution in (plain_message(raised.value), origin.skipped[0][1]):
        assert Term("columns", '"donor,-,acceptor"') in caution.remedy
