"""The workbench: every widget round one analysis, with files, settings, rates and figures."""

from .widget import Workbench, explore

__all__ = ["Workbench", "explore"]
