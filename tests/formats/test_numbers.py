"""The compiled reader of plain numbers gives what Python's own does, or gives up."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import vbfret_nb as vb
from tests.formats.writers import molecules, timed
from vbfret_nb._formats.tables import grid


@pytest.mark.parametrize("style", ["%.2f", "%.6f", "%g", "%.18e", "%+.9E", "%.17g", "%d"])
def test_every_bit_of_every_number(style):
    rng = np.random.default_rng(0)
    reach = 60 if style[-1] in "eEg" else 8
    values = rng.normal(size=20_000) * 10.0 ** rng.integers(-reach, min(reach, 13), 20_000)
    lines = [style % value for value in values]
    expected = np.array(list(map(float, lines)))
    assert grid._plain_numbers(lines, None).tobytes() == expected.tobytes()


@pytest.mark.parametrize(
    "cell", ["9007199254740993", "1" * 20, "1e400", "1e-320", "1e", ".", "-", "1.2.3", "nan", "1_0"]
)
def test_it_gives_up_on_ties_and_on_all_that_is_not_plain(cell):
    assert grid._plain_numbers(["1 2", f"3 {cell}"], None) is None


cells = st.sampled_from(["1", "-2.5", ".5", "7.", "+3e2", "0.10E-01"]) | st.text(
    "01.e- \t,", max_size=3
)


@settings(max_examples=400)
@given(st.lists(st.lists(cells, min_size=1, max_size=3), min_size=1, max_size=2), st.data())
def test_whatever_it_reads_numpy_reads_alike(rows, data):
    separator = data.draw(st.sampled_from([None, "\t", ","]))
    lines = [(separator or " ").join(row) for row in rows]
    if lines[0].strip() and (found := grid._plain_numbers(lines, separator)) is not None:
        assert np.array_equal(found, np.loadtxt(lines, delimiter=separator, ndmin=2))


@pytest.mark.parametrize("delimiter", [" ", "\t", ", ", ";"])
def test_a_large_job_is_read_as_a_small_one(tmp_path, monkeypatch, delimiter):
    pairs = molecules()
    pairs[1][5] = np.nan
    for number, pair in enumerate(pairs):
        np.savetxt(tmp_path / f"{number}.txt", timed(pair), delimiter=delimiter)
    small, by_numpy, loadtxt = vb.load(tmp_path), [], np.loadtxt
    monkeypatch.setattr(grid, "_MANY_FRAMES", 0)
    monkeypatch.setattr(np, "loadtxt", lambda *a, **k: by_numpy.append(a) or loadtxt(*a, **k))
    assert vb.load(tmp_path) == small
    assert len(by_numpy) == 1
