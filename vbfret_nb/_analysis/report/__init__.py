"""One self-contained HTML file about an analysis, for a reader who has no Jupyter."""

from .page import report_html as report_html
from .page import write_html as write_html
