"""Checks of an installation. Each must work when the things that it checks are broken."""

from collections.abc import Callable, Iterator
from functools import partial

from .._errors import VbfretError
from . import compiled, jupyter, packages
from .background import compiling_in_background as compiling_in_background
from .finding import Finding, fault


def examine(*, warm: bool) -> Iterator[Finding]:
    """Run every check. With `warm`, the trial fits compile whatever the cache lacks."""
    checks: dict[str, Callable[[], Iterator[Finding]]] = {
        "packages": packages.versions,
        "tutorials": packages.tutorials,
        "extensions": jupyter.extensions,
        "kernel": jupyter.kernel,
        "cores": compiled.cores,
        "cache": compiled.cache,
        "trial fits": partial(compiled.trial, warm=warm),
    }
    for subject, check in checks.items():
        try:
            yield from check()
        except VbfretError as error:
            yield fault(subject, str(error), "")
        except Exception as error:
            remedy = "mend any fault above; if there is none, install into a new environment"
            yield fault(subject, f"{type(error).__name__}: {error}", remedy)
