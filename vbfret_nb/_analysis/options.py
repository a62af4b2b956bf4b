"""Arguments that an analysis remembers: as plain values, as JSON and as Python source."""

import math
import os
from collections.abc import Iterable, Mapping
from dataclasses import fields
from typing import Any, TypeAlias

import numpy as np

from .._errors import InputError
from .._formats import Limits
from .._inference import Prior, Scheme

Options: TypeAlias = Mapping[str, Any]

# Public frozen dataclasses that can be an argument. No other name in a file makes an object.
_CLASSES = {each.__name__: each for each in (Prior, Scheme, Limits)}
_OF_ONE_RUN = ("workers", "executor", "progress")


def split_run_options(options: Options) -> tuple[dict[str, Any], dict[str, Any]]:
    """The options that shape a result, as plain values, and those that only say how to run."""
    run = {name: options[name] for name in _OF_ONE_RUN if name in options}
    return {name: plain(value) for name, value in options.items() if name not in run}, run


def plain(value: Any) -> Any:
    """A copy that the caller cannot change later, and that can be compared and saved."""
    if isinstance(value, np.generic | np.ndarray):
        value = value.tolist()
    if value is None or type(value) in (bool, int, float, str) or _class_name(value):
        return value
    if isinstance(value, str | os.PathLike):
        return str(os.fspath(value))
    if isinstance(value, Mapping):
        return {plain(key): plain(item) for key, item in value.items()}
    if isinstance(value, Iterable):
        return tuple(map(plain, value))
    raise InputError(
        f"An analysis cannot remember an argument of type {type(value).__name__}. "
        "Give numbers, text or lists of them."
    )


def to_json(value: Any) -> Any:
    """A plain value in the types of JSON."""
    if name := _class_name(value):
        return {"$class": name, **to_json(_fields(value))}
    if isinstance(value, Mapping):
        if all(isinstance(key, str) and not key.startswith("$") for key in value):
            return {key: to_json(item) for key, item in value.items()}
        return {"$pairs": to_json(tuple(value.items()))}
    return list(map(to_json, value)) if isinstance(value, tuple) else value


def from_json(value: Any) -> Any:
    if isinstance(value, list):
        return tuple(map(from_json, value))
    if not isinstance(value, dict):
        return value
    items = {key: from_json(item) for key, item in value.items()}
    if "$class" in items:
        name = items.pop("$class")
        if name not in _CLASSES:
            raise ValueError(f"{name!r} is not a kind of argument")
        return _CLASSES[name](**items)
    return dict(items["$pairs"]) if "$pairs" in items else items


def literal(value: Any) -> str:
    """Python source for a plain value. Text is always quoted, whatever it holds."""
    if name := _class_name(value):
        return f"vb.{name}({', '.join(keywords(_fields(value)))})"
    if isinstance(value, Mapping):
        return "{" + ", ".join(f"{literal(k)}: {literal(v)}" for k, v in value.items()) + "}"
    if isinstance(value, tuple):
        return f"({', '.join(map(literal, value))}{',' if len(value) == 1 else ''})"
    if isinstance(value, float) and not math.isfinite(value):
        return f"float('{value}')"
    return repr(value)


def keywords(options: Options) -> list[str]:
    """``name=value`` for each option, as Python source."""
    return [
        f"{name}={literal(value)}" if name.isidentifier() else f"**{literal({name: value})}"
        for name, value in options.items()
    ]


def _class_name(value: object) -> str | None:
    return type(value).__name__ if type(value) in _CLASSES.values() else None


def _fields(value: Any) -> dict[str, Any]:
    return {field.name: plain(getattr(value, field.name)) for field in fields(value) if field.init}
