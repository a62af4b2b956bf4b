"""Opening, uploading, saving and recovering, without a browser."""

import os
import stat
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import vbfret_nb as vb
from vbfret_nb._widgets.workbench.names import plain_name
from vbfret_nb._widgets.workbench.uploads import Upload

NO_OFFER = {"unsaved": None, "saved": None}
NOISE = np.random.default_rng(0).integers(0, 99, (30, 2))
TEXT = "time donor acceptor\n" + "".join(
    f"{i / 10} 9{donor:02} 1{acceptor:02}\n" for i, (donor, acceptor) in enumerate(NOISE)
)


def write(name, text=TEXT):
    Path(name).parent.mkdir(exist_ok=True)
    Path(name).write_text(text)
    return name


def without_time(name):
    return write(name, "donor acceptor\n" + "".join(f"{900 - i} {i}\n" for i in range(30)))


def abandon(page):
    """Let the autosave finish, as it has long before a kernel dies."""
    page.widget.analysis.autosave(False)


def upload(page, files, title="day1"):
    sizes = [[name, len(content)] for name, content in files]
    page.ask("opening.begin_upload", title=title, files=sizes)
    page.widget._panels["opening"].upload(b"".join(content for _, content in files))
    return Path(page.ask("opening.finish_upload"))


def test_explore_takes_paths_traces_an_analysis_or_a_saved_one(explore):
    paths = [write("a.txt"), write("b.txt", TEXT.rsplit("\n", 2)[0])]
    analysis = vb.Analysis(paths)
    analysis.reject(1)
    analysis.save("kept.h5")
    assert explore().widget.analysis is None
    assert len(explore(Path("a.txt")).widget.analysis) == 1
    assert len(explore(paths).widget.analysis) == 2
    assert explore(analysis.raw, frame_time=2).widget.analysis.frame_time == 2
    assert explore(analysis).widget.analysis is analysis
    assert explore("kept.h5").widget.analysis == analysis


@pytest.mark.parametrize(
    ("options", "words"),
    [({"frametime": 1}, "frame_time"), ({"upload_limit": 0}, "upload_limit")],
)
def test_wrong_arguments_raise(explore, options, words):
    with pytest.raises(vb.InputError, match=words):
        explore(**options)


def test_an_unreadable_file_is_explained_on_the_open_page(explore):
    page = explore("absent.txt")
    assert page.widget.analysis is None
    assert "absent.txt" in page.ask("opening.state")["error"][0]
    assert "absent.txt" in repr(page.widget)


def test_a_failed_open_leaves_the_analysis(explore):
    page = explore(write("a.txt"))
    analysis = page.widget.analysis
    assert not page.ask("opening.open", paths=[write("b.txt", "no numbers")], options={})
    assert page.widget.analysis is analysis


def test_one_sets_frame_time_does_not_pass_to_the_next(explore):
    page = explore(without_time("a.txt"), frame_time=0.5)
    page.ask("opening.start", again=True)
    again = page.ask("opening.state")
    assert (again["paths"], again["options"]["frame_time"]) == (
        [str(Path("a.txt").absolute())],
        0.5,
    )
    page.ask("opening.start", again=False)
    options = page.ask("opening.state")["options"]
    page.ask("opening.open", paths=[without_time("b.txt")], options=options)
    assert page.widget.analysis.frame_time is None


def test_a_listing_has_folders_first_and_files_in_natural_order(explore):
    for name in ("t10.txt", "t2.txt", "z/a.txt", ".hidden", "notes.ipynb"):
        write(name)
    listing = explore().ask("opening.folder", path="z/../t*.txt")
    assert [entry["name"] for entry in listing["entries"]] == ["z", "t2.txt", "t10.txt"]
    assert (listing["folder"], listing["files"]) == (str(Path.cwd()), 2)


def test_unsaved_work_stays_within_reach_when_other_data_are_opened(explore):
    page = explore(write("a.txt"))
    first = page.widget.analysis
    first.reject(0)
    page.ask("opening.open", paths=[write("b.txt")], options={})
    first.autosave(False)
    (listed,) = page.ask("opening.state")["unsaved"]
    assert "a.txt" in listed["description"]
    page.ask("opening.recover", key=listed["key"])
    assert page.widget.analysis is first
    assert page.ask("opening.state")["unsaved"] == []
    abandon(page)


