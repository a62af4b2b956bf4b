"""A tree of arrays and texts in an HDF5 file, with checksums on all of it."""

from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Any, BinaryIO, NamedTuple, TypeAlias

import numpy as np
from numpy.typing import DTypeLike, NDArray

from ..._arrays import frozen
from ..._cautions import joined
from ..._errors import FormatError
from ..._files import missing_place, new_hdf5
from ..._formats import names_in
from ..._version import __version__
from ..jobs import stop_if_cancelled

ANALYSIS, STUDY = "analysis", "study"
FORMAT_VERSION = 2

# The HDF5 1.10 layout has checksums on its own bookkeeping too.
_LAYOUT = ("v110", "v110")
_CHUNK = 1 << 17
_DEEPEST = 8
_FORMATS = {f"vbfret_nb {kind}": kind for kind in (ANALYSIS, STUDY)}


class Joined(NamedTuple):
    """Arrays that are saved end to end, without being joined in memory."""

    pieces: Sequence[NDArray[Any]]
    dtype: DTypeLike


Tree: TypeAlias = Mapping[str, Any]
"""Values are trees, arrays, `Joined` or text."""


def write_tree(file: BinaryIO, tree: Tree) -> None:
    with new_hdf5(file, libver=_LAYOUT) as root:
        root.attrs["format"] = np.bytes_(f"vbfret_nb {STUDY if STUDY in tree else ANALYSIS}")
        root.attrs["format_version"] = FORMAT_VERSION
        root.attrs["package_version"] = np.bytes_(__version__)
        _write_group(root, tree)


def saved_kind(path: Path) -> str | None:
    """`ANALYSIS`, `STUDY`, or None for any other file."""
    try:
        with _opened(path, None) as root:
            return _FORMATS[_text(root.attrs["format"])]
    except FormatError:
        return None


def is_saved_analysis(path: Path) -> bool:
    return saved_kind(path) == ANALYSIS


def is_saved_study(path: Path) -> bool:
    return saved_kind(path) == STUDY


def read_tree(path: Path, kind: str | None = None, only: str | None = None) -> Tree:
    """The whole file, or `only` one member of its root. Given a `kind`, the other is refused."""
    with _opened(path, kind) as root:
        version = int(root.attrs["format_version"])
        if version > FORMAT_VERSION:
            writer = _text(root.attrs.get("package_version", "unknown"))
            raise FormatError(
                f"{path} is in format version {version}, written by vbfret_nb {writer}. This is "
                f"vbfret_nb {__version__}, which reads up to version {FORMAT_VERSION}. "
                "Upgrade it to open this file."
            )
        return _read_group(root, [path.stat().st_size], 0, only)


def damaged(path: Path, cause: object) -> FormatError:
    return FormatError(
        f"{path} is damaged or incomplete, and cannot be opened ({cause}). Use a backup, or copy "
        "it again from where it came."
    )


@contextmanager
def _opened(path: Path, kind: str | None) -> Iterator[Any]:
    import h5py

    wanted = kind or ANALYSIS
    foreign = FormatError(
        f"{path} is not a saved {wanted}. To start one from a file of traces, use "
        f"{wanted.title()}(path)."
    )
    try:
        file = path.open("rb") if path.is_file() else None
    except OSError as error:
        cause = f"Could not read {path}: {error.strerror}."
        raise FormatError(joined(cause, " ", missing_place(path) or "Check the path.")) from None
    if file is None and path.exists():
        raise foreign
    if file is None:
        cause = f"There is no file {path}. "
        raise FormatError(joined(cause, missing_place(path) or "Check the path."))
    with file:
        if file.read(4) != b"\x89HDF":
            raise foreign
        try:
            with h5py.File(file, "r") as root:
                if (found := _FORMATS.get(_text(root.attrs.get("format", "")))) is None:
                    raise foreign
                if kind not in (None, found):
                    raise FormatError(
                        f"{path} is a saved {found}, and not a saved {kind}. Open it with "
                        f"vb.{found.title()}.load."
                    )
                yield root
        except FormatError:
            raise
        except (OSError, KeyError, ValueError, TypeError, RuntimeError, OverflowError) as error:
            raise damaged(path, error) from error


def _text(value: object) -> str:
    return value.decode(errors="replace") if isinstance(value, bytes) else str(value)


def _write_group(group: Any, tree: Tree) -> None:
    for name, value in tree.items():
        stop_if_cancelled()
        if isinstance(value, Mapping):
            _write_group(group.create_group(name), value)
        elif isinstance(value, Joined):
            dataset = _create(group, name, (sum(map(len, value.pieces)),), value.dtype)
            _fill(dataset, value.pieces)
        elif isinstance(value, str):
            _write_group(group, {name: np.frombuffer(value.encode(errors="replace"), np.uint8)})
            group[name].attrs["encoding"] = np.bytes_("utf-8")
        else:
            array = np.asarray(value)
            _create(group, name, array.shape, array.dtype)[...] = array


def _create(group: Any, name: str, shape: tuple[int, ...], dtype: DTypeLike) -> Any:
    if not shape or 0 in shape:
        return group.create_dataset(name, shape, dtype)
    chunks = (min(shape[0], _CHUNK), *shape[1:])
    return group.create_dataset(name, shape, dtype, chunks=chunks, fletcher32=True)


def _fill(dataset: Any, pieces: Sequence[NDArray[Any]]) -> None:
    first = written = gathered = 0
    for last, piece in enumerate(pieces, 1):
        gathered += len(piece)
        if gathered and (gathered >= 8 * _CHUNK or last == len(pieces)):
            dataset[written : written + gathered] = np.concatenate(pieces[first:last])
            first, written, gathered = last, written + gathered, 0


def _read_group(group: Any, allowance: list[int], depth: int, only: str | None = None) -> Tree:
    """Nothing is compressed, so the arrays together can be no larger than the file."""
    import h5py

    tree: dict[str, Any] = {}
    for name in names_in(group) if only is None else [only]:
        allowance[0] -= 1
        if not isinstance(group.get(name, getlink=True), h5py.HardLink) or depth > _DEEPEST:
            raise ValueError(f"{name} is a link")
        item = group[name]
        if isinstance(item, h5py.Dataset):
            if item.is_virtual or item.external or item.dtype.kind not in "biuf":
                raise ValueError(f"{name} is not a plain array")
            allowance[0] -= item.nbytes
        if allowance[0] < 0:
            raise ValueError("it claims more data than it holds")
        if isinstance(item, h5py.Group):
            tree[name] = _read_group(item, allowance, depth + 1)
        elif "encoding" in item.attrs:
            tree[name] = item[...].tobytes().decode()
        else:
            tree[name] = frozen(item[...])
    return tree
