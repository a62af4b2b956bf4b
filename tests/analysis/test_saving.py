import errno
import json
import subprocess
import sys
from dataclasses import replace
from pathlib import Path

import h5py
import numpy as np
import pandas as pd
import pytest

import vbfret_nb as vb
from vbfret_nb._analysis import is_saved_analysis

pytestmark = pytest.mark.filterwarnings("ignore:(?!.*other numbers):vbfret_nb.VbfretWarning")


def reopened(analysis):
    return vb.Analysis.load(analysis.save("analysis.h5"))


def test_every_choice_and_result_reopens_equal(analysis):
    analysis.prepare(correct={"leakage": 0.02}, mask_blinks=True)
    analysis.crop(10, 250, which=1)
    analysis.reject(2)
    analysis.accept(3)
    analysis.tag("größer/=1", [3, 4])
    analysis.fit(prior=vb.Prior.diagonal(), seed=5)
    analysis.pin(1, which=4)
    analysis.show_cleaned()
    analysis.fit_ml(states=2)
    analysis.fit_kinetics(states=2)
    analysis.dwell_rates(resamples=100)
    analysis.check_model(replicates=10)
    analysis.transition_density(of="ml", bins=20)
    analysis.go_to(3)
    analysis.filter(n_states=(2, None))
    analysis.select_transitions((0, 0.4), (0.6, 1))
    again = reopened(analysis)
    assert again == analysis
    assert (again.traces, again.fits, again.raw.origin) == (
        analysis.traces,
        analysis.fits,
        analysis.raw.origin,
    )
    for name in ("kinetics", "dwell_rates", "model_check", "transition_density:ml"):
        ours, theirs = analysis.result(name), again.result(name)
        pd.testing.assert_frame_equal(ours.value.to_frame(), theirs.value.to_frame())
        assert (theirs.outdated, theirs.warnings) == (None, ours.warnings)
    assert (again.current, again.filters) == (3, analysis.filters)
    assert len(again.selection) == len(analysis.selection)
    assert not again.unsaved
    again.unpin(4)
    assert again != analysis
    assert again.unsaved


def test_outdated_fits_reopen_outdated_and_edits_go_on_alike(analysis):
    analysis.prepare(correct={"gamma": 1.2})
    analysis.fit(method="hierarchical", states=2)
    analysis.crop(0, 100, which=1)
    analysis.prepare(correct=False)
    again = reopened(analysis)
    assert again.outdated() == analysis.outdated() is not None
    for each in (analysis, again):
        each.uncrop(1)
        each.prepare(correct={"gamma": 1.2})
    assert again.outdated() is None
    assert again == analysis


def test_odd_traces_reopen_equal():
    corrected = vb.correct(vb.TraceSet.from_intensities([[3, 4]], [[5, 6]]), gamma=2)[0]
    traces = vb.TraceSet(
        [
            vb.Trace.from_fret([], "empty"),
            vb.Trace.from_fret([np.nan, np.inf, 0.5], "a\0/\udc80", metadata={"x": [1, None]}),
            vb.Trace.from_intensities([1, 0], [2, 0], "empty", acceptor_direct=[3, 4]).cropped(1),
            corrected,
        ]
    )
    analysis = vb.Analysis(traces)
    analysis.fit(states=1)
    again = reopened(analysis)
    assert (again.raw, again.fits) == (traces, analysis.fits)


def test_the_number_of_datasets_does_not_grow_with_the_traces(traces):
    def names(n):
        analysis = vb.Analysis(traces[:n])
        analysis.fit(states=2, restarts=1)
        found = []
        with h5py.File(analysis.save("analysis.h5")) as file:
            file.visit(found.append)
        return found

    assert names(2) == names(8)


def test_another_kind_of_file_is_not_replaced_unasked(analysis):
    Path("data.h5").write_text("measured")
    with pytest.raises(vb.InputError, match="not a saved analysis"):
        analysis.save("data.h5")
    assert Path("data.h5").read_text() == "measured"
    assert is_saved_analysis(analysis.save("data.h5", overwrite=True))
    with pytest.raises(vb.VbfretError, match=r"Could not write .*nowhere"):
        analysis.save("nowhere/a.h5")


def test_a_kill_in_mid_write_leaves_the_earlier_file(fitted):
    path = fitted.save("analysis.h5")
    code = """
import sys, vbfret_nb as vb
from vbfret_nb._analysis.saving import container
analysis = vb.Analysis.load("analysis.h5")
analysis.reject(0)
fill = container._fill
container._fill = lambda *args: (fill(*args), print("writing", flush=True), sys.stdin.read())
analysis.save("analysis.h5")
"""
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE}
    with subprocess.Popen([sys.executable, "-c", code], **pipes) as child:
        assert child.stdout.readline().strip() == b"writing"
        child.kill()
    assert vb.Analysis.load(path) == fitted


