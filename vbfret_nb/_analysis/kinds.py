"""One declaration for each kind of result. Their order is that of the tables and figures."""

from collections.abc import Callable
from functools import partial
from typing import Any

from .. import _export, _inference, _summaries, plots
from .._arrays import DataFrame
from .._cautions import Caution
from .._inference import FoundScheme, Kinetics, Populations
from .._summaries import DwellRates, same_levels
from . import dependencies as on
from . import sentences
from .fit_versions import FitVersions, fit_and_clean
from .kind import Figure, Kind, Table
from .options import Options
from .saving.records import FIT_VERSIONS, of_kept_traces
from .state import State

_DIAGRAM = (6, 4.6)
_WITH_NOTES: dict[str, Any] = {"cautions": lambda it: it.notes, "follows_frame_time": True}


def _fit_ml(state: State, options: Options) -> FitVersions:
    fits = _inference.fit_ml(state.traces, **options)
    return FitVersions(state.prepared, fits, None, state.choices.crops, {})


def _tidy(name: str, about: str) -> Table:
    return Table(name, name.title(), about, lambda report: _export.TIDY_TABLES[name](report))


def _of_rates(name: str, about: str) -> Table:
    title = name.replace("_", " ").capitalize()
    return Table(name, title, about, lambda rates: _export.RATE_TABLES[name](rates))


def _draw_rates(rates: DwellRates, ax: Any, kinetics: Kinetics | None = None) -> object:
    results: dict[str, Any] = {"Dwell times": rates}
    if kinetics is not None and same_levels(rates.levels, kinetics.levels):
        results["Exposure model"] = kinetics
    return plots.rates(results, ax=ax)


def _draw_diagram(model: Kinetics | FoundScheme, ax: Any) -> object:
    return plots.state_diagram(model, ax=ax)


def _membership(populations: Populations) -> DataFrame:
    return populations.molecules_frame().rename_axis("trace").reset_index()


def _model_tables(
    name: str, title: str, about: str, model: Callable[[Any], Kinetics]
) -> tuple[Table, ...]:
    def table(part: str, about: str, make: Callable[[Kinetics], DataFrame]) -> Table:
        return Table(f"{name}_{part}", f"{title} {part}", about, lambda it: make(model(it)))

    return (
        table("rates", about, Kinetics.to_frame),
        table("states", "levels and lifetimes", Kinetics.states_frame),
        table("dwells", "time constants", Kinetics.dwells_frame),
    )


def _model(name: str, function: Callable[..., Any], title: str, stage: str, **rest: Any) -> Kind:
    """One model of all the kept traces."""
    depends_on = (on.preparation, on.kept_frames)
    rest = {**_WITH_NOTES, **rest}
    return Kind(name, function, title, stage, depends_on, variable=name, printed=True, **rest)


def _check(name: str, title: str, made_from: str, **rest: Any) -> Kind:
    return Kind(
        name,
        _summaries.check_model,
        title,
        "Checking the model",
        depends_on=(on.frame_time,),
        made_from=made_from,
        variable=name,
        printed=True,
        figures=(
            Figure(
                name,
                lambda it, ax: plots.model_check(it, ax=ax),
                (11, 3.6),
                about="The data beside what the model predicts.",
            ),
        ),
        claims=sentences.check_found,
        how=sentences.how_checked,
        **_WITH_NOTES,
        **rest,
    )


_summary = partial(
    Kind, made_from="fits", depends_on=(on.frame_time, on.kept_frames, on.shown_paths)
)

