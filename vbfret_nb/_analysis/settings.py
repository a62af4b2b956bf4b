"""The settings of a fit and of the preparation, checked against the functions that take them."""

import inspect
from collections.abc import Callable
from typing import Any

from .._errors import InputError
from .._inference import Fits, checked_settings, fit, fit_consensus, fit_hierarchical
from .._prepare import correct, mask_blinks, trim_bleaching
from .._traces import TraceSet
from .jobs import job_progress, share_of
from .options import Options, plain, split_run_options

FIT_FUNCTIONS: dict[str, Callable[..., Fits]] = {
    "me": fit,
    "consensus": fit_consensus,
    "hierarchical": fit_hierarchical,
}
PREPARATION_STEPS: dict[str, Callable[..., TraceSet]] = {
    step.__name__: step for step in (correct, trim_bleaching, mask_blinks)
}
# Their best values differ from method to method, so they are not carried over to another.
_OF_ONE_METHOD = ("restarts", "tolerance")


def options_of(function: Callable[..., Any]) -> dict[str, inspect.Parameter]:
    """A function's parameters after the first, which is the data."""
    return dict(list(inspect.signature(function).parameters.items())[1:])


def check_names(function: Callable[..., Any], options: Options) -> None:
    known, name = options_of(function), function.__name__
    for option in options:
        if option not in known:
            raise InputError(f"{name} has no option {option!r}. It takes: {', '.join(known)}.")


def changed_settings(settings: Options, changes: Options) -> dict[str, Any]:
    """Every argument of a fit, checked: `settings` with `changes`, and defaults for the rest."""
    given = {**settings, **plain(changes)}
    method = given.pop("method", "me")
    if not isinstance(method, str) or method not in FIT_FUNCTIONS:
        raise InputError(f"method must be one of {', '.join(FIT_FUNCTIONS)}, not {method!r}.")
    if method != settings.get("method"):
        given = {n: v for n, v in given.items() if n in changes or n not in _OF_ONE_METHOD}
    defaults = {name: each.default for name, each in options_of(FIT_FUNCTIONS[method]).items()}
    arguments = split_run_options(defaults)[0]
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
    for step, function in PREPARATION_STEPS.items():
        change = plain(changes.get(step))
        options = preparation.get(step, False) if change is None else change
        if isinstance(options, dict):
            check_names(function, options)
            steps[step] = options
        elif options is True:
            steps[step] = {}
        elif options is not False:
            raise InputError(f"{step} must be True, False or a dict of options, not {change!r}.")
    return steps


def prepared(raw: TraceSet, preparation: Options, workers: int | None = None) -> TraceSet:
    traces, steps = raw, [step for step in PREPARATION_STEPS if step in preparation]
    for number, step in enumerate(steps):
        progress = share_of(job_progress(), number / len(steps), (number + 1) / len(steps))
        run = {"workers": workers, "progress": progress}
        traces = PREPARATION_STEPS[step](traces, **{**run, **preparation[step]})
    return traces
