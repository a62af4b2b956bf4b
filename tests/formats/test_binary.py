"""MATLAB, HDF5, NumPy, JSON, workbooks and the two kinds of .traces."""

import json
import struct

import h5py
import numpy as np
import openpyxl
import pytest
from scipy.io import savemat

import vbfret_nb as vb
from tests.formats import writers
from tests.formats.writers import assert_holds, cells, molecules, padded, ratio, timed

PAIRS = molecules()
EVEN = [pair.round() for pair in molecules([30] * 3)]
DONORS, ACCEPTORS = padded(EVEN).transpose(2, 0, 1)
LABELS = ["α", "second", "third"]


def for_scipy(value):
    if isinstance(value, dict):
        return {key: for_scipy(item) for key, item in value.items()}
    if isinstance(value, tuple):
        rows = [tuple(map(for_scipy, item.values())) for item in value]
        return np.array(rows, dtype=[(key, object) for key in value[0]])
    return cells(list(map(for_scipy, value))) if isinstance(value, list) else value


@pytest.fixture(params=["5", "7", "7.3"])
def mat(request, tmp_path):
    def save(**variables):
        path = tmp_path / "saved.mat"
        if request.param == "7.3":
            writers.matlab73(path, variables)
        else:
            savemat(path, for_scipy(variables), do_compression=request.param == "7")
        return path

    return save


def test_vbfret_input(mat):
    traces = vb.load(mat(data=[PAIRS[0], PAIRS[1].T, PAIRS[2]], labels=LABELS))
    assert_holds(traces, PAIRS)
    assert (list(traces.labels), traces.origin.sources[0].format) == (LABELS, "vbfret")
    assert vb.load(mat(data=PAIRS, labels=np.array([4, 8, 15]))).labels == ("4", "8", "15")


def test_vbfret_session(mat):
    cut = [pair[:10] for pair in PAIRS[:2]]
    stored = {"raw": cut, "labels": LABELS[:2], "raw_bkup": PAIRS, "labels_bkup": LABELS}
    path = mat(vbFRET_saved_session=1, session_settings={"dat": stored, "plot": {"colour": "r"}})
    assert_holds(vb.load(path), cut)
    assert_holds(vb.load(path, dataset="raw_bkup"), PAIRS)


def test_ebfret_session_keeps_crops_and_exclusions(mat):
    series = tuple(
        {
            "label": label,
            "donor": pair[:, 0],
            "acceptor": pair[:, 1],
            "signal": ratio(pair),
            "crop": {"min": 3, "max": 20},
            "exclude": int(label == "third"),
        }
        for label, pair in zip(LABELS, PAIRS, strict=True)
    )
    traces = vb.load(mat(series=series))
    assert_holds(traces, PAIRS)
    assert np.flatnonzero(traces["α"].valid).tolist() == list(range(2, 20))
    assert not traces["third"].valid.any()


def test_smd_in_both_dialects(mat, write):
    def entries(values):
        return tuple(
            {"id": n, "index": timed(p)[:, 0], "values": values(p)}
            for n, p in zip(LABELS, PAIRS, strict=True)
        )

    published = {"data": entries(lambda pair: {"cy5": pair[:, 1], "cy3": pair[:, 0]})}
    ebfret = {"columns": ["acceptor", "donor"], "data": entries(lambda pair: pair[:, ::-1])}
    for top in (published, ebfret):
        for path in (mat(**top), write(json.dumps(top, default=np.ndarray.tolist), "smd.json")):
            traces = vb.load(path)
            assert_holds(traces, PAIRS)
            assert (list(traces.labels), traces.frame_time) == (LABELS, 0.05)


@pytest.fixture(params=["hdf5", "npz", "mat"])
def named(request, tmp_path):
    def save(**arrays):
        path = tmp_path / f"arrays.{request.param}"
        if request.param == "hdf5":
            with h5py.File(path, "w") as file:
                file.update(arrays)
        elif request.param == "npz":
            np.savez_compressed(path, **arrays)
        else:
            savemat(path, arrays)
        return path

    return save


