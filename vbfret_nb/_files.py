"""Writing a file so that a kill or a full disk leaves the earlier one whole."""

import io
import os
import secrets
import shutil
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any, BinaryIO, TypeAlias

from ._errors import InputError, VbfretError

PathLike: TypeAlias = str | os.PathLike[str]


class WriteError(VbfretError, OSError):
    """A file could not be written."""


def as_path(name: str, path: object) -> Path:
    if not isinstance(path, str | os.PathLike) or not os.fspath(path) or "\0" in str(path):
        raise InputError(f"{name} must be a path, not {path!r}.")
    return Path(path).expanduser().absolute()


@contextmanager
def explaining(path: Path) -> Iterator[None]:
    """Turn a failure of the file system into a `WriteError` that names `path`."""
    try:
        yield
    except WriteError:
        raise
    except OSError as error:
        failure = WriteError(
            f"Could not write {path}: {error.strerror or error}. What was there is unchanged. "
            "Choose a folder that exists, that you may write to, and that has room."
        )
        failure.errno = error.errno
        raise failure from error


@contextmanager
def replacing(path: Path) -> Iterator[BinaryIO]:
    """A new file that takes the place of `path` only once all of it is on the disk."""
    with explaining(path):
        target = path.resolve()
        if target.exists() and not (target.is_file() and os.access(target, os.W_OK)):
            raise PermissionError("it is write-protected, or not a file")
        draft = target.with_name(f".{target.name[:40]}.{secrets.token_hex(4)}.part")
        try:
            with draft.open("x+b") as file:
                with suppress(OSError):
                    shutil.copymode(target, draft)
                yield file
                file.flush()
                os.fsync(file.fileno())
            draft.replace(target)
        finally:
            with suppress(OSError):
                draft.unlink()


@contextmanager
def new_hdf5(file: BinaryIO, **options: Any) -> Iterator[Any]:
    """An `h5py.File` that writes to `file`."""
    import h5py

    patient = _Patient(file)
    try:
        with h5py.File(patient, "w", **options) as root:
            yield root
    finally:
        if patient.error is not None:
            raise patient.error


class _Patient(io.RawIOBase):
    """Holds back a failed write until HDF5 has closed the file: failing sooner can crash it."""

    def __init__(self, file: BinaryIO) -> None:
        self._file = file
        self.error: OSError | None = None

    def write(self, data: Any) -> int:
        return self._attempt("write", data) or len(data)

    def readinto(self, buffer: Any) -> int:
        return self._attempt("readinto", buffer)

    def seek(self, offset: int, whence: int = os.SEEK_SET) -> int:
        return self._attempt("seek", offset, whence)

    def tell(self) -> int:
        return self._attempt("tell")

    def truncate(self, size: int | None = None) -> int:
        return self._attempt("truncate", size)

    def _attempt(self, method: str, *arguments: Any) -> int:
        if self.error is None:
            try:
                return int(getattr(self._file, method)(*arguments))
            except OSError as error:
                self.error = error
        return 0
