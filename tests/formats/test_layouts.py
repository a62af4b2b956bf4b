"""Which column is which."""

import numpy as np
import pandas as pd
import pytest

import vbfret_nb as vb
from tests.formats.writers import assert_holds, molecules, ratio, side_by_side, stacked, text, timed

PAIRS = molecules()
PAIR = PAIRS[0]
WIDE = side_by_side(PAIRS)
COUNT = np.arange(1.0, 41)
IDEAL = np.where(ratio(PAIR) > 0.5, 0.7, 0.25)
DIRECT = np.random.default_rng(1).normal(900, 30, 40).round(2)


def table(*columns):
    return np.column_stack(columns)


@pytest.mark.parametrize(
    ("rows", "pairs", "frame_time"),
    [
        (PAIR, [PAIR], None),
        (timed(PAIR, start=812.5), [PAIR], 0.05),
        (table(COUNT, timed(PAIR)), [PAIR], 0.05),
        (table(PAIR, ratio(PAIR)), [PAIR], None),
        (table(timed(PAIR), ratio(PAIR)), [PAIR], 0.05),
        (table(timed(PAIR), DIRECT, ratio(PAIR)), [PAIR], 0.05),
        (table(COUNT, PAIR, ratio(PAIR), IDEAL), [PAIR], None),
        (WIDE, PAIRS, None),
        (table(timed(PAIR), PAIR.sum(axis=1)), [PAIR], 0.05),
        (table(*(np.pad(timed(p), ((0, 40 - len(p)), (0, 0))) for p in PAIRS)), PAIRS, 0.05),
        (table(COUNT, WIDE), PAIRS, None),
        (timed(WIDE), PAIRS, 0.05),
        (table(timed(PAIR), timed(PAIR[::-1])), [PAIR, PAIR[::-1]], 0.05),
        (stacked(PAIRS), PAIRS, None),
        (stacked([PAIR]), [PAIR], None),
        (stacked([timed(pair) for pair in PAIRS]), PAIRS, 0.05),
        (stacked([table(pair, ratio(pair)) for pair in PAIRS]), PAIRS, None),
        (np.vstack([timed(pair) for pair in PAIRS]), PAIRS, 0.05),
        (timed(PAIR).reshape(1, -1), [PAIR], 0.05),
        (PAIR / 2000, [PAIR / 2000], None),
        (timed(np.tile([100, 50], (9, 1))), [np.tile([100, 50], (9, 1))], 0.05),
        (np.tile([100, 50], (9, 1)), [np.tile([100, 50], (9, 1))], None),
        (timed(PAIR[:2]), [PAIR[:2]], 0.05),
    ],
)
def test_columns_without_headings(write, rows, pairs, frame_time):
    traces = vb.load(write(text(rows)))
    assert_holds(traces, pairs, rtol=1e-9)
    assert traces.frame_time == frame_time


@pytest.mark.parametrize(
    "rows", [ratio(PAIR)[:, None], timed(ratio(PAIR)), timed(table(ratio(PAIR), IDEAL))]
)
def test_fret_alone(write, rows):
    (trace,) = vb.load(write(text(rows)))
    assert trace.donor is None
    np.testing.assert_allclose(trace.fret, ratio(PAIR))


@pytest.mark.parametrize(
    "rows",
    [
        table(PAIR, DIRECT),
        table(timed(PAIR), DIRECT),
        timed(PAIR[:, 0]),
        table(COUNT, timed(PAIR[:, 0])),
        PAIR[:, :1],
        table(PAIR, PAIR.sum(axis=1), DIRECT),
        timed(table(PAIR[:, 0], ratio(PAIR))),
        stacked([table(pair[:, 1], ratio(pair)) for pair in PAIRS]),
        table(ratio(PAIR), ratio(PAIR) ** 2),
    ],
)
def test_open_layouts_ask_for_columns(write, rows):
    with pytest.raises(vb.FormatError, match=r"trace.txt.*columns="):
        vb.load(write(text(rows)))


