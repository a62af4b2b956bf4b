"""The Python side of one panel: it answers the browser's requests by calling the analysis."""

from collections import defaultdict
from collections.abc import Callable
from typing import Any, ClassVar, NamedTuple, Protocol, TypeVar

from .._analysis import Analysis, Parts, Study, parts_of
from .._errors import InputError

_Method = TypeVar("_Method", bound=Callable[..., Any])


class Request(NamedTuple):
    """`answer` takes the panel and keywords. Its signature is all that the browser knows of it."""

    answer: Callable[..., object]
    is_slow: bool = False


# By the name of the panel's class, and then by that of the method.
REQUESTS: dict[str, dict[str, Request]] = defaultdict(dict)


def request(method: _Method, is_slow: bool = False) -> _Method:
    """Let the browser call a panel's method, with keyword arguments. `codec` carries both ways."""
    REQUESTS[method.__qualname__.partition(".")[0]][method.__name__] = Request(method, is_slow)
    return method


def slow_request(method: _Method) -> _Method:
    """A `request` that leaves the kernel free. A panel answers these in order, on a thread."""
    return request(method, is_slow=True)


class Widget(Protocol):
    analysis: Analysis | None

    @property
    def study(self) -> Study | None: ...


class Link(NamedTuple):
    """What a widget lets its panels use."""

    widget: Widget
    emit: Callable[[str, object], None]
    refresh_picture: Callable[[], None]
    panel: Callable[[type[Any]], Any]
    open: Callable[[Analysis | Study], None]


class Panel:
    """Answers the browser's panel of the same `name`. Any widget can hold any panels."""

    name: ClassVar[str]

    def __init__(self, link: Link) -> None:
        self.link, self.widget = link, link.widget

    @property
    def analysis(self) -> Analysis:
        if self.widget.analysis is None:
            raise InputError("No traces are open yet. Open some first.")
        return self.widget.analysis

    @property
    def work(self) -> Analysis | Study:
        """All that is open: the analysis, or the study of which it is one condition."""
        return self.widget.study or self.analysis

    @property
    def parts(self) -> Parts:
        return parts_of(self.analysis)

    def emit(self, event: str, data: object = None) -> None:
        """Send to the browser's ``host.on(event)``, from any thread, at most 20 times a second."""
        self.link.emit(f"{self.name}.{event}", data)

    def leave(self) -> None:
        """Forget what concerns the analysis, since another takes its place."""

    def close(self) -> None:
        """Release whatever the panel holds. The widget calls this when it closes."""
