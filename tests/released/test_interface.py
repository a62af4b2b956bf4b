"""Whatever a release offered still works, and the guard notices each kind of break."""

import argparse
import enum

import pytest

import vbfret_nb as vb
from tests.released import record
from tests.released.commands import commands, main_parser
from tests.released.interface import interface, untried, workshop
from tests.released.keywords import accepted, keywords
from tests.released.names import names, public_objects

pytestmark = pytest.mark.filterwarnings("ignore::vbfret_nb.VbfretWarning")

FIRST = record.read(record.FOLDER / "interface_0.1.0.txt")


@pytest.fixture(scope="module")
def made(tmp_path_factory):
    with workshop(tmp_path_factory.mktemp("released")) as made:
        yield made


@pytest.fixture(scope="module")
def samples(made):
    return made[1]


@pytest.fixture(scope="module")
def now(made):
    return interface(*made)


def breaks_in(part, prefix):
    """What `part` of the interface breaks of the first release, among names with this prefix."""
    return record.breaks({n: entry for n, entry in FIRST.items() if n.startswith(prefix)}, part)


@pytest.mark.parametrize(
    "path", sorted(record.FOLDER.glob("interface_*.txt")), ids=lambda p: p.stem
)
def test_nothing_that_was_released_is_broken(path, now):
    breaks = record.breaks(record.read(path), now)
    assert not breaks, "\n".join(breaks)


def test_a_record_reads_back_as_it_was_written(now, tmp_path):
    record.write(tmp_path / "record.txt", now)
    assert record.read(tmp_path / "record.txt") == now


def test_open_ended_calls_need_a_trial_to_be_recorded():
    assert untried(FIRST) == []
    assert untried(FIRST | {"vb.new": ("call", ["fits", "**"])}) == ["vb.new"]


@pytest.mark.parametrize(
    ("write", "fault"),
    [
        (lambda fits, folder, formats="csv", *, rates=None, overwrite=False: 0, None),
        (lambda fits, folder=".", formats="csv", rates=None, overwrite=False, new=1: 0, None),
        (lambda fits, folder, formats="csv", *, overwrite=False: 0, "rates is no longer a keyword"),
        (lambda fits, folder, formats="csv", **options: 0, "rates is no longer a keyword"),
        (lambda data, folder, formats="csv", *, rates=None, overwrite=False: 0, "fits is no"),
        (lambda folder, fits, formats="csv", *, rates=None, overwrite=False: 0, "argument 1"),
        (lambda fits, folder, *, formats="csv", rates=None, overwrite=False: 0, "argument 3"),
        (lambda fits, /, folder, formats="csv", *, rates=None, overwrite=False: 0, "a keyword"),
        (lambda fits, folder, formats="csv", *, rates=None, overwrite=True: 0, "defaults to False"),
        (lambda fits, folder, formats, *, rates=None, overwrite=False: 0, "defaults to 'csv'"),
        (lambda fits, folder, formats="csv", *, new, rates=None, overwrite=False: 0, "needs new"),
    ],
)
def test_a_signature_may_only_grow(write, fault, samples, monkeypatch):
    monkeypatch.setattr(vb.export, "write", write)
    breaks = breaks_in(names(samples), "vb.export.write")
    assert fault in "\n".join(breaks) if fault else not breaks


@pytest.mark.parametrize(
    ("before", "after", "is_break"),
    [
        ("*; of='shown'; **", "*; of='shown'; bins=50", False),
        ("name; /; *args; **", "method; /; *args; **", False),
        ("name; /; *args; **", "name; /; **", True),
        ("name; /; *args; **", "name; /; new=1; *args; **", True),
    ],
)
def test_open_ended_signatures(before, after, is_break):
    then, now = ({"f": ("call", items.split("; "))} for items in (before, after))
    assert bool(record.breaks(then, now)) == is_break


@property
def _absent(self):
    raise AttributeError


def _sealed(self):
    return None


