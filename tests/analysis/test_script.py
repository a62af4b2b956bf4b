import ast

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import vbfret_nb as vb

pytestmark = pytest.mark.filterwarnings("ignore::vbfret_nb.VbfretWarning")


def run(script):
    namespace = {}
    exec(script, namespace)
    return namespace


@pytest.fixture
def folder(tmp_path, traces):
    folder = tmp_path / "Ann's data [1]"
    folder.mkdir()
    for number, trace in enumerate(traces):
        np.savetxt(folder / f"mol{number}.dat", np.column_stack([trace.acceptor, trace.donor]))
    return folder


def test_the_script_gives_the_same_rates_from_another_folder(folder, monkeypatch):
    analysis = vb.Analysis(folder.name, frame_time=0.1, columns="acceptor,donor")
    analysis.prepare(trim_bleaching=True, correct={"background": np.array([1, 2])})
    analysis.fit(states=range(1, 4), restarts=4, prior=vb.Prior.diagonal())
    analysis.crop(30, 250, which=[1, 2])
    analysis.pin(2, which=4)
    analysis.reject(6)
    analysis.show_cleaned()
    kinetics = analysis.fit_kinetics(scheme=vb.Scheme([0, 1], [(0, 1), (1, 0)]))
    analysis.set_frame_time(0.05)
    rates = analysis.dwell_rates(windows=[(-0.1, 0.4), (0.6, 1.1)], resamples=100)
    analysis.select_transitions((0, 0.4), (0.6, 1))
    script = analysis.to_script()
    monkeypatch.chdir(folder)
    again = run(script)
    assert again["analysis"] == analysis
    np.testing.assert_array_equal(again["rates"].intervals, rates.intervals)
    np.testing.assert_array_equal(again["kinetics"].rates, kinetics.with_frame_time(0.05).rates)
    assert again["peak"].interval == analysis.selection_rate().interval
    assert not list(folder.parent.glob("*.h5"))


def test_an_outdated_fit_is_reproduced_as_it_was(analysis):
    analysis.crop(0, 100, which=1)
    analysis.reject(2)
    analysis.fit(method="hierarchical", states=2)
    analysis.uncrop(1)
    analysis.unmark(2)
    analysis.prepare(mask_blinks=True)
    analysis.configure(method="me")
    assert run(analysis.to_script())["analysis"] == analysis


def test_traces_that_were_loaded_beforehand_are_found_again(folder):
    analysis = vb.Analysis(vb.load(folder, 0.1))
    assert f"vb.Analysis({str(folder)!r}, frame_time=0.1)" in analysis.to_script()


def test_traces_that_no_file_gives_are_saved_for_the_script(folder, tmp_path):
    analysis = vb.Analysis(vb.load(folder, 0.1)[[3, 1]])
    (folder / "mol1.dat").unlink()
    assert run(analysis.to_script())["analysis"] == analysis
    assert len(list(tmp_path.glob("vbfret_traces_*.h5"))) == 1


def test_cleaned_traces_are_not_taken_for_their_files(folder):
    cleaned = vb.clean_blur(vb.fit(vb.load(folder, 0.1), states=3, restarts=4))
    assert len(cleaned.moved_frames())
    assert run(vb.Analysis(cleaned.traces).to_script())["analysis"].raw == cleaned.traces


def test_a_script_stops_if_the_data_have_changed(folder):
    analysis = vb.Analysis(folder, frame_time=0.1)
    script = analysis.to_script()
    np.savetxt(folder / "another.dat", np.arange(40.0).reshape(20, 2) % 7 + 1)
    with pytest.raises(AssertionError, match="data have changed"):
        run(script)
    assert run(analysis.to_script())["analysis"] == analysis


@settings(max_examples=20)
@given(st.text(st.sampled_from("'\"\\\n\r#){}\0\u2028é; x"), min_size=1).filter(str.strip))
def test_any_text_stays_text(text):
    analysis = vb.Analysis(vb.TraceSet.from_fret([[0.1, 0.2]], labels=[text]))
    analysis.tag(text)
    script = analysis.to_script()
    assert len(ast.parse(script).body) == 6
    assert run(script)["analysis"].tags == {0: (text.strip(),)}
