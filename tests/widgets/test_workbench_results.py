"""What the views of results are sent, against what the library gives."""

import io
import re
import threading
import zipfile
from base64 import b64decode
from pathlib import Path
from xml.etree import ElementTree

import numpy as np
import pandas as pd
import pytest
from PIL import Image

import vbfret_nb as vb
from tests.widgets.declarations import ANSWERS, reply_type
from vbfret_nb._summaries import matching_levels
from vbfret_nb._widgets.results import summary

pytestmark = pytest.mark.filterwarnings("ignore::vbfret_nb.VbfretWarning")

RISING = {"before": [0.1, 0.35], "after": [0.65, 0.9]}
VIEWS = {
    "tdp_viewer.maps": {"compare": True},
    "tdp_viewer.peak": {},
    "blur_toggle.effect": {},
    "excerpt.state": {},
    "rates.state": {},
    "kinetics.state": {},
    "kinetics.scheme": {},
    "kinetics.populations": {},
    "kinetics.drawings": {},
    "setup.state": {},
    "setup.histogram": {},
    "downloads.state": {},
    "downloads.preview": {"name": "transition_density"},
    "workbench.status": {},
}


@pytest.fixture(scope="module")
def saved(tmp_path_factory):
    """Simulated two-state traces with much blur, fitted in both ways."""
    rates = [[0, 0.8], [1.2, 0]]
    traces = vb.simulate.continuous([0.2, 0.8], rates, n_traces=6, frames=400, noise=0.03).traces
    analysis = vb.Analysis(traces)
    analysis.fit(restarts=3, progress=False)
    analysis.fit_kinetics(states=2, progress=False)
    return analysis.save(tmp_path_factory.mktemp("workbench") / "fitted.h5")


@pytest.fixture
def explore(explore, monkeypatch):
    monkeypatch.setattr(vb.Analysis, "autosave", lambda self, on=True: None)
    return explore


@pytest.fixture
def page(explore, saved):
    return explore(saved)


@pytest.fixture
def analysis(page):
    return page.widget.analysis


def test_every_reply_is_as_declared_once_everything_is_in_use(page, analysis):
    """The stand-in for the browser makes the check. Uploads have tests of their own."""
    analysis.prepare(trim_bleaching={"method": "fret"}, mask_blinks=True)
    analysis.crop(5, 390, 0)
    analysis.tag("odd")
    page.ask("shell.start")
    for job in analysis.jobs:
        job.wait()
    analysis.fit_ml(progress=False)
    analysis.fit_kinetics(states=2, progress=False)
    analysis.check_model(replicates=10, progress=False)
    analysis.dwell_rates(levels=np.array([0.2, 0.8]), bleached=None)
    analysis.filter(snr=(1, None), status=["unmarked"], tag="odd")
    analysis.show_cleaned()
    analysis.select_transitions(**RISING)
    arguments = VIEWS | {
        "trace_browser.state": {"ml": True},
        "trace_browser.slab": {"index": 0, "start": 0, "stop": 50},
        "trace_list.rows": {"first": 0, "count": 5},
        "opening.folder": {"path": "."},
        "opening.open": {"paths": ["missing.txt"], "options": {}},
        "trace_list.spread": {"name": "snr"},
        "gallery.page": {"size": 3},
        "gallery.answer": {"page": [1], "accepted": [1]},
        "preview.look": {"paths": ["missing.txt"], "options": {}},
        "workbench.save": {"path": "saved.h5", "overwrite": False},
        "downloads.figure": {"name": "histogram", "format": "svg"},
        "downloads.table": {"name": "traces"},
        "downloads.archive": {"formats": ["analysis"]},
        "downloads.write": {"formats": ["analysis"]},
    }
    names = [name for name in ANSWERS if reply_type(name) is not type(None)]
    # Studies have tests of their own too.
    names = [name for name in names if not name.startswith(("compare.", "preview.study"))]
    names.remove("opening.finish_upload")
    names.sort(key=lambda name: name in ("shell.undo", "shell.redo"))
    empty = [name for name in names if page.ask(name, **arguments.get(name, {})) is None]
    # test_workbench_mechanisms.py has a scheme and populations.
    assert set(empty) == {"kinetics.scheme", "kinetics.populations"}


