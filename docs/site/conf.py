"""Sphinx's settings. `python -m docs.site` gathers the sources and runs it."""

import vbfret_nb
from docs.site import api, formulas

project = "vbfret_nb"
release = vbfret_nb.__version__
extensions = ["myst_nb", "sphinx.ext.autodoc"]
exclude_patterns = [".doctrees"]

myst_enable_extensions = ["dollarmath"]
myst_heading_anchors = 3
nb_execution_mode = "off"

default_role = "py:obj"
autodoc_typehints = "none"
autodoc_member_order = "bysource"
add_module_names = False
toc_object_entries_show_parents = "hide"

html_theme = "furo"
html_title = f"vbfret_nb {release}"
html_static_path = ["static"]
html_css_files = ["site.css"]
html_show_copyright = html_show_sourcelink = html_copy_source = False
# A browser does not let a page that was opened as a file fetch the excerpts.
html_show_search_summary = False
html_math_renderer = "svg"


def setup(app):
    app.add_html_math_renderer("svg", (formulas.write, None), (formulas.write, None))
    app.connect("autodoc-process-docstring", api.as_restructured_text)
    app.connect("autodoc-process-signature", api.without_private_arguments)
    app.connect("autodoc-skip-member", api.is_field)
