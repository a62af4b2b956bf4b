"""The figures of docs/sorting.md, and the weights in vbfret_nb/_prepare/faults.py.

Run ``python -m tests.benchmarks.ranking``, or name some parts: weights, people, rates, speed.
"""

import sys
import warnings
from functools import cache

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


if __name__ == "__main__":
    warnings.simplefilter("ignore", vb.VbfretWarning)
    run_parts([weights, people], sys.argv[1:])
