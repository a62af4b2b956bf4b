"""Every row, column, sheet and array is used, set aside for a reason, or pointed out."""

import json
import tracemalloc

import h5py
import numpy as np
import openpyxl
import pandas as pd
import pytest
from scipy.io import netcdf_file, savemat

import vbfret_nb as vb
from tests.formats import writers
from tests.formats.advice import attempt, holds, is_cured, offers, outcomes
from tests.formats.writers import cells, molecules, padded, ratio, side_by_side, text, timed

PAIRS = molecules([90] * 3, seed=5)
PAIR = PAIRS[0]
FRETS = list(map(ratio, PAIRS))
FRET = FRETS[0]
DONORS, ACCEPTORS = padded(PAIRS).transpose(2, 0, 1)
TIME = timed(PAIR)[:, 0]
PATH = np.where(FRET > 0.5, 0.7, 0.25)
NOISE = np.random.default_rng(0).normal(0, 1, (90, 4))
FRAME = pd.DataFrame(timed(PAIR), columns=["time", "donor", "acceptor"])
UNTIMED = [pd.DataFrame(pair, columns=["donor", "acceptor"]) for pair in PAIRS]
LONG = pd.concat(f.assign(time=TIME, molecule=n) for n, f in enumerate(UNTIMED))


def csv(heading, *columns):
    return text(np.column_stack(columns), heading, ",", missing="")


def blocks(title, tables):
    return "".join(title.format(n) + text(rows) for n, rows in enumerate(tables))


def stamped(start):
    times = pd.date_range(start, periods=90, freq="50ms")
    return FRAME.assign(time=times.strftime("%H:%M:%S.%f")).to_csv(index=False)