@pytest.mark.parametrize("turn", [np.asarray, np.transpose])
@pytest.mark.parametrize("lengths", [(40, 25, 32), (30,) * 49 + (35,)])
def test_a_matrix_for_each_dye(named, turn, lengths):
    pairs = molecules(lengths)
    donors, acceptors = padded(pairs).transpose(2, 0, 1)
    traces = vb.load(named(Acceptor=turn(acceptors), Donor=turn(donors), frame_time=0.02))
    assert_holds(traces, pairs)
    assert traces.frame_time == 0.02


def test_an_array_for_each_molecule(named):
    path = named(m10=PAIRS[2], m2=PAIRS[1], m1=PAIRS[0], gain=300)
    if path.suffix != ".mat":
        assert_holds(vb.load(path), PAIRS)
    assert vb.load(path, dataset="m2").labels == ("m2",)
    with pytest.raises(vb.FormatError, match="asks for 'm3'"):
        vb.load(path, dataset="m3")


@pytest.mark.parametrize(
    "marks",
    [
        {"lengths": [40, 25, 32]},
        {"molecule": np.repeat([1, 2, 3], [40, 25, 32])},
        {"time": np.concatenate([timed(pair)[:, 0] for pair in PAIRS])},
    ],
)
def test_molecules_end_to_end_are_split_where_the_file_marks_them(named, marks):
    donor, acceptor = np.vstack(PAIRS).T
    assert_holds(vb.load(named(donor=donor, acceptor=acceptor, **marks)), PAIRS)


def test_arrays_by_the_names_given(named):
    path = named(ch1=ACCEPTORS, ch2=DONORS)
    assert_holds(vb.load(path, columns="donor=ch2,acceptor=ch1"), EVEN)
    with pytest.raises(vb.FormatError, match='columns="donor=ch1,acceptor=ch2"'):
        vb.load(named(ch1=np.vstack([DONORS, DONORS + 1]), ch2=np.vstack([ACCEPTORS] * 2)))


def test_a_group_for_each_molecule(tmp_path):
    with h5py.File(tmp_path / "groups.h5", "w") as file:
        file.attrs["frame_time"] = 0.2
        for number, pair in enumerate(PAIRS):
            file[f"day/m{number}/donor"], file[f"day/m{number}/acceptor"] = pair.T
    traces = vb.load(tmp_path / "groups.h5")
    assert_holds(traces, PAIRS)
    assert (traces.labels, traces.frame_time) == (("m0", "m1", "m2"), 0.2)
    assert_holds(vb.load(tmp_path / "groups.h5", dataset="day/m1"), PAIRS[1:2])


@pytest.mark.parametrize(
    ("array", "pairs"),
    [
        (PAIRS[0], PAIRS[:1]),
        (PAIRS[0].T, PAIRS[:1]),
        (np.asfortranarray(timed(PAIRS[0])), PAIRS[:1]),
        (padded(PAIRS), PAIRS),
        (padded(PAIRS).transpose(0, 2, 1), PAIRS),
        (padded(EVEN).astype(">i2"), EVEN),
        (np.rec.fromarrays(PAIRS[0].T[::-1], names="acceptor,donor"), PAIRS[:1]),
    ],
)
def test_npy(tmp_path, array, pairs):
    np.save(tmp_path / "array.npy", array)
    assert_holds(vb.load(tmp_path / "array.npy"), pairs)


def test_a_matrix_that_does_not_show_where_time_runs(tmp_path):
    np.savez(tmp_path / "flat.npz", fret=np.random.default_rng(0).normal(0.5, 0.1, (50, 20)))
    with pytest.warns(vb.VbfretWarning, match="transpose="):
        vb.load(tmp_path / "flat.npz")
    assert len(vb.load(tmp_path / "flat.npz", transpose=True)) == 50


