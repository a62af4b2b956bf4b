import numpy as np
import pandas as pd
import pytest

import vbfret_nb as vb

UP = {"before": (0.1, 0.3), "after": (0.7, 0.9)}


def test_columns_follow_edits(fitted):
    fitted._parts.view.columns()
    fitted.crop(10, 40, which=2)
    fitted.pin(1, which=4)
    fitted.show_cleaned()
    fitted.reject(5)
    fitted.tag("odd", [1, 2])
    fitted.tag("dim", 2)
    table = fitted.to_frame()
    measures = vb.measure(fitted.traces)
    pd.testing.assert_frame_equal(table[measures.columns], measures, check_dtype=False)
    assert table["n_states"].tolist() == [fit.n_states for fit in fitted.fits]
    assert table.loc[2, ["tags", "cropped"]].tolist() == ["dim, odd", True]
    assert (table.loc[4, "pinned"], table.loc[5, "status"]) == (True, "rejected")


def test_sorting_is_natural_and_stable():
    labels = ["m10", "M2", "m1", "m2"]
    traces = vb.TraceSet.from_fret([[0.5] * n for n in (3, 5, 3, 4)], labels=labels)
    analysis = vb.Analysis(traces)
    analysis.sort("label")
    assert analysis.visible.tolist() == [2, 1, 3, 0]
    analysis.sort("frames", descending=True)
    assert analysis.visible.tolist() == [1, 3, 0, 2]
    with pytest.raises(vb.InputError, match="no column 'size'"):
        analysis.sort("size")


def test_filters_combine(fitted):
    fitted.pin(1, which=[1, 3, 6])
    fitted.tag("Odd one", [3, 4, 6])
    fitted.reject(6)
    for wanted, expected in [
        ({"n_states": 1}, [1, 3, 6]),
        ({"k": (None, 1), "text": "odd"}, [3, 6]),
        ({"tag": "Odd one", "status": ["unmarked", "accepted"]}, [3, 4]),
        ({"tag": "Odd"}, []),
        ({"pinned": True, "status": "rejected"}, [6]),
        ({}, list(range(8))),
    ]:
        fitted.filter(**wanted)
        assert fitted.visible.tolist() == expected
    with pytest.raises(vb.InputError, match="status must be"):
        fitted.filter(status="bad")


def test_stepping_skips_no_trace_when_the_current_one_leaves_the_filter(analysis):
    analysis.filter(status="unmarked")
    analysis.sort(descending=True)
    analysis.go_to(7)
    seen = []
    while len(analysis.visible):
        seen.append(analysis.current)
        analysis.accept()
        analysis.step()
    assert seen == [7, 6, 5, 4, 3, 2, 1, 0]
    analysis.filter()
    analysis.step(-100)
    assert analysis.current == 7


@pytest.mark.filterwarnings("ignore::vbfret_nb.VbfretWarning")
def test_the_selection_is_the_transitions_in_the_box_whatever_is_edited(fitted):
    fitted.select_transitions(**UP)
    for edit in (fitted.show_cleaned, lambda: fitted.crop(50, 200, 1), lambda: fitted.reject(0)):
        edit()
        table = fitted.transitions()
        inside = table[table["before"].between(0.1, 0.3) & table["after"].between(0.7, 0.9)]
        selection, peak = fitted.selection, fitted.selection_rate()
        assert selection.traces.tolist() == inside["trace"].tolist() == peak.traces.tolist()
        assert selection.frames.tolist() == inside["frame"].tolist() == peak.frames.tolist()
        np.testing.assert_array_equal(
            fitted.view(1).selected, selection.frames[selection.traces == 1]
        )
    assert peak.rate == pytest.approx(fitted.dwell_rates().rates[0, 1])


def test_stepping_visits_every_selected_transition(fitted):
    fitted.show_cleaned()
    fitted.select_transitions(**UP)
    selection = fitted.selection
    for cursor, place in enumerate(zip(selection.traces, selection.frames, strict=True)):
        fitted.step_transition()
        assert (fitted.selection.cursor, (fitted.current, fitted.focus)) == (cursor, place)
    fitted.step_transition()
    fitted.step_transition(-2)
    assert fitted.selection.cursor == len(selection) - 3 > 10
    fitted.clear_selection()
    assert fitted.selection is None


def test_observers_hear_what_changed_until_they_leave(fitted):
    heard = []
    stop = fitted.subscribe(heard.append)
    fitted.step()
    fitted.tag("x")
    fitted.reject()
    fitted.show_cleaned()
    stop()
    stop()
    fitted.step()
    marks = {"marks", "visible", "history"}
    assert heard[:3] == [{"current"}, marks, marks | {"results"}]
    assert len(heard) == 4
    assert {"blur", "fits"} <= heard[3]


def test_a_failing_observer_stops_neither_the_edit_nor_the_others(analysis, caplog):
    heard = []
    analysis.subscribe(lambda topics: 1 / 0)
    analysis.subscribe(heard.append)
    analysis.reject(0)
    assert heard
    assert not analysis.kept[0]
    assert "ZeroDivisionError" in caplog.text
