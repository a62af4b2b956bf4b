"""The manual's examples run, its links lead somewhere, and every public name has a docstring."""

import ast
import inspect
import re
import warnings
from dataclasses import dataclass
from pathlib import Path
from textwrap import dedent

import matplotlib.pyplot as plt
import numpy as np
import pytest

import vbfret_nb as vb

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]


def examples(page):
    return re.findall(r"^```python\n(.*?)^```", page.read_text("utf-8"), re.MULTILINE | re.DOTALL)


def anchors(page):
    headings = re.findall(r"^#+ (.*)", page.read_text("utf-8"), re.MULTILINE)
    return {re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings}


def has_docstring(value):
    """Read from the source, since a dataclass without a docstring is given one."""
    return bool(ast.get_docstring(ast.parse(dedent(inspect.getsource(value))).body[0]))


@pytest.mark.parametrize("page", list(filter(examples, PAGES)), ids=lambda page: page.name)
def test_examples_run(page, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("my_traces").mkdir()
    simulation = vb.simulate.continuous([0.3, 0.7], [[0, 0.3], [0.2, 0]], n_traces=20, frames=400)
    for number, trace in enumerate(simulation.traces, 1):
        table = np.column_stack([0.1 * np.arange(len(trace)), trace.donor, trace.acceptor])
        np.savetxt(f"my_traces/trace_{number}.txt", table, "%.1f")
    namespace = {"vb": vb}
    # Some examples show what the package warns of.
    with warnings.catch_warnings(action="ignore", category=vb.VbfretWarning):
        for number, example in enumerate(examples(page), 1):
            exec(compile(example, f"{page.name}, example {number}", "exec"), namespace)
    plt.close("all")


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    for path, anchor in re.findall(r"\]\((?!https?:)([^)#]*)#?([^)]*)\)", page.read_text("utf-8")):
        target = page.parent / path if path else page
        assert target.exists(), path
        assert not anchor or anchor in anchors(target), f"{path}#{anchor}"


def test_readme_lists_every_page():
    readme = PAGES[0].read_text("utf-8")
    assert [page.name for page in PAGES[1:] if f"(docs/{page.name})" not in readme] == []


@pytest.mark.parametrize("module", [vb, vb.simulate, vb.plots, vb.export], ids=lambda m: m.__name__)
def test_every_public_name_has_a_docstring(module):
    assert module.__doc__
    values = {name: getattr(module, name) for name in module.__all__}
    assert [
        name for name, value in values.items() if callable(value) and not has_docstring(value)
    ] == []


def test_the_citation_has_the_version_of_the_package():
    assert f"\nversion: {vb.__version__}\n" in (ROOT / "CITATION.cff").read_text("utf-8")


def test_a_dataclass_without_a_docstring_is_noticed():
    @dataclass
    class Bare:
        rate: float

    assert Bare.__doc__ and not has_docstring(Bare)