def test_tmaven_crops_classes_and_padding(tmp_path):
    path = tmp_path / "smd.hdf5"
    lists = {"pre_list": [5, 0, 0], "post_list": [30, 40, 32], "classes": [1, 0, 4]}
    writers.tmaven(path, padded(PAIRS, 0), **lists)
    traces = vb.load(path)
    assert_holds(traces, PAIRS)
    assert np.flatnonzero(traces[0].valid).tolist() == list(range(5, 30))
    assert [trace.metadata["class"] for trace in traces] == [1, 0, 4]
    writers.tmaven(path, padded(EVEN), "more")
    assert_holds(vb.load(path), PAIRS + EVEN)
    assert_holds(vb.load(path, dataset="more"), EVEN)


@pytest.mark.parametrize("count", [6, 3], ids=["channels", "molecules"])
def test_ha_with_either_count(write, count):
    bright = [pair + 30_000 for pair in EVEN]
    traces = vb.load(write(writers.ha(bright, count), "no ending"))
    assert_holds(traces, bright)
    assert traces[0].valid.all()


def test_spartan_before_2012(write):
    plain = writers.ha(EVEN, 6)
    content = plain[:6] + b"a_1-a_2-a_3-" + plain[6:] + struct.pack("<30i", *range(0, 1200, 40))
    with pytest.warns(vb.VbfretWarning, match="5 % crosstalk and the background"):
        traces = vb.load(write(content, "old.traces"))
    assert_holds(traces, EVEN)
    assert (traces.labels, traces.frame_time) == (("a_1", "a_2", "a_3"), 0.04)


@pytest.mark.parametrize(
    "style", [{"version": 3}, {"version": 4}, {}, {"kind": "f8"}, {"order": ">"}, {"joiner": " "}]
)
def test_spartan(write, style):
    fret = ACCEPTORS / (DONORS + ACCEPTORS)
    fret[1, 20:] = 0
    channels = {"donor": DONORS, "acceptor": ACCEPTORS, "fret": fret}
    if style.get("version") != 3:
        channels = {"acceptorDirect": DONORS + 7, **channels}
    traces = vb.load(write(writers.spartan(channels, 40 * np.arange(30), **style), "x.rawtraces"))
    assert_holds(traces, EVEN)
    assert traces.frame_time == 0.04
    assert [int(trace.valid.sum()) for trace in traces] == [30, 20, 30]
    if "acceptorDirect" in channels:
        np.testing.assert_array_equal(traces[2].acceptor_direct, DONORS[2] + 7)


def test_openfret_as_its_own_package_writes_it(tmp_path):
    openfret = pytest.importorskip("openfret")

    def trace(pair):
        lit = [
            ("acceptor", pair.sum(axis=1), 640),
            ("acceptor", pair[:, 1], 532),
            ("donor", pair[:, 0], 532),
        ]
        return openfret.Trace(
            [
                openfret.Channel(dye, values.tolist(), excitation_wavelength=nm)
                for dye, values, nm in lit
            ]
        )

    openfret.write_data(
        openfret.Dataset("simulated", list(map(trace, PAIRS))), str(tmp_path / "a.json")
    )
    traces = vb.load(tmp_path / "a.json")
    assert_holds(traces, PAIRS)
    np.testing.assert_array_equal(traces[0].acceptor_direct, PAIRS[0].sum(axis=1))


def test_workbooks(tmp_path):
    book = openpyxl.Workbook()
    book.active.append(["Measured on Monday"])
    pairs = [(pair / 7).round(3) for pair in PAIRS[:2]]
    for name, pair in zip(("first", "second"), pairs, strict=True):
        sheet = book.create_sheet(name)
        for row in (["A title"], [], [None, "Time (ms)", "Donor", "Acceptor"]):
            sheet.append(row)
        for row in timed(pair, 20).tolist():
            sheet.append([None, *row])
    book.save(tmp_path / "book.xlsx")
    traces = vb.load(tmp_path / "book.xlsx")
    assert_holds(traces, pairs)
    assert (traces.labels, traces.frame_time) == (("first", "second"), 0.02)
    assert "sheet 'Sheet'" in traces.origin.skipped[0][0]
    assert_holds(vb.load(tmp_path / "book.xlsx", dataset="second"), pairs[1:])
