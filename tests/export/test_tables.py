import csv
import io

import numpy as np
import openpyxl
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

import vbfret_nb as vb
from vbfret_nb._export import tidy_tables

pytestmark = pytest.mark.filterwarnings("ignore::vbfret_nb.VbfretWarning")

LABELS = ["=1+1", "-2", "@a", "+b", "'quoted", "001", "a;=b", 'größer, "2"']


def test_the_tables_agree_with_the_fits_and_with_each_other(fits, traces):
    rates = vb.dwell_rates(fits)
    tables = vb.export.tables(fits, rates=rates)
    of_rates = {"rates", "levels", "level_dwells", "dwell_fits", "transition_account"}
    assert set(tables) == {"traces", "states", "frames", "transitions", "dwells", *of_rates}
    assert tables["traces"]["fitted"].tolist() == [True, True, True, False]
    pd.testing.assert_frame_equal(tables["rates"], rates.to_frame())
    frames, states = tables["frames"], tables["states"]
    for index, (trace, fit) in enumerate(zip(traces, fits, strict=True)):
        own = frames[frames["trace"] == index]
        np.testing.assert_array_equal(own["fret"], trace.fret)
        np.testing.assert_array_equal(own["idealized"], fit.idealized)
        np.testing.assert_allclose(own["time_s"], 0.1 * np.arange(len(trace)))
        if fit.fitted:
            expected = fit.posterior.to_frame().assign(occupancy=fit.occupancies)
            np.testing.assert_allclose(states[states["trace"] == index][expected.columns], expected)
    moved = frames[frames["moved"] == 1][["trace", "frame"]].to_numpy()
    assert len(moved)
    np.testing.assert_array_equal(moved, fits.moved_frames()[["trace", "frame"]])
    fitted_frames = (frames["state"] >= 0).sum()
    assert states["frames"].sum() == tables["dwells"]["frames"].sum() == fitted_frames


@pytest.mark.parametrize(
    "fit",
    [
        lambda traces: vb.fit_ml(traces, 2),
        lambda traces: vb.fit_consensus(traces, 2),
        lambda traces: vb.fit_hierarchical(traces, 2),
        lambda traces: vb.fit_kinetics(traces, 2).fits,
    ],
)
def test_every_kind_of_fit_goes_into_every_format(traces, fit, tmp_path):
    fits = fit(traces)
    vb.export.write(fits, tmp_path, vb.export.FORMATS)
    states = pd.read_csv(tmp_path / "states.csv")
    np.testing.assert_allclose(states["mean"], np.concatenate([each.means for each in fits]))


def test_a_set_with_no_fitted_trace_gives_empty_tables(fits, tmp_path):
    vb.export.write(fits[3:], tmp_path, vb.export.FORMATS)
    assert len(pd.read_csv(tmp_path / "traces.csv")) == 1
    assert pd.read_csv(tmp_path / "states.csv").empty


def test_frames_come_back_exactly_however_they_are_cut_up(fits, traces, tmp_path, monkeypatch):
    monkeypatch.setattr(tidy_tables, "_FRAMES_AT_ONCE", 100)
    vb.export.write(fits, tmp_path)
    for source in (tmp_path / "frames.csv", tmp_path, vb.export.tables(fits)["frames"]):
        again = vb.load(source)
        assert (again.labels, again.frame_time) == (traces.labels, pytest.approx(0.1))
        for ours, theirs in zip(traces, again, strict=True):
            for name in ("donor", "acceptor", "valid"):
                np.testing.assert_array_equal(getattr(theirs, name), getattr(ours, name))


def test_labels_stay_text_in_spreadsheets(tmp_path):
    values = np.random.default_rng(0).random((len(LABELS), 12))
    fits = vb.fit(vb.TraceSet.from_fret(values, 0.1, labels=LABELS), 1)
    vb.export.write(fits, tmp_path, ["csv", "xlsx"])
    cells = [row[1] for row in openpyxl.load_workbook(tmp_path / "tables.xlsx")["traces"].rows]
    assert [(cell.value, cell.data_type) for cell in cells[1:]] == [(x, "s") for x in LABELS]
    text = (tmp_path / "traces.csv").read_text("utf-8")
    assert text.startswith("\ufefftrace,label")
    assert ",'=1+1," in text
    again = vb.load(tmp_path / "frames.csv").labels
    assert [*again[:6], again[7]] == [*LABELS[:6], LABELS[7]]


@given(st.text(st.sampled_from("=+-@ \t\r\n;,\"'a")))
def test_no_cell_starts_a_formula_with_either_separator(label):
    text = vb.export.csv_text(pd.DataFrame({"n": [1], "label": [label]}))
    assert len(list(csv.reader(io.StringIO(text, newline="")))) == 2
    for delimiter in ",;\t":
        for row in csv.reader(io.StringIO(text, newline=""), delimiter=delimiter):
            assert not any(cell.lstrip().startswith(tuple("=+-@")) for cell in row)


def test_an_analysis_lists_every_trace_and_reports_on_the_kept(traces, tmp_path):
    analysis = vb.Analysis(traces)
    analysis.fit(states=2)
    analysis.reject(0)
    analysis.tag("good", 2)
    analysis.crop(5, 180, which=2)
    analysis.fit_kinetics(states=2)
    analysis.export(tmp_path)
    listed = pd.read_csv(tmp_path / "traces.csv")
    assert listed["status"].tolist() == ["rejected", "unmarked", "unmarked", "unmarked"]
    assert listed.loc[2, ["tags", "crop_start", "crop_stop"]].tolist() == ["good", 5, 180]
    for name in ("states", "transitions", "dwells"):
        assert set(pd.read_csv(tmp_path / f"{name}.csv")["trace"]) == {1, 2}
    rates = pd.read_csv(tmp_path / "rates.csv")["rate"]
    np.testing.assert_allclose(rates, analysis.dwell_rates().to_frame()["rate"])
    assert (tmp_path / "kinetics_rates.csv").exists()
    analysis.reject(1)
    with pytest.warns(vb.VbfretWarning, match="kinetics were left out"):
        analysis.export(tmp_path, overwrite=True)
    assert not (tmp_path / "kinetics_rates.csv").exists()
