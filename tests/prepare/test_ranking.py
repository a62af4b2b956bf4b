import dataclasses
import pickle
import warnings

import numpy as np
import pandas as pd
import pytest

import vbfret_nb as vb
from tests.benchmarks import ranking as benchmark
from tests.benchmarks.ranking import auc, molecules, selection, without_intensities
from vbfret_nb._prepare import ranking_from, ranking_measures
from vbfret_nb._prepare.faults import FAULTS, FLAWLESS

EACH = 20


def spot(n, *pieces, fret=0.5, noise=12.0):
    """A trace whose total follows (frames, light) pieces and is then dark, up to 600 frames."""
    rng = np.random.default_rng(n)
    total = np.concatenate([np.broadcast_to(light, frames) for frames, light in pieces])
    total = np.pad(total, (0, 600 - len(total)))
    donor, acceptor = np.outer([1 - fret, fret], total) + rng.normal(0, noise, (2, 600))
    return vb.Trace.from_intensities(donor, acceptor, f"spot {n}")


KINDS = {
    "no fault found": lambda n: spot(n, (300, 200), fret=(0.3, 0.7)[n % 2]),
    "no acceptor": lambda n: spot(n, (300, 200), fret=0),
    "no signal": lambda n: spot(n, (300, 0)),
    "two bleaching steps": lambda n: spot(n, (150, 400), (150, 200)),
    "several bleaching steps": lambda n: spot(n, (100, 600), (100, 410), (100, 230)),
    "bleaches only in part": lambda n: spot(n, (150, 400), (450, 200)),
    "few usable frames": lambda n: spot(n, (20, 200)),
    "unsteady brightness": lambda n: spot(n, (300, 200 - 70 * np.cos(np.arange(300) / 16))),
    "noisy": lambda n: spot(n, (300, 200), noise=70),
    "dim": lambda n: spot(n, (300, 70), noise=5),
    "unusually bright": lambda n: spot(n, (300, 700)),
    "often dark": lambda n: spot(n, *[(30, 200), (30, 0)] * 8),
    "does not bleach": lambda n: spot(n, (600, 200)),
}


@pytest.fixture(scope="module")
def movie():
    """Made-up spots of each kind, and what each should be called."""
    kinds = np.array(["no fault found"] * 2 * EACH + [*KINDS] * EACH)
    return vb.TraceSet(KINDS[kind](n) for n, kind in enumerate(kinds)), kinds


@pytest.fixture(scope="module")
def ranking(movie):
    return vb.rank_traces(movie[0])


@pytest.fixture(scope="module")
def reorder(movie):
    columns = ranking_measures(movie[0])
    return lambda *answers: ranking_from(columns, movie[0].labels, *answers)


@pytest.mark.parametrize("kind", KINDS)
def test_each_kind_of_junk_is_named_and_ranks_under_good_molecules(movie, ranking, kind):
    _, kinds = movie
    first = np.array([reason.split(", ")[0] for reason in ranking.reasons])
    assert np.mean(first[kinds == kind] == kind) >= 0.9
    if kind != "no fault found":
        assert ranking.scores[kinds == kind].max() < ranking.scores[kinds == "no fault found"].min()


def test_the_result_holds_every_trace_and_cannot_be_changed(movie, ranking):
    traces, _ = movie
    assert sorted(ranking.order) == list(range(len(traces)))
    assert np.all(np.diff(ranking.scores[ranking.order]) <= 0)
    table = ranking.to_frame()
    assert tuple(table.label) == traces.labels and tuple(table.reason) == ranking.reasons
    assert table.sort_values("rank").trace.tolist() == ranking.order.tolist()
    assert f"{EACH} x no acceptor" in repr(ranking)
    assert pickle.loads(pickle.dumps(ranking)).reasons == ranking.reasons
    with pytest.raises(ValueError, match="read-only"):
        ranking.scores[0] = 1
    with pytest.raises(dataclasses.FrozenInstanceError):
        ranking.order = None


def test_labels_stay_text_in_a_notebook():
    assert "<b>" not in vb.rank_traces([vb.Trace.from_fret([0.5] * 9, "<b>")])._repr_html_()


def test_units_and_the_order_of_the_traces_make_no_difference(movie, ranking):
    others = [vb.Trace.from_intensities(t.donor / 1024, t.acceptor / 1024) for t in movie[0][::-1]]
    assert vb.rank_traces(others).scores[::-1] == pytest.approx(ranking.scores, abs=1e-6)