# name: content, molecules, frame time
READ = {
    "first pair headed": (csv("time,donor,acceptor,,,,", TIME, *PAIRS), PAIRS, 0.05),
    "merged dyes": (csv("Donor,,,Acceptor,,\na,b,c,a,b,c", *DONORS, *ACCEPTORS), PAIRS, None),
    "merged dyes, matched by name": (
        csv("Donor,,,Acceptor,,\nm1,m2,m3,m3,m2,m1", *DONORS, *ACCEPTORS[::-1]),
        PAIRS,
        None,
    ),
    "time in the upper row": (
        csv("Time (ms),m1,,m2,,m3,\n" + ",Donor,Acceptor" * 3, 1000 * TIME, *PAIRS),
        PAIRS,
        0.05,
    ),
    "Origin's three rows": (
        csv("Time,Intensity,Intensity\ns,a.u.,a.u.\n,Acceptor,Donor", TIME, PAIR[:, ::-1]),
        [PAIR],
        0.05,
    ),
    "wavelengths below": (csv("Time,Donor,Acceptor\n,532,640", TIME, PAIR), [PAIR], 0.05),
    "a path": (csv("time,FRET,FRET_vbFRET", TIME, FRET, PATH), [FRET], 0.05),
    "a path and bins": (csv("E,t,idE,binE", FRET, TIME, PATH, (FRET * 99).round()), [FRET], 0.05),
    "fitted intensities": (csv(None, TIME, PAIR, 900 * (1 - PATH), 900 * PATH), [PAIR], 0.05),
    "constants": (csv(None, TIME, PAIR, 0 * TIME, 0 * TIME + 7.5, 0 * TIME + 90), [PAIR], 0.05),
    "a total": (csv("time,D,A,D+A", TIME, PAIR, PAIR.sum(axis=1)), [PAIR], 0.05),
    "a total first": (csv(None, TIME, PAIR.sum(axis=1), PAIR), [PAIR], 0.05),
    "FRET shows the order": (csv(None, TIME, PAIR[:, ::-1], FRET), [PAIR], 0.05),
    "per cent": (csv("time,FRET (%)", TIME, 100 * FRET), [FRET], 0.05),
    "per cent signs": ("FRET\n" + "".join(f"{100 * e:.8f}%\n" for e in FRET), [FRET], None),
    "an index that restarts": (pd.concat(UNTIMED).to_csv(), PAIRS, None),
    "keys and an index": (pd.concat(UNTIMED, keys=list("abc")).to_csv(), PAIRS, None),
    "a row for each dye": (LONG.melt(["molecule", "time"]).to_csv(index=False), PAIRS, 0.05),
    "movies number afresh": (
        LONG.assign(movie=LONG.molecule, molecule=1).drop(columns="time").to_csv(index=False),
        PAIRS,
        None,
    ),
    "blank lines": (blocks("\n", [e[:, None] for e in FRETS]), FRETS, None),
    "comments": (blocks("# molecule {}\n", PAIRS), PAIRS, None),
    "titles and headings": (blocks("File: run{}.dat\ndonor\tacceptor\n", PAIRS), PAIRS, None),
    "NaN between": ("NaN\tNaN\n".join(map(text, PAIRS)), PAIRS, None),
    "sums": (FRAME.to_csv(index=False) + csv(None, [np.nan], [PAIR.sum(axis=0)]), [PAIR], 0.05),
    "means without a time": (text(np.vstack([PAIR, PAIR.mean(axis=0)])), [PAIR], None),
    "each molecule's means": (
        text(writers.stacked([np.vstack([p, p.mean(axis=0)]) for p in PAIRS])),
        PAIRS,
        None,
    ),
    "minutes": (csv("Minutes,donor,acceptor", TIME / 60, PAIR), [PAIR], 0.05),
    "Igor's names": (csv("timeWave,donorWave,acceptorWave", TIME, PAIR), [PAIR], 0.05),
    "times of day": (stamped("2024-01-01 12:00"), [PAIR], 0.05),
    "times over midnight": (stamped("2024-01-01 23:59:58"), [PAIR], 0.05),
    "a frame rate": (csv("Frames per second,20\nExposure (ms),45\n\nD,A", PAIR), [PAIR], 0.05),
    "a frame time": (text(PAIR, "# frame time: 50 ms"), [PAIR], 0.05),
    "two rows": (text(PAIR.T), [PAIR], None),
    "named rows": (FRAME.T.to_csv(header=False), [PAIR], 0.05),
    "ImageJ's plot": (csv("X,Y", TIME, FRET), [FRET], 0.05),
    "Igor text": (
        f"IGOR\nWAVES/D\tacceptor\tdonor\nBEGIN\n{text(PAIR[:, ::-1])}END\n"
        'X SetScale/P x 0,0.05,"s"',
        [PAIR],
        0.05,
    ),
    "iSMS, net of background": (
        text(
            np.column_stack([PAIR, 200 + NOISE[:, :2], FRET]),
            "Exported by iSMS\nDem-Dexc   Aem-Dexc   D-Dexc-bg. A-Dexc-bg.     E",
        ),
        [PAIR],
        None,
    ),
    "iSMS with its fit": (
        text(PAIR, "Exported by iSMS\nDem-Dexc   Aem-Dexc") + text(PATH[:, None], "\n\n   Fit   "),
        [PAIR],
        None,
    ),
    "JSON lines": (FRAME.to_json(orient="records", lines=True), [PAIR], 0.05),
    "JSON molecules": (
        json.dumps({"fps": 20, "molecules": {f"m{n}": p.tolist() for n, p in enumerate(PAIRS)}}),
        PAIRS,
        0.05,
    ),
}
SMOOTH = np.convolve(FRET, np.ones(5) / 5, "same")
READ["a smoothed copy"] = (csv("time,FRET,FRET 5pt", TIME, FRET, SMOOTH), [FRET], 0.05)
for dyes in ("647,555", "Alexa647,Alexa555", "ATTO647N,ATTO550", "Cy7,Cy5", "670 nm,570 nm"):
    READ[dyes] = (csv(f"time,{dyes}", TIME, PAIR[:, ::-1]), [PAIR], 0.05)
for orient in ("records", "columns", "index", "split", "table", "values"):
    READ[f"JSON {orient}"] = (FRAME.to_json(orient=orient), [PAIR], 0.05)


@pytest.mark.parametrize("name", READ)
def test_read_without_a_warning(write, name):
    content, truth, frame_time = READ[name]
    traces = vb.load(write(content))
    assert holds(traces, truth)
    assert traces.frame_time == pytest.approx(frame_time)


