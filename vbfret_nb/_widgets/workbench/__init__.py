"""The workbench: every widget round one analysis, with files, settings, rates and figures."""

from .widget import explore as explore
