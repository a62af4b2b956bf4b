"""The Export tab: figures, tables and other programs' files."""

from __future__ import annotations

import shutil
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any
from zipfile import ZIP_DEFLATED, ZipFile

import numpy as np

import vbfret_nb as vb

from ..._analysis.saving.document import write_document
from ..._errors import InputError
from ..._files import explaining
from ..panel import Panel, request, slow_request
from .figures import FIGURES, obstacle, rendered
from .names import free_path, name_of
from .uploads import in_words

_TABLES = {
    **dict.fromkeys(("rates", "traces", "states", "transitions", "dwells", "frames"), "fits"),
    **dict.fromkeys(("kinetics_rates", "kinetics_states"), "kinetics"),
}
_IMAGE_FORMATS = ("png", "svg", "pdf")
# A download passes through the memory of the kernel, the server and the page at once.
_LARGEST_DOWNLOAD = 250_000_000


class DownloadsPanel(Panel):
    name = "downloads"

    @request
    def state(self) -> dict[str, Any]:
        """What is on offer, each with the reason why it cannot be had now, if there is one."""
        analysis = self.analysis
        return {
            "figures": [
                {"name": name, "title": title, "obstacle": obstacle(analysis, needs)}
                for name, (title, needs) in FIGURES.items()
            ],
            "tables": {name: obstacle(analysis, needs) for name, needs in _TABLES.items()},
            "obstacle": obstacle(analysis, "fits"),
        }

    @slow_request
    def preview(self, name: str) -> dict[str, Any]:
        if reason := obstacle(self.analysis, FIGURES[name][1]):
            return {"obstacle": reason}
        return self._file("preview.png", rendered(self.analysis, name, "png"))

    @slow_request
    def figure(self, name: str, format: str) -> dict[str, Any]:
        return self._file(f"{name}.{format}", rendered(self.analysis, name, format))

    @slow_request
    def table(self, name: str) -> dict[str, Any]:
        analysis = self.analysis
        if reason := obstacle(analysis, _TABLES[name]):
            raise InputError(reason)
        if _TABLES[name] == "kinetics" and (kinetics := analysis.result("kinetics")):
            model = kinetics.value
            table = model.to_frame() if name == "kinetics_rates" else model.states_frame()
        else:
            table = analysis.tables()[name]
        text = vb.export.csv_text(table)
        # Excel needs a byte-order mark to read more than ASCII.
        encoding = "ascii" if text.isascii() else "utf-8-sig"
        return self._file(f"{name}.csv", text.encode(encoding, errors="replace"))

    @slow_request
    def archive(self, formats: list[str]) -> dict[str, Any]:
        """As `write`, in a zip file for the browser."""
        with TemporaryDirectory(prefix="vbfret_nb-") as scratch:
            folder, packed = Path(scratch, "results"), Path(scratch, "results.zip")
            paths = self._write(folder, formats)
            with ZipFile(packed, "w", ZIP_DEFLATED, compresslevel=3) as archive:
                for path in paths:
                    archive.write(path, path.relative_to(folder))
            _check_size(packed.stat().st_size)
            return self._file(packed.name, packed.read_bytes())

    @slow_request
    def write(self, formats: list[str]) -> str:
        """Into a new folder beside the notebook. Returns its path."""
        folder = free_path(Path.cwd() / f"{name_of(self.analysis)}-results")
        with explaining(folder):
            folder.mkdir()
        try:
            self._write(folder, formats)
        except BaseException:
            shutil.rmtree(folder, ignore_errors=True)
            raise
        return str(folder)

    def _write(self, folder: Path, formats: list[str]) -> list[Path]:
        """`formats` are those of `vb.export`, "figures" and "analysis"."""
        analysis, paths = self.analysis, []
        if tables := [name for name in formats if name in vb.export.FORMATS]:
            paths += analysis.start("export", folder, tables).wait()
        if "figures" in formats:
            (folder / "figures").mkdir(parents=True)
            ready = [name for name, (_, needs) in FIGURES.items() if not obstacle(analysis, needs)]
            for name in ready:
                for format in _IMAGE_FORMATS:
                    paths.append(folder / "figures" / f"{name}.{format}")
                    paths[-1].write_bytes(rendered(analysis, name, format))
        if "analysis" in formats:
            folder.mkdir(exist_ok=True)
            # Not through `save`: this file may be temporary, so the work stays unsaved.
            paths.append(folder / "analysis.h5")
            write_document(paths[-1], analysis._document())
        return paths

    def _file(self, name: str, content: bytes) -> dict[str, Any]:
        _check_size(len(content))
        name = f"{name_of(self.analysis)}-{name}"
        return {"name": name, "content": np.frombuffer(content, np.uint8)}


def _check_size(size: int) -> None:
    if size > _LARGEST_DOWNLOAD:
        raise InputError(
            f"This would be {in_words(size)}, too much for a download from here. Use Write to a "
            "folder, then download it from Jupyter's file browser."
        )
