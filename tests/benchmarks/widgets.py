"""How quickly the widgets answer in JupyterLab: python -m tests.benchmarks.widgets

Each time is taken in the page, from the user's input to the frame after the trace is redrawn.
"""

import argparse
import statistics
import tempfile
from pathlib import Path

from tests.browser.harness import Notebook, Tab, chromium
from tests.browser.servers import jupyter_server

REPEATS = 20

MANY = """
import vbfret_nb as vb
a = vb.Analysis(vb.simulate.l1_trna(n_traces={n_traces}, frames=500).traces)
a.fit(progress=False)
display(vb.TraceBrowser(a, height=420), vb.BlurToggle(a))
"""
UNSORTED = """
import vbfret_nb as vb
a = vb.Analysis(vb.simulate.example(n_traces={n_traces}).traces)
a.prepare(trim_bleaching=True)
a.rank_traces()
vb.TraceBrowser(a)
"""
LONG = """
rates = [[0, 0.5], [0.5, 0]]
a = vb.Analysis(vb.simulate.continuous([0.3, 0.7], rates, n_traces=1, frames=10**6).traces)
a.fit(states=2, restarts=1, progress=False)
vb.TraceBrowser(a)
"""

# Every drawing sets an attribute of its view. A task queued in an animation frame follows a paint.
_ARM = """([type, view, attribute]) => {
  window.answered = new Promise((resolve, reject) => {
    setTimeout(() => reject(new Error(`Nothing was drawn after ${type}.`)), 30000);
    let start;
    window.addEventListener(type, event => start = event.timeStamp, {once: true, capture: true});
    const observer = new MutationObserver(() => {
      observer.disconnect();
      requestAnimationFrame(() => setTimeout(() => resolve(performance.now() - start)));
    });
    observer.observe(document.querySelector(view), {attributeFilter: [attribute]});
  });
}"""


def timed(notebook, event, action, view=".vb-charts", attribute="data-frames"):
    """Milliseconds from the `event` that `action` causes until the new picture is on screen.

    `action` only sends input: the driver's own checks would take a core from the page.
    """
    notebook.page.evaluate(_ARM, [event, view, attribute])
    action()
    milliseconds = notebook.page.evaluate("window.answered")
    notebook.settle()
    return milliseconds


def many_traces(notebook, n_traces):
    widgets = notebook.show(MANY.format(n_traces=n_traces))
    page, plot = notebook.page, widgets.locator("[data-plot=fret] .vb-over")
    switch = widgets.get_by_role("switch")
    switch.wait_for()
    plot.click()
    notebook.settle()

    def step():
        return timed(notebook, "keydown", lambda: page.keyboard.press("ArrowRight"))

    def crop():
        notebook.press("ArrowRight")
        notebook.hover(plot, (0.1, 0.5))
        page.mouse.down()
        notebook.hover(plot, (0.9, 0.5), steps=3)
        return timed(notebook, "pointerup", page.mouse.up)

    def flip():
        notebook.hover(switch, (0.5, 0.5))
        page.mouse.down()
        return timed(notebook, "click", page.mouse.up)

    measures = {
        "step to the next trace": step,
        "accept and step": lambda: timed(notebook, "keydown", lambda: page.keyboard.press("a")),
        "crop and refit": crop,
        "blur switch": flip,
    }
    for name, measure in measures.items():
        yield f"{n_traces:,} traces: {name}", [measure() for _ in range(REPEATS)]


def sorting(notebook, n_traces):
    widget = notebook.show(UNSORTED.format(n_traces=n_traces))
    press = notebook.page.keyboard.press
    widget.get_by_role("button", name="Best first").click()
    notebook.settle()
    times = [
        timed(notebook, "keydown", lambda key=key: press(key)) for key in "ar" * (REPEATS // 2)
    ]
    yield f"{n_traces:,} traces: answer in the queue", times

    def answer_page():
        notebook.press("Space")
        return timed(notebook, "keydown", lambda: press("Enter"), ".vb-thumbs", "data-page")

    notebook.press("g")
    yield f"{n_traces:,} traces: answer a page", [answer_page() for _ in range(REPEATS)]


def long_trace(notebook):
    widget = notebook.show(LONG)
    page, plot = notebook.page, widget.locator("[data-plot=fret] .vb-over")
    widget.get_by_role("button", name="Pan", exact=True).click()
    box = plot.bounding_box()

    def pan(move):
        x, y = box["x"] + box["width"] * (0.9 - 0.4 * move / REPEATS), box["y"] + 50
        return timed(notebook, "pointermove", lambda: page.mouse.move(x, y))

    for frames, halvings in ((500_000, 1), (15_625, 5), (977, 4)):
        notebook.press(*"+" * halvings)
        notebook.hover(plot, (0.9, 0.5))
        page.mouse.down()
        times = [pan(move + 1) for move in range(REPEATS)]
        page.mouse.up()
        yield f"10^6 frames: pan, {frames:,} in view", times


def main(n_traces=10_000):
    with (
        tempfile.TemporaryDirectory() as folder,
        jupyter_server(Path(folder)) as server,
        chromium() as browser,
    ):
        tab = Tab(browser)
        notebook = Notebook.create(tab.page, server)
        print(f"{'Milliseconds, of ' + str(REPEATS):<44}{'median':>8}{'slowest':>9}")
        parts = many_traces(notebook, n_traces), sorting(notebook, n_traces), long_trace(notebook)
        for part in parts:
            for name, times in part:
                print(f"{name:<44}{statistics.median(times):8.0f}{max(times):9.0f}", flush=True)
        tab.check()


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--traces", type=int, default=10_000)
    main(parser.parse_args().traces)
