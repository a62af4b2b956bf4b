"""What the Kinetics tab is sent of schemes and populations, and what its buttons start."""

import threading

import pytest

import vbfret_nb as vb
from tests.mixture import FAST, SLOW

pytestmark = pytest.mark.filterwarnings("ignore::vbfret_nb.VbfretWarning")

SHARED = {"states": [2, 2], "wander": False}


@pytest.fixture
def page(explore, mixture, monkeypatch):
    monkeypatch.setattr(vb.Analysis, "autosave", lambda self, on=True: None)
    return explore(mixture)


def press(page, request, check, **arguments):
    """Make a request, and wait for the check that follows its fit."""
    analysis, done = page.widget.analysis, threading.Event()
    results = analysis._parts.store.state.results

    def look(_):
        if analysis._parts.store.state.results.get(check) is not results.get(check):
            done.set()

    analysis.subscribe(look)
    page.ask(request, **arguments)
    assert done.wait(180)


def test_populations_list_their_molecules_by_the_positions_of_the_fit(page, mixture):
    mixture.reject(0)
    found = page.ask("kinetics.populations")
    assert [group["traces"] for group in found["groups"]] == [FAST, SLOW]
    assert "outdated" in found["outdated"]
    assert "Try more with “Populations”." in found["warnings"][0]


def test_each_tied_scheme_has_its_own_numbers(page, mixture):
    found, sent = mixture.result("scheme").value, page.ask("kinetics.scheme")
    assert len(sent["schemes"]) == 1 + len(found.tied) > 1
    for fit, each in zip((found.best, *found.tied), sent["schemes"], strict=True):
        drawing = each["mechanism"]["drawing"]
        assert vb.Scheme(drawing["ranks"], drawing["edges"]) == fit.scheme
        assert [j["rate"] for j in each["mechanism"]["jumps"]] == fit.to_frame()["rate"].tolist()
        assert each["rival"]["chosen"] == (fit is found.best)
    assert "Compare “Find populations”, or raise “State limit”." in str(sent["warnings"])


def test_a_failed_check_gives_its_sizes_and_the_next_step(page, mixture):
    check = page.ask("kinetics.state")["model"]["check"]
    assert check["misfits"] == list(mixture.result("model_check").value.misfits.values())
    assert "departs from the model" in check["nextSteps"][-1]
    assert "“Find scheme”, and for populations with “Find populations”" in check["nextSteps"][-1]


def test_a_model_that_was_passed_over_is_marked(page, mixture):
    kinetics = mixture.fit_kinetics(states=(2, 3), wander=True)
    rivals = page.ask("kinetics.state")["model"]["evidence"]
    assert rivals[1]["logEvidence"] == kinetics.evidence[3] > kinetics.evidence[2] + 3
    assert [(r["chosen"], r["resolved"]) for r in rivals] == [(True, True), (False, False)]


def test_a_doubt_about_the_frame_time_comes_and_goes_with_it(page, mixture):
    for seconds, is_doubted in ((100, True), (0.1, False)):
        mixture.set_frame_time(seconds)
        warnings = page.ask("kinetics.state")["model"]["warnings"]
        assert ("frame time" in str(warnings)) == is_doubted


def test_a_failed_check_outlasts_a_new_frame_time_but_a_slow_verdict_waits(page, mixture):
    mixture.blur_or_intermediate()
    before = page.ask("kinetics.state")["model"]
    mixture.set_frame_time(0.2)
    after = page.ask("kinetics.state")["model"]
    assert before["verdict"] and after["verdict"] is None
    assert after["check"]["misfits"] == before["check"]["misfits"]
    assert after["check"]["autocorrelation"]["x"][0] == 0.2
    mixture.fit_kinetics(states=1)
    mixture.set_frame_time(0.1)
    assert page.ask("kinetics.state")["model"]["verdict"] is None


def test_the_searches_take_the_form_and_are_checked(page, mixture):
    form = {**SHARED, "max_states": 2, "detailed_balance": True}
    press(page, "kinetics.find_scheme", "scheme_check", **form)
    assert mixture.result("scheme").options == form | {"states": (2,)}
    press(page, "kinetics.fit_populations", "populations_check", **SHARED, populations=[1, 1])
    found = page.ask("kinetics.populations")
    assert found["check"] and found["form"]["populations"] == [1, 1]
    assert [group["traces"] for group in found["groups"]] == [sorted(FAST + SLOW)]


def test_bad_settings_are_named(page):
    def error(request, **arguments):
        return page.reply(f"kinetics.{request}", wander=None, **arguments)["error"]

    assert "populations run from 3 to 2" in error(
        "fit_populations", states=[2, 2], populations=[3, 2]
    )
    assert "state limit" in error(
        "find_scheme", states=[2, 2], max_states="a", detailed_balance=False
    )
    assert "one level" in error("fit_drawing", ranks=[0, 0], edges=[], detailed_balance=False)


def test_one_level_is_shown_and_drawn(explore):
    page = explore(vb.simulate.continuous([0.5], [[0]], n_traces=3, frames=100).traces)
    analysis = page.widget.analysis
    analysis.fit_kinetics(states=1)
    analysis.find_scheme(states=1)
    analysis.check_scheme(replicates=10)
    analysis.fit_populations(states=1)
    assert page.ask("kinetics.state")["model"]["rows"] == []
    for name in ("scheme", "populations"):
        assert "one level" in page.ask(f"kinetics.{name}")["sentence"]
    for name in ("scheme_diagram", "populations"):
        assert len(page.ask("downloads.figure", name=name, format="svg")["content"])
