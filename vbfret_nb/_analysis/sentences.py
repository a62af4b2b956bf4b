"""What `kinds` declares for a report: each result in plain words, and how it was got.

A method's sentence gets the result and all its arguments, and says only what those show was done.
"""

import math
from collections.abc import Iterable, Iterator

import numpy as np

from .._arrays import DataFrame
from .._display import count, listed
from .._inference import Fits, FoundScheme, Kinetics, Populations, Series, moved_frames
from .._summaries import DwellRates, ModelCheck, is_ratio
from .options import Options

SET_BY_USER = "The number of states was set by the user, and not found from the data."
_FITTING = {
    "me": "Each trace was fitted with a hidden Markov model by variational Bayes (Bronson et al. "
    "2009, Biophys. J. 97:3196)",
    "consensus": "One hidden Markov model was fitted to all traces by variational Bayes (after "
    "Bronson et al. 2009, Biophys. J. 97:3196)",
    "hierarchical": "Each trace was fitted with a hidden Markov model under a prior learned from "
    "all (empirical Bayes, after van de Meent et al. 2014)",
}


def figures(value: float, digits: int = 3) -> str:
    """A number to so many significant digits, without an exponent where it is large."""
    if math.isinf(value):
        return "∞" if value > 0 else "−∞"
    rough = float(f"{value:.{digits}g}")
    return f"{rough:,.0f}" if value == 0 or abs(rough) >= 100 else f"{value:#.{digits}g}"


def states_and_rates(result: DwellRates | Kinetics) -> Iterator[str]:
    names = _state_names(result.levels)
    if not names:
        yield "No level was found, so there are no rates."
        return
    shares = (f"{n} ({s:.0%} of the time)" for n, s in zip(names, result.occupancies, strict=True))
    signal = "FRET" if is_ratio(result.levels) else "a signal of"
    yield f"{count(len(names), 'state')}, at {signal} {listed(shares)}."
    yield from _rates(result.to_frame(), names)


def model_found(model: Kinetics) -> Iterator[str]:
    yield from states_and_rates(model)
    if len(model.evidence) == 1:
        yield SET_BY_USER


def check_found(check: ModelCheck) -> Iterator[str]:
    if check.notes:
        yield "The model does not fully describe the data: the cautions say where it fails."
    else:
        yield "The data agree with simulations of the model."


def scheme_found(found: FoundScheme) -> Iterator[str]:
    yield found.sentence
    which = "In the best of these: " * bool(found.tied)
    yield from (which + sentence for sentence in states_and_rates(found.best))


def populations_found(found: Populations) -> Iterator[str]:
    yield found.sentence
    for number, table in found.to_frame().groupby("population"):
        rates = _rates(table, _state_names(found.levels))
        yield from (f"Population {number} ({table['share'].iloc[0]:.0%}). {each}" for each in rates)


def _state_names(levels: Iterable[float]) -> list[str]:
    names = [f"{level:.2f}" for level in levels]
    return [n if names.count(n) == 1 else f"{n} [state {i}]" for i, n in enumerate(names)]


def _rates(table: DataFrame, names: list[str]) -> Iterator[str]:
    """Where an interval is open at one end, only its other end is a finding."""
    for row in table.to_dict("records"):
        rate, low, high = (figures(row[name]) for name in ("rate", "low", "high"))
        unit = "per frame" if row["unit"] == "1/frame" else "per second"
        has_floor, has_ceiling = row["low"] > 0, math.isfinite(row["high"])
        if has_floor and has_ceiling:
            value = f"{rate} {unit} (95 % interval {low} to {high})"
        elif has_floor or has_ceiling:
            value = f"{f'above {low}' if has_floor else f'below {high}'} {unit} (95 % limit)"
        else:
            value = "not determined by these data"
        jump = f"From {names[row['from_state']]} to {names[row['to_state']]}"
        yield f"{jump}: {value}{'; too fast to resolve' * (not has_ceiling and has_floor)}."


def _tried(numbers: int | Iterable[int], noun: str) -> str:
    tried = sorted(set(numbers)) if isinstance(numbers, Iterable) else [numbers]
    if len(tried) == 1:
        return f"the number of {noun} fixed at {tried[0]}"
    is_run = tried[-1] - tried[0] == len(tried) - 1 > 1
    among = f"{tried[0]} to {tried[-1]}" if is_run else listed(tried)
    return f"the number of {noun} chosen from {among} by the evidence"


