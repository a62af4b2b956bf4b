"""Compiling beside JupyterLab: it ends with its parent, and cannot harm the cache."""

import os
import subprocess
import sys
import time

import numba
import psutil
import pytest

from vbfret_nb._core import compiler
from vbfret_nb._health import background, compiling_in_background

_PARENT = """
import time
from vbfret_nb._health import background

work = "import time, vbfret_nb._health.compiled as c; c.fit_in_every_way = lambda: time.sleep(99)"
background._COMMAND = (*background._COMMAND[:-1], f"{work}; {background._COMMAND[-1]}")
with background.compiling_in_background() as child:
    print(child.pid, flush=True)
    time.sleep(99)
"""


def test_it_finishes_by_itself_and_in_silence(capfd):
    with compiling_in_background() as child:
        assert child.wait(300) == 0
    assert capfd.readouterr() == ("", "")


def test_it_ends_with_the_block():
    with pytest.raises(KeyboardInterrupt), compiling_in_background() as child:
        raise KeyboardInterrupt
    assert child.returncode not in (None, 0)


def test_it_ends_when_its_parent_is_killed():
    with subprocess.Popen([sys.executable, "-c", _PARENT], stdout=subprocess.PIPE) as parent:
        child = psutil.Process(int(parent.stdout.readline()))
        parent.kill()
    deadline = time.monotonic() + 60
    with pytest.raises(psutil.NoSuchProcess):
        while time.monotonic() < deadline:
            if child.status() == psutil.STATUS_ZOMBIE:
                raise psutil.NoSuchProcess(child.pid)
            time.sleep(0.05)


def test_jupyterlab_starts_even_if_it_cannot(monkeypatch, tmp_path):
    monkeypatch.setattr(background, "_COMMAND", (str(tmp_path / "absent"),))
    with compiling_in_background() as child:
        assert child is None


def test_nothing_is_compiled_that_could_not_be_kept():
    code = (
        "import vbfret_nb._core.compiler as c, vbfret_nb._health.compiled as d;"
        "c.cache_folder = lambda _: None; d.fit_in_every_way = None;"
    )
    command = [sys.executable, "-c", code + background._COMMAND[-1] + "; print('done')"]
    reader, writer = os.pipe()
    with open(reader) as lifeline, open(writer):  # noqa: PTH123
        assert subprocess.check_output(command, stdin=lifeline, text=True) == "done\n"


def test_two_compilers_at_once_do_not_take_each_others_entry(tmp_path, monkeypatch):
    monkeypatch.setattr(numba.config, "CACHE_DIR", str(tmp_path))

    def in_a_new_process():
        return compiler.kernel(lambda x: x + x)

    assert in_a_new_process()(3) == 6
    (index,) = tmp_path.rglob("*.nbi")
    # The second saw no index when it chose its entry, and the first one's index landed last.
    firsts = index.read_bytes()
    index.unlink()
    assert in_a_new_process()(0.25) == 0.5
    index.write_bytes(firsts)
    later = in_a_new_process()
    assert repr(later(3)) == "6"
    assert sum(later.stats.cache_hits.values()) == 1
