"""Laws and comparisons from `fit_series`, on simulated and on measured traces.

Run ``python -m tests.benchmarks.series [PART ...]``; with no part named, all of them run.
"""

from collections import Counter

import h5py
import numpy as np
from scipy import constants

import vbfret_nb as vb
from tests.benchmarks.kinetics import VARIATION, run
from tests.conftest import DATA

LEVELS = [0.3, 0.65]
CONCENTRATIONS = (0.3, 1, 3, 10, 30)
LAWS = {
    "proportional": (lambda c: 0.25 * c, {"k_on": 0.25, "k": 1.0, "K_d": 4.0}),
    "saturating": (lambda c: 4 * c / (5 + c), {"k_max": 4.0, "K_half": 5.0, "k": 1.0}),
}


def simulated(up, down, *key, n_traces=15, frames=400, levels=LEVELS, **options):
    """With rates per second, at 0.1 s a frame. Each `key` of whole numbers gives other traces."""
    seed = int(np.random.SeedSequence(key).generate_state(1)[0])
    options = VARIATION | {"n_traces": n_traces, "frames": frames, "seed": seed} | options
    return vb.simulate.continuous(levels, [[0, up], [down, 0]], **options).traces


def unlike(spread, *key, n_traces=20, factors=(1, 1)):
    """Molecules whose two rates each scatter by `spread` on a log scale."""
    own = np.exp(spread * np.random.default_rng(key).normal(size=(n_traces, 2))) * factors
    each = [simulated(*rates * [0.8, 1.2], *key, n, n_traces=1) for n, rates in enumerate(own)]
    return sum(each[1:], each[0])


def titration(law, seed, concentrations=CONCENTRATIONS, **options):
    rate = LAWS[law][0]
    sets = {c: simulated(rate(c), 1.0, seed, n, **options) for n, c in enumerate(concentrations)}
    return vb.fit_series(sets, 2, concentrations={c: c for c in sets})


def eyring(kelvin, enthalpy, entropy):
    """Per second, from kJ/mol and J/(mol K)."""
    exponent = (entropy - 1000 * enthalpy / kelvin) / constants.R
    return constants.k * kelvin / constants.h * np.exp(exponent)


def public_titration():
    """BIASD's simulated titration: the traces and the concentrations, by name."""
    with h5py.File(DATA / "titration/BIASD_MS_Titration_Fig2.hdf5") as file:
        sets = {name: vb.TraceSet.from_fret([file[name]["data/Signal"][:]], 0.1) for name in file}
        known = {name: file[name]["data/simulation parameters"].attrs for name in file}
        return sets, {name: each["concentration"] for name, each in known.items()}


def _errors(found, truths):
    """The mean error of each constant over these series, and how many intervals hold it."""
    for name, truth in truths.items():
        rows = [
            table[table["parameter"] == name].iloc[0]
            for series in found
            for table in (series.laws, series.equilibria)
            if name in set(table["parameter"])
        ]
        errors = np.array([row["value"] / truth - 1 for row in rows])
        held = sum(row["low"] <= truth <= row["high"] for row in rows)
        spread = errors.std(ddof=1) / np.sqrt(len(rows))
        print(
            f"  {name}: {errors.mean():+.1%} ({spread:.1%}); {held} of {len(rows)} intervals hold"
        )


def titrations(sets=20):
    """Five concentrations of 6,000 frames each: the laws chosen, and the constants' errors."""
    for place, (law, (_, truths)) in enumerate(LAWS.items()):
        found = [titration(law, 100 * place + seed) for seed in range(sets)]
        chosen = Counter(tuple(s.laws.drop_duplicates("from_state")["law"]) for s in found)
        print(f"{law} and constant: {dict(chosen)}")
        _errors(found, truths)


def temperatures(sets=20):
    """Five temperatures from 288 to 308 K, with 6,000 frames each: the enthalpy's error."""
    found = []
    for seed in range(sets):
        traces = {
            t: simulated(eyring(t, 70, -10), eyring(t, 40, -110), 200 + seed, t)
            for t in range(288, 309, 5)
        }
        found.append(vb.fit_series(traces, 2, temperatures={t: t for t in traces}))
    _errors(found, {"enthalpy": 70, "reaction_enthalpy": 30})


def _count_differences(title, found):
    tables = [series.compare("a", "b") for series in found]
    held = np.mean([(t["low"] <= 1) & (t["high"] >= 1) for t in tables])
    called = sum(table["differs"].any() for table in tables)
    print(f"{title}: {called} of {len(tables)} differ; {held:.0%} of intervals hold 1", flush=True)


def repeated(seed, scatter=0.2, ratio=1.0, repeats=3):
    """Two conditions, of which each replicate's rates scatter by `scatter` on a log scale."""
    sets, random = {}, np.random.default_rng(seed)
    for place, name in enumerate(f"{group}{n}" for group in "ab" for n in range(repeats)):
        up, down = np.exp(scatter * random.normal(size=2)) * [ratio if "b" in name else 1, 1]
        sets[name] = simulated(0.8 * up, 1.2 * down, seed, place, n_traces=10)
    return vb.fit_series(sets, 2, replicates={name: name[0] for name in sets})


def comparisons(sets=40):
    """Pairs of conditions that are called different, where they are the same and where not."""

    def pairs(spread, first, ratio=1.0):
        for seed in range(first, first + sets):
            b = unlike(spread, seed, 1, factors=(ratio, 1))
            yield vb.fit_series({"a": unlike(spread, seed, 0), "b": b}, 2)

    _count_differences("alike molecules", pairs(0.0, 300))
    _count_differences("molecules that differ twofold", pairs(0.7, 400))
    _count_differences("three replicates, 20 % apart", map(repeated, range(500, 500 + sets)))
    _count_differences("a true ratio of 1.3, alike molecules", pairs(0.0, 600, 1.3))


def halves(sets=20):
    """The measured molecules of kinSoft's experimental set 1, dealt into two halves at random."""
    traces = vb.load(DATA / "three_column/kinsoft_expSet1")
    orders = (np.random.default_rng(seed).permutation(len(traces)) for seed in range(sets))
    pairs = ({"a": traces[order[::2]], "b": traces[order[1::2]]} for order in orders)
    _count_differences("halves", (vb.fit_series(pair, 2) for pair in pairs))


def public():
    """BIASD's simulated titration, and its measured ribosomes at five temperatures."""
    sets, concentrations = public_titration()
    print(*vb.fit_series(sets, 2, concentrations=concentrations).sentences, sep="\n")
    with h5py.File(DATA / "fret_only_hdf5/RC_Phe_l1l9_100ms.hdf5") as file:
        sets = {name: vb.TraceSet.from_fret([file[name][:]], 0.1) for name in file}
    series = vb.fit_series(sets, 2, temperatures={name: int(name) for name in sets})
    print(*series.sentences, sep="\n")
    apart = sum(vb.fit_kinetics(each, 2).log_evidence for each in sets.values())
    print(f"Log evidence, joint less separate: {series.log_evidence - apart:.0f}")


if __name__ == "__main__":
    run(__doc__, titrations, temperatures, comparisons, halves, public)
