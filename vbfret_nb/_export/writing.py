"""The ways out: `tables` and `write`."""

from __future__ import annotations

from collections.abc import Callable, Iterable
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np

from .._arrays import DataFrame
from .._errors import InputError
from .._files import PathLike, as_path
from .._inference import Fits
from .._summaries import DwellRates
from .about import about_fits, about_name
from .contents import Files, Report
from .data_sets import openfret_files, smd_files
from .folder import earlier_files, in_the_way, refusal, write_files
from .matlab import vbfret_files
from .path_files import hammy_files, qub_files
from .tidy_tables import RATE_TABLES, all_tables, csv_files, xlsx_files

if TYPE_CHECKING:
    from .._inference import Kinetics

_FILES: dict[str, Callable[[Report], Files]] = {
    "csv": csv_files,
    "xlsx": xlsx_files,
    "vbfret": vbfret_files,
    "hammy": hammy_files,
    "qub": qub_files,
    "smd": smd_files,
    "openfret": openfret_files,
}
FORMATS = tuple(_FILES)
"""The names that `write` takes."""


def tables(fits: Fits, *, rates: DwellRates | Kinetics | None = None) -> dict[str, DataFrame]:
    """Tidy tables: ``"traces"``, ``"states"``, ``"frames"``, ``"transitions"`` and ``"dwells"``.

    Parameters
    ----------
    fits : from any kind of fit. For the exposure model, pass ``kinetics.fits``.
    rates : the result of `dwell_rates` or `fit_kinetics`, for the table ``"rates"``. Dwell rates
        also add ``"levels"``, ``"level_dwells"``, ``"dwell_fits"`` and ``"transition_account"``.
    """
    return all_tables(_report(fits, rates))


def write(
    fits: Fits,
    folder: PathLike,
    formats: str | Iterable[str] = "csv",
    *,
    rates: DwellRates | Kinetics | None = None,
    overwrite: bool = False,
) -> list[Path]:
    """Write files into `folder`, which is made if need be: all of them, or none.

    Parameters
    ----------
    fits, rates : as in `tables`.
    formats : one or more of `FORMATS`.
    overwrite : replace files of the same names, and remove what is left of an earlier export in
        these formats. Otherwise any such file is an error.

    Returns
    -------
    The paths of the data. Beside them, ``about_csv.txt`` and its like for each format have the
    version, the cautions and the settings.
    """
    return write_report(_report(fits, rates), folder, formats, overwrite)


def checked_formats(formats: str | Iterable[str]) -> list[str]:
    names = formats if isinstance(formats, Iterable) and not isinstance(formats, str) else [formats]
    chosen = [str(name).lower() for name in names]
    if not chosen or not set(chosen) <= set(FORMATS):
        raise InputError(f"formats must be among {', '.join(FORMATS)}, not {formats!r}.")
    return list(dict.fromkeys(chosen))


def files_of(report: Report, formats: str | Iterable[str]) -> dict[str, Files]:
    return {name: _FILES[name](report) for name in checked_formats(formats)}


def write_report(
    report: Report,
    folder: PathLike,
    formats: str | Iterable[str],
    overwrite: bool,
    checkpoint: Callable[[], object] = lambda: None,
) -> list[Path]:
    path = as_path("folder", folder)
    return write_groups(files_with_about(report, formats), path, overwrite, checkpoint)


def files_with_about(report: Report, formats: str | Iterable[str]) -> dict[str, Files]:
    groups, about = files_of(report, formats), report.about().encode(errors="replace")
    for group, files in groups.items():
        files[about_name(group)] = lambda file: file.write(about)
    return groups


def write_groups(
    groups: dict[str, Files], path: Path, overwrite: bool, checkpoint: Callable[[], object]
) -> list[Path]:
    """Returns the paths of the data."""
    if not overwrite:
        new = (name for files in groups.values() for name in files)
        if present := in_the_way(path, new) or earlier_files(path, groups).untouched:
            raise refusal(path, present, "overwrite=True")
    abouts = set(map(about_name, groups))
    return [file for file in write_files(path, groups, checkpoint) if file.name not in abouts]


def _report(fits: Fits, rates: DwellRates | Kinetics | None) -> Report:
    if not isinstance(fits, Fits):
        raise InputError(
            f"fits must be the result of a fit, not {type(fits).__name__}. An Analysis has its own "
            "export and tables; for the exposure model, pass kinetics.fits."
        )
    if not len(fits):
        raise InputError("There is nothing to export: fits is empty.")
    if rates is not None and not hasattr(rates, "intervals"):
        raise InputError(
            f"rates must come from dwell_rates or fit_kinetics, not be a {type(rates).__name__}."
        )
    more = {} if rates is None else {"rates": rates.to_frame()}
    if isinstance(rates, DwellRates):
        more |= {name: make(rates) for name, make in RATE_TABLES.items()}
    return Report(fits, np.arange(len(fits)), more, partial(about_fits, fits, rates))
