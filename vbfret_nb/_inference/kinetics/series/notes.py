"""What a reader of a series should know, in plain words."""

from collections.abc import Callable, Iterable, Iterator, Sequence

import numpy as np
from scipy.special import logsumexp

from ...._arrays import Floats
from ...._cautions import Caution, joined
from ...._display import listed, rounded
from ..optimiser.search import DECISIVE
from ..results.kinetics import Kinetics, comparison_of, doubts_of
from ..results.notes import remarks
from .comparing import step_name
from .scatter import SCATTERS
from .sets import Edge, Sets
from .tallies import FEWEST_MOLECULES

# In FRET, and in standard errors: a condition's mean level is called shifted beyond both.
_SHIFT, _SURE = 0.03, 3.0
# As shares of the rate: scatter about a law that is worth a note, and that earns a warning.
_NOTABLE_SCATTER, _POOR_LAW = 0.05, 0.15
# Saturation has the other two laws as its limits, so it is never decisively behind.
_CLOSE = {"saturating": 1.0}
_MOST_NAMED = 6


def series_doubts(sets: Sets) -> Iterator[Caution]:
    """Reasons not to trust the numbers, which earn a warning."""
    yield from _gathered(sets, doubts_of)
    yield from _gathered(sets, _shifts)
    for edge in sets.edges if sets.design.variable else ():
        yield from _law_doubts(sets, edge)


def series_remarks(sets: Sets) -> Iterator[Caution]:
    if sets.design.variable:
        yield from _on_the_laws(sets)
    yield from _on_the_replicates(sets)
    few = [name for name, fit in sets.fits.items() if len(fit.traces) < FEWEST_MOLECULES]
    if few:
        yield Caution(
            f"{_among(sets, few)} there are fewer than {FEWEST_MOLECULES} traces, too few to show "
            "how molecules differ, so the intervals may be too narrow."
        )
    yield from _gathered(sets, lambda fit: remarks(comparison_of(fit), fit.traces, briefly=True))


def _among(sets: Sets, names: Sequence[str]) -> str:
    if len(names) == len(sets.fits) > 1:
        return "In every data set,"
    more = [f"{len(names) - _MOST_NAMED + 1} more"] if len(names) > _MOST_NAMED else []
    return f"In {listed([*names[: _MOST_NAMED - len(more)], *more])},"


def _gathered(
    sets: Sets, cautions_of: Callable[[Kinetics], Iterable[Caution]]
) -> Iterator[Caution]:
    """Each caution once, with the sets that it concerns. The sets' own notes list the traces."""
    concerned: dict[Caution, list[str]] = {}
    for name, fit in sets.fits.items():
        for caution in cautions_of(fit):
            concerned.setdefault(caution, []).append(name)
    for caution, names in concerned.items():
        cause = caution.cause[:1].lower() + caution.cause[1:]
        yield joined(f"{_among(sets, names)} ", Caution(cause, caution.remedy))


def _shifts(kinetics: Kinetics) -> Iterator[Caution]:
    """Molecules have their own levels, so a whole set can move one without a worse fit."""
    comparison = comparison_of(kinetics)
    fit, scale = comparison.chosen, comparison.scale
    offsets = fit.offsets[:, :-1]
    errors = np.hypot(*fit.spreads[:2]) / np.sqrt(len(offsets))
    own = scale.to_fret(fit.values.levels + offsets.mean(axis=0))
    is_sure = np.abs(offsets.mean(axis=0)) > min(_SURE, np.sqrt(len(offsets)) / 2) * errors
    for state in np.flatnonzero(is_sure & (np.abs(own - kinetics.levels) > _SHIFT)):
        yield Caution(
            f"The level at {kinetics.levels[state]:.2f} lies nearer {own[state]:.2f}. The rates "
            "allow for that, but it may not be the same state as in the other conditions.",
            "Compare the histograms, and the corrections of each day's data.",
        )


def _law_doubts(sets: Sets, edge: Edge) -> Iterator[Caution]:
    rate, values = f"The rate {step_name(sets, edge)}", sets.design.values
    if edge not in sets.laws:
        yield Caution(
            f"{rate} has no law, since it was measured at fewer than two {sets.design.variable}s"
            f"{' above zero' * (0 in values.values())}."
        )
        return
    law, replicates = sets.laws[edge][0], sets.scatter(edge)
    usual = 0.0 if replicates is None else _median(replicates)
    if np.quantile(law.scatter, 0.1) > max(_POOR_LAW, 1.5 * usual):
        yield Caution(
            f"{rate} scatters about its law by {np.median(law.scatter):.0%}, more than its errors "
            "explain. The intervals allow for that, but the law may be the wrong one.",
            "Look at the rates against the condition before quoting its constants.",
        )
    without = [name for name, value in values.items() if value == 0]
    if law.name != "constant" and any(sets.fits[name].intervals[edge][0] > 0 for name in without):
        basal = np.mean([sets.fits[name].rates[edge] for name in without])
        yield Caution(
            f"{rate} is {rounded(basal)} {sets.first.unit} at zero concentration, where its law "
            "gives zero. The law leaves that out, so its constants hold only if this is small "
            "beside the other rates."
        )


def _on_the_laws(sets: Sets) -> Iterator[Caution]:
    left_out = [n for n in sets.fits if not all(sets.is_measured(n, edge) for edge in sets.laws)]
    if left_out:
        yield Caution(f"{_among(sets, left_out)} rates that are only limits do not enter the laws.")
    for edge, (law, *others) in sets.laws.items():
        leads = {each.name: law.log_evidence - each.log_evidence for each in others}
        if close := [name for name, lead in leads.items() if lead < _CLOSE.get(name, DECISIVE)]:
            yield Caution(
                f"The rate {step_name(sets, edge)} is called {law.name}, but the data also allow "
                f"that it is {' or '.join(close)}.",
                "A wider range of concentrations would decide.",
            )
    distinct = len({value for value in sets.design.values.values() if value > 0})
    if distinct == 2 and sets.laws:
        what = "saturation" if sets.design.variable == "concentration" else "a bent Eyring plot"
        yield Caution(f"Two {sets.design.variable}s cannot show {what}.")


def _on_the_replicates(sets: Sets) -> Iterator[Caution]:
    scatters = [found for edge in sets.edges if (found := sets.scatter(edge)) is not None]
    if scatters:
        most = max(map(_median, scatters))
        amount = f"up to {most:.0%}" if most > _NOTABLE_SCATTER else "little more than chance"
        yield Caution(f"Rates differ between replicates by {amount}. The intervals include that.")
    elif len(sets.fits) > 1 and sets.edges:
        yield Caution(
            "No condition has replicates, so comparisons allow for the scatter between molecules "
            "but not for that from one day or slide to the next."
        )


def _median(log_posterior: Floats) -> float:
    cumulative = np.exp(log_posterior - logsumexp(log_posterior)).cumsum()
    return float(SCATTERS[cumulative.searchsorted(0.5)])
