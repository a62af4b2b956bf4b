"""The compiled reader of plain numbers gives what Python's own does, or gives up."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import vbfret_nb as vb
from tests.formats.writers import molecules, timed
from vbfret_nb._errors import collecting
from vbfret_nb._formats.tables import plain_rows


def read(lines, separator):
    width = len(lines[0].split(separator))
    return plain_rows.read_numbers("\n".join(lines), separator, width, len(lines))


@pytest.mark.parametrize("style", ["%.2f", "%.6f", "%g", "%.18e", "%+.9E", "%.17g", "%d"])
def test_every_bit_of_every_number(style):
    rng = np.random.default_rng(0)
    reach = 60 if style[-1] in "eEg" else 8
    values = rng.normal(size=20_000) * 10.0 ** rng.integers(-reach, min(reach, 13), 20_000)
    lines = [style % value for value in values]
    expected = np.array(list(map(float, lines)))
    assert read(lines, None).tobytes() == expected.tobytes()


@pytest.mark.parametrize(
    "cell", ["9007199254740993", "1" * 20, "1e400", "1e-320", "1e", ".", "-", "1.2.3", "nan", "1_0"]
)
def test_it_gives_up_on_ties_and_on_all_that_is_not_plain(cell):
    assert read(["1 2", f"3 {cell}"], None) is None


cells = st.sampled_from(["1", "-2.5", ".5", "7.", "+3e2", "0.10E-01"]) | st.text(
    "01.e- \t,", max_size=3
)


@settings(max_examples=400)
@given(st.lists(st.lists(cells, min_size=1, max_size=3), min_size=1, max_size=2), st.data())
def test_whatever_it_reads_numpy_reads_alike(rows, data):
    separator = data.draw(st.sampled_from([None, "\t", ","]))
    lines = [(separator or " ").join(row) for row in rows]
    if lines[0].strip() and (found := read(lines, separator)) is not None:
        assert np.array_equal(found, np.loadtxt(lines, delimiter=separator, ndmin=2))


HEADS = [
    *("", "\n", "time donor acceptor\n", "# exposure 50 ms\nt acceptor donor\n", "a b\n\n"),
    *("label donor acceptor\n", "time donor acceptor\nmean 1 2\n", "NaN 5 6\n", "sep=;\n", "7\n"),
]


@pytest.mark.parametrize("head", HEADS)
@pytest.mark.parametrize("mark", [" ", "\t", ", ", ";", " \t"])
def test_a_large_job_is_read_as_a_small_one(tmp_path, monkeypatch, head, mark):
    def outcome(many):
        monkeypatch.setattr(plain_rows, "_MANY_FRAMES", many)
        with collecting():
            try:
                return (traces := vb.load(tmp_path / "mol.txt")), traces.origin
            except vb.FormatError as error:
                return str(error)

    (pair,) = molecules([40])
    tables = {"%.2f": timed(pair), "%.18e": pair, "%d": pair // [1500, 1], "%g": pair[:, :1] / 2500}
    tables["%.4g"] = np.where(pair > 1000, pair / 1000, pair.round())
    for (style, table), end in zip(tables.items(), ["\n", "", "\n\n", "\n", "\n"], strict=True):
        body = "\n".join(mark.join(style % value for value in row) for row in table)
        (tmp_path / "mol.txt").write_text(head.replace(" ", mark) + body + end)
        assert outcome(-1) == outcome(10**9)


def test_a_large_job_takes_the_short_cut(tmp_path, monkeypatch):
    np.savetxt(tmp_path / "mol.txt", timed(molecules([60_000])[0]), header="time donor acceptor")
    monkeypatch.delattr(np, "loadtxt")
    assert vb.load(tmp_path).n_frames == 60_000
