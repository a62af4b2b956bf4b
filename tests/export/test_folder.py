import errno
import json
import ntpath
import os
import shutil
import unicodedata
from itertools import count
from pathlib import Path, PureWindowsPath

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
    ((_, group, digest),) = (r for r in json.loads(listing.read_text()) if r[0] == written.name)
    (folder / "about_qub.txt").unlink()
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


def refuse(monkeypatch, is_refused):
    """Make each rename, replacement or deletion fail if `is_refused` by the paths in it."""

    def guarded(real):
        def call(*paths, **options):
            if is_refused([Path(path).name for path in paths]):
                raise PermissionError(errno.EACCES, "It is being used by another process")
            return real(*paths, **options)

        return call

    for name in ("replace", "rename", "unlink", "remove"):
        monkeypatch.setattr(os, name, guarded(getattr(os, name)))


@pytest.mark.parametrize("role", [slice(None), slice(1), slice(1, None)])
@pytest.mark.parametrize("locked", ["traces.csv", "dwells.csv", ".vbfret_nb-files.json"])
def test_a_locked_file_is_named_and_all_stays_old(fits, tmp_path, monkeypatch, locked, role):
    vb.export.write(fits, tmp_path, ["csv", "hammy"])
    before, entries = contents(tmp_path), set(tmp_path.rglob("*"))
    refuse(monkeypatch, lambda names: locked in names[role])
    with pytest.raises(vb.VbfretError, match=f"{locked}: It is being used.*unchanged"):
        vb.export.write(fits[:1], tmp_path, ["vbfret", "hammy", "csv"], overwrite=True)
    assert (contents(tmp_path), set(tmp_path.rglob("*"))) == (before, entries)


def test_a_failure_at_any_step_leaves_all_old_or_all_new(fits, tmp_path):
    def exported(folder):
        files = contents(folder).items()
        return {p.relative_to(folder): b for p, b in files if "/." not in p.as_posix()}

    vb.export.write(fits, tmp_path / "old", "hammy")
    vb.export.write(fits[1:2], tmp_path / "new", ["hammy", "qub"])
    outcomes = []
    for failing in range(16):
        folder, steps = shutil.copytree(tmp_path / "old", tmp_path / str(failing)), count()
        with pytest.MonkeyPatch.context() as patch:
            refuse(patch, lambda _, steps=steps, failing=failing: next(steps) == failing)
            try:
                vb.export.write(fits[1:2], folder, ["hammy", "qub"], overwrite=True)
                outcomes.append("new")
            except vb.VbfretError:
                outcomes.append("old")
        assert exported(folder) == exported(tmp_path / outcomes[-1])
    assert (outcomes[0], outcomes[-1]) == ("old", "new")


def test_files_that_cannot_be_put_back_are_not_deleted(fits, tmp_path, monkeypatch):
    vb.export.write(fits, tmp_path)
    before, steps = contents(tmp_path), count()
    refuse(monkeypatch, lambda _: next(steps) > 3)
    monkeypatch.setattr(shutil, "copy2", lambda *paths, **_: Path.replace(*paths))
    with pytest.raises(vb.VbfretError, match=r"traces\.csv could not be put back.*drafts"):
        vb.export.write(fits[:1], tmp_path, overwrite=True)
    assert set(before.values()) <= set(contents(tmp_path).values())


def test_no_file_is_made_in_a_private_folder(fits, tmp_path, monkeypatch):
    """Windows gives a folder of mode 700 a private access list, which its files take along."""
    modes, mkdir = [], os.mkdir
    monkeypatch.setattr(os, "mkdir", lambda path, mode: (modes.append(mode), mkdir(path, mode)))
    vb.export.write(fits, tmp_path, ["csv", "hammy"])
    assert set(modes) == {0o777}


if os.name == "posix":

    def test_files_get_the_mode_and_the_group_that_the_folder_gives(fits, tmp_path):
        groups = os.getgroups() if os.getuid() else [12345]
        os.chown(tmp_path, -1, max(groups, default=os.getgid()))
        tmp_path.chmod(0o2775)
        (tmp_path / "plain").touch()
        vb.export.write(fits, tmp_path, ["csv", "hammy"])
        assert len({(p.stat().st_mode, p.stat().st_gid) for p in contents(tmp_path)}) == 1
