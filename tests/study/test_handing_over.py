"""A study's report and export, from Python and from the command line."""

import html
import re
from pathlib import Path

import pandas as pd
import pytest

import vbfret_nb as vb
from vbfret_nb._cli import main

from .conftest import CONCENTRATIONS, simulated

pytestmark = pytest.mark.filterwarnings("ignore::vbfret_nb.VbfretWarning")
QUICK = ["--states", "1-3", "--restarts", "4", "--figures", "none", "--quiet"]


@pytest.fixture(autouse=True)
def _small_pictures(monkeypatch):
    monkeypatch.setattr("vbfret_nb._analysis.look._DPI", 20)


def words_of(path):
    return html.unescape(re.sub(r"<[^>]*>", "", Path(path).read_text("utf-8")))


def test_the_report_opens_with_the_comparison_and_has_every_caution(whole):
    page = whole.report("report.html").read_text("utf-8")
    comparison, *parts = words_of("report.html").split("Data set ")
    assert [part.partition("\n")[0] for part in parts] == [
        f"{number} of 3: {name}" for number, name in enumerate(whole, 1)
    ]
    said = [*whole.series.sentences, *(note.cause for note in whole.series.notes)]
    said += [each.cause for rates in whole.dwell_rates().values() for each in rates.warnings]
    said += [
        "These data are simulated",
        "17 were kept",
        "0.5 uM: Left out 1 of 6 traces",
        vb.__version__,
    ]
    said += ["named second, over that in the first", "not shown"]
    said += ["Histograms.", "Transition densities.", "Occupancies.", "fit_series", "Methods"]
    assert [words for words in said if words not in comparison] == []
    assert "Eyring" not in page
    assert not re.search(r"(src|href)=\"(?!data:|#)", page)
    assert set(re.findall(r'href="#([^"]+)"', page)) <= set(re.findall(r'id="([^"]+)"', page))


def test_what_is_outdated_or_unfitted_is_left_out_and_said(whole, study):
    with pytest.raises(vb.InputError, match="Nothing has been fitted"):
        study.report("report.html")
    with pytest.raises(vb.InputError, match="Nothing has been fitted"):
        study.export("out")
    whole["2 uM"].reject(3)
    with pytest.warns(vb.VbfretWarning, match="left out of the export. The joint fit"):
        assert not any("series" in path.name for path in whole.export("out"))
    assert "The joint fit is outdated" in Path("out/about_comparison.txt").read_text()
    whole.prepare(mask_blinks=True)
    with pytest.raises(vb.InputError, match=r"No report was written\. The joint fit is outdated"):
        whole.report("report.html")


def test_an_export_has_the_comparison_each_condition_and_their_cautions(whole):
    written = whole.export("out", ["csv", "hammy"])
    assert all(path.is_file() for path in written)
    for name, table in whole.tables().items():
        assert pd.read_csv(f"out/{name}.csv").shape == table.shape
    rates = pd.read_csv("out/dwell_rates.csv").set_index("condition")
    assert rates.loc["2 uM", "rate"].tolist() == pd.read_csv("out/2 uM/rates.csv")["rate"].tolist()
    about = Path("out/about_comparison.txt").read_text("utf-8")
    assert all(words in about for words in (vb.__version__, "fit_series(", *whole.series.notes))
    assert "levels=(0.2" in Path("out/0.5 uM/about_csv.txt").read_text("utf-8")
    with pytest.raises(vb.InputError, match="already holds"):
        whole.export("out")


def test_names_stay_text_and_stay_in_the_folder():
    names = ["<script>$x^$", "../../up", "=1+1", "conditions.csv"]
    study = vb.Study({name: simulated(1, n, n_traces=1) for n, name in enumerate(names)})
    study.fit(states=2, restarts=1)
    assert "<script>" not in study.report("report.html").read_text("utf-8")
    assert all(name in words_of("report.html") for name in names)
    folders = {path.resolve().parent for path in study.export("deep/out")}
    assert len(folders) == 5
    assert all(folder.is_relative_to(Path("deep/out").resolve()) for folder in folders)
    assert "'=1+1" in Path("deep/out/conditions.csv").read_text()


def test_the_command_takes_a_parent_folder_and_then_its_own_saved_study(parent, capsys):
    values = [f"--concentration={name}={value}" for name, value in CONCENTRATIONS.items()]
    flags = [*QUICK, *values, "--kinetics-states", "2", "--no-wander", "--keep-best", "5"]
    assert main(["fit", str(parent), "-o", "out", *flags]) == 0
    assert pd.read_csv("out/series_laws.csv")["law"].tolist() == ["proportional", "constant"]
    for name in CONCENTRATIONS:
        assert {"rates.csv", "summary.txt"} <= {path.name for path in Path("out", name).iterdir()}
    assert not list(Path("out").rglob("kinetics*"))
    assert list(Path("out").rglob("*.html")) == [Path("out/report.html")]
    assert "not among the best 5" in words_of("out/report.html").split("Data set 1")[0]
    names = {}
    exec(Path("out/script.py").read_text(), names)
    assert names["study"].series == vb.Study.load("out/study.h5").series

    assert main(["fit", "out/study.h5", "-o", "next", *QUICK, "--no-series"]) == 0
    assert Path("next/dwell_rates.csv").read_text() == Path("out/dwell_rates.csv").read_text()


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        (["titration", "--temperature", "2 uM=25"], "give 298.15"),
        (["titration", "--concentration", "3 uM=3"], "no condition"),
        (["titration", *["--concentration", "2 uM=2"] * 2], "twice"),
        (["titration/2 uM", "--concentration", "2 uM=2"], "need a study"),
        (["titration/2 uM", "titration/2 uM/", "--study"], "twice"),
        (["titration", "-o", "titration"], "among its data"),
    ],
)
def test_the_command_refuses_before_it_fits(parent, capsys, arguments, words):
    assert main(["fit", "-o", "out", *QUICK, *arguments]) == 1
    assert words in capsys.readouterr().err