def test_the_three_maps_share_a_grid_and_are_those_of_the_library(page, analysis):
    assert page.ask("tdp_viewer.maps", compare=True)["maps"]["ml"] is None
    analysis.fit_ml(states=3, restarts=1, progress=False)
    analysis.reject(0)
    page.ask("tdp_viewer.set_bandwidth", bandwidth=0.03)
    for of, image in page.ask("tdp_viewer.maps", compare=True)["maps"].items():
        expected = vb.transition_density(analysis.kept_fits(of), bandwidth=0.03)
        assert image["count"] == expected.count
        np.testing.assert_allclose(image["density"], expected.density.ravel(), atol=1e-4)


def test_an_outdated_ml_map_is_withheld(page, analysis):
    analysis.fit_ml(states=2, restarts=1, progress=False)
    analysis.prepare(mask_blinks=True)
    assert page.ask("tdp_viewer.maps", compare=True)["maps"]["ml"] is None
    assert "outdated" in page.ask("shell.status", result="ml")["outdated"]


def test_a_box_gives_the_rate_of_the_rates_tab(page):
    page.ask("tdp_viewer.select", **RISING)
    peak, row = page.ask("tdp_viewer.peak"), page.ask("rates.state")["rows"][0]
    assert (peak["rate"], peak["interval"]) == (row["rate"], [row["low"], row["high"]])


def test_views_follow_options_given_in_python(page, analysis):
    expected = analysis.dwell_rates(method="paper")
    state = page.ask("rates.state")
    assert [row["rate"] for row in state["rows"]] == expected.to_frame()["rate"].tolist()
    assert state["options"] == {"method": "paper"}


def test_looking_again_changes_nothing(page, analysis):
    """Otherwise a view would set itself off for ever."""
    heard = []
    for _ in range(2):
        heard.clear()
        stop = analysis.subscribe(heard.append)
        for name, arguments in VIEWS.items():
            page.ask(name, **arguments)
        stop()
    assert not heard


def test_stepping_visits_each_moved_frame_of_the_kept_traces_once(page, analysis):
    moved = analysis.kept_fits("cleaned").moved_frames()
    analysis.reject(int(moved["trace"].iloc[-1]))
    expected = moved[analysis.kept[moved["trace"]]][["trace", "frame"]].to_numpy().tolist()
    assert page.ask("blur_toggle.effect")["frames"] == len(expected) > 5
    visited = []
    for by in [1] * (len(expected) + 1) + [-1]:
        page.ask("blur_toggle.step", by=by)
        visited.append([analysis.current, analysis.focus])
    assert visited == [*expected, expected[0], expected[-1]]


def test_kinetic_rates_stand_beside_the_same_jumps_dwell_rate(page, analysis):
    rows = page.ask("kinetics.state")["model"]["rows"]
    jumps = ((0, 1), (1, 0))
    assert [row["dwell"]["rate"] for row in rows] == [
        analysis.dwell_rates().rates[j] for j in jumps
    ]
    kinetics = analysis.result("kinetics").value
    assert [row["kinetics"]["rate"] for row in rows] == [kinetics.rates[j] for j in jumps]


@pytest.mark.parametrize(
    ("ours", "theirs", "pairs"),
    [
        ([0.2, 0.8], [0.22, 0.5, 0.79], {0: 0, 1: 2}),
        ([0.2, 0.78], [0.2, 0.73, 0.84], {0: 0}),
        ([0.2, 0.8], [0.2, 0.2, 0.8], {1: 2}),
        ([], [0.2], {}),
    ],
)
def test_levels_are_paired_only_where_that_is_clear(ours, theirs, pairs):
    assert matching_levels(np.array(ours), np.array(theirs)) == pairs


