"""What every widget does: errors, warnings, closing and the static picture."""

import base64
import gc
import io
import weakref

import matplotlib.image
import pytest

import vbfret_nb as vb
from vbfret_nb._errors import warn

WIDGETS = ["TraceBrowser", "EvidenceExplorer"]


@pytest.fixture
def analysis():
    return vb.Analysis(vb.simulate.two_colour(2, n_traces=3, frames=(60, 80)).traces)


@pytest.fixture
def displayed(monkeypatch):
    outputs = []
    monkeypatch.setattr("IPython.display.display", lambda data, **how: outputs.append((data, how)))
    return outputs


@pytest.mark.parametrize("name", WIDGETS)
def test_traces_in_place_of_an_analysis_get_the_remedy(name, analysis):
    for wrong in (analysis.raw, None):
        with pytest.raises(vb.InputError, match=r"vb\.Analysis\(traces\)"):
            getattr(vb, name)(wrong)


def test_a_height_that_cannot_be_used_is_named(analysis):
    with pytest.raises(vb.InputError, match="height"):
        vb.TraceBrowser(analysis, height="400px")


def test_errors_and_warnings_come_back_as_words(front, analysis, monkeypatch):
    browser = front(vb.TraceBrowser(analysis))
    assert "leaves nothing" in browser.reply("analysis.crop", which=0, start=900, stop=901)["error"]
    monkeypatch.setattr(analysis._parts.view, "step", lambda n: warn("Doubtful.") or 1 / 0)
    reply = browser.reply("analysis.step", n=1)
    assert reply["warnings"] == ["Doubtful."]
    assert "division by zero" in reply["error"]


@pytest.mark.parametrize("name", ["trace_browser.close", "trace_browser.analysis", "nothing"])
def test_only_requests_can_be_called(front, analysis, name):
    assert "cannot do" in front(vb.TraceBrowser(analysis)).reply(name)["error"]


def test_a_reply_says_what_changed_and_answers_the_views_that_it_concerns(front, analysis):
    browser = front(vb.TraceBrowser(analysis))
    ignored = {"trace_browser.state": ["job"], "shell.status": ["current"], "no.such": []}
    browser.views = [{"key": n, "name": n, "args": {}, "ignore": i} for n, i in ignored.items()]
    reply = browser.reply("analysis.step", n=1)
    assert reply["changed"] == ["current"]
    assert reply["answers"].keys() == {"trace_browser.state", "no.such"}
    assert reply["answers"]["trace_browser.state"]["result"]["trace"]["index"] == 1
    assert "cannot do" in reply["answers"]["no.such"]["error"]
    assert "answers" not in browser.reply("analysis.step", n=0)


def test_other_widgets_hear_of_a_change_and_slow_views_ask_for_themselves(front, analysis):
    toggle, browser = front(vb.BlurToggle(analysis)), front(vb.TraceBrowser(analysis))
    toggle.views = [{"key": "slow", "name": "blur_toggle.effect", "args": {}, "ignore": []}]
    assert toggle.reply("analysis.show_cleaned", cleaned=True)["answers"] == {}
    browser.ask("trace_browser.state")
    assert any("blur" in message.get("data", ()) for message in browser.messages)


@pytest.mark.parametrize("name", WIDGETS)
def test_a_closed_widget_is_released(name, analysis):
    widget = getattr(vb, name)(analysis)
    assert len(analysis._parts.store.observers) == 2
    widget.close()
    assert len(analysis._parts.store.observers) == 1
    released = weakref.ref(widget)
    del widget
    gc.collect()
    assert released() is None


def test_a_widget_can_follow_another_analysis(front, analysis):
    browser = front(vb.TraceBrowser(analysis))
    browser.widget.analysis = vb.Analysis(vb.TraceSet.from_fret([[0.1, 0.9]], labels=["other"]))
    assert len(analysis._parts.store.observers) == 1
    assert browser.ask("trace_browser.state")["trace"]["label"] == "other"


@pytest.mark.parametrize("name", WIDGETS)
def test_the_picture_follows_the_widget_and_is_redrawn_only_when_stale(
    front, analysis, displayed, name
):
    browser = front(getattr(vb, name)(analysis))
    browser.widget._ipython_display_()
    analysis.fit()
    for _ in range(2):
        browser.ask("shell.refresh_picture")
    (view, _), (before, first), (after, second) = displayed
    assert "application/vnd.jupyter.widget-view+json" in view
    assert second["update"] and second["display_id"] == first["display_id"]
    assert before["image/png"] != after["image/png"]
    pixels = matplotlib.image.imread(io.BytesIO(base64.b64decode(after["image/png"])))
    assert (pixels[..., :3] < 0.9).any(axis=-1).mean() > 0.01
