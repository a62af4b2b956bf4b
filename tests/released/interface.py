"""The whole public interface as it is now."""

import os
import warnings
from contextlib import chdir, contextmanager
from unittest import mock

import vbfret_nb as vb

from .commands import commands, main_parser
from .keywords import keywords
from .names import names
from .samples import samples, write_traces


@contextmanager
def workshop(folder):
    """Work in `folder`, recovery files included. Gives the folder of traces and the samples."""
    with (
        chdir(folder),
        mock.patch.dict(os.environ, JUPYTER_DATA_DIR=str(folder / "jupyter")),
        warnings.catch_warnings(action="ignore", category=vb.VbfretWarning),
    ):
        traces = write_traces(folder / "traces")
        made = samples(traces)
        try:
            yield traces, made
        finally:
            made["vb.explore()"].analysis.autosave(False)
            for sample in made.values():
                if hasattr(sample, "close"):
                    sample.close()


def interface(traces, samples):
    return names(samples) | keywords(traces) | commands(main_parser())


def untried(found):
    """The calls with ``**`` for which keywords.py has no trial, so that a record would be blind."""
    open_ended = (name for name, (kind, items) in found.items() if kind == "call" and "**" in items)
    return [name for name in open_ended if f"{name} keywords" not in found]
