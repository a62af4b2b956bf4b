"""What a user can change in a figure before it is written."""

from collections.abc import Callable, Sequence
from typing import TYPE_CHECKING, BinaryIO, TypedDict

from .._checks import finite_number
from .._errors import InputError

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

_CM_PER_INCH = 2.54
_DPI = 250
_SMALLEST_CM, _LARGEST_CM = 5, 40


class FigureLook(TypedDict, total=False):
    """`size` is (width, height) in cm, and `x` and `y` are (low, high). `dyes` is for a trace.

    Each pair is as it was typed, and is checked here.
    """

    title: str
    size: str
    x: str
    y: str
    dyes: bool


def new_figure(look: FigureLook, inches: tuple[float, float]) -> "Figure":
    """Without pyplot, so that any thread can draw."""
    from matplotlib.figure import Figure

    if size := _pair("The size", look.get("size", ""), "8.5, 6"):
        if not all(_SMALLEST_CM <= side <= _LARGEST_CM for side in size):
            raise InputError(f"Width and height must be from {_SMALLEST_CM} to {_LARGEST_CM} cm.")
        inches = size[0] / _CM_PER_INCH, size[1] / _CM_PER_INCH
    figure = Figure(figsize=inches, layout="constrained")
    if title := look.get("title", "").strip():
        figure.suptitle(title, parse_math=False)
    return figure


def set_limits(ax: "Axes", look: FigureLook) -> None:
    for name, typed in (("x", look.get("x", "")), ("y", look.get("y", ""))):
        if limits := _pair(f"The limits of {name}", typed, "0, 1"):
            if limits[0] >= limits[1]:
                raise InputError(f"Give the lower limit of {name} first, and then a higher one.")
            if (ax.get_xscale() if name == "x" else ax.get_yscale()) == "log" and limits[0] <= 0:
                raise InputError(f"The {name} axis is logarithmic, so it must start above 0.")
            ax.set(**{f"{name}lim": limits})


def drawn_figure(
    draw: Callable[..., object], look: FigureLook, inches: tuple[float, float], n: str
) -> "Figure":
    """What `draw` puts on its `ax`, in this look, with "N = `n`" in a corner."""
    figure = new_figure(look, inches)
    draw(ax=figure.add_subplot())
    set_limits(figure.axes[0], look)
    figure.supxlabel(f"N = {n}", x=0.99, ha="right", fontsize="small")
    return figure


def save_figure(figure: "Figure", format: str, file: BinaryIO, about: str = "") -> None:
    """`about` becomes the description that viewers show among the file's properties."""
    key = "Subject" if format == "pdf" else "Description"
    text = "".join(each if each.isprintable() or each == "\n" else "?" for each in about)
    figure.savefig(file, format=format, dpi=_DPI, metadata={key: text} if about else None)


def _pair(name: str, typed: str, example: str) -> Sequence[float]:
    """Two numbers, or none if nothing was typed."""
    words = typed.replace(",", " ").split()
    try:
        if len(words) in (0, 2):
            return [finite_number(name, float(word)) for word in words]
    except ValueError:
        pass
    raise InputError(f"{name} must be two numbers, as in {example}; not {typed!r}.")
