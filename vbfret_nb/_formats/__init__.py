"""Reading users' files.

`loading` finds the files and joins what they hold, `detect` tells from a file's content which
module of `readers` reads it, and `tables` and `arrays` do the work that formats share.
"""

from .conditions import condition_key, conditions_in, group_names, is_parent_folder
from .detect import FORMATS
from .files import is_hidden, natural_key
from .limits import Limits
from .loading import load
from .preview import Preview, preview
from .readers.hdf5_access import names_in

__all__ = [
    "FORMATS",
    "Limits",
    "Preview",
    "condition_key",
    "conditions_in",
    "group_names",
    "is_hidden",
    "is_parent_folder",
    "load",
    "names_in",
    "natural_key",
    "preview",
]
