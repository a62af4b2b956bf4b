"""The doctor finds each fault, and gives its remedy."""

import json
import shutil
import sys

import pytest
from packaging.requirements import Requirement

from tests.browser.servers import jupyter_environment
from vbfret_nb._cli import main
from vbfret_nb._health import compiled, jupyter, packages

from .environments import CHECKOUT, run

PACKAGE = CHECKOUT / "vbfret_nb"
_KERNELS_NOT_CALLED = """
import gc, importlib, sys
from vbfret_nb._health import compiled

assert next(compiled.trial(warm=True)).level == "ok"
for module in sys.argv[1:]:
    importlib.import_module(module)
kernels = [each for each in gc.get_objects() if type(each).__name__ == "CPUDispatcher"]
kernels = [each for each in kernels if each.stats.cache_path and "vbfret_nb" in each.__module__]
assert kernels
print([each for each in kernels if not each.signatures])
"""


@pytest.fixture
def user(tmp_path, monkeypatch):
    """Jupyter folders of the user's own, which come before the environment's."""
    for name, value in jupyter_environment(tmp_path).items():
        monkeypatch.setenv(name, value)
    monkeypatch.setenv("JUPYTER_PREFER_ENV_PATH", "0")
    return tmp_path


def write_json(path, value):
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_text(json.dumps(value))


def only_fault(findings):
    (fault,) = (finding for finding in findings if finding.level == "FAULT")
    return f"{fault.text}. {fault.remedy}"


def test_a_sound_install_has_no_fault(user, capsys):
    assert main(["doctor", "--warm"]) == 0
    report = capsys.readouterr().out
    for subject in ("numba", "jupyterlab", "extension", "kernel", "cores", "cache", "trial fits"):
        assert f"ok     {subject} " in report


def test_a_fault_sets_the_exit_status_and_stops_no_other_check(user, monkeypatch, capsys):
    monkeypatch.setenv("VBFRET_NB_WORKERS", "many")
    assert main(["doctor"]) == 1
    report = capsys.readouterr().out
    assert "FAULT  cores          VBFRET_NB_WORKERS must be" in report
    assert "Remedy: correct or unset" in report
    assert "ok     cache" in report


def test_the_hubs_cpu_limit_is_reported(monkeypatch):
    monkeypatch.setenv("CPU_LIMIT", "1.0")
    monkeypatch.delenv("VBFRET_NB_WORKERS", raising=False)
    (finding,) = compiled.cores()
    assert finding.text.startswith("1 usable")
    assert finding.text.endswith("CPU_LIMIT=1.0")


@pytest.mark.parametrize(
    ("requirement", "cause"), [("numpy>=999", ">=999 is needed"), ("absent", "not installed")]
)
def test_a_missing_or_old_dependency(requirement, cause):
    words = only_fault([packages.dependency(Requirement(requirement))])
    assert cause in words
    assert f'pip install "{requirement}"' in words


def test_a_dependency_that_cannot_be_imported(monkeypatch):
    monkeypatch.setitem(sys.modules, "h5py", None)
    assert "cannot be imported" in only_fault([packages.dependency(Requirement("h5py"))])


def test_a_disabled_extension(user):
    config = user / "jupyter_config_dir" / "labconfig" / "page_config.json"
    write_json(config, {"disabledExtensions": {"anywidget": True, "vbfret-nb": False}})
    assert only_fault(jupyter.extensions()).endswith("jupyter labextension enable anywidget")


def test_an_old_extension_that_hides_the_installed_one(user):
    old = user / "jupyter_data_dir" / "labextensions" / "vbfret-nb"
    manifest = json.loads((PACKAGE / "_labextension" / "package.json").read_text())
    write_json(old / "package.json", manifest | {"version": "0.0.1"})
    assert f"{old} is of another build. delete that folder" in only_fault(jupyter.extensions())


def test_missing_extensions(monkeypatch):
    monkeypatch.setattr("jupyter_core.paths.jupyter_path", lambda *_: [])
    ours, _, manager = jupyter.extensions()
    assert "vbfret-nb is not installed" in only_fault([ours])
    assert only_fault([manager]).endswith("--no-deps jupyterlab-widgets")


def test_a_kernel_of_another_environment(user):
    spec = {"argv": [str(user / "python")], "display_name": "Other", "language": "python"}
    write_json(user / "jupyter_data_dir" / "kernels" / "python3" / "kernel.json", spec)
    assert only_fault(jupyter.kernel()).endswith("ipykernel install --user --name vbfret")


def test_an_empty_cache_is_noticed_without_compiling(tmp_path, monkeypatch):
    monkeypatch.setenv("NUMBA_CACHE_DIR", str(tmp_path / "cache"))
    # A copy, because code that was compiled beside the source would be adopted.
    shutil.copytree(PACKAGE, tmp_path / "vbfret_nb", ignore=shutil.ignore_patterns("*.nb?"))
    code = "from vbfret_nb._health.compiled import trial; print(*next(trial(warm=False)))"
    words = run(sys.executable, "-c", code, cwd=tmp_path)
    assert words.startswith("note")
    assert "doctor --warm" in words
    assert not list(tmp_path.rglob("*.nbc"))


def test_warming_reaches_every_kernel():
    sources = (path for path in PACKAGE.rglob("*.py") if "kernel\ndef " in path.read_text())
    modules = (".".join(path.relative_to(CHECKOUT).with_suffix("").parts) for path in sources)
    assert run(sys.executable, "-c", _KERNELS_NOT_CALLED, *modules).strip() == "[]"
