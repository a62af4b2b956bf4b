"""Which reader a file goes to. Its content decides; a name only helps to word an error."""

import io
from collections.abc import Callable
from pathlib import Path
from typing import BinaryIO, NamedTuple

from .._errors import FormatError
from .alternation import separate_lasers
from .dye_pairs import with_dyes_joined
from .files import stem_of
from .readers import (
    archives,
    ha,
    hdf5,
    json_file,
    matlab,
    netcdf,
    numpy_files,
    spartan,
    text_file,
    xlsx,
)
from .reading import NotTraces, Reading
from .tables.decoding import HEAD, text_head


class _Kind(NamedTuple):
    """A kind of file, and the values of `format` that can be stored in one."""

    name: str
    formats: tuple[str, ...]
    read: Callable[[BinaryIO, Reading], None]


_MATLAB = _Kind("a MATLAB file", matlab.FORMATS, matlab.read)
_HDF5 = _Kind("an HDF5 file", hdf5.FORMATS, hdf5.read)
_NETCDF = _Kind("a netCDF file", ("netcdf",), netcdf.read)
_NPY = _Kind("a NumPy array", ("numpy",), numpy_files.read_npy)
_NPZ = _Kind("a NumPy archive", ("numpy",), numpy_files.read_npz)
_XLSX = _Kind("a workbook", ("xlsx", *text_file.FORMATS), xlsx.read)
_SPARTAN = _Kind("a SPARTAN file", ("spartan",), spartan.read)
_HA = _Kind("a Ha lab .traces file", ("ha", "spartan"), ha.read)
_JSON = _Kind("JSON", json_file.FORMATS, json_file.read)
_TEXT = _Kind("text", text_file.FORMATS, text_file.read)
_KINDS = (_TEXT, _XLSX, _MATLAB, _HDF5, _NETCDF, _NPY, _SPARTAN, _HA, _JSON)

FORMATS = tuple(sorted({name for kind in _KINDS for name in kind.formats}))

_OLD_OFFICE = b"\xd0\xcf\x11\xe0"
_BINARY_ENDINGS = (".mat", ".h5", ".hdf5", ".npy", ".npz", ".xlsx", ".zip", ".gz")
# Text that is known to be something else, however many numbers it holds.
_OTHER_ENDINGS = (
    *(".ipynb", ".py", ".m", ".r", ".md", ".html", ".xml", ".svg", ".eps", ".pdf", ".rtf"),
    *(".cfg", ".ini", ".log", ".yml", ".yaml", ".toml", ".pks", ".map", ".dwt"),
)


def read_file(path: Path, into: Reading) -> None:
    try:
        if path.is_dir():
            raise NotTraces(
                "It is a folder.", remedy="To compare subfolders, open them `as_study`."
            )
        if not path.is_file():
            raise NotTraces("It is not a regular file.")
        with path.open("rb") as stream:
            into.budget.start_file(path.stat().st_size)
            _read_stream(stream, into)
    except OSError as error:
        raise FormatError(f"It cannot be read: {error.strerror or error}.") from None
    if into.format == "ha":
        ha.read_log(path, into)
    separate_lasers(into)


def _read_stream(stream: BinaryIO, into: Reading) -> None:
    ending = Path(into.name).suffix.lower()
    if ending in _OTHER_ENDINGS and not (
        into.named and (into.options.format or into.options.columns)
    ):
        raise NotTraces(f"Files that end in {ending} do not hold traces.")
    head = stream.read(HEAD)
    size = stream.seek(0, io.SEEK_END)
    stream.seek(0)
    if not size:
        raise NotTraces("It is empty.")
    if ha.molecules_in(head, size) and text_head(head) is None:
        _read_as(_HA, stream, into)
    elif head.startswith(tuple(archives.OPENERS)):
        into.budget.check_nesting(into.depth)
        into.depth += 1
        _read_stream(io.BytesIO(archives.decompress(stream, head, into.budget)), into)
    elif head.startswith(b"PK\x03\x04"):
        _read_zip(stream, into)
    else:
        _read_as(_kind_of(head, ending, into), stream, into)


def _kind_of(head: bytes, ending: str, into: Reading) -> _Kind:
    if matlab.is_matlab(head):
        return _MATLAB
    if hdf5.is_hdf5(head):
        return _HDF5
    if head.startswith(netcdf.SIGNATURES):
        return _NETCDF
    if head.startswith(numpy_files.SIGNATURE):
        return _NPY
    if head.startswith(spartan.SIGNATURE):
        return _SPARTAN
    if (text := text_head(head)) is not None:
        return _JSON if json_file.START.match(text) else _TEXT
    if ending in (".traces", ".rawtraces") or (into.named and into.options.format in _HA.formats):
        return _HA
    if head.startswith(_OLD_OFFICE) and ending.startswith(".xls"):
        raise FormatError("It is an old or a locked workbook. Save it as plain .xlsx or as CSV.")
    if ending in _BINARY_ENDINGS:
        raise FormatError(
            f"It does not start as a {ending} file should: it is damaged or very old."
        )
    raise NotTraces("It is binary, and in none of the formats that can be read.")


def _read_zip(stream: BinaryIO, into: Reading) -> None:
    members = archives.Zip(stream, into.budget)
    if xlsx.WORKBOOK in members.names:
        members.charge_all()
        _read_as(_XLSX, stream, into)
    elif members.names and all(name.endswith(".npy") for name in members.names):
        _read_as(_NPZ, stream, into)
    elif {"[Content_Types].xml", "mimetype"} & set(members.names):
        raise NotTraces("It is an office document. Save a spreadsheet as .xlsx or as CSV.")
    else:

        def read_member(part: Reading) -> None:
            _read_stream(io.BytesIO(members.read(part.name)), part)

        is_sole = len(members.names) == 1
        stems = {name: into.stem if is_sole else stem_of(name) for name in members.names}
        parts = [(into.part(name, stem), read_member) for name, stem in stems.items()]
        into.read_parts(with_dyes_joined(parts))


def _read_as(kind: _Kind, stream: BinaryIO, into: Reading) -> None:
    wanted = into.options.format
    if wanted is not None and wanted not in kind.formats:
        raise NotTraces(
            "",
            remedy=f"It is {kind.name}, which `format={wanted!r}` does not describe. Leave "
            f"`format` out, or give one of {', '.join(kind.formats)}.",
        )
    stream.seek(0)
    kind.read(stream, into)