# Its tables and figures get an export's `Report`: the shown fits of the kept traces.
FITS = Kind(
    "fits",
    _inference.fit,
    "The fits are",
    "Fitting",
    depends_on=(on.preparation, on.settings, on.kept_frames_if_shared),
    record=FIT_VERSIONS,
    compute=lambda state, run: fit_and_clean(state.traces, state.prepared, state.choices, run),
    tables=(
        _tidy("traces", "marks, measures and K"),
        _tidy("states", "of each trace"),
        _tidy("transitions", "time, before and after"),
        _tidy("dwells", "level and duration"),
        _tidy("frames", "data and idealised path"),
    ),
    figures=(
        Figure(
            "state_counts",
            lambda it, ax: plots.state_counts(it.fits, ax=ax),
            (3.6, 2.8),
            about="How many states the traces visit, each in its own fit.",
        ),
    ),
    cautions=lambda fits: [n for n in _inference.fit_lines(fits) if isinstance(n, Caution)],
    heading="Fits of the traces",
    how=sentences.how_fitted,
)
_DECLARED = (
    _summary(
        "histogram",
        _summaries.histogram,
        "The histogram is",
        "Counting frames",
        variable="histogram",
        in_common=_summaries.common_limits,
        shares_levels=True,
        figures=(
            Figure(
                "histogram",
                lambda it, ax: plots.histogram(it, ax=ax),
                (4.2, 3.1),
                about="All usable frames, with each level and its share of the time.",
            ),
        ),
    ),
    _summary(
        "transition_density",
        _summaries.transition_density,
        "The transition density is",
        "Counting transitions",
        variable="tdp",
        in_common=_summaries.common_grid,
        shares_levels=True,
        figures=(
            Figure(
                "transition_density",
                lambda it, ax: plots.transition_density(it, ax=ax),
                (4.2, 3.4),
                about="Each transition, by the level before it and the level after.",
            ),
        ),
    ),
    _summary(
        "dwell_rates",
        _summaries.dwell_rates,
        "The dwell-time rates are",
        "Working out the rates",
        variable="rates",
        in_common=_summaries.common_levels,
        cautions=lambda rates: rates.warnings,
        printed=True,
        tables=(
            Table("rates", "Rates", "from dwell times", DwellRates.to_frame),
            # Cleaning can hide a real state, so the rates without it are always at hand.
            Table("rates_uncleaned", "Rates", "before cleaning", DwellRates.to_frame, of="raw"),
            _of_rates("levels", "windows and occupancies"),
            _of_rates("level_dwells", "those behind the rates"),
            _of_rates("dwell_fits", "one and two exponentials"),
            _of_rates("transition_account", "counted, or why not"),
        ),
        figures=(
            Figure(
                "survival",
                lambda it, ax: plots.survival(it, ax=ax),
                about="How long dwells last. A single rate gives a straight line.",
            ),
            Figure(
                "rates",
                _draw_rates,
                beside=("kinetics",),
                about="Each rate with its 95 % interval.",
            ),
        ),
        heading="Rates from dwell times",
        about="Dwells are counted on each trace's fitted path. Short ones are missed, so fast "
        "rates come out low. The intervals cover chance, not bias.",
        claims=sentences.states_and_rates,
        how=sentences.how_counted,
    ),
    FITS,
    Kind(
        "ml",
        _inference.fit_ml,
        "The maximum-likelihood fits are",
        "Fitting by maximum likelihood",
        depends_on=(on.preparation,),
        record=FIT_VERSIONS,
        compute=_fit_ml,
    ),
    _model(
        "kinetics",
        _inference.fit_kinetics,
        "The kinetic model is",
        "Fitting the kinetics",
        record=of_kept_traces(_inference.pack_kinetics, _inference.unpack_kinetics),
        tables=_model_tables("kinetics", "Kinetic", "of the exposure model", lambda it: it),
        figures=(
            Figure(
                "state_diagram",
                _draw_diagram,
                _DIAGRAM,
                about="The states, and the rates between them.",
            ),
        ),
        heading="Rates from the kinetic model",
        about="One model is fitted to all kept traces. Also called the exposure model, it allows "
        "for transitions within a frame.",
        claims=sentences.model_found,
        how=sentences.how_modelled,
    ),
    Kind(
        "verdict",
        _summaries.blur_or_intermediate,
        "The verdict on blur is",
        "Weighing blur",
        depends_on=(on.frame_time,),
        made_from="kinetics",
        variable="verdict",
        claims=lambda verdict: [verdict.sentence],
        how=sentences.how_weighed,
        printed=True,
    ),
    _check("model_check", "The model check is", "kinetics"),
    _model(
        "scheme",
        _inference.find_scheme,
        "The scheme is",
        "Finding the scheme",
        record=of_kept_traces(_inference.pack_scheme, _inference.unpack_scheme),
        tables=(
            *_model_tables("scheme", "Scheme", "of the best scheme", lambda it: it.best),
            Table("schemes_tried", "Schemes tried", "best, tied and others", FoundScheme.to_frame),
        ),
        figures=(
            Figure(
                "scheme_diagram",
                _draw_diagram,
                _DIAGRAM,
                about="The states, and the rates between them.",
            ),
        ),
        about="A search for the states, hidden ones included, and the steps that the data need.",
        claims=sentences.scheme_found,
        how=sentences.how_searched,
    ),
    _check("scheme_check", "The scheme's check is", "scheme", part="best", method="check_scheme"),
    _model(
        "populations",
        _inference.fit_populations,
        "The populations are",
        "Finding populations",
        record=of_kept_traces(_inference.pack_populations, _inference.unpack_populations),
        tables=(
            Table("populations", "Populations", "shares and rates", Populations.to_frame),
            Table("membership", "Membership", "of each molecule", _membership),
        ),
        figures=(Figure("populations", lambda it, ax: plots.populations(it, ax=ax), (9.6, 3.2)),),
        about="A search for groups of molecules that share their levels and differ in their rates.",
        claims=sentences.populations_found,
        how=sentences.how_grouped,
    ),
    _check(
        "populations_check",
        "The populations' check is",
        "populations",
        part="kinetics",
        method="check_populations",
    ),
)
KINDS = {kind.name: kind for kind in _DECLARED}
FITTED = {kind.name: kind.record for kind in _DECLARED if kind.record is not None}


def checks_of(model: str) -> list[Kind]:
    """What is worked out from a model once it is fitted: its check first, then any verdict."""
    kinds = [kind for kind in _DECLARED if kind.made_from == model]
    return sorted(kinds, key=lambda kind: kind.function is not _summaries.check_model)
