"""MATLAB's .mat files: which program's variables they hold."""

from typing import BinaryIO

from ..arrays import groups
from ..arrays.members import chosen
from ..reading import NotTraces, Reading
from . import ebfret, matlab5, matlab73, smd, vbfret
from .archives import content

_LAYOUTS = {
    "smd": (smd.matches, smd.read),
    "ebfret": (ebfret.is_session, ebfret.read_session),
    "vbfret": (vbfret.matches, vbfret.read),
}
FORMATS = ("mat", *_LAYOUTS)
_VERSION_7_3 = (b"\x00\x02IM", b"\x02\x00MI")


def is_matlab(head: bytes) -> bool:
    return head[124:128] in (b"\x00\x01IM", b"\x01\x00MI") or head.startswith(b"MATLAB ")


def read(stream: BinaryIO, into: Reading) -> None:
    head = stream.read(128)
    if head[124:] in _VERSION_7_3 or head.startswith(b"MATLAB 7.3"):
        variables = matlab73.variables(stream, into.budget)
    else:
        variables = matlab5.variables(content(stream, into.budget), into.budget)
    wanted = into.options.format
    picks_variable = into.options.dataset in variables
    for name, (matches, reader) in _LAYOUTS.items():
        if wanted in (None, "mat", name) and not picks_variable and matches(variables):
            reader(variables, into)
            return
    is_export = list(variables) == ["traces"]
    if wanted not in (None, "mat") and not (wanted == "ebfret" and is_export):
        raise NotTraces(
            "", remedy=f"Its variables are not those of `format={wanted!r}`. Leave `format` out."
        )
    groups.read(chosen(variables, into), into)
    into.format = "ebfret" if is_export and into.columns.startswith("trace") else "mat"
