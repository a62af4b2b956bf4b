"""Files that are too large, cut short, or not what they claim."""

import gzip
import io
import json
import struct
import tracemalloc
import warnings
import zipfile
import zlib

import h5py
import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.io import savemat

import vbfret_nb as vb
from tests.formats import writers
from tests.formats.writers import cells, molecules, padded, side_by_side, stacked, text, timed

PAIRS = molecules([12, 12, 12])
MATLAB_HEADER = b"MATLAB 5.0 MAT-file".ljust(124) + b"\x00\x01IM"


def saved(save):
    stream = io.BytesIO()
    save(stream)
    return stream.getvalue()


def zipped(content, name="member.txt"):
    def save(stream):
        with zipfile.ZipFile(stream, "w", zipfile.ZIP_DEFLATED) as archive:
            archive.writestr(zipfile.ZipInfo(name), content, zipfile.ZIP_DEFLATED)

    return saved(save)


DONORS, ACCEPTORS = padded(PAIRS).transpose(2, 0, 1)
VARIABLES = {"data": cells(PAIRS), "labels": cells(["a", "b", "c"]), "more": {"field": 1}}
BINARY = {
    "a.traces": writers.ha(PAIRS, 6),
    "a.rawtraces": writers.spartan({"donor": DONORS, "acceptor": ACCEPTORS}, np.arange(12) * 100)[
        :-8
    ],
    "a.mat": MATLAB_HEADER + saved(lambda stream: savemat(stream, VARIABLES))[128:],
    "b.mat": MATLAB_HEADER
    + saved(lambda stream: savemat(stream, VARIABLES, do_compression=True))[128:],
    "a.npy": saved(lambda stream: np.save(stream, padded(PAIRS))),
    "a.npz": zipped(saved(lambda stream: np.save(stream, DONORS / 2000)), "fret.npy"),
    "a.json": writers.openfret(PAIRS, exposure_time=0.1).encode(),
    "a.zip": zipped(text(stacked(PAIRS))),
    "a.gz": gzip.compress(text(timed(PAIRS[0])).encode(), mtime=0),
}
TEXT = {
    "a.dat": text(timed(PAIRS[0])),
    "a.csv": "A title\n"
    + text(stacked([timed(p) for p in PAIRS]), "name;t (s);D;A", ";").replace(".", ","),
    "wide.dat": text(side_by_side(molecules([12, 7])), "a a b b", "", "{:9.2f}", " " * 9),
    "mash.txt": text(timed(PAIRS[0]), "time at 532nm\tI_1 at 532nm\tI_2 at 532nm"),
    "deep.txt": text(
        side_by_side(PAIRS[:2]), "Bleaches at 5\nD-Dexc-bg\tA-Dexc-bg\tD-Dexc-rw\tA-Dexc-rw"
    ),
}
SEEDS = BINARY | {name: content.encode() for name, content in TEXT.items()}


def refused_cheaply(path, message, **options):
    tracemalloc.start()
    try:
        with pytest.raises(vb.FormatError, match=message):
            vb.load(path, **options)
        assert tracemalloc.get_traced_memory()[1] < 20e6
    finally:
        tracemalloc.stop()


@pytest.mark.parametrize("name", BINARY)
@pytest.mark.parametrize("share", [0.1, 0.6, 0.99])
def test_a_file_cut_short_is_refused(write, name, share):
    content = BINARY[name]
    assert len(vb.load(write(content, name)))
    with pytest.raises(vb.FormatError, match=name):
        vb.load(write(content[: int(share * len(content))], name))


def matlab_variable(kind, shape):
    flags, name = struct.pack("<4I", 6, 8, kind, 0), struct.pack("<2H", 1, 4) + b"data"
    body = flags + struct.pack("<4I", 5, 8, *shape) + name + struct.pack("<2Id", 9, 8, 1.0)
    return struct.pack("<2I", 14, len(body)) + body


def matlab_compressed(content):
    packed = zlib.compress(content)
    return struct.pack("<2I", 15, len(packed)) + packed


LIES = {
    "a.traces": struct.pack("<ih", 2_000_000_000, 30_000) + bytes(100),
    "b.traces": b"\0\0\0\0TRCS" + struct.pack("<HBBII", 3, 9, 3, 10**9, 10**9) + bytes(100),
    "a.npy": BINARY["a.npy"].replace(b"(3, 12, 2), }     ", b"(30000000, 2, 2),}"),
    "numbers.mat": MATLAB_HEADER + matlab_variable(6, (30_000, 30_000)),
    "cells.mat": MATLAB_HEADER + matlab_variable(1, (30_000, 30_000)),
    "packed.mat": MATLAB_HEADER + matlab_compressed(struct.pack("<2I", 14, 60_000_000)),
}


