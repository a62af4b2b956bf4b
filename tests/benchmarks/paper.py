"""Bronson et al. (2009) again, with their figures beside ours: the tables of docs/validation.md.

python -m tests.benchmarks.paper [SECTION ...] [--figures FOLDER]
"""

import argparse
import warnings
from pathlib import Path

import numpy as np
import pandas as pd
from matplotlib.figure import Figure
from PIL import Image

import vbfret_nb as vb
from tests.benchmarks.common import DATA

TABLE_1 = {  # Closing and opening per second: by ME, by ML, and by ME with the diagonal prior.
    "Phe": ("0.66, 1.0", "0.65, 1.0", "0.66, 1.0"),
    "fMet": ("0.53, 1.7", "0.52, 1.8", "0.52, 1.7"),
    "fMet+EFG 1uM": ("3.1, 1.3", "2.1, 1.0", "2.8, 1.3"),
    "fMet+EFG 0.5uM": ("2.6, 1.5", "2.0, 1.0", "2.6, 1.4"),
}
KINSOFT = {
    "challenge_level1": [[0, 0.15], [0.22, 0]],
    "training_level1": [[0, 0.25], [0.17, 0]],
    "training_level2": [[0, 0.32, 0.42], [0.31, 0, 0.39], [0.06, 0.40, 0]],
}
FRAME_TIMES = (0.025, 0.05, 0.1)


def show(rows):
    print(pd.DataFrame(rows).to_string(index=False, float_format="{:.3g}".format), end="\n\n")


def errors(rates, truth):
    """Each rate's error, row by row."""
    truth = np.asarray(truth)
    return ", ".join(f"{error:+.0%}" for error in rates[truth > 0] / truth[truth > 0] - 1)


def listed(values, digits=2):
    return ", ".join(f"{value:.{digits}f}" for value in values)


def sheet(width, height):
    return Figure(figsize=(width, height), layout="constrained")


def save_small(figure, path):
    """A PNG with a palette, which is a third of the size."""
    figure.savefig(path, dpi=100)
    with Image.open(path) as image:
        small = image.convert("RGB").quantize(256, Image.Quantize.FASTOCTREE)
    small.save(path, optimize=True)


def real_intermediate(frame_time, lifetime=0.075, **options):
    """The L1-tRNA preset, but every transition passes a state at 0.35."""
    leaving = 0.5 / lifetime
    rates = [[0, 3.0, 0], [leaving, 0, leaving], [0, 1.3, 0]]
    options = {"n_traces": 100, "frames": round(20 / frame_time)} | options
    noise = 0.06 * (0.05 / frame_time) ** 0.5
    return vb.simulate.continuous(
        [0.09, 0.35, 0.59], rates, frame_time=frame_time, noise=noise, **options
    )


def example():
    """Figure 2. The paper: the evidence peaks at 3, and ME visits 3 of 5 states."""
    comparison = vb.compare_states(vb.simulate.three_state_example().traces)
    print(comparison, end="\n\n")
    figure = sheet(11.5, 4)
    paths, scores = figure.subplots(1, 2, width_ratios=[3, 1])
    vb.plots.state_comparison(comparison, ax=paths)
    vb.plots.evidence(comparison, ax=scores)
    return {"example": figure}


def validation():
    """Figure 3. The paper, of 2,000 three-state traces: ME 1 over and 232 under, ML 767 and 391."""
    studies = {states: vb.validate(states) for states in (3, 2, 4)}
    for states, study in studies.items():
        table = study.to_frame()
        noisy = table[table.sigma > 0.09].groupby("method").underfit.sum()
        means = table.groupby("method")[
            ["path_accuracy", "sensitivity", "specificity", "paper_specificity"]
        ].mean()
        totals = study.totals().join(noisy.rename("under_at_sigma>0.09"), on="method")
        print(f"{states} states")
        show(totals.join(means, on="method"))
    figure = sheet(7.2, 5.6)
    vb.plots.validation(studies[3], ax=figure.subplots())
    return {"validation": figure}


def priors():
    """Figures S1 to S4. The paper: little effect, the most from doubling on slow, noisy traces."""
    for states in (2, 3):
        study = vb.hyperparameter_study(states)
        means = study.to_frame().groupby("method").path_accuracy.mean()
        print(f"{states} states")
        show(study.totals().join(means, on="method"))
    figure = sheet(7.2, 5.6)
    vb.plots.validation(study, speed="slow", ax=figure.subplots())
    return {"priors": figure}


