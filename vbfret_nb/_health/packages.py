"""The package, and what it needs."""

import importlib
import platform
import sys
from collections.abc import Iterator
from importlib import metadata
from pathlib import Path

from packaging.requirements import Requirement

from .. import _notebooks
from .._errors import InputError
from .._version import __version__
from .finding import Finding, fault, ok

PACKAGE = Path(__file__).parents[1]
REINSTALL = "install vbfret-nb again as you did before, adding pip's --force-reinstall --no-deps"


def versions() -> Iterator[Finding]:
    yield ok("vbfret-nb", f"{__version__} in {PACKAGE}")
    system = f"{platform.system()} {platform.machine()}"
    yield ok("Python", f"{platform.python_version()} on {system}, {sys.executable}")
    for requirement in map(Requirement, metadata.requires("vbfret-nb") or []):
        if requirement.marker is None or requirement.marker.evaluate({"extra": ""}):
            yield dependency(requirement)


def dependency(requirement: Requirement) -> Finding:
    name = requirement.name
    install = f'{sys.executable} -m pip install "{requirement}"'
    try:
        version = metadata.version(name)
    except metadata.PackageNotFoundError:
        return fault(name, "is not installed", install)
    if not requirement.specifier.contains(version, prereleases=True):
        return fault(name, f"{version}, but {requirement.specifier} is needed", install)
    try:
        importlib.import_module(name.replace("-", "_"))
    except Exception as error:
        return fault(name, f"{version} cannot be imported: {error}", f"{install} --force-reinstall")
    return ok(name, version)


def tutorials() -> Iterator[Finding]:
    try:
        found = _notebooks.tutorials()
    except InputError:
        yield fault("tutorials", "are missing", REINSTALL)
    else:
        yield ok("tutorials", f"{len(found)} in {found[0].parent}")
