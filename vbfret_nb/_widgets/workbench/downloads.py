"""The Export tab: figures, tables and other programs' files."""

import shutil
import textwrap
from functools import partial
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import NamedTuple, cast
from zipfile import ZIP_DEFLATED, ZipFile

import numpy as np
from numpy.typing import NDArray

import vbfret_nb as vb

from ..._analysis import (
    FigureLook,
    Study,
    begin_stage,
    parts_of,
    report_html,
    study_parts_of,
    study_report_html,
)
from ..._arrays import DataFrame
from ..._errors import InputError, plain_message
from ..._export import about_name
from ..._files import explaining, replacing
from ..panel import Panel, slow_request
from .names import free_path, name_of
from .shelves import AnalysisShelf, Offer, Shelf, StudyShelf
from .uploads import in_words
from .work import Work, keeper_of, watched

_IMAGE_FORMATS = ("png", "svg", "pdf")
# A download passes through the memory of the kernel, the server and the page at once.
_LARGEST_DOWNLOAD = 250_000_000
# Excel holds no more in a cell.
_LONGEST_CELL = 32_000


class Offers(NamedTuple):
    """`obstacle` stands before the report and a whole export, which are of all conditions."""

    figures: list[Offer]
    tables: list[Offer]
    obstacle: str | None
    looks: dict[str, FigureLook]


class NamedFile(NamedTuple):
    name: str
    content: NDArray[np.uint8]


class DownloadsPanel(Panel):
    """With `of_all`, a study gives what compares its conditions, and not the one on show."""

    name = "downloads"

    @slow_request
    def state(self, of_all: bool = False) -> Offers:
        shelf = self._shelf(of_all)
        looks = {offer.name: look for offer in shelf.figures if (look := shelf.look(offer.name))}
        return Offers(shelf.figures, shelf.tables, self._shelf(True).obstacle, looks)

    @slow_request
    def set_look(self, name: str, look: FigureLook, of_all: bool = False) -> None:
        """One that cannot be drawn is refused, since it would also stop the report."""
        shelf = self._shelf(of_all)
        shelf.figure(name, "png", look=look)
        typed = cast(FigureLook, {field: value for field, value in look.items() if value})
        parts_of(shelf.keeper).view.set_look(name, typed)

    @slow_request
    def preview(self, name: str, of_all: bool = False) -> NamedFile | str:
        """The picture, or why there is none."""
        try:
            return _file("preview.png", self._shelf(of_all).figure(name, "png"))
        except InputError as error:
            return plain_message(error)

    @slow_request
    def figure(self, name: str, format: str, of_all: bool = False) -> NamedFile:
        shelf = self._shelf(of_all)
        return _file(f"{shelf.stem}-{name}.{format}", shelf.figure(name, format, shelf.about()))

    @slow_request
    def table(self, name: str, of_all: bool = False) -> NamedFile:
        shelf = self._shelf(of_all)
        text = vb.export.csv_text(_with_about(shelf.table(name), shelf.about()))
        # Excel needs a byte-order mark to read more than ASCII.
        encoding = "ascii" if text.isascii() else "utf-8-sig"
        return _file(f"{shelf.stem}-{name}.csv", text.encode(encoding, errors="replace"))

    @slow_request
    def report(self) -> NamedFile:
        work = self.work
        return _file(
            f"{name_of(work)}-report.html", watched(work, "report", partial(_report, work))
        )

    @slow_request
    def archive(self, formats: list[str]) -> NamedFile:
        """As `write`, in a zip file for the browser."""
        work = self.work
        with TemporaryDirectory(prefix="vbfret_nb-") as scratch:
            folder, packed = Path(scratch, "results"), Path(scratch, "results.zip")
            watched(work, "export", partial(_write, work, folder, formats))
            with ZipFile(packed, "w", ZIP_DEFLATED, compresslevel=3) as archive:
                for path in sorted(filter(Path.is_file, folder.rglob("*"))):
                    if path.parent == folder and path.name.startswith("."):
                        continue  # The list of files is of use only where it was written.
                    archive.write(path, path.relative_to(folder))
            _check_size(packed.stat().st_size)
            return _file(f"{name_of(work)}-{packed.name}", packed.read_bytes())

    @slow_request
    def write(self, formats: list[str]) -> str:
        """Into a new folder beside the notebook. Returns its path."""
        work = self.work
        folder = free_path(Path.cwd() / f"{name_of(work)}-results")
        with explaining(folder):
            folder.mkdir()
        try:
            watched(work, "export", partial(_write, work, folder, formats))
        except BaseException:
            shutil.rmtree(folder, ignore_errors=True)
            raise
        return str(folder)

    def _shelf(self, of_all: bool) -> Shelf:
        study = self.widget.study
        return StudyShelf(study) if of_all and study else AnalysisShelf(self.analysis, study)


def _report(work: Work) -> bytes:
    begin_stage("Writing the report")
    if isinstance(work, Study):
        return study_report_html(study_parts_of(work))
    return report_html(parts_of(work))


def _write(work: Work, folder: Path, formats: list[str]) -> None:
    """`formats` are those of `vb.export`, "figures" and "analysis"."""
    if tables := [name for name in formats if name in vb.export.FORMATS]:
        work.export(folder, tables)
    if "figures" in formats and isinstance(work, Study):
        _write_figures(StudyShelf(work), folder)
        for name, subfolder in study_parts_of(work).outputs().folders().items():
            if (shelf := AnalysisShelf(work[name])).obstacle is None:
                _write_figures(shelf, folder / subfolder, f"Drawing: {name}")
    elif "figures" in formats and not isinstance(work, Study):
        _write_figures(AnalysisShelf(work), folder)
    if "analysis" in formats:
        folder.mkdir(exist_ok=True)
        # Not through `save`: this file may be temporary, so the work stays unsaved.
        with replacing(folder / f"{keeper_of(work).kind}.h5") as file:
            keeper_of(work).whole().write(file)


def _write_figures(shelf: Shelf, folder: Path, stage: str = "Drawing") -> None:
    about = shelf.about()
    (folder / "figures").mkdir(parents=True, exist_ok=True)
    for name in (offer.name for offer in shelf.figures if offer.obstacle is None):
        begin_stage(stage)
        for format in _IMAGE_FORMATS:
            (folder / "figures" / f"{name}.{format}").write_bytes(shelf.figure(name, format, about))
    (folder / about_name("figures")).write_bytes(about.encode(errors="replace"))


def _file(name: str, content: bytes) -> NamedFile:
    _check_size(len(content))
    return NamedFile(name, np.frombuffer(content, np.uint8))


def _with_about(table: DataFrame, about: str) -> DataFrame:
    """With the text in a last column of the first row. Lines of comment would trip up readers."""
    line = " | ".join(filter(None, map(str.strip, about.splitlines())))
    for number, text in enumerate(textwrap.wrap(line, _LONGEST_CELL), 1):
        cells = [text, *[""] * len(table)][: len(table)]
        table = table.assign(**{"about" if number == 1 else f"about_{number}": cells})
    return table


def _check_size(size: int) -> None:
    if size > _LARGEST_DOWNLOAD:
        raise InputError(
            f"This would be {in_words(size)}, too much for a download from here. Use Write to a "
            "folder, then download it from Jupyter's file browser."
        )
