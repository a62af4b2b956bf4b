import os
from pathlib import Path

import pytest

import vbfret_nb as vb
from vbfret_nb._widgets.workbench.folders import Listing


@pytest.fixture(scope="module")
def analysis():
    analysis = vb.Analysis(vb.simulate.continuous([0.2, 0.8], [[0, 1], [1, 0]], n_traces=2).traces)
    analysis.fit(states=2)
    return analysis


CALLS = {
    "load": lambda _, path: vb.load(path),
    "open": lambda _, path: vb.Analysis.load(path),
    "save": lambda analysis, path: analysis.save(path),
    "export": lambda analysis, path: analysis.export(path),
    "list": lambda _, path: Listing(str(path)),
}


@pytest.mark.filterwarnings("ignore::vbfret_nb.VbfretWarning")
@pytest.mark.parametrize("call", CALLS)
def test_a_missing_drive_is_named(analysis, call, tmp_path, monkeypatch):
    """As on Windows, where not even the root of such a path exists."""
    path = tmp_path / "day 1" / "a.h5"
    gone = {os.fspath(each) for each in (path, *path.parents)}

    def guarded(real):
        def call(first, *others, **options):
            if str(first) in gone:
                raise FileNotFoundError(2, "The system cannot find the path specified")
            return real(first, *others, **options)

        return call

    with monkeypatch.context() as patch, pytest.raises(vb.VbfretError) as caught:
        for name in ("stat", "mkdir"):
            patch.setattr(os, name, guarded(getattr(os, name)))
        patch.setattr(os.path, "isdir", lambda each: Path(each).is_dir())
        CALLS[call](analysis, path)
    assert f"The drive {path.anchor} cannot be found. Connect it" in str(caught.value)


@pytest.mark.parametrize("call", ["load", "open", "save"])
def test_the_first_missing_folder_is_named(analysis, call, tmp_path):
    with pytest.raises(vb.VbfretError, match=r"USB cannot be found\. If it is on a drive"):
        CALLS[call](analysis, tmp_path / "USB" / "day 1" / "a.h5")


@pytest.mark.parametrize("call", ["open", "save", "load", "list"])
def test_a_working_folder_that_has_gone_is_named(analysis, call, monkeypatch):
    def gone():
        raise FileNotFoundError(2, "No such file or directory")

    with monkeypatch.context() as patch, pytest.raises(vb.InputError, match="working folder"):
        patch.setattr(os, "getcwd", gone)
        CALLS[call](analysis, "a.h5")
