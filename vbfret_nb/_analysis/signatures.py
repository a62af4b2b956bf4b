"""What Shift-Tab shows of arguments that are declared elsewhere."""

from collections.abc import Callable, Iterable
from inspect import Parameter, signature
from typing import Any, TypeVar

_Function = TypeVar("_Function", bound=Callable[..., Any])


class _AsSet:
    def __repr__(self) -> str:
        return "<as set>"


AS_SET: Any = _AsSet()
"""The default of a setting that stays as it is."""


def listing(keywords: Iterable[str | Parameter]) -> Callable[[_Function], _Function]:
    """Show these in place of a function's ``**keywords``. A name gets their type, and None."""

    def decorate(function: _Function) -> _Function:
        *named, rest = (shown := signature(function)).parameters.values()
        for each in keywords:
            like = (
                Parameter(each, rest.kind, annotation=rest.annotation)
                if isinstance(each, str)
                else each
            )
            default = None if like.default is like.empty else like.default
            named.append(like.replace(kind=Parameter.KEYWORD_ONLY, default=default))
        function.__signature__ = shown.replace(parameters=named)  # type: ignore[attr-defined]
        return function

    return decorate
