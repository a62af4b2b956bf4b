"""Compiled kernels: arrays in, arrays out."""

__all__ = [
    "chain",
    "compiler",
    "decoding",
    "exposure",
    "exposure_expm",
    "iterate",
    "layout",
    "level_paths",
]
