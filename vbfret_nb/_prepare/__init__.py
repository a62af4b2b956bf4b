"""Getting raw traces ready to fit. Frames are masked, never removed, and raw values are kept."""

from .masking import mask_blinks, trim_bleaching

__all__ = ["mask_blinks", "trim_bleaching"]
