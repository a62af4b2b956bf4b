"""`Analysis`: the one mutable, observable, savable object."""

from .analysis import Analysis

__all__ = ["Analysis"]