@pytest.mark.parametrize(
    "heading",
    [
        "acceptor,donor",
        "Acceptor Intensity (a.u.),Donor Intensity (a.u.)",
        "I_A,I_D",
        "Cy5,Cy3",
        "A,D",
        "# Ida Idd",
        "acceptor (Cy3),donor (Cy5)",
        "AcceptorCounts,DonorCounts",
        "Acceptor (background corrected),Donor (background corrected)",
    ],
)
def test_headings_outrank_position(write, heading):
    assert_holds(vb.load(write(text(PAIR[:, ::-1], heading, ","))), [PAIR])


@pytest.mark.parametrize(
    ("title", "separator"),
    [
        ("FRET data,,", ","),
        ("# donor: Cy3\n# acceptor: Cy5", " "),
        ("Donor and acceptor intensities", " "),
        ("Donor,Cy3\nAcceptor,Cy5\nFrames,40\n\ntime,donor,acceptor", ","),
        ("Time (s) Donor intensity Acceptor intensity", " "),
    ],
)
def test_titles_that_speak_of_dyes(write, title, separator):
    assert_holds(vb.load(write(text(timed(PAIR), title, separator))), [PAIR])


def test_a_title_with_a_word_for_each_column(write):
    with pytest.warns(vb.VbfretWarning, match="columns="):
        assert_holds(vb.load(write(text(PAIR, "FRET data", " "))), [PAIR])


def test_backgrounds_and_fits_are_not_signals(write):
    heading = ",donor_bg,donor,donor fit,acceptor,acceptor_direct,FRET idealized"
    (trace,) = traces = vb.load(
        write(
            text(table(COUNT, DIRECT, PAIR[:, 0], DIRECT, PAIR[:, 1], DIRECT, IDEAL), heading, ",")
        )
    )
    assert_holds(traces, [PAIR])
    np.testing.assert_array_equal(trace.acceptor_direct, DIRECT)


@pytest.mark.parametrize(
    "heading", ["donor raw,acceptor raw,donor corr,acceptor corr", "donor,acceptor,acceptor2,x"]
)
def test_rival_headings_are_asked_about(write, heading):
    with pytest.raises(vb.FormatError, match="leave open which columns"):
        vb.load(write(text(WIDE[:25, :4], heading, ",")))


@pytest.mark.parametrize("heading", ["ch1,ch2", "a,b"])
def test_headings_that_name_no_dye_warn(write, heading):
    path = write(text(PAIR, heading, ","))
    with pytest.warns(vb.VbfretWarning, match="donor was taken to come first"):
        assert_holds(vb.load(path), [PAIR])
    first, second = heading.split(",")
    for columns in (
        "acceptor, donor",
        ["acceptor", "donor"],
        f"donor={second},acceptor={first}",
        {"donor": second.upper(), "acceptor": first},
    ):
        assert_holds(vb.load(path, columns=columns), [PAIR[:, ::-1]])


@pytest.mark.parametrize(
    ("heading", "labels"),
    [
        ("m1\tm1\tA2\tA2\tfret3\tfret3", ("m1", "A2", "fret3")),
        ("1a\t1a\t2a\t2a\t3a\t3a", ("1a", "2a", "3a")),
        ("D1\tA1\tD2\tA2\tD7\tA7", ("1", "2", "7")),
        ("x\t\ty\t\tz\t\n" + "\t".join(["Donor", "Acceptor"] * 3), ("x", "y", "z")),
        ("\t".join(["donor", "acceptor"] * 3), ("trace_1", "trace_2", "trace_3")),
    ],
)
def test_labels_of_columns(write, heading, labels):
    traces = vb.load(write(text(WIDE, heading)))
    assert_holds(traces, PAIRS)
    assert traces.labels == labels


def test_donors_find_their_acceptors_by_name(write):
    heading = "donor_1 donor_2 donor_3 acceptor_3 acceptor_2 acceptor_1"
    assert_holds(vb.load(write(text(WIDE[:, [0, 2, 4, 5, 3, 1]], heading, " "))), PAIRS)


