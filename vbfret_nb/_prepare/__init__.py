"""Getting raw traces ready to fit. Frames are masked, never removed, and raw values are kept."""

from .corrections import correct as correct
from .masking import mask_blinks as mask_blinks
from .masking import trim_bleaching as trim_bleaching
from .measures import MEASURES as MEASURES
from .measures import QUICK_MEASURES as QUICK_MEASURES
from .measures import SLOW_MEASURES as SLOW_MEASURES
from .measures import measure as measure
from .measures import passes as passes
from .measures import quick_measures as quick_measures
from .measures import select as select