def test_outdated_results_say_so_and_are_not_exported(page, analysis):
    analysis.prepare(mask_blinks=True)
    model = page.ask("kinetics.state")["model"]
    assert "outdated" in model["outdated"]
    assert all(row["dwell"] is None for row in model["rows"])
    assert "outdated" in page.reply("downloads.figure", name="rates", format="png")["error"]
    assert "outdated" in page.reply("downloads.table", name="kinetics_rates")["error"]
    assert "outdated" in page.reply("downloads.write", formats=["csv"])["error"]
    assert not list(Path().iterdir())


def test_a_check_of_an_earlier_model_is_not_shown(page, analysis):
    analysis.check_model(replicates=10, progress=False)
    assert page.ask("kinetics.state")["model"]["check"]
    analysis.fit_kinetics(states=1, progress=False)
    assert page.ask("kinetics.state")["model"]["check"] is None


def test_the_form_shows_a_scheme_from_python_and_fits_it_again(page, analysis):
    scheme = vb.Scheme([1, 0])
    analysis.fit_kinetics(scheme=scheme, progress=False)
    form = page.ask("kinetics.state")["form"]
    assert form["connections"] == "scheme"
    checked = threading.Event()
    analysis.subscribe(lambda _: analysis.result("model_check") and checked.set())
    page.ask(
        "kinetics.fit",
        states=form["states"],
        connections="scheme",
        detailed_balance=form["detailedBalance"],
    )
    assert checked.wait(180)
    assert analysis.result("kinetics").value.scheme == scheme


def test_the_zip_holds_tables_figures_and_the_analysis(page, analysis, saved):
    file = page.ask("downloads.archive", formats=["csv", "figures", "analysis"])
    with zipfile.ZipFile(io.BytesIO(file["content"].tobytes())) as archive:
        archive.extractall("out")
    np.testing.assert_allclose(
        pd.read_csv("out/rates.csv")["rate"], analysis.dwell_rates().to_frame()["rate"]
    )
    assert {path.suffix for path in Path("out/figures").glob("state_diagram.*")} == {
        *(".png", ".svg", ".pdf")
    }
    assert vb.Analysis.load("out/analysis.h5").fits == analysis.fits
    assert analysis.path == saved


def test_the_zip_carries_cautions_settings_and_version(page, analysis):
    for format in ("csv", "figures"):
        file = page.ask("downloads.archive", formats=[format])
        with zipfile.ZipFile(io.BytesIO(file["content"].tobytes())) as archive:
            about = archive.read(f"about_{format}.txt").decode()
            assert not [name for name in archive.namelist() if name.startswith(".")]
        assert vb.__version__ in about and "restarts=" in about and "Cautions: " in about


def test_a_figure_states_n_and_takes_a_title_a_size_and_limits(page, analysis):
    def svg(name, **look):
        page.ask("downloads.set_look", name=name, look=look)
        file = page.ask("downloads.figure", name=name, format="svg")
        return file["content"].tobytes().decode()

    drawn = svg("histogram", title="$ 5 mM $", size="12.7, 7.62", x="10 50")
    assert 'width="360pt" height="216pt"' in drawn
    for text in ("$ 5 mM $", f"N = {analysis.kept.sum()} simulated traces", "50"):
        assert f"<!-- {text} -->" in drawn
    assert "Acceptor" in svg("trace", dyes=True) and "Acceptor" not in svg("trace")
    for look, said in [
        ({"size": "900, 5"}, "from 5 to 40 cm"),
        ({"x": "0, nan"}, "two numbers"),
        ({"x": "1, 0"}, "lower limit"),
        ({"y": "0, 1"}, "logarithmic"),
    ]:
        assert said in page.reply("downloads.set_look", name="survival", look=look)["error"]
    assert page.ask("downloads.state")["looks"].keys() == {"histogram"}


