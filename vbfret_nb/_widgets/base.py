"""What all widgets share: the line to the browser, the analysis, errors and the static picture."""

from collections import defaultdict
from collections.abc import Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack
from functools import partial
from pathlib import Path
from typing import Any, ClassVar, TypeVar

import anywidget
import IPython.display
import traitlets
from matplotlib.figure import Figure

from .._analysis import Analysis, Study, without_waiting
from .._cautions import in_python
from .._checks import whole_number
from .._errors import InputError, collecting, plain_message
from . import codec
from .changes import ChangeRelay
from .panel import REQUESTS, Link, Panel, Request
from .picture import Picture
from .remarks import refusal, remarks
from .shell import AnalysisPanel, ShellPanel

_STATIC = Path(__file__).parent / "static"
_LEAST_HEIGHT = 200
_Panel = TypeVar("_Panel", bound=Panel)


class AnalysisWidget(anywidget.AnyWidget):
    """A view of an `Analysis`, made of panels.

    A subclass names its `_bundle` (a folder of js/src) and its `_panel_types`, and draws its
    static picture in `_draw`.

    Attributes
    ----------
    analysis : what is shown. Assign another, and the widget follows it instead.
    height : in pixels.
    """

    _bundle: ClassVar[str]
    _panel_types: ClassVar[Sequence[type[Panel]]]
    _can_be_empty: ClassVar[bool] = False
    _wording = staticmethod(in_python)

    height = traitlets.Int(_LEAST_HEIGHT, min=_LEAST_HEIGHT).tag(sync=True)

    def __init__(self, analysis: Analysis | None, *, height: int = 520) -> None:
        self._analysis: Analysis | None = None
        self._study: Study | None = None
        self._subscription = ExitStack()
        self._changes = ChangeRelay(self._announce)
        self._panels: dict[str, Panel] = {}
        self._requests: dict[str, Request] = {}
        self._workers: dict[str, ThreadPoolExecutor] = defaultdict(lambda: ThreadPoolExecutor(1))
        self._check(analysis)
        self._esm = (_STATIC / f"{self._bundle}.js").read_text(encoding="utf-8")
        self._css = (_STATIC / f"{self._bundle}.css").read_text(encoding="utf-8")
        super().__init__(height=whole_number("height (in pixels)", height, _LEAST_HEIGHT))
        self._picture = Picture(self._draw_picture)
        link = Link(self, self._emit, self._refresh_picture, self._panel, self._open)
        kinds: list[type[Panel]] = [ShellPanel, AnalysisPanel, *self._panel_types]
        self._panels = {kind.name: kind(link) for kind in kinds}
        for panel in self._panels.values():
            for name, (answer, is_slow) in REQUESTS[type(panel).__name__].items():
                self._requests[f"{panel.name}.{name}"] = Request(partial(answer, panel), is_slow)
        self.analysis = analysis
        self.on_msg(self._answer)

    @property
    def analysis(self) -> Analysis | None:
        return self._analysis

    @analysis.setter
    def analysis(self, analysis: Analysis | None) -> None:
        self._check(analysis)
        self._follow(analysis)

    @property
    def study(self) -> Study | None:
        """The study of which `analysis` is one condition. Only the workbench can hold one."""
        return self._study

    def _open(self, work: Any) -> None:
        self.analysis = work

    def _follow(self, analysis: Analysis | None) -> None:
        self._subscription.close()
        if analysis is not self._analysis:
            for panel in self._panels.values():
                panel.leave()
        self._analysis = analysis
        if analysis is not None:
            self._subscription.callback((self._study or analysis).subscribe(self._changes.add))
        self._changes.add(["analysis"])

    def close(self) -> None:
        """Remove the widget from the page, and stop following the analysis."""
        self._subscription.close()
        self._changes.close()
        for worker in self._workers.values():
            worker.shutdown(wait=False, cancel_futures=True)
        panels, self._panels, self._requests = self._panels, {}, {}
        for panel in panels.values():
            panel.close()
        super().close()

    def __repr__(self) -> str:
        return f"{type(self).__name__}: an interactive view. Run its cell in Jupyter to use it."

    def _panel(self, kind: type[_Panel]) -> _Panel:
        panel = self._panels.get(kind.name)
        if not isinstance(panel, kind):
            raise InputError(f"This {type(self).__name__} is closed. Make a new one.")
        return panel

    def _draw(self, figure: Figure, analysis: Analysis) -> None:
        """Draw what the widget shows now. The figure is 9 by 4 inches, with constrained layout."""
        raise NotImplementedError

    def _ipython_display_(self) -> None:
        IPython.display.display(self._repr_mimebundle_()[0], raw=True)  # type: ignore[index]
        self._picture.display()

    def _draw_picture(self, figure: Figure) -> None:
        analysis = self._panel(ShellPanel).analysis
        self._draw(figure, analysis)
        if (outdated := analysis.outdated()) is not None:
            figure.suptitle(outdated, color="firebrick", fontsize=10, parse_math=False)

    def _refresh_picture(self) -> None:
        self._changes.flush()
        self._picture.refresh()

    def _announce(self, topics: list[str]) -> None:
        self._picture.is_stale = True
        self._emit("changed", topics)

    def _emit(self, event: str, data: object) -> None:
        self._post({"kind": "event", "name": event, "data": data})

    def _post(self, message: dict[str, Any]) -> None:
        buffers: list[bytes] = []
        self.send(codec.encode(message, buffers, self._wording), buffers)

    def _answer(self, _: object, message: dict[str, Any], buffers: Sequence[memoryview]) -> None:
        if self._is_slow(message["name"]):
            self._post({"kind": "begun", "id": message["id"]})
            worker = self._workers[message["name"].partition(".")[0]]
            worker.submit(lambda: self._reply(message, self._outcome(message, buffers)))
            return
        with without_waiting():
            outcome = self._with_effects(message, buffers)
        self._reply(message, outcome)

    def _with_effects(
        self, message: dict[str, Any], buffers: Sequence[memoryview]
    ) -> dict[str, Any]:
        with self._changes.holding() as topics:
            outcome = self._outcome(message, buffers)
        if topics:
            self._picture.is_stale = True
            # What the views would ask next goes along, which saves a round trip for each.
            outcome["changed"] = sorted(topics)
            outcome["answers"] = {
                view["key"]: self._outcome(view, ())
                for view in message.get("views", ())
                if topics - set(view["ignore"]) and not self._is_slow(view["name"])
            }
        return outcome

    def _is_slow(self, name: str) -> bool:
        return name in self._requests and self._requests[name].is_slow

    def _outcome(self, request: dict[str, Any], buffers: Sequence[memoryview]) -> dict[str, Any]:
        """A request's warnings, and its result or its error."""
        outcome: dict[str, Any] = {}
        with collecting() as warnings:
            try:
                if (name := request["name"]) not in self._requests:
                    raise InputError(f"This widget cannot do {name!r}. Run its cell again.")
                arguments = codec.decode(request["args"], buffers)
                outcome["result"] = self._requests[name].answer(**arguments)
            except KeyboardInterrupt:
                outcome["error"] = "The kernel was interrupted before this was done."
            except Exception as error:
                outcome["error"] = refusal(plain_message(error))
        return outcome | {"warnings": remarks(warnings)}

    def _reply(self, request: dict[str, Any], outcome: dict[str, Any]) -> None:
        # The browser learns of a request's effects no later than that the request is done.
        self._changes.flush()
        self._post({"kind": "reply", "id": request["id"], **outcome})

    def _check(self, analysis: object) -> None:
        if not (isinstance(analysis, Analysis) or (analysis is None and self._can_be_empty)):
            raise InputError(
                f"A widget shows an Analysis, not {type(analysis).__name__}. Make one with "
                "vb.Analysis(traces), and give it to every widget that should be linked."
            )