def test_trimming_and_crops_make_no_difference():
    raw = vb.simulate.example(n_traces=40, donor_only=0.3, red_laser=range(10)).traces
    with warnings.catch_warnings(action="ignore", category=vb.VbfretWarning):
        trimmed = vb.mask_blinks(vb.trim_bleaching(raw))
    first, second = vb.rank_traces(raw), vb.rank_traces([t.cropped(20, 90) for t in trimmed])
    assert np.array_equal(first.scores, second.scores) and first.reasons == second.reasons


@pytest.mark.parametrize(
    ("slow", "fast", "options"),
    [(0.01, 0.3, {}), (0.2, 2, {"gamma": 0.6}), (0.01, 0.3, {"intensities": False})],
)
def test_switching_is_not_favoured(slow, fast, options):
    # By chance alone, the share scatters by 0.03.
    assert selection(slow, fast, 200, **options)["fast above slow"] == pytest.approx(0.5, abs=0.08)


def test_fret_alone_is_ranked_by_noise_and_length():
    calm, noisy, short = (
        without_intensities(molecules(0.5, 15, **options | {"acceptor_bleaching": 0}).traces)
        for options in (
            {"noise": 0.05, "donor_bleaching": 0},
            {"noise": 0.13, "donor_bleaching": 0},
            {"noise": 0.05, "donor_bleaching": 0, "frames": 20},
        )
    )
    found = vb.rank_traces(calm + noisy + short)
    assert sorted(found.order[:15]) == list(range(15))
    assert set(found.reasons[:15]) == {"no fault found"}
    assert set(found.reasons[30:]) == {"few usable frames"}


def test_a_set_that_is_already_clean_is_not_blamed():
    traces = vb.simulate.continuous([0.3, 0.7], [[0, 1], [1, 0]], brightness_spread=0.1).traces
    assert set(vb.rank_traces(traces).reasons) == {"no fault found"}


def test_traces_that_cannot_be_measured_come_last_and_say_why(movie):
    nothing = np.full(50, np.nan)
    odd = [
        (vb.Trace.from_fret([]), "too few frames"),
        (vb.Trace.from_intensities([1, 2], [3, 4]), "too few frames"),
        (vb.Trace.from_intensities(nothing, nothing), "too few frames"),
        (vb.Trace.from_intensities(np.zeros(50), np.zeros(50)), "no signal"),
        (vb.Trace.from_fret(np.arange(100.0, 150)), "values do not look like FRET"),
    ]
    traces = [*(trace for trace, _ in odd), *movie[0][:10]]
    found = vb.rank_traces(traces)
    assert found.reasons[:5] == tuple(reason for _, reason in odd)
    assert found.order[-5:].tolist() == list(range(5))
    assert np.array_equal(vb.rank_traces(traces, 0, 1).scores[2:], found.scores[2:])
    for few in ([], *([trace] for trace in traces[:6]), [vb.Trace.from_fret([0.5] * 5)]):
        alone = vb.rank_traces(few, accepted=range(len(few)))
        assert np.isfinite(alone.scores).all() and len(alone.to_frame()) == len(few)
        assert f"Ranking of {len(few)} trace" in repr(alone)


def test_missing_frames_do_not_spoil_a_molecule(movie, ranking):
    first = movie[0][0]
    gaps = np.where(np.arange(600) % 50 == 7, np.nan, first.donor)
    found = vb.rank_traces([vb.Trace.from_intensities(gaps, first.acceptor), *movie[0][1:]])
    assert found.scores[0] == pytest.approx(ranking.scores[0], abs=0.02)


def test_answers_may_be_positions_labels_or_masks(movie, reorder):
    traces, _ = movie
    expected = vb.rank_traces(traces, accepted=[3, 42], rejected=[0])
    assert set(expected.order[:2]) == {3, 42} and expected.order[-1] == 0
    assert expected.to_frame().answer[[0, 1, 3]].tolist() == ["rejected", "", "accepted"]
    mask = np.isin(np.arange(len(traces)), [3, 42])
    for answers in [
        (["spot 3", "spot 42"], "spot 0"),
        ({"spot 3", 42}, np.int64(0)),
        (mask, -len(traces)),
        (pd.Series(mask), np.array([0, 0])),
        (iter([42, 3]), range(1)),
    ]:
        assert np.array_equal(reorder(*answers).scores, expected.scores)


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"accepted": [1], "rejected": ["c", 1]}, "'b'.*both"),
        ({"accepted": [4]}, "accepted names trace 4, but there are 4"),
        ({"rejected": "z"}, "rejected names 'z'.* 0 traces"),
        ({"accepted": "a"}, "label of 2 traces"),
        ({"accepted": [True, False]}, "length 2"),
        ({"accepted": [1.5]}, "not float"),
        ({"accepted": [True, 2]}, "not bool"),
        ({"accepted": {1: False}}, "not dict"),
        ({"dark_fret": 3}, "dark_fret"),
        ({"progress": "yes"}, "progress"),
    ],
)
def test_bad_arguments_are_named(options, words):
    with pytest.raises(vb.InputError, match=words):
        vb.rank_traces([vb.Trace.from_fret([0.5] * 9, label) for label in "abca"], **options)


