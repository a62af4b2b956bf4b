"""One declaration for each kind of result. Their order is that of the tables and figures."""

from functools import partial
from typing import Any

from .. import _export, _inference, _summaries, plots
from .._inference import Kinetics, pack_kinetics, unpack_kinetics
from .._summaries import DwellRates, same_levels
from . import dependencies as on
from .fit_versions import FitVersions, fit_and_clean
from .kind import Figure, Kind, Table
from .options import Options
from .saving.records import FIT_VERSIONS, of_kept_traces
from .state import State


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
        Figure("state_counts", lambda it, ax: plots.state_counts(it.fits, ax=ax), (3.6, 2.8)),
    ),
)
_DECLARED = (
    _summary(
        "histogram",
        _summaries.histogram,
        "The histogram is",
        "Counting frames",
        variable="histogram",
        shares_levels=True,
        figures=(Figure("histogram", lambda it, ax: plots.histogram(it, ax=ax), (4.2, 3.1)),),
    ),
    _summary(
        "transition_density",
        _summaries.transition_density,
        "The transition density is",
        "Counting transitions",
        variable="tdp",
        shares_levels=True,
        figures=(
            Figure(
                "transition_density", lambda it, ax: plots.transition_density(it, ax=ax), (4.2, 3.4)
            ),
        ),
    ),
    _summary(
        "dwell_rates",
        _summaries.dwell_rates,
        "The dwell-time rates are",
        "Working out the rates",
        variable="rates",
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
            Figure("survival", lambda it, ax: plots.survival(it, ax=ax)),
            Figure("rates", _draw_rates, beside=("kinetics",)),
        ),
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
    Kind(
        "kinetics",
        _inference.fit_kinetics,
        "The kinetic model is",
        "Fitting the kinetics",
        depends_on=(on.preparation, on.kept_frames),
        record=of_kept_traces(pack_kinetics, unpack_kinetics),
        variable="kinetics",
        printed=True,
        tables=(
            Table("kinetics_rates", "Kinetic rates", "of the exposure model", Kinetics.to_frame),
            Table(
                "kinetics_states", "Kinetic states", "levels and lifetimes", Kinetics.states_frame
            ),
        ),
        figures=(Figure("state_diagram", lambda it, ax: plots.state_diagram(it, ax=ax), (6, 4)),),
    ),
    Kind(
        "verdict",
        _summaries.blur_or_intermediate,
        "The verdict on blur is",
        "Weighing blur",
        depends_on=(on.frame_time,),
        made_from="kinetics",
        variable="verdict",
        printed=True,
    ),
    Kind(
        "model_check",
        _summaries.check_model,
        "The model check is",
        "Checking the model",
        depends_on=(on.frame_time,),
        made_from="kinetics",
        variable="model_check",
        printed=True,
        figures=(Figure("model_check", lambda it, ax: plots.model_check(it, ax=ax), (11, 3.6)),),
    ),
)
KINDS = {kind.name: kind for kind in _DECLARED}
FITTED = {kind.name: kind.record for kind in _DECLARED if kind.record is not None}