@pytest.mark.parametrize("room", [0, 3000, 60_000, -1])
def test_a_full_disk_leaves_the_earlier_file(fitted, monkeypatch, room):
    path = fitted.save("analysis.h5")
    earlier, real_open = path.read_bytes(), Path.open
    room %= len(earlier) - 2000

    class Full:
        def __init__(self, file):
            self.file = file

        def __getattr__(self, name):
            return getattr(self.file, name)

        def __enter__(self):
            return self

        def __exit__(self, *_):
            self.file.close()

        def write(self, data):
            if self.file.tell() + len(data) > room:
                raise OSError(errno.ENOSPC, "No space left on device")
            return self.file.write(data)

    fitted.reject(0)
    with monkeypatch.context() as patch:
        patch.setattr(Path, "open", lambda *args, **options: Full(real_open(*args, **options)))
        with pytest.raises(vb.VbfretError, match="No space left"):
            fitted.save(path)
    assert path.read_bytes() == earlier
    assert [file.name for file in path.parent.iterdir()] == [path.name]
    assert fitted.unsaved
    assert reopened(fitted) == fitted


def test_a_newer_version_is_refused(analysis):
    with h5py.File(analysis.save("analysis.h5"), "a") as file:
        file.attrs["format_version"] = 2
    with pytest.raises(vb.FormatError, match=r"format version 2.*Upgrade"):
        vb.Analysis.load("analysis.h5")


def test_other_files_are_told_from_a_saved_analysis(analysis):
    Path("trace.txt").write_text("1 2\n")
    with h5py.File("plain.h5", "w") as file:
        file["fret"] = [0.5]
    for name in ("trace.txt", "plain.h5", "."):
        assert not is_saved_analysis(Path(name))
        with pytest.raises(vb.FormatError, match="not a saved analysis"):
            vb.Analysis.load(name)
    with pytest.raises(vb.FormatError, match="no file"):
        vb.Analysis.load("absent.h5")
    with pytest.raises(vb.FormatError, match=r"Analysis\.load"):
        vb.Analysis(analysis.save("analysis.h5"))


def test_damage_gives_our_error_or_does_no_harm(traces):
    analysis = vb.Analysis(traces[:2])
    analysis.fit(states=2, restarts=1)
    whole = analysis.save("analysis.h5").read_bytes()
    rng, refused = np.random.default_rng(0), 0
    for trial in range(60):
        damaged, place = bytearray(whole), int(rng.integers(len(whole)))
        damaged[place] ^= 1 << int(rng.integers(8))
        Path("damaged.h5").write_bytes(damaged if trial % 6 else whole[:place])
        try:
            assert vb.Analysis.load("damaged.h5") == analysis
        except vb.FormatError:
            refused += 1
    assert refused > 30


def rewrite(file, name, value):
    attributes = dict(file[name].attrs)
    del file[name]
    file[name] = np.frombuffer(value.encode(), np.uint8) if isinstance(value, str) else value
    file[name].attrs.update(attributes)


def with_choices(file, **changes):
    notes = json.loads(file["analysis"][...].tobytes())
    notes["choices"] |= changes
    rewrite(file, "analysis", json.dumps(notes))


@pytest.mark.parametrize(
    "spoil",
    [
        lambda file: file.pop("traces/0/donor"),
        lambda file: rewrite(file, "traces/0/lengths", np.arange(8)),
        lambda file: rewrite(file, "analysis", "{"),
        lambda file: rewrite(file, "results/fits/model/k", np.full(8, 9)),
        lambda file: rewrite(file, "results/fits/model/paths", np.full(2400, 7, np.int8)),
        lambda file: with_choices(file, rejected=[8]),
        lambda file: with_choices(file, settings={"prior": {"$class": "load"}}),
        lambda file: with_choices(file, settings={}),
        lambda file: with_choices(file, preparation={"load": {}}),
        lambda file: file.create_dataset("huge", (10**12,), float, chunks=True),
        lambda file: file.update(elsewhere=h5py.ExternalLink("other.h5", "/")),
        lambda file: file.update(loop=file["/"]),
    ],
)
def test_contents_that_make_no_sense_give_our_error(fitted, spoil):
    with h5py.File(fitted.save("analysis.h5"), "a") as file:
        spoil(file)
    with pytest.raises(vb.FormatError, match="damaged"):
        vb.Analysis.load("analysis.h5")


def test_rates_that_differ_from_the_saved_ones_are_pointed_out(fitted):
    rates = fitted.dwell_rates(resamples=100)
    with h5py.File(fitted.save("analysis.h5"), "a") as file:
        other = replace(rates, rates=rates.rates * 1.01).to_frame()
        rewrite(file, "tables/dwell_rates", vb.export.csv_text(other))
    with pytest.warns(vb.VbfretWarning, match="other numbers for dwell_rates"):
        vb.Analysis.load("analysis.h5").dwell_rates(resamples=100)