def test_a_numeric_label_row(write):
    path = write(text(WIDE, "4\t4\t9\t9\t12\t12"))
    with pytest.warns(vb.VbfretWarning, match="label_row=False"):
        assert_holds(vb.load(path), PAIRS)
    assert vb.load(path, label_row=True).labels == ("4", "9", "12")
    assert vb.load(path, label_row=False)[0].donor[0] == 4
    with pytest.raises(vb.FormatError, match="label_row=True"):
        vb.load(write(text(WIDE, "4\t5\t9\t10\t12\t13")))


def test_what_pandas_writes_for_a_bare_array(write):
    with pytest.warns(vb.VbfretWarning, match="taken for labels"):
        assert_holds(vb.load(write(pd.DataFrame(timed(PAIR)).to_csv(index=False))), [PAIR])
    with pytest.warns(vb.VbfretWarning, match="taken for labels"):
        assert_holds(vb.load(write(pd.DataFrame(WIDE).to_csv()), 0.1), PAIRS)


def test_label_rows_of_stacked_molecules(write):
    rows = stacked(
        [np.vstack([[name, name], pair]) for name, pair in zip((7, 8, 9), PAIRS, strict=True)]
    )
    with pytest.warns(vb.VbfretWarning, match="label_row=False"):
        assert_holds(vb.load(write(text(rows))), PAIRS)
    assert vb.load(write(text(rows)), label_row=True).labels == ("7", "8", "9")


def test_traces_in_rows(write):
    pairs = molecules([70] * 4)
    path = write(text(side_by_side(pairs).T))
    with pytest.raises(vb.FormatError, match="transpose=True"):
        vb.load(path)
    assert_holds(vb.load(path, transpose=True), pairs)


def test_a_fret_column_for_each_molecule(write):
    path = write(text(table(*map(ratio, molecules([40] * 5)))))
    with pytest.warns(vb.VbfretWarning, match='columns="fret"'):
        guessed = vb.load(path)
    assert guessed == vb.load(path, columns="fret")
    assert len(guessed) == 5


def long_table(names=("mol b", "#2", "007")):
    parts = zip(names, PAIRS, strict=True)
    columns = ["time (s)", "donor", "acceptor"]
    return pd.concat(pd.DataFrame(timed(p), columns=columns).assign(name=n) for n, p in parts)[
        ["name", *columns]
    ]


def test_a_long_table_in_any_row_order(write):
    frame = long_table()
    for rows in (frame, frame.sort_values("time (s)", kind="stable")):
        for source in (rows, write(rows.to_csv(index=False)), write(rows.to_csv(), "indexed.csv")):
            traces = vb.load(source)
            assert_holds(traces, PAIRS)
            assert (traces.labels, traces.frame_time) == (("mol b", "#2", "007"), 0.05)


@pytest.mark.parametrize("style", [{}, {"sep": ";", "decimal": ","}])
def test_a_very_long_table_reads_as_a_short_one_does(write, style):
    frame = long_table(('a, "b"', "NA", "007"))
    frame.iloc[5, 2] = np.nan
    filler = pd.DataFrame(timed(molecules([20_000])[0] / 7), columns=frame.columns[1:]).assign(
        name="z"
    )
    content = pd.concat([frame, filler]).to_csv(index=False, **style)
    traces = vb.load(write(content))
    assert traces[:3] == vb.load(write(frame.to_csv(index=False, **style)))
    np.testing.assert_array_equal(traces["z"].donor, filler["donor"])
    with pytest.raises(vb.FormatError, match="Line 20098 stops after 3 of 4"):
        vb.load(write(content.rpartition(style.get("sep", ","))[0]))


def test_numbers_that_each_movie_uses_again():
    traces = vb.load(long_table((1, 2, 1)))
    assert_holds(traces, [PAIRS[0], PAIRS[2], PAIRS[1]])
    assert traces.labels == ("1", "1 (2)", "2")


def test_an_unknown_column_that_may_number_molecules():
    frame = long_table().drop(columns="time (s)").rename(columns={"name": "well"})
    frame = frame.reset_index(drop=True)
    with pytest.warns(vb.VbfretWarning, match="'well' tells molecules apart"):
        assert len(vb.load(frame)) == 1
    assert_holds(vb.load(frame, columns="trace=well,donor=donor,acceptor=acceptor"), PAIRS)


