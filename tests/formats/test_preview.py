"""The first table of a source, and the roles that a user picks for its columns."""

import numpy as np
import pandas as pd
import pytest

import vbfret_nb as vb
from tests.formats import writers
from tests.formats.test_accounting import ADVISED, READ, workbook
from tests.formats.writers import assert_holds, molecules, text, timed
from vbfret_nb._formats import preview

PAIR = molecules()[0].round()
SWAP = {"donor": "acceptor", "acceptor": "donor"}


def test_rows_roles_and_reasons_of_the_first_file_with_traces(write):
    write("Measured on Monday", "day/a_notes.txt")
    rows = np.column_stack([timed(PAIR), np.full(40, 300)])
    path = write(text(rows, "time (s),Cy3,Cy5,gain", ","), "day/mol1.csv")
    seen = preview(path.parent)
    assert (seen.name, seen.error, seen.n_traces, seen.frame_time) == (str(path), "", 1, 0.05)
    assert seen.headings == ("time (s)", "Cy3", "Cy5", "gain")
    assert seen.roles == ("time", "donor", "acceptor", "-")
    assert seen.reasons == ("", "", "", "constant")
    assert seen.rows[1] == tuple(f"{value:g}" for value in rows[1])
    assert seen.trace == vb.load(path)[0]
    assert seen.arguments(seen.roles) == {}


def test_a_refused_table_is_shown_and_cured_from_the_menus(write):
    path = write(text(np.column_stack([PAIR[::-1, 0] + 0.5, PAIR[:, ::-1]])))
    seen = preview(path, frame_time=0.1)
    assert ("Nothing shows" in seen.error, seen.trace, seen.roles) == (True, None, ("-",) * 3)
    arguments = seen.arguments(["-", "acceptor", "donor"])
    assert_holds(vb.load(path, **arguments), [PAIR])
    assert preview(path, **arguments).frame_time == 0.1
    for roles in (["donor", "-", "-"], ["fret"], ["fret", "-", "green"]):
        with pytest.raises(vb.InputError):
            seen.arguments(roles)


def test_swapping_the_dyes_works_for_every_kind_of_source(tmp_path, write):
    np.savez(tmp_path / "named.npz", donor=PAIR[:, 0], acceptor=PAIR[:, 1])
    np.save(tmp_path / "stack.npy", [PAIR, *writers.molecules([len(PAIR)] * 2, 1)])
    for source in (
        write(text(PAIR.T), "rows.txt"),
        write(writers.ha([PAIR], 2), "movie.traces"),
        write(writers.openfret([PAIR]), "open.json"),
        workbook(tmp_path / "book.xlsx", Donor=PAIR[:, :1].tolist(), Acceptor=PAIR[:, 1:].tolist()),
        tmp_path / "named.npz",
        tmp_path / "stack.npy",
        pd.DataFrame(PAIR, columns=["D", "A"]),
    ):
        seen = preview(source)
        assert seen.rows[0][seen.roles.index("donor")] == f"{PAIR[0, 0]:g}"
        traces = vb.load(source, **seen.arguments([SWAP[role] for role in seen.roles]))
        assert_holds(traces[:1], [PAIR[:, ::-1]])


@pytest.mark.parametrize("name", [*READ, *ADVISED])
def test_the_roles_shown_give_the_trace_shown(write, name):
    path = write((READ | ADVISED)[name][0])
    seen = preview(path)
    assert seen.rows
    assert bool(seen.error) == (seen.trace is None)
    if seen.trace is not None:
        again = preview(path, **seen.arguments(seen.roles))
        np.testing.assert_array_equal(again.trace.fret, seen.trace.fret)
        assert (again.n_traces, again.frame_time) == (seen.n_traces, seen.frame_time)


def test_faults_are_given_and_not_raised(tmp_path, write):
    assert "No file or folder" in preview(tmp_path / "absent").error
    assert "columns" in preview(write(text(PAIR)), columns="green").error
    assert "binary" in preview(write(b"\0\1\2" * 99, "movie.pma")).error
    seen = preview(write("1,234\t812\n2,345\t901\n"))
    assert ("decimal" in seen.error, seen.rows[0], seen.roles) == (True, ("1,234\t812",), ())
