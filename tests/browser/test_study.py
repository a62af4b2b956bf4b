"""A study in JupyterLab: from a parent folder to a comparison and a report, by mouse and keys."""

import re

import pytest
from playwright.sync_api import expect

from tests.study.conftest import CONCENTRATIONS, simulated, write_folders

from .harness import LAPTOP, Tab, pixels_of
from .workbench import OVERFLOWING, UNEXPLAINED, button, downloaded, go_to_tab, tile, type_into

VIEWS = ["Conditions", "Histograms", "Transitions", "Rates", "Two conditions"]
MARKUP = "<img src=x> $a$ & b"


def titration(folder):
    """Simulated: binding at 0.8 per second and per unit of concentration, and release at 0.6."""
    named = enumerate(CONCENTRATIONS.items())
    return write_folders(folder, {name: simulated(c, n, n_traces=16) for n, (name, c) in named})


def view(notebook, tab, name):
    button(tab.get_by_role("group", name="View"), name).click()
    notebook.settle()
    return tab.locator("[data-panel^=compare-]:visible")


def numbers_in(row):
    return [
        float(each) for each in re.findall(r"\d+\.?\d*", row.locator(".vb-pair").last.inner_text())
    ]


def test_from_a_parent_folder_to_a_comparison_and_a_report(notebook, explore, browser, tmp_path):
    titration(tmp_path / "titration")
    workbench = explore()
    head = workbench.locator(".vb-head")
    button(workbench, "titration").click()
    expect(workbench).to_contain_text("3 subfolders: 0.25 uM, 0.5 uM, 2 uM")
    expect(button(workbench, "Pool as one set")).to_be_visible()
    notebook.screenshot(workbench, "study-open")
    button(workbench, "Open as a study").click()
    expect(head).to_contain_text("3 conditions from titration")
    expect(tile(workbench, "prepare")).to_contain_text("all conditions")
    type_into(workbench, "Most states", "2")
    type_into(workbench, "Restarts", "2")
    notebook.screenshot(workbench, "study-data")
    button(head, "Fit all").click()
    expect(workbench.get_by_role("tab", name="Traces")).to_have_attribute("aria-selected", "true")

    go_to_tab(notebook, workbench, "Traces")
    head.get_by_label("Condition", exact=True).select_option("2 uM")
    go_to_tab(notebook, workbench, "Traces")
    notebook.press("r", ",")
    expect(head.get_by_label("Condition", exact=True)).to_have_value("0.5 uM")
    expect(head).not_to_contain_text("rejected")

    tab = go_to_tab(notebook, workbench, "Compare")
    expect(tab.get_by_role("row", name="2 uM")).to_contain_text("15 of 16")
    tab.get_by_label("Concentration of 0.25 uM").click()
    notebook.page.keyboard.type("0.25\n0.5\n")
    expect(tab).to_contain_text("'2 uM' has no concentration")
    notebook.page.keyboard.type("2\n")
    type_into(tab, "Unit of concentration", "µM")
    assert view(notebook, tab, "Histograms").get_by_role("checkbox").count() == 3
    expect(view(notebook, tab, "Transitions").locator("canvas")).to_have_count(3)
    type_into(tab, "Fewest levels", "2")
    type_into(tab, "Most levels", "2")
    button(tab, "Fit jointly").click()
    notebook.wait_until("w.study.series")

    rates = view(notebook, tab, "Rates")
    _, low, high = numbers_in(rates.get_by_role("row", name=re.compile("proportional")).first)
    assert 0.6 < low < 0.8 < high < 1.0
    expect(rates).to_contain_text("dissociation constant")
    assert pixels_of(rates.get_by_role("figure", name="Rates against"), "state-0") > 100
    pair = view(notebook, tab, "Two conditions")
    pair.get_by_label("Second condition").select_option("2 uM")
    notebook.settle()
    binding, release = pair.locator("tbody tr").all()
    assert numbers_in(binding)[1] < 8 < numbers_in(binding)[2]
    expect(binding).to_contain_text("differs")
    expect(release).to_contain_text("no difference shown")
    for theme in ("Dark", "Light"):
        notebook.set_theme(theme)
        for name in VIEWS:
            view(notebook, tab, name)
            notebook.screenshot(workbench, f"study-{name.lower()}-{theme.lower()}")

    name, path = downloaded(notebook, button(tab, "Report"))
    assert name == "titration-report.html"
    reader = Tab(browser, offline=True)
    reader.page.goto(path.replace(tmp_path / name).as_uri())
    expect(reader.page.locator("body")).to_contain_text("is proportional to the concentration")
    widths = reader.page.evaluate("[...document.images].map(image => image.naturalWidth)")
    reader.close()
    reader.check()
    assert len(widths) > 3 and all(widths)

    expect(head).to_contain_text("not saved")
    button(head, "Save").click()
    type_into(workbench, "File", "mine")
    expect(head).to_contain_text("saved as mine.h5")
    go_to_tab(notebook, workbench, "Traces")
    notebook.press("r")
    go_to_tab(notebook, workbench, "Compare")
    expect(pair).to_contain_text("The joint fit is outdated")
    button(head, "Open").click()
    notebook.settle()
    button(workbench, "Folder above").click()
    workbench.get_by_label("mine.h5").check()
    button(workbench, "Open 1 file").click()
    expect(head).to_contain_text("saved as mine.h5")
    go_to_tab(notebook, workbench, "Compare")
    expect(pair).not_to_contain_text("outdated")


def test_an_uploaded_parent_folder_can_be_pooled_and_says_so(notebook, explore, tmp_path):
    folder = titration(tmp_path / "mine" / "titration")
    workbench = explore()
    workbench.locator("input[webkitdirectory]").set_input_files(folder)
    expect(workbench.get_by_label("Path on the server")).to_have_value(re.compile("uploads"))
    expect(workbench).to_contain_text("3 subfolders: 0.25 uM")
    button(workbench, "Pool as one set").click()
    expect(tile(workbench, "data")).to_contain_text("48 traces")
    expect(tile(workbench, "data")).to_contain_text("are pooled as one set")
    expect(tile(workbench, "data")).not_to_contain_text("vb.")
    expect(workbench.get_by_role("tab", name="Compare")).to_have_count(0)
    expect(workbench.get_by_label("Condition", exact=True)).to_be_hidden()


@pytest.mark.parametrize("size", [2, 30])
def test_every_view_holds_few_or_many_conditions_at_every_width(notebook, explore, size):
    before = f"""
names = [{MARKUP!r}, *(f"mutant {{n}} of a long and thorough screen" for n in range(1, {size}))]
study = vb.Study({{
    name: vb.simulate.continuous([0.2, 0.8], [[0, 0.5 + n / 20], [1, 0]], n_traces=2, frames=200,
                                 noise=0.04, seed=n).traces
    for n, name in enumerate(names)
}})
study.fit(states=2, restarts=1, progress=False)
study.fit_series(2, wander=False, progress=False)
"""
    workbench = explore("study", before)
    tab = go_to_tab(notebook, workbench, "Compare")
    for width in (LAPTOP["width"], 900, 620):
        notebook.page.set_viewport_size(LAPTOP | {"width": width})
        for name in VIEWS:
            shown = view(notebook, tab, name)
            notebook.screenshot(workbench, f"study-{size}-{width}-{name.lower()}")
            expect(shown).to_contain_text(MARKUP)
            assert workbench.evaluate(OVERFLOWING) == [], (width, name)
            assert workbench.evaluate(UNEXPLAINED) == []
    expect(tab.locator("img")).to_have_count(0)