def slow_rates():
    """Dwells of 100 and 83 frames, in 1.8 million frames, so 1 % of chance. Target: within 5 %."""
    methods = {
        "default": {},
        "paper": {"method": "paper"},
        "paper_corrected": {"method": "paper", "bleaching_correction": True},
    }
    rows, truth = [], [[0, 0.1], [0.12, 0]]
    for frames in (3000, 300, 100):
        options = {"n_traces": 1_800_000 // frames, "frames": frames}
        fits = vb.fit(vb.simulate.continuous([0.34, 0.56], truth, **options).traces, range(1, 4))
        found = {
            name: errors(vb.dwell_rates(fits, **o).rates, truth) for name, o in methods.items()
        }
        rows.append({"frames": frames, **found})
    show(rows)


def coverage():
    """How often the 95 % intervals hold the truth, in 200 sets with dwells of 100 and 83 frames."""
    rows, truth = [], np.array([[0, 0.1], [0.12, 0]])
    for n_traces, frames in ((3, 2000), (20, 500)):
        held = []
        for seed in range(200):
            traces = vb.simulate.continuous(
                [0.3, 0.7], truth, n_traces=n_traces, frames=frames, level_spread=0.02, seed=seed
            ).traces
            low, high = vb.dwell_rates(vb.fit(traces, range(1, 4), 8)).intervals[truth > 0].T
            held.append((low <= truth[truth > 0]) & (truth[truth > 0] <= high))
        rows.append({"traces": n_traces, "frames": frames, "held": f"{np.mean(held):.1%}"})
    show(rows)


def table_1():
    """Tables 1 and S1, on three simulated replicates of each row: closing, then opening."""
    methods = {
        "Evidence": vb.fit,
        "Likelihood": vb.fit_ml,
        "Evidence, diagonal": lambda traces: vb.fit(traces, prior=vb.Prior.diagonal()),
    }
    rows, closing_first = [], ([1, 0], [0, 1])
    for name, printed in TABLE_1.items():
        replicates = [vb.simulate.l1_l9(name, seed=seed) for seed in range(3)]
        truth = replicates[0].rates[closing_first]
        for (method, fit), paper in zip(methods.items(), printed, strict=True):
            fits = [fit(each.traces) for each in replicates]
            found, written = (vb.replicate_rates(fits, method=m) for m in ("likelihood", "paper"))
            pairs = zip(found.rates[closing_first], found.sd[closing_first], strict=True)
            rows.append(
                {
                    "row": name,
                    "fit": method,
                    "paper": paper,
                    "ours": ", ".join(f"{rate:.2f} ± {sd:.2f}" for rate, sd in pairs),
                    "bias": errors(found.rates[closing_first], truth),
                    "bias_as_written": errors(written.rates[closing_first], truth),
                    "4+_states": f"{np.mean([f.n_states > 3 for each in fits for f in each]):.1%}",
                }
            )
    show(rows)


def blur():
    """Figures 5 and S7. The paper, at 50 ms: 46 % of transitions, and 75 % last one frame."""
    raw = [vb.fit(vb.simulate.l1_trna(time).traces) for time in FRAME_TIMES]
    cleaned = [vb.clean_blur(fits) for fits in raw]
    ml = [vb.fit_ml(fits.traces) for fits in raw]
    diagnosis = vb.diagnose_blur(raw)
    after, by_ml = (
        vb.diagnose_blur(sets, middle=diagnosis.middle).shares for sets in (cleaned, ml)
    )
    truth = vb.simulate.l1_trna(n_traces=1).rates
    bias = [errors(vb.dwell_rates(fits).rates, truth) for fits in raw]
    print(diagnosis.sentence)
    show(diagnosis.to_frame().assign(share_cleaned=after, share_ml=by_ml, rate_bias=bias))
    for lifetime in (0.2, 0.075, 0.04, 0.015):
        real = vb.diagnose_blur(vb.fit(real_intermediate(t, lifetime).traces) for t in FRAME_TIMES)
        print(f"A real intermediate of {1000 * lifetime:g} ms: {real.verdict}")
        show(real.to_frame())
    figures = {"blur": sheet(7.2, 4.8), "tdp": sheet(8.4, 7.8)}
    top, bottom = figures["blur"].subplots(2)
    vb.plots.trace(raw[1], ax=top).set(xlim=(0, 8), ylim=(-0.15, 0.85))
    vb.plots.blur(diagnosis, ax=bottom)
    grid = {
        f"{name}, {1000 * time:g} ms": vb.transition_density(sets[index], limits=(-0.1, 0.8))
        for index, time in enumerate(FRAME_TIMES)
        for name, sets in {"Likelihood": ml, "Evidence": raw, "Cleaned": cleaned}.items()
    }
    vb.plots.transition_densities(grid, ax=figures["tdp"].subplots())
    return figures


def public_data():
    """The kinSoft sets with known rates, and the measured sets. Ribosome levels: 0.35 and 0.58."""
    if not DATA.is_dir():
        print("The public trace files are absent; set VBFRET_NB_DATA to their folder.\n")
        return
    ribosome = DATA / "fret_only_hdf5" / "RC_Phe_l1l9_100ms.hdf5"
    sets = {name: vb.load(DATA / "kinsoft" / name) for name in KINSOFT}
    sets["expSet1"] = vb.load(DATA / "three_column" / "kinsoft_expSet1")
    for kelvin in ("298", "301", "304", "307", "310"):
        sets[f"ribosome {kelvin} K"] = vb.load(ribosome, 0.1, dataset=kelvin)
    rows = []
    for name, traces in sets.items():
        found = vb.dwell_rates(vb.fit(traces))
        rows.append(
            {
                "set": name,
                "levels": listed(found.levels, 3),
                "rates": listed(found.to_frame().rate, 3),
                "errors": errors(found.rates, KINSOFT[name]) if name in KINSOFT else "",
                "warnings": "; ".join(" ".join(text.split()[:4]) for text in found.warnings),
            }
        )
    show(rows)


def gallery():
    """The picture in docs/plots.md."""
    rates = [[0, 0.3, 0.1], [0.25, 0, 0.3], [0.1, 0.2, 0]]
    options = {"n_traces": 100, "level_spread": 0.02, "donor_bleaching": 0.012}
    fits = vb.fit(
        vb.trim_bleaching(vb.simulate.continuous([0.2, 0.5, 0.8], rates, **options).traces)
    )
    figure = sheet(10.5, 7.6)
    axes = figure.subplot_mosaic("AAABBB;CCDDEE;FFGGHH", height_ratios=[2, 3, 3])
    vb.plots.intensities(fits, 1, ax=axes["A"])
    vb.plots.trace(fits, 1, ax=axes["B"])
    vb.plots.histogram(fits, ax=axes["C"])
    vb.plots.transition_density(fits, ax=axes["D"])
    vb.plots.time_histogram(
        vb.time_histogram(fits, synchronize=((0.1, 0.3), (0.4, 0.6))), ax=axes["E"]
    )
    vb.plots.survival(vb.dwell_rates(fits), ax=axes["F"])
    vb.plots.rates(vb.dwell_rates(fits), ax=axes["G"])
    vb.plots.state_counts({"evidence": fits, "likelihood": vb.fit_ml(fits.traces)}, ax=axes["H"])
    return {"gallery": figure}


SECTIONS = {
    section.__name__: section
    for section in (
        example,
        validation,
        priors,
        slow_rates,
        coverage,
        table_1,
        blur,
        public_data,
        gallery,
    )
}


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("sections", nargs="*", help=f"any of {', '.join(SECTIONS)}; by default all")
    parser.add_argument("--figures", type=Path, help="a folder for the figures")
    arguments = parser.parse_args()
    if unknown := set(arguments.sections) - set(SECTIONS):
        parser.error(f"no such section: {', '.join(sorted(unknown))}")
    warnings.simplefilter("ignore", vb.VbfretWarning)
    for name in arguments.sections or SECTIONS:
        print(f"== {name}. {SECTIONS[name].__doc__}", flush=True)
        for stem, figure in (SECTIONS[name]() or {}).items():
            if arguments.figures:
                arguments.figures.mkdir(parents=True, exist_ok=True)
                save_small(figure, arguments.figures / f"paper-{stem}.png")


if __name__ == "__main__":
    main()
