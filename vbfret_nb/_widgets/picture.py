"""The static picture that stands for a widget in a reopened or exported notebook."""

from __future__ import annotations

import base64
import io
from collections.abc import Callable
from typing import TYPE_CHECKING, Any

from .._errors import collecting

if TYPE_CHECKING:
    from matplotlib.figure import Figure

# js/src/shared/shell.css knows the picture by this text, and hides it beside a live widget.
_DESCRIPTION = "Picture of a vbFRET widget, as it was when its cell ran. Run the cell to use it."


def picture_bundle(draw: Callable[[Figure], None]) -> tuple[dict[str, str], dict[str, Any]]:
    """Display data and metadata for what `draw` puts on a figure."""
    from matplotlib.figure import Figure

    figure = Figure(figsize=(9, 4), layout="constrained")
    png = io.BytesIO()
    with collecting():
        draw(figure)
    figure.supxlabel(_DESCRIPTION, fontsize=8, color="0.4")
    figure.savefig(png, format="png", dpi=100, facecolor="white")
    data = {"image/png": base64.b64encode(png.getvalue()).decode(), "text/plain": _DESCRIPTION}
    return data, {"image/png": {"alt": _DESCRIPTION}}
