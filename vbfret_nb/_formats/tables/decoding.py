"""From bytes to text, for every format that is text."""

import codecs
import re

from ..._errors import FormatError
from ..reading import Reading

HEAD = 4096
"""Bytes that are enough to tell what a file is."""

# UTF-32 comes first, since its little-endian mark begins with that of UTF-16.
_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}
# Bytes that are not UTF-8, as Windows in Western Europe and America means them.
_WESTERN = {0xDC00 + byte: bytes([byte]).decode("cp1252", "replace") for byte in range(128, 256)}
_CONTROL = re.compile(r"[\x00-\x08\x0e-\x19\x1c-\x1f]")


def text_head(head: bytes) -> str | None:
    """The start of a file as text, or None if the file is binary."""
    text = head.decode(_encoding(head), errors="replace").rstrip("\0")
    is_binary = _CONTROL.search(text) or (head and not text)
    return None if is_binary else text.lstrip("\ufeff")


def decode(content: bytes, into: Reading) -> str:
    """The text of a file, with every kind of line end as a newline."""
    encoding = _encoding(content[:HEAD])
    if encoding == "utf-8" and not content.startswith(codecs.BOM_UTF8):
        encoding = into.options.encoding or encoding
    try:
        text = content.decode(encoding)
    except UnicodeDecodeError as error:
        if encoding != "utf-8":
            raise FormatError(
                f"It is cut short, damaged or not {encoding.upper()} text at byte {error.start}."
            ) from None
        # Numbers are the same in every legacy code page.
        into.note(
            "It is not Unicode, and was read as Western European.",
            'If its labels look wrong, name its code page, as in `encoding="cp932"`.',
        )
        text = content.decode(errors="surrogateescape").translate(_WESTERN)
    # Files that were joined have marks in the middle, and DOS ends a file with Ctrl-Z.
    text = text.replace("\ufeff", "").rstrip("\x1a\0")
    if "\r" in text:
        text = text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n")
    return text


def _encoding(head: bytes) -> str:
    for mark, encoding in _MARKS.items():
        if head.startswith(mark):
            return encoding
    if b"\0" in head:
        even, odd = head[::2].count(0), head[1::2].count(0)
        if max(even, odd) > 0.4 * len(head) and min(even, odd) < 0.02 * len(head):
            return "utf-16-le" if odd > even else "utf-16-be"
    return "utf-8"