def test_the_offer_is_of_the_same_data_alone_and_can_be_put_off(explore):
    for name in ("a.txt", "b.txt"):
        page = explore(write(name))
        page.widget.analysis.tag(name)
        abandon(page)
    namesake = explore(write("other/a.txt", TEXT.rsplit("\n", 2)[0]))
    assert namesake.ask("opening.offer") == NO_OFFER
    assert explore(vb.load("a.txt")).ask("opening.offer")["unsaved"]
    page = explore("a.txt")
    assert "a.txt" in page.ask("opening.offer")["unsaved"]["description"]
    page.ask("opening.decline")
    assert page.ask("opening.offer") == NO_OFFER
    keys = {each["description"]: each["key"] for each in page.ask("opening.state")["unsaved"]}
    page.ask("opening.discard", key=keys.pop(next(text for text in keys if "b.txt" in text)))
    assert [each.description for each in vb.Analysis.recoveries()] == list(keys)


def test_save_asks_before_it_replaces_another_file_and_tells_of_work_that_it_kept(explore):
    page = explore(write("a.txt"))
    vb.Analysis("a.txt").save("theirs.h5")
    before = Path("theirs.h5").read_bytes()
    page.widget.analysis.reject(0)
    assert page.ask("workbench.save", path="theirs", overwrite=False)["exists"]
    assert Path("theirs.h5").read_bytes() == before
    (told,) = page.reply("workbench.save", path="theirs", overwrite=True)["warnings"]
    (kept,) = Path().glob("theirs.earlier-*.h5")
    assert kept.name in told
    assert kept.read_bytes() == before
    assert not page.reply("workbench.save", path="theirs.h5", overwrite=False)["warnings"]
    assert vb.Analysis.load("theirs.h5") == page.widget.analysis
    elsewhere = vb.Analysis.load("theirs.h5")
    elsewhere.tag("from elsewhere")
    elsewhere.save("theirs.h5")
    reply = page.reply("workbench.save", path="theirs.h5", overwrite=False)
    assert not reply["result"]["exists"]
    assert vb.Analysis.load(reply["warnings"][0].split(" as ")[1].split(". ")[0]) == elsewhere
    abandon(page)


def test_save_never_replaces_data(explore):
    reply = explore(write("a.txt")).reply("workbench.save", path="a.txt", overwrite=True)
    assert "not a saved analysis" in reply["error"]
    assert Path("a.txt").read_text() == TEXT


def test_uploaded_names_stay_in_their_folder_and_apart(explore, tmp_path):
    names = ["../../up.txt", "/abs/UP.txt", "C:\\x\\up.txt", "..", "con.txt", "a\0b", "é" * 300]
    files = [(name, f"{i}".encode()) for i, name in enumerate(names)]
    folder = upload(explore(), files, title="../..")
    assert folder.parent == Path.cwd() / "vbfret_uploads"
    written = [path for path in tmp_path.rglob("*") if path.is_file()]
    assert {path.parent for path in written} == {folder}
    assert sorted(path.read_bytes() for path in written) == [content for _, content in files]
    assert os.name == "nt" or stat.S_IMODE(folder.stat().st_mode) == 0o700


def test_a_second_upload_of_the_same_name_leaves_the_first(explore):
    page = explore()
    first, second = (upload(page, [("a.txt", content)]) for content in (b"one", b"two"))
    assert (first.read_bytes(), second.read_bytes()) == (b"one", b"two")


def test_an_upload_past_the_limit_is_refused_before_anything_is_written(explore):
    page = explore(upload_limit=1000)
    assert page.ask("opening.state")["uploadLimit"] == "1 kB"
    reply = page.reply("opening.begin_upload", title="t", files=[["a", 600], ["b", 600]])
    assert "hold 1.2 kB, and the limit is 1 kB" in reply["error"]
    assert not list(Path().iterdir())


def test_an_incomplete_upload_is_not_opened_and_is_removed(explore):
    page = explore()
    page.ask("opening.begin_upload", title="t", files=[["a", 6]])
    assert "did not arrive" in page.reply("opening.finish_upload")["error"]
    page.ask("opening.cancel_upload")
    assert not list(Path("vbfret_uploads").iterdir())


