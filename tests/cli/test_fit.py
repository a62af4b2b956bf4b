import runpy
import shutil
import subprocess
import sys
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import vbfret_nb as vb
from vbfret_nb._cautions import Caution
from vbfret_nb._cli import main
from vbfret_nb._cli.console import in_flags

pytestmark = pytest.mark.filterwarnings("ignore::vbfret_nb.VbfretWarning")


def names(folder="out"):
    return {path.name for path in Path(folder).iterdir()} - {".vbfret_nb-files.json"}


def test_measured_traces_go_through_the_whole_job(data, tmp_path):
    source = data / "three_column" / "kinsoft_expSet1"
    assert main(["fit", str(source), "-o", str(tmp_path), "--quiet"]) == 0
    table = pd.read_csv(tmp_path / "traces.csv")
    assert (len(table), table["fitted"].all()) == (134, True)
    assert len(pd.read_csv(tmp_path / "frames.csv")) == table["frames"].sum() == 36_604
    rates = pd.read_csv(tmp_path / "rates.csv")
    assert set(rates["unit"]) == {"1/s"}
    assert rates["from_level"].min() == pytest.approx(0.23, abs=0.04)
    assert rates["from_level"].max() == pytest.approx(0.8, abs=0.04)
    for figure in ("histogram", "transition_density", "survival", "rates", "state_counts"):
        assert (tmp_path / f"{figure}.png").read_bytes().startswith(b"\x89PNG")


def test_the_results_are_the_librarys_and_the_script_repeats_them(fit):
    assert (
        fit("--gamma", "1.1", "--seed", "2", "--frame-time", "0.05", "--prior", "diagonal")[0] == 0
    )
    traces = vb.mask_blinks(vb.trim_bleaching(vb.correct(vb.load("data", 0.05), gamma=1.1)))
    raw = vb.fit(traces, range(1, 4), 4, vb.Prior.diagonal(), seed=2)
    saved = vb.Analysis.load("out/analysis.h5")
    assert saved.fits == vb.clean_blur(raw)
    for name, fits in (("rates", saved.fits), ("rates_uncleaned", raw)):
        expected = vb.dwell_rates(fits).to_frame()["rate"]
        np.testing.assert_allclose(pd.read_csv(f"out/{name}.csv")["rate"], expected)
    assert runpy.run_path("out/script.py")["analysis"] == saved


def test_kinetics_and_a_shared_model_on_request(fit):
    flags = ["--method", "consensus", "--states", "2", "--kinetics-states", "1-3"]
    assert fit(*flags, "--figures", "svg")[0] == 0
    np.testing.assert_allclose(pd.read_csv("out/kinetics_rates.csv")["rate"], 0.5, rtol=0.3)
    assert {"state_diagram.svg", "model_check.svg", "kinetics_states.csv"} <= names()
    assert "Camera blur explains" in Path("out/summary.txt").read_text()
    assert vb.Analysis.load("out/analysis.h5").fits.method == "consensus"


def test_selection_rejects_and_still_lists(fit):
    assert fit("--select", "mean_fret=0.5:", "--no-clean")[0] == 0
    table = pd.read_csv("out/traces.csv")
    assert len(table) == 12
    assert ((table["status"] == "rejected") == (table["mean_fret"] < 0.5)).all()
    assert 0 < (table["status"] == "rejected").sum() < 12


def test_a_saved_analysis_keeps_its_hand_work(fit):
    analysis = vb.Analysis("data")
    analysis.fit(states=range(1, 4), restarts=4)
    analysis.reject(1)
    analysis.crop(0, 100, which=2)
    analysis.pin(1, which=3)
    analysis.save("sorted.h5")
    assert fit(data="sorted.h5")[0] == 0
    assert vb.Analysis.load("out/analysis.h5").kept_fits() == analysis.kept_fits()
    status, error = fit("--overwrite", data="out/analysis.h5")
    assert (status, "among the data" in error) == (1, True)


def test_a_second_run_replaces_the_first_and_leaves_nothing_stale(fit):
    fit("--export", "hammy,qub")
    Path("out/notes.txt").write_text("mine")
    status, error = fit("--no-clean")
    assert (status, "of an earlier run" in error) == (0, True)
    assert "notes.txt" in names()
    assert not {"hammy", "qub.dwt", "rates_uncleaned.csv", ".vbfret_nb-progress"} & names()


def test_a_users_file_is_replaced_only_on_request(fit):
    fit()
    Path("out/rates.csv").write_text("annotated")
    status, error = fit()
    assert (status, "rates.csv" in error, "--overwrite" in error) == (1, True, True)
    assert "Fitting" not in error
    assert Path("out/rates.csv").read_text() == "annotated"
    assert fit("--overwrite")[0] == 0


