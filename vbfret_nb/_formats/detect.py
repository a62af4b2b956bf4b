from pathlib import Path
from .reading import NotTraces, Reading
from .readers.plain_table import read_table
from .tables.decoding import HEAD, decode, text_head
from .tables.text import parse_text

FORMATS = ("text",)


def read_file(path: Path, into: Reading) -> None:
    if not path.is_file():
        raise NotTraces("It is not a file.")
    content = path.read_bytes()
    if text_head(content[:HEAD]) is None:
        raise NotTraces("It is in no known format.")
    read_table(parse_text(decode(content), into), into)
