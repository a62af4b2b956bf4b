"""Unsorted movies, with the frames that people used, as labelled by the META-SiM authors."""

import json
import zipfile

import numpy as np
from scipy.io import loadmat

import vbfret_nb as vb

MOVIES = {
    "cond_1": "cond_1_train.json.zip",
    "cond_2": "cond_2_train.json.zip",
    "cond_3": "cond_3_train.json.zip",
    "rib1-1": "preq1/rib1-1.mltraces",
    "rib2-4": "preq1/rib2-4.mltraces",
    "rib3-4": "preq1/rib3-4.mltraces",
    "fig5-rib24": "manganese/fig5-rib24.mat",
    "fig5-rib13": "manganese/fig5-rib13.mat",
}


def labelled(data, name):
    """The whole movie, and {position: (T,) the frames used} for the traces that were accepted."""
    path = data / "sorted_by_people" / MOVIES[name]
    if path.suffix != ".zip":
        movie = loadmat(path, simplify_cells=True)["traces"]
        used = {i: frames > 0 for i, frames in enumerate(movie["label"]) if frames.any()}
        return vb.TraceSet.from_intensities(movie["donor"], movie["acceptor"]), used
    traces = vb.load(path)
    positions = {trace.donor.tobytes(): i for i, trace in enumerate(traces)}
    with zipfile.ZipFile(next(data.rglob(f"{name}_framelevel_train.json.zip"))) as archive:
        accepted = json.loads(archive.read(archive.namelist()[0]))["traces"]
    used = {}
    for trace in accepted:
        donor = np.array(trace["channels"][0]["data"], float)
        used[positions[donor.tobytes()]] = np.array(trace["metadata"]["manual_label"]) > 0
    return traces, used
