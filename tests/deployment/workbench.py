"""What a user does on any server: bring traces, open the workbench on them, and fit."""

import time

import numpy as np

import vbfret_nb as vb
from tests.browser.harness import Notebook, pixels_of
from tests.browser.servers import PATIENCE

LEVELS = (0.25, 0.7)


def write_traces(folder, count, *, levels=LEVELS):
    """Write simulated traces as text files of time, donor and acceptor, and return their paths."""
    folder.mkdir(parents=True)
    simulation = vb.simulate.continuous(levels, [[0, 0.5], [0.5, 0]], n_traces=count, frames=300)
    paths = [folder / f"molecule{number}.txt" for number in range(count)]
    for path, trace in zip(paths, simulation.traces, strict=True):
        columns = np.column_stack([0.1 * np.arange(len(trace)), trace.donor, trace.acceptor])
        np.savetxt(path, columns, fmt="%.3f", header="time donor acceptor", comments="")
    return paths


def analyse_from_menu(page, *names):
    """Select items in the file browser, and choose the extension's entry in their menu."""
    for name in names:
        item = page.locator(".jp-DirListing-item").filter(has=page.get_by_text(name, exact=True))
        # A lone item needs only the right click. A left one would open it in Notebook 7.
        if len(names) > 1:
            item.click(modifiers=[] if name == names[0] else ["ControlOrMeta"])
    item.click(button="right")
    page.get_by_role("menuitem", name="Analyse with vbFRET").click()


def opened(page, path):
    """The notebook at `path`, once it is the current one."""
    current = "window.jupyterapp?.shell.currentWidget?.context?.path"
    page.wait_for_function(f"(path) => {current} === path", arg=path)
    return Notebook(page)


def shown_workbench(page, path):
    """The notebook at `path`, once its workbench has appeared by itself."""
    notebook = opened(page, path)
    page.locator(".vb-root:visible").wait_for()
    notebook.settle()
    return notebook


def fit_by_click(notebook):
    """Press Fit, wait for the path to be drawn, and return the levels that were found."""
    workbench = notebook.page.locator(".vb-root:visible")
    workbench.locator(".vb-head").get_by_role("button", name="Fit", exact=True).click()
    notebook.wait_until("workbench.analysis.result('fits') and not workbench.analysis.jobs")
    # The page hears of the fit a moment after Python has it.
    deadline = time.monotonic() + PATIENCE
    plots = workbench.locator(".uplot:visible")
    while not any(pixels_of(plot, "path") > 100 for plot in plots.all()):
        assert time.monotonic() < deadline, "no path was drawn"
        notebook.page.wait_for_timeout(100)
    return notebook.value("workbench.analysis.dwell_rates().levels")
