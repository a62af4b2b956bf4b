"""The Python side of one panel: it answers the browser's requests by calling the analysis."""

from __future__ import annotations

from collections.abc import Callable
from typing import TYPE_CHECKING, Any, ClassVar, TypeVar

from .._analysis import Analysis, Parts, parts_of
from .._errors import InputError

if TYPE_CHECKING:
    from .base import AnalysisWidget

_Method = TypeVar("_Method", bound=Callable[..., Any])


def request(method: _Method) -> _Method:
    """Let the browser call a panel's method, with keyword arguments. `codec` carries both ways."""
    method.is_request = True  # type: ignore[attr-defined]
    return method


def slow_request(method: _Method) -> _Method:
    """A `request` that leaves the kernel free. A panel answers these in order, on a thread."""
    method.is_slow = True  # type: ignore[attr-defined]
    return request(method)


class Panel:
    """Answers the browser's panel of the same `name`. Any widget can hold any panels."""

    name: ClassVar[str]

    def __init__(self, widget: AnalysisWidget) -> None:
        self.widget = widget

    @property
    def analysis(self) -> Analysis:
        if self.widget.analysis is None:
            raise InputError("No traces are open yet. Open some first.")
        return self.widget.analysis

    @property
    def parts(self) -> Parts:
        return parts_of(self.analysis)

    def emit(self, event: str, data: object = None) -> None:
        """Send to the browser's ``host.on(event)``, from any thread, at most 20 times a second."""
        self.widget._emit(f"{self.name}.{event}", data)

    def close(self) -> None:
        """Release whatever the panel holds. The widget calls this when it closes."""
