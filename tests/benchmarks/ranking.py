"""The figures of docs/sorting.md, and the weights in vbfret_nb/_prepare/faults.py.

Run ``python -m tests.benchmarks.ranking``, or name some parts: weights, people, altered, rates,
speed.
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


def log_odds(columns, *answers_and_prior):
    return np.where(shone(columns), opinion(columns, *answers_and_prior).odds, -np.inf)


def agreement(name, prior, draws):
    columns, good = movie(name)
    n, rng = len(good), np.random.default_rng(0)

    def scores(told, prior=prior):
        return log_odds(columns, told & good, told & ~good, *prior)

    def after(number, among=n):
        masks = (np.isin(np.arange(n), rng.choice(among, number, False)) for _ in range(draws))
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
        "50 answers": after(50),
        "to view": share_to_view(first, good),
        "answering": share_to_view(queue, good),
        "all weights 1": auc(scores(np.zeros(n, bool), [np.ones(len(FAULTS))]), good),
    }


def priors():
    """For each movie, what was learned from the other systems."""
    others = {system: learned(sorted(SYSTEMS.keys() - {system})) for system in SYSTEMS}
    return {name: others[system] for system, names in SYSTEMS.items() for name in names}


def left_out(draws):
    return pd.DataFrame({name: agreement(name, each, draws) for name, each in priors().items()}).T


def people():
    """Agreement with people; with answers, the mean of 100 random draws"""
    table = left_out(100)
    table.loc["mean"] = table.mean()
    print(table.round(3).to_string())


def altered():
    """Mean AUC with no answers, after the movies are made harder"""

    def channels(change):
        return lambda traces: vb.TraceSet.from_intensities(
            [change(trace.donor) for trace in traces], [change(trace.acceptor) for trace in traces]
        )

    changes = {
        "frames 5 times as long": channels(lambda x: x[: len(x) // 5 * 5].reshape(-1, 5).sum(1)),
        "background of 300 in each channel": channels(lambda x: x + 300),
        "FRET only": without_intensities,
    }
    found = {name: [] for name in changes}
    for name, prior in priors().items():
        traces, good = labelled(DATA, name)[0], movie(name)[1]
        for kind, change in changes.items():
            columns, none = ranking_measures(change(traces)), np.zeros(len(good), bool)
            found[kind].append(auc(log_odds(columns, none, none, *prior), good))
    print(
        pd.DataFrame(found, priors()).T.assign(mean=lambda t: t.mean(axis=1)).round(3).to_string()
    )


def molecules(speed, n_traces, levels=(0.3, 0.7), **options):
    """Simulated single molecules that jump `speed` times a second, and bleach."""
    usual = {"frames": 600, "brightness_spread": 0.15, "noise": 0.08}
    usual |= {"donor_bleaching": 0.02, "acceptor_bleaching": 0.02}
    jumps = [[0, speed], [speed, 0]]
    return vb.simulate.continuous(levels, jumps, n_traces=n_traces, **usual | options)


def without_intensities(traces):
    return vb.TraceSet.from_fret([trace.fret for trace in traces], traces.frame_time)


def true_jumps(simulation):
    """(2, N) how often each molecule really jumped before it bleached, and in how many seconds."""
    ends = np.minimum(simulation.donor_bleach, simulation.acceptor_bleach)
    jumps = [
        np.sum(times[1:] < end) for (times, _), end in zip(simulation.jumps, ends, strict=True)
    ]
    return np.array([jumps, ends * simulation.traces.frame_time])


def selection(slow, fast, n_traces, intensities=True, **options):
    """What keeping the best third does to a set of slow and fast molecules, `n_traces` of each."""
    halves = [molecules(k, n_traces, seed=n, **options) for n, k in enumerate((slow, fast))]
    traces = halves[0].traces + halves[1].traces
    jumps, seconds = np.hstack([true_jumps(half) for half in halves])

    def change(scores):
        kept = np.argsort(-scores)[: len(scores) // 3]
        return jumps[kept].sum() / seconds[kept].sum() / (jumps.sum() / seconds.sum()) - 1

    columns = ranking_measures(traces if intensities else without_intensities(traces))
    scores = ranking_from(columns, traces.labels).scores
    return {
        "fast above slow": auc(scores, np.arange(len(traces)) >= n_traces),
        "change of rate": change(scores),
        "by anticorrelation": change(columns["lit_anticorrelation"]) if intensities else np.nan,
    }


def rates():
    """The true jumps per second of the best third of 3,000 simulated molecules, against all"""
    cases = {
        "all 0.1 /s": (0.1, 0.1, {}),
        "0.02 and 0.2 /s": (0.02, 0.2, {}),
        "0.2 and 2 /s": (0.2, 2, {}),
        "0.2 and 2 /s, gamma 0.6": (0.2, 2, {"gamma": 0.6}),
        "0.2 and 2 /s, FRET only": (0.2, 2, {"intensities": False}),
        "0.02 and 0.2 /s, low level 0.1": (0.02, 0.2, {"levels": (0.1, 0.7)}),
        "0.02 and 0.2 /s, low level 0": (0.02, 0.2, {"levels": (0, 0.7)}),
    }
    rows = {name: selection(*pair, 1500, **more) for name, (*pair, more) in cases.items()}
    print(pd.DataFrame(rows).T.round(3).to_string())


def speed():
    """Milliseconds for 10,000 simulated traces of 600 frames"""
    traces = molecules(1, 10_000, donor_only=0.4, empty=0.1).traces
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
    run_parts([weights, people, altered, rates, speed], sys.argv[1:])
