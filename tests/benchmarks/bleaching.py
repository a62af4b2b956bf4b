"""How well bleaching and blinks are found in simulated traces, and at what cost."""

import time
import warnings

import numpy as np
import pandas as pd

import vbfret_nb as vb
from vbfret_nb.simulate import example, l1_l9, l1_trna

N_TRACES = 500
BLEACHING = {"donor_bleaching": 0.03, "acceptor_bleaching": 0.04}
STABLE = {"donor_bleaching": 0, "acceptor_bleaching": 0, "acceptor_blinking": (0, 0)}
OPTICS = {"background": (200, 160), "leakage": 0.08, "direct_excitation": 0.05, "gamma": 1.3}
FLAWS = {
    "EMCCD noise": {"excess_noise": 2},
    "dark levels that differ": {"leakage": 0.08, "leakage_spread": 0.04},
    "fading background": {"background": (100, 80), "background_fading": 0.02},
    "backgrounds that differ": {"background": (200, 160), "background_spread": 0.2},
}
CASES = {
    **{f"example, noise {n}": (example, {"noise": n}) for n in (0.02, 0.06, 0.09, 0.12, 0.15)},
    "example, noise 0.12, direct channel": (example, {"noise": 0.12, "alex": True}),
    "example, uncorrected optics": (example, OPTICS),
    **{f"example, {name}": (example, options) for name, options in FLAWS.items()},
    **{f"L1-L9, noise {n}": (l1_l9, BLEACHING | {"noise": n}) for n in (0.06, 0.12)},
    **{
        f"L1-tRNA, {ms} ms": (l1_trna, BLEACHING | {"frame_time": ms / 1e3}) for ms in (100, 50, 25)
    },
}


def prepare(traces):
    return vb.mask_blinks(vb.trim_bleaching(traces))


def percent(flags):
    return 100 * np.mean(flags) if len(flags) else np.nan


def score(simulate, options):
    truth = simulate(n_traces=N_TRACES, seed=1, **options)
    traces = prepare(truth.traces)
    ends = np.array([np.count_nonzero(trace.mask & vb.Mask.BLEACHED == 0) for trace in traces])
    close, bleached = abs(ends - truth.bleach) <= 2, truth.bleach < len(traces[0])
    acceptor = truth.acceptor_bleach < truth.donor_bleach
    blinks = [~t.valid[dark > 0.9] for t, dark in zip(traces, truth.blinks, strict=True)]
    stable = prepare(simulate(n_traces=N_TRACES, seed=2, **options | STABLE).traces)
    return {
        "within 2 frames, %": percent(close[bleached]),
        "donor first": percent(close[bleached & ~acceptor]),
        "acceptor first": percent(close[acceptor]),
        "blink frames masked, %": percent(np.concatenate(blinks)),
        "stable traces cut": sum(bool(trace.mask[-1] & vb.Mask.BLEACHED) for trace in stable),
    }


def cost(n_traces, frames):
    traces = example(n_traces=n_traces, frames=frames, frame_time=50 / frames).traces
    start = time.process_time()
    prepare(traces)
    return (time.process_time() - start) / traces.n_frames * 1e6


def main():
    warnings.simplefilter("ignore", vb.VbfretWarning)
    table = pd.DataFrame.from_dict({name: score(*case) for name, case in CASES.items()}, "index")
    print(table.round(1).to_string())
    for size in [(1000, 500), (500, 2000), (1, 10**6)]:
        print(f"{size[0]:,} x {size[1]:,} frames: {cost(*size):.1f} µs of CPU for each frame")


if __name__ == "__main__":
    main()
