import sys
import tempfile
from pathlib import Path

import pytest

from tests.browser.harness import chromium

from .environments import CHECKOUT, Site, run


@pytest.fixture(scope="package")
def site():
    # pytest's own temporary folders are closed to other users.
    with tempfile.TemporaryDirectory(prefix="vbfret-site-") as folder:
        yield Site(Path(folder).resolve())


@pytest.fixture(scope="package")
def dist(site):
    """A folder with the sdist, and the wheel that was built from it."""
    site.uv("build", "--python", sys.executable, "--out-dir", "dist", CHECKOUT)
    return site.folder / "dist"


@pytest.fixture(scope="package")
def from_wheel(site, dist):
    """The wheel, installed and warmed as the guide tells an administrator to, then read-only."""
    environment = site.environment("vbfret", *dist.glob("*.whl"))
    environment.borrow_compiled_code()
    environment.run("python", "-m", "ipykernel", "install", "--sys-prefix", "--name", "vbfret")
    environment.run("vbfret-nb", "doctor", "--warm")
    for folder in (environment.package, *environment.package.rglob("*/")):
        folder.chmod(0o555)
    return environment


@pytest.fixture(scope="package")
def from_git(site):
    """Notebook 7, and the package as pip installs it from a git URL."""
    environment = site.environment("from-git", "notebook", "-r", CHECKOUT / "pyproject.toml")
    pip = (sys.executable, "-m", "pip", "--python", environment.python)
    url = f"git+{site.repository().as_uri()}"
    run(*pip, "install", url, env=site.variables, cwd=site.folder)
    environment.borrow_compiled_code()
    return environment


@pytest.fixture(scope="module")
def browser():
    with chromium() as browser:
        yield browser