@pytest.mark.parametrize("name", LIES)
def test_a_header_that_lies_is_refused_without_its_memory(write, name):
    refused_cheaply(write(LIES[name], name), "damaged|cut short")


def test_bombs(write, tmp_path):
    rows = b"1 2\n" * 250_000
    refused_cheaply(write(gzip.compress(rows) * 500, "a.gz"), "expansion=200")
    refused_cheaply(write(zipped(rows * 70), "a.zip"), "expansion=200")
    with h5py.File(tmp_path / "a.h5", "w") as file:
        file.create_dataset("fret", (10**6, 10**6), "f8", chunks=(100, 100))
    refused_cheaply(tmp_path / "a.h5", "Limits")
    refused_cheaply(write("t D A\n0 5 5\n1 6 7\n2 4 4\n9e7 5 5\n"), "out of step")


@pytest.mark.parametrize("name", SEEDS)
def test_each_limit_can_be_set(write, name):
    path = write(SEEDS[name], name)
    refused_cheaply(path, r"vb.Limits\(frames=", limits=vb.Limits(frames=10))
    refused_cheaply(path, r"vb.Limits\(bytes=", limits=vb.Limits(bytes=100))


def test_archives_within_archives_share_one_limit(write):
    content = bytes(100_000)
    for _ in range(6):
        stream = io.BytesIO()
        with zipfile.ZipFile(stream, "w", zipfile.ZIP_DEFLATED) as archive:
            for number in range(10):
                archive.writestr(f"{number}.zip", content)
        content = stream.getvalue()
    refused_cheaply(write(content, "all.zip"), "bytes=5,000,000", limits=vb.Limits(bytes=5e6))


def test_an_archive_that_passes_the_limit_midway_is_not_read_in_part(write):
    stream = io.BytesIO()
    with zipfile.ZipFile(stream, "w") as archive:
        archive.writestr("1.dat", TEXT["a.dat"])
        archive.writestr("2.dat.gz", gzip.compress(b"1 2\n" * 5000))
    path = write(stream.getvalue(), "both.zip")
    refused_cheaply(path, r"2.dat.gz: .*bytes=10,000", limits=vb.Limits(bytes=10_000))


def test_frames_count_over_all_files(write):
    paths = [write(text(pair), f"{at}.dat") for at, pair in enumerate(PAIRS)]
    assert vb.load(paths[0].parent, limits=vb.Limits(frames=36)).n_frames == 36
    refused_cheaply(paths[0].parent, "frames=35", limits=vb.Limits(frames=35))


def test_nesting(write, tmp_path):
    packed, variable = SEEDS["a.dat"], PAIRS[0]
    for _ in range(40):
        packed, variable = gzip.compress(packed), cells([variable])
    savemat(tmp_path / "deep.mat", {"data": variable})
    with h5py.File(tmp_path / "loop.h5", "w") as file:
        file["group/again"] = file.create_group("group")
    for path in (
        write(packed, "deep.gz"),
        write("[" * 100_000, "deep.json"),
        *tmp_path.glob("*.[mh]*"),
    ):
        refused_cheaply(path, "nesting=32")
    assert len(vb.load(tmp_path / "deep.gz", limits=vb.Limits(nesting=50))) == 1


@pytest.mark.parametrize("way", ["link", "storage", "virtual", "soft"])
def test_hdf5_does_not_reach_into_other_files(tmp_path, way):
    other, raw = str(tmp_path / "other.h5"), tmp_path / "other.bin"
    with h5py.File(other, "w") as file:
        file["fret"] = np.linspace(0, 1, 12)
    np.linspace(0, 1, 12).tofile(raw)
    with h5py.File(tmp_path / "a.h5", "w") as file:
        if way == "storage":
            file.create_dataset("fret", (12,), "f8", external=[(str(raw), 0, 96)])
        elif way == "virtual":
            layout = h5py.VirtualLayout((12,), "f8")
            layout[:] = h5py.VirtualSource(other, "fret", (12,))
            file.create_virtual_dataset("fret", layout)
        elif way == "link":
            file["fret"] = h5py.ExternalLink(other, "fret")
        else:
            file["way/out"] = h5py.ExternalLink(other, "/")
            file["fret"] = h5py.SoftLink("/way/out/fret")
    with pytest.raises(vb.FormatError, match=r"another file|asks for 'fret'"):
        vb.load(tmp_path / "a.h5", dataset="fret")


def test_nothing_is_unpickled(tmp_path):
    class MakesFolder:
        def __reduce__(self):
            return (tmp_path / "ran").mkdir, ()

    np.savez(tmp_path / "a.npz", fret=np.array([MakesFolder()]))
    with pytest.raises(vb.FormatError, match="pickled"):
        vb.load(tmp_path / "a.npz")
    assert not (tmp_path / "ran").exists()


