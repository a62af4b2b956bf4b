import os
import shutil
import threading
from pathlib import Path

import h5py
import pytest

import vbfret_nb as vb
from vbfret_nb._analysis.saving import earlier
from vbfret_nb._errors import collecting


def copies(folder="."):
    return sorted(Path(folder).glob("*.earlier-*.h5"))


def save_over(analysis, path="a.h5", **options):
    """The analysis that was kept, opened by the name that the warning gives."""
    with pytest.warns(vb.VbfretWarning, match="kept beside it") as caught:
        analysis.save(path, **options)
    (name,) = [word for word in str(caught[0].message).split() if ".earlier-" in word]
    assert vb.Analysis.load(path) == analysis
    return vb.Analysis.load(Path(path).resolve().with_name(name.rstrip(".")))


@pytest.fixture
def pair(analysis):
    """Two kernels that have opened one file, and made different edits."""
    analysis.save("a.h5")
    first, second = vb.Analysis.load("a.h5"), vb.Analysis.load("a.h5")
    first.reject(3)
    second.reject(4)
    return first, second


@pytest.mark.parametrize("overwrite", [False, True])
def test_edits_saved_from_elsewhere_are_kept_whatever_the_times(pair, overwrite):
    first, second = pair
    before = Path("a.h5").stat()
    first.save("a.h5")
    os.utime("a.h5", ns=(before.st_atime_ns, before.st_mtime_ns))
    assert not first.unsaved
    assert save_over(second, overwrite=overwrite) == first
    assert (first.unsaved, second.unsaved) == (True, False)
    assert save_over(first) == second
    assert (first.unsaved, second.unsaved) == (False, True)


def test_other_data_are_kept(fitted, traces):
    fitted.save("a.h5")
    assert save_over(vb.Analysis(traces[:1])) == fitted


def test_nothing_is_copied_where_nothing_would_be_lost(fitted, traces):
    fitted.dwell_rates()
    fitted.save("a.h5")
    rerun = vb.Analysis(traces)
    rerun.fit(**fitted.settings)
    rerun.dwell_rates()
    rerun.save("a.h5")
    reader = vb.Analysis.load("a.h5")
    reader.go_to(5)
    reader.save("a.h5")
    assert not fitted.unsaved
    for number, name in enumerate(["b.h5", "a.h5", "b.h5"]):
        fitted.reject(number)
        fitted.save(name)
    shutil.move("b.h5", "moved.h5")
    assert fitted.unsaved
    fitted.reject(5)
    fitted.save("moved.h5")
    assert sorted(path.name for path in Path().iterdir()) == ["a.h5", "moved.h5"]


def test_the_same_work_is_kept_once(pair):
    first, second = pair
    first.save("a.h5")
    for _ in range(3):
        assert (save_over(second), save_over(first)) == (first, second)
    assert len(copies()) == 2


def test_a_copy_that_was_edited_since_is_left_alone(pair):
    first, second = pair
    first.save("a.h5")
    os.utime("a.h5", (1e9, 1e9))
    edited = save_over(second)
    edited.tag("mine", 0)
    edited.save(edited.path)
    save_over(first)
    os.utime("a.h5", (1e9, 1e9))
    assert save_over(second) == first
    assert vb.Analysis.load(edited.path) == edited


def test_a_link_stays_a_link_and_the_copy_lies_beside_its_file(pair):
    first, second = pair
    Path("links").mkdir()
    Path("links/b.h5").symlink_to(Path("a.h5").absolute())
    first.save("links/b.h5")
    assert save_over(second, "links/b.h5") == first
    assert Path("links/b.h5").is_symlink()
    assert (len(copies()), copies("links")) == (1, [])


@pytest.mark.parametrize("is_changed", [False, True])
def test_a_recovered_analysis_knows_its_own_file(pair, is_changed):
    first, second = pair
    first.autosave()
    first.autosave(False)
    (recovery,) = vb.Analysis.recoveries()
    recovered = recovery.load()
    if is_changed:
        second.save("a.h5")
        assert save_over(recovered) == second
    else:
        recovered.save("a.h5")
    recovered.autosave(False)
    assert len(copies()) == is_changed


def test_a_file_of_a_newer_version_is_kept_with_its_permissions(analysis):
    with h5py.File(analysis.save("a.h5"), "a") as file:
        file.attrs["format_version"] = 99
    Path("a.h5").chmod(0o600)
    before = Path("a.h5").read_bytes(), Path("a.h5").stat().st_mode
    with pytest.warns(vb.VbfretWarning, match="kept beside it"):
        analysis.save("a.h5")
    assert [(copy.read_bytes(), copy.stat().st_mode) for copy in copies()] == [before]


def test_saves_at_the_same_moment_are_all_kept(traces):
    analyses = [vb.Analysis(traces[:n]) for n in range(1, 7)]
    together = threading.Barrier(len(analyses))

    def save(analysis):
        together.wait()
        with collecting():
            analysis.save("a.h5")

    threads = [threading.Thread(target=save, args=(each,)) for each in analyses]
    for thread in threads:
        thread.start()
    for thread in threads:
        thread.join()
    assert sorted(len(vb.Analysis.load(path)) for path in Path().iterdir()) == [1, 2, 3, 4, 5, 6]


def test_a_lock_left_by_a_kill_only_delays(analysis, monkeypatch):
    monkeypatch.setattr(earlier, "_PATIENCE_SECONDS", 0.05)
    Path(".a.h5.lock").touch()
    analysis.save("a.h5")
    assert list(Path().iterdir()) == [Path("a.h5")]


@pytest.mark.parametrize("refused", ["a.h5", "a.earlier-"])
def test_a_save_that_fails_changes_nothing(pair, monkeypatch, refused):
    first, second = pair
    first.save("a.h5")
    replace = Path.replace

    def locked(self, target):
        if target.name.startswith(refused):
            raise PermissionError(13, "It is in use")
        return replace(self, target)

    monkeypatch.setattr(Path, "replace", locked)
    with pytest.raises(vb.VbfretError, match=f"{refused}.*in use"):
        second.save("a.h5")
    assert list(Path().iterdir()) == [Path("a.h5")]
    assert (vb.Analysis.load("a.h5"), second.unsaved) == (first, True)
