"""Frame times are read, asked for, and never guessed in silence."""

import numpy as np
import pytest

import vbfret_nb as vb
from tests.formats.writers import assert_holds, molecules, text, timed

PAIR, OTHER = molecules([200, 60])


@pytest.mark.parametrize(
    ("heading", "step", "seconds"),
    [
        ("time (s)", 2, 2),
        ("Time [ms]", 50, 0.05),
        ("time_ms", 0.5, 0.0005),
        ("t/µs", 250, 0.00025),
        ("Time in minutes", 0.5, 30),
        ("Elapsed (ms)", 0.5, 0.0005),
        ("frame", 1, None),
        ("time (frames)", 1, None),
    ],
)
def test_units_in_headings(write, heading, step, seconds):
    path = write(text(timed(PAIR, step), heading + "\tdonor\tacceptor"))
    assert vb.load(path).frame_time == seconds


def test_a_row_of_units(write):
    path = write(text(timed(PAIR, 40), "Time\tDonor\tAcceptor\nms\ta.u.\ta.u."))
    assert vb.load(path).frame_time == 0.04


@pytest.mark.parametrize(
    ("heading", "step"),
    [
        (None, 1),
        (None, 100),
        ("time\tD\tA", 33.3),
        ("time (ticks)\tD\tA", 0.5),
        ("t (10 ms)\tD\tA", 0.5),
    ],
)
def test_a_step_that_may_be_anything(write, heading, step):
    path = write(text(timed(PAIR, step), heading))
    with pytest.warns(vb.VbfretWarning, match="frame_time="):
        assert vb.load(path).frame_time is None
    assert vb.load(path, frame_time=step / 1000).frame_time == step / 1000


def test_a_small_bare_step_is_seconds_and_says_so(write):
    assert "taken as seconds" in repr(vb.load(write(text(timed(PAIR, 0.1)))))


def test_a_frame_time_that_contradicts_the_file_wins_with_a_warning(write):
    with pytest.warns(vb.VbfretWarning, match=r"steps by 0.1 s"):
        assert vb.load(write(text(timed(PAIR, 0.1), "t (s)\tD\tA")), 100).frame_time == 100


@pytest.mark.parametrize("step", [1 / 30, 0.015, 0.0125, 0.1037])
def test_rounded_times_are_not_gaps(write, step):
    rows = timed(PAIR, step)
    rows[:, 0] = rows[:, 0].round(2)
    traces = vb.load(write(text(rows)))
    assert_holds(traces, [PAIR])
    assert traces.frame_time == pytest.approx(step, abs=0.01 / 199)


@pytest.mark.parametrize("missing", [[1], [100], [198], [*range(50, 90), 150]])
def test_the_sides_of_a_gap_are_not_joined(write, missing):
    with pytest.warns(vb.VbfretWarning, match="gaps"):
        traces = vb.load(write(text(np.delete(timed(PAIR), missing, axis=0))))
    assert np.flatnonzero(~traces[0].valid).tolist() == missing
    assert traces[0].donor[-1] == PAIR[-1, 0]
    assert traces.frame_time == 0.05


@pytest.mark.parametrize(
    "order", [[0, 1, 2, 4, 3, 5, 6], [0, 1, 2, 2, 3, 4], [0, 1, 90, 3, 4, 5], [5, 4, 3, 2, 1]]
)
def test_rows_out_of_order_are_refused(write, order):
    with pytest.raises(vb.FormatError, match="time"):
        vb.load(write(text(timed(PAIR)[order], "time\tD\tA")))


def test_different_frame_times_are_not_merged(write):
    write(text(timed(PAIR, 0.1)), "a.dat")
    folder = write(text(timed(OTHER, 0.2)), "b.dat").parent
    with pytest.raises(vb.FormatError, match=r"0.1 in .*a.dat, but 0.2 in .*b.dat"):
        vb.load(folder)
    with pytest.warns(vb.VbfretWarning, match=r"b.dat steps by 0.2"):
        assert vb.load(folder, 0.1).frame_time == 0.1


def test_one_file_does_not_lend_its_frame_time_to_another(write):
    paths = [write(text(timed(PAIR)), "a.dat"), write(text(OTHER), "b.dat")]
    with pytest.warns(vb.VbfretWarning, match=r"b.dat has none"):
        assert vb.load(paths).frame_time is None


@pytest.mark.parametrize("first", ["donor", "acceptor"])
def test_lasers_that_take_turns(write, first):
    direct = np.column_stack([np.full(200, 3.5), PAIR.sum(axis=1)])
    turns = (PAIR, direct) if first == "donor" else (direct, PAIR)
    path = write(text(timed(np.stack(turns, axis=1).reshape(-1, 2)), "time\tD\tA"))
    with pytest.warns(vb.VbfretWarning, match="first_laser="):
        vb.load(path)
    traces = vb.load(path, first_laser=first)
    assert_holds(traces, [PAIR])
    np.testing.assert_allclose(traces[0].acceptor_direct, direct[:, 1])
    assert traces.frame_time == 0.1