@pytest.mark.parametrize(
    ("owner", "member", "replacement", "fault"),
    [
        ("vb.Analysis", "undo", _absent, "vb.Analysis.undo: is gone"),
        ("vb.Analysis", "undo", property(_sealed), "vb.Analysis.undo: has changed from 'call'"),
        ("vb.Analysis", "pins", _sealed, "vb.Analysis.pins: has changed from 'is attribute'"),
        ("vb.Analysis", "load", lambda self, path: 0, "vb.Analysis class methods: has lost load"),
        ("vb.SharedFits", "with_frame_time", _absent, "vb.SharedFits.with_frame_time: is gone"),
        ("vb.Histogram", "idealized", _absent, "vb.Histogram.idealized: is gone"),
        ("vb.Scheme", "__init__", lambda self, levels: None, "vb.Scheme: edges is no longer"),
        ("vb.Trace", "__hash__", None, "vb.Trace protocols: has lost __hash__"),
        ("vb.TraceSet", "__add__", None, "vb.TraceSet protocols: has lost __add__"),
        ("vb.TDPViewer", "height", 520, "vb.TDPViewer traits: "),
        ("vb.TDPViewer", "analysis", property(_sealed), "vb.TDPViewer settable: "),
        ("vb.Analysis.start()", "cancel", _absent, "vb.Analysis.start().cancel: is gone"),
        ("vb.Analysis.view()", "moved", _absent, "vb.Analysis.view().moved: is gone"),
        ("vb.explore()", "analysis", property(_sealed), "vb.explore() settable: "),
    ],
)
def test_a_broken_member_is_noticed(owner, member, replacement, fault, samples, monkeypatch):
    kind = public_objects().get(owner) or type(samples[owner])
    monkeypatch.setattr(kind, member, replacement, raising=False)
    assert fault in "\n".join(breaks_in(names(samples), owner))


def test_a_lost_name_base_or_enum_value_is_noticed(samples, monkeypatch):
    monkeypatch.setattr(vb.plots, "__all__", sorted(set(vb.plots.__all__) - {"blur"}))
    monkeypatch.setattr(vb, "FormatError", type("FormatError", (vb.VbfretError,), {}))
    mask = enum.IntFlag("Mask", {"UNDEFINED": 2}, module="vbfret_nb")
    monkeypatch.setattr(vb, "Mask", mask)
    assert {
        "vb.plots.blur: is gone",
        "vb.FormatError bases: has lost InputError",
        "vb.Mask.BLINK: is gone",
        "vb.Mask.UNDEFINED: has changed from 'is 1' to 'is 2'",
    } <= set(breaks_in(names(samples), "vb."))


def test_a_lost_field_of_an_unexported_class_is_noticed(samples, monkeypatch):
    origin = samples["vb.TraceSet"].origin
    monkeypatch.setattr(type(origin.sources[0]), "n_traces", _absent, raising=False)
    assert breaks_in(names(samples), "vb.TraceSet.origin") == [
        "vb.TraceSet.origin.sources[0].n_traces: is gone"
    ]


def test_a_table_may_gain_columns_but_not_lose_them(samples, monkeypatch):
    table = vb.measure(samples["vb.TraceSet"]).assign(new=1).drop(columns="snr")
    monkeypatch.setattr(vb, "measure", lambda traces: table)
    assert breaks_in(names(samples), "vb.measure") == ["vb.measure() columns: has lost snr"]


def test_a_keyword_lost_behind_the_stars_is_noticed(made, monkeypatch):
    def histogram(self, *, of="shown", **options):
        if "bins" in options:
            raise vb.InputError("There is no such option.")

    def try_histogram_alone(call, options):
        return accepted(call, options) if "components" in options else []

    monkeypatch.setattr(vb.Analysis, "histogram", histogram)
    monkeypatch.setattr("tests.released.keywords.accepted", try_histogram_alone)
    monkeypatch.setattr("tests.released.keywords._start", lambda *_: None)
    assert breaks_in(keywords(made[0]), "vb.Analysis.histogram keywords") == [
        "vb.Analysis.histogram keywords: has lost bins"
    ]


@pytest.mark.parametrize(
    ("flag", "attribute", "value", "fault"),
    [
        ("--quiet", "option_strings", ["--quiet"], "vbfret-nb fit -q: is gone"),
        (
            "--prior",
            "choices",
            ["paper", "data"],
            "vbfret-nb fit --prior: has lost choice diagonal",
        ),
        ("--figures", "default", "svg", "vbfret-nb fit --figures: has lost default png"),
        ("--kinetics", "nargs", None, "vbfret-nb fit --kinetics: has lost no value"),
        ("--seed", "required", True, "vbfret-nb fit: now needs --seed"),
    ],
)
def test_a_broken_flag_is_noticed(flag, attribute, value, fault):
    parser = main_parser()
    action = next(a for a in _subcommands(parser)["fit"]._actions if flag in a.option_strings)
    setattr(action, attribute, value)
    assert breaks_in(commands(parser), "vbfret-nb") == [fault]


def test_a_lost_subcommand_is_noticed():
    parser = main_parser()
    del _subcommands(parser)["doctor"]
    assert "vbfret-nb doctor: is gone" in breaks_in(commands(parser), "vbfret-nb")


def _subcommands(parser):
    return next(action for action in parser._actions if action.nargs == argparse.PARSER).choices
