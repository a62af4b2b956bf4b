"""Wandering levels, hidden states and populations, on simulated and on measured traces.

Run ``python -m tests.benchmarks.mechanisms [PART ...]``; with no part named, all of them run.
"""

import time
from collections import Counter

import numpy as np

import vbfret_nb as vb
from tests.benchmarks.kinetics import KINSOFT, VARIATION, covered, measured_sets, run, simulated
from tests.conftest import DATA

FLAWS = VARIATION | {"noise": 0.045, "excess_noise": 2}
TWO = [0.3, 0.65], np.array([[0, 0.05], [0.08, 0]])
THREE = [0.25, 0.5, 0.75], np.array([[0, 0.05, 0.02], [0.06, 0, 0.05], [0.02, 0.07, 0]])
CHAIN = vb.Scheme([0, 0, 1, 1], [(0, 1), (1, 0), (1, 2), (2, 1), (2, 3), (3, 2)])


def wandering(model, seed, **options):
    """A set, with the amplitude and memory of its wander, which go round with the seed."""
    amplitude, memory = (0.02, 0.03, 0.04)[seed % 3], (5, 15, 40, 100)[seed % 4]
    options = FLAWS | {"wander": amplitude, "wander_memory": memory} | options
    return simulated(*model, seed, **options), amplitude, memory


def mixture(speeds, sizes, seed, frames=400, **options):
    """Groups whose rates are `speeds` times the usual, one after the other."""
    groups = [
        simulated(
            TWO[0], TWO[1] * speed, 10 * seed + n, n_traces=size, frames=frames, **FLAWS | options
        )
        for n, (speed, size) in enumerate(zip(speeds, sizes, strict=True))
    ]
    return sum(groups[1:], groups[0])


def modes(seed, stay, **options):
    """Molecules that switch between a fast and a slow mode, once in `stay` frames."""
    rates = np.kron(np.diag([1, 1 / 7]), TWO[1]) + np.kron(1 - np.eye(2), np.eye(2)) / stay
    return simulated(TWO[0] * 2, rates, seed, **FLAWS | options)


def time_constants(rates, ranks):
    """Of the dwells at each level in turn, the briefest first."""
    generator = rates - np.diag(rates.sum(axis=1))
    blocks = (generator[np.ix_(*[np.equal(ranks, rank)] * 2)] for rank in np.unique(ranks))
    return np.concatenate([np.sort(-1 / np.linalg.eigvals(block).real) for block in blocks])


def levels(sets=20):
    """The number of levels chosen, in sets of 15,000 frames whose levels wander."""
    for first, model in ((0, TWO), (120, THREE)):
        chosen, held, errors = Counter(), [], []
        for seed in range(first, first + sets):
            traces, amplitude, memory = wandering(model, seed, n_traces=30)
            kinetics = vb.fit_kinetics(traces)
            chosen[kinetics.k] += 1
            right = kinetics.at(len(model[0]))
            held.append(covered(right, model[1]))
            errors.append([right.wander.mean() / amplitude, right.wander_memory / memory])
        amplitudes, memories = np.quantile(errors, [0, 0.5, 1], axis=0).round(2).T
        print(
            f"{len(model[0])} levels: chosen {dict(chosen)}; {np.mean(held):.1%} of "
            f"{np.size(held)} intervals hold; amplitude over the truth {amplitudes}, memory "
            f"{memories} (least, median, most)",
            flush=True,
        )


def coverage(sets=200):
    """Share of 95 % intervals that hold the truth, in sets of 10,000 frames whose levels wander."""
    held, errors = [], []
    for seed in range(sets):
        truth = TWO[1] * (0.5, 1, 2, 4, 6)[seed % 5]
        kinetics = vb.fit_kinetics(wandering((TWO[0], truth), 1000 + seed)[0], 2)
        held.append(covered(kinetics, truth))
        errors.append(kinetics.rates[truth > 0] / truth[truth > 0] - 1)
    each = ", ".join(f"{np.mean(held[i::5]):.0%} ({np.mean(errors[i::5]):+.1%})" for i in range(5))
    print(f"{np.mean(held):.1%} of {np.size(held)} intervals; by speed, with the bias: {each}")


