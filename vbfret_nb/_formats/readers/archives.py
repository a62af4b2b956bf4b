"""gzip, bzip2, xz and ZIP, unpacked within the limits."""

import bz2
import gzip
import io
import lzma
import zipfile
from collections.abc import Callable
from typing import Any, BinaryIO

from ..._errors import FormatError
from ..files import is_hidden, natural_key
from ..limits import Budget
from ..values import damage_reported

OPENERS: dict[bytes, Callable[[BinaryIO], Any]] = {
    b"\x1f\x8b\x08": gzip.open,
    **{b"BZh%d1AY" % level: bz2.open for level in range(1, 10)},
    b"\xfd7zXZ\x00": lzma.open,
}
_CHUNK = 1 << 20


def decompress(stream: BinaryIO, head: bytes, budget: Budget) -> bytes:
    opener = next(opener for start, opener in OPENERS.items() if head.startswith(start))
    with damage_reported("compressed file"), opener(stream) as unpacked:
        # Measure first, so that a file past the limit costs no memory.
        while chunk := unpacked.read(_CHUNK):
            budget.spend_bytes(len(chunk))
        unpacked.seek(0)
        return bytes(unpacked.read())


def content(stream: BinaryIO, budget: Budget) -> bytes:
    """All that `stream` holds. What is in memory already was counted as it was unpacked."""
    if not isinstance(stream, io.BytesIO):
        budget.spend_bytes(stream.seek(0, io.SEEK_END))
    stream.seek(0)
    return stream.read()


class Zip:
    """The members of a ZIP archive, in natural order. Nothing is written to disk."""

    def __init__(self, stream: BinaryIO, budget: Budget) -> None:
        with damage_reported("ZIP archive"):
            self._archive = zipfile.ZipFile(stream)
        self._budget = budget
        names = (name for name in self._archive.namelist() if not name.endswith("/"))
        self.names = sorted((name for name in names if not is_hidden(name)), key=natural_key)
        if len(set(self.names)) < len(self.names):
            raise FormatError("This ZIP archive has two members of the same name. Unpack it.")
        # The sizes can be trusted this far: no member is read beyond the size that it declares.
        self._size = sum(member.file_size for member in self._archive.infolist())
        budget.check_bytes(self._size)
        for member in self._archive.infolist():
            if member.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED):
                # Python unpacks the other methods without regard to that size.
                raise FormatError("This ZIP archive has an unusual compression. Unpack it first.")
            if member.flag_bits & 1:
                raise FormatError("This ZIP archive has a password. Unpack it first.")

    def charge_all(self) -> None:
        """Spend the size of every member, for when another library will read them."""
        self._budget.spend_bytes(self._size)

    def read(self, name: str) -> bytes:
        size = self._archive.getinfo(name).file_size
        self._budget.spend_bytes(size)
        with damage_reported("ZIP archive"), self._archive.open(name) as member:
            return member.read(size + 1)
