import os
from pathlib import Path

import pytest
from hypothesis import HealthCheck, settings

os.environ.setdefault("MPLBACKEND", "Agg")

settings.register_profile(
    "seeded",
    derandomize=True,
    deadline=None,
    database=None,
    max_examples=40,
    suppress_health_check=[HealthCheck.too_slow, HealthCheck.function_scoped_fixture],
)
settings.load_profile("seeded")

DATA = Path(os.environ.get("VBFRET_NB_DATA", Path(__file__).parents[2] / "shared" / "data"))
SLOW_PARTS = ("browser", "deployment", "test_tutorials.py")


@pytest.fixture(scope="session")
def data():
    """The folder of public trace files, which is not part of the repository."""
    if not DATA.is_dir():
        pytest.skip("the public trace files are absent; set VBFRET_NB_DATA to their folder")
    return DATA


@pytest.fixture(scope="session", autouse=True)
def _keep_recovery_files_out_of_home(tmp_path_factory):
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("JUPYTER_DATA_DIR", str(tmp_path_factory.mktemp("jupyter-data")))
        yield


def _part(item):
    return item.path.relative_to(Path(__file__).parent).parts[0]


@pytest.hookimpl(tryfirst=True)
def pytest_collection_modifyitems(items):
    """Keep tests that share a server or a fixture on one worker, and start the slow ones first."""
    items.sort(key=lambda item: _part(item) not in SLOW_PARTS)
    for item in items:
        group = _part(item) if _part(item) in SLOW_PARTS else item.path.stem
        item.add_marker(pytest.mark.xdist_group(group))


def pytest_sessionfinish(session):
    reporter = session.config.pluginmanager.get_plugin("terminalreporter")
    if os.environ.get("CI") and reporter and reporter.stats.get("skipped"):
        reporter.write_line("\nTests were skipped, which CI does not allow.", red=True)
        session.exitstatus = pytest.ExitCode.TESTS_FAILED


@pytest.fixture(scope="session")
def saved_mixture(tmp_path_factory):
    """An analysis with every model, of `tests.mixture`'s molecules but for the rejected trace 1."""
    from tests.mixture import fitted_analysis

    return fitted_analysis().save(tmp_path_factory.mktemp("mixture") / "mixture.h5")


@pytest.fixture
def mixture(saved_mixture):
    import vbfret_nb as vb

    return vb.Analysis.load(saved_mixture)
