"""The report as its reader gets it, and the text that goes with every export."""

import re
from base64 import b64decode
from html.parser import HTMLParser
from pathlib import Path

import numpy as np
import pytest

import vbfret_nb as vb
from vbfret_nb._analysis import FIGURES, parts_of
from vbfret_nb._analysis.report.chapter import _doubt_in, _general_cautions
from vbfret_nb._analysis.sentences import figures
from vbfret_nb._cautions import Caution, as_caution

pytestmark = pytest.mark.filterwarnings("ignore::vbfret_nb.VbfretWarning")


class Page(HTMLParser):
    """An analysis's report: its elements, its text, and the text of each element with an id."""

    def __init__(self, analysis):
        super().__init__()
        self.elements, self.text, self.parts, self._open = [], "", {}, None
        self.source = analysis.report("report.html").read_text("utf-8")
        self.feed(self.source)

    def handle_starttag(self, tag, attributes):
        self.elements.append((tag, named := dict(attributes)))
        if "id" in named:
            self._open, self.parts[named["id"]] = (tag, named["id"]), ""

    def handle_endtag(self, tag):
        if self._open and tag == self._open[0]:
            self._open = None

    def handle_data(self, data):
        self.text += data
        if self._open:
            self.parts[self._open[1]] += data


def test_every_result_is_there_beside_its_cautions_and_nothing_is_fetched(mixture):
    page = Page(mixture)
    assert "These data are simulated" in page.text and vb.__version__ in page.text
    assert "It kept 11; 1 was rejected." in page.text
    kinetics = mixture.result("kinetics").value
    rate, low, high = kinetics.rates[0, 1], *kinetics.intervals[0, 1]
    claim = f"{rate:#.3g} per second (95 % interval {low:#.3g} to {high:#.3g})"
    assert claim in page.parts["finding-kinetics"]
    doubts = {
        "dwell_rates": mixture.dwell_rates().warnings,
        "kinetics": (*kinetics.notes, *mixture.result("model_check").value.notes),
        "scheme": mixture.result("scheme").value.notes,
        "populations": mixture.result("populations").value.notes,
    }
    for name, cautions in doubts.items():
        assert cautions
        assert all(as_caution(each).cause in page.parts[f"finding-{name}"] for each in cautions)

    images = [named["src"] for tag, named in page.elements if tag == "img"]
    assert len(images) == len(FIGURES) + 4
    for image in images:
        assert b64decode(image.removeprefix("data:image/png;base64,")).startswith(b"\x89PNG")
    links = {named["href"] for _, named in page.elements if "href" in named}
    assert links and links <= {f"#{name}" for name in page.parts}
    assert not re.search(r"url\(|@import|://|<(script|link|iframe|object|embed)", page.source)


def test_users_text_stays_text(traces):
    odd = "<b id=x>&amp;{{ 7*7 }}\"'$_$"
    Path("data").mkdir()
    for number in range(2):
        columns = np.column_stack([traces[number].donor, traces[number].acceptor])
        np.savetxt(f"data/{number}.txt", columns)
    read = vb.load("data")
    source = type(read.origin.sources[0])(f"{odd}.txt", "text", odd, 2)
    members = [vb.Trace.from_fret(each.fret, label=f"{odd}{n}") for n, each in enumerate(read)]
    analysis = vb.Analysis(vb.TraceSet(members, None, type(read.origin)((source,))))
    analysis.fit(states=2, restarts=2)
    analysis.reject(0)
    analysis.tag(f"tag {odd}", 0)
    page = Page(analysis)
    assert all(each in page.text for each in (f"{odd}.txt", f"{odd}0", f"{odd}1", f"tag {odd}"))
    assert "b" not in dict(page.elements) and "x" not in page.parts
    assert "per frame" in page.parts["finding-dwell_rates"] and "per second" not in page.text
    assert "simulated" not in page.text.lower()


def test_outdated_results_are_left_out_and_named(fitted):
    fitted.fit_kinetics(states=2, wander=False)
    fitted.reject(0)
    with pytest.warns(vb.VbfretWarning, match="left out of the report"):
        page = Page(fitted)
    assert fitted.outdated("kinetics") in page.text
    assert not {"kinetics", "finding-kinetics"} & set(page.parts)
    assert "continuous-time" not in page.parts["methods"]
    fitted.configure(restarts=5)
    with pytest.raises(vb.InputError, match="The fits are outdated"):
        fitted.report("other.html")
    fitted.fit_kinetics(states=2, wander=False)
    page = Page(fitted)
    assert "dwell_rates" not in page.parts and "variational" not in page.parts["methods"]
    assert "no current check against the data" in page.parts["finding-kinetics"]


