"""The library's functions that an analysis runs by name, and checks of their options."""

import inspect
from collections.abc import Callable
from typing import Any

import vbfret_nb

from .._errors import InputError
from .._inference import checked_settings
from .._traces import TraceSet
from .jobs import job_progress, share_of
from .options import Options, plain, split_run_options

FIT_FUNCTIONS = {"me": "fit", "consensus": "fit_consensus", "hierarchical": "fit_hierarchical"}
FUNCTION_OF = {"verdict": "blur_or_intermediate", "model_check": "check_model"}
PREPARATION_STEPS = ("correct", "trim_bleaching", "mask_blinks")
# Their best values differ from method to method, so they are not carried over to another.
_OF_ONE_METHOD = ("restarts", "tolerance")


def function(name: str) -> Callable[..., Any]:
    """A public function. Looking it up late keeps `Analysis` quick to import."""
    found: Callable[..., Any] = getattr(vbfret_nb, name)
    return found


def check_names(name: str, options: Options) -> None:
    known = list(inspect.signature(function(name)).parameters)[1:]
    for option in options:
        if option not in known:
            raise InputError(f"{name} has no option {option!r}. It takes: {', '.join(known)}.")


def defaults(name: str) -> dict[str, Any]:
    parameters = inspect.signature(function(name)).parameters.values()
    return split_run_options({p.name: p.default for p in parameters if p.default is not p.empty})[0]


def changed_settings(settings: Options, changes: Options) -> dict[str, Any]:
    """Every argument of a fit, checked: `settings` with `changes`, and defaults for the rest."""
    given = {**settings, **plain(changes)}
    method = given.pop("method", "me")
    if not isinstance(method, str) or method not in FIT_FUNCTIONS:
        raise InputError(f"method must be one of {', '.join(FIT_FUNCTIONS)}, not {method!r}.")
    if method != settings.get("method"):
        given = {n: v for n, v in given.items() if n in changes or n not in _OF_ONE_METHOD}
    arguments = defaults(FIT_FUNCTIONS[method])
    if unknown := given.keys() - arguments.keys():
        raise InputError(
            f"{min(unknown)!r} is not a setting of the fit. Choose from: method, "
            f"{', '.join(arguments)}."
        )
    checked = checked_settings(method, **(arguments | given))  # type: ignore[arg-type]
    return {name: getattr(checked, name) for name in ("method", *arguments)}


def changed_preparation(preparation: Options, changes: Options) -> dict[str, Options]:
    """The steps in their order. A change is True, False or options; None leaves a step as it is."""
    steps: dict[str, Options] = {}
    for step in PREPARATION_STEPS:
        change = plain(changes.get(step))
        options = preparation.get(step, False) if change is None else change
        if isinstance(options, dict):
            check_names(step, options)
            steps[step] = options
        elif options is True:
            steps[step] = {}
        elif options is not False:
            raise InputError(f"{step} must be True, False or a dict of options, not {change!r}.")
    return steps


def prepared(raw: TraceSet, preparation: Options) -> TraceSet:
    traces = raw
    if "correct" in preparation:
        traces = function("correct")(traces, **preparation["correct"])
    searches = [step for step in PREPARATION_STEPS[1:] if step in preparation]
    for number, step in enumerate(searches):
        progress = share_of(job_progress(), number / len(searches), (number + 1) / len(searches))
        traces = function(step)(traces, **{"progress": progress, **preparation[step]})
    return traces
