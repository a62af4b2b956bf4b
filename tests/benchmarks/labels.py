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
from vbfret_nb._prepare import acceptor, chain, dimming
from vbfret_nb._prepare.frames import seen_frames
from vbfret_nb._prepare.masking import blink_frames
from vbfret_nb._prepare.survey import _Reading
from vbfret_nb._prepare.work import Work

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
# The constants whose values were chosen with the labels in view, in the order of their use. The
# shipped value is the last.
CHOICES = (
    (chain, {"_MAIN_PART": (1.0, 4.0, 2.0)}),
    (
        acceptor,
        {
            "_MOST_BLINKING": (0.2, 0.125),
            "_SPREADS": (0.0, 2.5),
            "_LOST_PER_DONOR": (0.2, 0.5),
            "_LOW_REST": (1.0, 4.0),
            "_OFFSET": (0.0, 1.0),
        },
    ),
    (dimming, {"_DIM": (0.0, 0.5, 0.7, 0.6), "_FAINT": (4.0, 5.0)}),
)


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
    return overlap(valid_frames(traces), used)


def overlap(valid, used):
    return np.sum([[(valid[i] & u).sum(), valid[i].sum(), u.sum()] for i, u in used.items()], 0)


def report(counts):
    table = pd.DataFrame.from_dict(counts | {"pooled": sum(counts.values())}, "index")
    scores = {"precision": table[0] / table[1], "recall": table[0] / table[2]}
    print(pd.DataFrame(scores).round(4).to_string())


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


def settings(module, choices):
    for values in product(*choices.values()):
        with patch.multiple(module, **dict(zip(choices, values, strict=True))):
            yield values


def trials(name):
    """{constants: `agreement`} for all `CHOICES`. A constant reruns only the later stages."""
    (traces, used), found = labelled(DATA, name), {}
    seen = dict(enumerate(map(seen_frames, traces)))
    for gaps in settings(*CHOICES[0]):
        reading = _Reading(traces, seen, Work(traces))
        reading._donors_by_light(list(reading.seen))
        reading.lights = {i: light for i, light in reading.lights.items() if i in used}
        donors = reading.dyes
        for levels in settings(*CHOICES[1]):
            reading.dyes = donors.copy()
            reading._acceptors_by_fret(list(reading.glows), None)
            acceptors = reading.dyes
            for limits in settings(*CHOICES[2]):
                reading.dyes = acceptors.copy()
                reading._dimming()
                valid = {i: traces[i].valid & usable(reading.dyes[i]) for i in used}
                found[gaps + levels + limits] = overlap(valid, used)
    assert np.array_equal(list(found.values())[-1], agreement(traces, used))
    return found


def usable(dyes):
    frames = len(dyes.seen)
    return (np.arange(frames) < dyes.cut - (dyes.cut < frames)) & ~blink_frames(dyes, 1)


def held_out():
    """Each system, with the other three's most precise constants at recall 0.96, and 0.9 in each"""
    found = {name: trials(name) for name in MOVIES}
    constants = list(found["cond_1"])
    for ties, pick in {"for": -1, "against": 0}.items():
        print(f"With ties settled {ties} the shipped values:")
        chosen = {}
        for system, names in SYSTEMS.items():
            counts = np.array([list(found[n].values()) for n in MOVIES if n not in names]).T
            both, kept, used = counts.sum(axis=2)
            merit = both / kept * (both >= 0.96 * used) * (counts[0] >= 0.9 * counts[2]).all(axis=1)
            best = constants[np.flatnonzero(merit == merit.max())[pick]]
            print(f"  {system}: {best}")
            chosen |= {name: found[name][best] for name in names}
        report(chosen)


if __name__ == "__main__":
    warnings.simplefilter("ignore", vb.VbfretWarning)
    run_parts([shipped, held_out], sys.argv[1:])
