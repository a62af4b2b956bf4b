"""Reading users' files.

`loading` finds the files and joins what they hold, `detect` tells from a file's content which
module of `readers` reads it, and `tables` does the work that all tabular formats share.
"""

from .detect import FORMATS
from .limits import Limits
from .loading import load

__all__ = ["FORMATS", "Limits", "load"]
