"""Code that an administrator compiled, for the users of a read-only install.

numba reads its cache only from a folder that it can also write to, which for such a user is one of
their own. So the installation's entries are copied there.
"""

import shutil
import uuid
from contextlib import suppress
from pathlib import Path


def adopt(source: Path, name: str, own_cache: Path) -> None:
    """Copy a function's entries from beside its source file, unless the user's are as new."""
    installed = source.with_name("__pycache__")
    # Without the copy the function is only compiled again.
    with suppress(OSError):
        for index in installed.glob(f"{source.stem}.{name}-*.nbi"):
            own = own_cache / index.name
            if own.exists() and own.stat().st_mtime >= index.stat().st_mtime:
                continue
            # An index must never point at the code of another, so it goes first and comes last.
            own.unlink(missing_ok=True)
            for entry in (*installed.glob(f"{index.stem}.*.nbc"), index):
                partial = own_cache / f"{uuid.uuid4().hex}.tmp"
                shutil.copyfile(entry, partial)
                partial.replace(own_cache / entry.name)
