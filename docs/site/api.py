"""The API reference: every public name with its docstring, on a page for each task."""

import inspect
import re
from enum import Enum
from functools import cached_property

import vbfret_nb as vb

# A name goes on the first page that lists its module, or a package that holds its module.
PAGES = {
    "Loading traces": ("_formats", "_traces"),
    "Preparing and sorting": ("_prepare",),
    "Finding states": ("_inference.hmm",),
    "Histograms, dwell times and blur": (
        "_summaries.densities",
        "_summaries.dwell_times",
        "_summaries.blur",
    ),
    "Kinetic models and conditions": ("_inference",),
    "Checks and validation": ("_summaries",),
    "Analyses and studies": ("_analysis",),
    "Widgets": ("_widgets",),
    "Plotting": ("plots",),
    "Exporting": ("export", "_export"),
    "Simulating": ("simulate",),
    "Errors and version": ("_errors", "vbfret_nb"),
}


def public_names():
    """Each public value by its full name, such as ``vbfret_nb.plots.trace``."""
    names = {f"vbfret_nb.{name}": getattr(vb, name) for name in vb.__all__}
    for prefix, module in list(names.items()):
        if inspect.ismodule(module):
            names |= {f"{prefix}.{name}": getattr(module, name) for name in module.__all__}
    return names


def write_pages(source):
    """Write the pages into the folder `source`, and return their names."""
    entries = {title: [] for title in PAGES}
    for name, value in sorted(public_names().items(), key=_modules_then_functions):
        entries[_page_of(name, value)].append(_entry(name, value))
    (source / "api").mkdir()
    pages = {title: "api/" + re.sub(r"\W+", "-", title.lower()) for title in PAGES}
    for title, page in pages.items():
        text = "\n\n".join([f"{title}\n{'=' * len(title)}", *entries[title]])
        (source / f"{page}.rst").write_text(text + "\n", "utf-8")
    return list(pages.values())


def as_restructured_text(app, what, name, value, options, lines):
    """Our docstrings have NumPy's sections, but with a description where NumPy has the type."""
    text = "\n".join(lines)
    before, *sections = re.split(r"^(\w[\w ]*)\n-{3,}\n", text, flags=re.M)
    for heading, body in zip(sections[::2], sections[1::2], strict=True):
        before += f".. rubric:: {heading}\n\n" + re.sub(r"^([\w*].*?) : ", _term, body, flags=re.M)
    lines[:] = before.split("\n")


def without_private_arguments(app, what, name, value, options, signature, returns):
    """A result is made by a function, so its constructor is of no use to a reader."""
    return ("", None) if what == "class" and re.search(r"[( ]_\w", signature or "") else None


def is_field(app, what, name, value, skip, options):
    """Skip what has no docstring of its own because its class lists it under Attributes."""
    members = property | cached_property | classmethod | staticmethod | Enum
    return skip or not (callable(value) or isinstance(value, members))


def _term(match):
    return match[1].replace("*", r"\*") + "\n    "


def _modules_then_functions(item):
    name, value = item
    return not inspect.ismodule(value), not inspect.isroutine(value), name


def _page_of(name, value):
    module = value.__module__ if callable(value) else name.rpartition(".")[0]
    module = (name if inspect.ismodule(value) else module).removeprefix("vbfret_nb.")
    for title, packages in PAGES.items():
        if any(f"{module}.".startswith(f"{package}.") for package in packages):
            return title
    raise LookupError(f"{name} is in {module}, which has no page in PAGES.")


def _entry(name, value):
    module, _, short = name.rpartition(".")
    if inspect.ismodule(value):
        return f".. automodule:: {name}"
    if inspect.isclass(value):
        directive = f"autoclass:: {short}\n   :members:\n   :undoc-members:"
    elif callable(value):
        directive = f"autofunction:: {short}"
    else:
        directive = f"data:: {short}\n   :value: {value!r}"
    return f".. currentmodule:: {module}\n\n.. {directive}"
