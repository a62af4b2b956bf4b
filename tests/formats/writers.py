"""Simulated traces, and writers that follow each format's description."""

import json
import struct

import h5py
import numpy as np


def molecules(lengths=(40, 25, 32), seed=0):
    """A (T, 2) array of donor and acceptor for each length, with two decimals."""
    rng = np.random.default_rng(seed)
    made = []
    for length in lengths:
        fret = np.where(np.cumsum(rng.random(length) < 0.15) % 2, 0.7, 0.25)
        clean = rng.uniform(1200, 2400) * np.column_stack([1 - fret, fret])
        made.append((clean + rng.normal(0, 40, (length, 2))).round(2))
    return made


def timed(pair, step=0.05, start=0.0):
    return np.column_stack([(start + step * np.arange(len(pair))).round(6), pair])


def ratio(pair):
    return pair[:, 1] / pair.sum(axis=1)


def padded(pairs, fill=np.nan):
    """(N, T, 2), with `fill` after each molecule's end."""
    stack = np.full((len(pairs), max(map(len, pairs)), 2), fill, dtype=float)
    for row, pair in zip(stack, pairs, strict=True):
        row[: len(pair)] = pair
    return stack


def side_by_side(pairs, fill=np.nan):
    return np.hstack(list(padded(pairs, fill)))


def stacked(pairs):
    return np.vstack([np.column_stack([np.full(len(p), n), p]) for n, p in enumerate(pairs, 1)])


def text(rows, heading=None, separator="\t", number="{:.10g}", missing="NaN"):
    lines = [separator.join(missing if np.isnan(v) else number.format(v) for v in r) for r in rows]
    return "\n".join(lines if heading is None else [heading, *lines]) + "\n"


def assert_holds(traces, pairs, rtol=1e-12):
    assert [len(trace) for trace in traces] == [len(pair) for pair in pairs]
    for trace, pair in zip(traces, pairs, strict=True):
        np.testing.assert_allclose(np.column_stack([trace.donor, trace.acceptor]), pair, rtol=rtol)


def cells(items):
    """What SciPy saves as a cell array."""
    array = np.empty((1, len(items)), dtype=object)
    for at, item in enumerate(items):
        array[0, at] = item
    return array


def ha(pairs, count):
    frames = np.stack(pairs, axis=1).astype("<i2")
    return struct.pack("<ih", len(frames), count) + frames.tobytes()


def spartan(channels, times, version=5, kind="f4", order="<", joiner="\x1f"):
    """`channels` maps each name to (N, T)."""
    count, frames = next(iter(channels.values())).shape
    sizes = (version, {"f4": 9, "f8": 10}[kind], len(channels), count, frames)
    head = b"\0\0\0\0TRCS" + struct.pack(order + "HBBII", *sizes)
    if version > 3:
        names = (joiner.join(channels) + joiner * (version == 4)).encode()
        head += struct.pack(order + "I", len(names)) + names
    blocks = [np.asarray(times), *(values.T for values in channels.values())]
    return head + b"".join(block.astype(order + kind).tobytes() for block in blocks) + b"metadata"


def openfret(pairs, **channel):
    def trace(pair):
        both = zip(("donor", "acceptor"), pair.T.tolist(), strict=True)
        return {"channels": [{"channel_type": dye, "data": data, **channel} for dye, data in both]}

    return json.dumps({"title": "simulated", "traces": [trace(pair) for pair in pairs]})


def tmaven(path, raw, name="dataset", **lists):
    with h5py.File(path, "a") as file:
        group = file.create_group(name)
        group.attrs["format"] = "SMD"
        group.create_dataset("data/raw", data=raw, compression="gzip")
        for key, values in lists.items():
            group[f"tMAVEN/{key}"] = values


def matlab73(path, variables):
    """A dict is a struct, a list a cell array, and a tuple of dicts an array of structs."""

    def references(group, name, items):
        store = group.file.require_group("#refs#")
        made = [put(store.create_group(str(len(store))), "value", item).ref for item in items]
        return group.create_dataset(name, data=np.array(made, dtype=h5py.ref_dtype)[:, None])

    def put(group, name, value):
        if isinstance(value, dict):
            node, kind = group.create_group(name), "struct"
            for key, item in value.items():
                put(node, key, item)
        elif isinstance(value, tuple):
            node, kind = group.create_group(name), "struct"
            for key in value[0]:
                references(node, key, [item[key] for item in value])
        elif isinstance(value, list):
            node, kind = references(group, name, value), "cell"
        elif isinstance(value, str):
            codes = np.frombuffer(value.encode("utf-16-le"), "<u2")
            node, kind = group.create_dataset(name, data=codes[:, None]), "char"
        else:
            node, kind = group.create_dataset(name, data=np.atleast_2d(value).T), "double"
        node.attrs["MATLAB_class"] = np.bytes_(kind)
        return node

    with h5py.File(path, "w", userblock_size=512) as file:
        for name, value in variables.items():
            put(file, name, value)
    with path.open("r+b") as stream:
        stream.write(b"MATLAB 7.3 MAT-file".ljust(124) + b"\x00\x02IM")
