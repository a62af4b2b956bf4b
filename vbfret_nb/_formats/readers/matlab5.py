"""Variables of a MATLAB file of version 5 to 7.

SciPy's reader allocates whatever a header claims and cannot be told a limit; this one checks each
size against the bytes that are there.

Numbers become arrays, text a str, a cell array a list, a struct a dict, several structs a list of
dicts, and anything else (objects, sparse or complex matrices) None.
"""

import math
import struct
import zlib
from collections.abc import Iterator
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..._errors import FormatError
from ..limits import Budget

_HEADER = 128
_MATRIX, _COMPRESSED, _UTF8 = 14, 15, 16
_TYPES = {1: "i1", 2: "u1", 3: "i2", 4: "u2", 5: "i4", 6: "u4", 7: "f4", 9: "f8", 12: "i8"}
_TYPES |= {13: "u8", _UTF8: "u1", 17: "u2", 18: "u4"}
_CELL, _STRUCT, _CHAR = 1, 2, 4
_NUMERIC = range(6, 16)
_COMPLEX = 0x800
_MAX_DIMENSIONS = 32

_Element = tuple[int, memoryview]


def variables(content: bytes, budget: Budget) -> dict[str, Any]:
    if len(content) < _HEADER:
        raise _damaged("its header is incomplete")
    parser = _Parser(">" if content[126:128] == b"MI" else "<", budget)
    found = {}
    for kind, data in parser.elements(memoryview(content)[_HEADER:]):
        if kind == _COMPRESSED:
            kind, data = parser.inflate(data)
        try:
            name, value = parser.matrix((kind, data), depth=1)
        except StopIteration:
            raise _damaged("a variable is incomplete") from None
        if name:
            found[name] = value
    return found


def text_rows(codes: NDArray[Any]) -> str | list[str]:
    """MATLAB's character matrix (rows, length) as one string, or as one for each row."""
    rows = [
        row.astype("<u2").tobytes().decode("utf-16-le", errors="replace").rstrip(" \0")
        for row in (codes if codes.size else ())
    ]
    return rows if len(rows) > 1 else "".join(rows)


def _damaged(cause: str) -> FormatError:
    return FormatError(f"This MATLAB file is damaged or cut short: {cause}.")


class _Parser:
    def __init__(self, byte_order: str, budget: Budget) -> None:
        self._order = byte_order
        self._tag = struct.Struct(byte_order + "II")
        self._budget = budget

    def elements(self, data: memoryview) -> Iterator[_Element]:
        at = 0
        while at < len(data):
            if at + 8 > len(data):
                raise _damaged("it ends within a tag")
            kind, size = self._tag.unpack_from(data, at)
            if kind >> 16:  # Up to four bytes share the tag's eight.
                yield kind & 0xFFFF, data[at + 4 : at + 4 + min(kind >> 16, 4)]
                at += 8
                continue
            if at + 8 + size > len(data):
                left = len(data) - at - 8
                raise _damaged(f"a part claims {size:,} bytes where {left:,} are left")
            yield kind, data[at + 8 : at + 8 + size]
            at += 8 + size + (0 if kind == _COMPRESSED else -size % 8)

    def inflate(self, data: memoryview) -> _Element:
        stream = zlib.decompressobj()
        try:
            kind, size = self._tag.unpack(stream.decompress(data, 8))
            self._budget.spend_bytes(size)
            inflated = stream.decompress(stream.unconsumed_tail, size + 8)
        except (zlib.error, struct.error) as error:
            raise _damaged(str(error)) from None
        if len(inflated) < size or not stream.eof:
            raise _damaged("a variable is not as long as it claims")
        return kind, memoryview(inflated)[:size]

    def matrix(self, element: _Element, depth: int) -> tuple[str, Any]:
        """The name and the value of one variable, cell or field."""
        self._budget.check_nesting(depth)
        if element[0] != _MATRIX:
            raise _damaged("a variable does not start as one")
        if not element[1]:
            return "", np.empty((0, 0))
        parts = self.elements(element[1])
        flags = self._whole_numbers(parts)[0]
        kind = flags & 0xFF
        if kind not in (_CELL, _STRUCT, _CHAR, *_NUMERIC) or flags & _COMPLEX:
            return "", None
        shape = self._whole_numbers(parts)
        name = bytes(next(parts)[1]).decode("latin-1")
        count = math.prod(shape)
        if kind == _CELL:
            return name, self._children(parts, count, depth)
        if kind == _STRUCT:
            return name, self._structs(parts, count, depth)
        if not count:
            return name, "" if kind == _CHAR else np.empty((0, 0))
        stored = next(parts)
        values = self._numbers(stored)
        if kind == _CHAR and stored[0] == _UTF8:
            text = bytes(stored[1]).decode(errors="replace")
            if shape[0] == 1:
                return name, text
            values = np.frombuffer(text.encode("utf-16-le"), "<u2")
        if len(values) != count:
            raise _damaged(f"an array claims {count:,} values and has {len(values):,}")
        self._budget.check_bytes(8 * count)
        if kind == _CHAR:
            return name, text_rows(values.reshape((shape[0], -1), order="F"))
        return name, values.reshape(shape, order="F")

    def _children(self, parts: Iterator[_Element], count: int, depth: int) -> list[Any]:
        children = []
        for part in parts:
            self._budget.spend_object()
            children.append(self.matrix(part, depth + 1)[1])
        if len(children) != count:
            raise _damaged(f"an array claims {count:,} members and has {len(children):,}")
        return children

    def _structs(self, parts: Iterator[_Element], count: int, depth: int) -> Any:
        length = max(self._whole_numbers(parts)[0], 1)
        packed = bytes(next(parts)[1]).decode("latin-1")
        fields = [
            packed[at : at + length].partition("\0")[0] for at in range(0, len(packed), length)
        ]
        values = self._children(parts, count * len(fields), depth)
        starts = range(0, len(values), len(fields) or 1)
        structs = [dict(zip(fields, values[at : at + len(fields)], strict=True)) for at in starts]
        return structs[0] if len(structs) == 1 else structs

    def _numbers(self, element: _Element) -> NDArray[Any]:
        kind, data = element
        if kind not in _TYPES or len(data) % int(_TYPES[kind][1]):
            raise _damaged("numbers have an unknown type")
        return np.frombuffer(data, self._order + _TYPES[kind])

    def _whole_numbers(self, parts: Iterator[_Element]) -> list[int]:
        values = self._numbers(next(parts))
        if values.dtype.kind == "f" or not 0 < len(values) <= _MAX_DIMENSIONS or values.min() < 0:
            raise _damaged("a size makes no sense")
        sizes: list[int] = values.tolist()
        return sizes