def test_the_methods_say_what_was_done_and_no_more(fitted):
    steps = ["photobleaching", "leakage 0.05", "camera blur", "in 1 trace", "cropped", "cumulative"]
    methods = Page(fitted).parts["methods"]
    assert methods.startswith("Simulated traces") and "chosen from 1 to 3" in methods
    assert "censored" in methods and not [step for step in steps if step in methods]
    fitted.prepare(trim_bleaching=True, correct={"leakage": 0.05})
    fitted.fit()
    fitted.show_cleaned()
    fitted.pin(2, which=0)
    fitted.crop(0, 250, which=1)
    fitted.dwell_rates(method="paper")
    methods = Page(fitted).parts["methods"]
    assert all(step in methods for step in steps) and "50 cropped" in methods
    assert "censored" not in methods and "blinks" not in methods


def test_only_a_report_of_the_same_data_is_replaced(fitted, traces):
    other = vb.Analysis(traces[:2])
    with pytest.raises(vb.InputError, match="not been fitted"):
        other.report("report.html")
    assert not list(Path().glob("*report*"))
    other.fit(states=1, restarts=1)
    Path("report.html").write_text("mine")
    with pytest.raises(vb.InputError, match="overwrite=True"):
        other.report("report.html")
    assert Path("report.html").read_text() == "mine"
    other.report("report.html", overwrite=True)
    assert "The analysis has 2 simulated traces" in Page(other).text
    with pytest.raises(vb.InputError, match="not a report of these data"):
        fitted.report("report.html")


@pytest.mark.parametrize(
    "values", [[np.full(20, np.nan)], [np.full(20, np.nan), np.linspace(0.4, 0.5, 50)]]
)
def test_traces_with_nothing_to_find_still_get_a_report(values):
    analysis = vb.Analysis(vb.TraceSet.from_fret(values))
    analysis.fit(states=1, restarts=1)
    assert "1 trace could not be fitted" in Page(analysis).parts["methods"]


def test_numbers_keep_three_digits():
    values = [0, 0.35, 99.96, 1234.5, 2e-7, np.inf]
    assert list(map(figures, values)) == ["0", "0.350", "100", "1,230", "2.00e-07", "∞"]


def test_each_exported_format_has_its_own_cautions_settings_and_version(fitted):
    rates = fitted.dwell_rates(levels=[0.2, 0.5, 0.8])
    assert rates.warnings
    fitted.export("out", "csv")
    vb.export.write(fitted.fits, "out", "openfret", rates=rates)
    for format in ("csv", "openfret"):
        about = Path(f"out/about_{format}.txt").read_text("utf-8")
        wanted = (vb.__version__, "restarts=4", "8 simulated traces", *rates.warnings)
        assert [each for each in wanted if each not in about] == []
    assert "levels=(0.2, 0.5, 0.8)" in Path("out/about_csv.txt").read_text("utf-8")


def test_a_frame_time_answers_the_doubt_about_it_until_that_is_undone(traces):
    fret = traces[0].fret
    columns = np.column_stack([np.arange(len(fret)), 1000 * (1 - fret), 1000 * fret])
    np.savetxt("mol.csv", columns, "%.2f", ",", header="time,donor,acceptor", comments="")
    analysis, doubt = vb.Analysis("mol.csv"), "Rates will be per frame"
    analysis.fit(states=2, restarts=2)
    analysis.set_frame_time(0.1)
    assert doubt not in Page(analysis).text
    analysis.export("out")
    assert doubt not in Path("out/about_csv.txt").read_text("utf-8")
    assert doubt not in str(vb.Analysis.load(analysis.save("saved.h5")).traces)
    analysis.undo()
    assert doubt in Page(analysis).text


def test_the_cautions_on_preparing_are_said_once_and_count_the_kept_traces():
    raw = vb.simulate.example(n_traces=30, background=(200, 160)).traces
    analysis = vb.Analysis(raw)
    analysis.prepare(trim_bleaching=True, mask_blinks=True)
    doubt = Caution("Bleaching: masked in 9. It is doubtful in 3 traces.", "Look.", [1, 2, 29])
    state = parts_of(analysis).store.state
    said = " ".join(_general_cautions(state))
    assert said.count("seems not to have been subtracted") == 1 and "masked" not in said
    analysis.reject([1, 2])
    state = parts_of(analysis).store.state
    assert _doubt_in(doubt, state) == "It is doubtful in 3 traces. Of these, 1 was kept. Look."
    subset = parts_of(vb.Analysis(analysis.traces[:5])).store.state
    assert _doubt_in(doubt, subset) == "It is doubtful in 3 traces. Look."
