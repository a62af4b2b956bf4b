"""Simulated traces with other things around them: tables, titles, marks, sheets and arrays."""

import json

import h5py
import numpy as np
import pandas as pd
import pytest
from scipy.io import savemat

import vbfret_nb as vb
from tests.formats.advice import attempt, holds, is_cured
from tests.formats.writers import molecules, padded, ratio, side_by_side, text, timed
from vbfret_nb._formats import preview
from vbfret_nb._traces import step_together

PAIRS, EVEN = molecules([90, 60, 75]), molecules([80] * 4)
PAIR, FRETS = PAIRS[0], [ratio(pair).round(4) for pair in PAIRS]
DONORS, ACCEPTORS = np.transpose(EVEN, (2, 0, 1))
FRAME = pd.DataFrame(timed(PAIR), columns=["time", "donor", "acceptor"])
HEADED, DESCRIBED = FRAME.to_csv(index=False), FRAME.describe().to_csv()
UNTIMED = text(PAIR, "donor,acceptor", ",")


def beside(table, *rows):
    lines = table.splitlines()
    rows = [*rows, *[","] * (len(lines) - len(rows))]
    return "".join(f"{line},,{row}\n" for line, row in zip(lines, rows, strict=True))


def reversed_under(heading):
    return text(timed(PAIR[:, ::-1]), f"time,{heading}", ",")


AROUND = {
    "describe below": FRAME.to_csv() + DESCRIBED,
    "describe above": f"{DESCRIBED}\n{FRAME.to_csv()}",
    "describe, joined on": pd.concat([FRAME, FRAME.describe()]).to_csv(),
    "describe with another width": f"{HEADED}\n{DESCRIBED}",
    "rates below": f"{HEADED}\nRates\nfrom,to,k\n1,2,1.2\n2,1,0.8\n",
    "a histogram below": HEADED + text(timed(PAIR[:20, 0].round()), "\nbin,count", ","),
    "places above": HEADED.replace("\n", "\nx,12.5,268.5\ny,33.2,33.4\n", 1),
    "statistics beside": beside(HEADED, "donor,acceptor", "900.5,700.5", "30.5,40.5"),
    "dwells beside": beside(HEADED, "dwell,FRET", *(f"{e},{e}" for e in FRETS[1][:20])),
    "a setting below": f"{UNTIMED}\nFrame time (ms),50\n",
    "a rate after its number": f"# 20 fps\n{UNTIMED}",
    "a sampling interval": f"Readout rate: 10 MHz\nSampling interval: 50 ms\n{UNTIMED}",
    "a block for each dye": "\n".join(
        text(timed(PAIR[:, at]), dye) for at, dye in ((1, "Acceptor"), (0, "Donor"))
    ),
    "a remark": HEADED.replace("\n2.0,", "\nacceptor blinks\n2.0,"),
    "a remark near the end": HEADED.replace("\n4.3,", "\n\ndonor bleached\n4.3,"),
    "means of pixels": reversed_under("Acceptor mean,Donor mean"),
    "dyes in brackets": reversed_under("Channel 2 (acceptor),Channel 1 (donor)"),
    "proteins": reversed_under("mCherry,EGFP"),
    "JSON with headings": json.dumps([list(FRAME), *timed(PAIR).tolist()]),
}


@pytest.mark.parametrize("name", AROUND)
def test_one_molecule_among_other_things(write, name):
    traces = vb.load(write(AROUND[name]))
    assert holds(traces, [PAIR])
    assert traces.frame_time == 0.05


def test_a_name_that_ends_the_table_is_a_molecule_and_no_statistic(write):
    names = np.repeat(["1", "2", "control"], list(map(len, PAIRS)))
    rows = (f"{name},{d},{a}" for name, (d, a) in zip(names, np.vstack(PAIRS), strict=True))
    assert holds(vb.load(write("\n".join(["molecule,donor,acceptor", *rows]))), PAIRS)


def test_a_corrected_version_below_is_pointed_out(write):
    with pytest.warns(vb.VbfretWarning, match="came twice.*very noise"):
        vb.load(write(f"{HEADED}\n{text(timed(PAIR - 30), ','.join(FRAME), ',')}"))


def test_titles_name_the_molecules(write):
    blocks = zip(("alpha", "wt 3", "7"), FRETS, strict=True)
    traces = vb.load(write("".join(text(fret[:, None], f">{name}") for name, fret in blocks)))
    assert holds(traces, FRETS)
    assert traces.labels == ("alpha", "wt 3", "7")


@pytest.mark.parametrize("mark", ["NaN", "0", "-1", "9999"])
def test_a_row_without_a_measurement_may_lie_between_molecules(write, mark):
    path = write(f"{mark}\t{mark}\n".join(map(text, PAIRS)))
    assert is_cured(path, PAIRS)
    assert list(map(len, attempt(path, split_at_gaps=False)[0])) == [227]


def test_a_blank_line_may_be_a_missing_frame(write):
    (trace,) = vb.load(write("\n".join(map(text, PAIRS))), split_at_gaps=False)
    assert np.flatnonzero(~trace.valid).tolist() == [90, 151]


def test_a_mark_pads_as_a_blank_does(write):
    assert holds(vb.load(write(text(side_by_side(PAIRS, -1)))), PAIRS)


def test_short_rows_above_long_ones_are_molecules_too(write):
    pairs = sorted(PAIRS, key=len)
    rows = (
        ",".join([f"mol{n} {dye}", *map(str, pair[:, at])])
        for n, pair in enumerate(pairs)
        for at, dye in enumerate(["donor", "acceptor"])
    )
    assert holds(vb.load(write("\n".join(rows))), pairs)


