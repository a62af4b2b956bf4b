"""A study in the workbench: opening and keeping it, and what Compare is sent."""

import io
import re
import zipfile
from pathlib import Path

import h5py
import numpy as np
import pandas as pd
import pytest

import vbfret_nb as vb
from tests.study.conftest import CONCENTRATIONS, simulated, write_folders

pytestmark = pytest.mark.filterwarnings("ignore::vbfret_nb.VbfretWarning")

NAMES = list(CONCENTRATIONS)
VIEWS = {
    **{f"compare.{name}": {} for name in ("status", "conditions", "histograms", "densities")},
    "compare.joint_fit": {},
    "compare.pair": {"first": None, "second": None},
    "downloads.state": {"of_all": True},
    "downloads.preview": {"name": "histograms", "of_all": True},
    "workbench.status": {},
    "setup.state": {},
    "rates.state": {},
}


@pytest.fixture(scope="module")
def parent(tmp_path_factory):
    sets = {name: simulated(c, seed) for seed, (name, c) in enumerate(CONCENTRATIONS.items())}
    return write_folders(tmp_path_factory.mktemp("data") / "titration", sets)


@pytest.fixture(scope="module")
def saved(parent, tmp_path_factory):
    study = vb.Study(parent)
    study.fit(states=2, restarts=2, progress=False)
    study.fit_series(2, wander=False, progress=False)
    return study.save(tmp_path_factory.mktemp("saved") / "study.h5")


@pytest.fixture
def page(explore, saved):
    return explore(saved)


def finish(study):
    for job in study.jobs:
        job.wait()


def describe(page, column, values):
    for name, value in zip(NAMES, values, strict=True):
        page.ask("compare.describe", name=name, column=column, value=value)


def test_a_parent_folder_is_offered_as_a_study_and_can_be_pooled(explore, parent):
    page, chosen = explore(), {"paths": [str(parent)], "options": {}}
    assert page.ask("preview.study", **chosen)["names"] == NAMES
    assert page.ask("preview.look", **chosen)["name"] == "mol1.csv"
    assert page.ask("preview.study", paths=[str(parent / NAMES[0])], options={}) is None
    assert page.ask("opening.open", paths=[str(parent)], options={"frame_time": 0.5})
    assert [each.frame_time for each in page.widget.study.values()] == [0.5] * 3
    assert page.ask("opening.open", **chosen, way="pooled")
    assert page.widget.study is None and len(page.widget.analysis) == 18
    doubt = str(page.ask("setup.state")["doubts"])
    assert "pooled as one set" in doubt and "compare them as a study" in doubt
    assert [page.ask(name, **VIEWS[name]) for name in VIEWS if "compare" in name] == [None] * 6


def test_subfolders_without_traces_are_no_study(explore):
    for name in ("notes", "slides"):
        Path(name).mkdir()
        Path(name, "read me.md").write_text("Nothing here.")
    assert explore().ask("preview.study", paths=["."], options={}) is None


def test_the_groups_of_a_file_are_offered_and_read_again(explore):
    with h5py.File("hot and cold.h5", "w") as file:
        for seed, name in enumerate(("298", "310")):
            file[name] = simulated(1, seed)[0].fret
    page, chosen = explore(), {"paths": ["hot and cold.h5"], "options": {}}
    assert page.ask("preview.study", **chosen) == {
        "names": ["298", "310"],
        "kind": "group",
        "first": None,
    }
    assert page.ask("opening.open", **chosen, way="study")
    page.ask("opening.start", again=True)
    again = page.ask("opening.state")
    assert page.ask("opening.open", paths=again["paths"], options=again["options"], way="study")
    assert list(page.widget.study) == ["298", "310"]