def test_an_upload_takes_no_more_than_it_announced(explore):
    with pytest.raises(vb.InputError, match="grew"):
        Upload("t", [("a", 2)], 10).write(b"abc")


@given(contents=st.lists(st.binary(max_size=9), min_size=1, max_size=6), piece=st.integers(1, 20))
def test_files_come_out_of_the_stream_whole(explore, contents, piece):
    receiver = Upload("t", [("same", len(content)) for content in contents], 100)
    stream = b"".join(contents)
    for start in range(0, len(stream), piece):
        receiver.write(stream[start : start + piece])
    receiver.finish()
    assert [path.read_bytes() for path in receiver.paths] == contents


@given(st.text(st.characters() | st.sampled_from("./\\ :"), max_size=300))
def test_any_name_becomes_one_that_a_file_can_have(tmp_path, name):
    path = tmp_path / plain_name(name)
    path.write_bytes(b"")
    assert path.resolve().parent == tmp_path.resolve()


def test_the_warnings_of_reading_stay_on_the_data_tab(explore):
    rows = np.column_stack([50 * np.arange(30), 900 - np.arange(30), 100 + np.arange(30)])
    np.savetxt("a.txt", rows, header="time donor acceptor", comments="")
    page = explore("a.txt")
    state = page.ask("setup.state")
    assert state["frameTime"] is None
    assert any("“Frame time: 0.05”" in doubt for doubt in state["doubts"])
    page.widget.analysis.set_frame_time(0.05)
    assert "no unit" not in str(page.ask("setup.state"))
    page.widget.analysis.undo()
    assert page.ask("setup.state") == state


def test_a_saved_analysis_of_the_same_data_is_offered(explore):
    mine = vb.Analysis(write("a.txt"))
    mine.tag("mine")
    mine.save("mine.h5")
    vb.Analysis(write("b.txt")).save("other.h5")
    write("foreign.h5")
    page = explore()
    page.ask("opening.open", paths=["a.txt"], options={})
    for each in (explore(vb.load("a.txt")), explore("a.txt", frame_time=2), page):
        offer = each.ask("opening.offer")["saved"]
        assert offer["description"] == "mine.h5"
    page.ask("opening.open_saved", path=offer["key"])
    assert page.widget.analysis == mine
    assert page.ask("opening.offer") == explore("mine.h5").ask("opening.offer") == NO_OFFER


def test_running_a_tutorial_again_brings_no_offer_unless_there_were_clicks(explore):
    def run():
        analysis = vb.Analysis(write("a.txt"))
        analysis.fit(states=1, progress=False)
        return explore(analysis)

    abandon(run())
    page = run()
    assert page.ask("opening.offer") == NO_OFFER
    page.widget.analysis.tag("clicked")
    abandon(page)
    page = run()
    assert "1 tagged" in page.ask("opening.offer")["unsaved"]["description"]
    abandon(page)


def test_folders_of_the_same_name_get_different_titles(explore, monkeypatch):
    page, titles = explore(), []
    for folder in map(Path, ("wt", "day1/wt", "old/day1/wt", "../elsewhere/wt")):
        folder.mkdir(parents=True)
        write(folder / "a.txt"), write(folder / "b.txt", TEXT.rsplit("\n", 2)[0])
        page.ask("opening.open", paths=[str(folder)], options={})
        titles.append(page.ask("workbench.status")["title"])
        page.widget.analysis.reject(0)
        abandon(page)
    elsewhere = Path.cwd().parent / "elsewhere"
    places = ["", " (in day1)", f" (in {Path('old/day1')})", f" (in {elsewhere})"]
    assert titles == [f"2 traces from wt{place}" for place in places]
    assert len({each["description"] for each in page.ask("opening.state")["unsaved"]}) == 3
    assert len({each.description for each in vb.Analysis.recoveries()}) == 4
    saved = page.widget.analysis.save(Path("saved.h5").absolute())
    monkeypatch.chdir("day1")
    assert explore(saved).ask("workbench.status")["title"] == titles[-1]
