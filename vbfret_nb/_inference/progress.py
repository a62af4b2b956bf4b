from .._progress import Progress as Progress
from .._progress import ProgressOption as ProgressOption
from .._progress import in_notebook as in_notebook
from .._progress import is_watched as is_watched