def test_settings_and_fit_reach_all_conditions_and_sorting_only_one(explore, parent):
    page = explore(parent)
    study, key = page.widget.study, page.ask("workbench.status")["key"]
    page.ask("workbench.show_condition", place=2)
    page.ask("setup.configure", states=[2, 2], restarts=2)
    page.ask("setup.prepare", step="mask_blinks", on=True, changes={})
    page.ask("setup.fit")
    finish(study)
    page.widget.analysis.reject(0)
    page.ask("rates.set_rates", levels=[0.25, 0.75])
    page.ask("analysis.set_frame_time", frame_time=0.2)
    assert page.ask("setup.state")["otherFrameTimes"] == 2
    for analysis in study.values():
        assert analysis.fits and not analysis.outdated() and "mask_blinks" in analysis.preparation
    assert study.conditions["kept"].tolist() == [6, 6, 5]
    assert study.conditions["frame_time"].tolist() == pytest.approx([0.1, 0.1, 0.2])
    page.ask("setup.share_frame_time")
    assert study.conditions["frame_time"].tolist() == [0.2] * 3

    before = page.ask("workbench.status")
    page.widget.analysis = study[NAMES[0]]
    status = page.ask("workbench.status")
    assert (status["key"], status["condition"], status["ended"]) == (key, 0, before["ended"])
    assert page.ask("rates.state")["options"]["levels"] == [0.25, 0.75]
    assert page.ask("opening.state")["unsaved"] == []


def test_a_study_is_saved_recovered_and_offered_whole(explore, parent):
    page = explore(parent)
    study = page.widget.study
    study[NAMES[1]].reject(2)
    describe(page, "concentration", CONCENTRATIONS.values())
    assert page.ask("workbench.status")["unsaved"]
    study.autosave(False)

    later = explore(parent)
    later.ask("opening.recover", key=later.ask("opening.offer")["unsaved"]["key"])
    assert later.widget.study == study
    path = later.ask("workbench.save_path")
    later.ask("workbench.save", path=path, overwrite=False)
    assert (path, later.ask("workbench.status")["unsaved"]) == ("titration-study.h5", False)
    later.widget.study.autosave(False)

    last = explore(parent)
    assert last.ask("preview.look", paths=[path], options={})["title"] == "A saved study"
    last.ask("opening.open_saved", path=last.ask("opening.offer")["saved"]["key"])
    assert last.widget.study == study
    vb.Analysis(parent / NAMES[0]).save("one.h5")
    assert "not a saved study" in last.reply("workbench.save", path="one", overwrite=True)["error"]


def test_an_unsaved_study_waits_while_other_data_are_open(page):
    study = page.widget.study
    page.ask("compare.set_unit", unit="µM")
    page.ask("opening.open_example")
    (waiting,) = page.ask("opening.state")["unsaved"]
    page.ask("opening.recover", key=waiting["key"])
    assert page.widget.study is study


def test_the_copied_script_repeats_the_study(page):
    describe(page, "concentration", CONCENTRATIONS.values())
    name, script = page.ask("workbench.script")
    exec(script, scope := {})
    assert name == "titration-study.py"
    pd.testing.assert_frame_equal(scope["study"].series.laws, page.widget.study.series.laws)


def test_the_numbers_are_those_of_the_joint_fit(page):
    describe(page, "concentration", CONCENTRATIONS.values())
    series, fit = page.widget.study.series, page.ask("compare.joint_fit")
    for course, (i, j) in zip(fit["rates"], [(0, 1), (1, 0)], strict=True):
        assert (course["state"], course["to"]) == (i, j)
        assert course["points"]["x"].tolist() == list(CONCENTRATIONS.values())
        np.testing.assert_allclose(course["points"]["y"], [series[n].rates[i, j] for n in NAMES])
        law = course["law"]
        np.testing.assert_allclose(law["high"], series.law_at(i, j, law["x"])[:, 2])
    binding = fit["laws"][0]
    assert (binding["law"], binding["parameter"]) == ("proportional", "rate constant")
    assert binding["low"] < 0.8 < binding["high"]
    pair = page.ask("compare.pair", first=NAMES[2], second=NAMES[0])
    assert [row["differs"] for row in pair["rows"]] == [True, False]
    assert pair["rows"][0]["low"] < 1 / 8 < pair["rows"][0]["high"]
    assert pair["rates"][0][0]["rate"] == pytest.approx(series[NAMES[2]].rates[0, 1])