ADVISED = {
    "an unknown column": (csv("D,A,laser", PAIR, 12 + NOISE[:, 0]), [PAIR]),
    "unknown columns that are a molecule": (csv("D,A,p,q", *PAIRS[:2]), PAIRS[:2]),
    "an unknown column that is a channel": (csv("t,FRET,other", TIME, *FRETS[:2]), FRETS[:2]),
    "backgrounds": (csv(None, TIME, PAIR, 90 + 5 * NOISE[:, :2]), [PAIR]),
    "places": (csv(None, TIME, 190 + NOISE[:, :2] / 5, PAIR), [PAIR]),
    "a third channel": (csv(None, TIME, PAIR, 900 + 30 * NOISE[:, 0]), [PAIR]),
    "stoichiometry": (csv(None, TIME, FRET, 0.5 + NOISE[:, 0] / 30), [FRET]),
    "all donors first": (csv(None, *DONORS, *ACCEPTORS), PAIRS),
    "swapped headings": (csv("donor,acceptor,FRET", PAIR[:, ::-1], FRET), [PAIR]),
    "ImageJ's regions": (csv(" ,Mean1,Mean2,Mean3,Mean4", np.arange(1, 91), *PAIRS[:2]), PAIRS[:2]),
    "Origin's letters": (csv("A(X),B(Y),C(Y)", TIME, PAIR[:, ::-1]), [PAIR]),
    "versions": (csv("D raw,A raw,D corr,A corr", PAIR + 80, PAIR), [PAIR]),
    "versions above": (csv("raw,,corrected,\nD,A,D,A", PAIR + 80, PAIR), [PAIR]),
    "a well for each": (
        LONG.drop(columns="time").to_csv(index=False).replace("molecule", "w"),
        PAIRS,
    ),
    "a time that is none": (csv("time,D,A", NOISE[:, 0], PAIR), [PAIR]),
    "molecules in rows": (text(side_by_side(PAIRS).T), PAIRS),
    "numbered molecules": (csv("Donor,,,Acceptor,,\n1,2,3,1,2,3", *DONORS, *ACCEPTORS), PAIRS),
    "wavelengths alone": (csv("647,555", PAIR[:, ::-1]), [PAIR]),
    "a heading out of line": (
        text(timed(PAIR[:, ::-1]), "# the acceptor and then the donor"),
        [PAIR],
    ),
    "thousands": (text(PAIR.round(), number="{:,.0f}"), [PAIR.round()]),
    "an exposure": (text(PAIR, "Exposure time = 50 ms\n"), [PAIR]),
    "MASH without FRET": (csv("I_1 at 532nm,I_2 at 532nm", PAIR[:, ::-1]), [PAIR]),
    "JSON rows": (
        json.dumps([{"x": t, "y": [d, a, 1000]} for t, d, a in timed(PAIR).tolist()]),
        [PAIR],
    ),
}


@pytest.mark.parametrize("name", ADVISED)
def test_advice_gives_the_right_traces_and_ends_the_warning(write, name):
    content, truth = ADVISED[name]
    path = write(content)
    assert is_cured(path, truth)
    # No alternative that is offered is itself refused for naming the wrong columns.
    for offer in (offer for message in attempt(path)[1] for offer in offers(message)):
        assert "columns" not in offer or attempt(path, **offer)[0] is not None


def test_what_is_set_aside_is_stated(write):
    columns = (TIME, PAIR, PAIR.sum(axis=1), PATH, 0 * TIME + 300, 90 + NOISE[:, 0])
    (note,) = vb.load(write(csv("t,D,A,I,HMM,gain,bg", *columns))).origin.notes
    for words in ("'I' (computed", "'HMM' (flat steps", "'gain' (constant)", "'bg' (named"):
        assert words in note


def test_a_last_row_without_a_time_is_pointed_out(write):
    with pytest.warns(vb.VbfretWarning, match="line 92 .no time"):
        assert holds(vb.load(write(FRAME.to_csv(index=False) + ",7,8\n")), [PAIR])


def test_tables_that_pandas_joined():
    assert holds(vb.load(pd.concat(UNTIMED)), PAIRS)
    assert vb.load(pd.concat(UNTIMED, keys=list("abc"))).labels == ("a", "b", "c")


def workbook(path, **sheets):
    book = openpyxl.Workbook(write_only=True)
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        for row in rows:
            sheet.append(row)
    book.save(path)
    return path


