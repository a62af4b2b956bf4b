"""The page round an analysis's chapter, or a study's, and its file."""

from collections.abc import Callable, Sequence
from datetime import date
from pathlib import Path

from ..._errors import InputError
from ..._files import explaining, replacing
from ..findings import versions
from ..parts import Parts
from .chapter import chapter_of

# The mark of the data is within this many bytes of a report's start.
_HEAD = 600


def report_html(parts: Parts, reasons: Sequence[str] = ()) -> bytes:
    """`reasons` say why traces were left out, where the caller knows: an analysis does not."""
    if not (outputs := parts.outputs()).findings():
        reason = (
            " ".join(outputs.left_out()) or "The traces have not been fitted yet. Run fit first."
        )
        raise InputError(f"No report was written. {reason}")
    chapter = chapter_of(outputs, parts.files.title, reasons)
    return rendered("page.html", parts.files.fingerprint, title=chapter.title, chapter=chapter)


def rendered(template: str, fingerprint: str, **content: object) -> bytes:
    from jinja2 import Environment, PackageLoader, StrictUndefined

    templates = Environment(
        loader=PackageLoader(__package__),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    page = templates.get_template(template).render(
        **content,
        mark=_mark(fingerprint),
        versions=versions(),
        today=date.today().isoformat(),
    )
    return page.encode(errors="replace")


def write_html(path: Path, fingerprint: str, render: Callable[[], bytes], overwrite: bool) -> Path:
    with explaining(path):
        if not overwrite and path.is_file():
            with path.open("rb") as earlier:
                is_of_these_data = _mark(fingerprint).encode() in earlier.read(_HEAD)
            if not is_of_these_data:
                raise InputError(
                    f"{path} exists, and is not a report of these data. Nothing was written.",
                    remedy="Choose another name, or pass `overwrite=True` to replace it.",
                )
    page = render()
    with replacing(path) as file:
        file.write(page)
    return path


def _mark(fingerprint: str) -> str:
    return f"vbfret_nb report of {fingerprint}"
