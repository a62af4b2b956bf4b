"""Driving the workbench and its widgets as a user would."""

import numpy as np

import vbfret_nb as vb

# Simulated two-state traces with little noise, so that blur shows as a middle level.
FITTED = """
traces = vb.simulate.continuous([0.2, 0.8], [[0, 0.8], [1.2, 0]], n_traces=6, frames=400,
                                noise=0.03).traces
a = vb.Analysis(traces)
a.fit(restarts=3, progress=False)
"""
OVERFLOWING = """root => [...root.querySelectorAll(".vb-head, .vb-bar, .vb-tile, .vb-tile-head")]
  .filter(each => each.checkVisibility())
  .filter(x => x.scrollWidth > x.clientWidth + 1 || x.scrollHeight > x.clientHeight + 1)
  .map(each => each.innerText.slice(0, 40))"""
UNEXPLAINED = """root => [...root.querySelectorAll("[aria-disabled=true]")]
  .filter(each => !each.title).map(each => each.outerHTML)"""


def write_traces(folder, count=6):
    """Simulated traces as text files with no time column. Returns their paths."""
    folder.mkdir()
    traces = vb.simulate.continuous([0.2, 0.8], [[0, 0.8], [1.2, 0]], n_traces=count).traces
    paths = [folder / f"molecule{number}.txt" for number in range(count)]
    for path, trace in zip(paths, traces, strict=True):
        columns = np.column_stack([trace.donor, trace.acceptor])
        np.savetxt(path, columns, fmt="%.2f", header="donor acceptor", comments="")
    return paths


def button(scope, name):
    return scope.get_by_role("button", name=name, exact=True)


def tile(scope, name):
    return scope.locator(f"[data-tile={name}]:visible")


def type_into(scope, label, text):
    field = scope.get_by_role("textbox", name=label, exact=True)
    field.fill(text)
    field.press("Enter")


def go_to_tab(notebook, workbench, name):
    workbench.get_by_role("tab", name=name).click()
    notebook.settle()
    return workbench.get_by_role("tabpanel", name=name)


def drag_round_rising_peak(notebook, viewer):
    """From FRET 0.08 to 0.36 before, and from 0.64 to 0.92 after."""
    notebook.drag(tile(viewer, "raw").locator(".vb-over"), (0.2, 0.2), (0.4, 0.4))


def downloaded(notebook, control):
    with notebook.page.expect_download() as download:
        control.click()
    return download.value.suggested_filename, download.value.path()