def test_temperatures_give_an_eyring_plot_whose_slope_is_the_enthalpy(page):
    refused = page.reply("compare.describe", name=NAMES[0], column="temperature", value=25)
    assert "give 298.15" in refused["error"]
    describe(page, "temperature", [290, 297, 311])
    fit = page.ask("compare.joint_fit")
    law, enthalpy = fit["rates"][0]["law"], fit["laws"][0]
    assert (enthalpy["parameter"], enthalpy["unit"]) == ("activation enthalpy", "kJ/mol")
    slope = np.polyfit(law["x"], np.log(law["y"]), 1)[0]
    assert -8.314 * slope == pytest.approx(enthalpy["value"], rel=0.02)


def test_replicates_join_and_a_table_that_cannot_be_used_says_why(page):
    describe(page, "replicate_of", ["low", "low", None])
    assert page.ask("compare.joint_fit")["replicates"] == [2, 1]
    assert page.ask("compare.pair", first=NAMES[0], second=NAMES[0])["chosen"] == ["low", NAMES[2]]
    describe(page, "concentration", [1, 2, 3])
    for name in ("compare.conditions", "compare.joint_fit"):
        assert "differ in concentration" in page.ask(name)["warnings"][0]
    describe(page, "replicate_of", ["all"] * 3)
    assert page.ask("compare.pair", first=None, second=None)["title"] == "Nothing to compare"


def test_histograms_and_densities_share_their_axes(page):
    study = page.widget.study
    for bars, made in zip(
        page.ask("compare.histograms")["histograms"], study.histograms().values(), strict=True
    ):
        np.testing.assert_allclose(bars["density"], made.density)
    shown, made = page.ask("compare.densities"), study.transition_densities()
    assert [(name, image["count"]) for name, image in shown["maps"]] == [
        (n, made[n].count) for n in NAMES
    ]
    assert shown["top"] == max(each.density.max() for each in made.values())


def test_an_outdated_joint_fit_says_so_is_not_exported_and_is_made_again(page):
    study = page.widget.study
    study[NAMES[1]].reject(0)
    for name in ("compare.joint_fit", "compare.pair"):
        assert "outdated" in page.ask(name, **VIEWS[name])["warnings"][0]
    assert "outdated" in page.reply("downloads.table", name="series_rates", of_all=True)["error"]
    refused = page.reply("downloads.figure", name="series_rates", format="png", of_all=True)
    assert "outdated" in refused["error"]
    page.ask("compare.fit", states=[2, 2])
    finish(study)
    assert len(study.series[NAMES[1]].traces) == 5 and study.result().options["wander"] is False


def test_cancel_stops_the_joint_fit_and_keeps_the_earlier_one(page):
    study = page.widget.study
    earlier = study.series
    page.ask("compare.fit", states=[1, 4])
    (job,) = study.jobs
    page.ask("workbench.show_condition", place=1)
    assert page.ask("compare.status")["obstacle"] == "The joint fit is running."
    page.ask("workbench.cancel")
    with pytest.raises(vb.VbfretError, match="cancelled"):
        job.wait()
    assert study.series is earlier


