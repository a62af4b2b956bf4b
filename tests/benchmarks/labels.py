"""Cuts against the frames that people used in unsorted movies, as the META-SiM authors labelled."""

import json
import sys
import warnings
import zipfile
from itertools import product
from unittest.mock import patch

import numpy as np
import pandas as pd
from scipy.io import loadmat
from scipy.ndimage import uniform_filter1d

import vbfret_nb as vb
from tests.benchmarks.common import DATA, run_parts
from vbfret_nb._prepare import acceptor, light, survey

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
SYSTEMS = {
    "manganese riboswitch": ["cond_1", "fig5-rib24", "fig5-rib13"],
    "DNA swinging arm": ["cond_2"],
    "transcription complex": ["cond_3"],
    "preQ1 riboswitch": ["rib1-1", "rib2-4", "rib3-4"],
}
# The constants whose values were chosen with the labels in view, and the others that were tried.
CHOICES = {
    "_MOST_BLINKING": (0.125, 0.2),
    "_SPREADS": (2.5, 0.0),
    "_LOST_PER_DONOR": (0.5, 0.2),
    "_LOW_REST": (4.0, 1.0),
    "patience": (0.5, 1.0),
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


def valid_frames(traces):
    return [trace.valid for trace in vb.mask_blinks(vb.trim_bleaching(traces))]


def agreement(traces, used):
    """Frames in the accepted traces: kept and used, kept, and used."""
    valid = valid_frames(traces)
    return np.sum([[(valid[i] & u).sum(), valid[i].sum(), u.sum()] for i, u in used.items()], 0)


def report(counts):
    table = pd.DataFrame.from_dict(counts | {"pooled": sum(counts.values())}, "index")
    scores = {"precision": table[0] / table[1], "recall": table[0] / table[2]}
    print(pd.DataFrame(scores).round(3).to_string())


def like_those_used(trace, used):
    """(T,) where both channels, over 21 frames, have half their lower quartile in the used ones."""
    means = uniform_filter1d([trace.donor, trace.acceptor], 21)
    return (means > np.quantile(means[:, used], 0.25, axis=1, keepdims=True) / 2).all(axis=0)


def shipped():
    """Each whole movie, prepared with the defaults"""
    counts, alike, moved, doubtful = {}, 0, [], []
    for name in MOVIES:
        traces, used = labelled(DATA, name)
        counts[name], valid = agreement(traces, used), valid_frames(traces)
        alike += sum((valid[i] & ~u & like_those_used(traces[i], u)).sum() for i, u in used.items())
        doubtful += list(vb.measure(traces).cut_doubt[list(used)] > 0.3)
        alone = valid_frames(traces[list(used)])
        moved += [np.count_nonzero(valid[i] != v) > 10 for i, v in zip(used, alone, strict=True)]
    report(counts)
    both, kept, _ = sum(counts.values())
    print(f"Of the frames kept but not used, {alike / (kept - both):.0%} have both dyes lit.")
    print(f"Of {len(moved)} accepted traces, {sum(doubtful)} are doubtful, and {sum(moved)} differ")
    print("by more than 10 frames if the rejected ones are left out of the set.")


def held_out():
    """Each system, with the constants that give the best F1 score on the other three"""
    movies, trials = {name: labelled(DATA, name) for name in MOVIES}, []
    for values in product(*CHOICES.values()):
        constants = dict(zip(CHOICES, values, strict=True))
        chain = light._CHAIN._replace(patience=constants.pop("patience"))
        with patch.multiple(acceptor, **constants), patch.object(light, "_CHAIN", chain):
            survey._recent.clear()
            trials.append({name: agreement(*movie) for name, movie in movies.items()})
    counts = {}
    for names in SYSTEMS.values():
        both, kept, used = np.array([sum(t[n] for n in MOVIES if n not in names) for t in trials]).T
        counts |= {name: trials[np.argmax(both / (kept + used))][name] for name in names}
    report(counts)


if __name__ == "__main__":
    warnings.simplefilter("ignore", vb.VbfretWarning)
    run_parts([shipped, held_out], sys.argv[1:])