def how_fitted(fits: Fits, options: Options) -> str:
    text = (
        f"{_FITTING[options['method']]}, from {count(options['restarts'], 'starting point')}, "
        f"with {_tried(options['states'], 'states')}."
    )
    if options["method"] == "me" and (pinned := sum(fit.pinned for fit in fits)):
        text += f" The number of states was set by the user in {count(pinned, 'trace')}."
    if unfitted := sum(not fit.fitted for fit in fits):
        text += f" {count(unfitted, 'trace')} could not be fitted."
    if fits.original is not None and (
        moved := sum(len(moved_frames(fits, index)) for index in range(len(fits)))
    ):
        text += (
            " One-frame dwells between two levels were taken for camera blur and moved to the "
            f"nearer level ({count(moved, 'frame')}), and their traces were fitted again."
        )
    return text


def how_counted(rates: DwellRates, options: Options) -> str:
    is_given = options["levels"] is not None or options["windows"] is not None
    levels = "guided by the user" if is_given else "found automatically"
    text = f"The fitted states were grouped into {count(len(rates.levels), 'level')}, {levels}."
    if rates.bleached_level is not None:
        text += f" A level at {rates.bleached_level:.2f} was left out as bleached."
    if len(rates.levels) < 2:
        return text
    intervals = f"Their 95 % intervals rest on {options['resamples']:,} bootstrap resamples."
    if rates.method == "likelihood":
        return (
            f"{text} Rates were estimated from the dwell times by maximum likelihood, with dwells "
            f"that were cut short treated as censored. {intervals}"
        )
    less = ", less a rate of bleaching" if options["bleaching_correction"] else ""
    return (
        f"{text} Rates were estimated from an exponential fitted to the cumulative distribution "
        f"of the dwell times, as in Bronson et al. (2009){less}. {intervals}"
    )


def _model(model: Kinetics) -> str:
    allowed = ["transitions within a frame", *["levels that wander"] * bool(np.any(model.wander))]
    allowed.append("differences in level and noise between molecules")
    balance = " and held to detailed balance" if model.detailed_balance else ""
    return f"a continuous-time Markov model (allowing for {listed(allowed)}){balance}"


def how_modelled(model: Kinetics, options: Options) -> str:
    if options["scheme"] is None:
        choice = _tried(options["states"], "states")
    elif len(model.evidence) == 1:
        choice = "a scheme given by the user"
    else:
        choice = f"the scheme chosen by the evidence from {len(model.evidence)} given by the user"
    return f"The kept traces were fitted together with {_model(model)}, with {choice}."


def how_searched(found: FoundScheme, options: Options) -> str:
    return (
        f"Kinetic schemes were searched for and compared by their evidence, each as "
        f"{_model(found.best)}, with {_tried(options['states'], 'levels')} and hidden states "
        f"allowed up to {count(options['max_states'], 'state')} in all."
    )


def how_grouped(found: Populations, options: Options) -> str:
    return (
        "Populations that share their levels and differ in their rates were sought with "
        f"{_model(found.kinetics)}, with {_tried(options['states'], 'levels')} and "
        f"{_tried(options['populations'], 'populations')}."
    )


def how_joined(series: Series, options: Options, misfits: int) -> str:
    model = _model(series[next(iter(series))])
    text = (
        f"The kept traces of all data sets were fitted together with {model}, with the levels in "
        f"common, rates of their own for each data set, and {_tried(options['states'], 'states')}."
    )
    units = ["molecules"] * all(len(each.traces) > 1 for each in series.values())
    if units := units + ["replicates"] * (len(series.groups) < len(series)):
        text += f" Intervals include the scatter between {listed(units)}."
    if series.variable == "temperature":
        text += " Activation enthalpies and entropies were found with Eyring's equation."
    elif series.variable == "concentration":
        text += (
            " Each rate was judged by the evidence to be constant, proportional to the "
            "concentration, or saturating."
        )
    outcome = (
        f"{count(misfits, 'data set')} departed from it" if misfits else "no departure was found"
    )
    return (
        f"{text} The model was compared with data simulated from it, by histogram, dwell times and "
        f"autocorrelation; {outcome}."
    )


def how_checked(check: ModelCheck, options: Options) -> str:
    outcome = "the data departed from it" if check.notes else "no departure was found"
    return (
        f"The fitted model was compared with {count(check.replicates, 'data set')} simulated from "
        f"it, by histogram, dwell times and autocorrelation; {outcome}."
    )


def how_weighed(verdict: object, options: Options) -> str:
    return "A real intermediate was weighed against camera blur by the evidence for three states."
