"""The Open page's preview, without a browser."""

import gzip
from pathlib import Path

import numpy as np
import pytest

import vbfret_nb as vb
from vbfret_nb._cautions import Caution, worded
from vbfret_nb._widgets.workbench import preview
from vbfret_nb._widgets.workbench.reading import Mention, advice_in, as_control


def table(name, heading="", width=2, rows=60):
    """Noise, with another mean in each column."""
    values = np.random.default_rng(0).normal(500 + 7 * np.arange(width), 30, (rows, width)).round()
    Path(name).parent.mkdir(exist_ok=True)
    np.savetxt(name, values, "%d", ",", header=heading, comments="")
    return values


def look(page, *paths, options=None, **more):
    options = options or page.ask("opening.state")["options"]
    return page.ask("preview.look", paths=list(paths), options=options, **more)


def mentions(advice):
    return [part for part in advice if isinstance(part, dict)]


@pytest.fixture
def readings(monkeypatch):
    """The sources that the readers were asked to preview."""
    asked, real = [], preview.preview
    monkeypatch.setattr(preview, "preview", lambda s, **o: asked.append(s) or real(s, **o))
    return asked


def test_a_folder_shows_the_rows_roles_reasons_and_trace_of_its_first_table(explore):
    values = np.column_stack([np.arange(60) / 20, table("day/t2.csv"), np.ones(60)])
    np.savetxt("day/t2.csv", values, "%g", ",", header="time (s),Cy5,Cy3,<i>gain", comments="")
    table("day/t10.csv")
    Path("day/a.png").write_bytes(b"\x89PNG\0")
    seen = look(explore(), "day")
    assert (seen["name"], seen["traces"], seen["frameTime"]) == ("t2.csv", 1, 0.05)
    assert seen["roles"] == ["time", "acceptor", "donor", "-"]
    assert seen["columns"][3] == {"heading": "<i>gain", "reason": "constant", "cells": ["1"] * 8}
    assert list(map(float, seen["columns"][1]["cells"])) == values[:8, 1].tolist()
    assert seen["sketch"]["channels"]["donor"].tolist() == values[:, 2].tolist()


def test_roles_cure_a_refused_file_and_are_saved_and_scripted(explore):
    values = table("odd.csv", "donor 1,donor 2,x", 3)
    page = explore("odd.csv")
    assert look(page, "odd.csv")["error"]
    half = look(page, "odd.csv", roles=["acceptor", "-", "-"])
    assert "as many donors" in half["unfinished"]
    assert half["options"]["columns"] is None
    cured = look(page, "odd.csv", roles=["acceptor", "-", "donor"])
    assert (cured["error"], cured["unfinished"]) == (None, None)
    assert page.ask("opening.open", paths=["odd.csv"], options=cured["options"])
    names = {}
    exec(page.ask("workbench.script")[1], names)
    assert names["analysis"].raw[0].donor.tolist() == values[:, 2].tolist()
    page.ask("workbench.save", path="kept.h5", overwrite=False)
    assert look(page, "kept.h5")["title"] == "A saved analysis"
    later = explore("kept.h5")
    later.ask("opening.start", again=True)
    assert look(later, *later.ask("opening.state")["paths"])["roles"] == ["acceptor", "-", "donor"]


def test_refused_roles_stay_in_their_menus(explore):
    Path("a.csv").write_text("a,b,c\n" + "".join(f"{i % 7},{i % 5},x{i}\n" for i in range(30)))
    seen = look(explore(), "a.csv", roles=["-", "donor", "acceptor"])
    assert "not a number" in seen["error"][0]
    assert seen["roles"] == ["-", "donor", "acceptor"]


def test_each_setting_that_a_doubt_suggests_ends_it(explore):
    values = table("a.csv", "ch a,ch b")
    page = explore()
    seen, donors = look(page, "a.csv"), []
    for each in mentions(seen["doubts"][0]):
        after = look(page, "a.csv", options=seen["options"] | {each["option"]: each["value"]})
        assert after["doubts"] == []
        donors.append(after["sketch"]["channels"]["donor"].tolist())
    assert donors == values.T.tolist()


def test_a_repeating_pattern_also_reads_a_file_with_more_molecules(explore):
    table("day/a.csv", width=300)
    wider = table("day/b.csv", width=303) + 1
    np.savetxt("day/b.csv", wider, "%d", ",")
    page = explore()
    seen = look(page, "day", roles=["acceptor", "donor", "-"] * 100)
    assert (seen["traces"], seen["options"]["columns"]) == (100, "acceptor,donor,-")
    page.ask("opening.open", paths=["day"], options=seen["options"])
    assert page.widget.analysis.raw[200].donor.tolist() == wider[:, 301].tolist()