def test_a_figure_keeps_its_look_in_the_report_and_in_the_saved_file(page, analysis):
    page.ask("downloads.set_look", name="histogram", look={"size": "12.7, 5.08", "title": "wt"})
    assert analysis.unsaved
    reopened = vb.Analysis.load(analysis.save("later.h5"))
    assert not analysis.unsaved and not reopened.unsaved
    pictures = re.findall(r"base64,([^\"]+)", reopened.report("report.html").read_text("utf-8"))
    assert (1250, 500) in [Image.open(io.BytesIO(b64decode(each))).size for each in pictures]


def test_a_single_table_or_figure_carries_cautions_settings_and_version(page, analysis):
    def fetched(kind, **arguments):
        return page.ask(f"downloads.{kind}", **arguments)["content"].tobytes()

    table = pd.read_csv(io.BytesIO(fetched("table", name="rates")))
    np.testing.assert_allclose(table["rate"], analysis.dwell_rates().to_frame()["rate"])
    png, svg, pdf = (fetched("figure", name="trace", format=f) for f in ("png", "svg", "pdf"))
    described = ElementTree.fromstring(svg).findtext(".//{*}description")
    for about in (table["about"][0], Image.open(io.BytesIO(png)).text["Description"], described):
        assert vb.__version__ in about and "restarts=" in about
        assert analysis.dwell_rates().warnings[0] in about
    assert b"restarts=" in pdf.replace(b"\0", b"")


def test_each_export_gets_a_folder_of_its_own(page):
    folders = [Path(page.ask("downloads.write", formats=["csv"])) for _ in range(2)]
    assert folders[0] != folders[1]
    assert all((folder / "rates.csv").is_file() for folder in folders)


