"""A real JupyterHub, set up as docs/deployment.md says, with two users at once."""

import json
import re
import secrets
from pathlib import Path

import pytest
from playwright.sync_api import expect

from tests.browser.harness import Tab
from tests.browser.servers import LAB_OPTIONS, PATIENCE, free_port, jupyter_environment, running

from .environments import CHECKOUT, IS_ROOT, as_user, make_home
from .workbench import analyse_from_menu, fit_by_click, shown_workbench, write_traces

pytestmark = [pytest.mark.deployment, pytest.mark.browser]

OFFER = "Unsaved work was found"
PASSWORD = secrets.token_hex(16)
USERS = {"first": (61001, (0.25, 0.7)), "second": (61002, (0.4, 0.85))}


def guides_configuration(hub_prefix, kernel_prefix):
    guide = (CHECKOUT / "docs" / "deployment.md").read_text()
    (text,) = re.findall(r"```py\n(# jupyterhub_config\.py\n.*?)```", guide, re.DOTALL)
    return text.replace("/opt/jupyterhub", str(hub_prefix)).replace(
        "/opt/vbfret", str(kernel_prefix)
    )


def add_user(site, name):
    number, levels = USERS[name]
    home = site.folder / name
    write_traces(home / "data" / f"of_{name}", 5, levels=levels)
    variables = jupyter_environment(home / ".state")
    return {
        "home": str(make_home(home, number)),
        "variables": variables,
        "identity": as_user(number),
    }


@pytest.fixture
def hub(site, from_wheel, tmp_path):
    """The address of a hub whose own environment has no vbfret_nb, anywidget or ipywidgets."""
    server = site.environment("hub", "jupyterhub", "jupyterlab", "configurable-http-proxy")
    # The users cannot write bytecode, so each would compile these modules again.
    server.run("python", "-c", "import jupyterhub.singleuser, jupyterlab.labapp")
    urls = [f"http://127.0.0.1:{free_port()}" for _ in range(3)]
    users = {name: add_user(site, name) for name in USERS}
    test = {"urls": urls, "users": users, "password": PASSWORD, "options": LAB_OPTIONS}
    (tmp_path / "test.json").write_text(json.dumps(test | {"patience": PATIENCE}))
    overrides = Path(__file__).with_name("hub_overrides.py").read_text()
    configuration = guides_configuration(server.prefix, from_wheel.prefix) + overrides
    (tmp_path / "jupyterhub_config.py").write_text(configuration)
    command, ready = [server.prefix / "bin" / "jupyterhub"], f"{urls[0]}/hub/health"
    with running(command, ready, tmp_path / "hub.log", env=server.variables, cwd=tmp_path):
        yield urls[0]


def log_in(browser, hub, name):
    tab = Tab(browser)
    tab.page.goto(f"{hub}/hub/login")
    tab.page.get_by_label("Username").fill(name)
    tab.page.get_by_label("Password").fill(PASSWORD)
    tab.page.get_by_role("button", name="Sign in").click()
    return tab


def descriptions(notebook):
    return notebook.value("[each.description for each in vb.Analysis.recoveries()]")


def test_two_users_fit_and_see_only_their_own_work(hub, browser, site):
    # The second user's data are in a read-only folder, so the notebook must go to the home folder.
    (site.folder / "second" / "data").chmod(0o555)
    paths = {"first": "data/vbfret-of_first.ipynb", "second": "vbfret-of_second.ipynb"}
    tabs = {name: log_in(browser, hub, name) for name in USERS}
    notebooks = {}
    for name, tab in tabs.items():
        tab.page.locator(".jp-DirListing-item", has_text="data").dblclick()
        analyse_from_menu(tab.page, f"of_{name}")
        notebook = notebooks[name] = shown_workbench(tab.page, paths[name])
        expect(tab.page.get_by_text(OFFER).filter(visible=True)).to_have_count(0)
        assert fit_by_click(notebook) == pytest.approx(USERS[name][1], abs=0.02)
        notebook.wait_until("vb.Analysis.recoveries()")
        assert notebook.value("__import__('os').environ['CPU_LIMIT']") == "2.0"

    for name, other in (("first", "second"), ("second", "first")):
        (own,) = descriptions(notebooks[name])
        assert f"of_{name}" in own
        request = tabs[name].context.request
        assert not request.get(f"{hub}/user/{other}/api/contents", max_redirects=0).ok
        if IS_ROOT:
            with pytest.raises(AssertionError, match=r"InputError: .*Permission denied"):
                notebooks[name].run(f"vb.load({str(site.folder / other / 'data')!r})")

    tabs["second"].page.evaluate(
        "void window.jupyterapp.commands.execute('vbfret-nb:new-analysis')"
    )
    notebook = shown_workbench(tabs["second"].page, "vbfret-analysis.ipynb")
    notebook.page.get_by_role("button", name="Recover", exact=True).click()
    notebook.wait_until("workbench.analysis is not None")
    levels = notebook.value("workbench.analysis.dwell_rates().levels")
    assert levels == pytest.approx(USERS["second"][1], abs=0.02)
    for tab in tabs.values():
        # The Python proxy drops this header, so JupyterLab connects again without it.
        tab.check(allow=["'Sec-WebSocket-Protocol' header"])
        tab.close()