def test_of_several_files_the_refused_one_is_shown(explore):
    table("a.csv", "donor,acceptor")
    table("b.csv", "donor 1,donor 2")
    assert look(explore(["a.csv", "b.csv"]), "a.csv", "b.csv")["name"] == "b.csv"


def test_a_file_is_read_again_only_if_it_or_the_options_changed(explore, readings):
    table("day/a.csv", "donor,acceptor")
    page = explore()
    for roles in (None, ["acceptor", "donor"], ["donor", "donor"], None, ["acceptor", "donor"]):
        look(page, "day", roles=roles)
    assert len(readings) == 2
    table("day/a.csv", "donor,acceptor", rows=70)
    assert look(page, "day")["sketch"]["frames"] == 70


@pytest.fixture
def all_is_large(monkeypatch):
    monkeypatch.setattr(preview, "_QUICK_BYTES", 5000)
    monkeypatch.setattr(preview, "_START_BYTES", 1000)


def test_only_the_start_of_a_large_table_is_read(explore, all_is_large):
    values = table("a.csv", "donor,acceptor", rows=2000)
    page = explore()
    seen = look(page, "a.csv", roles=["acceptor", "donor"])
    assert (seen["name"], seen["isPartial"]) == ("a.csv", True)
    assert seen["sketch"]["channels"]["donor"].tolist() == values[:123, 1].tolist()
    page.ask("opening.open", paths=["a.csv"], options=seen["options"])
    assert page.widget.analysis.raw[0].donor.tolist() == values[:, 1].tolist()


def test_another_large_file_waits_to_be_asked_for(explore, all_is_large):
    values = table("a.csv", "donor,acceptor", rows=9000)
    Path("a.gz").write_bytes(gzip.compress(Path("a.csv").read_bytes()))
    page = explore()
    assert look(page, "a.gz")["isLarge"]
    donor = look(page, "a.gz", even_if_large=True)["sketch"]["channels"]["donor"]
    assert len(donor) < 9000
    assert (donor.min(), donor.max()) == (values[:, 0].min(), values[:, 0].max())


def test_a_limit_is_raised_from_the_page_for_those_files_only(explore):
    table("a.csv", "donor,acceptor")
    page = explore("a.csv", limits=vb.Limits(frames=10))
    seen = look(page, "a.csv")
    (raised,) = mentions(seen["error"])
    options = seen["options"] | {raised["option"]: raised["value"]}
    assert page.ask("opening.open", paths=["a.csv"], options=options)
    page.ask("workbench.save", path="kept.h5", overwrite=False)
    page.ask("opening.start", again=True)
    assert page.ask("opening.state")["options"] == options
    page.ask("opening.start", again=False)
    assert "frames=10)" in look(page, "a.csv")["error"][0]


def test_read_differently_lists_every_skipped_file(explore):
    table("day/a.csv", "donor,acceptor")
    for number in range(20):
        Path(f"day/{number}.bin").write_bytes(b"\0\1\2")
    page = explore("day")
    assert "“All notes” under Read differently" in " ".join(page.ask("setup.state")["detected"])
    page.ask("opening.start", again=True)
    assert sum(".bin" in text for text, *_ in page.ask("opening.state")["notes"]) == 20


@pytest.mark.parametrize(
    ("term", "words", "value"),
    [
        ('columns="time,fret,-"', "Roles: time, FRET, not used", "time,fret,-"),
        ("columns=", "Roles", None),
        ("label_row=False", "First row: data", False),
        ("transpose=True", "Time runs: across", True),
        ('decimal=","', "Decimal mark: comma", ","),
        ('dataset="raw"', "Sheet or array: raw", "raw"),
        ('encoding="cp932"', "Encoding: cp932", "cp932"),
        ("format", "Format", None),
        ('first_laser="donor"', "First laser: donor", "donor"),
        ("frame_time=1e-05", "Frame time: 1e-05", 1e-5),
    ],
)
def test_advice_names_the_controls_and_leaves_the_cause(term, words, value):
    cause = f"'pass “{words}”' is odd."
    caution = Caution(cause, f"Pass `{term}` if so.")
    mention = Mention(f"“{words}”", term.partition("=")[0], value)
    assert advice_in(caution) == [f"{cause} Choose ", mention, " if so."]
    assert worded(caution, as_control).startswith(f"{cause} Choose “{words}”")


def test_the_limits_of_a_histogram_are_not_taken_for_those_of_a_file():
    assert (
        worded(Caution("", "Give `limits=`."), as_control) == "Give wider limits (in Python only)."
    )