ODD_TRACES = {
    "flat": lambda noise: [0.5 + 0.02 * noise],
    "too short": lambda noise: [[0.5]],
    "no usable frame": lambda noise: [np.full(20, np.nan), 0.5 + 0.02 * noise],
    "not a ratio": lambda noise: [np.where(np.arange(200) // 20 % 2, 900, 300) + 20 * noise],
}


@pytest.mark.parametrize("kind", ODD_TRACES)
def test_every_view_answers_on_odd_data(explore, kind):
    noise = np.random.default_rng(0).normal(size=200)
    page = explore(vb.TraceSet.from_fret(ODD_TRACES[kind](noise)))
    analysis = page.widget.analysis

    def fit():
        analysis.fit(restarts=2, progress=False)
        analysis.select_transitions(**RISING)

    for change in (lambda: None, fit, lambda: analysis.reject(range(len(analysis)))):
        change()
        errors = {name: page.reply(name, **args).get("error") for name, args in VIEWS.items()}
        assert not any(errors.values()), errors
        assert page.widget._picture._png().startswith(b"\x89PNG")


@pytest.mark.parametrize("kind", [vb.TDPViewer, vb.BlurToggle, vb.explore])
def test_each_widget_draws_a_picture_and_lets_go_when_closed(explore, saved, kind):
    from matplotlib.figure import Figure

    analysis = vb.Analysis.load(saved)
    widget, figure = kind(analysis), Figure()
    widget._draw(figure, analysis)
    assert any(ax.collections for ax in figure.axes)
    widget.close()
    assert len(analysis._parts.store.observers) == 1


def test_a_level_that_is_declared_real_stays_in_the_rates(explore):
    rates = [[0, 0, 0], [0.05, 0, 0.5], [0.05, 0.5, 0]]
    traces = vb.simulate.continuous([0, 0.4, 0.8], rates, n_traces=12, start=[0, 1, 1]).traces
    page = explore(traces)
    page.widget.analysis.fit(restarts=3, progress=False)
    assert len(page.ask("rates.state")["levels"]) == 2
    page.widget.analysis.dwell_rates(bleached=None)
    assert len(page.ask("rates.state")["levels"]) == 3
    page.ask("rates.set_rates", bleached="auto")
    assert len(page.ask("rates.state")["levels"]) == 2
    page.ask("rates.set_rates", bleached=None)
    assert len(page.ask("rates.state")["levels"]) == 3


def test_advice_names_controls_and_labels_stay_as_they_are(explore, analysis):
    label = "use fit_kinetics."
    fret = [trace.fret for trace in analysis.raw]
    page = explore(vb.TraceSet.from_fret(fret, labels=[label] * len(fret)))
    page.widget.analysis.fit(restarts=3, progress=False)
    state = page.ask("rates.state")
    advice = str([*state["warnings"], *state["notes"]])
    assert "The Kinetics tab corrects for them" in advice
    assert "Set one in the Data tab" in advice
    assert "_" not in advice
    assert page.ask("trace_browser.state")["trace"]["label"] == label


@pytest.mark.parametrize(
    ("asked", "name", "typed"),
    [
        ("rates.set_rates", "dwell_rates", {"levels": [0.2, 0.5, 0.8]}),
        ("rates.set_rates", "dwell_rates", {"bleached": None}),
        ("rates.set_histogram", "histogram", {"idealized": True}),
        ("tdp_viewer.set_bandwidth", "transition_density", {"bandwidth": 0.07}),
    ],
)
def test_a_typed_option_is_undone_and_kept_like_any_edit(explore, saved, asked, name, typed):
    def in_use(analysis):
        summary(analysis, name)
        return analysis.result(name).options

    page = explore(saved)
    analysis = page.widget.analysis
    before = in_use(analysis)
    assert "error" in page.reply("rates.set_rates", levels="low")
    assert not analysis.unsaved
    page.ask(asked, **typed)
    after = in_use(analysis)
    assert after.keys() - before.keys() == typed.keys()
    assert analysis.unsaved
    assert name.replace("_", " ") in page.ask("shell.undo")
    assert "options have changed" in analysis.outdated(name)
    assert (in_use(analysis), analysis.unsaved) == (before, False)
    page.ask("shell.redo")
    page.ask("opening.open_example")
    page.ask("opening.recover", key=page.ask("opening.state")["unsaved"][0]["key"])
    assert in_use(page.widget.analysis) == after
    analysis.reject(0)  # This outdates the summary, which is then not saved.
    reopened = vb.Analysis.load(analysis.save("later.h5"))
    assert f"{next(iter(typed))}=" in reopened.to_script()
    assert in_use(reopened) == after


def test_options_from_python_are_unsaved_work_but_no_step_of_undo(saved):
    analysis = vb.Analysis.load(saved)
    analysis.reject(0)
    analysis.dwell_rates(levels=[0.2, 0.8])
    analysis.undo()
    assert analysis.kept.all()
    assert analysis.unsaved
    assert summary(analysis, "dwell_rates") and analysis.result("dwell_rates").options["levels"]


def test_the_jobs_of_one_data_set_are_not_reported_over_the_next(explore, saved):
    page = explore(saved)
    page.ask("shell.start")
    page.ask("workbench.status")
    for job in page.widget.analysis.jobs:
        job.wait()
    assert page.ask("shell.status")["job"] and page.ask("workbench.status")["ended"]
    page.ask("opening.open_example")
    status = page.ask("workbench.status")
    assert (page.ask("shell.status")["job"], status["ended"], status["running"]) == (None, [], [])


@pytest.mark.parametrize(
    ("asked", "typed", "called"),
    [
        ("analysis.set_frame_time", {"frame_time": -1}, "The frame time (in seconds) must"),
        ("setup.set_dark_fret", {"dark_fret": 3}, "“Dark acceptor” is a FRET value"),
        ("setup.configure", {"states": [1, 200]}, "The number of states goes up to 200"),
        (
            "setup.prepare",
            {"step": "correct", "on": True, "changes": {"direct_excitation": 7}},
            "Direct excitation is a share",
        ),
    ],
)
def test_a_refused_value_is_called_by_the_name_of_its_field(page, asked, typed, called):
    assert page.reply(asked, **typed)["error"].startswith(called)
