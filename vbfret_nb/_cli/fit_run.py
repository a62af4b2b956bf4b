"""The steps of ``vbfret-nb fit``, each a call on an `Analysis`."""

import argparse
from typing import Any

import vbfret_nb as vb

from .._analysis import KINDS, Analysis, Checkpoints, checks_of, is_saved_analysis, parts_of
from .._checks import positive_number, whole_number
from .._errors import InputError, plain_message
from .._export import checked_formats
from .._files import as_path
from .cluster import connected
from .console import Console, in_flags
from .fit_output import Output
from .fit_selection import select_traces

_READING = (
    *("format", "columns", "dataset", "label_row"),
    *("transpose", "decimal", "first_laser", "encoding", "split_at_gaps"),
)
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
    output = Output(args.output, formats, args.figures, args.overwrite, console)
    with console.stage("Reading"):
        analysis = _opened(args)
        console.say(analysis.raw)
    output.check(analysis)
    with console.stage("Preparing"):
        left_out = _set_up(analysis, args)
    checkpoints = Checkpoints(output.progress_folder, console.say)
    with connected(args.scheduler, console) as client:
        run = {"workers": args.workers, "executor": client, "progress": _bar(args)}
        with console.stage("Fitting"):
            checkpoints.fit(analysis, run)
            _check_fitted(analysis)
        with console.stage("Working out the rates"):
            given = _given({"levels": args.levels, "windows": args.windows})
            analysis.dwell_rates(**{**parts_of(analysis).results.options("dwell_rates"), **given})
        for name, options in _models(args).items():
            with console.stage(KINDS[name].stage):
                checkpoints.fit_model(analysis, name, options, run)
                for check in checks_of(name):
                    getattr(analysis, check.call)(**run)
    output.write(analysis, left_out)
    checkpoints.remove()


def _opened(args: argparse.Namespace) -> Analysis:
    options = _given({name: getattr(args, name) for name in _READING})
    if args.limit:
        options["limits"] = vb.Limits(**dict(args.limit))
    if len(args.data) > 1 or not is_saved_analysis(as_path("DATA", args.data[0])):
        source = args.data if len(args.data) > 1 else args.data[0]
        return Analysis(source, frame_time=args.frame_time, **options)
    if options:
        raise InputError(f"{args.data[0]} is a saved analysis, so no flag for reading applies.")
    analysis = Analysis.load(args.data[0])
    if args.frame_time is not None:
        analysis.set_frame_time(args.frame_time)
    return analysis


def _set_up(analysis: Analysis, args: argparse.Namespace) -> list[str]:
    """Apply the flags, and say what they leave out. Without one, a saved choice is kept."""
    default = True if analysis.path is None else None
    switches = {
        name: default if getattr(args, name) is None else getattr(args, name)
        for name in ("trim_bleaching", "mask_blinks", "clean")
    }
    if (clean := switches.pop("clean")) is not None:
        analysis.show_cleaned(clean)
    settings = {name: getattr(args, name) for name in ("method", "states", "restarts", "seed")}
    analysis.configure(**_given(settings))
    if corrections := _given({name: getattr(args, name) for name in _CORRECTIONS}):
        switches["correct"] = {**analysis.preparation.get("correct", {}), **corrections}
    analysis.prepare(**switches, workers=args.workers)
    left_out = select_traces(analysis, args)
    if args.prior == "data":
        analysis.configure(prior=vb.Prior.from_data(analysis.traces[analysis.kept]))
    elif args.prior is not None:
        analysis.configure(prior=vb.Prior.diagonal() if args.prior == "diagonal" else vb.Prior())
    return left_out


def _models(args: argparse.Namespace) -> dict[str, dict[str, Any]]:
    """The options of each model that the flags ask for. A model's own setting asks for it too."""
    shared = _given({"states": args.kinetics_states, "wander": args.wander})
    models: dict[str, dict[str, Any]] = {}
    if args.find_scheme or args.max_states:
        models["scheme"] = {"max_states": args.max_states}
    if args.fit_populations or args.populations:
        models["populations"] = {"populations": args.populations}
    if args.kinetics or (shared and not models):
        models = {"kinetics": {}, **models}
    return {name: _given(shared | own | {"seed": args.seed}) for name, own in models.items()}


def _check_fitted(analysis: Analysis) -> None:
    fits = analysis.kept_fits()
    if not any(fit.fitted for fit in fits):
        raise InputError(f"No trace could be fitted. {fits[0].label!r}, for one: {fits[0].reason}")


def _bar(args: argparse.Namespace) -> bool | None:
    return False if args.quiet else None


def _given(options: dict[str, Any]) -> dict[str, Any]:
    return {name: value for name, value in options.items() if value is not None}