def test_data_frames():
    frame = pd.DataFrame(timed(PAIR, 50), columns=["Time [ms]", "Donor", "Acceptor"])
    as_durations = frame.assign(**{"Time [ms]": pd.to_timedelta(frame["Time [ms]"], unit="ms")})
    for source in (
        frame,
        frame.set_index("Time [ms]"),
        frame.astype(str),
        frame.convert_dtypes(),
        as_durations,
        pd.DataFrame(timed(PAIR)),
    ):
        traces = vb.load(source)
        assert_holds(traces, [PAIR])
        assert traces.frame_time == 0.05
    two_levels = pd.MultiIndex.from_product([["p", "q", "r"], ["donor", "acceptor"]])
    assert_holds(vb.load(pd.DataFrame(WIDE, columns=two_levels)), PAIRS)


def test_a_format_settles_three_columns(write):
    rows = table([3, 3, 5, 8], PAIR[:4])
    assert [len(trace) for trace in vb.load(write(text(rows)), format="ebfret")] == [2, 1, 1]


def test_sf_tracer(write):
    rows = [
        [number, channel, 9, len(pair), 100 + channel, *(pair[:, channel] + 100 + channel)]
        for number, pair in enumerate(PAIRS)
        for channel in (0, 1)
    ]
    heading = "SF Tracer\nRegion\tChannel\tArea\tLength\tBackground\tIntensity"
    assert_holds(vb.load(write(text(rows, heading))), PAIRS, rtol=1e-9)


def test_deepfret_backgrounds_are_subtracted_and_its_bleaching_masked(write):
    heading = (
        "Exported by DeepFRET\nBleaches at 30\n\nD-Dexc-bg\tA-Dexc-bg\tD-Dexc-rw\tA-Dexc-rw\tE"
    )
    backgrounds = np.tile([50, 80], (40, 1))
    traces = vb.load(write(text(table(backgrounds, PAIR + backgrounds, ratio(PAIR)), heading)))
    assert_holds(traces, [PAIR], rtol=1e-9)
    assert traces[0].valid.tolist() == [True] * 30 + [False] * 10


def test_isms_with_two_lasers_and_backgrounds(write):
    lit = table(PAIR, DIRECT)
    names = "Dem-Dexc{0}  Aem-Dexc{0}  Aem-Aexc{0}  "
    for heading, rows in (
        (names.format(""), lit),
        (names.format("-bg") + names.format("-raw"), table(np.full_like(lit, 64), lit + 64)),
    ):
        content = text(table(rows, IDEAL, ratio(PAIR)), f"Exported by iSMS\n{heading}S    E")
        traces = vb.load(write(content))
        assert_holds(traces, [PAIR], rtol=1e-9)
        np.testing.assert_allclose(traces[0].acceptor_direct, DIRECT)


def test_mash_takes_the_dyes_from_its_fret_heading(write):
    heading = "time at 532nm\tI_1 at 532nm(counts)\tI_2 at 532nm(counts)\tFRET_2>1"
    assert_holds(vb.load(write(text(table(timed(PAIR[:, ::-1]), ratio(PAIR)), heading))), [PAIR])


def test_a_corrected_fret_column_is_pointed_out(write):
    path = write(text(table(PAIR, 0.8 * ratio(PAIR)), "donor\tacceptor\tE"))
    assert "own FRET values differ" in repr(vb.load(path))
    np.testing.assert_allclose(vb.load(path, columns="fret=E")[0].fret, 0.8 * ratio(PAIR))


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"columns": "donor"}, "both donor and acceptor"),
        ({"columns": "time,green,red"}, "'green', which is not one of"),
        ({"columns": "time,-,donor,acceptor"}, "3 columns, but columns= describes 4"),
        ({"columns": {"donor": 1, "acceptor": 2}}, "by position"),
        ({"format": "excel"}, "format must be one of"),
        ({"format": "spartan"}, "It is text"),
        ({"frame_time": -1}, "frame_time"),
        ({"label_row": "yes"}, "label_row"),
        ({"limits": 5}, "limits must be"),
    ],
)
def test_bad_arguments(write, arguments, message):
    with pytest.raises(vb.InputError, match=message):
        vb.load(write(text(timed(PAIR))), **arguments)
