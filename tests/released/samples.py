"""One object of each public kind, made by public calls from a little simulated data."""

import numpy as np

import vbfret_nb as vb

LOW, HIGH = (0.0, 0.45), (0.55, 1.0)


def simulation():
    return vb.simulate.continuous([0.25, 0.75], [[0, 1], [1, 0]], n_traces=4, frames=150)


def write_traces(folder):
    folder.mkdir()
    for number, trace in enumerate(simulation().traces):
        table = np.column_stack([0.1 * np.arange(len(trace)), trace.donor, trace.acceptor])
        np.savetxt(folder / f"trace_{number}.txt", table, "%.1f")
    return folder


def fitted_analysis(folder):
    analysis = vb.Analysis(folder)
    analysis.fit(states=(2, 3), restarts=2)
    analysis.fit_kinetics(states=2)
    analysis.select_transitions(LOW, HIGH)
    return analysis


def samples(folder):
    """By public name; an object whose class has none is named by the call that gives it."""
    analysis = fitted_analysis(folder)
    analysis.reject(3)
    analysis.autosave()
    analysis.autosave(False)
    traces, fits, kinetics = analysis.traces, analysis.kept_fits(), analysis.fit_kinetics(states=2)
    scheme = analysis.find_scheme(states=2, max_states=2, wander=False)
    populations = analysis.fit_populations(states=2, populations=(1, 2), wander=False)
    rates = vb.dwell_rates(fits, resamples=100)
    job = analysis.start("histogram")
    study = vb.Study({"low": analysis.raw[:2], "high": analysis.raw[2:]})
    study.describe(concentrations={"low": 1, "high": 2})
    study.fit(states=2, restarts=1)
    exported = [
        *(analysis, analysis.raw, traces[0], fits, fits[0], fits[0].posterior, kinetics, rates),
        *(job.wait(), rates.survival[0], vb.Prior(), vb.Limits(), vb.Scheme([0, 1])),
        *(scheme, populations, study, study.fit_series(states=2, wander=False)),
        vb.fit_consensus(traces, 2, 1),
        vb.blur_or_intermediate(traces[:1]),
        vb.check_model(kinetics, replicates=10),
        vb.compare_states(traces[0], (1, 2), restarts=1),
        vb.diagnose_blur(fits),
        vb.rank_traces(traces),
        vb.replicate_rates([rates, rates]),
        vb.time_histogram(fits),
        vb.transition_density(fits),
        vb.transition_peak(fits, LOW, HIGH, resamples=100),
        vb.validate(2, n_traces=1, restarts=1),
        vb.BlurToggle(analysis),
        vb.EvidenceExplorer(analysis),
        vb.TDPViewer(analysis),
        vb.TraceBrowser(analysis),
    ]
    return {f"vb.{type(sample).__name__}": sample for sample in exported} | {
        "vb.simulate.Simulation": simulation(),
        "vb.Analysis.recoveries()[0]": vb.Analysis.recoveries()[0],
        "vb.Analysis.result()": analysis.result("fits"),
        "vb.Analysis.start()": job,
        "vb.Analysis.view()": analysis.view(),
        "vb.explore()": vb.explore(traces),
    }


def tables(samples):
    """What functions give as tables. The tables of the samples themselves are found by looking."""
    traces, fits, rates = (samples[f"vb.{name}"] for name in ("TraceSet", "Fits", "DwellRates"))
    groups = {
        "vb.export.tables()": vb.export.tables(fits, rates=rates),
        "vb.Analysis.tables()": samples["vb.Analysis"].tables(),
        "vb.Study.tables()": samples["vb.Study"].tables(),
    }
    return {
        "vb.Series.compare()": samples["vb.Series"].compare("low", "high"),
        "vb.measure()": vb.measure(traces),
        "vb.dwells()": vb.dwells(fits),
        "vb.transitions()": vb.transitions(fits),
        "vb.state_counts()": vb.state_counts(fits),
        "vb.fit_ml().to_frame()": vb.fit_ml(traces, 2).to_frame(),
        **{f"{call}[{name}]": t for call, group in groups.items() for name, t in group.items()},
    }
