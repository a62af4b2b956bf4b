"""Chromium, and a notebook in it that tests drive with mouse, keys and Python."""

import json
import os
import re
import shutil
from contextlib import contextmanager
from pathlib import Path

import nbformat
from playwright.sync_api import expect, sync_playwright

from .servers import PATIENCE

SCREENSHOTS = Path(__file__).parents[2] / "screenshots"
LAPTOP = {"width": 1440, "height": 900}

_CHROMIUM_NAMES = ("chromium", "chromium-browser", "google-chrome", "google-chrome-stable")
_CHROMIUM_FLAGS = ["--disable-background-networking", "--disable-quic", "--disable-gpu"]
_ELSEWHERE = re.compile(r"^(http|ws)s?://(?!(127\.0\.0\.1|localhost)[:/])")
# JupyterLab's debugger says this when a kernel ends while it is asking it something.
_DEBUGGER_CUT_OFF = "Could not restore the debugger state"

_PANEL = "window.jupyterapp?.shell.currentWidget"
_KERNEL = f"{_PANEL}?.sessionContext?.session?.kernel"
_EXECUTE = f"""async ([code, user_expressions]) => {{
  const request = {{code, user_expressions, store_history: false, stop_on_error: false}};
  return (await {_KERNEL}.requestExecute(request).done).content;
}}"""
_RUN_CELL = f"""async (code) => {{
  const notebook = {_PANEL}.content;
  notebook.activeCellIndex = 0;
  notebook.activeCell.model.sharedModel.setSource(code);
  notebook.activeCell.inputHidden = true;
  await window.jupyterapp.commands.execute("notebook:run-cell");
  return notebook.activeCell.model.outputs.toJSON().filter((each) => each.output_type === "error");
}}"""
_SETTLED = """async () => {
  for (let frame = 0; frame < 3; frame++) {
    if (document.querySelector(".vb-panel[aria-busy=true]")) return false;
    await new Promise(requestAnimationFrame);
  }
  return true;
}"""


@contextmanager
def chromium():
    """Chromium from VBFRET_NB_CHROMIUM, or else from PATH, or else Playwright's own."""
    found = filter(None, map(shutil.which, _CHROMIUM_NAMES))
    path = os.environ.get("VBFRET_NB_CHROMIUM") or next(found, None)
    expect.set_options(timeout=PATIENCE * 1000 / 3)
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=path, args=_CHROMIUM_FLAGS)
        try:
            yield browser
        finally:
            browser.close()


class Tab:
    """A page with cookies of its own. It records console errors and requests beyond loopback."""

    def __init__(self, browser, **context_options):
        self.problems = []
        self.context = browser.new_context(**{"viewport": LAPTOP, **context_options})
        self.context.set_default_timeout(PATIENCE * 1000)
        self.context.route(_ELSEWHERE, self._refuse)
        self.context.on("console", self._note_error)
        self.context.on("weberror", lambda event: self.problems.append(str(event.error.stack)))
        self.page = self.context.new_page()

    def check(self, *, allow=()):
        """Fail on any problem since the last check, unless it holds one of the `allow` texts."""
        problems, self.problems[:] = self.problems[:], []
        unexpected = [each for each in problems if not any(text in each for text in allow)]
        assert not unexpected, "\n".join(unexpected)

    def close(self):
        self.context.close()

    def _refuse(self, route):
        self.problems.append(f"Request beyond loopback: {route.request.url}")
        route.abort()

    def _note_error(self, message):
        if message.type == "error" and not message.text.startswith(_DEBUGGER_CUT_OFF):
            self.problems.append(f"Console error: {message.text} at {message.location['url']}")