def schemes(sets=20):
    """States invented in plain sets of 15,000 frames, half with wander; and kinSoft training 3."""
    found = Counter()
    for seed in range(sets):
        plain = wandering(TWO, 2000 + seed, n_traces=30, **{"wander": 0} if seed < sets / 2 else {})
        found[vb.find_scheme(plain[0]).best.scheme.levels] += 1
    print("plain sets:", dict(found), flush=True)
    if DATA.is_dir():
        traces = vb.mask_blinks(vb.load(str(DATA / "kinsoft" / "training_level3" / "trace_*.txt")))
        started, best = time.process_time(), vb.find_scheme(traces).best
        print(f"{best.scheme} in {time.process_time() - started:.0f} s of CPU")
        truth = time_constants(np.array(KINSOFT["training_level3"]), [0, 0, 1, 1])
        print(best.dwells_frame().to_string(), f"true time constants: {truth.round(2)}", sep="\n")


def populations(sets=20):
    """Sets of 60 molecules of 400 frames, half of them with wander."""
    cases = {
        "60 % fast, 40 % seven times slower": ((1, 1 / 7), (36, 24)),
        "30 % static": ((1, 1e-9), (42, 18)),
        "alike": ((1,), (60,)),
    }
    for case, (name, (speeds, sizes)) in enumerate(cases.items()):
        found, placed, held = Counter(), [], []
        for seed in range(100 * case, 100 * case + sets):
            traces = mixture(speeds, sizes, seed, wander=0.03 * (seed % 2), wander_memory=20)
            groups = vb.fit_populations(traces, 2)
            found[len(groups.shares), groups.persistence, int(groups.static.sum())] += 1
            if len(groups.shares) == len(sizes):
                by_speed = groups.rates.sum(axis=(1, 2)).argsort()[::-1]
                truth = np.repeat(range(len(sizes)), sizes)
                placed.append(np.mean(groups.membership[:, by_speed].argmax(axis=1) == truth))
                rates = np.multiply.outer(np.round(speeds, 6), TWO[1])
                low, high = np.moveaxis(groups.intervals[by_speed], -1, 0)
                held.append(((low <= rates) & (rates <= high))[:, [0, 1], [1, 0]])
        print(
            f"{name}: (populations, persistence, static) {dict(found)}; placed right "
            f"{np.mean(placed):.1%}, at worst {min(placed):.1%}; {np.mean(held):.0%} of the "
            "intervals hold",
            flush=True,
        )
    for frames, stay in ((400, 400), (40, 400)):
        traces = (modes(seed, stay, n_traces=60, frames=frames) for seed in range(sets // 2))
        verdicts = Counter(vb.fit_populations(each, 2).persistence for each in traces)
        print(f"modes of {stay} frames in traces of {frames}: {dict(verdicts)}", flush=True)


def misfits(kinetics):
    """The largest in any level's dwells, and that in the autocorrelation."""
    _, *dwells, correlation = vb.check_model(kinetics).misfits.values()
    return np.round([max(dwells), correlation], 3)


def measured(seeds=3):
    """Convergence, the chain of four states, and the misfit that the richer models leave."""
    for name, traces in measured_sets().items():
        fits = [vb.fit_kinetics(traces, seed=seed) for seed in range(seeds)]
        first = fits[0]
        print(f"{name}: levels {first.levels.round(2)}, wander {first.wander.round(3)}", end=" ")
        print(f"with memory {first.wander_memory:.2g} s, rates {first.rates[first.rates > 0]}")
        print("  seeds:", [(each.k, round(each.log_evidence, 1), each.converged) for each in fits])
        chain = vb.fit_kinetics(traces, scheme=CHAIN)
        print(f"  chain: levels {chain.levels.round(2)}, rates {chain.rates[chain.rates > 0]}")
        print(f"    resolved {chain.resolved}, converged {chain.converged}")
        started, found = time.process_time(), vb.find_scheme(traces, first.k)
        print(f"  {found.best.scheme} in {time.process_time() - started:.0f} s of CPU")
        models = {
            "two states, no wander": vb.fit_kinetics(traces, 2, wander=False),
            "default": first,
            "chain": chain,
            "best scheme": found.best,
        }
        for label, model in models.items():
            print(f"  {label}: {model.log_evidence:.0f} nats, misfits {misfits(model)}", flush=True)


if __name__ == "__main__":
    np.set_printoptions(precision=3, suppress=True)
    run(__doc__, levels, coverage, schemes, populations, measured)
