"""A prior as the values of the evidence explorer's sliders."""

from collections.abc import Mapping
from dataclasses import replace

from .._checks import positive_number
from .._inference import Prior


def slider_values(prior: Prior) -> dict[str, float]:
    """The hyperparameters, with the expected noise `sigma` in place of the less telling `W`."""
    return {
        "mean": prior.mean,
        "beta": prior.beta,
        "sigma": prior.typical_sigma,
        "v": prior.v,
        "stay": prior.transition if prior.stay is None else prior.stay,
        "transition": prior.transition,
    }


def with_sliders_moved(prior: Prior, moves: Mapping[str, float]) -> Prior:
    """`prior` with some of its `slider_values` changed, and the others as they were."""
    values = slider_values(prior) | dict(moves)
    sigma = positive_number("sigma", values.pop("sigma"))
    if moves.keys() & {"sigma", "v"}:
        values["W"] = 1 / (positive_number("v", values["v"]) * sigma**2)
    if not moves.keys() & {"stay", "transition"}:
        del values["stay"]
    return replace(prior, **values)  # type: ignore[arg-type]
