"""The declarations of results, and the parts of an analysis on their own."""

import inspect
import io
import subprocess
import sys

import pytest

import vbfret_nb as vb
from vbfret_nb._analysis import FIGURES, KINDS, TABLES
from vbfret_nb._analysis.choices import REJECTED
from vbfret_nb._analysis.editor import Editor
from vbfret_nb._analysis.listing import FILTERS
from vbfret_nb._analysis.results import Results
from vbfret_nb._analysis.settings import options_of
from vbfret_nb._analysis.state import State
from vbfret_nb._analysis.store import Store
from vbfret_nb._analysis.view import View

pytestmark = pytest.mark.filterwarnings("ignore::vbfret_nb.VbfretWarning")

METHODS = [m for name, m in inspect.getmembers(vb.Analysis, inspect.isroutine) if name[0] != "_"]


@pytest.mark.parametrize("method", METHODS, ids=lambda method: method.__name__)
def test_shift_tab_shows_every_argument_with_its_type(method):
    parameters = dict(inspect.signature(method).parameters)
    parameters.pop("self", None)
    assert method.__doc__
    assert all(each.annotation is not each.empty for each in parameters.values())
    is_open = any(each.kind is each.VAR_KEYWORD for each in parameters.values())
    assert is_open == (method.__name__ == "start")


@pytest.mark.parametrize("kind", KINDS.values(), ids=list(KINDS))
def test_a_method_takes_what_its_function_takes(kind):
    ours, theirs = options_of(getattr(vb.Analysis, kind.call)), options_of(kind.function)
    extra = {"method"} if kind.name == "fits" else {"of"} if kind.is_summary else set()
    assert set(ours) == set(theirs) | extra
    if kind.name != "fits":
        assert {n: ours[n].default for n in theirs} == {n: p.default for n, p in theirs.items()}


def test_the_lists_of_keywords_are_whole(analysis):
    assert set(FILTERS) == {*analysis.to_frame(), "text", "tag", "among"}
    assert set(options_of(vb.Analysis.configure)) == set(analysis.settings)
    assert list(options_of(vb.Analysis)) == list(options_of(vb.load))


def test_only_the_arguments_that_were_given_are_remembered(fitted):
    fitted.histogram(bins=50)
    assert fitted.result("histogram").options == {"bins": 50}
    with pytest.raises(vb.InputError, match="histogram has no option 'bin'"):
        fitted.histogram(bin=3)


def test_every_declared_output_can_be_made(mixture):
    outputs = mixture._parts.outputs()
    assert outputs.figures() == list(FIGURES)
    for name in FIGURES:
        outputs.write_figure(name, "svg", file := io.BytesIO())
        assert b"<path" in file.getvalue()
    tables = mixture.tables()
    assert set(TABLES) - set(tables) == {"rates_uncleaned"}
    assert all(outputs.table(name).equals(table) for name, table in tables.items())


def test_the_parts_work_without_an_analysis(traces):
    store, heard = Store(traces, State.fresh(traces)), []
    editor, view, results = Editor(store), View(store), Results(store)
    store.subscribe(heard.append)
    editor.mark("reject", view.positions(traces[2].label), REJECTED)
    assert heard == [{"marks", "visible", "results", "history"}]
    view.filter({"status": "rejected"})
    assert view.visible().tolist() == [2]
    editor.configure({"states": 2, "restarts": 2})
    assert results.ask("fits", {}) == vb.fit(traces, 2, 2)
    results.ask("histogram", {})
    editor.travel(back=True)
    assert not results.is_current("histogram")


NEW_RESULT = """
import pandas as pd
import vbfret_nb as vb
from vbfret_nb._analysis.kind import Kind, Table

def count_jumps(fits, *, least: float = 0.0):
    "How many jumps there are."
    jumps = vb.transitions(fits)
    return pd.DataFrame({"jumps": [(abs(jumps.after - jumps.before) >= least).sum()]})

KINDS["jumps"] = _summary(
    "jumps", count_jumps, "The count is", "Counting", variable="jumps",
    tables=(Table("jumps", "Jumps", "in all", lambda table: table),),
)
"""
USE_OF_IT = """
import sys
import vbfret_nb as vb
analysis = vb.Analysis(vb.simulate.l1_l9(n_traces=3).traces)
analysis.fit(states=2, restarts=2)
n = analysis.start("count_jumps", least=0.1).wait().jumps[0]
assert 0 < n == len(analysis.transitions()) == analysis.tables()["jumps"].jumps[0]
assert vb.Analysis.load(analysis.save("a.h5")).result("jumps").options == {"least": 0.1}
exec(analysis.to_script(), names := {})
assert names["jumps"].jumps[0] == n
assert "Jumps: in all." in analysis.report("a.html").read_text("utf-8")
analysis.reject(0)
assert analysis.outdated("jumps") == "The count is outdated: 1 trace rejected since."
"""


def test_one_declaration_is_all_that_a_new_result_needs():
    declare = (
        "from importlib.machinery import SourceFileLoader as Loader\n"
        "run = Loader.exec_module\n"
        "def patched(self, module):\n"
        "    run(self, module)\n"
        "    if module.__name__ == 'vbfret_nb._analysis.kinds':\n"
        f"        exec({NEW_RESULT!r}, vars(module))\n"
        "Loader.exec_module = patched\n"
    )
    done = subprocess.run([sys.executable, "-c", declare + USE_OF_IT], capture_output=True)
    assert done.returncode == 0, done.stderr.decode()
