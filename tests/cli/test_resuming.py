from pathlib import Path

import numpy as np
import pytest

import vbfret_nb as vb
from vbfret_nb._analysis import resuming
from vbfret_nb._cli.fit_output import Output


@pytest.fixture
def fitted_labels(monkeypatch):
    """Makes pieces of four traces, and lists the traces that are fitted."""
    labels, fit_each = [], resuming.fit_each

    def counting(traces, *arguments):
        labels.extend(traces.labels)
        return fit_each(traces, *arguments)

    monkeypatch.setattr(resuming, "_FIRST_FRAMES", 1200)
    monkeypatch.setattr(resuming, "_MOST_GROWTH", 0)
    monkeypatch.setattr(resuming, "fit_each", counting)
    return labels


def interrupt(*_, **__):
    raise KeyboardInterrupt


@pytest.fixture
def interrupted(fit, fitted_labels, monkeypatch):
    """A run that was stopped in its third piece."""
    clean = resuming.clean_blur
    with monkeypatch.context() as patch:
        patch.setattr(
            resuming,
            "clean_blur",
            lambda *a, **o: interrupt() if len(fitted_labels) > 8 else clean(*a, **o),
        )
        status, error = fit()
    assert (status, "same command" in error) == (130, True)
    assert not Path("out/traces.csv").exists()
    fitted_labels.clear()


def test_a_run_resumes_and_gives_the_same_files(interrupted, fit, fitted_labels):
    status, error = fit("--workers", "1")
    assert (status, "had fitted 8 of 12" in error) == (0, True)
    assert fitted_labels == ["mol8", "mol9", "mol10", "mol11"]
    fit(output="straight")
    for table in Path("straight").glob("*.csv"):
        assert table.read_bytes() == Path("out", table.name).read_bytes()


@pytest.mark.parametrize("flags", [["--seed", "1"], ["--gamma", "1.1"], ["--prior", "diagonal"]])
def test_other_settings_start_afresh(interrupted, fit, fitted_labels, flags):
    assert fit(*flags)[0] == 0
    assert len(fitted_labels) == 12


def test_other_data_start_afresh(interrupted, fit, fitted_labels):
    values = np.loadtxt("data/mol0.dat")
    values[5, 1] += 1
    np.savetxt("data/mol0.dat", values)
    assert fit()[0] == 0
    assert len(fitted_labels) == 12


def test_a_damaged_piece_is_fitted_again(interrupted, fit, fitted_labels):
    (second,) = Path("out/.vbfret_nb-progress").glob("*-4.h5")
    second.write_bytes(second.read_bytes()[:2000])
    assert fit()[0] == 0
    assert len(fitted_labels) == 8


def test_whole_set_fits_are_kept_when_finished(fit, monkeypatch):
    flags = ["--method", "hierarchical", "--states", "2", "--kinetics-states", "2"]
    monkeypatch.setattr(vb.Analysis, "check_model", lambda *_, **__: None)
    monkeypatch.setattr(vb.Analysis, "blur_or_intermediate", lambda *_, **__: None)
    with monkeypatch.context() as patch:
        patch.setattr(Output, "write", interrupt)
        assert fit(*flags)[0] == 130
    monkeypatch.setattr(vb.Analysis, "fit", interrupt)
    monkeypatch.setattr(vb.Analysis, "fit_kinetics", interrupt)
    assert fit(*flags)[0] == 0
    assert Path("out/kinetics_rates.csv").exists()
    assert fit(*flags[:-1], "1")[0] == 130