def test_answers_teach_a_level_of_fret(movie, reorder):
    good = np.flatnonzero(movie[1] == "no fault found")
    low, high = good[good % 2 == 0], good[good % 2 == 1]
    taught = reorder(high[:8], low[:8])
    assert taught.scores[high[8:]].min() > taught.scores[low[8:]].max() + 0.3
    assert {taught.reasons[i] for i in low[8:]} == {"FRET unlike those accepted"}
    only_accepts = reorder(high[:8]).scores
    assert only_accepts[high[8:]].mean() > only_accepts[low[8:]].mean()


def test_answers_can_excuse_a_fault_but_not_make_it_a_merit(movie, reorder):
    _, kinds = movie
    bright, good = (np.flatnonzero(kinds == k) for k in ("unusually bright", "no fault found"))
    before, after = reorder().scores, reorder([*bright[:10], *good[:10]]).scores
    assert before[bright[10:]].mean() < 0.7 < 0.85 < after[bright[10:]].mean()
    assert reorder(bright, good)._opinion.costs[bright, [*FAULTS].index("bright")].min() >= 0


def test_one_odd_answer_does_not_overturn_the_order(movie, reorder):
    good = movie[1] == "no fault found"
    for n in range(2 * EACH, 2 * EACH + len(KINDS)):
        rest = np.arange(len(good)) != n
        scores = (reorder((), n) if good[n] else reorder(n)).scores
        assert auc(scores[rest], good[rest]) > 0.95


def test_answers_that_favour_switching_give_a_warning():
    traces = molecules(0.5, 40, seed=1).traces + molecules(0.001, 40, seed=2).traces
    with pytest.warns(vb.VbfretWarning, match="bias the rates"):
        found = vb.rank_traces(traces, range(15), range(40, 55))
    assert "bias the rates" in repr(found)
    rest = np.r_[15:40, 55:80]
    assert auc(found.scores[rest], rest < 40) > 0.7


def test_doubts_about_the_dyes_travel_with_the_ranking():
    with pytest.warns(vb.VbfretWarning, match="background"):
        found = vb.rank_traces(vb.simulate.example(background=(200, 160)).traces)
    assert "background" in found.warnings[0] and found.warnings[0] in repr(found)


def test_dark_fret_names_spots_with_much_leakage(movie):
    traces = [*(spot(n, (300, 200), fret=0.7) for n in range(9)), spot(9, (300, 200), fret=0.3)]
    assert vb.rank_traces(traces).reasons[-1] == "no fault found"
    assert vb.rank_traces(traces, dark_fret=0.3).reasons[-1] == "no acceptor"


def test_progress_never_runs_backwards(movie):
    shares = []
    vb.rank_traces(movie[0][:30], progress=lambda done, total: shares.append(done / total))
    assert shares == sorted(shares) and (shares[0], shares[-1]) == (0, 1)


@pytest.mark.filterwarnings("ignore::vbfret_nb.VbfretWarning")
def test_the_order_agrees_with_people_on_systems_that_it_has_not_seen(data):
    table = benchmark.left_out(draws=10)
    assert table.AUC.mean() >= 0.91 and table["50 answers"].mean() >= 0.93
    assert table.AUC.min() >= 0.88
    assert (table[["1 answer", "5 accepts"]].min(axis=1) > table.AUC - 0.01).all()


@pytest.mark.filterwarnings("ignore::vbfret_nb.VbfretWarning")
def test_the_weights_are_those_that_the_labels_give(data):
    weights, flawless = benchmark.learned(benchmark.SYSTEMS)
    stored = [fault.weight for fault in FAULTS.values()]
    assert [*stored, FLAWLESS] == pytest.approx([*weights, flawless], abs=0.3)
