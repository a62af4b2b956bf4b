"""Compiling in a process of its own, while the user is still choosing files."""

import os
import subprocess
import sys
import threading
from collections.abc import Iterator
from contextlib import contextmanager, suppress

# -P keeps the user's own scripts in the working folder from being imported.
_COMMAND = (sys.executable, "-P", "-c", f"import {__name__} as child; child.compile_all()")
_NICENESS = 10


@contextmanager
def compiling_in_background() -> Iterator["subprocess.Popen[bytes] | None"]:
    """Fill the cache of compiled code. The process ends with the block, if it has not by then."""
    try:
        # In its own session it is spared a Ctrl-C that the user then takes back.
        child = subprocess.Popen(
            _COMMAND,
            stdin=subprocess.PIPE,
            stdout=subprocess.DEVNULL,
            stderr=subprocess.DEVNULL,
            start_new_session=True,
        )
    except OSError:
        child = None  # The first fit then compiles for itself.
    if child is None:
        yield None
        return
    threading.Thread(target=child.wait, name="vbfret-compiling", daemon=True).start()
    with child:
        try:
            yield child
        finally:
            # numba writes each file under another name and then renames it, so this is safe.
            child.kill()


def compile_all() -> None:
    """The child's work. Its input closes when its parent ends, in whatever way, and so does it."""
    # On Windows, loading some libraries waits for any read of the standard input.
    lifeline = os.dup(0)
    os.dup2(os.open(os.devnull, os.O_RDONLY), 0)
    threading.Thread(target=_exit_once_closed, args=(lifeline,), daemon=True).start()
    with suppress(AttributeError, OSError):
        os.nice(_NICENESS)

    from .._core.compiler import cache_folder, is_disabled
    from .._core.decoding import viterbi
    from .compiled import fit_in_every_way

    # Code that cannot be kept would be of no use to any other process.
    if not is_disabled() and cache_folder(viterbi) is not None:
        fit_in_every_way()


def _exit_once_closed(pipe: int) -> None:
    os.read(pipe, 1)
    os._exit(0)
