"""The Export tab: figures, tables and other programs' files."""

import io
import shutil
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import NamedTuple
from zipfile import ZIP_DEFLATED, ZipFile

import numpy as np
from numpy.typing import NDArray

import vbfret_nb as vb

from ..._analysis import FIGURES, KINDS, TABLES, FigureLook, needs, report_html
from ..._errors import InputError, collecting, plain_message
from ..._export import about_name
from ..._files import explaining, replacing
from ..panel import Panel, request, slow_request
from ..results import absence
from .names import free_path, name_of
from .uploads import in_words

# The title of each, and the result that it is drawn from.
_FIGURES = {name: (figure.title, needs(kind)) for name, (kind, figure) in FIGURES.items()}
_FIGURES["trace"] = ("Current trace", "fits")
_IMAGE_FORMATS = ("png", "svg", "pdf")
# A download passes through the memory of the kernel, the server and the page at once.
_LARGEST_DOWNLOAD = 250_000_000


class Offer(NamedTuple):
    """A figure or a table, with the reason why it cannot be had now, if there is one."""

    name: str
    title: str
    obstacle: str | None
    about: str = ""


class Offers(NamedTuple):
    figures: list[Offer]
    tables: list[Offer]
    obstacle: str | None


class NamedFile(NamedTuple):
    name: str
    content: NDArray[np.uint8]


class DownloadsPanel(Panel):
    name = "downloads"

    @request
    def state(self) -> Offers:
        figures = [Offer(n, title, self._obstacle(of)) for n, (title, of) in _FIGURES.items()]
        tables = [
            Offer(name, table.title, self._obstacle(needs(kind)), table.about)
            for name, (kind, table) in TABLES.items()
            if table.of == "shown"
        ]
        return Offers(figures, tables, self._obstacle("fits"))

    @slow_request
    def preview(self, name: str, look: FigureLook | None = None) -> NamedFile | str:
        """The picture, or why there is none."""
        try:
            return self._file("preview.png", self._rendered(name, "png", look))
        except InputError as error:
            return plain_message(error)

    @slow_request
    def figure(self, name: str, format: str, look: FigureLook | None = None) -> NamedFile:
        return self._file(f"{name}.{format}", self._rendered(name, format, look))

    @slow_request
    def report(self) -> NamedFile:
        with collecting():  # The report itself says what it leaves out.
            return self._file("report.html", report_html(self.parts))

    @slow_request
    def table(self, name: str) -> NamedFile:
        if reason := self._obstacle(needs(TABLES[name][0])):
            raise InputError(reason)
        text = vb.export.csv_text(self.parts.outputs().table(name))
        # Excel needs a byte-order mark to read more than ASCII.
        encoding = "ascii" if text.isascii() else "utf-8-sig"
        return self._file(f"{name}.csv", text.encode(encoding, errors="replace"))

    @slow_request
    def archive(self, formats: list[str], looks: dict[str, FigureLook] | None = None) -> NamedFile:
        """As `write`, in a zip file for the browser."""
        with TemporaryDirectory(prefix="vbfret_nb-") as scratch:
            folder, packed = Path(scratch, "results"), Path(scratch, "results.zip")
            self._write(folder, formats, looks or {})
            with ZipFile(packed, "w", ZIP_DEFLATED, compresslevel=3) as archive:
                for path in sorted(filter(Path.is_file, folder.rglob("*"))):
                    if path.parent == folder and path.name.startswith("."):
                        continue  # The list of files is of use only where it was written.
                    archive.write(path, path.relative_to(folder))
            _check_size(packed.stat().st_size)
            return self._file(packed.name, packed.read_bytes())

    @slow_request
    def write(self, formats: list[str], looks: dict[str, FigureLook] | None = None) -> str:
        """Into a new folder beside the notebook. Returns its path."""
        folder = free_path(Path.cwd() / f"{name_of(self.analysis)}-results")
        with explaining(folder):
            folder.mkdir()
        try:
            self._write(folder, formats, looks or {})
        except BaseException:
            shutil.rmtree(folder, ignore_errors=True)
            raise
        return str(folder)

    def _write(self, folder: Path, formats: list[str], looks: dict[str, FigureLook]) -> None:
        """`formats` are those of `vb.export`, "figures" and "analysis"."""
        if tables := [name for name in formats if name in vb.export.FORMATS]:
            self.analysis.start("export", folder, tables).wait()
        if "figures" in formats:
            (folder / "figures").mkdir(parents=True)
            for name in (n for n, (_, needed) in _FIGURES.items() if not self._obstacle(needed)):
                for format in _IMAGE_FORMATS:
                    picture = self._rendered(name, format, looks.get(name))
                    (folder / "figures" / f"{name}.{format}").write_bytes(picture)
            about = self.parts.outputs().about()
            (folder / about_name("figures")).write_bytes(about.encode(errors="replace"))
        if "analysis" in formats:
            folder.mkdir(exist_ok=True)
            # Not through `save`: this file may be temporary, so the work stays unsaved.
            with replacing(folder / "analysis.h5") as file:
                self.parts.files.whole().write(file)

    def _obstacle(self, needed: str) -> str | None:
        """Why nothing of that result can leave now. A file outlives a warning beside it."""
        if needed == "fits" and (reason := absence(self.analysis)):
            return f"{reason.title}."
        if self.analysis.result(needed) is None:
            return f"{KINDS[needed].title} still to be made, in the Kinetics tab."
        return self.analysis.outdated(needed)

    def _rendered(self, name: str, format: str, look: FigureLook | None) -> bytes:
        if reason := self._obstacle(_FIGURES[name][1]):
            raise InputError(reason)
        file = io.BytesIO()
        with collecting():
            if name == "trace":
                self.parts.outputs().write_trace(self.analysis.current, format, file, look or {})
            else:
                self.parts.outputs().write_figure(name, format, file, look or {})
        return file.getvalue()

    def _file(self, name: str, content: bytes) -> NamedFile:
        _check_size(len(content))
        return NamedFile(f"{name_of(self.analysis)}-{name}", np.frombuffer(content, np.uint8))


def _check_size(size: int) -> None:
    if size > _LARGEST_DOWNLOAD:
        raise InputError(
            f"This would be {in_words(size)}, too much for a download from here. Use Write to a "
            "folder, then download it from Jupyter's file browser."
        )
