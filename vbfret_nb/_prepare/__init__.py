"""Getting raw traces ready to fit. Frames are masked, never removed, and raw values are kept."""

from .corrections import correct
from .masking import mask_blinks, trim_bleaching
from .measures import measure, passes, select

__all__ = ["correct", "mask_blinks", "measure", "passes", "select", "trim_bleaching"]
