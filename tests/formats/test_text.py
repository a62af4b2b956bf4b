"""Text as people really save it gives the same traces as a clean file."""

import re

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import vbfret_nb as vb
from tests.formats.writers import assert_holds, molecules, ratio, side_by_side, text, timed

PAIRS = molecules()
PAIR = PAIRS[0]
BARE = text(timed(PAIR), separator=",")
HEADED = "Time (s),Donor,Acceptor\n" + BARE


def european(content, separator=";"):
    return content.replace(",", separator).replace(".", ",")


def grouped(content, mark):
    return re.sub(r"(?<![\d.,])(\d)(\d{3})\b", rf"\1{mark}\2", content)


def quoted(content):
    return re.sub(r"[^,\n]+", r'"\g<0>"', content)


SAVED = {
    "byte-order mark": lambda t: t.encode("utf-8-sig"),
    "UTF-16": lambda t: t.replace(",", "\t").encode("utf-16"),
    "UTF-16 unmarked": lambda t: t.encode("utf-16-be"),
    "UTF-32": lambda t: t.encode("utf-32"),
    "Western": lambda t: ("Messung bei 25 °C, 5 µM\n" + t).encode("cp1252"),
    "Japanese": lambda t: ("測定データ\n" + t).encode("cp932"),
    "Windows": lambda t: t.replace("\n", "\r\n") + "\x1a",
    "old Mac": lambda t: t.replace("\n", "\r"),
    "doubled returns": lambda t: t.replace("\n", "\r\r\n"),
    "no last line end": str.rstrip,
    "semicolons": european,
    "tabs and commas": lambda t: european(t, "\t"),
    "spaces and commas": lambda t: european(t, "  "),
    "quoted commas": lambda t: quoted(t).replace(".", ","),
    "thousands commas": lambda t: grouped(quoted(t), ","),
    "thousands points": lambda t: grouped(european(t), "."),
    "thousands spaces": lambda t: grouped(european(t), "\xa0"),
    "separator line": lambda t: "sep=;\n" + t.replace(",", ";"),
    "titles": lambda t: "Holliday junction, 10 mM Mg\nExposure,0.05\n\n" + t,
    "padded title": lambda t: "Run 3,,\n,,\n" + t + ",,\n,,\n",
    "comments": lambda t: "# saved 2024\n% by hand\n" + t + "# 1,2,3\nEnd of data\n",
    "blank rows": lambda t: t.replace("\n0.5,", "\n\n  \n0.5,"),
    "trailing separators": lambda t: t.replace("\n", ", ,\n"),
    "matrix rows": lambda t: t.replace(",", " ").replace("\n", ";\n"),
    "upper case": str.upper,
    "full-width digits": lambda t: t.replace("0", "\uff10"),
}


@pytest.mark.parametrize("clean", [BARE, HEADED], ids=["bare", "headed"])
@pytest.mark.parametrize("way", SAVED)
def test_saved_in_another_way(write, clean, way):
    traces = vb.load(write(SAVED[way](clean)))
    assert_holds(traces, [PAIR])
    assert traces.frame_time == 0.05


@given(
    st.sampled_from(["\t", ";", ",", " ", ", ", "|"]),
    st.sampled_from(["{:.2f}", "{:+.6e}", "{:12.3f}"]),
    st.sampled_from(["utf-8", "utf-8-sig", "utf-16"]),
    st.permutations(range(3)),
    st.integers(2, 60),
    st.integers(0, 99),
)
def test_headed_columns_in_any_order_and_style(write, mark, number, encoding, order, rows, seed):
    (pair,) = molecules([rows], seed)
    heading = mark.join(np.array(["time_s", "donor", "acceptor"])[list(order)])
    traces = vb.load(write(text(timed(pair)[:, order], heading, mark, number).encode(encoding)))
    assert_holds(traces, [pair])
    assert traces.frame_time == 0.05


@pytest.mark.parametrize(
    ("separator", "missing", "number", "fill"),
    [
        (",", "", "{:.2f}", np.nan),
        ("\t", "", "{:.2f}", np.nan),
        (" ", "", "{:.2f}", np.nan),
        (" ", "NaN", "{:.2f}", np.nan),
        ("", " " * 10, "{:10.2f}", np.nan),
        ("\t", "#N/A", "{:.2f}", np.nan),
        (" ", "", "{:.2f}", 0),
    ],
)
@pytest.mark.parametrize("lengths", [(40, 25, 32), (5, 60, 9), (6, 7, 60)])
def test_ragged_columns_lose_their_padding(write, separator, missing, number, fill, lengths):
    pairs = molecules(lengths)
    content = text(side_by_side(pairs, fill), None, separator, number, missing)
    assert_holds(vb.load(write(content)), pairs)
    if separator.strip(" "):
        assert_holds(vb.load(write(re.sub(f"{separator}+\n", "\n", content))), pairs)


def test_spaces_that_hide_which_molecule_ended_are_refused(write):
    content = re.sub(" +", " ", text(side_by_side(PAIRS), None, " ", missing=""))
    with pytest.raises(vb.FormatError, match="Line 26 has 4 of 6 values"):
        vb.load(write(content))