def test_downloads_hold_all_conditions(page):
    def fetched(kind, **arguments):
        file = page.ask(f"downloads.{kind}", **arguments)
        return file["name"], io.BytesIO(file["content"].tobytes())

    name, file = fetched("table", name="series_rates", of_all=True)
    table = pd.read_csv(file)
    np.testing.assert_allclose(table["rate"], page.widget.study.series.to_frame()["rate"])
    assert name == "titration-series_rates.csv" and "fit_series(states=" in table["about"][0]
    assert fetched("table", name="rates")[0] == "titration-0.25 uM-rates.csv"
    page.ask("downloads.set_look", name="series_rates", look={"title": "Mine"}, of_all=True)
    with zipfile.ZipFile(fetched("archive", formats=["csv", "figures", "analysis"])[1]) as archive:
        archive.extractall("out")
    assert "Mine" in Path("out/figures/series_rates.svg").read_text("utf-8")
    for name in NAMES:
        assert Path("out", name, "rates.csv").is_file()
        assert Path("out", name, "figures", "histogram.png").is_file()
    assert vb.Study.load("out/study.h5").series == page.widget.study.series


def test_every_view_answers_whatever_is_fitted_and_names_no_python(explore, parent):
    page = explore({name: parent / name for name in NAMES[:2]})
    study = page.widget.study
    first, second = study.values()
    for change in (
        lambda: None,
        lambda: first.fit(states=2, restarts=2, progress=False),
        lambda: study.fit_series(1, wander=False, progress=False),
        lambda: study.describe(concentrations={NAMES[0]: 0, NAMES[1]: 1}),
        lambda: study.fit_series(2, wander=False, progress=False),
        lambda: second.set_frame_time(None),
        lambda: study.configure(restarts=3),
        lambda: first.reject(range(6)),
    ):
        change()
        replies = {name: page.ask(name, **arguments) for name, arguments in VIEWS.items()}
        said = [
            r.get(key, [])
            for r in replies.values()
            if isinstance(r, dict)
            for key in ("warnings", "notes", "misfits")
        ]
        assert not re.search(r"vb\.|\w_\w|\w=", str(said).replace("'traces'", ""))
    assert page.widget._picture._png().startswith(b"\x89PNG")


def test_an_upload_keeps_its_subfolders_apart_and_inside(explore):
    page = explore()
    files = [["a.txt", 1]] * 4
    page.ask("opening.begin_upload", title="up", files=files, subfolders=["wt", "WT", "../..", ""])
    page.widget._panels["opening"].upload(b"1234")
    folder = Path(page.ask("opening.finish_upload"))
    found = {path.read_text(): path.relative_to(folder) for path in folder.rglob("*.txt")}
    assert [found[n].as_posix() for n in "1234"] == [
        "wt/a.txt",
        "WT-2/a.txt",
        "file/a.txt",
        "a.txt",
    ]


def test_a_typed_frame_time_ends_the_doubt_of_that_condition_alone(explore):
    rows = np.column_stack([np.arange(30), 900 - np.arange(30), 100 + np.arange(30)])
    for name in "ab":
        Path("data", name).mkdir(parents=True)
        np.savetxt(f"data/{name}/mol.txt", rows, header="time donor acceptor", comments="")
    page = explore("data")
    page.widget.study["a"].set_frame_time(0.1)
    assert "no unit" not in str(page.ask("setup.state"))
    assert [w[:2] for w in page.ask("compare.conditions")["warnings"] if "no unit" in w] == ["b:"]


def test_unfinished_sorting_is_said_beside_the_rates(page):
    views = ("compare.conditions", "compare.joint_fit", "compare.pair", "rates.state")

    def said():
        return ["“Use accepted only”" in str(page.ask(v, **VIEWS[v])["warnings"]) for v in views]

    assert not any(said())
    page.widget.analysis.accept([0, 1])
    assert all(said())


def test_counted_rates_far_above_a_models_are_said_beside_it(page, monkeypatch):
    for module in ("compare", "kinetics"):
        monkeypatch.setattr(
            f"vbfret_nb._widgets.workbench.{module}.counted_faster", lambda *_: ["Far above."]
        )
    assert "Far above." in page.ask("compare.joint_fit")["warnings"]
    page.widget.analysis.fit_kinetics(states=2, wander=False, progress=False)
    assert "Far above." in page.ask("kinetics.state")["model"]["warnings"]