def test_the_data_are_never_replaced(fit):
    shutil.copy("data/mol0.dat", "data/frames.csv")
    status, error = fit("--overwrite", data="data/frames.csv", output="data")
    assert (status, "among the data" in error) == (1, True)


@pytest.mark.parametrize("output", ["data", "data/results"])
def test_results_beside_the_data_are_not_read_as_data(fit, output):
    for _ in range(2):
        assert fit("--export", "openfret,smd,vbfret,xlsx", output=output)[0] == 0
        assert len(pd.read_csv(f"{output}/traces.csv")) == 12


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        (["--frame-time", "-1"], "--frame-time (in seconds) must be above zero"),
        (["--workers", "0"], "--workers must be"),
        (["--background", "auto"], "Give the numbers: --background D,A"),
        (["--export", "word"], "must be among"),
        (["--select", "snr=1e9:"], "Every trace is rejected"),
        (["--select", "beauty=1:"], "beauty"),
        (["--limit", "frames=100"], "--limit frames="),
        (["--scheduler", " "], "--scheduler is empty"),
        (["-o", "data/mol0.dat"], "Could not write"),
    ],
)
def test_an_error_is_one_plain_message(fit, flags, message):
    status, error = fit("--quiet", *flags)
    assert (status, error.count("\n")) == (1, 1)
    assert error.startswith("vbfret-nb: error: ")
    assert message in error


def test_an_ambiguous_file_names_the_flag_that_settles_it(fit):
    np.savetxt("rows.txt", [trace.fret for trace in vb.load("data")[:3]])
    status, error = fit(data="rows.txt")
    assert (status, "--transpose if" in error, "--no-transpose" in error) == (1, True, True)
    assert fit("--transpose", "--columns", "fret", data="rows.txt")[0] == 0
    assert set(pd.read_csv("out/rates.csv")["unit"]) == {"1/frame"}


def test_arguments_in_messages_become_flags():
    cause = "In a/frame_time=1.txt:"
    message = Caution(cause, 'pass `frame_time=0.1`, or `columns="time,fret"`.')
    assert in_flags(message) == f'{cause} pass --frame-time 0.1, or --columns "time,fret".'


def test_the_module_runs_as_the_command_and_starts_light():
    command = [sys.executable, "-X", "importtime", "-m", "vbfret_nb", "--version"]
    done = subprocess.run(command, capture_output=True, text=True, check=True)
    assert done.stdout.strip() == f"vbfret-nb {vb.__version__}"
    assert " numba" not in done.stderr
    assert " pandas" not in done.stderr


@pytest.mark.parametrize("arguments", [[], ["fit", "x"], ["fit", "x", "-o", "y", "--states", "0"]])
def test_wrong_usage_exits_with_2(arguments):
    with pytest.raises(SystemExit) as stop:
        main(arguments)
    assert stop.value.code == 2


@pytest.mark.parametrize("how_many", ["12", "75%"])
def test_the_best_are_kept_and_the_rest_explained(fit, how_many):
    rng, rows = np.random.default_rng(0), np.loadtxt("data/mol0.dat")
    for number in range(4):
        rows[:, -2:] = rng.normal(0, 20, (len(rows), 2))
        np.savetxt(f"data/empty{number}.dat", rows)
    assert fit("--keep-best", how_many)[0] == 0
    table = pd.read_csv("out/traces.csv")
    assert table.query("not kept")["label"].tolist() == [f"empty{number}" for number in range(4)]
    (reason,) = set(table.query("not kept")["reason"])
    assert f"4 traces not among the best 12 ({reason})" in Path("out/summary.txt").read_text()
    assert f"4 traces not among the best 12 ({reason})" in Path("out/report.html").read_text(
        "utf-8"
    )
    assert "analysis.reject([0, 1, 2, 3])" in Path("out/script.py").read_text()


def test_an_edited_analysis_or_one_of_other_data_is_kept(fit):
    fit()
    fit("--seed", "1")
    assert not list(Path("out").glob("*earlier*"))
    edited = vb.Analysis.load("out/analysis.h5")
    edited.reject(2)
    edited.save("out/analysis.h5")
    assert "kept beside it" in fit("--overwrite", "-q")[1]
    whole = vb.Analysis.load("out/analysis.h5")
    assert "kept beside it" in fit("-q", data="data/mol[12].dat")[1]
    kept = [vb.Analysis.load(path) for path in Path("out").glob("analysis.earlier-*.h5")]
    assert kept in ([edited, whole], [whole, edited])
