"""Formulas drawn by matplotlib, since MathJax would be fetched from the network.

TeX that matplotlib does not know is an error.
"""

from html import escape

from docutils import nodes
from matplotlib.font_manager import FontProperties
from matplotlib.path import Path
from matplotlib.textpath import TextPath

_EM = 100
_COMMANDS = {Path.MOVETO: "M", Path.LINETO: "L", Path.CURVE3: "Q", Path.CURVE4: "C"}


def write(translator, node):
    tex, is_block = " ".join(node.astext().split()), isinstance(node, nodes.math_block)
    svg = _as_svg(tex.replace(r"\frac", r"\dfrac") if is_block else tex)
    translator.body.append(f'<div class="formula">{svg}</div>' if is_block else svg)
    raise nodes.SkipNode


def _as_svg(tex):
    outline = TextPath((0, 0), f"${tex}$", 1.2 * _EM, FontProperties(math_fontfamily="stix"))
    left, bottom, width, height = outline.get_extents().padded(4).bounds
    steps = (
        _COMMANDS[code] + " ".join(f"{x:.1f} {-y:.1f}" for x, y in points.reshape(-1, 2))
        for points, code in outline.iter_segments(simplify=False)
        if code in _COMMANDS
    )
    return (
        f'<svg role="img" aria-label="{escape(tex)}" fill="currentColor" '
        f'viewBox="{left:.1f} {-bottom - height:.1f} {width:.1f} {height:.1f}" '
        f'style="width: {width / _EM:.2f}em; vertical-align: {bottom / _EM:.2f}em">'
        f'<path d="{"".join(steps)}"/></svg>'
    )
