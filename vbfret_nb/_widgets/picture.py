"""The static picture that stands for a widget in a reopened or exported notebook."""

import base64
import io
import secrets
from collections.abc import Callable

from IPython import display as ipython
from matplotlib.figure import Figure

from .._errors import VbfretError, collecting

# JupyterLab passes on no mark but an image's size, so js/src/shared/shell.css knows the picture by
# this odd width, and hides it beside a live widget.
_WIDTH = 899
_CAPTION = "Picture of a vbFRET widget. Run its cell to use it."


class Picture:
    """An output after the widget's own: a reopened notebook shows no picture from inside that.

    Attributes
    ----------
    is_stale : set it when the widget has changed, so that `refresh` draws again.
    """

    def __init__(self, draw: Callable[[Figure], None]) -> None:
        self.is_stale = False
        self._draw = draw
        self._id: str | None = None

    def display(self) -> None:
        self._id = self._id or secrets.token_hex(16)
        self._publish(update=False)

    def refresh(self) -> None:
        """Bring the picture up to date in every output that shows it."""
        if self.is_stale and self._id is not None:
            self._publish(update=True)

    def _publish(self, update: bool) -> None:
        self.is_stale = False
        data = {"image/png": base64.b64encode(self._png()).decode(), "text/plain": _CAPTION}
        # The id is saved, for js/labextension/src/picture.ts to find the output after a reload.
        metadata = {"image/png": {"alt": _CAPTION, "width": _WIDTH}, "vbfret_nb_picture": self._id}
        ipython.display(data, metadata=metadata, raw=True, display_id=self._id, update=update)

    def _png(self) -> bytes:
        figure = Figure(figsize=(_WIDTH / 100, 4), layout="constrained")
        try:
            with collecting():
                self._draw(figure)
        except VbfretError as error:
            figure.clear()
            figure.text(0.5, 0.5, str(error), ha="center", wrap=True, parse_math=False)
        figure.supxlabel(_CAPTION, fontsize=8, color="0.4")
        png = io.BytesIO()
        figure.savefig(png, format="png", dpi=100, facecolor="white")
        return png.getvalue()