@pytest.mark.parametrize("count", [1, 2, 3])
@pytest.mark.parametrize("is_headed", [True, False])
def test_a_sheet_or_a_file_for_each_dye(tmp_path, write, count, is_headed):
    heading = [["time (s)", *"pqr"[:count]]] * is_headed
    donors, acceptors = (heading + timed(dye[:count].T).tolist() for dye in (DONORS, ACCEPTORS))
    book = workbook(tmp_path / "book.xlsx", Acceptor=acceptors, Donor=donors)
    for name, rows in (("Cy3", donors), ("Cy5", acceptors)):
        path = write("\n".join(",".join(map(str, row)) for row in rows), f"day/run_{name}.csv")
    for traces in (vb.load(book), vb.load(path.parent)):
        assert holds(traces, PAIRS[:count])
        assert traces.frame_time == 0.05


@pytest.mark.parametrize(
    "names", [("donor only", "acceptor only"), ("mol_D", "mol_A"), ("555", "647")]
)
def test_whole_molecules_with_the_names_of_dyes_are_not_paired(write, names):
    paths = [write(text(timed(pair)), f"{n}.dat") for n, pair in zip(names, PAIRS, strict=False)]
    assert holds(vb.load(paths), PAIRS[:2])


def test_a_sheet_that_is_left_out_says_how_to_read_it(tmp_path):
    path = workbook(tmp_path / "book.xlsx", first=PAIR.tolist(), E=FRETS[1][:, None].tolist())
    assert is_cured(path, FRETS[1:2])


def test_a_formatted_cell_far_away(tmp_path):
    book = openpyxl.Workbook()
    for row in PAIR.tolist():
        book.active.append(row)
    book.active["Z400000"].number_format = "0.00"
    book.save(tmp_path / "far.xlsx")
    assert holds(vb.load(tmp_path / "far.xlsx"), [PAIR])


def saved(tmp_path, **variables):
    savemat(tmp_path / "saved.mat", variables)
    return tmp_path / "saved.mat"


def test_noiseless_paths_beside_their_traces(tmp_path):
    rois = [{"noiseless": np.where(e > 0.5, 0.7, 0.25), "series": e} for e in FRETS]
    traces = vb.load(saved(tmp_path, rois=cells(rois)))
    assert holds(traces, FRETS)
    assert ["flat steps" in why for _, why in traces.origin.skipped] == [True] * 3


def test_a_small_array_is_not_read_in_place_of_a_large_one(tmp_path):
    path = saved(tmp_path, intensity=cells(list(DONORS)), limits=[[1, 90], [40, 80], [7, 60]] * 4)
    assert attempt(path)[0] is None
    assert is_cured(path, list(DONORS))


def test_arrays_that_are_left_over_or_unlike(tmp_path):
    assert is_cured(saved(tmp_path, ch1=ACCEPTORS, ch2=DONORS), PAIRS)
    assert is_cured(saved(tmp_path, data=cells(PAIRS[:1]), more=cells(PAIRS[1:])), PAIRS[1:])
    assert is_cured(saved(tmp_path, traces=padded(PAIRS), peaks=300 + 90 * NOISE[:, :2]), PAIRS)
    assert is_cured(saved(tmp_path, donor=PAIR[:, 0], acceptor=PAIR[:, 1], p=NOISE[:, 0]), [PAIR])
    assert is_cured(saved(tmp_path, data=cells([timed(PAIR)])), [PAIR])
    assert is_cured(saved(tmp_path, stack=np.dstack([DONORS, ACCEPTORS, DONORS + 9])), PAIRS)
    assert holds(vb.load(saved(tmp_path, pair=PAIR, rates=[[1.5, 20], [30, 4.5]])), [PAIR])


def test_a_time_array_beside_the_data(tmp_path):
    for variables in (
        {"data": cells(PAIRS)},
        {"stack": padded(PAIRS)},
        {"D": DONORS, "A": ACCEPTORS},
    ):
        traces = vb.load(saved(tmp_path, t_axis=TIME, **variables))
        assert holds(traces, PAIRS)
        assert traces.frame_time == 0.05


