"""Writing a file so that a kill or a full disk leaves the earlier one whole."""

import errno
import io
import os
import secrets
import shutil
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, contextmanager, nullcontext, suppress
from pathlib import Path
from typing import Any, BinaryIO, TypeAlias

from ._cautions import Caution, joined
from ._errors import InputError, VbfretError

PathLike: TypeAlias = str | os.PathLike[str]

_IN_USE = (errno.EACCES, errno.EPERM, errno.EBUSY)


class WriteError(VbfretError, OSError):
    """A file could not be written."""


def as_path(name: str, path: object) -> Path:
    if not isinstance(path, str | os.PathLike) or not os.fspath(path) or "\0" in str(path):
        raise InputError(f"{name} must be a path, not {path!r}.")
    try:
        # Path.expanduser fails on a name that starts with a tilde, but not with a user's name.
        return Path(os.path.expanduser(path)).absolute()  # noqa: PTH111
    except OSError:
        raise InputError(
            f"The working folder cannot be found, and so neither can {name} {os.fspath(path)!r}.",
            remedy="If that is on a drive or a network share, connect it; or give a full path.",
        ) from None


def nearest_folder(path: Path) -> Path | None:
    """`path` or the first folder above it that can be reached. None if even its drive cannot."""
    return next(filter(os.path.isdir, (path, *path.parents)), None)


def missing_place(path: Path) -> Caution | None:
    """Which folder or drive above `path` is not there, if any."""
    nearest = nearest_folder(path.parent)
    if nearest is None:
        return Caution(
            f"The drive {path.anchor} cannot be found.", "Connect it, or check the path."
        )
    if nearest == path.parent:
        return None
    return Caution(
        f"The folder {nearest / path.relative_to(nearest).parts[0]} cannot be found.",
        "If it is on a drive or a network share, connect that; if not, check the path.",
    )


@contextmanager
def explaining(path: Path) -> Iterator[None]:
    """Turn a failure of the file system into a `WriteError` that names `path`."""
    try:
        yield
    except WriteError:
        raise
    except OSError as error:
        cause = f"Could not write {path}: {error.strerror or error}. What was there is unchanged. "
        remedy = "Choose a folder that exists, that you may write to, and that has room."
        if error.errno in _IN_USE and os.path.isfile(path):  # noqa: PTH113
            remedy = "If it is open in another program, such as Excel, close it and try again."
        failure = WriteError(joined(cause, missing_place(path) or Caution("", remedy)))
        failure.errno = error.errno
        raise failure from error


@contextmanager
def replacing(
    path: Path,
    like: Path | None = None,
    guard: Callable[[Path], AbstractContextManager[object]] = nullcontext,
) -> Iterator[BinaryIO]:
    """A new file that takes the place of `path` only once all of it is on the disk.

    It gets the permissions of `like`, or else those of the file that it replaces. `guard` is given
    that file's real path, and surrounds the last step.
    """
    with explaining(path):
        target = Path(os.path.realpath(path))
        if target.exists() and not (target.is_file() and os.access(target, os.W_OK)):
            raise PermissionError("it is write-protected, or not a file")
        draft = target.with_name(f".{target.name[:40]}.{secrets.token_hex(4)}.part")
        try:
            with draft.open("x+b") as file:
                with suppress(OSError):
                    shutil.copymode(like or target, draft)
                yield file
                file.flush()
                os.fsync(file.fileno())
            with guard(target):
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
