"""The lab and tutorials commands, short of starting a server."""

import ast
import json
from pathlib import Path
from types import SimpleNamespace

import nbformat
import pytest
from hypothesis import given
from hypothesis import strategies as st
from IPython.core.inputtransformer2 import TransformerManager

import vbfret_nb as vb
from vbfret_nb import _notebooks
from vbfret_nb._cli import lab, main
from vbfret_nb._errors import collecting

from .environments import CHECKOUT


@pytest.fixture(autouse=True)
def in_empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


@pytest.fixture
def start(monkeypatch):
    """Run `vbfret-nb lab`, and return the notebook and the options that JupyterLab would get."""
    served = []
    monkeypatch.setattr(lab, "_serve", lambda starter, options: served.append((starter, options)))

    def start(*arguments):
        assert main(["lab", *arguments]) == 0
        starter, options = served.pop()
        return starter.path, options

    return start


def explored(path):
    """The arguments that a starter notebook gives to `vb.explore`, as IPython reads them."""
    notebook = nbformat.read(path, as_version=4)
    nbformat.validate(notebook)
    code = TransformerManager().transform_cell(notebook.cells[1].source)
    _, assignment, _ = ast.parse(code).body
    return [ast.literal_eval(argument) for argument in assignment.value.args]


def test_a_second_run_opens_the_edited_notebook_untouched(start):
    path, _ = start()
    assert "vb.simulate.example()" in path.read_text()
    edited = path.read_text().replace("States and rates", "My notes")
    path.write_text(edited)
    assert start()[0] == path
    assert path.read_text() == edited


@pytest.mark.parametrize("content", [b"\xff not a notebook", b"[]", b'{"metadata": {}}'])
def test_another_file_of_the_same_name_is_left_alone(start, content):
    Path("vbfret-example.ipynb").write_bytes(content)
    assert start()[0].name == "vbfret-example-2.ipynb"
    assert Path("vbfret-example.ipynb").read_bytes() == content


def test_data_sets_of_the_same_name_get_a_notebook_each(start):
    for day in ("monday", "tuesday"):
        Path(day, "traces").mkdir(parents=True)
    first, second = start("monday/traces")[0], start("tuesday/traces/")[0]
    assert (explored(first), explored(second)) == (["monday/traces"], ["tuesday/traces"])
    assert start("./tuesday/traces")[0] == second


def test_paths_are_written_as_the_notebook_will_see_them(start, tmp_path):
    Path("work/inside").mkdir(parents=True)
    Path("a.txt").touch()
    path, _ = start("work/inside", "*.txt", "--folder", "work")
    assert path.parent == tmp_path / "work"
    assert explored(path) == [["inside", (tmp_path / "*.txt").as_posix()]]


@given(st.lists(st.text(min_size=1).filter(lambda name: name[0] != "~"), min_size=1, max_size=3))
def test_any_path_stays_text(tmp_path, names):
    names = [f"{name}'\")\n%time \\\udcff" for name in names]
    starter = _notebooks.write_starter(tmp_path, names, "python3")
    assert starter.path.parent == tmp_path
    assert explored(starter.path) == [names if names[1:] else names[0]]


def test_options_reach_jupyterlab(start):
    _, options = start("--port", "9000", "--no-browser", "--ServerApp.ip=127.0.0.1")
    assert {"--port=9000", "--no-browser", "--ServerApp.ip=127.0.0.1"} <= set(options)


def test_missing_data_is_reported_and_nothing_is_written(capsys):
    assert main(["lab", "no such folder"]) == 1
    assert "no file or folder 'no such folder'" in capsys.readouterr().err
    assert not list(Path().iterdir())


def test_tutorials_are_copied_whole():
    assert main(["tutorials"]) == 0
    sources = sorted((CHECKOUT / "notebooks").glob("*.ipynb"))
    assert len(sources) == 7
    for source in sources:
        copy = Path("vbfret-tutorials", source.name)
        assert json.loads(copy.read_bytes())["cells"] == json.loads(source.read_bytes())["cells"]


def test_an_edited_tutorial_is_kept_and_a_deleted_one_returns(capsys):
    main(["tutorials", "course"])
    edited, deleted, untouched = sorted(Path("course").iterdir())[:3]
    nbformat.write(nbformat.v4.new_notebook(), edited)
    mine = edited.read_bytes()
    deleted.unlink()
    capsys.readouterr()
    assert main(["tutorials", "course"]) == 0
    assert edited.read_bytes() == mine
    assert deleted.exists()
    assert [" ".join(line.split()) for line in capsys.readouterr().out.splitlines()[:3]] == [
        f"differs, kept {edited}",
        f"copied {deleted}",
        f"already there {untouched}",
    ]


def test_a_file_in_place_of_the_folder_is_reported(capsys):
    Path("taken").write_text("mine")
    assert main(["lab", "--folder", "taken"]) == 1
    assert "taken: it is a file" in capsys.readouterr().err


def test_running_all_cells_fits_nothing_that_the_user_has_not_prepared(start):
    Path("traces").mkdir()
    last = nbformat.read(start("traces")[0], as_version=4).cells[-1].source
    analysis, shown = vb.Analysis(vb.simulate.l1_l9(n_traces=3).traces), []
    names = {"workbench": SimpleNamespace(analysis=analysis), "display": shown.append}
    exec(last, names)
    assert analysis.fits is None and not shown
    with collecting():
        analysis.fit(states=2, restarts=2)
        exec(last, names)
    assert [type(each) for each in shown] == [vb.DwellRates]
