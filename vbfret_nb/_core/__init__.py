"""Compiled kernels: arrays in, arrays out."""

__all__ = [
    "chain",
    "compiler",
    "decoding",
    "dye_searches",
    "exposure",
    "exposure_expm",
    "exposure_workspace",
    "iterate",
    "lane_access",
    "layout",
    "level_paths",
    "numbers",
    "signals",
]
