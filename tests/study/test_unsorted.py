"""A comparison says so if its conditions were sorted in part, or not alike."""

import io
from pathlib import Path

import numpy as np
import pytest

import vbfret_nb as vb
from vbfret_nb._analysis import study_parts_of

from .test_handing_over import _small_pictures, words_of  # noqa: F401

pytestmark = pytest.mark.filterwarnings("ignore::vbfret_nb.VbfretWarning")
HALF = "2 uM: The results use 4 unmarked traces as well as the 2 accepted."
UNEVEN = "The traces were sorted in 0.25 uM, but not in 0.5 uM and 2 uM."


def about_sorting(study):
    return [each for each in study.result().warnings if "unmarked" in each or "sorted" in each]


def test_accepting_some_traces_does_not_pass_for_leaving_out_the_others(whole):
    assert about_sorting(whole) == []
    whole["2 uM"].accept([0, 1])
    assert [each.cause for each in about_sorting(whole)] == [HALF]
    comparison = words_of(whole.report("report.html")).split("Data set ")[0]
    assert comparison.count(HALF) == 1
    whole.export("out")
    assert HALF in Path("out/about_comparison.txt").read_text("utf-8")
    assert "4 unmarked traces" in Path("out/2 uM/about_csv.txt").read_text("utf-8")
    whole["2 uM"].accept([2, 3, 4, 5])
    assert about_sorting(whole) == []


def test_a_condition_that_was_never_sorted_is_named(study):
    study["0.25 uM"].accept([0, 1, 2])
    study["0.25 uM"].use_accepted_only()
    with pytest.warns(vb.VbfretWarning, match=UNEVEN):
        study.fit_series(states=2, wander=False)
    assert words_of(study.report("report.html")).count(UNEVEN) == 1


def test_a_figure_counts_no_trace_that_is_masked_throughout(sets):
    traces = sets["2 uM"]
    empty = traces[0].masked(np.ones(len(traces[0]), bool), vb.Mask.BLEACHED)
    study = vb.Study({"a": vb.TraceSet([empty, *traces[1:]], 0.1), "b": sets["0.5 uM"]})
    study["a"].reject(1)
    study.fit(states=2, restarts=2)
    outputs = study_parts_of(study).outputs()
    outputs.write_figure("histograms", "svg", both := io.BytesIO())
    outputs.conditions["a"].write_figure("histogram", "svg", one := io.BytesIO())
    assert b"N = 10 traces in all" in both.getvalue()
    assert b"N = 4 traces" in one.getvalue()


def test_a_warning_about_one_condition_points_at_the_users_line(fitted):
    with pytest.warns(vb.VbfretWarning, match="2 uM: ") as caught:
        fitted.dwell_rates()
    assert {each.filename for each in caught} == {__file__}
