"""Compiled kernels: arrays in, arrays out."""

__all__ = [
    "chain",
    "compiler",
    "decoding",
    "exposure",
    "exposure_expm",
    "exposure_workspace",
    "iterate",
    "layout",
    "level_paths",
]
