"""Find or install a Chromium for the browser tests. `make test` runs this first."""

import os
import shutil
import subprocess
import sys

from playwright.sync_api import Error

from tests.browser.harness import chromium

_ADVICE = """\
The browser tests need Chromium or Chrome, and none would start. Do one of these:
  install it, as with `sudo apt-get install chromium`;
  name its program: make test VBFRET_NB_CHROMIUM=/path/to/chrome;
  leave those tests out: make test BROWSER_TESTS=no"""


def starts():
    try:
        with chromium():
            return True
    except Error:
        return False


def installers():
    """Ways to get one, each a list of commands. A system package is tried only by root."""
    if shutil.which("apt-get") and os.geteuid() == 0:
        install = ["apt-get", "install", "-qq", "--no-install-recommends", "chromium"]
        yield [["apt-get", "update", "-qq"], install]
    yield [[sys.executable, "-m", "playwright", "install", "--only-shell", "chromium"]]


def main():
    if starts():
        return
    if not os.environ.get("VBFRET_NB_CHROMIUM"):
        for commands in installers():
            for command in commands:
                print("Getting Chromium:", *command, flush=True)
                subprocess.run(command, env=os.environ | {"DEBIAN_FRONTEND": "noninteractive"})
            if starts():
                return
    sys.exit(_ADVICE)


if __name__ == "__main__":
    main()