@pytest.mark.parametrize("heading", [None, "FRET"])
def test_one_column_with_decimal_commas(write, heading):
    fret = ratio(PAIR).round(3)
    traces = vb.load(write(text(fret[:, None], heading).replace(".", ",")))
    np.testing.assert_array_equal(traces[0].fret, fret)


@pytest.mark.parametrize(("mark", "separator", "decimal"), [(",", "\t", "."), (".", ";", ",")])
def test_a_mark_that_may_be_either_is_asked_about(write, mark, separator, decimal):
    path = write(grouped(text(PAIR.round(), f"donor{separator}acceptor", separator), mark))
    with pytest.raises(vb.FormatError, match=r"decimals or thousands.*decimal="):
        vb.load(path)
    assert_holds(vb.load(path, decimal=decimal), [PAIR.round()])


@pytest.mark.parametrize("clean", [BARE, HEADED], ids=["bare", "headed"])
@pytest.mark.parametrize("row", [0, 20, 39])
@pytest.mark.parametrize("slip", ["12x4", "oops"])
def test_a_slip_is_reported_with_its_line(write, clean, row, slip):
    line = row + 1 + (clean is HEADED)
    path = write(clean.replace(f",{PAIR[row, 0]:.10g},", f",{slip},"))
    with pytest.raises(vb.FormatError, match=f"trace.txt: Line {line} has '{slip}' in column 2"):
        vb.load(path)


@pytest.mark.parametrize("separator", [",", " "])
def test_a_file_cut_within_a_row_is_refused(write, separator):
    with pytest.raises(vb.FormatError, match=r"Line 40 .* 2 of 3 values"):
        vb.load(write(BARE.rpartition(",")[0].replace(",", separator)))


@pytest.mark.parametrize("row", [0, 7, 39])
def test_missing_values_are_masked_in_place(write, row):
    holed = PAIR.copy()
    holed[row] = np.nan
    for content in (text(holed, "donor,acceptor", ","), text(timed(holed), None, ",", missing="")):
        (trace,) = vb.load(write(content))
        assert len(trace) == 40
        assert np.flatnonzero(~trace.valid).tolist() == [row]


def test_a_blank_line_with_no_time_column_may_hide_a_frame(write):
    with pytest.warns(vb.VbfretWarning, match="interrupted before line 12"):
        assert_holds(
            vb.load(write(text(PAIR[:10]) + "\n" + text(PAIR[10:]))), [PAIR[:10], PAIR[10:]]
        )


def test_a_row_of_totals_is_not_a_frame(write):
    traces = vb.load(write(HEADED + "Total,50000,30000\n"))
    assert_holds(traces, [PAIR])
    assert "Set aside: line 42" in traces.origin.notes[0]


@pytest.mark.parametrize("dim_frames", [1, 20])
def test_a_point_for_both_decimals_and_thousands_is_refused(write, dim_frames):
    counts = PAIR.round() + 1000
    counts[:dim_frames, 1] = 812
    with pytest.raises(vb.FormatError, match=r"whole numbers \(812\).*thousands.*decimal="):
        vb.load(write(grouped(text(timed(counts), "time (s);donor;acceptor", ";"), ".")))


@pytest.mark.parametrize("channel", range(3))
def test_one_channel_with_points_for_thousands_is_refused(write, channel):
    counts = np.random.default_rng(0).integers(5000, 9000, (30, 3)).astype(float)
    counts[:, channel] /= 1000
    path = write(text(counts, "donor,acceptor,acceptor_direct", ","))
    with pytest.raises(vb.FormatError, match=r"large numbers.*thousands.*decimal="):
        vb.load(path)
    np.testing.assert_allclose(vb.load(path, decimal=".")[0].donor, counts[:, 0])


@given(st.integers(0, 999), st.integers(3, 300), st.integers(1, 3))
def test_true_decimals_are_not_taken_for_thousands(write, seed, rows, decimals):
    pair = np.random.default_rng(seed).uniform(100, 900, (rows, 2)).round(decimals)
    assert_holds(vb.load(write(text(timed(pair), "time (s),donor,acceptor", ","))), [pair])


@pytest.mark.parametrize(("label", "encoding"), [("分子ポ", "cp932"), ("молекула", "cp1251")])
def test_labels_in_a_code_page_that_is_named(write, label, encoding):
    content = "label,donor,acceptor\n" + "".join(f"{label},{d},{a}\n" for d, a in PAIR)
    path = write(content.encode(encoding))
    assert "encoding=" in vb.load(path).origin.notes[0]
    assert vb.load(path, encoding=encoding).labels == (label,)
    assert vb.load(write(content.encode("utf-16")), encoding=encoding).labels == (label,)


@pytest.mark.parametrize("encoding", ["nonsense", "zip", "utf-16", "unicode_escape", 932])
def test_what_is_no_code_page_is_refused(write, encoding):
    with pytest.raises(vb.InputError, match="code page"):
        vb.load(write(HEADED), encoding=encoding)


def test_one_intensity_with_decimal_commas_is_not_a_pair(write):
    donor = molecules([200])[0][:, :1]
    path = write(text(donor).replace(".", ","))
    with pytest.raises(vb.FormatError, match="its 1 column holds"):
        vb.load(path)
    np.testing.assert_array_equal(vb.load(path, columns="fret")[0].fret, donor[:, 0])
