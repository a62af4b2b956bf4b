import os
import shutil
import subprocess
import sys
import time
from pathlib import Path

import pytest

import vbfret_nb as vb


def settle(analysis):
    analysis.autosave(False)
    analysis.autosave()
    analysis._parts.files.autosaver.finish()


def test_work_survives_a_dead_kernel(fitted):
    fitted.save("start.h5")
    code = """
import os, vbfret_nb as vb
analysis = vb.Analysis.load("start.h5")
analysis.autosave()
analysis.reject(1)
analysis._parts.files.autosaver.finish()
analysis.tag("good", 2)
analysis.go_to(5)
analysis._parts.files.autosaver.finish()
os._exit(9)
"""
    assert subprocess.run([sys.executable, "-c", code], check=False).returncode == 9
    (recovery,) = vb.Analysis.recoveries()
    assert recovery.description == "8 simulated traces: 1 rejected, 1 tagged, fitted"
    recovered = recovery.load()
    fitted.reject(1)
    fitted.tag("good", 2)
    assert (recovered, recovered.current, recovered.unsaved) == (fitted, 5, True)
    settle(recovered)
    (successor,) = vb.Analysis.recoveries()
    assert successor != recovery


def test_an_edit_rewrites_only_the_small_file(fitted):
    settle(fitted)
    (large,) = Path("jupyter").glob("*/*/analysis.h5")
    before = large.stat()
    fitted.crop(5, 200, which=3)
    fitted.pin(1, which=4)
    fitted.prepare(mask_blinks=True)
    settle(fitted)
    assert (large.stat().st_ino, large.stat().st_mtime_ns) == (before.st_ino, before.st_mtime_ns)
    recovered = vb.Analysis.recoveries()[0].load()
    recovered.autosave(False)
    assert recovered == fitted


def test_only_unsaved_work_is_offered(traces):
    analysis = vb.Analysis(traces)
    analysis.autosave()
    analysis.step()
    settle(analysis)
    assert vb.Analysis.recoveries() == []
    analysis.reject()
    settle(analysis)
    vb.Analysis.recoveries()[0].discard()
    analysis.reject(3)
    settle(analysis)
    assert len(vb.Analysis.recoveries()) == 1
    analysis.save("analysis.h5")
    settle(analysis)
    assert vb.Analysis.recoveries() == []


def test_hub_users_who_share_an_account_do_not_see_each_other(analysis, monkeypatch):
    monkeypatch.setenv("JUPYTERHUB_USER", "ann")
    settle(analysis)
    assert len(vb.Analysis.recoveries()) == 1
    monkeypatch.setenv("JUPYTERHUB_USER", "../bob")
    assert vb.Analysis.recoveries() == []
    if os.name == "posix":
        assert [path.stat().st_mode & 0o777 for path in Path("jupyter").iterdir()] == [0o700]


def test_old_recovery_files_go_unless_they_are_among_the_latest(analysis):
    settle(analysis)
    (first,) = Path("jupyter").glob("*/*")
    for days in range(25, 40):
        for file in shutil.copytree(first, first.with_name(str(days))).iterdir():
            os.utime(file, (time.time() - (days + 0.5) * 86_400,) * 2)
    shutil.rmtree(first)
    settle(analysis)
    assert {path.name for path in first.parent.iterdir()} == {first.name, *map(str, range(25, 35))}


def test_a_failed_autosave_is_reported_and_editing_goes_on(analysis):
    Path("jupyter").write_text("in the way")
    settle(analysis)
    assert "Autosave failed" in analysis.autosave_error
    Path("jupyter").unlink()
    analysis.reject(0)
    settle(analysis)
    assert analysis.autosave_error is None


def test_a_damaged_recovery_file_gives_our_error(analysis):
    settle(analysis)
    next(Path("jupyter").glob("*/*/edits.json")).write_text("[")
    (recovery,) = vb.Analysis.recoveries()
    with pytest.raises(vb.FormatError, match="damaged"):
        recovery.load()
