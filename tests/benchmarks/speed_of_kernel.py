"""The float32 sweep against the CPU's arithmetic limit, and a look at its assembly."""

import re
import sys

import numba
import numpy as np

import vbfret_nb as vb
from tests.benchmarks.common import run_parts, timed
from tests.inference.oracle import simulated
from vbfret_nb._core.iterate import LANES, iterate
from vbfret_nb._core.lanes import as_run_floats, on_stack
from vbfret_nb._inference.hmm.batches import Batch
from vbfret_nb._inference.hmm.prior import prior_vector
from vbfret_nb._inference.hmm.runs import Runs, _aligned
from vbfret_nb._inference.hmm.starts import Profile, varied_starts

CHAINS = 12
X86_ARITHMETIC = re.compile(r"\tv?(?:fn?m(?:add|sub)\d*|mul|add|sub|max|div)([ps])[sd]\t")


@numba.njit
def multiply_adds(memory, rounds):
    """Independent chains of full-width fused multiply-adds, all in registers."""
    vectors = as_run_floats(memory)
    chains, factor = on_stack(vectors[0], CHAINS), vectors[CHAINS]
    for chain in range(CHAINS):
        chains[chain] = vectors[chain]
    for _ in range(rounds):
        for chain in range(CHAINS):
            chains[chain] = chains[chain] * factor + factor
    for chain in range(CHAINS):
        vectors[chain] = chains[chain]


def operations(k):
    """Vector operations for one frame, forward and backward, counted from _core/sweep.py."""
    return 3 * k * k + 25 * k + 18


def limit():
    """One core, for each frame, iteration and restart"""
    memory = _aligned(LANES * CHAINS)
    peak = CHAINS * 10**7 / timed(lambda: multiply_adds(memory, 10**7), repeats=5)[0]
    print(f"this CPU: {peak / 1e9:.1f} multiply-adds of {LANES} lanes per ns")
    values = simulated(1, 330, (0.25, 0.5, 0.75), sigma=0.1)[0][0].fret
    for k in range(2, 6):
        starts = varied_starts(Profile.of([values]), k, 800, seed=0)

        def sweep(k=k, starts=starts):
            runs = Runs.starting_from(starts, k, prior_vector(vb.Prior(), k), True)
            runs.advance(Batch.of([values]), 40, -np.inf, exact=False, accelerate=False)

        seconds = timed(sweep, repeats=5)[0] / (800 * 40 * len(values))
        share = operations(k) / (LANES * seconds) / peak
        print(f"K = {k}: {seconds * 1e9:.1f} ns with the M step; {share:.0%} of that rate")


def assembly():
    """Floating-point instructions in the sweeps' loops (x86)"""
    vb.fit(simulated(1, 50, (0.3, 0.7))[0], progress=False)
    # Code that was loaded from the cache has no assembly to show.
    fresh = numba.njit(iterate.signatures[0], error_model="numpy", _nrt=False)(iterate.py_func)
    blocks = re.split(r"^(\.LBB\w+):", fresh.inspect_asm(fresh.signatures[0]), flags=re.MULTILINE)
    pairs = zip(blocks[1::2], blocks[2::2], strict=True)
    loops = [body.rpartition(f"\t{label}\n")[0] for label, body in pairs]
    kinds = [found for loop in loops if len(found := X86_ARITHMETIC.findall(loop)) >= 30]
    vector, single = (sum(found.count(kind) for found in kinds) for kind in "ps")
    print(f"{len(kinds)} loops of 30 or more: {vector:,} vector instructions, {single} scalar")


def main(names=()):
    run_parts([limit, assembly], names)


if __name__ == "__main__":
    main(sys.argv[1:])
