"""Cautions keep their cause, remedy and traces, and each front end words the remedy."""

import ast
import json
import pickle
from pathlib import Path

import numpy as np
import pytest

import vbfret_nb as vb
from vbfret_nb._cautions import (
    STEPS,
    Caution,
    Term,
    in_python,
    joined,
    pack_cautions,
    unpack_cautions,
    worded,
)
from vbfret_nb._cli.console import AS_FLAGS, as_flag, in_flags
from vbfret_nb._errors import collecting, plain_message
from vbfret_nb._widgets.workbench.reading import as_control

PACKAGE = Path(vb.__file__).parent
CAUSE = "'fit_kinetics `a=1`' is too fast."
CAUTION = Caution(CAUSE, "`fit_kinetics` helps; or `give_levels`.", [3, 5])


def parts(caution):
    return str(caution), caution.cause, caution.remedy, caution.traces


def test_each_front_end_words_the_remedy_and_leaves_the_cause():
    assert f"{CAUSE} fit_kinetics helps; or give levels= or windows=." == CAUTION
    assert in_flags(CAUTION) == f"{CAUSE} --kinetics helps; or give --levels or --windows."
    assert worded(CAUTION, as_control) == (
        f"{CAUSE} The Kinetics tab helps; or type the Levels in the Rates tab."
    )
    assert in_flags("plain `text`, columns=3") == "plain `text`, columns=3"


@pytest.mark.parametrize("pieces", [("Note: ", CAUTION), (CAUTION, " And ", CAUTION), ("a", "b")])
def test_joining_gives_the_same_text_in_every_wording(pieces):
    for wording in (in_python, as_flag, as_control):
        assert worded(joined(*pieces), wording) == "".join(worded(p, wording) for p in pieces)


def test_a_caution_survives_json_a_cluster_and_an_error():
    (read,) = unpack_cautions(json.loads(json.dumps(pack_cautions([CAUTION]))))
    error = pickle.loads(pickle.dumps(vb.InputError(CAUTION)))
    assert parts(read) == parts(plain_message(error)) == parts(CAUTION)


def marked_terms():
    """The name between each pair of backticks in the package's messages."""
    for path in PACKAGE.rglob("*.py"):
        if path.stem in ("_notebooks", "tutorials"):  # Their backticks are Markdown.
            continue
        nodes = list(ast.walk(ast.parse(path.read_text("utf-8"))))
        skipped = {id(node.value) for node in nodes if isinstance(node, ast.Expr)}
        for node in nodes:
            if isinstance(node, ast.JoinedStr):
                skipped.update(map(id, node.values))
            if isinstance(node, ast.JoinedStr | ast.Constant) and id(node) not in skipped:
                yield from (term.split("=")[0] for term in ast.unparse(node).split("`")[1:-1:2])


def test_every_marked_term_is_known_and_every_step_is_used():
    public = [each for each in map(vb.__getattr__, vb.__all__) if callable(each)]
    functions = [*public, vb.export.write]
    arguments = {n for f in functions if hasattr(f, "__code__") for n in f.__code__.co_varnames}
    terms = set(marked_terms()) - {""}
    assert terms - {*STEPS, *vb.__all__, *arguments} == set()
    assert set(STEPS) - terms == set()
    assert set(AS_FLAGS) - terms == set()


def test_an_analysis_names_traces_by_its_own_positions_and_saves_that(tmp_path):
    good = vb.simulate.l1_l9(n_traces=3).traces
    wild = vb.Trace.from_fret(np.linspace(100, 200, 300), "wild")
    analysis = vb.Analysis(vb.TraceSet([*good, wild], good.frame_time))
    analysis.reject([0, 1])
    with collecting():
        analysis.fit(method="consensus", states=2)
    for each in (analysis, vb.Analysis.load(analysis.save(tmp_path / "a.h5"))):
        caution = each.result("fits").warnings[0]
        assert (caution.traces, Term("trim_bleaching") in caution.remedy) == ((3,), True)
