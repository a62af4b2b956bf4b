import errno
import json
import ntpath
import unicodedata
from pathlib import PureWindowsPath

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import vbfret_nb as vb
from vbfret_nb._export import path_files as _path_files
from vbfret_nb._export.text import file_stems


def contents(folder):
    return {path: path.read_bytes() for path in folder.rglob("*") if path.is_file()}


def test_labels_cannot_steer_a_file_out_of_the_folder(tmp_path):
    labels = [
        "../up",
        str(tmp_path / "abs"),
        "..",
        "C:\\x",
        "a",
        "A",
        "a",
        "",
        "é" * 300,
        "\0\udc80",
    ]
    values = np.random.default_rng(0).random((len(labels), 9))
    fits = vb.fit(vb.TraceSet.from_fret(values, 0.1, labels=labels), 1)
    folder = tmp_path / "out"
    written = vb.export.write(fits, folder, vb.export.FORMATS)
    assert list(tmp_path.iterdir()) == [folder]
    assert {path.parent for path in written} == {folder, folder / "vbfret", folder / "hammy"}
    assert len(list((folder / "vbfret").iterdir())) == len(labels)


def is_reserved_on_windows(name):
    if hasattr(ntpath, "isreserved"):  # Python 3.13 deprecates pathlib's check for this one.
        return ntpath.isreserved(name)
    return PureWindowsPath(name).is_reserved()


@given(st.lists(st.text() | st.sampled_from(["a", "A", "a(2)", "con.1", "NUL .x"]), max_size=8))
def test_file_names_are_plain_and_distinct(labels):
    names = [f"{stem}path.dat" for stem in file_stems(labels)]
    assert len({unicodedata.normalize("NFD", name).casefold() for name in names}) == len(labels)
    for name in names:
        assert not set(name) & set('/\\:*?"<>|\0\n')
        assert not name.startswith((".", "-"))
        assert not is_reserved_on_windows(name)
        assert len(name.encode()) < 128


def test_nothing_is_replaced_unasked(fits, tmp_path):
    (tmp_path / "states.csv").write_text("mine")
    with pytest.raises(vb.InputError, match=r"states\.csv.*overwrite=True"):
        vb.export.write(fits, tmp_path)
    assert contents(tmp_path) == {tmp_path / "states.csv": b"mine"}
    vb.export.write(fits, tmp_path, overwrite=True)
    assert (tmp_path / "states.csv").read_text().startswith("trace,")


def test_a_new_export_leaves_no_stale_files_and_spares_the_users(fits, tmp_path):
    vb.export.write(fits, tmp_path, ["vbfret", "qub"])
    notes, edited = tmp_path / "vbfret" / "notes.txt", tmp_path / "vbfret" / "gap_PATH.dat"
    notes.write_text("mine")
    edited.write_text("mine now")
    with pytest.warns(vb.VbfretWarning, match="gap_PATH.dat from an earlier export"):
        written = vb.export.write(fits[:1], tmp_path, "vbfret", overwrite=True)
    assert set((tmp_path / "vbfret").iterdir()) == {written[1], notes, edited}
    assert (tmp_path / "qub.dwt").exists()


def test_a_failure_leaves_the_earlier_export_whole(fits, tmp_path, monkeypatch):
    vb.export.write(fits, tmp_path, ["csv", "hammy"])
    before = contents(tmp_path)

    def full(*_):
        raise OSError(errno.ENOSPC, "No space left on device")

    monkeypatch.setattr(_path_files, "_write_rows", full)
    with pytest.raises(vb.VbfretError, match="No space left"):
        vb.export.write(fits[:2], tmp_path, ["csv", "hammy"], overwrite=True)
    assert contents(tmp_path) == before


def test_the_list_of_files_cannot_reach_outside_the_folder(fits, tmp_path):
    folder = tmp_path / "out"
    (written,) = vb.export.write(fits, folder, "qub")
    outside = written.rename(tmp_path / "kept.dwt")
    listing = folder / ".vbfret_nb-files.json"
    ((_, group, digest),) = json.loads(listing.read_text())
    listing.write_text(
        json.dumps([[name, group, digest] for name in ("../kept.dwt", str(outside))])
    )
    vb.export.write(fits, folder, "qub", overwrite=True)
    assert outside.exists()


def test_bad_arguments_are_named(fits, traces, tmp_path):
    for arguments, message in [
        ((fits, tmp_path, "excel"), "formats must be among csv, xlsx"),
        ((traces, tmp_path), "result of a fit"),
        ((fits[:0], tmp_path), "nothing to export"),
        ((fits, None), "folder must be a path"),
    ]:
        with pytest.raises(vb.InputError, match=message):
            vb.export.write(*arguments)
