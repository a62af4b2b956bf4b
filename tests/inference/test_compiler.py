"""The package under a numba that is switched off, or whose private parts have changed."""

import os
import subprocess
import sys
from importlib import import_module

import numba
import pytest

import vbfret_nb as vb
from vbfret_nb._core import compiler
from vbfret_nb._health import compiled

_SWITCHED_OFF = """
import vbfret_nb as vb
from vbfret_nb._health import compiled

traces = vb.Analysis(vb.simulate.example().traces[:2]).raw
for call in (vb.fit, vb.fit_consensus, vb.fit_kinetics, vb.trim_bleaching):
    try:
        call(traces)
    except vb.VbfretError as error:
        print(error)
for finding in (*compiled.cache(), *compiled.trial(warm=True)):
    print(*finding)
"""


def test_a_compiler_that_is_switched_off_is_named():
    environment = os.environ | {"NUMBA_DISABLE_JIT": "1"}
    output = subprocess.check_output([sys.executable, "-c", _SWITCHED_OFF], env=environment)
    *errors, cache, trial = output.decode().splitlines()
    assert [error.split()[0] for error in errors] == ["NUMBA_DISABLE_JIT"] * 4
    assert cache.startswith("FAULT cache NUMBA_DISABLE_JIT")
    assert trial.startswith("note")


@pytest.fixture(autouse=True)
def _cache_aside(tmp_path, monkeypatch):
    # The package's own kernels must be made before anything is taken from numba.
    import_module("vbfret_nb._core.decoding")
    monkeypatch.setattr(numba.config, "CACHE_DIR", str(tmp_path))
    monkeypatch.setattr(compiler, "missing_hints", set())


@pytest.mark.parametrize(
    "option", ["_nrt", "no_cfunc_wrapper", "no_cpython_wrapper", "forceinline"]
)
def test_kernels_do_without_an_option_that_has_gone(monkeypatch, option):
    options = numba.njit(lambda: 0).targetdescr.options
    monkeypatch.delattr(next(kind for kind in options.__mro__ if option in vars(kind)), option)
    double = compiler.inlined(lambda x: 2 * x)
    assert compiler.allocation_free_kernel(lambda x: double(x) + 1)(3) == 7
    assert f"lacks {option}, so fits may be much slower" in next(compiled.cache()).text


def test_kernels_and_the_doctor_do_without_events_and_statistics(monkeypatch):
    monkeypatch.delattr("numba.core.event")
    monkeypatch.setitem(sys.modules, "numba.core.event", None)
    monkeypatch.delattr("numba.core.dispatcher.Dispatcher.stats")
    assert compiler.kernel(lambda x: x + 1)(3) == 4
    findings = [*compiled.cache(), *compiled.trial(warm=False)]
    assert [(each.level, "this numba" in each.text) for each in findings] == [("note", True)] * 2


def test_code_that_numba_no_longer_compiles_gives_our_error():
    with pytest.raises(vb.VbfretError, match=f"numba {numba.__version__} could not compile"):
        compiler.kernel(lambda x: x.gone)(3)
