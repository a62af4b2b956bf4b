"""Build the manual's site in build/site: `python -m docs.site`. Any warning is an error.

The pages are plain Markdown, so that they also read well in the repository. They are copied to
build/site-source, and only the copies are given what Sphinx needs.
"""

import re
import shutil
import sys
from pathlib import Path

import nbformat
from sphinx.cmd.build import build_main

from . import api, tutorials

HERE = Path(__file__).parent
ROOT = HERE.parents[1]
SOURCE, SITE = ROOT / "build" / "site-source", ROOT / "build" / "site"


def toctree(pages, *options):
    return "\n".join(["\n```{toctree}", *options, "", *pages, "```\n"])


def home_page():
    """The README. Each row of its table of pages becomes a section of the site's menu."""
    readme = (ROOT / "README.md").read_text("utf-8").replace("](docs/", "](")
    rows = re.findall(r"^\| (.*?) \| (\[.*) \|$", readme.partition("\n## Manual\n")[2], re.M)
    return readme + "".join(
        toctree(re.findall(r"\]\((.*?)\.md\)", links), ":hidden:", f":caption: {caption}")
        for caption, links in rows
    )


def gather_sources():
    shutil.copytree(ROOT / "docs" / "images", SOURCE / "images")
    (SOURCE / "tutorials").mkdir()
    for path in tutorials.NOTEBOOKS:
        nbformat.write(tutorials.with_output(path), SOURCE / "tutorials" / path.name)
    pages = {path.name: path.read_text("utf-8") for path in (ROOT / "docs").glob("*.md")}
    pages["index.md"] = home_page()
    pages["tutorials.md"] += toctree(["tutorials/*"], ":hidden:", ":glob:")
    pages["api.md"] += toctree(api.write_pages(SOURCE), ":caption: Every name", ":maxdepth: 2")
    for name, text in pages.items():
        (SOURCE / name).write_text(text.replace("](../notebooks/", "](tutorials/"), "utf-8")


def faults():
    """Public names that the site lacks, and pages that would fetch something from the network."""
    pages = {path: path.read_text("utf-8") for path in SITE.rglob("*.html")}
    anchors = set(re.findall(r' id="(?:module-)?([^"]+)"', "".join(pages.values())))
    for name in api.public_names():
        if name not in anchors:
            yield f"{name} is missing from the API reference."
    for path, html in pages.items():
        if re.search(r'(\bsrc|<link [^>]*\bhref)="(https?:)?//', html):
            yield f"{path.name} loads something from the network."


def main():
    for folder in (SOURCE, SITE):
        shutil.rmtree(folder, ignore_errors=True)
    gather_sources()
    options = ["--fail-on-warning", "--quiet", "--conf-dir", HERE, "-d", SOURCE / ".doctrees"]
    if status := build_main([*map(str, [*options, SOURCE, SITE])]):
        return status
    if found := list(faults()):
        return "\n".join(found)
    print(f"Open {SITE / 'index.html'} in a browser.")
    return 0


if __name__ == "__main__":
    sys.exit(main())
