"""The figures of docs/sorting.md, and the weights in vbfret_nb/_prepare/faults.py.

Run ``python -m tests.benchmarks.ranking``, or name some parts: weights, people, rates, speed.
"""

import sys
import warnings
from functools import cache, partial

import numpy as np
import pandas as pd
from scipy.stats import rankdata

import vbfret_nb as vb
from tests.benchmarks.common import DATA, run_parts, timed
from tests.benchmarks.labels import labelled
from vbfret_nb._prepare import ranking_from, ranking_measures
from vbfret_nb._prepare.faults import FAULTS, fault_sizes, shone
from vbfret_nb._prepare.learning import most_probable, opinion

SYSTEMS = {
    "manganese riboswitch": ("cond_1", "fig5-rib24", "fig5-rib13"),
    "DNA swinging arm": ("cond_2",),
    "transcription complex": ("cond_3",),
    "preQ1 riboswitch": ("rib1-1", "rib2-4", "rib3-4"),
}
ANSWERS, DRAWS = 50, 100


def auc(scores, good):
    """The chance that a good trace scores above another one."""
    return (rankdata(scores)[good].mean() - (good.sum() + 1) / 2) / (~good).sum()


def share_to_view(scores, good):
    """The share of the traces, best first, that holds 90 % of the good ones."""
    found = good[np.argsort(-scores, kind="stable")].cumsum()
    return (found.searchsorted(0.9 * good.sum()) + 1) / len(good)


@cache
def movie(name):
    """The columns of a whole file, and (N,) whether people accepted each trace."""
    traces, used = labelled(DATA, name)
    return ranking_measures(traces), np.isin(np.arange(len(traces)), list(used))


def learned(systems):
    """The weights, and the odds of a flawless molecule. Each movie has its own strictness.

    Before any label, each fault costs 1 +- 0.5 for a unit, and is never a merit.
    """
    movies = [movie(name) for system in systems for name in SYSTEMS[system]]
    sizes = np.vstack([fault_sizes(columns)[shone(columns)] for columns, _ in movies])
    good = np.concatenate([good[shone(columns)] for columns, good in movies])
    member = np.eye(len(movies)).repeat([shone(columns).sum() for columns, _ in movies], axis=0)
    counts = [len(FAULTS), len(movies)]
    spreads, least = np.repeat([0.5, 10], counts), np.repeat([-1, -np.inf], counts)
    found = most_probable(np.hstack([-sizes, member]), good, -sizes.sum(axis=1), spreads, least)
    return 1 + found[: len(FAULTS)], found[len(FAULTS) :].mean()


def weights():
    """Weights learned from all systems, and without each"""
    sets = {"all": SYSTEMS} | {f"no {s.split()[0]}": SYSTEMS.keys() - {s} for s in SYSTEMS}
    table = {name: np.append(*learned(sorted(systems))) for name, systems in sets.items()}
    print(pd.DataFrame(table, [*FAULTS, "FLAWLESS"]).round(2))


def agreement(name, prior):
    columns, good = movie(name)
    n, rng = len(good), np.random.default_rng(0)

    def scores(told, prior=prior):
        odds = opinion(columns, told & good, told & ~good, *prior).odds
        return np.where(shone(columns), odds, -np.inf)

    def after(number, among=n):
        masks = (np.isin(np.arange(n), rng.choice(among, number, False)) for _ in range(DRAWS))
        return np.mean([auc(scores(told)[~told], good[~told]) for told in masks])

    told, queue = np.zeros(n, bool), np.zeros(n)
    first = scores(told)
    while (told & good).sum() < 0.9 * good.sum():
        best = np.flatnonzero(~told)[scores(told)[~told].argmax()]
        told[best], queue[best] = True, n - told.sum()
    return {
        "accepted": good.mean(),
        "AUC": auc(first, good),
        "1 answer": after(1),
        "5 accepts": after(5, np.flatnonzero(good)),
        f"{ANSWERS} answers": after(ANSWERS),
        "to view": share_to_view(first, good),
        "answering": share_to_view(queue, good),
        "all weights 1": auc(scores(np.zeros(n, bool), [np.ones(len(FAULTS))]), good),
    }


def people():
    """Agreement with people, each system ranked with weights learned from the other three"""
    rows = {}
    for system, names in SYSTEMS.items():
        prior = learned(sorted(SYSTEMS.keys() - {system}))
        rows |= {name: agreement(name, prior) for name in names}
    table = pd.DataFrame(rows).T
    table.loc["mean"] = table.mean()
    print(table.round(3).to_string())


def molecules(speed, n_traces, levels=(0.3, 0.7), **options):
    """Simulated single molecules that jump `speed` times a second, and bleach."""
    usual = {"frames": 600, "brightness_spread": 0.15, "noise": 0.08}
    usual |= {"donor_bleaching": 0.02, "acceptor_bleaching": 0.02}
    jumps = [[0, speed], [speed, 0]]
    return vb.simulate.continuous(levels, jumps, n_traces=n_traces, **usual | options).traces


def without_intensities(traces):
    return vb.TraceSet.from_fret([trace.fret for trace in traces], traces.frame_time)


def rates():
    """Simulated: half the molecules jump 0.2 times a second and half 2 times; rates in 1/s"""
    rows = {}
    for name, options in {
        "levels 0.3 and 0.7": {},
        "gamma 0.6": {"gamma": 0.6},
        "levels 0.1 and 0.7": {"levels": (0.1, 0.7)},
        "FRET only": {},
    }.items():
        traces = molecules(0.2, 600, seed=1, **options) + molecules(2, 600, seed=2, **options)
        traces = without_intensities(traces) if name == "FRET only" else traces
        trimmed = vb.mask_blinks(vb.trim_bleaching(traces))

        def rate(scores=None, trimmed=trimmed):
            kept = trimmed if scores is None else trimmed[np.argsort(-scores)[: len(scores) // 3]]
            return vb.fit_kinetics(kept, 2, workers=1).rates.sum() / 2

        scores, rival = vb.rank_traces(traces).scores, vb.measure(trimmed).anticorrelation
        rows[name] = {
            "fast above slow": auc(scores, np.arange(len(traces)) >= len(traces) / 2),
            "all": rate(),
            "best third": rate(scores),
            "by anticorrelation": rate(rival.to_numpy()) if rival.notna().any() else np.nan,
        }
    print(pd.DataFrame(rows).T.round(3).to_string())


def speed():
    """Milliseconds for 10,000 simulated traces of 600 frames"""
    traces = molecules(1, 10_000, donor_only=0.4, empty=0.1)
    ranking_measures(traces[:20])
    seconds, columns = timed(lambda: ranking_measures(traces))
    print(f"measuring: {1e3 * seconds:.0f}")
    labels = traces.labels
    good = ranking_from(columns, labels).scores > np.random.default_rng(0).random(len(traces))
    for answers in (0, 50, len(traces)):
        told = np.arange(len(traces)) < answers
        quick, _ = timed(partial(ranking_from, columns, labels, told & good, told & ~good), 9)
        print(f"ordering after {answers} answers: {1e3 * quick:.1f}, or 1 / {seconds / quick:.0f}")
    print(f"with reasons: {1e3 * timed(lambda: ranking_from(columns, labels).reasons, 3)[0]:.0f}")


if __name__ == "__main__":
    warnings.simplefilter("ignore", vb.VbfretWarning)
    run_parts([weights, people, rates, speed], sys.argv[1:])
