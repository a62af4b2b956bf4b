"""What calls accept that a signature need not show, such as ``**options``. Each is tried."""

import inspect
from contextlib import suppress
from functools import partial

import vbfret_nb as vb

from .samples import HIGH, LOW, fitted_analysis

QUICK = {"states": 2, "restarts": 1, "resamples": 100, "replicates": 10, "n_traces": 1}
ARGUMENTS = {
    "export": ["exported"],
    "result": ["fits"],
    "save": ["saved.h5"],
    "select_transitions": [LOW, HIGH],
}
RESULTS = (
    *("fits", "ml", "kinetics", "verdict", "model_check"),
    *("histogram", "transition_density", "dwell_rates"),
)


def keywords(folder):
    analysis = fitted_analysis(folder)
    found = {
        f"vb.{name} keywords": ("has", accepted(call, options))
        for name, (call, options) in _trials(folder, analysis).items()
    }
    results = [name + of for name in RESULTS for of in ("", ":raw", ":cleaned", ":ml")]
    methods = [name for name in dir(analysis) if not name.startswith("_")]
    return found | {
        "vb.Analysis.result names": ("has", [n for n in results if _works(analysis.result, n)]),
        "vb.Analysis.start names": ("has", [n for n in methods if _works(_start, analysis, n)]),
    }


def accepted(call, options):
    """The names of those options that `call` takes."""
    if _works(call, **options):
        return list(options)
    return [name for name, value in options.items() if _works(call, **{name: value})]


def _trials(folder, analysis):
    """For each name, the call and a valid value for each keyword that it might take."""
    traces, fits = analysis.traces, analysis.kept_fits()
    study = vb.Study({"only": traces})
    fitting = {"method": "me", **_options(vb.fit)}
    bounds = dict.fromkeys(vb.measure(traces), (None, None))
    wanted = {"text": "a", "tag": "a", **dict.fromkeys(analysis.to_frame(), (0, None))}
    wanted |= {"status": "accepted", "label": "a", "tags": "a"}
    wrapped = ("fit_ml", "fit_kinetics", "blur_or_intermediate", "check_model", "histogram")
    wrapped += ("transition_density", "transitions", "dwells", "dwell_rates")
    return {
        "Analysis": (partial(vb.Analysis, folder), _options(vb.load)),
        "explore": (lambda **options: vb.explore(folder, **options).close(), _options(vb.load)),
        "replicate_rates": (partial(vb.replicate_rates, [fits, fits]), _options(vb.dwell_rates)),
        "transition_peak": (partial(vb.transition_peak, fits, LOW, HIGH), _options(vb.dwell_rates)),
        "select": (partial(vb.select, traces), bounds),
        **{
            f"simulate.{name}": (getattr(vb.simulate, name), _options(vb.simulate.continuous))
            for name in ("example", "l1_l9", "l1_trna")
        },
        **{f"Analysis.{n}": (getattr(analysis, n), _options(getattr(vb, n))) for n in wrapped},
        "Analysis.configure": (analysis.configure, fitting),
        "Analysis.fit": (analysis.fit, fitting),
        "Analysis.start": (lambda **options: analysis.start("fit", **options).wait(), fitting),
        "Study.start": (lambda **options: study.start("fit", **options).wait(), fitting),
        "Analysis.filter": (analysis.filter, wanted),
        "Analysis.reject_outside": (vb.Analysis(traces).reject_outside, bounds),
    }


def _options(function):
    parameters = inspect.signature(function).parameters.values()
    return {p.name: QUICK.get(p.name, p.default) for p in parameters if p.default is not p.empty}


def _works(call, /, *args, **options):
    try:
        call(*args, **options)
    except (TypeError, vb.InputError):
        return False
    return True


def _start(analysis, name):
    job = analysis.start(name, *ARGUMENTS.get(name, ()))
    job.cancel()
    with suppress(vb.VbfretError):
        job.wait()