def test_a_last_column_may_number_the_molecules(write):
    numbers = np.repeat([1, 2, 3], list(map(len, PAIRS)))
    assert is_cured(write(text(np.column_stack([np.vstack(PAIRS), numbers]))), PAIRS)


def test_the_average_is_no_molecule(write):
    frets = [ratio(pair).round(4) for pair in EVEN]
    rows = timed(np.column_stack([*frets, np.mean(frets, axis=0)]))
    assert holds(vb.load(write(text(rows, "t,E1,E2,E3,E4,FRET all", ","))), frets)


def test_two_files_of_other_molecules_stay_apart(write):
    for name, pairs in (("ch1", EVEN[:2]), ("ch2", EVEN[2:])):
        path = write(text(side_by_side(pairs)), f"run_{name}.txt")
    assert holds(vb.load(path.parent), EVEN)


def test_sheets_of_totals_settings_and_versions(tmp_path):
    def book(**sheets):
        with pd.ExcelWriter(tmp_path / "book.xlsx") as file:
            for name, rows in sheets.items():
                pd.DataFrame(rows).to_excel(file, sheet_name=name, header=False, index=False)
        return tmp_path / "book.xlsx"

    about = [["Date", "1.3.24"], ["Frame time (ms)", 50]]
    traces = vb.load(book(Info=about, D=DONORS.T, A=ACCEPTORS.T, Total=(DONORS + ACCEPTORS).T))
    assert holds(traces, EVEN)
    assert traces.frame_time == 0.05
    assert is_cured(book(Raw=PAIR + 80, Corrected=PAIR), [PAIR])


JOINED = np.concatenate(FRETS)
ARRAYS = {
    "counts of frames": ({"fret": JOINED, "n_frames": [90, 60, 75]}, FRETS),
    "offsets": ({"fret": JOINED, "offsets": [0, 90, 150, 225]}, FRETS),
    "starts from 1": ({"fret": JOINED, "start": [1, 91, 151]}, FRETS),
    "an index": ({"fret": JOINED, "idx": np.repeat([0, 1, 2], [90, 60, 75])}, FRETS),
    "lengths of dwells": ({"fret": JOINED, "dwell_lengths": [90, 60, 75]}, [JOINED]),
    "two molecules, dyes first": ({"cube": padded(EVEN[:2]).transpose(2, 0, 1)}, EVEN[:2]),
    "two molecules, dyes last": ({"cube": padded(EVEN[:2])}, EVEN[:2]),
    "a struct for each dye": (
        {
            dye: {f"m{n}": pair[:, at] for n, pair in enumerate(PAIRS)}
            for at, dye in enumerate(["donor", "acceptor"])
        },
        PAIRS,
    ),
}


@pytest.mark.parametrize("name", ARRAYS)
def test_arrays(tmp_path, name):
    variables, truth = ARRAYS[name]
    savemat(tmp_path / "a.mat", variables | {"settings": {"frameRate": 20, "gain": 300}})
    traces = vb.load(tmp_path / "a.mat")
    assert holds(traces, truth)
    assert traces.frame_time == 0.05


def test_attributes_head_the_columns(tmp_path):
    with h5py.File(tmp_path / "a.h5", "w") as file:
        file["values"] = timed(PAIR[:, ::-1], 50)
        file["values"].attrs["columns"] = ["time (ms)", "Cy5", "Cy3"]
    traces = vb.load(tmp_path / "a.h5")
    assert holds(traces, [PAIR])
    assert traces.frame_time == 0.05


def test_two_channels_among_other_arrays(tmp_path):
    np.savez(tmp_path / "a.npz", ch1=ACCEPTORS, ch2=DONORS, spots=PAIR[:4])
    assert is_cured(tmp_path / "a.npz", EVEN)


def test_the_results_of_fits_are_refused(data):
    with pytest.raises(vb.FormatError, match="look like results"):
        vb.load(data / "written_by_peers/vbfret/vbem_reference.mat")


def test_the_preview_finds_the_traces_behind_many_other_files(write):
    for number in range(60):
        write("state\tduration\n1\t0.5\n2\t0.7\n", f"dwells_{number}.txt")
    assert preview(write(HEADED, "trace_1.txt").parent).roles == ("time", "donor", "acceptor")


def test_the_preview_shows_the_array_that_was_refused(tmp_path):
    cells = np.array([pair[:, :1] for pair in PAIRS], object)
    savemat(tmp_path / "a.mat", {"crop": np.tile([[1, 60], [20, 50]], (6, 1)), "intensity": cells})
    seen = preview(tmp_path / "a.mat")
    assert float(seen.rows[0][0]) == PAIR[0, 0]
    assert holds(vb.load(seen.name, **seen.arguments(["fret"])), [pair[:, 0] for pair in PAIRS])


@pytest.mark.parametrize("seed", range(5))
def test_pairing_is_judged_where_no_single_step_is_clear(seed):
    rng = np.random.default_rng(seed)
    fret = np.where(np.cumsum(rng.random((12, 400)) < 0.1, axis=1) % 2, 0.7, 0.3)
    noise = rng.normal(0, 0.13, (2, *fret.shape))
    donors, acceptors = np.array([1 - fret, fret]) + noise
    assert step_together(zip(donors, acceptors, strict=True)) is True
    assert step_together(zip(donors[:6], donors[6:], strict=True)) is False
    smoothed = sum(np.roll(noise, shift, axis=2) for shift in range(5))
    assert step_together(zip(*smoothed, strict=True)) is None
