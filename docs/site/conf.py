"""Sphinx's settings. `python -m docs.site` gathers the sources and runs it."""

from docutils import nodes
from latex2mathml.converter import convert

import vbfret_nb
from docs.site import api

project = "vbfret_nb"
release = vbfret_nb.__version__
extensions = ["myst_nb", "sphinx.ext.autodoc"]
exclude_patterns = [".doctrees"]

myst_enable_extensions = ["dollarmath"]
myst_heading_anchors = 3
nb_execution_mode = "off"

default_role = "py:obj"
autodoc_typehints = "none"
add_module_names = False
toc_object_entries_show_parents = "hide"

html_theme = "furo"
html_title = f"vbfret_nb {release}"
html_static_path = ["static"]
html_css_files = ["site.css"]
html_show_copyright = html_show_sourcelink = html_copy_source = False
# Browsers draw MathML themselves, whereas MathJax would be fetched from the network.
html_math_renderer = "mathml"


def write_mathml(translator, node):
    display = "block" if isinstance(node, nodes.math_block) else "inline"
    translator.body.append(convert(node.astext(), display=display))
    raise nodes.SkipNode


def setup(app):
    app.add_html_math_renderer("mathml", (write_mathml, None), (write_mathml, None))
    app.connect("autodoc-process-docstring", api.as_restructured_text)
