"""The steps of ``vbfret-nb fit``, each a call on an `Analysis`."""

import argparse
from collections.abc import Callable
from functools import partial
from typing import Any

import vbfret_nb as vb

from .._analysis import KINDS, Analysis, Checkpoints, Study, checks_of, naming, parts_of
from .._checks import positive_number, whole_number
from .._errors import InputError, plain_message
from .._export import checked_formats
from .cluster import connected
from .console import Console, in_flags
from .fit_input import given, opened
from .fit_output import AnalysisOutput, StudyOutput
from .fit_selection import select_traces

_CORRECTIONS = ("background", "leakage", "direct_excitation", "gamma")


def run_fit(args: argparse.Namespace) -> None:
    try:
        _run(args, Console(args.quiet))
    except InputError as error:
        raise InputError(in_flags(plain_message(error))) from None
    except KeyboardInterrupt:
        raise KeyboardInterrupt("Run the same command again to go on from here.") from None


def _run(args: argparse.Namespace, console: Console) -> None:
    if args.workers is not None:
        whole_number("--workers", args.workers)
    if args.frame_time is not None:
        positive_number("--frame-time (in seconds)", args.frame_time)
    formats = checked_formats(["csv", *args.export])
    with console.stage("Reading"):
        work = opened(args)
        console.say(work if isinstance(work, Study) else work.raw)
    where = args.output, formats, args.figures, args.overwrite, console
    output = StudyOutput(*where, work) if isinstance(work, Study) else AnalysisOutput(*where, work)
    output.check()
    # An analysis on its own is a condition without a name.
    analyses = dict(work) if isinstance(work, Study) else {"": work}
    with console.stage("Preparing"):
        left_out = _set_up(analyses, args, is_new=work.path is None)
    checkpoints = Checkpoints(output.progress_folder, console.say)

    def each(words: str, step: Callable[[Analysis], object]) -> None:
        for name, analysis in analyses.items():
            with console.stage(f"{words}: {name}" if name else words), naming(name):
                step(analysis)

    with connected(args.scheduler, console) as client:
        run = {"workers": args.workers, "executor": client, "progress": _bar(args)}
        each("Fitting", partial(_fit, checkpoints, run))
        each("Working out the rates", partial(_count_dwells, args))
        is_joint = isinstance(work, Study) and args.series is not False
        for name, options in _models(args, is_joint).items():
            each(KINDS[name].stage, partial(_fit_model, checkpoints, name, options, run))
        if isinstance(work, Study) and is_joint:
            with console.stage("Fitting all conditions together"):
                last = {} if (joint := work.result()) is None else joint.options
                work.fit_series(**last | given(_of_models(args) | {"seed": args.seed}), **run)
    output.write(left_out)
    checkpoints.remove()


def _set_up(
    analyses: dict[str, Analysis], args: argparse.Namespace, is_new: bool
) -> dict[str, list[str]]:
    """Apply the flags, and say what they leave out. Without one, a saved choice is kept."""
    analysis, default = next(iter(analyses.values())), True if is_new else None
    switches = {
        name: default if getattr(args, name) is None else getattr(args, name)
        for name in ("trim_bleaching", "mask_blinks", "clean")
    }
    if (clean := switches.pop("clean")) is not None:
        analysis.show_cleaned(clean)
    settings = {name: getattr(args, name) for name in ("method", "states", "restarts", "seed")}
    analysis.configure(**given(settings))
    if corrections := given({name: getattr(args, name) for name in _CORRECTIONS}):
        switches["correct"] = {**analysis.preparation.get("correct", {}), **corrections}
    analysis.prepare(**switches, workers=args.workers)
    left_out = {}
    for name, each in analyses.items():
        with naming(name):
            left_out[name] = select_traces(each, args)
    if args.prior == "data":
        kept = vb.TraceSet(trace for each in analyses.values() for trace in each.traces[each.kept])
        analysis.configure(prior=vb.Prior.from_data(kept))
    elif args.prior is not None:
        analysis.configure(prior=vb.Prior.diagonal() if args.prior == "diagonal" else vb.Prior())
    return left_out


def _count_dwells(args: argparse.Namespace, analysis: Analysis) -> None:
    typed = given({"levels": args.levels, "windows": args.windows})
    last = parts_of(analysis).results.options("dwell_rates")
    kept = {name: last[name] for name in last if not (typed and name in ("levels", "windows"))}
    analysis.dwell_rates(**kept, **typed)


def _fit_model(
    checkpoints: Checkpoints,
    name: str,
    options: dict[str, Any],
    run: dict[str, Any],
    analysis: Analysis,
) -> None:
    checkpoints.fit_model(analysis, name, options, run)
    for check in checks_of(name):
        check.method_of(analysis)(**run)


def _of_models(args: argparse.Namespace) -> dict[str, Any]:
    return given({"states": args.kinetics_states, "wander": args.wander})


def _models(args: argparse.Namespace, is_joint: bool = False) -> dict[str, dict[str, Any]]:
    """The options of each model that the flags ask for. A model's own setting asks for it too."""
    shared = _of_models(args)
    models: dict[str, dict[str, Any]] = {}
    if args.find_scheme or args.max_states:
        models["scheme"] = {"max_states": args.max_states}
    if args.fit_populations or args.populations:
        models["populations"] = {"populations": args.populations}
    if args.kinetics or (shared and not models and not is_joint):
        models = {"kinetics": {}, **models}
    return {name: given(shared | own | {"seed": args.seed}) for name, own in models.items()}


def _fit(checkpoints: Checkpoints, run: dict[str, Any], analysis: Analysis) -> None:
    checkpoints.fit(analysis, run)
    fits = analysis.kept_fits()
    if not any(fit.fitted for fit in fits):
        raise InputError(f"No trace could be fitted. {fits[0].label!r}, for one: {fits[0].reason}")


def _bar(args: argparse.Namespace) -> bool | None:
    return False if args.quiet else None