def assert_traces_or_our_error(source, **options):
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        warnings.simplefilter("ignore", vb.VbfretWarning)
        try:
            traces = vb.load(source, **options)
        except vb.FormatError as error:
            assert str(error).startswith((str(source), "the DataFrame", "The frame times"))
        else:
            assert len(set(traces.labels)) == len(traces) > 0
            assert repr(traces).encode()


PIECES = [
    *(bytes([byte]) for byte in b'\0\xff\x7f\n\t ,;"#-.09e'),
    b"nan",
    b"inf",
    b"1e308",
    b"\xff" * 4,
]
EDITS = st.lists(
    st.tuples(st.integers(0, 2000), st.integers(0, 12), st.sampled_from([b"", *PIECES])),
    min_size=1,
    max_size=4,
)
OPTIONS = st.sampled_from(
    [{}] * 8
    + [{"transpose": True}, {"label_row": True}, {"decimal": ","}, {"first_laser": "acceptor"}]
    + [{"columns": "fret"}, {"columns": "time,donor,acceptor"}, {"columns": "trace,fret"}]
    + [{"columns": "donor=D,acceptor=A"}, {"format": "vbfret"}, {"format": "ebfret"}]
)


@pytest.mark.parametrize("name", SEEDS)
@settings(max_examples=60)
@given(edits=EDITS, options=OPTIONS)
def test_fuzzed_files(write, name, edits, options):
    content = bytearray(SEEDS[name])
    for position, removed, piece in edits:
        at = position % len(content)
        keeps_size = name not in TEXT and piece
        content[at : at + (len(piece) if keeps_size else removed)] = piece
    assert_traces_or_our_error(write(bytes(content), name), **options)


WORDS = [
    "",
    "1",
    "2",
    "0",
    "0.5",
    "0,5",
    "1,000",
    "-3e2",
    "inf",
    "NaN",
    "x",
    "#",
    '"',
    "donor",
    "acceptor",
    "time",
    "fret",
    "trace",
    "label",
    "frame",
]
ROWS = st.lists(st.lists(st.sampled_from(WORDS), max_size=6), max_size=8)


@settings(max_examples=200)
@given(rows=ROWS, separator=st.sampled_from(",;\t "), options=OPTIONS)
def test_fuzzed_tables(write, rows, separator, options):
    assert_traces_or_our_error(write("\n".join(map(separator.join, rows))), **options)
    names, *body = [(row + [None] * 3)[:3] for row in rows or [[]]]
    assert_traces_or_our_error(pd.DataFrame(body, columns=names), **options)


KEYS = [
    "traces",
    "channels",
    "channel_type",
    "data",
    "values",
    "columns",
    "index",
    "attr",
    "id",
    "donor",
    "acceptor",
    "fret",
    "time",
    "label",
    "lengths",
    "metadata",
    "frame_time",
]
LEAVES = st.sampled_from(
    [None, True, 0, 0.5, 10**400, "donor", "fret", "\ud800", [0.2, 0.7, 0.4], [], [[1, 2], [3, 4]]]
)
VALUES = st.recursive(
    LEAVES,
    lambda inner: (
        st.lists(inner, max_size=3) | st.dictionaries(st.sampled_from(KEYS), inner, max_size=3)
    ),
    max_leaves=5,
)


@settings(max_examples=100)
@given(first=VALUES, second=VALUES, key=st.sampled_from(KEYS), options=OPTIONS)
def test_fuzzed_json(write, first, second, key, options):
    extra = {key: second}
    for top in (
        {"traces": [{"channels": [{"channel_type": "fret", "data": first} | extra]} | extra]},
        {"columns": ["donor", "acceptor"], "data": [{"values": first} | extra]} | extra,
        {"fret": first} | extra,
    ):
        assert_traces_or_our_error(write(json.dumps(top), "a.json"), **options)


@pytest.mark.parametrize("error", [vb.VbfretError("stop"), ValueError("stop"), OSError("stop")])
def test_a_cancel_within_one_file_is_not_taken_for_a_fault_in_it(tmp_path, monkeypatch, error):
    monkeypatch.setattr("vbfret_nb._progress._CALLBACK_INTERVAL", 0)
    blocks = ("\n".join(f"{d} {a}" for d, a in pair) for pair in molecules())
    (tmp_path / "all.txt").write_text(
        "".join(f"# molecule {n}\n{b}\n" for n, b in enumerate(blocks))
    )
    calls = []
    assert len(vb.load(tmp_path, progress=lambda done, _: calls.append(done))) == 3
    assert calls.count(0) > 3
    for allowed in range(1, calls.count(0)):
        answers = iter([None] * allowed)

        def cancel(*_, answers=answers):
            if next(answers, error):
                raise error

        with pytest.raises(type(error)) as raised:
            vb.load(tmp_path, progress=cancel)
        assert raised.value is error