def test_netcdf(tmp_path):
    with netcdf_file(tmp_path / "classic.nc", "w") as file:
        file.createDimension("time", 90)
        for name, values in {
            "time": 1000 * TIME,
            "donor": PAIR[:, 0],
            "acceptor": PAIR[:, 1],
        }.items():
            file.createVariable(name, "d", ("time",))[:] = values
        file.variables["time"].units = "ms since the start"
    with h5py.File(tmp_path / "four.nc", "w") as file:
        file["intensity"] = padded([PAIR, PAIRS[1][:50]], -999).transpose(0, 2, 1)[:, ::-1]
        file["intensity"].attrs["_FillValue"] = -999.0
        file["channel"], file["time"] = [b"acceptor", b"donor"], TIME
        bare = file.create_dataset("molecule", (2,), ">f4")
        bare.attrs["NAME"] = np.bytes_("This is a netCDF dimension but not a netCDF variable.")
    for name, truth in (("classic.nc", [PAIR]), ("four.nc", [PAIR, PAIRS[1][:50]])):
        traces = vb.load(tmp_path / name)
        assert holds(traces, truth)
        assert traces.frame_time == 0.05


def test_labels_for_each_frame_are_kept(tmp_path):
    marks = (DONORS > 900).astype(np.uint8)
    traces = vb.load(
        saved(tmp_path, traces={"donor": DONORS, "acceptor": ACCEPTORS, "label": marks})
    )
    assert [trace.metadata["label"] for trace in traces] == marks.tolist()


def test_a_ha_log_gives_the_cycle_time(write):
    write("Exposure Time [ms]\n30.000\nKinetic Cycle Time [ms]\n31.740\n", "movie.log")
    path = write(writers.ha(PAIRS, 6), "movie.traces")
    assert vb.load(path).frame_time == 0.03174


@pytest.mark.parametrize(("start", "step", "seconds"), [(0, 0.5, 5e-4), (0, 1, 1e-3), (1, 1, None)])
def test_spartan_counts_milliseconds_or_frames(write, start, step, seconds):
    content = writers.spartan(
        {"donor": DONORS, "acceptor": ACCEPTORS}, start + step * np.arange(90)
    )
    assert vb.load(write(content, "a.traces")).frame_time == seconds


def test_a_spartan_axis_that_another_program_wrote_in_seconds(write):
    path = write(writers.spartan({"donor": DONORS, "acceptor": ACCEPTORS}, TIME), "a.traces")
    found = [(traces.frame_time, len(said)) for _, traces, said in outcomes(path)]
    assert found == [(5e-5, 1), (5e-5, 0), (0.05, 0)]


def test_ebfret_export_of_fret_and_its_path(write):
    rows = writers.stacked([np.column_stack([e, np.where(e > 0.5, 0.7, 0.25)]) for e in FRETS])
    assert holds(vb.load(write(text(rows)), format="ebfret"), FRETS)


def test_donors_paired_with_donors_are_pointed_out(write):
    donors = padded(molecules([300] * 4))[:, :, 0]
    with pytest.warns(vb.VbfretWarning, match="step at different times"):
        vb.load(write(text(donors.T)))


def test_frames_taken_for_molecules(tmp_path):
    path = saved(tmp_path, fret=np.array(FRETS), time=np.arange(3) / 10)
    assert any("frames were taken for molecules" in each for each in attempt(path)[1])
    path = saved(tmp_path, fret=np.array(FRETS), lengths=[3] * 90, frame=np.arange(3))
    assert not attempt(path, transpose=False)[1]


def test_one_long_line_is_refused_in_little_memory(write):
    path = write(b"0.25,0.7," * 2_000_000)
    tracemalloc.start()
    try:
        with pytest.raises(vb.FormatError, match="a line of 18,000,000 characters"):
            vb.load(path)
        assert tracemalloc.get_traced_memory()[1] < 4 * 18_000_000
    finally:
        tracemalloc.stop()


def test_pictures_and_notes_take_one_line(write):
    for name in ("a.png", "b.png", "c.tif", "notes.txt", "readme.md"):
        write("Measured on Monday", f"day/{name}")
    traces = vb.load(write(text(PAIR), "day/mol.dat").parent)
    assert [line.strip() for line in repr(traces).splitlines() if "Skipped" in line] == [
        "Skipped 3 pictures and 2 notes"
    ]
    assert len(traces.origin.skipped) == 5
