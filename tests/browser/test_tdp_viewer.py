"""The transition density viewer in JupyterLab, by mouse and keys."""

import pytest
from playwright.sync_api import expect

from .workbench import FITTED, button, drag_round_rising_peak, tile, type_into


@pytest.fixture
def viewer(notebook):
    return notebook.show(f"{FITTED}\nvb.TDPViewer(a)")


def picture(viewer, kind="raw"):
    return tile(viewer, kind).locator("canvas").evaluate("canvas => canvas.toDataURL()")


def test_a_box_selects_a_peak_and_gives_its_count_and_rate(notebook, viewer):
    drag_round_rising_peak(notebook, viewer)
    box = notebook.value("[*a.selection.before, *a.selection.after]")
    assert box == pytest.approx([0.08, 0.36, 0.64, 0.92], abs=0.01)
    count = notebook.value(
        "len(a.transitions().query('0.08 < before < 0.36 and 0.64 < after < 0.92'))"
    )
    rate = notebook.value("a.dwell_rates().rates[0, 1]")
    expect(viewer.locator(".vb-figure")).to_have_text([str(count), f"{rate:#.3g} s⁻¹"])

    notebook.press("ArrowRight", "ArrowRight", "ArrowLeft")
    assert notebook.value("a.selection.cursor") == 1
    expect(tile(viewer, "excerpt")).to_contain_text(f"2 of {count}")
    notebook.press("Escape")
    assert notebook.value("a.selection is None")
    expect(button(viewer, "Next transition")).to_have_attribute(
        "title", "Drag a box round a peak first."
    )


def test_the_box_can_be_typed_or_set_from_python(notebook, viewer):
    ends = {"Before, from": "0.7", "Before, to": "0.9", "After, from": "0.1", "After, to": "0.3"}
    for label, text in ends.items():
        type_into(viewer, label, text)
    assert notebook.value("[a.selection.before, a.selection.after]") == [[0.7, 0.9], [0.1, 0.3]]
    notebook.run("a.select_transitions((1.0, 1.1), (0.0, 0.1))")
    expect(viewer.get_by_label("Before, to")).to_have_value("1.1")
    expect(tile(viewer, "peak")).to_contain_text("No transition")


def test_bandwidth_and_scale_redraw_the_map(notebook, viewer):
    bandwidth, pictures = "a.result('transition_density').value.bandwidth", [picture(viewer)]
    automatic = notebook.value(bandwidth)
    viewer.get_by_role("slider", name="Smoothing").press("End")
    assert notebook.value(bandwidth) > 2 * automatic
    pictures.append(picture(viewer))
    button(viewer, "Log").click()
    pictures.append(picture(viewer))
    assert len(set(pictures)) == 3
    button(viewer, "Auto").click()
    assert notebook.value(bandwidth) == automatic


def test_me_ml_and_cleaned_stand_side_by_side(notebook, viewer):
    viewer.get_by_label("Compare three kinds of fit").check()
    button(viewer, "Fit by maximum likelihood").click()
    notebook.wait_until("a.result('ml')")
    for kind in ("raw", "ml", "cleaned"):
        count = notebook.value(f"len(a.transitions(of={kind!r}))")
        expect(tile(viewer, kind)).to_contain_text(f"{count} transitions")
    assert len({picture(viewer, kind) for kind in ("raw", "ml", "cleaned")}) == 3