class Notebook:
    """The notebook that is current in a page of JupyterLab or Notebook 7."""

    def __init__(self, page):
        self.page = page
        self.wait_for_kernel()

    @classmethod
    def create(cls, page, server, name="test.ipynb", *, route="lab/tree"):
        """Write a notebook of one empty cell and open it. Notebook 7's route is "notebooks"."""
        kernel = {"kernelspec": {"name": "python3", "display_name": "Python 3"}}
        cells = [nbformat.v4.new_code_cell()]
        nbformat.write(nbformat.v4.new_notebook(cells=cells, metadata=kernel), server.root / name)
        page.goto(f"{server.url}/{route}/{name}?token={server.token}")
        return cls(page)

    def wait_for_kernel(self):
        self.page.wait_for_function(
            f"{_KERNEL}?.connectionStatus === 'connected' && {_KERNEL}.status === 'idle'"
            " && !document.getElementById('jupyterlab-splash')"
        )

    def command(self, name, **arguments):
        """Execute one of JupyterLab's commands."""
        script = "async ([name, args]) => { await window.jupyterapp.commands.execute(name, args) }"
        self.page.evaluate(script, [name, arguments])

    def run(self, code):
        """Run Python in the kernel, outside any cell, and let the widgets catch up."""
        _raise_if_failed(self.page.evaluate(_EXECUTE, [code, {}]))
        self.settle()

    def value(self, expression):
        """A Python expression's value, through JSON, once the widgets' requests are answered."""
        self.settle()
        return self.value_now(expression)

    def value_now(self, expression):
        """As `value`, without the wait: a page that shows progress may not rest until the end."""
        dumped = f"__import__('json').dumps(({expression}), default=lambda x: x.tolist())"
        shown = f"__import__('IPython').display.Pretty({dumped})"
        reply = self.page.evaluate(_EXECUTE, ["", {"value": shown}])["user_expressions"]["value"]
        _raise_if_failed(reply)
        return json.loads(reply["data"]["text/plain"])

    def wait_until(self, expression):
        """Wait for a Python expression to be true, as for the end of a fit in the background."""
        for _ in range(PATIENCE * 10):
            if self.value(f"bool({expression})"):
                return self.settle()
            self.page.wait_for_timeout(100)
        raise TimeoutError(expression)

    def show(self, code):
        """Run code in the first cell, and return the widgets that it displays, once drawn."""
        for error in self.page.evaluate(_RUN_CELL, code):
            _raise_if_failed({"status": "error", **error})
        widgets = self.page.locator(".vb-root")
        widgets.first.wait_for()
        self.settle()
        return widgets

    def settle(self):
        """Wait until every request of every widget is answered and drawn."""
        for _ in range(PATIENCE * 50):
            if self.page.evaluate(_SETTLED):
                return
            self.page.wait_for_timeout(20)
        raise TimeoutError("A widget is still waiting for Python.")

    def press(self, *keys):
        for key in keys:
            self.page.keyboard.press(key)
        self.settle()

    def drag(self, target, start, end):
        """Drag between two points of an element, each (x, y) in shares of it from the top left."""
        self.hover(target, start)
        self.page.mouse.down()
        self.hover(target, end, steps=3)
        self.page.mouse.up()
        self.settle()

    def hover(self, target, point, steps=1):
        target.scroll_into_view_if_needed()
        box = target.bounding_box()
        x, y = box["x"] + point[0] * box["width"], box["y"] + point[1] * box["height"]
        self.page.mouse.move(x, y, steps=steps)

    def set_theme(self, theme):
        """Switch to "Light" or "Dark"."""
        self.command("apputils:change-theme", theme=f"JupyterLab {theme}")
        self.page.wait_for_function(
            f"document.body.dataset.jpThemeName === 'JupyterLab {theme}'"
            " && !document.getElementById('jupyterlab-splash')"
        )
        self.settle()

    def screenshot(self, target, name):
        """Save a picture of an element as screenshots/<name>.png."""
        self.settle()
        target.screenshot(path=SCREENSHOTS / f"{name}.png")


def pixels_of(plot, token):
    """How many pixels of a plot's canvas have nearly the colour of a token, such as "path"."""
    return plot.locator("canvas").evaluate(
        """(canvas, token) => {
          const probe = new OffscreenCanvas(1, 1).getContext("2d");
          probe.fillStyle = getComputedStyle(canvas).getPropertyValue(`--vb-${token}`);
          probe.fillRect(0, 0, 1, 1);
          const wanted = probe.getImageData(0, 0, 1, 1).data;
          const {data} = canvas.getContext("2d").getImageData(0, 0, canvas.width, canvas.height);
          let count = 0;
          for (let i = 0; i < data.length; i += 4) {
            const near = [0, 1, 2].every((c) => Math.abs(data[i + c] - wanted[c]) < 12);
            if (near && data[i + 3] > 100) count++;
          }
          return count;
        }""",
        token,
    )


def _raise_if_failed(reply):
    if reply["status"] != "ok":
        traceback = "\n".join(reply.get("traceback", [reply["status"]]))
        raise AssertionError(re.sub(r"\x1b\[[0-9;]*m", "", traceback))
